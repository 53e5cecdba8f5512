#!/usr/bin/env python3
"""Run two builds of neuro in turns on the benchmark models, and name the models that got slower.

`make bench-compare BEFORE=commit` builds both and calls this. The exit status is 1 if a model got slower, if its spike
count changed by more than rounding explains, or if only the newer build fails on it.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from tables import print_table

MODELS = Path(__file__).resolve().parent / "models"
CLASSIC = ["cuba", "cobahh", "brunel", "plastic", "ring", "cable", "sgt", "cortex"]
SUMS = ["nmda", "pools", "gaps", "gaps_dense", "gaps_banded"]
USUAL = [*CLASSIC, "adex", "izhikevich", "depression", "scattered", *SUMS]
# A chaotic network turns a change in rounding into other spikes, and its count then varies by up to this share.
SPIKE_TOLERANCE = 0.1


class RunError(Exception):
    """A build could not run a model."""


@dataclass
class Build:
    """One of the two programs, with what it has done on one model."""

    command: list[str]
    seconds: list[float] = field(default_factory=list)
    spikes: int = 0

    def run(self) -> None:
        output = subprocess.run(self.command, capture_output=True, text=True)
        if output.returncode != 0:
            raise RunError(f"{' '.join(self.command)} failed:\n{output.stderr}{output.stdout}")
        report = json.loads(output.stdout.splitlines()[-1])
        self.seconds.append(report["simulate_s"])
        self.spikes = report["spikes"]


def take_turns(before: Build, now: Build, rounds: int) -> None:
    """Each build goes first in every other round, so that neither always finds the caches warm."""
    for number in range(rounds):
        for build in (before, now) if number % 2 == 0 else (now, before):
            build.run()


def time_ratios(before: Build, now: Build) -> tuple[float, float]:
    """The newer build's time over the older one's: the median over the rounds, and the ratio of the least times."""
    by_round = [new / old for old, new in zip(before.seconds, now.seconds, strict=True)]
    return statistics.median(by_round), min(now.seconds) / min(before.seconds)


def verdict(before: Build, now: Build, tolerance: float) -> str:
    """A busy machine often moves one of the two ratios, so a change counts only if both show it."""
    ratios = time_ratios(before, now)
    if abs(now.spikes - before.spikes) > SPIKE_TOLERANCE * before.spikes:
        return "OTHER SPIKES"
    if min(ratios) > 1 + tolerance:
        return "SLOWER"
    return "faster" if max(ratios) < 1 - tolerance else "no clear change"


def rows(arguments: argparse.Namespace, result: Path, worse: list[str]) -> Iterator[str]:
    """Yields the table, and appends to `worse` what has become worse."""
    yield "Model | Threads | Before (s) | Now (s) | Now / before: median | Of the least times | Spikes | Verdict"
    for model in arguments.models:
        for threads in arguments.threads:
            flags = ["run", str(MODELS / f"{model}.neuro"), "-o", str(result), "--json", "--quiet"]
            before, now = (Build([path, *flags, "--threads", str(threads)]) for path in arguments.programs)
            try:
                take_turns(before, now, arguments.repeats)
                if verdict(before, now, arguments.tolerance) == "SLOWER":
                    take_turns(before, now, 2 * arguments.repeats)
            except RunError as error:
                print(error, file=sys.stderr)
                if before.seconds:
                    worse.append(f"{model} (a run failed)")
                yield f"{model} | {threads} | | | | | | {'FAILED' if before.seconds else 'the older build fails'}"
                continue
            found = verdict(before, now, arguments.tolerance)
            if found.isupper():
                worse.append(f"{model} with --threads {threads} ({found.lower()})")
            times = " | ".join(f"{min(build.seconds):.3f}" for build in (before, now))
            ratios = " | ".join(f"{ratio:.2f}" for ratio in time_ratios(before, now))
            spikes = "equal" if before.spikes == now.spikes else f"{before.spikes}, now {now.spikes}"
            yield f"{model} | {threads} | {times} | {ratios} | {spikes} | {found}"


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def main() -> None:
    names = sorted(path.stem for path in MODELS.glob("*.neuro"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs=2, metavar="PROGRAM", help="the older release build, and the newer one")
    parser.add_argument("--models", nargs="+", choices=names, default=USUAL, metavar="NAME", help="from bench/models")
    parser.add_argument("--threads", nargs="+", type=positive, default=[1])
    parser.add_argument("--repeats", type=positive, default=7, help="tripled for a model that seems slower")
    parser.add_argument("--tolerance", type=float, default=0.03, help="the share by which a time may grow")
    arguments = parser.parse_args()
    worse: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        print_table(rows(arguments, Path(folder) / "result.h5", worse))
    if worse:
        sys.exit(f"\nWorse than before: {', '.join(worse)}")
    print(f"\nNo model that both builds ran is more than {arguments.tolerance:.0%} slower.")


if __name__ == "__main__":
    main()
