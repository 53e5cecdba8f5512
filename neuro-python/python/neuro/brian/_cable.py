"""The diffusion step of a `SpatialNeuron`, which is a backward Euler step on its tree of compartments."""

from typing import Any

import numpy as np

from .._native import Expression
from ._description import OWN, Values, Write
from ._layout import Layout
from ._scope import Scope


def _geometry(layout: Layout, neuron: Any) -> Values:
    tree = neuron.flat_morphology
    parents = np.arange(len(neuron)) - 1
    # Sections are numbered from 1 here, and 0 is the parent of the root.
    parents[tree.starts] = np.concatenate([[0], tree.ends])[tree.morph_parent_i] - 1
    area, length, diameter, distance, near, far = (
        layout.built_in_values(neuron.variables[name]).astype(np.float64)
        for name in ("area", "length", "diameter", "distance", "r_length_1", "r_length_2")
    )
    return Values(np.column_stack([parents, area, length, diameter, distance, 1 / near, 1 / far]))


def add_cable(scope: Scope) -> None:
    """Adds the step of a cable. `scope` has run the code that gives the current density as `_I0 - _gtot * v`."""
    layout = scope.layout
    neuron = scope.group
    v, area, cm, ri, conductance, constant = (
        scope.read(name).expression for name in ("v", "area", "Cm", "Ri", "_gtot", "_I0")
    )
    before = layout.declare(scope.owner, "v before the step")
    scope.add_block(scope.owner, [Write(OWN, before, False, v)])

    current, conductance, capacitance = (area * density for density in (constant - conductance * v, conductance, cm))
    voltage = scope.locate(neuron.variables["v"], "_idx").variable
    cable = (layout.when(scope.clock), _geometry(layout, neuron), voltage, (current, conductance, capacitance, ri))
    layout.description.populations[scope.owner[1]].cable = cable

    charge = cm * (v - Expression.variable(OWN, before))
    capacitive = scope.locate(neuron.variables["Ic"], "_idx").variable
    scope.add_block(scope.owner, [Write(OWN, capacitive, False, charge / scope.clock.dt_)])
