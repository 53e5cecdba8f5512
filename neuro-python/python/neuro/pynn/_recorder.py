"""Hands a population's recordings to PyNN, which makes Neo's objects of them."""

from __future__ import annotations

from typing import Any

import numpy as np
import quantities as pq
from pyNN import recording

from .._arguments import Indices, Reals
from . import _simulator
from ._cell_groups import Cells
from ._group import time_of
from ._parameters import whole_steps
from ._recordings import SpikeList, Trace


class Recorder(recording.Recorder):
    """The methods are those that PyNN asks of a back end."""

    _simulator = _simulator

    @property
    def _group(self) -> Cells:
        group: Cells = self.population._group
        return group

    def _cells(self, ids: Any) -> Indices:
        return np.fromiter(ids, dtype=np.int64) - int(self.population.first_id)

    def _steps(self, time: Any) -> int:
        return round(float(time) / self._group.engine.dt)

    def _check_sampling_interval(self, sampling_interval: float | None) -> None:
        super()._check_sampling_interval(sampling_interval)
        if sampling_interval is not None:
            whole_steps("sampling_interval", sampling_interval, self._group.engine.dt)

    def _record(self, variable: Any, new_ids: Any, sampling_interval: float | None = None) -> None:
        cells = self._cells(new_ids).tolist()
        if sampling_interval is not None:
            self.sampling_interval = sampling_interval
        if variable.name == "spikes":
            self._group.spikes.add_cells(cells)
        else:
            name = self.population.celltype.engine_name(variable.name)
            self._group.traces.setdefault(name, Trace(self._steps(self.sampling_interval))).add_cells(cells)
        self._group.engine.is_changed = True

    def _get_spiketimes(self, ids: Any, clear: bool = False) -> Any:
        if not ids:
            return {}
        steps, cells = self._group.spikes.of(self._cells(ids))
        return cells + int(self.population.first_id), time_of(steps, self._group.engine.dt)

    def _get_all_signals(self, variable: Any, ids: Any, clear: bool = False) -> tuple[Reals, None]:
        trace = self._group.traces[self.population.celltype.engine_name(variable.name)]
        return trace.values(self._cells(ids), self._steps(self._recording_start_time), self._group.engine.step), None

    def _get_current_segment(self, filter_ids: Any = None, variables: Any = "all", clear: bool = False) -> Any:
        segment = super()._get_current_segment(filter_ids, variables, clear)
        # PyNN lets a signal start when the recording does, which may be between two samples.
        for signal in segment.analogsignals:
            trace = self._group.traces[self.population.celltype.engine_name(signal.name)]
            first_step = trace.first_step(self._steps(self._recording_start_time))
            signal.t_start = time_of(first_step, self._group.engine.dt) * pq.ms
        return segment

    def store_to_cache(self, annotations: Any = None) -> None:
        # PyNN would drop the segment after any `clear`, even if there has been a run since.
        self.clear_flag = self._steps(self._recording_start_time) == self._group.engine.step
        super().store_to_cache(annotations)

    def _local_count(self, variable: Any, filter_ids: Any = None) -> dict[int, int]:
        ids = sorted(self.filter_recorded(variable, filter_ids))
        cells = self._cells(ids)
        counts = np.bincount(self._group.spikes.of(cells)[1], minlength=self._group.size)
        return dict(zip(map(int, ids), counts[cells].tolist(), strict=True))

    def _clear_simulator(self) -> None:
        self._group.spikes.clear()
        for trace in self._group.traces.values():
            trace.clear(keep_last=True)

    def _reset(self) -> None:
        self._group.spikes = SpikeList()
        self._group.traces = {}
        self._group.engine.is_changed = True
