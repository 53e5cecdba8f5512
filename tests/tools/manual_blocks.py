#!/usr/bin/env python3
"""Run the `python` and `console` blocks of the manual, page by page, each page in an empty folder.

    manual_blocks.py PATH/TO/neuro PAGE...

A `neuro` block whose first line is a comment with a file's name is saved under that name first.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path


def run_page(page: Path, environment: dict[str, str]) -> int:
    """Returns the number of blocks that ran."""
    count = 0
    with tempfile.TemporaryDirectory() as folder:
        for kind, text in re.findall(r"```(neuro|python|console)\n(.*?)```", page.read_text(), re.DOTALL):
            if kind == "neuro":
                if named := re.match(r"# (\w+\.neuro)\n", text):
                    Path(folder, named[1]).write_text(text)
                continue
            commands = "\n".join(line[2:] for line in text.splitlines() if line.startswith("$ "))
            command = [sys.executable, "-c", text] if kind == "python" else ["sh", "-ec", commands]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            if done.returncode != 0:
                sys.exit(f"{page}: this block failed:\n{text}\n{done.stderr}")
            count += 1
    return count


def main() -> None:
    path = f"{Path(sys.argv[1]).resolve().parent}{os.pathsep}{os.environ['PATH']}"
    count = sum(run_page(Path(page), {**os.environ, "PATH": path, "MPLBACKEND": "Agg"}) for page in sys.argv[2:])
    if count == 0:
        sys.exit("no block was found")
    print(f"{count} blocks ran")


if __name__ == "__main__":
    main()
