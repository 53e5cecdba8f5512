"""Initialises and advances the model as NEURON does, with the script's own handlers and events at the same moments."""

import math
import time
from collections.abc import Callable

from .._errors import ArgumentError
from . import _library as nrn
from ._events import events
from ._hooks import call_guarded
from ._network import send_patterns
from ._simulation import Simulation, show_time

# What is left of a step after rounding errors, as a share of the step.
_ROUNDING = 1e-6
# A long run returns to Python about this often, in seconds, to store its records and to see whether it must stop.
_PAUSE_INTERVAL = 0.25


def _must_stop() -> bool:
    return bool(nrn.stoprun.value or nrn.interrupted.value)


def _steps_until(end: float) -> int:
    """The number of steps after which `t` is at `end` or beyond."""
    if not nrn.dt.value > 0:
        raise ArgumentError(f"dt must be more than 0, not {nrn.dt.value:g}")
    return max(math.ceil(min((end - nrn.t.value) / nrn.dt.value, 1e18) - _ROUNDING), 0)


class Stepper:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        # Whether `Random.play` may be in use, which NEURON must be let to draw before each step.
        self.plays_random = False
        self._steps_between_pauses = 64

    def initialize(self, v: float | None) -> None:
        """`finitialize`. The numbers of the handlers are those of `FInitializeHandler`."""
        simulation = self._simulation
        call_guarded(nrn.RUN_HANDLERS, 3)
        call_guarded(nrn.VERIFY_STRUCTURE)
        nrn.t.value = 0.0
        simulation.clear_events()
        simulation.is_stale = True
        engine = simulation.engine()
        if simulation.variable_step.is_on:
            nrn.dt.value = simulation.variable_step.step(simulation.cells)
        show_time()
        nrn.play_random()
        engine.initialize(0, v)
        call_guarded(nrn.RUN_HANDLERS, 0)
        engine = simulation.engine()
        send_patterns()
        simulation.network.clear_spikes()
        engine.initialize(1)
        call_guarded(nrn.RUN_HANDLERS, 1)
        engine = simulation.engine()
        simulation.vectors.clear_records()
        engine.initialize(2)
        self._advance(0)
        self._run_due_events(0.0)
        call_guarded(nrn.RUN_HANDLERS, 2)

    def compute_currents(self) -> None:
        self._simulation.engine().currents()
        self._simulation.collect()

    def restart_records(self) -> None:
        engine = self._simulation.engine()
        self._simulation.vectors.clear_records()
        engine.restart_records()
        self._simulation.collect()

    def _advance(self, steps: int) -> int:
        """Takes the steps, or fewer if a callback of the script's has changed the plan. Gives the number taken."""
        simulation, done, dt, next_event = self._simulation, 0, nrn.dt.value, events.next_time
        engine = simulation.engine()
        while True:
            try:
                taken, event = engine.advance(steps - done)
            finally:
                simulation.collect()
            done += taken
            if event is None:
                return done
            simulation.run_host_event(event)
            engine = simulation.engine()
            if _must_stop() or nrn.dt.value != dt or events.next_time < next_event:
                steps = min(steps, done + 1)

    def _run_due_events(self, until: float) -> bool:
        """Runs what `CVode.event` has planned. Gives whether an event without a command was among it."""
        due = events.take_due(until)
        for event in due:
            if event.command is not None:
                event.command()
        return any(event.command is None for event in due)

    def _stretch(self, steps: int) -> int:
        if self.plays_random:
            nrn.play_random()
            return self._advance(1)
        if steps < self._steps_between_pauses:
            return self._advance(steps)
        start = time.monotonic()
        done = self._advance(self._steps_between_pauses)
        share = _PAUSE_INTERVAL / max(time.monotonic() - start, 1e-6)
        self._steps_between_pauses = max(16, int(self._steps_between_pauses * min(share, 8.0)))
        return done

    def step(self) -> None:
        """`fadvance`."""
        if self._simulation.variable_step.is_on:
            self._simulation.engine()
            if events.next_time > nrn.t.value:
                self._fit_steps(events.next_time, 1)
            else:
                # As with CVODE, an event is a step of its own, in which no time passes.
                self._run_due_events(nrn.t.value)
            return
        self._stretch(1)
        if events.planned:
            self._run_due_events(nrn.t.value + _ROUNDING * nrn.dt.value)

    def _run(self, steps_left: Callable[[], int], group: int = 1, stops_at_bare_events: bool = False) -> None:
        """Takes fixed steps until none is left or `stoprun` is set, but always a multiple of `group`."""
        done = 0
        while True:
            self._simulation.engine()
            steps = 0 if _must_stop() else steps_left()
            steps += -(done + steps) % group
            if not steps:
                return
            done += self._stretch(min(steps, max(_steps_until(events.next_time), 1)))
            if self._run_due_events(nrn.t.value + _ROUNDING * nrn.dt.value) and stops_at_bare_events:
                return

    def run_past(self, end: float, group: int = 1) -> None:
        """Steps while `t < end`."""
        self._run(lambda: _steps_until(end), group)

    def run_within(self, end: float) -> None:
        """Takes the steps that end at `end` or before, as `psolve` does."""
        self._run(lambda: _steps_until(end - (1 - 2 * _ROUNDING) * nrn.dt.value), stops_at_bare_events=True)

    def _fit_steps(self, end: float, most: float = math.inf) -> None:
        """In place of CVODE: takes whole steps towards `end`, or the shorter one that ends there."""
        step = self._simulation.variable_step.step(self._simulation.cells)
        whole = min((end - nrn.t.value) / step + _ROUNDING, most, 1e18)
        if end - nrn.t.value > _ROUNDING * step:
            nrn.dt.value = step if whole >= 1 else end - nrn.t.value
            self._stretch(max(int(whole), 1))
        if abs(end - nrn.t.value) <= _ROUNDING * step:
            nrn.t.value = end
            show_time()

    def run_to(self, end: float, stops_at_bare_events: bool = False) -> None:
        """In place of CVODE: runs until `t` is `end`. Events at just that time wait for the next call."""
        while nrn.t.value < end and not _must_stop():
            self._simulation.engine()
            if events.next_time > nrn.t.value:
                self._fit_steps(min(end, events.next_time))
            elif self._run_due_events(nrn.t.value) and stops_at_bare_events and nrn.t.value > 0:
                return
