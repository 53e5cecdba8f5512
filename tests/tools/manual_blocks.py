#!/usr/bin/env python3
"""Run the examples of the manual, each page in an empty folder, and compare their output with what the page shows.

    manual_blocks.py PATH/TO/neuro PAGE_OR_FOLDER...

| Block | What is done |
|---|---|
| `neuro` or `text`, starting with a comment such as `# cell.neuro` | It is saved under that name. |
| `console` | Each line after `$ ` is run. If lines follow it, they must be what it prints. |
| `python` | It is run. If an `output` block follows, that must be what it prints. |

In the output that a page shows, `...` stands for any text, such as a time that varies, and the number of blanks does
not count. Each command must succeed, unless the line before its block is `<!-- fails -->`: then it must fail.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from subprocess import PIPE, STDOUT

BLOCK = re.compile(
    r"^(?P<fails><!-- fails -->\n)?```(?P<kind>\w+)\n(?P<text>.*?)^```\n(?:\n```output\n(?P<output>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)


@dataclass
class Example:
    """A command or a script, and what the page says of it."""

    command: list[str]
    shown_output: str | None
    should_fail: bool


def matches(shown: str, printed: str) -> bool:
    """Whether a program printed what the page shows."""
    pieces = (re.escape(" ".join(piece.split())) for piece in shown.split("..."))
    return re.fullmatch(".*".join(pieces), " ".join(printed.split())) is not None


def examples(page: str, folder: Path) -> Iterator[Example]:
    """The examples of a page, in order. Its files are written into the folder as they are reached."""
    for block in BLOCK.finditer(page):
        kind = block["kind"]
        text = block["text"]
        should_fail = block["fails"] is not None
        if kind in ("neuro", "text") and (named := re.match(r"(?:#|:|//) (\w+\.\w+)\n", text)):
            (folder / named[1]).write_text(text)
        elif kind == "python":
            yield Example([sys.executable, "-c", text], block["output"], should_fail)
        elif kind == "console":
            for session in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, _, shown = session.partition("\n")
                yield Example(["sh", "-ec", command], shown or None, should_fail)


def check_page(page: Path, environment: dict[str, str]) -> tuple[int, list[str]]:
    """Returns the number of examples that ran, and a report on each that did not do what the page says."""
    count = 0
    reports = []
    with tempfile.TemporaryDirectory() as folder:
        for example in examples(page.read_text(), Path(folder)):
            done = subprocess.run(
                example.command, cwd=folder, env=environment, stdout=PIPE, stderr=STDOUT, text=True
            )
            count += 1
            if (done.returncode != 0) != example.should_fail:
                problem = f"it exited with {done.returncode}"
            elif example.shown_output is not None and not matches(example.shown_output, done.stdout):
                problem = f"the page shows\n{example.shown_output}"
            else:
                continue
            reports.append(f"{page}: {example.command[-1]}\n--- {problem}\n--- it printed\n{done.stdout}")
    return count, reports


def main() -> None:
    program, *places = map(Path, sys.argv[1:])
    # A command that starts with `python` needs this interpreter's packages.
    path = os.pathsep.join([str(program.resolve().parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "MPLBACKEND": "Agg", "PYTHONUNBUFFERED": "1"}
    pages = [page for place in places for page in (sorted(place.rglob("*.md")) if place.is_dir() else [place])]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(lambda page: check_page(page, environment), pages))
    if reports := [report for _, reports in outcomes for report in reports]:
        sys.exit("\n".join(reports))
    count = sum(count for count, _ in outcomes)
    if count == 0:
        sys.exit("no example was found")
    print(f"{count} examples ran")


if __name__ == "__main__":
    main()
