"""A population or a connection of the engine's model, as PyNN's objects describe it.

All equations are in PyNN's units (ms, mV, nA, nF and µS), which fit together. So the engine is given plain numbers, and
no value is rounded by a change of units.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._arguments import Indices, Reals
from .._builder import Builder
from .._simulation import Simulation

#: One number for all cells or synapses, or one for each.
Values: TypeAlias = float | Reals
#: By the name of a variable or an event: the steps and cells of its spikes, and its samples.
Recorded: TypeAlias = dict[str, tuple[Indices, Indices, Reals]]

#: In equations, the number of the present step.
NOW = "round(t / dt)"
#: A step or a time that no run reaches.
NEVER = 1e15


def simplified(values: Any) -> Values:
    """A copy of `values`, which is one number if all are the same."""
    array = np.array(values, dtype=float)
    return float(array.flat[0]) if array.size and (array == array.flat[0]).all() else array


def steps_until(times: Any, dt: float) -> Reals:
    """The first multiple of `dt` that is not before each time, as a count of steps. 0.1 * 3 counts as 0.3."""
    return np.asarray(np.ceil(np.asarray(times, dtype=float) / dt - 1e-6))


def time_of(steps: Any, dt: float) -> Any:
    """Times as a user would write them: 0.3, and not 0.30000000000000004."""
    return np.round(steps * dt, 10)


class Record(NamedTuple):
    """What one `record` line asks for."""

    name: str
    cells: tuple[int, ...]
    #: The steps between samples. Spikes have none.
    period: int | None = None


class Layout(NamedTuple):
    """All that the engine cannot change once it has been built."""

    size: int
    equations: str
    #: Assignments at the start of each step, and between integration and the test of the threshold.
    each_step: str = ""
    after_integration: str = ""
    records: tuple[Record, ...] = ()
    #: Of a connection, a number that changes whenever its delays do.
    wiring: int = 0


class Group:
    """Keeps parameters and variables, and knows which of them the engine has yet to get.

    A parameter that is the same everywhere is folded into the equations, which makes them fast. If it is changed after
    a run, the engine is built again with the parameter stored for each cell or synapse. Later changes are only written.

    Attributes:
        initial: Each variable, with the values to which `reset` returns.
    """

    def __init__(self, name: str, size: int) -> None:
        self.name = name
        self.size = size
        self.parameters: dict[str, Values] = {}
        self.initial: dict[str, Values] = {}
        self._stored: set[str] = set()
        self._unwritten: dict[str, Values] = {}
        self._simulation: Simulation | None = None
        self._built: Layout | None = None

    def set_parameter(self, name: str, values: Any, *, is_stored: bool = False) -> None:
        """`is_stored` says that the parameter is likely to change, and so should not be folded."""
        new = simplified(values)
        if name in self.parameters and np.array_equal(new, self.parameters[name]):
            return
        self.parameters[name] = self._unwritten[name] = new
        if is_stored or isinstance(new, np.ndarray) or self._simulation is not None:
            self._stored.add(name)

    def set_variable(self, name: str, values: Any) -> None:
        """Gives a variable new values from now on."""
        self._unwritten[name] = simplified(values)

    def variable(self, name: str) -> Values:
        """The present values of a variable."""
        if name in self._unwritten:
            return self._unwritten[name]
        if self._simulation is None or self._built is None or self._built.size != self.size:
            return self.initial[name]
        return self._from_engine_order(self._simulation.read(self.name, name))

    def reset(self) -> None:
        """Returns the variables to their initial values."""
        self._unwritten.update(self.initial)

    def prepare(self, step: int) -> None:
        """Works out whatever follows from the user's changes, before a run that starts at `step`."""

    def layout(self) -> Layout:
        """The size, the equations without their parameters, and what is recorded."""
        raise NotImplementedError

    def receive(self, simulation: Simulation, start: int, recorded: Recorded) -> None:
        """Takes what the run from the step `start` has recorded."""

    def _whole_layout(self) -> Layout:
        layout = self.layout()
        declarations = [
            f"{name} : 1 (constant)" if name in self._stored else f"param {name} = {value!r}"
            for name, value in self.parameters.items()
        ]
        return layout._replace(equations="\n".join([*declarations, layout.equations]))

    def needs_building(self) -> bool:
        """Whether it has changed in a way that the engine cannot follow."""
        return self._whole_layout() != self._built

    def add_to(self, builder: Builder) -> None:
        """Adds its statements to a new model."""
        layout = self._whole_layout()
        stored = {name: self._in_engine_order(self.parameters[name]) for name in sorted(self._stored)}
        self._add_cells_or_synapses(builder, layout.equations, stored)
        if layout.each_step:
            builder.every("dt", self.name, layout.each_step)
        if layout.after_integration:
            builder.every("dt", self.name, layout.after_integration, after="integration")
        for name, cells, period in layout.records:
            is_chosen = None if len(cells) == self.size else np.isin(np.arange(self.size), cells)
            builder.record(self.name, name, where=is_chosen, every=period and f"{period} * dt")

    def _add_cells_or_synapses(self, builder: Builder, equations: str, stored: dict[str, Values]) -> None:
        builder.population(self.name, "Empty", self.size, equations=equations, values=stored)

    def move_into(self, simulation: Simulation | None) -> None:
        """Leaves the present simulation for one whose model `add_to` has written, and takes its variables along."""
        self._unwritten = {name: self.variable(name) for name in self.initial}
        self._simulation = simulation
        self._built = None if simulation is None else self._whole_layout()

    def write_changes(self, simulation: Simulation) -> None:
        """Gives the engine the values that it does not have yet."""
        for name, values in self._unwritten.items():
            simulation.write(self.name, name, self._in_engine_order(values))
        self._unwritten = {}

    def _in_engine_order(self, values: Values) -> Values:
        return values

    def _from_engine_order(self, values: Reals) -> Reals:
        return values


