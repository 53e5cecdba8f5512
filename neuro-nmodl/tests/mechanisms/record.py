"""Runs each .mod file of a folder in NEURON, and writes NEURON's values beside it for `against_neuron.rs`.

    python record.py [FOLDER]

Needs `nrnivmodl` and a C++ compiler. The run is the one that `against_neuron.rs` describes.
"""

import multiprocessing
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import neuron

INFLOW = "NEURON { SUFFIX inflow USEION ca WRITE ica } ASSIGNED { ica } BREAKPOINT { ica = -0.001 }\n"
STEPS = 60


def names_of(h: Any, mechanism: str, kind: int) -> list[tuple[str, int]]:
    """The names and lengths of a mechanism's variables: the global ones for the kind -1, and else all others."""
    standard, name = h.MechanismStandard(mechanism, kind), h.ref("")
    lengths = [(int(standard.name(name, index)), name[0]) for index in range(int(standard.count()))]
    return [(name, length) for length, name in lengths]


def run(h: Any, mechanism: str, is_point: bool, order: int) -> list[str]:
    """One line for each variable that hoc sees, after INITIAL, in the middle of the run and at its end."""
    section = h.Section()
    section.diam, section.L, section.cm = 3, 10, 1e30  # With such a capacitance, no current changes v.
    segment = section(0.5)
    holder = getattr(h, mechanism)(segment) if is_point else section.insert(mechanism)(0.5)
    section.insert("inflow")
    for ion in section.psection()["ions"]:
        h.ion_style(f"{ion}_ion", 1, 1, 0, 0, 0, sec=section)
        for name, value in [(f"e{ion}", -20), (f"{ion}i", 2e-4), (f"{ion}o", 2)]:
            setattr(segment, name, value)
    h.celsius, h.dt, h.secondorder = 30, 0.05, order
    h.finitialize(-70)
    lines = []
    for step in range(STEPS + 1):
        for owner, kind in [(holder, 0), (h, -1)] if step % 30 == 0 else []:
            for name, length in names_of(h, mechanism, kind):
                value = getattr(owner, name)
                values = [value] if isinstance(value, float) else [value[index] for index in range(length)]
                lines.append(f"{order} {step} {name.removesuffix('_' + mechanism)} {' '.join(map(repr, values))}\n")
        segment.v = -70 + 1.7 * step
        h.fadvance()
    return lines


def write_values(h: Any, path: Path, order: int) -> None:
    """Adds the lines of one run to the file of values."""
    found = re.search(r"^[^:\n]*?\b(SUFFIX|POINT_PROCESS)\s+(\w+)", path.read_text("latin-1"), re.MULTILINE)
    assert found, f"{path} names no mechanism"
    with path.with_suffix(".txt").open("a") as out:
        out.writelines(run(h, found[2], found[1] == "POINT_PROCESS", order))


def record(folder: Path, build: str) -> None:
    """Each run has a process of its own, so that it starts from the defaults of the global variables."""
    neuron.load_mechanisms(build)
    for path in sorted(folder.glob("*.mod")):
        path.with_suffix(".txt").unlink(missing_ok=True)
        for order in (0, 2):
            process = multiprocessing.get_context("fork").Process(target=write_values, args=(neuron.h, path, order))
            process.start()
            process.join()
            if process.exitcode:
                sys.exit(f"NEURON could not run {path}")


def main() -> None:
    """Compiles the folder, and runs its files."""
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    with tempfile.TemporaryDirectory() as build:
        for path in folder.glob("*.mod"):
            shutil.copy(path, build)
        Path(build, "inflow.mod").write_text(INFLOW)
        subprocess.run(["nrnivmodl"], cwd=build, check=True)
        record(folder, build)


if __name__ == "__main__":
    main()
