"""Takes steps with Brian's NumPy code, in the way of Brian's own `Network.run`, but from any place within a step."""

import time
from typing import Any

from ._clocks import is_regular
from ._progress import Progress
from ._watch import storage


def _time(clock: Any) -> float:
    return float(storage(clock.variables["t"])[0])


class NumpySteps:
    """`objects` are the active objects of `network`, in the order in which they run."""

    def __init__(self, network: Any, objects: list[Any], progress: Progress) -> None:
        self._network = network
        self._objects = objects
        self._progress = progress
        self._clocks = sorted(network._clocks, key=lambda clock: clock.name)
        # Two times count as the same if they differ by less than Brian's own margin.
        self._margin = min((clock.epsilon_dt * clock.dt_ for clock in self._clocks if is_regular(clock)), default=1e-14)

    def now(self) -> float:
        """The time of the next tick of any clock."""
        return min(map(_time, self._clocks))

    def next_clocks(self) -> set[Any]:
        """The clocks that tick in the next step."""
        now = self.now()
        return {clock for clock in self._clocks if _time(clock) - now < self._margin}

    def is_over(self) -> bool:
        """Whether the run has reached its end, or has been stopped."""
        clock = min(self._clocks, key=_time)
        return self._progress.is_stopped() or storage(clock.variables["timestep"])[0] >= clock._i_end

    def is_any_clock_ahead(self) -> bool:
        """Whether a clock is to skip a tick, as can happen after a `restore` within a step. No engine would skip it."""
        now = self.now()
        return any(_time(clock) - clock.dt_ > now - self._margin for clock in self._clocks if is_regular(clock))

    def finish_step(self, clocks: set[Any], place: int) -> None:
        """Runs the objects of `clocks` from the one at `place` on, and then moves those clocks to their next ticks."""
        self._progress.start()
        for obj in self._objects[place:]:
            if obj.clock in clocks:
                started = time.perf_counter()
                obj.run()
                self._progress.seconds_by_object[obj.name] += time.perf_counter() - started
        for clock in clocks:
            timestep = storage(clock.variables["timestep"])
            timestep[0] += 1
            t = timestep[0] * clock.dt_ if is_regular(clock) else storage(clock.variables["times"])[timestep[0]]
            storage(clock.variables["t"])[0] = t
        self._network.t_ = self.now()
        self._progress.check_limit()

    def take_step(self) -> None:
        self._network.t_ = self.now()
        if self._progress.is_report_due():
            self._progress.report()
        self.finish_step(self.next_clocks(), 0)
