#!/usr/bin/env python3
"""Check that libsonata, BMTK and h5py read what `neuro` writes, also where they are easily misled.

    other_readers.py PATH/TO/neuro

Each trace records the time itself, so the right values follow from the sampling alone.
"""
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import libsonata
import numpy as np
from bmtk.utils.reports.compartment import CompartmentReport
from bmtk.utils.reports.spike_trains import SpikeTrains

CLOCKS = "neuron Clock { now = t : second; threshold true; refractory 0.2 ms }; population p = Clock[3]\n"


def neuro(program: Path, folder: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([program, *arguments], cwd=folder, capture_output=True, text=True)


def run(program: Path, folder: Path, name: str, script: str) -> str:
    (folder / f"{name}.neuro").write_text(CLOCKS + script)
    outcome = neuro(program, folder, "run", f"{name}.neuro")
    assert outcome.returncode == 0, outcome.stderr
    return str(folder / f"{name}.h5")


def libsonata_reads_a_long_trace(program: Path, folder: Path) -> None:
    result = run(program, folder, "long", "dt 0.01 ms; record now of p[0]; run 30 s")
    frames = libsonata.ElementReportReader(result)["p.now"].get()
    times = 0.01 * np.arange(3_000_000)
    np.testing.assert_allclose(frames.times, times, atol=1e-4, rtol=0)
    np.testing.assert_allclose(np.asarray(frames.data)[:, 0], times, rtol=1e-7)


def libsonata_and_bmtk_read_traces_of_no_synapses_and_no_cells(program: Path, folder: Path) -> None:
    script = "connect c: p -> p { probability 0; w : 1 }; record w of c; record now of p[1:1]; run 1 ms"
    result = run(program, folder, "empty", script)
    for name in ["c.w", "p.now"]:
        report = libsonata.ElementReportReader(result)[name]
        assert report.times == (0.0, 1.0, 0.1) and len(report.get().ids) == 0
        assert CompartmentReport.load(result).data(population=name).shape == (10, 0)


def libsonata_and_bmtk_find_each_sample(program: Path, folder: Path) -> None:
    # In floating point, 0.3 / 0.1 and 0.7 / 0.1 fall short of a whole number.
    for start, rows in [(0, 3), (0, 7), (11, 23), (2, 1)]:
        script = f"run {start} * dt; record now of p[1:]; run {rows} * dt"
        result = run(program, folder, f"short_{rows}", script)
        times = 0.1 * np.arange(start, start + rows)
        frames = libsonata.ElementReportReader(result)["p.now"].get(node_ids=[2])
        np.testing.assert_allclose(np.asarray(frames.data)[:, 0], times, rtol=1e-7)
        report = CompartmentReport.load(result)
        np.testing.assert_allclose(report.data(node_id=2)[:, 0], times, rtol=1e-7)
        assert (list(report.node_ids()), report.units(), report.variable()) == ([1, 2], "ms", "now")


def bmtk_reads_spikes_and_synapses(program: Path, folder: Path) -> None:
    script = "connect c: p -> p { w : 1; w = 3 * i + j }; record spikes of p; record w of c; run 1 ms"
    result = run(program, folder, "spikes", script)
    np.testing.assert_allclose(SpikeTrains.load(result).get_times(node_id=1, population="p"), 0.2 * np.arange(5))
    np.testing.assert_array_equal(CompartmentReport.load(result).data(population="c.w"), [np.arange(9)] * 10)


def a_result_that_h5py_writes_to_is_in_use_and_is_kept(program: Path, folder: Path) -> None:
    (folder / "held.neuro").write_text(CLOCKS + "record spikes of p; run 1 ms")
    sweep = ["sweep", "held.neuro", "--seeds", "1", "-o", "."]
    assert neuro(program, folder, *sweep).returncode == 0
    with h5py.File(folder / "seed=1.h5", "r+") as held:
        held.attrs["note"] = "mine"
        for command in [["info", "seed=1.h5"], sweep]:
            outcome = neuro(program, folder, *command)
            assert outcome.returncode == 1 and "it is in use" in outcome.stderr, outcome.stderr
    with h5py.File(folder / "seed=1.h5") as held:
        assert held.attrs["note"] == "mine"
        assert "1 already there" in neuro(program, folder, *sweep).stdout


def main() -> None:
    program = Path(sys.argv[1]).resolve()
    for check in [
        libsonata_reads_a_long_trace,
        libsonata_and_bmtk_read_traces_of_no_synapses_and_no_cells,
        libsonata_and_bmtk_find_each_sample,
        bmtk_reads_spikes_and_synapses,
        a_result_that_h5py_writes_to_is_in_use_and_is_kept,
    ]:
        with tempfile.TemporaryDirectory() as folder:
            check(program, Path(folder))
        print(f"ok    {check.__name__}")


if __name__ == "__main__":
    main()
