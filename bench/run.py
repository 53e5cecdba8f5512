#!/usr/bin/env python3
"""Run the benchmarks on neuro and on its peers in turn, check the spikes, and print tables in Markdown.

`make bench` installs the peers and calls this. A time is the median of its repeats.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from pathlib import Path

import h5py
import language_server
from many_shapes import shapes_model
from tables import print_table

HERE = Path(__file__).resolve().parent
PATCH = HERE.parent / "tests/cases/sgt_patch"

# A time counts only with spikes in this range. Those from adex on are Brian's counts, give or take 10%.
SPIKES = {
    "cuba": (200_000, 250_000),
    "cobahh": (110_000, 180_000),
    "brunel": (440_000, 485_000),
    "plastic": (780_000, 900_000),
    "ring": (2_800, 3_650),
    "cable": (840, 885),
    "perisomatic": (168, 168),
    "sgt": (43_000, 44_500),
    "adex": (73_000, 89_000),
    "izhikevich": (62_000, 75_000),
    "depression": (124_000, 152_000),
    "scattered": (125_000, 153_000),
    "nmda": (10_800, 13_200),
    "pools": (4_800, 5_900),
    "gaps": (33_000, 40_500),
    "gaps_dense": (4_700, 5_750),
    "gaps_banded": (33_000, 40_500),
}
# The cells, and the synapses that each has in theory.
WIRING = {"by_index": (300_000, 41), "by_block": (300_000, 49), "by_distance": (200_000, 50), "contacts": (1000, 1000)}
# These need the folder with allen_Scnn1a.swc.
RECONSTRUCTED = ["perisomatic", "contacts"]
PUBLISHED_RATES = dict(L23e=0.90, L23i=2.97, L4e=4.41, L4i=5.88, L5e=7.57, L5i=8.63, L6e=1.11, L6i=7.83)

# Each pair is a model as it stands, and with one text replaced by another. The two must give about the same spikes.
VARIANTS = {
    "changing_conductance": ("`exact` against `rk4`", "method exact", "method rk4"),
    "unchanged_delay": ("With and without a `set` that changes nothing", "set c { delay = 1 ms }", ""),
}

# The share by which the spikes may differ from those in double precision. The networks are chaotic, so any change of
# rounding gives other spikes.
SINGLE_PRECISION = {"cobahh": 0.1, "cable": 0.005, "adex": 0.1, "cuba": 0.1, "sgt": 0.005, "cortex": 0.005}

# The arguments of loads.c: the steps, the values that synapses read, and the synapses that are summed for 1, 2, 4 and 8
# steps at a time. Those of the cortex are its edges with lags of 1, 2 to 3, 4 to 7, and more steps.
LOADS = {"gaps": "10000 2000 79955 0 0 0", "sgt": "50000 5408 893 2952 6439 7063"}

Command = list[str]


@dataclass
class Timing:
    simulate_s: float
    total_s: float
    build_s: float
    spikes: float
    synapses: float
    megabytes: float


def once(command: Command) -> Timing:
    """The peak memory is that of the largest process that the command starts, a compiler included."""
    with tempfile.NamedTemporaryFile("r") as peak:
        output = subprocess.run(["time", "-f", "%M", "-o", peak.name, *command], capture_output=True, text=True)
        if output.returncode != 0:
            sys.exit(f"{' '.join(command)} failed:\n{output.stderr}")
        report, kilobytes = json.loads(output.stdout.splitlines()[-1]), int(peak.read())
    times = [report.get(key, 0.0) for key in ("simulate_s", "total_s", "build_s")]
    return Timing(times[0], times[1], times[2], report["spikes"], report.get("synapses", 0), kilobytes / 1000)


def in_turn(commands: list[Command], repeats: list[int]) -> list[Timing]:
    """Alternates the commands, so that a slow minute of the machine falls on all."""
    runs: list[list[Timing]] = [[] for _ in commands]
    for repeat in range(max(repeats)):
        for timings, command, count in zip(runs, commands, repeats, strict=True):
            if repeat < count:
                timings.append(once(command))

    return [Timing(*map(statistics.median, zip(*map(astuple, timings), strict=True))) for timings in runs]


def check_spikes(model: str, *counts: float) -> None:
    low, high = SPIKES[model]
    if not all(low <= count <= high for count in counts):
        sys.exit(f"{model}: {' and '.join(map(str, counts))} spikes, expected {low} to {high}")


class Bench:
    """Each section yields the header of its table, and then the rows."""

    def __init__(self, arguments: argparse.Namespace, folder: Path) -> None:
        self.arguments, self.folder = arguments, folder

    def neuro(self, model: str, threads: int | None, *flags: str, processes: int = 0) -> Command:
        path = HERE / f"models/{model}.neuro"
        if model in RECONSTRUCTED:
            text = path.read_text().replace("../morphologies", self.arguments.morphologies.resolve().as_posix())
            path = self.folder / path.name
            path.write_text(text)
        start = ["mpirun", "-n", str(processes), self.arguments.mpi] if processes else [self.arguments.program]
        chosen = ["--threads", str(threads)] if threads else []
        return [*start, "run", str(path), "-o", str(self.folder / "result.h5"), "--json", "--quiet", *chosen, *flags]

    def compiled(self, name: str) -> str:
        program = str(self.folder / name)
        flags = ["-O3", "-march=native", "-pthread"]
        subprocess.run(["cc", *flags, HERE / f"peers/{name}.c", "-o", program, "-lm"], check=True)
        return program

    def same(self, *commands: Command) -> list[Timing]:
        return in_turn(list(commands), [self.arguments.repeats] * len(commands))

    def models(self, names: list[str]) -> list[str]:
        names = [name for name in names if self.arguments.morphologies or name not in RECONSTRUCTED]
        return [name for name in names if not self.arguments.models or name in self.arguments.models]

    def peer(self, model: str) -> tuple[str, Command, int]:
        """The name of the fastest other program for a model, its command, and how often to run that."""
        if model == "cable":
            return "Arbor", [sys.executable, str(HERE / "peers/on_arbor.py")], 3
        if model == "perisomatic":
            shape = str(self.arguments.morphologies / "allen_Scnn1a.swc")
            return "Arbor", [sys.executable, str(HERE / "peers/on_arbor_perisomatic.py"), shape], 3
        if model == "sgt":
            files = [str(PATCH / "cells.csv"), str(PATCH / "edges.csv")]
            return "sparse C", [self.compiled("sgt_baseline"), "sparse", *files, "50000"], self.arguments.repeats
        brian = [str(HERE.parent / "tests/tools/on_brian2.py"), str(HERE / f"models/{model}.neuro"), "--cpp"]
        return "Brian 2, C++", [sys.executable, *brian], self.arguments.brian_repeats

    def peers(self) -> Iterator[str]:
        yield "Model | neuro (s) | Peer | Peer (s) | Times as fast | Time over floor.c | neuro (MB) | Peer (MB)"
        for model in self.models(list(SPIKES)):
            name, peer, repeats = self.peer(model)
            floors = [[self.compiled("floor"), model]] if model in ("cuba", "cobahh", "brunel") else []
            counts = [self.arguments.repeats, repeats] + [self.arguments.repeats] * len(floors)
            ours, theirs, *floor = in_turn([self.neuro(model, 1), peer, *floors], counts)
            check_spikes(model, ours.spikes, theirs.spikes)
            print(f"{model}: {ours.spikes} spikes, and {theirs.spikes} on {name}", file=sys.stderr)
            own, other = (ours.total_s, theirs.total_s) if model == "ring" else (ours.simulate_s, theirs.simulate_s)
            over = f"{own / floor[0].simulate_s:.2f}" if floor else ""
            memory = f"{ours.megabytes:.0f} | {theirs.megabytes:.0f}"
            yield f"{model} | {own:.3f} | {name} | {other:.2f} | {other / own:.1f} | {over} | {memory}"

    def loads(self) -> Iterator[str]:
        yield "Model | Peer | Peer (s) | neuro (s) | Times as fast | On two threads | The loads alone"
        for model in self.models(list(LOADS)):
            name, peer, repeats = self.peer(model)
            loads = [self.compiled("loads"), *LOADS[model].split()]
            commands = [peer, self.neuro(model, 1), self.neuro(model, 2), loads]
            theirs, one, two, alone = in_turn(commands, [repeats] + [self.arguments.repeats] * 3)
            check_spikes(model, theirs.spikes, one.spikes, two.spikes)
            ratios = " | ".join(f"{theirs.simulate_s / timing.simulate_s:.1f}" for timing in (one, two, alone))
            yield f"{model} | {name} | {theirs.simulate_s:.2f} | {one.simulate_s:.3f} | {ratios}"

    def threads(self) -> Iterator[str]:
        yield "Model | One thread (s) | Two: times as fast | Default: times as fast | Default, with a core kept busy"
        for model in self.models(["cuba", "cobahh", "brunel", "plastic", "ring", "cable", "sgt", "cortex"]):
            one, two, default = self.same(*(self.neuro(model, threads) for threads in (1, 2, None)))
            with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival:
                try:
                    crowded = self.same(self.neuro(model, 1), self.neuro(model, None))
                finally:
                    rival.kill()
            if len({timing.spikes for timing in (one, two, default, *crowded)}) > 1:
                sys.exit(f"{model}: the spikes depend on the threads")
            ratios = [a.simulate_s / b.simulate_s for a, b in ((one, two), (one, default), crowded)]
            yield f"{model} | {one.simulate_s:.3f} | " + " | ".join(f"{ratio:.2f}" for ratio in ratios)

    def growth(self) -> Iterator[str]:
        yield "Model | From | To | Times the time, building included | Times the memory"
        pairs = [("cuba", "cells_total=4000", "cells_total=40000"), ("cortex", "columns=8", "columns=80")]
        for model, before, after in [*pairs, ("silent", "kick=0", "kick=1")]:
            small, large = self.same(*(self.neuro(model, 1, "--set", value) for value in (before, after)))
            ratios = f"{large.total_s / small.total_s:.1f} | {large.megabytes / small.megabytes:.1f}"
            yield f"{model} | {before} | {after} | {ratios}"

    def variants(self) -> Iterator[str]:
        yield "Model | Comparison | First (s) | Second (s) | Times the time | Times the memory"
        for model in self.models(list(VARIANTS)):
            comparison, old, new = VARIANTS[model]
            original, variant = HERE / f"models/{model}.neuro", self.folder / "variant.neuro"
            if old not in original.read_text():
                sys.exit(f"{model}: the model has no `{old}` to replace")
            variant.write_text(original.read_text().replace(old, new))
            command = self.neuro(model, 1)
            first, second = self.same(command, [str(variant) if word == str(original) else word for word in command])
            if first.spikes == 0 or abs(second.spikes / first.spikes - 1) > 0.001:
                sys.exit(f"{model}: {first.spikes} spikes, but {second.spikes} with `{new}`")
            ratios = f"{first.simulate_s / second.simulate_s:.2f} | {first.megabytes / second.megabytes:.2f}"
            yield f"{model} | {comparison} | {first.simulate_s:.3f} | {second.simulate_s:.3f} | {ratios}"

    def precision(self) -> Iterator[str]:
        yield "Model | Double (s) | Single (s) | Times as fast | Spikes in double | Spikes in single"
        for model in self.models(list(SINGLE_PRECISION)):
            double, single = self.same(*(self.neuro(model, 1, "--precision", name) for name in ("double", "single")))
            if model in SPIKES:
                check_spikes(model, double.spikes)
            if double.spikes == 0 or abs(single.spikes / double.spikes - 1) > SINGLE_PRECISION[model]:
                sys.exit(f"{model}: {double.spikes} spikes in double precision, and {single.spikes} in single")
            times = f"{double.simulate_s:.3f} | {single.simulate_s:.3f} | {double.simulate_s / single.simulate_s:.2f}"
            yield f"{model} | {times} | {double.spikes:,.0f} | {single.spikes:,.0f}"

    def wiring(self) -> Iterator[str]:
        yield "Rule | Cells | Synapses | Building (s) | Times as long as for a tenth of the cells"
        for model in self.models(list(WIRING)):
            cells, degree = WIRING[model]
            small, large = self.same(*(self.neuro(model, 1, "--set", f"cells={n}") for n in (cells // 10, cells)))
            for timing, count in ((small, cells // 10), (large, cells)):
                if abs(timing.synapses / (count * degree) - 1) > 0.01:
                    sys.exit(f"{model}: {timing.synapses} synapses among {count} cells, expected {degree} for each")
            figures = f"{large.synapses:,.0f} | {large.build_s:.2f} | {large.build_s / small.build_s:.1f}"
            yield f"{model} | {cells:,} | {figures}"

    def shapes(self) -> Iterator[str]:
        yield "Membrane | 256 cells of one shape (s) | 256 cells of 256 shapes (s) | Times as long"
        for cable, spikes in (("SquidCable", range(256, 256 * 20)), ("PassiveCable", range(1))):
            paths = {count: self.folder / f"shapes_{count}.neuro" for count in (1, 256)}
            for count, path in paths.items():
                path.write_text(shapes_model(cable, count))
            flags = ["-o", str(self.folder / "result.h5"), "--json", "--quiet", "--threads", "1"]
            one, many = self.same(*([self.arguments.program, "run", str(path), *flags] for path in paths.values()))
            if int(one.spikes) not in spikes or abs(many.spikes - one.spikes) > 0.2 * one.spikes:
                sys.exit(f"{cable}: {one.spikes} spikes with one shape, and {many.spikes} with 256")
            yield f"{cable} | {one.simulate_s:.2f} | {many.simulate_s:.2f} | {many.simulate_s / one.simulate_s:.2f}"

    def microcircuit(self) -> Iterator[str]:
        yield "Threads | Building (s) | One model second (s) | Peak (MB) | Largest miss of a published rate"
        commands = [self.neuro("microcircuit", threads) for threads in (1, 2)]
        timings = in_turn(commands, [min(3, self.arguments.repeats)] * 2)
        if timings[0].spikes != timings[1].spikes:
            sys.exit("microcircuit: the spikes depend on the threads")
        with h5py.File(self.folder / "result.h5") as result:
            late = {name: (result[f"spikes/{name}/timestamps"][:] >= 200).sum() for name in PUBLISHED_RATES}
            rates = {name: count / result[f"network/{name}"].attrs["size"] / 0.8 for name, count in late.items()}
        miss = max(abs(rates[name] / rate - 1) for name, rate in PUBLISHED_RATES.items())
        if miss > 0.1:
            sys.exit(f"microcircuit: the rates are {rates}")
        for threads, timing in enumerate(timings, 1):
            yield f"{threads} | {timing.build_s:.1f} | {timing.simulate_s:.2f} | {timing.megabytes:.0f} | {miss:.1%}"

    def memory(self) -> Iterator[str]:
        yield "Threads | Reading from end to end (GB/s) | Fetching the microcircuit's synapses for a model second (s)"
        program = self.compiled("memory")
        for threads in (1, 2):
            repeats = range(min(3, self.arguments.repeats))
            runs = [json.loads(subprocess.check_output([program, str(threads)])) for _ in repeats]
            speed, time = (statistics.median(run[key] for run in runs) for key in ("gigabytes_per_s", "model_second_s"))
            yield f"{threads} | {speed:.1f} | {time:.2f}"

    def editor(self) -> Iterator[str]:
        return language_server.rows(self.arguments.program)

    def processes(self) -> Iterator[str]:
        yield "Model | One process (s) | Two: times as fast | One (MB) | Each of two (MB)"
        os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
        for model in self.models(["brunel", "cobahh", "microcircuit"]):
            repeats = min(3, self.arguments.repeats) if model == "microcircuit" else self.arguments.repeats
            one, two = in_turn([self.neuro(model, 1, processes=count) for count in (1, 2)], [repeats] * 2)
            if one.spikes != two.spikes:
                sys.exit(f"{model}: the spikes depend on the processes")
            memory = f"{one.megabytes:.0f} | {two.megabytes:.0f}"
            yield f"{model} | {one.simulate_s:.2f} | {one.simulate_s / two.simulate_s:.2f} | {memory}"


def main() -> None:
    sections = ["peers", "threads", "growth", "variants", "precision", "wiring", "shapes", "microcircuit"]
    sections += ["memory", "loads", "editor"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="a release build of neuro")
    parser.add_argument("--sections", nargs="+", choices=[*sections, "processes"], default=sections)
    parser.add_argument("--models", nargs="+", help="only these")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--brian-repeats", type=int, default=1, help="Brian compiles the model for each")
    parser.add_argument("--morphologies", type=Path, help="the folder with allen_Scnn1a.swc, for the models on it")
    parser.add_argument("--mpi", help="a release build with MPI, for the section `processes`")
    arguments = parser.parse_args()
    if "processes" in arguments.sections and not arguments.mpi:
        parser.error("the section `processes` needs --mpi")
    with tempfile.TemporaryDirectory() as folder:
        for section in arguments.sections:
            print_table(getattr(Bench(arguments, Path(folder)), section)())


if __name__ == "__main__":
    main()
