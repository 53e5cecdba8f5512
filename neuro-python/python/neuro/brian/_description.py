"""The description of a network from which the engine is built. `src/brian/description.rs` reads these fields.

A description holds no Brian object, and equal descriptions make equal engines. So the device keeps the engine of the
last run for as long as the description of the next run is equal.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import Expression

# The side says whose variable is meant: that of the cell or synapse itself, of a synapse's source, or of its target.
OWN, PRE, POST = range(3)

# What holds a variable: whether that is a connection, and its number among the connections or the populations.
Owner = tuple[bool, int]
# What sets code off: whether that is a named event, and the number of the event or of the population that spikes.
Trigger = tuple[bool, int]


class When(NamedTuple):
    """When an operation runs."""

    # The operation runs once in this many steps of the engine.
    period: int
    # Within a step, the operation with the lower order runs first.
    order: int


class Write(NamedTuple):
    """An assignment. In a list of writes, all values are computed from the state before the first write."""

    side: int
    variable: int
    # Whether the value is added to the variable, as in `v += w`.
    adds: bool
    value: Expression


class Values:
    """A copy of some numbers, compared by their bits."""

    def __init__(self, values: ArrayLike) -> None:
        self.array: NDArray[np.float64] = np.array(values, dtype=np.float64).ravel()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Values) and np.array_equal(self.array.view(np.int64), other.array.view(np.int64))


def delay_steps(delays: NDArray[Any], dt: float, period: int) -> NDArray[np.int64]:
    """Delays as Brian rounds them, in steps of the engine. If all delays are the same, the array has only one."""
    steps = (delays.astype(np.float64) / dt + 0.5).astype(np.int64) * period
    return steps if len(steps) and steps.min() < steps.max() else np.resize(steps, 1)


class Pairs:
    """The source, target and delay of each synapse in Brian's order, and the order in which the engine has them.

    `clock` is the `dt` of the pathway that has the delays, and its period in steps of the engine. The array
    `delays` is kept, and must not be written afterwards.
    """

    def __init__(
        self, sources: NDArray[Any], targets: NDArray[Any], delays: NDArray[Any], clock: tuple[float, int]
    ) -> None:
        self.sources = np.array(sources, dtype=np.int32)
        self.targets = np.array(targets, dtype=np.int32)
        self._given = (delays, clock)
        self.delays = delay_steps(delays, *clock)
        # `order` has Brian's number of the synapse at each place in the engine, and `places` is its inverse. Both are
        # `None` if Brian and the engine have the same order.
        self.order: NDArray[np.int64] | None = None
        self.places: NDArray[np.int64] | None = None
        keys = self.sources.astype(np.int64) << 32 | self.targets
        if not (keys[1:] > keys[:-1]).all():
            self.order = np.lexsort((self.delays, keys) if len(self.delays) > 1 else (keys,))
            self.places = np.empty_like(self.order)
            self.places[self.order] = np.arange(len(keys))

    def matches(
        self, sources: NDArray[Any], targets: NDArray[Any], delays: NDArray[Any], clock: tuple[float, int]
    ) -> bool:
        given = [(self.sources, sources), (self.targets, targets), (self._given[0], delays)]
        return clock == self._given[1] and all(np.array_equal(known, new) for known, new in given)


@dataclass
class Group:
    """What cells and synapses have in common."""

    name: str
    size: int
    # The name of each variable, and whether it has 32 bits.
    variables: list[tuple[str, bool]] = field(default_factory=list)
    # The state updater. The engine may rearrange its arithmetic.
    update: tuple[When, list[Write]] | None = None


@dataclass
class Cells(Group):
    threshold: tuple[When, Expression] | None = None
    # For a `SpikeGeneratorGroup`: when it emits the spikes that `Engine.set_spikes` has listed.
    spike_times: When | None = None
    # For a `SpatialNeuron`. The values are, for each compartment: parent, area, length, diameter, distance, and the
    # integral of 1 / cross-section over each half. Then come the variable of the voltage, and the expressions of the
    # current, conductance, capacitance and resistivity.
    cable: tuple[When, Values, int, tuple[Expression, ...]] | None = None


@dataclass
class Traces:
    """The event-driven variables of synapses whose `on_pre` and `on_post` do not update them: see `_traces.py`."""

    # The time, and the variable for Brian's `lastupdate`.
    now: Expression
    last_update: int
    # Each event-driven variable, and its value at `now`.
    solutions: list[tuple[int, Expression]]


@dataclass(kw_only=True)
class Synapses(Group):
    # For the sources and for the targets: the population, and the first cell and the end of those that take part.
    ends: tuple[tuple[int, int, int], tuple[int, int, int]]
    pairs: Pairs
    # The order and the writes of the two fastest pathways. `on_pre` has the delays of `pairs`, and `on_post` has none.
    on_pre: tuple[int, list[Write]] | None = None
    on_post: tuple[int, list[Write]] | None = None
    # The order, side, trigger, delays in steps and writes of each further pathway.
    pathways: list[tuple[int, int, Trigger, Values, list[Write]]] = field(default_factory=list)
    # For each summed variable: when it is computed, its side, its number, and the term that each synapse adds.
    sums: list[tuple[When, int, int, Expression]] = field(default_factory=list)
    traces: Traces | None = None


@dataclass
class Block:
    """Writes to all elements of `owner`, to a range of `cells`, or to the cells in which `trigger` has occurred."""

    when: When
    owner: Owner
    cells: tuple[int, int] | None
    trigger: Trigger | None
    writes: list[Write]


@dataclass
class Record:
    """Records `value` in some `ranges` of cells or synapses: at each tick, or at each event if it has a `trigger`."""

    when: When
    owner: Owner
    ranges: list[tuple[int, int]]
    trigger: Trigger | None
    value: Expression | None


@dataclass
class Description:
    dt: float
    # 0 lets the engine choose.
    threads: int
    # Whether the engine's fast paths are turned off.
    reference: bool = False
    # Whether cells integrate their variables of 32 bits with arithmetic of 32 bits.
    single_precision: bool = False
    populations: list[Cells] = field(default_factory=list)
    # The population of each named event, and when and by which condition the event is found.
    events: list[tuple[int, tuple[When, Expression] | None]] = field(default_factory=list)
    connections: list[Synapses] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    pauses: list[When] = field(default_factory=list)
    # Writes to all cells or synapses of an owner, which the engine carries out when Python asks for them by number.
    assignments: list[tuple[Owner, list[Write]]] = field(default_factory=list)

    def group(self, owner: Owner) -> Group:
        return self.connections[owner[1]] if owner[0] else self.populations[owner[1]]
