#!/usr/bin/env python3
"""Have NEURON's Import3d read Neurolucida files, and print their geometry as JSON.

    asc_on_neuron.py CELL.asc...

For each cell: the soma's area, each other section's SWC type, length and area, and the soma's input resistance.
"""

import contextlib
import json
import sys
from pathlib import Path
from typing import Any

from neuron import h
from on_neuron import Cell, passive


def geometry(path: str) -> dict[str, Any]:
    cell = Cell(path)
    kinds = {"axon": 2, "dend": 3, "apic": 4}
    sections = [
        [region, section.L, sum(segment.area() for segment in section)]
        for name, region in kinds.items()
        for section in getattr(cell, name, [])
    ]
    if not cell.soma:
        return {"sections": sections}
    return {
        "soma_um2": cell.soma[0](0.5).area(),
        "resistance_Mohm": passive(cell)["resistance_Mohm"],
        "sections": sections,
    }


if __name__ == "__main__":
    h.load_file("stdrun.hoc")
    h.load_file("import3d.hoc")
    # Import3d prints remarks, which are not to become part of the JSON.
    with contextlib.redirect_stdout(sys.stderr):
        cells = [f"{json.dumps(Path(path).name)}: {json.dumps(geometry(path))}" for path in sys.argv[1:]]
    print("{\n" + ",\n".join(cells) + "\n}")
