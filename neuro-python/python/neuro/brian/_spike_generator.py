"""Gives the engine the spikes of a `SpikeGeneratorGroup` as a list, and keeps Brian's place in that list up to date."""

import weakref
from typing import Any

import numpy as np

from .._native import Engine
from ._fallback import NetworkUnsupported
from ._layout import Layout
from ._watch import Snapshot, storage

# The variables that say which spikes are to come: the tick and the cell of each spike, the period in ticks, and the
# number of spikes that are past.
_SCHEDULE = ("_timebins", "neuron_index", "_period_bins", "_lastindex")


def can_be_listed(layout: Layout, group: Any) -> bool:
    """Whether the engine can take the spikes as a fixed list. If not, Brian's code runs the group in each step."""
    if group.variables["_timebins"] in layout.changing:
        return False
    ticks, _, [period], [past] = (storage(group.variables[name]) for name in _SCHEDULE)
    now = int(storage(group.clock.variables["timestep"])[0])
    if period:
        now %= int(period)
        if past and ticks[past - 1] >= now:
            past = 0
    # Otherwise some spikes are overdue, as when the group has been inactive, and Brian emits them all at once.
    return bool(past == np.searchsorted(ticks, now))


def apply_new_spikes(group: Any) -> None:
    """Does for a `set_spikes` within a run what Brian does only at the start of the next run."""
    if group._spikes_changed:
        group.before_run({})


class ListedSpikes:
    """A `SpikeGeneratorGroup` whose spikes the engine has as a list."""

    def __init__(self, layout: Layout, group: Any) -> None:
        self.group = weakref.proxy(group)
        self.when = layout.when(group.clock)
        self.variables = [group.variables[name] for name in _SCHEDULE]
        self._layout = layout
        _, self._population = layout.trigger(group.variables["_spikespace"])
        layout.description.populations[self._population].spike_times = self.when
        # The ticks, the cells and the period, and whether the engine has them.
        self._schedule: list[Snapshot] = []
        self._is_handed_in = False
        self.restart()

    def restart(self) -> bool:
        """Prepares for the first step of the layout's grid. Returns whether the spikes can still be listed."""
        if not self._schedule or not all(snapshot.is_current() for snapshot in self._schedule):
            self._schedule = [Snapshot(self._layout.watch, variable) for variable in self.variables[:3]]
            self._is_handed_in = False
        self._past = int(storage(self.variables[3])[0])
        self._first_tick = -(-self._layout.grid.start // self.when.period)
        return can_be_listed(self._layout, self.group)

    def hand_in(self, engine: Engine) -> None:
        """Gives the engine the list, unless the engine has it."""
        if not self._is_handed_in:
            ticks, cells, [period] = (snapshot.values.astype(np.int64) for snapshot in self._schedule)
            ticks, cells = ticks[ticks >= 0], cells[ticks >= 0]
            if not np.diff(np.sort(ticks << 32 | cells)).all():
                raise NetworkUnsupported(self.group.name, "a cell has two spikes in one step")
            engine.set_spikes(self._population, ticks * self.when.period, cells, int(period) * self.when.period)
            self._is_handed_in = True

    def update(self, end: int) -> None:
        """Tells Brian that the spikes before step `end` are past."""
        ticks, _, [period] = (snapshot.values for snapshot in self._schedule)
        last = -(-end // self.when.period) - 1
        if last >= self._first_tick:
            self._past = int(ticks.searchsorted(last % int(period) if period else last, side="right"))
            storage(self.variables[3])[:] = self._past

    def has_changed(self) -> bool:
        """Whether Python has given the group other spikes than the engine has."""
        is_current = all(snapshot.is_current() for snapshot in self._schedule)
        return bool(self.group._spikes_changed or not is_current or storage(self.variables[3])[0] != self._past)
