"""Runs the scripts in tests/neuron on neuro, with no compiler on the path, and compares them with NEURON's own results.

    check_neuron.py [--renew] [CASE_FOLDER...]

Each case's model.py writes out.npz. Spikes must agree to a millionth of a millisecond, and other values to 1e-4 of
their range. `--renew` has NEURON itself write expected.npz again, which needs a C++ compiler.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np


def differences(got: Path, expected: Path) -> list[str]:
    ours, theirs = np.load(got), np.load(expected)
    faults = [] if theirs.files else ["the case expects nothing"]
    for name, want in theirs.items():
        if ours[name].shape != want.shape:
            faults.append(f"{name} has the shape {ours[name].shape}, not {want.shape}")
        elif want.size:
            allowed = 1e-6 if name.startswith("spikes") else 1e-4 * np.ptp(want) + 1e-9 * np.abs(want).max()
            error = np.abs(ours[name] - want).max()
            if not error <= allowed:
                faults.append(f"{name} is off by {error:.3g}, where {allowed:.3g} is allowed")
    return faults


def check(case: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "neuro.neuron", str(case / "model.py")]
        run = subprocess.run(command, cwd=scratch, env=os.environ | {"PATH": ""}, capture_output=True, text=True)
        if run.returncode != 0:
            return [f"exit status {run.returncode}: {run.stderr[-1000:]}"]
        return differences(Path(scratch) / "out.npz", case / "expected.npz")


def renew(case: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as scratch:
        if any(case.glob("*.mod")):
            subprocess.run([Path(sys.executable).with_name("nrnivmodl"), case], cwd=scratch, check=True)
        subprocess.run([sys.executable, case / "model.py"], cwd=scratch, check=True)
        shutil.copyfile(Path(scratch) / "out.npz", case / "expected.npz")
    return []


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", type=Path)
    parser.add_argument("--renew", action="store_true")
    options = parser.parse_args()
    everything = sorted(script.parent for script in Path(__file__).parent.parent.glob("neuron/*/model.py"))
    cases = [case.resolve() for case in options.cases or everything]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(renew if options.renew else check, cases))
    for case, faults in zip(cases, outcomes, strict=True):
        print(f"FAIL  {case.name}: {'; '.join(faults)}" if faults else f"ok    {case.name}")
    return not cases or any(outcomes)


if __name__ == "__main__":
    sys.exit(main())
