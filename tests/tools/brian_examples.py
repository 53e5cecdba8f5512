#!/usr/bin/env python3
"""Run Brian 2's examples, shortened, on Brian's own device and on `neuro`, and compare what they give.

An example counts if it runs a network on Brian's own device here. It runs on neuro if it gets as far there, and ends
in the same way: some fail on both, in the analysis of a run that was cut short.
"""

import argparse
import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import Any

import numpy as np

VERSION = "2.9.0"
TIME_LIMIT = 240
# One short run of a few random cells says little of their rates. Where those differ, so many seeds are pooled.
SEEDS = 10


def fetch(folder: Path) -> Path:
    examples = folder / f"brian2-{VERSION}" / "examples"
    if not examples.is_dir():
        download = [
            "download",
            "--quiet",
            "--no-binary",
            "brian2",
            "--no-deps",
            f"--dest={folder}",
            f"brian2=={VERSION}",
        ]
        subprocess.run([sys.executable, "-m", "pip", *download], check=True)
        with tarfile.open(folder / f"brian2-{VERSION}.tar.gz") as archive:
            archive.extractall(folder, filter="data")
    return examples


def outcome_of(device: str, script: Path, output: Path, keep: bool, seed: int = 1) -> dict[str, Any]:
    if not (keep and output.exists()):
        output.write_bytes(pickle.dumps({"runs": [], "fallbacks": [], "error": "no end", "draws": False}))
        command = [sys.executable, str(Path(__file__).with_name("brian_example.py")), device, str(script), str(output)]
        with output.with_suffix(".log").open("w") as log:
            process = subprocess.Popen(
                [*command, str(seed)], stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(TIME_LIMIT)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    return pickle.loads(output.read_bytes())


def share_that_agrees(expected: Any, found: Any) -> float:
    """Of the rows of a recording, the share before the first that differs by a millionth of its largest value."""
    rows = min(len(expected), len(found))
    finite = np.abs(expected[np.isfinite(expected)])
    close = np.isclose(found[:rows], expected[:rows], rtol=0, atol=1e-6 * finite.max(initial=0), equal_nan=True)
    differing: Any = np.flatnonzero(~close.reshape(rows, -1).all(axis=1)) if close.size else []
    return (differing[0] if len(differing) else rows) / max(len(expected), len(found)) if len(expected) else 1.0


def compare_traces(expected: list[dict[str, Any]], found: list[dict[str, Any]]) -> tuple[bool, str]:
    """Chaos may part them, but not within the first tenth of the first run."""
    for number, (wanted, given) in enumerate(zip(expected, found, strict=True)):
        shares = {key: share_that_agrees(values, given[key]) for key, values in wanted.items()}
        timed = {key: share for key, share in shares.items() if key.startswith("trace") or key.endswith("list")}
        if min(shares.values(), default=1) < 1:
            key = min(timed or shares, key=lambda key: shares[key])
            if shares[key] == 1:
                key = min(shares, key=lambda key: shares[key])
            is_late = number > 0 or bool(timed) and min(timed.values()) >= 0.1
            return is_late, f"parts in run {number + 1}, after {shares[key]:.0%} of '{key}'"
    return True, "the same"


def compare_rates(expected: dict[str, Any], found: dict[str, Any]) -> tuple[bool, str]:
    """Spike counts agree to 15% plus five standard deviations of a Poisson count. With no spikes recorded, the mean of
    each trace lies within twice the spread of Brian's."""
    counts = [(int(expected[key].sum()), int(found[key].sum())) for key in expected if key.endswith("count")]
    if counts:
        agree = all(abs(a - b) <= 0.15 * a + 5 * np.sqrt(a + b) for a, b in counts)
        return agree, "random; spikes " + ", ".join(f"{b} for {a}" for a, b in counts[:4])
    kind = "trace" if any(key.startswith("trace") for key in expected) else "state"
    pairs = [(values, found[key]) for key, values in expected.items() if key.startswith(kind) and values.size > 1]
    agree = all(abs(np.nanmean(a) - np.nanmean(b)) <= 2 * np.nanstd(a) + 1e-6 * abs(np.nanmean(a)) for a, b in pairs)
    return agree, f"random; the means of {len(pairs)} variables"


def pooled(device: str, script: Path, output: Path) -> dict[str, Any]:
    """The last runs under many seeds, end to end."""
    runs = [outcome_of(device, script, output, keep=False, seed=seed)["runs"][-1] for seed in range(1, SEEDS + 1)]
    return {key: np.concatenate([run[key].ravel() for run in runs]) for key in runs[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the examples and the results; Brian's own are kept")
    parser.add_argument("words", nargs="*", help="runs only the examples whose path has one of these")
    options = parser.parse_args()
    results = options.folder / "results"
    results.mkdir(parents=True, exist_ok=True)
    examples = fetch(options.folder)
    counted = ran = on_engine = agreed = 0
    for script in sorted(examples.rglob("*.py")):
        name = str(script.relative_to(examples))
        if options.words and not any(word in name for word in options.words):
            continue
        stem = name.removesuffix(".py").replace("/", "-")
        expected = outcome_of("runtime", script, results / f"{stem}-brian.pickle", keep=True)
        if not expected["runs"]:
            print(f"left out  {name}: {expected['error'] or 'it runs no network in its own process'}", flush=True)
            continue
        found = outcome_of("neuro", script, results / f"{stem}-neuro.pickle", keep=False)
        counted += 1
        if "device.run(" in script.read_text(encoding="utf-8") and found["runs"]:
            # Brian's default device ends at that call with an error. On neuro the script must go on without one.
            expected["error"], found["runs"] = None, found["runs"][: len(expected["runs"])]
        if (len(found["runs"]), found["error"]) != (len(expected["runs"]), expected["error"]):
            print(f"FAILS     {name}: {found['error']} after {len(found['runs'])} runs", flush=True)
            continue
        if expected["draws"]:
            agrees, remark = compare_rates(expected["runs"][-1], found["runs"][-1])
            if not agrees:
                sides = (pooled(device, script, results / "pooled.pickle") for device in ("runtime", "neuro"))
                agrees, remark = compare_rates(*sides)
                remark += f", over {SEEDS} seeds"
        else:
            agrees, remark = compare_traces(expected["runs"], found["runs"])
        ran += 1
        on_engine += not found["fallbacks"]
        agreed += agrees
        verdict = "DIFFERS" if not agrees else "fallback" if found["fallbacks"] else "engine"
        print(f"{verdict:10}{name}: {'; '.join([remark, *found['fallbacks'][:1]])}", flush=True)
    print(f"Of {counted} that work on Brian's device, {ran} run, {on_engine} wholly on the engine; {agreed} agree")
    sys.exit(not counted or ran < 0.95 * counted or on_engine < 0.8 * counted or agreed < ran)


if __name__ == "__main__":
    main()
