#!/usr/bin/env python3
"""Time the NEURON scripts in `models/neuron` on NEURON and on neuro, and the loading of their mechanisms.

`make bench-neuron` builds the wheel and calls this. Each script times its own run, from `finitialize` on, so neuro's
time includes reading the model from NEURON and compiling it. The programs take turns, and the least times are compared,
since the machine's noise only ever adds. The numbers of spikes must be equal.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tables import print_table

MODELS = Path(__file__).resolve().parent / "models" / "neuron"
# The scripts ask for the processor time of all threads. With two threads, the time on the clock is wanted.
BY_THE_CLOCK = "import runpy, time; time.process_time = time.perf_counter; runpy.run_path({!r}, run_name='__main__')"
LOADING = """
import json, time
import neuron, neuro.neuron
start = time.perf_counter()
neuro.neuron.enable()
print(json.dumps({"seconds": time.perf_counter() - start}))
assert hasattr(neuron.h, "bn_nat")
"""


def reported(arguments: list[str], folder: Path) -> Any:
    """Runs Python with these arguments, and reads the last line that it prints."""
    environment = os.environ | {"NEURON_MODULE_OPTIONS": "-nogui"}
    run = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    if run.returncode:
        sys.exit(f"{' '.join(arguments)} failed:\n{run.stderr}")
    return json.loads(run.stdout.splitlines()[-1])


def speed_rows(ours: Path, theirs: Path, repeats: int) -> Iterator[str]:
    yield "Model | Spikes | neuro (s) | NEURON (s) | Speed-up | Over CVODE | Speed-up with two threads"
    for name in ("one_cell", "network"):
        (ours / "by_the_clock.py").write_text(BY_THE_CLOCK.format(f"{name}.py"))
        ways = {
            "neuro": (["-m", "neuro.neuron", "--threads", "1", "by_the_clock.py"], ours),
            "NEURON": ([f"{name}.py"], theirs),
        }
        if name == "one_cell":
            ways["CVODE"] = ([f"{name}.py", "--cvode"], theirs)
        else:
            ways["threads"] = (["-m", "neuro.neuron", "--threads", "2", "by_the_clock.py"], ours)
        runs = [(way, reported(*call)) for _ in range(repeats) for way, call in ways.items()]
        spikes = {run["spikes"] for _, run in runs}
        if len(spikes) > 1:
            sys.exit(f"The spikes of {name} differ: {runs}")
        least = {way: min(run["simulate_s"] for own, run in runs if own == way) for way in ways}
        own = least["neuro"]
        over_cvode = f"{least['CVODE'] / own:.1f}" if "CVODE" in least else ""
        with_threads = f"{own / least['threads']:.2f}" if "threads" in least else ""
        times = f"{own:.2f} | {least['NEURON']:.1f} | {least['NEURON'] / own:.1f}"
        yield f"{name} | {spikes.pop()} | {times} | {over_cvode} | {with_threads}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = (shutil.copytree(MODELS, Path(folder) / name) for name in ("ours", "theirs"))
        start = time.perf_counter()
        subprocess.run([Path(sys.executable).parent / "nrnivmodl"], cwd=theirs, check=True, capture_output=True)
        compiling = time.perf_counter() - start
        print_table(speed_rows(ours, theirs, repeats))

        # Two renamed copies make the dozen.
        for name in ("bn_nat", "bn_kdr"):
            (ours / f"{name}2.mod").write_text((ours / f"{name}.mod").read_text().replace(name, f"{name}2"))
        loading = min(reported(["-c", LOADING], ours)["seconds"] for _ in range(3 * repeats))
        count = len(list(ours.glob("*.mod")))
        print(f"\nneuro loads {count} mechanisms in {loading:.3f} s. nrnivmodl took {compiling:.0f} s for {count - 2}.")


if __name__ == "__main__":
    main()
