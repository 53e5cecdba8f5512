"""The module that PyNN's common classes know as `simulator`: it has a `name` and a `state`."""

from __future__ import annotations

from typing import Any

from pyNN import common

from ._engine import Engine
from ._group import steps_until, time_of

name = "neuro"

#: The seed that PyNN gives NEST too, so that a script without one has the same result each time.
DEFAULT_SEED = 42


class State(common.control.BaseState):
    """The time and the settings, under the names by which PyNN asks for them."""

    mpi_rank = 0
    num_processes = 1

    def __init__(self) -> None:
        self.start(Engine(common.control.DEFAULT_TIMESTEP, DEFAULT_SEED, None, False), "auto", "auto")

    def start(self, engine: Engine, min_delay: float | str, max_delay: float | str) -> None:
        """Forgets the network."""
        common.control.BaseState.__init__(self)
        self.engine = engine
        self.projections: list[Any] = []
        self.id_counter = 0
        self._min_delay = min_delay
        self._max_delay = max_delay

    @property
    def dt(self) -> float:
        return self.engine.dt

    @property
    def t(self) -> float:
        return float(time_of(self.engine.step, self.dt))

    @property
    def segment_counter(self) -> int:
        return self.engine.trial

    @property
    def default_delay(self) -> float:
        """The delay of a synapse that is given none."""
        return self.dt if isinstance(self._min_delay, str) else self._min_delay

    @property
    def min_delay(self) -> float:
        return min(self._delay_bounds(), default=self.dt) if isinstance(self._min_delay, str) else self._min_delay

    @property
    def max_delay(self) -> float:
        if isinstance(self._max_delay, str):
            return max(self._delay_bounds(), default=self.default_delay)
        return self._max_delay

    def _delay_bounds(self) -> list[float]:
        return [bound for projection in self.projections for bound in projection._delay_bounds()]

    def run_until(self, time: float) -> None:
        self.running = True
        self.engine.run_until(int(steps_until(time, self.dt)))

    def reset(self) -> None:
        self.running = False
        self.engine.reset()


state = State()
