#!/usr/bin/env python3
"""Time Brian 2 scripts on the device `neuro` against Brian's own devices, and print tables in Markdown.

`make bench-brian` builds the wheel and calls this. The sides take turns, on one thread, and a time is a median.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from run import SPIKES, check_spikes
from tables import print_table

HERE = Path(__file__).resolve().parent

# The scripts in brian/, and the share by which their spikes may differ. Two get other random numbers from each device.
SCRIPTS = {"trials": 0.1, "restore_loop": 0.01, "closed_loop": 0.01, "big_wiring": 0.05}

# Many runs of 1 ms, with something changed between them. The first run has compiled what there is to compile.
SHORT_RUNS = """
import json, sys, time
from brian2 import *
import neuro.brian
device_name, changed, runs = sys.argv[1:]
set_device(device_name, threads=1)
gain = 1.0
equations = "dv/dt = (gain * drive + g - v) / (10*ms) : 1 (unless refractory)\\ndg/dt = -g / (5*ms) : 1\\ndrive : 1"
cells = NeuronGroup(1000, equations, "euler", threshold="v > 1", reset="v = 0", refractory=2*ms)
cells.drive = "1 + i / N"
synapses = Synapses(cells, cells, "w : 1", on_pre="g += w", delay=1*ms)
synapses.connect("(i + j) % 10 == 0")
synapses.w = -0.01
spikes = SpikeMonitor(cells)
run(1*ms)
start = time.perf_counter()
for k in range(int(runs)):
    if changed == "constant":
        gain = 1 + k % 7 / 100
    else:
        cells.drive[k % 1000] += 0.01
    run(1*ms)
print(json.dumps({"simulate_s": time.perf_counter() - start, "spikes": len(spikes.i)}))
"""


def timed(*arguments: str) -> tuple[float, float, int]:
    """The seconds of simulating, those of the whole process, and the spikes."""
    start = time.perf_counter()
    report = json.loads(subprocess.check_output([sys.executable, *arguments]))
    return report["simulate_s"], time.perf_counter() - start, report["spikes"]


def models(options: argparse.Namespace) -> Iterator[str]:
    yield "Model | Simulating (s) | Brian's C++: times as long | The whole script (s) | Brian's C++: times as long"
    for model in options.models:
        script = [str(HERE.parent / "tests/tools/on_brian2.py"), str(HERE / "models" / f"{model}.neuro")]
        rounds = [(timed(*script, "--device=neuro"), timed(*script, "--cpp")) for _ in range(options.repeats)]
        check_spikes(model, *(spikes for sides in rounds for _, _, spikes in sides))
        ours, theirs = ([statistics.median(x) for x in zip(*side, strict=True)] for side in zip(*rounds, strict=True))
        yield f"{model} | " + " | ".join(f"{ours[k]:.2f} | {theirs[k] / ours[k]:.1f}" for k in (0, 1))


def short_runs(options: argparse.Namespace) -> Iterator[str]:
    yield f"Changed between {options.runs} runs of 1 ms | neuro (s) | Brian's default device: times as long"
    for changed, label in [("variable", "A state variable"), ("constant", "A constant of the namespace")]:
        ours, theirs = (timed("-c", SHORT_RUNS, device, changed, str(options.runs)) for device in ("neuro", "runtime"))
        if ours[2] == 0 or abs(ours[2] - theirs[2]) > 0.01 * theirs[2]:
            sys.exit(f"{ours[2]} spikes, and {theirs[2]} on Brian")
        yield f"{label} | {ours[0]:.1f} | {theirs[0] / ours[0]:.0f}"


def whole_script(name: str, *launcher: str) -> tuple[float, int]:
    """The seconds from the start of Python to its end, and the spikes."""
    start = time.perf_counter()
    report = json.loads(subprocess.check_output([sys.executable, *launcher, str(HERE / "brian" / f"{name}.py")]))
    return time.perf_counter() - start, report["spikes"]


def scripts(options: argparse.Namespace) -> Iterator[str]:
    yield "Script | neuro, from start to end (s) | Brian's default device: times as long"
    for name in options.scripts:
        # This fills Brian's cache of compiled code.
        whole_script(name)
        launcher = ("-m", "neuro.brian", "--strict", "--threads=1")
        rounds = [(whole_script(name, *launcher), whole_script(name)) for _ in range(options.repeats)]
        if not all(abs(ours[1] - theirs[1]) <= SCRIPTS[name] * theirs[1] for ours, theirs in rounds):
            sys.exit(f"{name}: neuro and Brian have other numbers of spikes in {rounds}")
        ours, theirs = (statistics.median(seconds for seconds, _ in side) for side in zip(*rounds, strict=True))
        yield f"{name} | {ours:.1f} | {theirs / ours:.1f}"


def checks(options: argparse.Namespace) -> Iterator[str]:
    yield "Check | Outcome"
    for script in sorted((HERE / "brian").glob("check_*.py")):
        subprocess.run([sys.executable, str(script)], check=True)
        yield f"{script.stem} | passes"


def main() -> None:
    sections = {section.__name__: section for section in (models, scripts, short_runs, checks)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", nargs="+", choices=sections, default=sections)
    parser.add_argument("--models", nargs="+", choices=SPIKES, default=["cuba", "cobahh", "brunel", "plastic", "ring"])
    parser.add_argument("--scripts", nargs="+", choices=SCRIPTS, default=SCRIPTS)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--runs", type=int, default=1000)
    options = parser.parse_args()
    for name in options.sections:
        print_table(sections[name](options))


if __name__ == "__main__":
    main()
