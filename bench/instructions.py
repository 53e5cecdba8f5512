#!/usr/bin/env python3
"""Count the instructions of generated machine code for each cell and step, with AVX2 and with NEON, under qemu.

`make bench-instructions` calls this with the example `checksum` of neuro-models, built for x86-64 and for AArch64.
It needs qemu 8.1 or later, about ten minutes, and several GB in the temporary folder for qemu's log.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tables import print_table

CELLS = {"cuba": 4000, "cobahh": 4000, "izhikevich": 10000, "gaps": 2000, "sgt": 676}
STEPS = 4


def executed(emulator: list[str], program: str, model: str, steps: int) -> int:
    """Runs the model twice at the same addresses: to find the memory that is made executable, and to count in it."""
    path = Path(__file__).resolve().parent / f"models/{model}.neuro"
    text = path.read_text().replace('from "', f'from "{path.parent}/').replace("run duration", f"run {steps} * dt")
    with tempfile.TemporaryDirectory() as folder:
        copy, log = Path(folder, "model.neuro"), Path(folder, "log")
        copy.write_text(text)

        def trace(*flags: str) -> str:
            command = ["setarch", "-R", "taskset", "-c", "0", *emulator, "-D", log, *flags, program, copy]
            subprocess.run([str(word) for word in command], check=True, capture_output=True)
            return log.read_text()

        code = re.findall(r"mprotect\((0x\w+),(\d+),PROT_EXEC", trace("-strace"))
        ranges = ",".join(f"{start}+{length}" for start, length in code)
        return trace("-one-insn-per-tb", "-d", "exec,nochain", "-dfilter", ranges).count("Trace")


def rows(x86: str, arm: str) -> Iterator[str]:
    yield "Model | AVX2 | NEON"
    machines = [(["qemu-x86_64", "-cpu", "max"], x86), (["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"], arm)]
    for model, cells in CELLS.items():
        added = [executed(*machine, model, 2 * STEPS) - executed(*machine, model, STEPS) for machine in machines]
        yield " | ".join([model, *(f"{count / cells / STEPS:.1f}" for count in added)])


if __name__ == "__main__":
    print_table(rows(*sys.argv[1:]))
