#!/usr/bin/env python3
"""Have NEURON compute what the tests of cables expect, and print it as JSON.

    on_neuron.py ACTIVE.swc [PASSIVE.swc...]

For each passive cell: area, neurite length and input resistance. For the active one: the soma's spike times, with
squid channels everywhere and a synapse on the farthest compartment of the apical dendrite. And for that
cell, what the d_lambda rule and a stub in place of the axon make of it.
"""

import json
import math
import sys
from pathlib import Path
from typing import Any

from neuron import h


class Cell:
    """The sections of an SWC or Neurolucida file, with compartments of at most 5 um."""

    all: list[Any]
    soma: list[Any]
    axon: list[Any]
    apic: list[Any]

    def __init__(self, path: str) -> None:
        reader = h.Import3d_Neurolucida3() if path.lower().endswith(".asc") else h.Import3d_SWC_read()
        reader.quiet = 1
        reader.input(path)
        h.Import3d_GUI(reader, 0).instantiate(self)
        self.soma = getattr(self, "soma", [])
        for section in self.all:
            section.nseg, section.Ra = 1 if section in self.soma else math.ceil(section.L / 5), 150


def by_lambda_rule(path: str, d_lambda: float) -> list[int]:
    """The sorted numbers of compartments outside the soma, with twice the capacitance in the apical dendrite."""
    cell = Cell(path)
    for section in cell.apic:
        section.cm = 2
    lengths = (section.L / h.lambda_f(100, sec=section) for section in cell.all if section not in cell.soma)
    return sorted(int((length / d_lambda + 0.9) / 2) * 2 + 1 for length in lengths)


def with_stub(path: str) -> Cell:
    """The cell with the axon of the Allen Institute's models."""
    cell = Cell(path)
    cell.all = [section for section in cell.all if section not in cell.axon]
    for section in cell.axon:
        h.delete_section(sec=section)
    stub = h.Section()
    stub.L, stub.diam, stub.nseg, stub.Ra = 60, 1, 12, 150
    stub.connect(cell.soma[0](0.5))
    cell.all.append(stub)
    return cell


def passive(cell: Cell) -> dict[str, float]:
    for section in cell.all:
        section.insert("pas")
        section.g_pas = 1e-4
    impedance = h.Impedance()
    impedance.loc(0.5, sec=cell.soma[0])
    h.finitialize(-70)
    impedance.compute(0)
    return {
        "area_um2": sum(segment.area() for section in cell.all for segment in section),
        "length_um": sum(section.L for section in cell.all if section not in cell.soma),
        "resistance_Mohm": impedance.input(0.5, sec=cell.soma[0]),
    }


def active(path: str) -> dict[str, Any]:
    cell = Cell(path)
    for section in cell.all:
        section.insert("hh")
        section.el_hh = -54.387
    h.usetable_hh = 0
    soma = cell.soma[0](0.5)
    tip = max((segment for section in cell.apic for segment in section), key=lambda at: h.distance(soma, at))
    synapse, source, times = h.Exp2Syn(tip), h.NetStim(), h.Vector()
    synapse.tau1, synapse.tau2, synapse.e = 0.5, 3, 0
    source.start, source.interval, source.number = 5, 20, 3
    drive = h.NetCon(source, synapse, 0, 0, 0.01)
    detector = h.NetCon(soma._ref_v, None, -20, 0, 0, sec=cell.soma[0])
    detector.record(times)
    h.dt = 0.0025
    h.finitialize(-65)
    h.continuerun(60)
    return {"distance_um": h.distance(soma, tip), "weight_uS": drive.weight[0], "spikes_ms": list(times)}


if __name__ == "__main__":
    h.load_file("stdrun.hoc")
    h.load_file("import3d.hoc")
    cells = {Path(path).name: passive(Cell(path)) for path in sys.argv[2:]}
    options = {"d_lambda_0.02": by_lambda_rule(sys.argv[1], 0.02), "stub": passive(with_stub(sys.argv[1]))}
    print(json.dumps({"passive": cells, "active": active(sys.argv[1]), **options}, indent=1))
