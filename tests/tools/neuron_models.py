"""Runs published models on NEURON and on neuro, at a fixed step, and compares their spikes and potentials.

    neuron_models.py FOLDER [NAME...] [--until MS] [--cache DIR]

FOLDER has one folder for each model, such as a clone of github.com/ModelDBRepository/2488 named `2488`.
tests/neuron/published.json says how to run the models that it names:

    script       the file to run; for a model that is not named there, mosinit.hoc and then `run()`
    folder       the working folder, if not the script's
    mechanisms   the folder of the .mod files, if not the model's own
    before, then Python to run before and after the script, in place of the buttons that a user would press
    until        the time in ms at which each run is cut short

The models run in a copy. NEURON's side needs a C++ compiler, and its results are kept for the next time.
"""

import argparse
import hashlib
import importlib.metadata
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

OBSERVER = Path(__file__).resolve().with_name("neuron_observer.py")
PUBLISHED = json.loads((OBSERVER.parent.parent / "neuron/published.json").read_text())
UNLISTED = {"script": "mosinit.hoc", "before": "h.load_file('nrngui.hoc')", "then": "h.run()"}
# A spike is a step in which the potential rises through this many mV.
THRESHOLD = -10.0
# The line with which hoc reports a refusal. A warning may have the same words.
REFUSAL = re.compile("^NEURON: .*(neuro cannot run|is not supported)")


class Failed(Exception):
    """A program gave no results. The message is the end of what it printed."""


def execute(command: list[Any], folder: Path) -> None:
    environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"} | {"MPLBACKEND": "agg"}
    run = subprocess.run(
        command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
    )
    if run.returncode != 0:
        lines = run.stderr.strip().splitlines() or [f"exit status {run.returncode}"]
        raise Failed(next((line for line in lines if REFUSAL.search(line)), " ".join(lines[-3:]))[-400:])


def observe(model: Path, settings: dict[str, Any], output: Path, library: Path | None, on_neuro: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(shutil.copytree(model, Path(scratch) / "model", ignore=shutil.ignore_patterns(".git")))
        script = copy / settings["script"]
        given = settings | {"script": str(script)} | ({"library": str(library)} if library else {})
        launcher = ["-m", "neuro.neuron", "--mechanisms", copy / settings.get("mechanisms", ".")] if on_neuro else []
        folder = copy / settings["folder"] if "folder" in settings else script.parent
        execute([sys.executable, *launcher, OBSERVER, json.dumps(given), output], folder)
    if not output.exists():
        raise Failed("the script quit before its results were written")


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]


def reference(model: Path, settings: dict[str, Any], cache: Path) -> Path:
    """The file with NEURON's own results."""
    files = sorted(file for file in model.rglob("*") if file.is_file() and ".git" not in file.parts)
    version = importlib.metadata.version("neuron").encode()
    folder = cache / f"{model.name}-{digest(version, *(file.read_bytes() for file in files))}"
    output = folder / f"{digest(json.dumps(settings, sort_keys=True).encode(), OBSERVER.read_bytes())}.npz"
    if not output.exists():
        folder.mkdir(parents=True, exist_ok=True)
        mechanisms = model / settings.get("mechanisms", ".")
        if any(mechanisms.glob("*.mod")) and not any(folder.glob("*/libnrnmech.*")):
            execute([Path(sys.executable).with_name("nrnivmodl"), mechanisms], folder)
        observe(model, settings, output, next(folder.glob("*/libnrnmech.*"), None), on_neuro=False)
    return output


def compare(expected: Any, got: Any) -> tuple[bool, str]:
    """Whether each spike falls in the same step, and a line that says how near the two programs are."""
    runs = [name for name in expected.files if name != "seconds"]
    shapes = [[results[name].shape for name in results.files if name != "seconds"] for results in (expected, got)]
    if not runs or shapes[0] != shapes[1]:
        return False, f"NEURON's runs have the (traces, samples) {shapes[0]}, and neuro's {shapes[1]}"
    spikes, unmatched, gap, time_gap = 0, 0, 0.0, 0.0
    for name in runs:
        theirs, ours = expected[name], got[name]
        rises = [(v[1:, :-1] < THRESHOLD) & (v[1:, 1:] >= THRESHOLD) for v in (theirs, ours)]
        spikes += int(rises[0].sum())
        unmatched += int((rises[0] != rises[1]).sum())
        gap = np.maximum(gap, np.abs(theirs[1:] - ours[1:]).max())
        time_gap = np.maximum(time_gap, np.abs(theirs[0] - ours[0]).max())
    # Without spikes, only the potentials can tell.
    agree = unmatched == 0 and time_gap < 1e-6 and (np.isfinite(gap) if spikes else gap < 1e-3)
    return bool(agree), (
        f"{spikes} spikes in NEURON, {unmatched} unmatched; potentials within {gap:.1e} mV; "
        f"CPU time {float(expected['seconds']):.1f} s on NEURON, {float(got['seconds']):.1f} s on neuro"
    )


def check(model: Path, settings: dict[str, Any], cache: Path) -> tuple[str, str]:
    try:
        expected = reference(model, settings, cache)
    except Failed as error:
        return "NO REFERENCE", f"NEURON itself fails: {error}"
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "neuro.npz"
        try:
            observe(model, settings, output, None, on_neuro=True)
        except Failed as error:
            return ("refused" if REFUSAL.search(str(error)) else "FAILS"), str(error)
        agree, summary = compare(np.load(expected), np.load(output))
    return ("agrees" if agree else "DIFFERS"), summary


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="the default is each folder that is listed or has a mosinit.hoc")
    parser.add_argument("--until", type=float, metavar="MS", help="cut each run short at this time")
    parser.add_argument("--cache", type=Path, default=Path("target/neuron-models"), help="keeps NEURON's results")
    options = parser.parse_args()
    if not options.folder.is_dir():
        parser.error(f"there is no folder {options.folder}")
    found = [m.name for m in sorted(options.folder.iterdir()) if m.name in PUBLISHED or (m / "mosinit.hoc").is_file()]
    if not found or set(options.names) - set(found):
        parser.error(f"{options.folder} has no model {', '.join(sorted(set(options.names) - set(found)))}")
    outcomes = []
    for name in options.names or found:
        settings = PUBLISHED.get(name, UNLISTED) | ({} if options.until is None else {"until": options.until})
        outcome, summary = check((options.folder / name).resolve(), settings, options.cache.resolve())
        print(f"{name}: {outcome}: {summary}", flush=True)
        outcomes.append(outcome)
    print(f"{outcomes.count('agrees')} of {len(outcomes)} models agree, and {outcomes.count('refused')} are refused")
    return any(outcome.isupper() for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
