"""PyNN's standard spike sources, and the groups that make their spikes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyNN import errors
from pyNN.standardmodels import cells

from .._arguments import Reals
from ._cell_groups import Cells
from ._engine import Engine
from ._group import NOW, Layout, Schedule, steps_until
from ._parameters import Untranslated

_IS_ON = f"{NOW} >= round(start * ms / dt) and {NOW} < round((start + duration) * ms / dt)"


class _CountingSource(Cells):
    """A source that may have several spikes in one step."""

    def _layout(self, variables: list[str], each_step: str) -> Layout:
        """`each_step` must assign the count of spikes to `emitted`."""
        lines = [f"{name} : 1" for name in ["emitted", *variables]]
        for event, count in self.spike_events().items():
            head = "threshold" if count == 1 else f"event {event} when"
            lines.append(f"{head} emitted // {count} % 2 == 1")
        return Layout(self.size, "\n".join(lines), each_step, records=self.records())


class _Poisson(_CountingSource):
    """Draws the count of spikes in each step. Those that the `bits` cannot hold wait for the next step."""

    def update(self, parameters: Mapping[str, Any]) -> None:
        super().update(parameters)
        self.initial["waiting"] = 0.0
        self._hold(np.max(parameters["rate"]))

    def _hold(self, rate: float) -> None:
        """Takes so many bits that less than 1% of the spikes must wait. Each bit costs a pathway in each connection."""
        mean = rate * self.engine.dt / 1000
        # At a small mean, a share of mean / 2 of the spikes are the second of their step.
        most = 1 if mean < 0.02 else mean + 3 * math.sqrt(mean) + 1
        self.bits = max(self.bits, math.ceil(most).bit_length())

    def _emit(self) -> str:
        return f"emitted = min(waiting, {2**self.bits - 1}); waiting -= emitted"

    def layout(self) -> Layout:
        return self._layout(["waiting"], f"waiting += poisson(rate * Hz * dt * int({_IS_ON})); {self._emit()}")


class _Gamma(_Poisson):
    """Keeps every `alpha`-th spike of a Poisson process. It starts at a random phase, so its rate is steady at once."""

    def update(self, parameters: Mapping[str, Any]) -> None:
        if np.any(parameters["alpha"] % 1):
            raise errors.InvalidParameterValueError("`alpha` must be a whole number")
        Cells.update(self, parameters)
        self.initial = {"waiting": 0.0, "phase": -1.0}
        self._hold(np.max(parameters["beta"] / parameters["alpha"]))

    def layout(self) -> Layout:
        each_step = f"""
        phase = if(phase < 0, floor(rand() * alpha), phase) + poisson(beta * Hz * dt * int({_IS_ON}))
        waiting += phase // alpha
        phase = phase % alpha
        {self._emit()}
        """
        return self._layout(["waiting", "phase"], each_step)


class _PoissonWithDeadTime(Cells):
    """After the dead time, each step has the chance of a spike that makes the mean rate come out as `rate`."""

    def update(self, parameters: Mapping[str, Any]) -> None:
        dead_steps = steps_until(parameters["tau_refrac"], self.engine.dt)
        mean = parameters["rate"] * self.engine.dt / 1000
        if np.any(mean * (dead_steps + 1) > 1):
            raise errors.InvalidParameterValueError("`rate` is too high: 1 / rate must exceed `tau_refrac` by a step")
        super().update({**parameters, "dead_steps": dead_steps, "chance": mean / (1 - mean * dead_steps)})

    def layout(self) -> Layout:
        equations = f"threshold rand() < chance and {_IS_ON}\nrefractory (dead_steps + 1) * dt"
        return Layout(self.size, equations, records=self.records())


class _Listed(_CountingSource):
    """Goes through a list of times for each cell. A time between two steps moves to the later one, as in NEST."""

    def __init__(self, engine: Engine, size: int, celltype: Any) -> None:
        super().__init__(engine, size, celltype)
        # `place` is that of the next spike in the schedule, and `latest` is the time of the last spike in steps.
        self.initial = {"place": 0.0, "latest": -1.0}
        self._schedule = engine.add(Schedule(f"{self.name}_times"))
        self._lists: list[tuple[Reals, Reals]] = []
        self._is_scheduled = False

    def update(self, parameters: Mapping[str, Any]) -> None:
        lists = []
        for cell, times in enumerate(parameters["spike_times"]):
            if np.any(times.value[1:] < times.value[:-1]):
                raise errors.InvalidParameterValueError(f"the `spike_times` of cell {cell} must be in increasing order")
            steps, counts = np.unique(steps_until(times.value, self.engine.dt), return_counts=True)
            lists.append((steps, counts.astype(float)))
        self._lists = lists
        self._is_scheduled = False
        self.bits = max(self.bits, *(int(counts.max(initial=1)).bit_length() for _, counts in lists))

    def reset(self) -> None:
        super().reset()
        self._is_scheduled = False

    def prepare(self, step: int) -> None:
        if not self._is_scheduled:
            firsts = np.broadcast_to(np.maximum(self.variable("latest") + 1, step), self.size)
            passed = [np.searchsorted(steps, first) for (steps, _), first in zip(self._lists, firsts, strict=True)]
            places = self._schedule.fill(self._lists) + passed
            self.set_variable("place", places)
            self._is_scheduled = True
            # A spike at this very time, such as 0 ms, belongs to a step that is over. A lag lets the next step have it.
            if np.any(np.broadcast_to(self._schedule.parameters["step"], self._schedule.size)[places] == step):
                self.lag = 1
        # The connections make up for the lag with shorter delays, if they can.
        if min(self.shortest_delays.values(), default=1) < 1:
            self.lag = 0

    def layout(self) -> Layout:
        each_step = f"""
        listed = {self._schedule.name}.step[place]
        is_due = int(listed <= {NOW} + {1 - self.lag})
        emitted = is_due * {self._schedule.name}.value[place]
        latest = if(is_due > 0, listed, latest)
        place += is_due
        """
        return self._layout(["place", "latest"], each_step)


class SpikeSource(Untranslated):
    """A standard spike source, which names the class of its group."""

    group: type[Cells]


class SpikeSourcePoisson(SpikeSource, cells.SpikeSourcePoisson):
    group = _Poisson


class SpikeSourceGamma(SpikeSource, cells.SpikeSourceGamma):
    group = _Gamma


class SpikeSourcePoissonRefractory(SpikeSource, cells.SpikeSourcePoissonRefractory):
    group = _PoissonWithDeadTime


class SpikeSourceArray(SpikeSource, cells.SpikeSourceArray):
    group = _Listed
