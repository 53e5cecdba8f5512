"""Where each of Brian's arrays lives in the engine.

The cells of a group are a population, and a `Synapses` is a connection. All shared variables belong to one population
of a single cell. Any other array, such as the indices of a linked variable, gets a population of its own length.
"""

from collections.abc import Container, Hashable
from dataclasses import dataclass
from typing import Any

import brian2
import numpy as np
from brian2.core.variables import ArrayVariable
from numpy.typing import NDArray

from .._native import Expression, LookupTable
from ._clocks import StepGrid
from ._description import OWN, Cells, Description, Owner, Pairs, Synapses, Trigger, When
from ._fallback import Unsupported
from ._watch import ArrayWatch, Snapshot, storage

SHARED: Owner = (False, 0)
MONITORS = (brian2.StateMonitor, brian2.EventMonitor, brian2.PopulationRateMonitor)


def shared_value(variable: int) -> Expression:
    """The value of a variable of the population `SHARED`."""
    return Expression.element(SHARED, variable, 0)


def value_of(constant: Any) -> Any:
    """The value of a constant of the namespace, or of a variable that is flagged `(shared, constant)`."""
    return storage(constant)[0] if isinstance(constant, ArrayVariable) else constant.value


def is_small_number(value: Any) -> bool:
    """Whether a value is a real number, a truth value, or an integer of 32 bits."""
    return (
        isinstance(value, (float, np.floating, np.bool_))
        or isinstance(value, (int, np.integer))
        and abs(int(value)) < 2**31
    )


def holds_exactly(source: Any) -> bool:
    """Whether the engine's floats can hold the values of a variable."""
    dtype = np.dtype(source.dtype)
    return not (dtype.itemsize == 8 and dtype.kind in "iu" and (np.abs(storage(source)) > 2**53).any())


def owner_of(variable: Any) -> Any:
    """The group that made a variable, or `None` if the group no longer exists."""
    try:
        return variable.owner if variable.owner.id else None
    except (ReferenceError, AttributeError):
        return None


def whole(group: Any) -> Any:
    """For a subgroup, the group that it is part of. Any other group is returned as it is."""
    return group.source if isinstance(group, brian2.Subgroup) else group


def cells_of(group: Any) -> tuple[int, int]:
    """The first cell of a group, and the end of its cells, counted in the whole group."""
    return (int(group.start), int(group.stop)) if isinstance(group, brian2.Subgroup) else (0, len(group))


def delays_of(pathway: Any) -> NDArray[Any]:
    """The delays with which a pathway's queue was last prepared: one for each synapse, or one for all."""
    # Brian does not store delays. After a `restore` to another number of synapses, their array has the wrong length.
    count = len(pathway.synapses)
    known = getattr(pathway.queue, "delays", None)
    delays: NDArray[Any] = (storage(pathway._delays).copy() if known is None else known)[:count]
    if 1 < len(delays) < count:
        if delays.min() < delays.max():
            raise ValueError(f"'{pathway.name}' has {count} synapses and {len(delays)} delays, as `restore` keeps none")
        return delays[:1]
    return delays


@dataclass(eq=False)
class Array:
    """A variable of the engine, and the Brian variable or the NumPy array that it stands for."""

    source: Any
    owner: Owner
    variable: int
    # Whether the engine changes the variable.
    is_written: bool = False


