"""Moves what the engine has recorded into Brian's monitors."""

import weakref
from typing import Any

import numpy as np
from brian2.core.variables import ArrayVariable
from numpy.typing import NDArray

from .._native import Engine, Expression
from ._description import Record, When
from ._layout import Layout, cells_of, owner_of
from ._scope import Scope
from ._watch import storage


def _append(variable: Any, values: NDArray[Any]) -> None:
    old = len(storage(variable))
    variable.resize((old + len(values), values.shape[1]) if values.ndim == 2 else old + len(values))
    storage(variable)[old:] = values


class Monitor:
    """Has the engine record for one of Brian's monitors."""

    def __init__(self, layout: Layout, monitor: Any) -> None:
        self.layout = layout
        self.monitor = weakref.proxy(monitor)
        self.when: When = layout.when(monitor.clock)
        self._dt: float = monitor.clock.dt_
        # Brian's variables that hold the records.
        arrays = (variable for variable in monitor.variables.values() if isinstance(variable, ArrayVariable))
        self.variables = [variable for variable in arrays if getattr(owner_of(variable), "id", None) == monitor.id]
        self.restart()

    def restart(self) -> None:
        """Prepares for the first step of the layout's grid."""
        self._next_tick = -(-self.layout.grid.start // self.when.period)

    def _record(self, scope: Scope, ranges: list[tuple[int, int]], value: Expression | None) -> int:
        records = self.layout.description.records
        records.append(Record(self.when, scope.owner, ranges, scope.trigger, value))
        return len(records) - 1

    def _ticks(self, end: int) -> NDArray[np.int64]:
        """The ticks of the monitor's clock before step `end` that have not been returned before."""
        first, self._next_tick = self._next_tick, max(self._next_tick, -(-end // self.when.period))
        return np.arange(first, self._next_tick, dtype=np.int64)

    def _add_times(self, ticks: NDArray[np.int64]) -> None:
        variables = self.monitor.variables
        _append(variables["t"], ticks * self._dt)
        storage(variables["N"])[0] = len(storage(variables["t"]))

    def update(self, engine: Engine, end: int) -> None:
        """Appends the engine's new records to Brian's monitor. They must be all those from before step `end`."""
        raise NotImplementedError


class States(Monitor):
    """For a `StateMonitor`."""

    def __init__(self, scope: Scope, monitor: Any) -> None:
        super().__init__(scope.layout, monitor)
        chosen = self.layout.built_in_values(monitor.variables["_indices"]).astype(np.int64) + cells_of(scope.group)[0]
        pairs = self.layout.pairs(scope.owner)
        places = None if pairs is None else pairs.places
        # The engine records each cell or synapse once, in ascending order.
        distinct, self._columns = np.unique(chosen if places is None else places[chosen], return_inverse=True)
        self._width = len(distinct)
        runs = np.split(distinct, np.flatnonzero(np.diff(distinct) > 1) + 1) if len(distinct) else []
        ranges = [(int(run[0]), int(run[-1]) + 1) for run in runs]
        self._recordings = {
            name: self._record(scope, ranges, scope.locals[f"_to_record_{name}"].expression)
            for name in monitor.recorded_variables
        }

    def update(self, engine: Engine, end: int) -> None:
        ticks = self._ticks(end)
        if len(ticks):
            self._add_times(ticks)
            for name, recording in self._recordings.items():
                rows = engine.take(recording)[2].reshape(len(ticks), self._width)
                _append(self.monitor.variables[name], rows.take(self._columns, axis=1))


class Events(Monitor):
    """For a `SpikeMonitor` or an `EventMonitor`."""

    def __init__(self, scope: Scope, monitor: Any) -> None:
        super().__init__(scope.layout, monitor)
        self._cells = cells_of(scope.group)
        self._events = self._record(scope, [self._cells], None)
        self._recordings = {
            name: self._record(scope, [self._cells], scope.locals[f"_to_record_{name}"].expression)
            for name in sorted(set(monitor.record_variables) - {"i", "t"})
        }

    def update(self, engine: Engine, end: int) -> None:
        steps, cells, _ = engine.take(self._events)
        if len(steps) == 0:
            return
        variables = self.monitor.variables
        cells -= self._cells[0]
        known = {"i": cells, "t": steps // self.when.period * self._dt}
        for name in self.monitor.record_variables:
            _append(variables[name], known[name] if name in known else engine.take(self._recordings[name])[2])
        counts = storage(variables["count"])
        counts += np.bincount(cells, minlength=len(counts)).astype(counts.dtype)
        storage(variables["N"])[0] += len(steps)


class Rate(Monitor):
    """For a `PopulationRateMonitor`."""

    def __init__(self, scope: Scope, monitor: Any) -> None:
        super().__init__(scope.layout, monitor)
        self._size = len(scope.group)
        self._events = self._record(scope, [cells_of(scope.group)], None)

    def update(self, engine: Engine, end: int) -> None:
        ticks = self._ticks(end)
        if len(ticks):
            steps = engine.take(self._events)[0]
            counts = np.bincount(steps // self.when.period - ticks[0], minlength=len(ticks))
            self._add_times(ticks)
            _append(self.monitor.variables["rate"], counts / self._dt / self._size)
