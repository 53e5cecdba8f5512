#!/usr/bin/env python3
"""Times PyNN's own examples of Brunel's and of Vogels and Abbott's networks, on neuro and on NEST.

Each script runs unchanged, on one thread, and is timed from the start of Python to its end. The two simulators take
turns. A time counts only if both of the script's rates are near NEST's.
"""

import argparse
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "tools"))
from pynn_suite import fetch  # noqa: E402

# Each example's arguments after the simulator, and the share by which a rate may differ. The networks are chaotic, and
# Brunel's example counts the spikes of 50 cells that it picks at random, for only 100 ms.
EXAMPLES = {
    "brunel": ("brunel.py", [], 0.2),
    "cuba": ("VAbenchmarks.py", ["CUBA"], 0.1),
    "coba": ("VAbenchmarks.py", ["COBA"], 0.1),
}
LAUNCHERS = {"nest": [], "neuro": ["-m", "neuro.pynn"]}


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    excitatory_hz: float
    inhibitory_hz: float


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(simulator: str, script: Path, arguments: list[str]) -> Run:
    command = [sys.executable, *LAUNCHERS[simulator], str(script), simulator, *arguments]
    with tempfile.TemporaryDirectory() as folder:
        cpu_start = cpu_seconds()
        start = time.perf_counter()
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    excitatory, inhibitory = re.findall(r"(?:Excitatory|Inhibitory) rate\s*: (\S+) Hz", done.stdout)
    return Run(seconds, cpu_seconds() - cpu_start, float(excitatory), float(inhibitory))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where PyNN's sources are kept")
    parser.add_argument("--examples", nargs="+", choices=EXAMPLES, default=list(EXAMPLES))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    examples = fetch(options.folder) / "examples"
    # Brunel's example names no count of threads, and neuro would take all cores that it may use.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print("| Example | Simulator | Whole script (s) | CPU (s) | Excitatory (Hz) | Inhibitory (Hz) |")
    print("|---|---|---|---|---|---|")
    wrong = []
    for name in options.examples:
        script, arguments, tolerance = EXAMPLES[name]
        path = examples / script
        turns = [[run(simulator, path, arguments) for simulator in LAUNCHERS] for _ in range(options.repeats)]
        nest, ours = (Run(*map(statistics.median, zip(*runs, strict=True))) for runs in zip(*turns, strict=True))
        for simulator, figures in zip(LAUNCHERS, (nest, ours), strict=True):
            print(f"| {name} | {simulator} | {' | '.join(f'{figure:.2f}' for figure in figures)} |")
        speed_ups = f"{nest.seconds / ours.seconds:.1f} | {nest.cpu_seconds / ours.cpu_seconds:.1f}"
        print(f"| {name} | speed-up | {speed_ups} | | |", flush=True)
        if any(abs(own / theirs - 1) > tolerance for own, theirs in zip(ours[2:], nest[2:], strict=True)):
            wrong.append(name)
    if wrong:
        sys.exit(f"The rates differ from NEST's in: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