class Layout:
    """A description under construction, and the place in it of each of Brian's groups, variables and events."""

    def __init__(
        self,
        grid: StepGrid,
        threads: int,
        known_pairs: list[Pairs],
        watch: ArrayWatch,
        changing: Container[Any],
        varied: Container[Any],
    ) -> None:
        """`known_pairs` are the synapses of the last run, which need not be sorted again.

        `changing` are the variables that Brian calls constant, but that Python has written within a run before.
        `varied` are the constants that are to be parameters.
        """
        self.grid = grid
        self.description = Description(grid.dt, threads, populations=[Cells("shared variables", 1)])
        self.description.single_precision = brian2.prefs["core.default_float_dtype"] == np.float32
        self.changing = changing
        self.watch = watch
        self._varied = varied
        # The constants that the code reads, and their values: first Brian's shared arrays, then its plain numbers.
        self.constants: dict[Any, Any] = {}
        self.numbers: dict[Any, Any] = {}
        # Most constants are written into the description. A *parameter* is a variable of each owner that reads it.
        self.parameters: dict[tuple[Any, Owner], int] = {}
        # The other arrays whose values are written into the description.
        self.built_in: list[Snapshot] = []
        # The shared variables that count the ticks of an `EventClock`, from 0 at the engine's start.
        self.tick_counts: list[int] = []
        # The owners of the variables that some code reads by index.
        self.read_by_index: set[Owner] = set()
        self.has_random_numbers = False
        self.arrays: dict[Hashable, Array] = {}
        # By the id of a `Synapses`, the pathway by whose delays its synapses are stored.
        self.main_pathways: dict[Any, Any] = {}
        # For each trigger, its *event space*: the Brian variable that lists the cells in which it has just occurred.
        self.event_spaces: dict[Trigger, Any] = {}
        self._known_pairs = known_pairs
        self._owners: dict[Hashable, Owner] = {}
        # By the `id` of an array, the engine's copy of the array, and the array.
        self._tables: dict[int, tuple[LookupTable, NDArray[Any]]] = {}
        self._order = 0
        for clock in grid.periods.keys() - grid.listed.keys():
            self.constant_value(clock.variables["dt"])

    def constant_value(self, variable: Any) -> Any:
        """The value of a constant. The translation holds for as long as the constant has it, or is a parameter."""
        known = self.constants if isinstance(variable, ArrayVariable) else self.numbers
        return known.setdefault(variable, value_of(variable))

    def parameter(self, constant: Any, owner: Owner) -> Expression | None:
        """A constant as a variable of `owner`, or `None` if its value is to be written into the description."""
        if constant not in self._varied or not is_small_number(value_of(constant)):
            return None
        if (constant, owner) not in self.parameters:
            self.parameters[constant, owner] = self.declare(owner, constant.name)
        number = self.parameters[constant, owner]
        return shared_value(number) if owner == SHARED else Expression.variable(OWN, number)

    def built_in_values(self, variable: Any) -> NDArray[Any]:
        """The values of an array that are to be written into the description."""
        self.built_in.append(Snapshot(self.watch, variable))
        return self.built_in[-1].values

    def when(self, clock: Any) -> When:
        """The next place in the step. The order just after it stays free, for code that notes which cells spiked."""
        self._order += 2
        return When(self.grid.periods[clock], self._order)

    def _population(self, key: Hashable, name: str, size: int) -> Owner:
        populations = self.description.populations
        if (key, size) not in self._owners:
            self._owners[key, size] = (False, len(populations))
            populations.append(Cells(f"{name} ({len(populations)})", size))
        return self._owners[key, size]

    def population(self, group: Any) -> Owner:
        """The population of a group's cells.

        A `Synapses` that is the source or target of another gets a population too, with a cell for each synapse.
        """
        group = whole(group)
        return self._population(group.id, group.name, len(group))

    def connection(self, synapses: Any) -> Owner:
        if synapses.id not in self._owners:
            pathway = self.main_pathways.get(synapses.id)
            given = (
                storage(synapses.variables["_synaptic_pre"]),
                storage(synapses.variables["_synaptic_post"]),
                np.zeros(1) if pathway is None else delays_of(pathway),
                (1.0, 1) if pathway is None else (pathway.clock.dt_, self.grid.periods[pathway.clock]),
            )
            pairs = next((known for known in self._known_pairs if known.matches(*given)), None) or Pairs(*given)
            for name, values in [("_synaptic_pre", pairs.sources), ("_synaptic_post", pairs.targets)]:
                self.built_in.append(Snapshot(self.watch, synapses.variables[name], values))
            source, target = ((self.population(end)[1], *cells_of(end)) for end in (synapses.source, synapses.target))
            connections = self.description.connections
            self._owners[synapses.id] = (True, len(connections))
            connections.append(Synapses(synapses.name, len(pairs.sources), ends=(source, target), pairs=pairs))
        return self._owners[synapses.id]

    def owner(self, group: Any) -> Owner:
        """The population or connection that holds the variables of a group."""
        return self.connection(group) if isinstance(group, brian2.Synapses) else self.population(group)

    def declare(self, owner: Owner, name: str, single: bool = False) -> int:
        """Adds a variable to the engine, and returns its number."""
        variables = self.description.group(owner).variables
        variables.append((name, single))
        return len(variables) - 1

    def array(self, variable: Any) -> Array:
        """The engine's copy of a Brian variable."""
        if variable not in self.arrays:
            values = storage(variable)
            group = owner_of(variable)
            if isinstance(group, MONITORS):
                raise Unsupported(f"it uses '{variable.name}' of the monitor '{group.name}'")
            if values.ndim != 1 or values.dtype.kind not in "biuf":
                raise Unsupported(f"'{variable.name}' is not a list of real numbers")
            if not holds_exactly(variable):
                raise Unsupported(f"'{variable.name}' has integers beyond 2**53")
            if variable.scalar:
                owner = SHARED
            elif not isinstance(group, brian2.Synapses):
                owner = self._population(getattr(group, "id", variable), getattr(group, "name", ""), len(values))
            elif variable in group._registered_variables:
                owner = self.connection(group)
            else:
                owner = self._population(variable, variable.name, len(values))
            # The solver of a cable needs the voltage in 64 bits.
            is_voltage = variable.name == "v" and isinstance(group, brian2.SpatialNeuron)
            single = values.dtype in (np.bool_, np.float32) and not is_voltage
            self.arrays[variable] = Array(variable, owner, self.declare(owner, variable.name, single))
        return self.arrays[variable]

    def plain_array(self, key: Hashable, values: NDArray[np.float64]) -> Array:
        """The engine's copy of a NumPy array."""
        if key not in self.arrays:
            owner = self._population(key, "an array", values.size)
            self.arrays[key] = Array(values, owner, self.declare(owner, "values"))
        return self.arrays[key]

    def table(self, values: NDArray[Any]) -> LookupTable:
        """A table with a copy of `values`."""
        if id(values) not in self._tables:
            table = LookupTable(values.shape[1] if values.ndim == 2 else 1, np.ravel(values).astype(np.float64))
            self._tables[id(values)] = (table, values)
        return self._tables[id(values)][0]

    def has_changed_table(self) -> bool:
        return not all(table.holds(np.ravel(values).astype(np.float64)) for table, values in self._tables.values())

    def _looked_up(self, values: NDArray[np.int64] | None, index: Expression) -> Expression:
        return index if values is None else self.table(values).at(index, 0)

    def pairs(self, owner: Owner) -> Pairs | None:
        """The synapses of `owner`, if it is a connection."""
        return self.description.connections[owner[1]].pairs if owner[0] else None

    def own_index(self, owner: Owner) -> Expression:
        """Brian's index of the cell or synapse for which code runs."""
        pairs = self.pairs(owner)
        return self._looked_up(None if pairs is None else pairs.order, Expression.index(OWN))

    def element(self, array: Array, index: Expression) -> Expression:
        """The value of an array at Brian's `index`."""
        self.read_by_index.add(array.owner)
        pairs = self.pairs(array.owner)
        place = self._looked_up(None if pairs is None else pairs.places, index)
        return Expression.element(array.owner, array.variable, place)

    def trigger(self, event_space: Any) -> Trigger:
        """The trigger for which a Brian variable, such as `_spikespace`, lists the cells."""
        for trigger, known in self.event_spaces.items():
            if known is event_space:
                return trigger
        _, population = self.population(event_space.owner)
        trigger = (False, population)
        if event_space.name != "_spikespace":
            trigger = (True, len(self.description.events))
            self.description.events.append((population, None))
        self.event_spaces[trigger] = event_space
        return trigger

    def test_of(self, trigger: Trigger) -> When | None:
        """When the cells are tested for a trigger, or `None` if no test has been added so far."""
        is_named, number = trigger
        cells = None if is_named else self.description.populations[number]
        if cells is not None and cells.spike_times is not None:
            return cells.spike_times
        test = self.description.events[number][1] if cells is None else cells.threshold
        return None if test is None else test[0]
