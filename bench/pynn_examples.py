#!/usr/bin/env python3
"""Times PyNN's own examples of Brunel's and of Vogels and Abbott's networks, on neuro and on NEST.

Each script runs unchanged, on one thread, and is timed from the start of Python to its end. The two simulators take
turns. A time counts only if the spikes are right. For Vogels and Abbott's networks, both rates must be near NEST's.
The rates of Brunel's example vary by a third with the random input, on either simulator. So it runs once more on each,
with the same input, and must then give the same spikes.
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

# Each example's script, and its arguments after the simulator.
EXAMPLES = {"brunel": ("brunel.py", []), "cuba": ("VAbenchmarks.py", ["CUBA"]), "coba": ("VAbenchmarks.py", ["COBA"])}
# The share by which a rate may differ. The networks are chaotic, and COBA starts from random input.
TOLERANCE = 0.1
LAUNCHERS = {"nest": [], "neuro": ["-m", "neuro.pynn"]}


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    excitatory_hz: float
    inhibitory_hz: float


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def output_of(arguments: list[str]) -> str:
    """What Python prints with these arguments. The examples write files, so each runs in a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"python {' '.join(arguments)} failed:\n{done.stderr}")
    return done.stdout


def run(simulator: str, script: Path, arguments: list[str]) -> Run:
    cpu_start = cpu_seconds()
    start = time.perf_counter()
    output = output_of([*LAUNCHERS[simulator], str(script), simulator, *arguments])
    seconds = time.perf_counter() - start
    excitatory, inhibitory = re.findall(r"(?:Excitatory|Inhibitory) rate\s*: (\S+) Hz", output)
    return Run(seconds, cpu_seconds() - cpu_start, float(excitatory), float(inhibitory))


def gives_the_same_spikes(script: Path) -> bool:
    tool = str(Path(__file__).resolve().with_name("pynn_same_input.py"))
    nest, ours = (output_of([tool, str(script), simulator]).splitlines()[-1] for simulator in LAUNCHERS)
    print(f"With the same input, NEST has {nest}, and neuro has {ours}.")
    return nest == ours and not nest.startswith("0 ")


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
        script, arguments = EXAMPLES[name]
        path = examples / script
        turns = [[run(simulator, path, arguments) for simulator in LAUNCHERS] for _ in range(options.repeats)]
        nest, ours = (Run(*map(statistics.median, zip(*runs, strict=True))) for runs in zip(*turns, strict=True))
        for simulator, figures in zip(LAUNCHERS, (nest, ours), strict=True):
            print(f"| {name} | {simulator} | {' | '.join(f'{figure:.2f}' for figure in figures)} |")
        speed_ups = f"{nest.seconds / ours.seconds:.1f} | {nest.cpu_seconds / ours.cpu_seconds:.1f}"
        print(f"| {name} | speed-up | {speed_ups} | | |", flush=True)
        rates = zip(ours[2:], nest[2:], strict=True)
        if name != "brunel" and any(abs(own / theirs - 1) > TOLERANCE for own, theirs in rates):
            wrong.append(name)
    if "brunel" in options.examples and not gives_the_same_spikes(examples / "brunel.py"):
        wrong.append("brunel")
    if wrong:
        sys.exit(f"The spikes differ from NEST's in: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
