"""Populations, views of them, and assemblies."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyNN import common, errors
from pyNN.parameters import ArrayParameter, LazyArray, ParameterSpace, simplify

from .._arguments import Indices
from . import _simulator
from ._cell_groups import Cells, Neurons
from ._cells import Neuron
from ._group import simplified
from ._parameters import checked, unknown
from ._recorder import Recorder
from ._simulator import state
from ._spike_sources import SpikeSource


class ID(int, common.IDMixin):
    """One cell, as `population[3]` gives it."""


def _evaluated(name: str, values: Any, size: int) -> Any:
    """A new array with a checked value for each cell, from a lazy array of PyNN."""
    try:
        evaluated = values.evaluate(simplify=True)
    except (TypeError, ValueError) as error:
        raise errors.InvalidParameterValueError(f"`{name}` has no value for each of {size} cells: {error}") from None
    if isinstance(evaluated, ArrayParameter):
        return np.array([type(evaluated)(checked(name, evaluated.value))] * size, dtype=object)
    if isinstance(np.ravel(evaluated)[0], ArrayParameter):
        return np.array([type(item)(checked(name, item.value)) for item in evaluated], dtype=object)
    return np.broadcast_to(checked(name, evaluated), size).copy()


class Assembly(common.Assembly):
    __doc__ = common.Assembly.__doc__
    _simulator = _simulator

    @property
    def receptor_types(self) -> list[str]:
        """Those that all populations have. PyNN takes the first for positive weights, so their order must be kept."""
        first, *others = (population.receptor_types for population in self.populations)
        return [name for name in first if all(name in types for types in others)]


class _CellsOfOnePopulation:
    """What a population and a view of it do in the same way."""

    _simulator = _simulator
    _assembly_class = Assembly
    size: int
    celltype: Any
    #: The whole population, and the places of these cells in it.
    _whole: Population
    _cells: Indices

    def _get_view(self, selector: Any, label: str | None = None) -> PopulationView:
        return PopulationView(self, selector, label)

    def _get_parameters(self, *names: str) -> Any:
        parameters = self._whole._parameters
        for name in names:
            if name not in parameters:
                raise unknown(name, self.celltype, parameters)
        chosen = {name: simplify(parameters[name][self._cells]) for name in names}
        return ParameterSpace(chosen, self.celltype.get_schema(), shape=(self.size,))

    def _set_parameters(self, parameter_space: Any) -> None:
        whole = self._whole
        parameters = dict(whole._parameters)
        for name, values in parameter_space.items():
            parameters[name] = parameters[name].copy()
            parameters[name][self._cells] = _evaluated(name, values, self.size)
        whole._group.update(parameters)
        whole._parameters = parameters
        whole._group.engine.is_changed = True

    def set(self, **parameters: Any) -> None:
        """Sets parameters, each to a number, an array, a `RandomDistribution` or a function of the cell's index.

        Those of a `PointNeuron`'s receptor are given as in `set(AMPA={"tau_syn": 2.0})`.
        """
        flat: dict[str, Any] = {}
        for name, value in parameters.items():
            is_receptor = isinstance(value, Mapping)
            flat |= {f"{name}.{key}": item for key, item in value.items()} if is_receptor else {name: value}
        common.BasePopulation.set(self, **flat)

    def initialize(self, **initial_values: Any) -> None:
        """Sets variables now, and makes these the values to which `reset` returns. They are given as in `set`."""
        whole = self._whole
        group = whole._group
        defaults = self.celltype.default_initial_values
        new = {}
        for name, value in initial_values.items():
            if name not in defaults:
                raise unknown(name, self.celltype, defaults)
            new[name] = _evaluated(name, LazyArray(value, shape=(self.size,), dtype=float), self.size)
            if self.celltype.engine_name(name) not in group.initial and np.any(new[name] != defaults[name]):
                warnings.warn(f"`{name}` follows from other variables, so its initial value is ignored", stacklevel=2)
        for name, values in new.items():
            variable = self.celltype.engine_name(name)
            if variable in group.initial:
                group.set_variable(variable, self._replaced(group.variable(variable), values))
                group.initial[variable] = simplified(self._replaced(group.initial[variable], values))
            initial = simplified(group.initial.get(variable, defaults[name]))
            whole.initial_values[name] = LazyArray(initial, shape=(whole.size,), dtype=float)
        group.engine.is_changed = True

    def _replaced(self, of_whole: Any, of_these: Any) -> Any:
        values = np.broadcast_to(of_whole, self._whole.size).copy()
        values[self._cells] = of_these
        return values

    def _set_cell_initial_value(self, id: ID, variable: str, value: float) -> None:
        id.as_view().initialize(**{variable: value})


class PopulationView(_CellsOfOnePopulation, common.PopulationView):
    __doc__ = common.PopulationView.__doc__

    def __init__(self, parent: Any, selector: Any, label: str | None = None) -> None:
        super().__init__(parent, selector, label)
        self._whole = parent._whole
        self._cells = parent._cells[self.mask]


class Population(_CellsOfOnePopulation, common.Population):
    __doc__ = common.Population.__doc__
    _recorder_class = Recorder
    _group: Cells
    _parameters: dict[str, Any]

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        groups = dict(state.engine.groups)
        recorders = set(state.recorders)
        try:
            super().__init__(*arguments, **keywords)
        except BaseException:
            # A population that is refused must leave nothing for the next run to find.
            state.engine.groups = groups
            state.recorders = recorders
            raise

    def _create_cells(self) -> None:
        if not isinstance(self.celltype, Neuron | SpikeSource):
            kind = type(self.celltype)
            raise errors.InvalidModelError(f"{kind.__module__}.{kind.__name__} is not a cell type of neuro.pynn")
        if self.size < 1:
            raise errors.InvalidDimensionsError(f"a population needs at least one cell, not {self.size}")
        self.size = int(self.size)
        self._whole = self
        self._cells = np.arange(self.size)
        self._mask_local = np.ones(self.size, dtype=bool)
        self.all_cells = np.array([ID(state.id_counter + cell) for cell in range(self.size)], dtype=object)
        for cell in self.all_cells:
            cell.parent = self
        parameters = self.celltype.native_parameters
        parameters.shape = (self.size,)
        self._parameters = {name: _evaluated(name, values, self.size) for name, values in parameters.items()}
        group = Neurons if isinstance(self.celltype, Neuron) else self.celltype.group
        self._group = state.engine.add(group(state.engine, self.size, self.celltype))
        self._group.update(self._parameters)
        state.id_counter += self.size


def groups_of(cells: Any) -> tuple[list[Cells], Indices, Indices]:
    """The groups of a population, view or assembly. For each cell, the number of its group and its place in that."""
    parts = cells.populations if isinstance(cells, common.Assembly) else [cells]
    groups = list(dict.fromkeys(part._whole._group for part in parts))
    if any(group.engine is not state.engine for group in groups):
        raise errors.ConnectionError(f"`{cells.label}` was made before the last call of `setup`")
    numbers = np.concatenate([np.full(part.size, groups.index(part._whole._group)) for part in parts])
    return groups, numbers, np.concatenate([part._cells for part in parts])
