"""Projections. PyNN's own connectors choose the synapses, so a seed gives the same ones as on other back ends."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyNN import common, errors
from pyNN.parameters import LazyArray, ParameterSpace
from pyNN.space import Space

from .._arguments import Indices, Reals
from . import _simulator
from ._connectors import connect
from ._group import Values, simplified
from ._parameters import checked, unknown
from ._populations import groups_of
from ._simulator import state
from ._synapse_groups import ChemicalSynapses, GapJunctions, LearningSynapses, Synapses, delay_steps
from ._synapses import ElectricalSynapse, StaticSynapse, STDPMechanism, Synapse

_GAP = "source_section.gap"
_COMBINATIONS = {"sum": np.add, "min": np.minimum, "max": np.maximum}


class Connection(common.Connection):
    """One synapse of a projection. Its attributes, such as `weight` and `delay`, can be read and set."""

    _projection: Projection
    _place: int

    def __init__(self, projection: Projection, place: int) -> None:
        self.__dict__.update(_projection=projection, _place=place)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._projection._attribute_names():
            raise AttributeError(f"a connection has no attribute {name!r}")
        return self._projection._values(name)[self._place].item()

    def __setattr__(self, name: str, value: float) -> None:
        self._projection._require_parameter(name)
        values = self._projection._values(name).copy()
        values[self._place] = value
        self._projection._assign({name: values})

    def as_tuple(self, *attribute_names: str) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in attribute_names)


class Projection(common.Projection):
    __doc__ = common.Projection.__doc__
    _simulator = _simulator
    _static_synapse_class = StaticSynapse

    def __init__(
        self,
        presynaptic_population: Any,
        postsynaptic_population: Any,
        connector: Any,
        synapse_type: Any = None,
        source: str | None = None,
        receptor_type: str | None = None,
        space: Any = None,
        label: str | None = None,
    ) -> None:
        if getattr(postsynaptic_population, "receptor_types", None) in ((), []):
            raise errors.ConnectionError(f"`{postsynaptic_population.label}` has no receptors, and cannot be a target")
        is_electrical = isinstance(synapse_type, ElectricalSynapse)
        if is_electrical and receptor_type is None:
            receptor_type = _GAP
        ends = presynaptic_population, postsynaptic_population
        super().__init__(*ends, connector, synapse_type, source, receptor_type, space or Space(), label)
        if not isinstance(self.synapse_type, Synapse):
            kind = type(self.synapse_type)
            raise errors.InvalidModelError(f"{kind.__module__}.{kind.__name__} is not a synapse type of neuro.pynn")
        if is_electrical != (self.receptor_type == _GAP) or is_electrical and _GAP not in self.pre.receptor_types:
            raise errors.ConnectionError(f"an ElectricalSynapse, and no other, joins cells with the receptor {_GAP!r}")
        if source not in (None, _GAP):
            raise NotImplementedError(f"neuro's cells have one source of spikes, so `source` cannot be {source!r}")
        self._engine = state.engine
        # What `_values` has given, and the trial and the step for which that holds. A loop over connections needs it.
        self._known: dict[str, Any] = {}
        self._known_at = (-1, -1)
        # For each call by the connector: the sources, the targets, and the values of each parameter.
        self._columns: list[tuple[Any, Any, dict[str, Any]]] = []
        connect(connector, self)
        self._make_groups(self._join_columns())
        state.projections.append(self)

    def _convergent_connect(
        self, presynaptic_indices: Any, postsynaptic_index: int, location_selector: Any = None, **parameters: Any
    ) -> None:
        if location_selector is not None:
            raise NotImplementedError("neuro.pynn has only point neurons, and so no `location_selector`")
        self._columns.append((np.array(presynaptic_indices, np.int32), postsynaptic_index, parameters))

    def _join_columns(self) -> dict[str, Values]:
        """Lists the synapses by source and then by target, and returns their checked parameters in that order."""
        columns = self._columns
        self._columns = []
        counts = [len(sources) for sources, _, _ in columns]
        sources = np.concatenate([np.zeros(0, np.int32), *(sources for sources, _, _ in columns)])
        targets = np.repeat(np.array([target for _, target, _ in columns], dtype=np.int32), counts)
        if sources.min(initial=0) < 0:
            raise errors.ConnectionError("source index out of range")
        # Sorting 16-bit numbers takes linear time. Connectors go through the targets in order, as a rule.
        is_by_target = (targets[1:] >= targets[:-1]).all()
        keys = sources.astype(np.uint16) if self.pre.size <= 2**16 else sources
        order = np.argsort(keys, kind="stable") if is_by_target else np.lexsort((targets, sources))
        self._sources: Any = sources[order]
        self._targets: Any = targets[order]
        parameters: dict[str, Values] = {}
        for name in columns[0][2] if columns else ():
            parts = [values[name] for _, _, values in columns]
            if all(isinstance(part, float | int) and part == parts[0] for part in parts):
                parameters[name] = self._checked(name, parts[0])
            else:
                whole = [np.broadcast_to(part, count) for part, count in zip(parts, counts, strict=True)]
                parameters[name] = self._checked(name, np.concatenate(whole)[order])
        return parameters

    def _checked(self, name: str, values: Any) -> Values:
        array = checked(name, values)
        if name == "delay" and np.any(delay_steps(array, self._engine.dt) < 1):
            raise errors.ConnectionError(f"a delay of {array.min()} ms is shorter than a step, {self._engine.dt} ms")
        if name == "weight" and self._connector.safe and self.post.conductance_based and np.any(array < 0):
            raise errors.ConnectionError(f"a conductance must not be negative, and a weight is {array.min()}")
        if name == "dendritic_delay_fraction" and np.any(array != self.synapse_type.dendritic_delay_fraction):
            raise NotImplementedError("`dendritic_delay_fraction` can only be given to the STDPMechanism")
        return simplified(array)

    def _make_groups(self, parameters: dict[str, Values]) -> None:
        """Makes a group for each pair of populations that has synapses. Only an assembly has more than one."""
        source_groups, source_numbers, source_cells = groups_of(self.pre)
        target_groups, target_numbers, target_cells = groups_of(self.post)
        # Each group, with the places of its synapses in this projection.
        self._groups: list[tuple[Synapses, Any]] = []
        for source_number, source in enumerate(source_groups):
            for target_number, target in enumerate(target_groups):
                places: Any = slice(None)
                if len(source_groups) + len(target_groups) > 2:
                    is_from = (source_numbers == source_number)[self._sources]
                    places = np.flatnonzero(is_from & (target_numbers == target_number)[self._targets])
                sources = source_cells.astype(np.int32)[self._sources[places]]
                pairs = sources, target_cells.astype(np.int32)[self._targets[places]]
                if not len(sources):
                    continue
                group: Synapses
                if self.receptor_type == _GAP:
                    group = GapJunctions(source, target, pairs, self.synapse_type)
                else:
                    kind = LearningSynapses if isinstance(self.synapse_type, STDPMechanism) else ChemicalSynapses
                    group = kind(source, target, pairs, self.synapse_type, self.receptor_type)
                self._groups.append((self._engine.add(group), places))
        self._assign(parameters)

    def _assign(self, attributes: dict[str, Any]) -> None:
        """Each attribute has one value, or one for each synapse. If any is refused, none is assigned."""
        for name, values in {name: self._checked(name, values) for name, values in attributes.items()}.items():
            for group, places in self._groups:
                group.set(name, values[places] if isinstance(values, np.ndarray) else values)
        self._known = {}
        self._engine.is_changed = True

    def _attribute_names(self) -> list[str]:
        return ["presynaptic_index", "postsynaptic_index", *self.synapse_type.get_parameter_names()]

    def _require_parameter(self, name: str) -> None:
        if name not in self.synapse_type.get_parameter_names():
            raise unknown(name, self.synapse_type, self.synapse_type.get_parameter_names())

    def _values(self, name: str) -> Any:
        """The present value of an attribute for each synapse. The array must not be changed."""
        if name in ("presynaptic_index", "postsynaptic_index"):
            return self._sources if name == "presynaptic_index" else self._targets
        if self._known_at != (self._engine.trial, self._engine.step):
            self._known_at = self._engine.trial, self._engine.step
            self._known = {}
        if name not in self._known:
            self._known[name] = self._values_of_groups(name)
        return self._known[name]

    def _values_of_groups(self, name: str) -> Any:
        if len(self._groups) == 1:
            return np.broadcast_to(self._groups[0][0].get(name), len(self))
        values = np.empty(len(self))
        for group, places in self._groups:
            values[places] = group.get(name)
        return values

    def _delay_bounds(self) -> list[float]:
        delays = [group.get("delay") for group, _ in self._groups if isinstance(group, ChemicalSynapses)]
        return [float(bound(delay)) for delay in delays for bound in (np.min, np.max)]

    def __len__(self) -> int:
        return len(self._sources)

    def __getitem__(self, index: int | slice) -> Connection | list[Connection]:
        places = range(len(self))[index]
        return Connection(self, places) if isinstance(places, int) else [Connection(self, place) for place in places]

    @property
    def connections(self) -> Iterator[Connection]:
        """The synapses, by source and then by target."""
        return (Connection(self, place) for place in range(len(self)))

    def get(self, attribute_names: Any, format: str, *arguments: Any, **keywords: Any) -> Any:
        for name in [attribute_names] if isinstance(attribute_names, str) else attribute_names:
            self._require_parameter(name)
        return super().get(attribute_names, format, *arguments, **keywords)

    get.__doc__ = common.Projection.get.__doc__

    def _get_attributes_as_list(self, names: list[str]) -> list[tuple[Any, ...]]:
        return list(zip(*(self._values(name).tolist() for name in names), strict=True))

    def _firsts_of_pairs(self) -> Indices:
        """The place of the first synapse of each pair of cells."""
        return np.flatnonzero(np.diff(self._sources, prepend=-1) | np.diff(self._targets, prepend=-1))

    def _get_attributes_as_arrays(self, names: list[str], multiple_synapses: str = "sum") -> list[Reals]:
        firsts = self._firsts_of_pairs()
        matrices: list[Reals] = []
        for name in names:
            values = self._values(name)
            if multiple_synapses in _COMBINATIONS:
                values = _COMBINATIONS[multiple_synapses].reduceat(values, firsts)
            else:
                values = values[firsts if multiple_synapses == "first" else np.append(firsts, len(self))[1:] - 1]
            matrices.append(np.full(self.shape, np.nan))
            matrices[-1][self._sources[firsts], self._targets[firsts]] = values
        return matrices

    def set(self, **attributes: Any) -> None:
        """Sets attributes of the synapses, such as `weight` and `delay`.

        Each is a number, a `RandomDistribution`, a function of the distance, or a matrix with a row for each source.
        It may also be a list in the order of `get`, with a value for each synapse or for each connected pair.
        """
        for name in attributes:
            self._require_parameter(name)
        lists = {
            name: self._from_list(name, value)
            for name, value in attributes.items()
            if isinstance(value, list | np.ndarray) and np.ndim(value) == 1
        }
        others = {name: value for name, value in attributes.items() if name not in lists}
        space = ParameterSpace(others, self.synapse_type.get_schema(), self.shape)
        space = self.synapse_type.translate(self._handle_distance_expressions(space))
        self._assign(lists | {name: self._at_synapses(values) for name, values in space.items()})

    def _from_list(self, name: str, values: Any) -> Any:
        if len(values) == len(self):
            return values
        firsts = self._firsts_of_pairs()
        if len(values) != len(firsts):
            raise errors.InvalidDimensionsError(f"`{name}` has {len(values)} values, for {len(self)} synapses")
        return np.repeat(values, np.diff(firsts, append=len(self)))

    def _at_synapses(self, matrix: Any) -> Any:
        """Evaluates a lazy matrix of PyNN only where there are synapses, a target at a time as connectors do."""
        if matrix.is_homogeneous:
            return matrix.evaluate(simplify=True)
        if isinstance(matrix.base_value, np.ndarray):
            return np.reshape(matrix.evaluate(), self.shape)[self._sources, self._targets]
        values = np.empty(len(self))
        order = np.argsort(self._targets, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(self._targets[order])) + 1) if len(self) else ():
            values[places] = matrix[self._sources[places].astype(int), int(self._targets[places[0]])]
        return values

    def initialize(self, **initial_values: Any) -> None:
        """Sets `u`, the share of resources that a spike uses, or `a`, the full release sites: now and at each reset."""
        known = self.synapse_type.variables.keys() & {"u", "a"}
        for name in initial_values.keys() - known:
            raise unknown(name, self.synapse_type, known)
        lazy = {name: LazyArray(value, shape=(len(self),)) for name, value in initial_values.items()}
        self._assign({name: values.evaluate(simplify=True) for name, values in lazy.items()})
        self.initial_values.update(lazy)
