"""Lays Brian's clocks on one grid of steps, as the engine has a single step and clocks that are multiples of it."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from brian2 import Clock, second

from ._fallback import NetworkUnsupported
from ._watch import storage

# The step of Brian's fastest clock may be divided into at most this many steps of the engine.
_FINEST = 1000


def is_regular(clock: Any) -> bool:
    """Whether a clock has a `dt`, which an `EventClock` has not."""
    return "dt" in clock.variables


def set_interval(clock: Any, start: float, end: float) -> None:
    """As Brian's `clock.set_interval`, which takes long to word its messages. The times are in seconds."""
    if (
        type(clock) is Clock
        and clock._old_dt in (None, dt := storage(clock.variables["dt"]).item())
        and end < 2**39 * dt
    ):
        timestep = storage(clock.variables["timestep"])
        timestep[0] = clock._calc_timestep(start)
        storage(clock.variables["t"])[0] = timestep[0] * dt
        clock._i_end = clock._calc_timestep(end)
    else:
        clock.set_interval(start * second, end * second)


class StepGrid:
    """The engine's steps from the present time of `clocks` to the end of the run. A *tick* is a step of one clock."""

    def __init__(self, clocks: Iterable[Any]) -> None:
        clocks = sorted(clocks, key=lambda clock: clock.name)
        regular = [clock for clock in clocks if is_regular(clock)]
        if not regular:
            raise NetworkUnsupported(clocks[0].name, "no clock has a regular step")
        shortest = min(clock.dt_ for clock in regular)
        # For each `EventClock`, the times that are left in this run.
        times = {clock: _times_left(clock) for clock in clocks if not is_regular(clock)}
        divisor = 1
        for clock in clocks if len(clocks) > 1 else ():
            for time in times.get(clock, ()) if clock in times else [clock.dt_]:
                ratio = Fraction(time / shortest).limit_denominator(_FINEST)
                divisor = math.lcm(divisor, ratio.denominator)
                if divisor > _FINEST or not math.isclose(ratio, time / shortest, rel_tol=1e-12):
                    raise NetworkUnsupported(clock.name, "it has no step in common with the other clocks")
        self.dt: float = shortest / divisor
        # For each clock, the steps between two ticks. For each `EventClock`, also the step of each tick.
        self.periods = {clock: round(clock.dt_ / self.dt) for clock in regular}
        self.listed = {clock: np.round(left / self.dt).astype(np.int64) for clock, left in times.items()}
        self._arrays = {
            clock: (storage(clock.variables["timestep"]), storage(clock.variables["t"]), clock.dt_) for clock in regular
        }
        self._times = [storage(clock.variables["t"]) for clock in clocks]
        starts = [int(self._arrays[clock][0][0]) * period for clock, period in self.periods.items()]
        ends = [int(clock._i_end) * period for clock, period in self.periods.items()]
        ticks = [steps for steps in self.listed.values() if len(steps)]
        self.start = min(starts + [int(steps[0]) for steps in ticks])
        self.end = max([self.start, min(ends)] + [int(steps[-1]) + 1 for steps in ticks])
        self.periods.update({clock: int(np.gcd.reduce(steps)) or 1 << 40 for clock, steps in self.listed.items()})

    def set_clocks(self, step: int) -> None:
        """Gives each clock its first tick that is not before `step`."""
        for clock, (timestep, t, dt) in self._arrays.items():
            tick = -(-step // self.periods[clock])
            timestep[0] = tick
            t[0] = tick * dt
        for clock, steps in self.listed.items():
            tick = clock._i_end - len(steps) + int(np.searchsorted(steps, step))
            clock.variables["timestep"].set_value(tick)
            clock.variables["t"].set_value(clock.variables["times"].get_value()[tick])

    def clocks_at(self, step: int) -> set[Any]:
        """The clocks that tick at `step`."""
        ticking = {clock for clock, period in self.periods.items() if step % period == 0}
        return {clock for clock in ticking if clock not in self.listed or step in self.listed[clock]}

    def time(self) -> float:
        """The time of the next tick of any clock."""
        return float(min([t.item() for t in self._times]))


def _times_left(clock: Any) -> Any:
    return clock.variables["times"].get_value()[int(clock.variables["timestep"].get_value()[0]) : clock._i_end]
