"""PyNN's current sources. All of one kind are the cells of one group, whose currents are summed into neurons."""

from __future__ import annotations

from typing import Any

import neo
import numpy as np
import quantities as pq
from pyNN import common, errors
from pyNN.parameters import ArrayParameter, ParameterSpace
from pyNN.standardmodels import electrodes

from .._arguments import Indices
from .._simulation import Simulation
from ._cell_groups import Cells
from ._engine import Engine
from ._group import NOW, Connection, Group, Layout, Record, Recorded, Schedule, time_of
from ._parameters import Untranslated, checked, unknown, whole_steps
from ._populations import groups_of
from ._recordings import Trace
from ._simulator import state

_IS_ON = f"int({NOW} >= start_step and {NOW} < stop_step)"


class _Injection(Connection):
    """Adds the currents of one kind of source to the cells of one population."""

    def equations(self) -> str:
        return "i_injected_post = amount_pre : 1 (summed)"


class _Electrodes(Group):
    """All sources of one kind. Each has one electrode, unless its targets need currents of their own."""

    #: The current in the present step, and what else each step does after it has taken that value.
    present: str
    advance = ""
    has_electrode_for_each_target = False

    def __init__(self, engine: Engine, name: str) -> None:
        super().__init__(name, 0)
        self.engine = engine
        self.sources: list[CurrentSource] = []
        self._is_prepared = False
        self._is_wired = False
        # The first electrode of each source, and how many it has.
        self._firsts: Indices = np.zeros(0, dtype=np.int64)
        self._counts: list[int] = []

    def note_change(self, *, of_wiring: bool = False) -> None:
        """A source calls this when it has changed."""
        self._is_prepared = False
        self._is_wired &= not of_wiring
        self.engine.is_changed = True

    def reset(self) -> None:
        super().reset()
        self._is_prepared = False
        for source in self.sources:
            source._trace.clear()

    def prepare(self, step: int) -> None:
        if not self._is_wired:
            self._wire()
        if not self._is_prepared:
            self._take_parameters(step)
        self._is_wired = self._is_prepared = True

    def _wire(self) -> None:
        targets = [sum(len(cells) for _, cells in source._targets) for source in self.sources]
        self._counts = [max(count, 1) if self.has_electrode_for_each_target else 1 for count in targets]
        self._firsts = np.cumsum(self._counts) - self._counts
        self.size = sum(self._counts)
        pairs: dict[Cells, list[Indices]] = {}
        for source, electrode in zip(self.sources, self._firsts.tolist(), strict=True):
            for group, cells in source._targets:
                stride = int(self.has_electrode_for_each_target)
                pairs.setdefault(group, []).append(np.stack([electrode + stride * np.arange(len(cells)), cells]))
                electrode += stride * len(cells)
        for group, parts in pairs.items():
            self.engine.add(_Injection(f"{self.name}_into_{group.name}", self, group, *np.concatenate(parts, axis=1)))

    def _take_parameters(self, step: int) -> None:
        for name in self.sources[0]._parameters:
            values = np.repeat([source._parameters[name] for source in self.sources], self._counts)
            if name in ("start", "stop", "dt"):
                self.set_parameter(f"{name}_step", np.round(values / self.engine.dt), is_stored=True)
            else:
                self.set_parameter(name, values, is_stored=True)

    def _recorded(self) -> list[tuple[CurrentSource, int]]:
        """Each source that is recorded, with its first electrode."""
        firsts = zip(self.sources, self._firsts.tolist(), strict=True)
        return [(source, first) for source, first in firsts if source._trace.cells]

    def layout(self) -> Layout:
        lines = [f"present = {self.present} : 1", *(f"{name} : 1" for name in ["amount", *self.initial])]
        recorded = tuple(electrode for _, electrode in self._recorded())
        records = (Record("amount", recorded, 1),) if recorded else ()
        return Layout(self.size, "\n".join(lines), f"amount = present\n{self.advance}", records=records)

    def receive(self, simulation: Simulation, start: int, recorded: Recorded) -> None:
        sources = self._recorded()
        rows = recorded["amount"][2].reshape(-1, len(sources))
        present = simulation.read(self.name, "present")
        for column, (source, electrode) in enumerate(sources):
            source._trace.add_rows(start, rows[:, column])
            source._trace.end_with(simulation.steps, present[electrode : electrode + 1])


class _Steps(_Electrodes):
    """Currents that change at listed times. `place` is that of the present amplitude in the schedule."""

    def __init__(self, engine: Engine, name: str) -> None:
        super().__init__(engine, name)
        self._schedule = engine.add(Schedule(f"{name}_times"))
        self.initial = {"place": 0.0}
        is_due = f"int({self._schedule.name}.step[place + 1] <= {NOW})"
        self.present = f"{self._schedule.name}.value[place + {is_due}]"
        self.advance = f"place += {is_due}"

    def _take_parameters(self, step: int) -> None:
        lists = []
        for source in self.sources:
            times, amplitudes = source._changes()
            steps, lasts = _last_in_each_step(times, self.engine.dt)
            lists.append((np.append(-1, steps), np.append(0, amplitudes[lasts])))
        passed = [np.searchsorted(steps, step, side="right") - 1 for steps, _ in lists]
        self.set_variable("place", self._schedule.fill(lists) + passed)


def _last_in_each_step(times: Any, dt: float) -> tuple[Any, Any]:
    """The steps that are nearest to some sorted times, and for each step the place of the last of its times."""
    steps = np.round(times / dt)
    lasts = np.flatnonzero(np.diff(steps, append=np.inf))
    return steps[lasts], lasts


class _Sines(_Electrodes):
    present = f"""{_IS_ON} * (
        offset + amplitude * sin(2 * pi * (frequency * Hz * ({NOW} - start_step) * dt + phase / 360)))"""