class Connection(Group):
    """A group of listed synapses. Its arrays stay in the order of the list, although the engine sorts its synapses."""

    def __init__(self, name: str, source: Group, target: Group, sources: Indices, targets: Indices) -> None:
        super().__init__(name, len(sources))
        self.source = source
        self.target = target
        self._wiring = 0
        self._delay: Values = 0.0
        self._dt = 0.0
        # For each place in the engine, the synapse's place in the list. `None` if the two are the same.
        self._order: Indices | None = None
        self._built_order: Indices | None = None
        self._pairs = sources, targets
        self._sort()

    def set_delay(self, steps: Values, dt: float) -> None:
        """Gives the delays, as whole numbers of steps."""
        if not np.array_equal(steps, self._delay):
            self._delay = steps
            self._dt = dt
            self._sort()

    def _sort(self) -> None:
        """Finds the engine's order: by source, by target, and then by delay."""
        self._wiring += 1
        sources, targets = self._pairs
        keys = sources.astype(np.int64) * self.target.size + targets
        is_sorted = (keys[1:] > keys[:-1]).all()
        self._order = None if is_sorted else np.lexsort((np.broadcast_to(self._delay, self.size), keys))

    def equations(self) -> str:
        """The lines between the braces of the connection, without its parameters."""
        raise NotImplementedError

    def layout(self) -> Layout:
        return Layout(self.size, self.equations(), wiring=self._wiring)

    def new_places(self) -> list[int] | None:
        """If new delays have changed the engine's order: for each place in the built engine, the place in the next."""
        if self._order is None or self._built_order is None or np.array_equal(self._order, self._built_order):
            return None
        return list(np.argsort(self._order)[self._built_order].tolist())

    def _add_cells_or_synapses(self, builder: Builder, equations: str, stored: dict[str, Values]) -> None:
        pairs = self._pairs if self._order is None else tuple(cells[self._order] for cells in self._pairs)
        delay = self._in_engine_order(self._delay) * self._dt, "ms"
        ends = self.source.name, self.target.name
        builder.connect(self.name, *ends, pairs=pairs, delay=delay, equations=equations, values=stored)

    def move_into(self, simulation: Simulation | None) -> None:
        super().move_into(simulation)
        self._built_order = self._order

    def _in_engine_order(self, values: Values) -> Values:
        return values[self._order] if isinstance(values, np.ndarray) and self._order is not None else values

    def _from_engine_order(self, values: Reals) -> Reals:
        if self._built_order is None:
            return values
        listed = np.empty_like(values)
        listed[self._built_order] = values
        return listed


class Schedule(Group):
    """Lists of steps with a value for each, such as spike times, from which another group's equations read.

    They are kept in a population of their own, so that new lists of about the same length need only be written.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, 16)

    def fill(self, lists: list[tuple[Reals, Reals]]) -> Indices:
        """Stores the lists one after another, each with a last step that never comes. Returns where each starts."""
        lengths = np.array([len(steps) + 1 for steps, _ in lists])
        starts: Indices = np.cumsum(lengths) - lengths
        if lengths.sum() > self.size:
            self.size = int(lengths.sum()) * 3 // 2
        all_steps = np.full(self.size, NEVER)
        all_values = np.zeros(self.size)
        for start, (steps, values) in zip(starts, lists, strict=True):
            all_steps[start : start + len(steps)] = steps
            all_values[start : start + len(steps)] = values
        self.set_parameter("step", all_steps, is_stored=True)
        self.set_parameter("value", all_values, is_stored=True)
        return starts

    def layout(self) -> Layout:
        return Layout(self.size, "")