class _Noise(_Electrodes):
    """As in NEST, each target gets noise of its own. `deviate` is the present normal random number."""

    present = f"{_IS_ON} * (mean + stdev * deviate)"
    advance = f"deviate = if(({NOW} + 1 - start_step) % dt_step == 0, randn(), deviate)"
    has_electrode_for_each_target = True

    def _wire(self) -> None:
        super()._wire()
        self._draw()

    def reset(self) -> None:
        super().reset()
        self._draw()

    def _draw(self) -> None:
        generator = np.random.default_rng([self.engine.seed, self.engine.trial, self.engine.step])
        self.initial["deviate"] = generator.standard_normal(self.size)
        self.set_variable("deviate", self.initial["deviate"])


class CurrentSource(Untranslated):
    """What all current sources share. Their parameters can be read and set as attributes."""

    _electrodes: type[_Electrodes]
    parameter_space: Any

    def __init__(self, **parameters: Any) -> None:
        self._parameters: dict[str, Any] = {}
        super().__init__(**parameters)
        self._engine = state.engine
        self._targets: list[tuple[Cells, Indices]] = []
        self._trace = Trace(1)
        self._group: _Electrodes | None = None
        self.set_native_parameters(self.translate(self.parameter_space))

    def __getattr__(self, name: str) -> Any:
        parameters = self.__dict__.get("_parameters", {})
        if name in parameters:
            return np.copy(parameters[name]) if np.ndim(parameters[name]) else parameters[name]
        if name.startswith("_") or name == "set":
            raise AttributeError(f"a current source has no attribute {name!r}")
        raise unknown(name, self, parameters)

    def get_parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._parameters}

    def get_native_parameters(self) -> Any:
        return ParameterSpace(self.get_parameters())

    def set_native_parameters(self, parameters: Any) -> None:
        parameters.shape = (1,)
        new = dict(self._parameters)
        for name, lazy in parameters.items():
            value = lazy.evaluate(simplify=True)
            is_list = isinstance(value, ArrayParameter)
            new[name] = checked(name, value.value) if is_list else checked(name, value).item()
        self._parameters = self._accepted(new)
        if self._group is not None:
            self._group.note_change()

    def _accepted(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """The parameters as they will act. Raises PyNN's error if they do not fit together."""
        return parameters

    def _changes(self) -> tuple[Any, Any]:
        """The times at which the current changes, and its amplitude from each on."""
        raise NotImplementedError

    def _join_group(self) -> None:
        if self._engine is not state.engine:
            raise errors.ConnectionError(f"this {type(self).__name__} was made before the last call of `setup`")
        if self._group is None:
            name = "current" + self._electrodes.__name__.lower()
            known = self._engine.groups.get(name)
            if not isinstance(known, _Electrodes):
                known = self._engine.add(self._electrodes(self._engine, name))
            self._group = known
            self._group.sources.append(self)
        self._group.note_change(of_wiring=True)

    def inject_into(self, cells: Any) -> None:
        """Injects the current into a population, a view, an assembly, or a list of cells."""
        parts = [cells] if isinstance(cells, common.BasePopulation | common.Assembly) else [c.as_view() for c in cells]
        if not all(part.injectable for part in parts):
            raise TypeError("Can't inject current into a spike source.")
        located = [groups_of(part) for part in parts]
        self._join_group()
        for groups, numbers, places in located:
            self._targets += [(group, places[numbers == number]) for number, group in enumerate(groups)]

    def record(self) -> None:
        """Records the current in each step from now on. Of a noisy source, it is the current into the first target."""
        self._join_group()
        self._trace.add_cells([0])

    def get_data(self) -> Any:
        """The current since the last `reset`, as a signal of Neo."""
        if not self._trace.cells:
            raise errors.NothingToWriteError(f"this {type(self).__name__} is not recorded; call `record` before `run`")
        values = self._trace.values(np.zeros(1, dtype=np.int64), 0, self._engine.step)
        return neo.AnalogSignal(values, units="nA", t_start=0 * pq.ms, sampling_period=self._engine.dt * pq.ms)


class DCSource(CurrentSource, electrodes.DCSource):
    _electrodes = _Steps

    def _changes(self) -> tuple[Any, Any]:
        return np.maximum([self.start, max(self.start, self.stop)], 0), np.array([self.amplitude, 0.0])


class StepCurrentSource(CurrentSource, electrodes.StepCurrentSource):
    _electrodes = _Steps

    def _accepted(self, parameters: dict[str, Any]) -> dict[str, Any]:
        times = parameters["times"]
        amplitudes = parameters["amplitudes"]
        if np.any(np.diff(times) <= 0):
            raise errors.InvalidParameterValueError("the `times` of a StepCurrentSource must increase")
        if len(times) != len(amplitudes):
            message = f"a StepCurrentSource has {len(times)} `times` and {len(amplitudes)} `amplitudes`"
            raise errors.InvalidDimensionsError(f"{message}; change both in one call of `set_parameters`")
        steps, lasts = _last_in_each_step(times, self._engine.dt)
        return {"times": time_of(steps, self._engine.dt), "amplitudes": amplitudes[lasts]}

    def _changes(self) -> tuple[Any, Any]:
        return self.times, self.amplitudes


class ACSource(CurrentSource, electrodes.ACSource):
    _electrodes = _Sines


class NoisyCurrentSource(CurrentSource, electrodes.NoisyCurrentSource):
    _electrodes = _Noise

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**{"dt": state.dt} | parameters)

    def _accepted(self, parameters: dict[str, Any]) -> dict[str, Any]:
        whole_steps("dt", parameters["dt"], self._engine.dt)
        return parameters
