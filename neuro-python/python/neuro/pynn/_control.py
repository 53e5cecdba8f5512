"""Starts, runs, resets and ends a simulation."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from pyNN import common, errors
from pyNN.recording import get_io

from .. import _arguments
from . import _simulator
from ._engine import Engine
from ._group import steps_until, time_of
from ._simulator import DEFAULT_SEED, state

Callbacks = Sequence[Callable[[float], float]] | None


def setup(
    timestep: float = common.control.DEFAULT_TIMESTEP,
    min_delay: float | str = "auto",
    *,
    max_delay: float | str = "auto",
    rng_seed: int = DEFAULT_SEED,
    threads: int | None = None,
    reference: bool = False,
    **extra_params: Any,
) -> int:
    """Starts a new simulation, and forgets any earlier network. Returns the rank of this process, which is 0.

    Args:
        timestep: In ms.
        min_delay: In ms, the delay of synapses that are given none. With "auto" that is one step.
        max_delay: Only reported by `get_max_delay`. Longer delays work too.
        rng_seed: The seed of Poisson sources, noisy currents and stochastic synapses.
        threads: By default, as many cores as the network gains from. The numbers are the same for any count.
        reference: Turns the engine's fast paths off. The numbers are the same, and take many times as long.
        extra_params: Options of other back ends, which are ignored.
    """
    if not 0 < timestep < math.inf:
        raise errors.InvalidParameterValueError(f"`timestep` must be a positive number of ms, not {timestep}")
    common.setup(timestep, min_delay, max_delay=max_delay, **extra_params)
    _arguments.threads(threads)
    seed = _arguments.whole(rng_seed, "`rng_seed`", 0, 2**64 - 1)
    state.start(Engine(float(timestep), seed, threads, reference), min_delay, max_delay)
    return state.mpi_rank


def end(compatible_output: bool = True) -> None:
    """Writes the files that were named in calls of `record`."""
    for population, variables, filename in state.write_on_end:
        population.write_data(get_io(filename), variables)
    state.write_on_end.clear()


_, _run_until = common.build_run(_simulator)


def run_until(time_point: float, callbacks: Callbacks = None) -> float:
    """Runs until a time in ms, and returns that time.

    Each of the `callbacks` is called with the present time, first at the start, and returns the time of its next call.
    """
    if not math.isfinite(time_point):
        raise ValueError(f"the time to run until must be a finite number of ms, not {time_point}")
    end_time = float(time_of(steps_until(time_point, state.dt), state.dt))
    if end_time - time_point > 1e-3 * state.dt:
        message = f"{time_point} ms is not a multiple of the time step, so the run ends at {end_time} ms"
        warnings.warn(message, errors.RoundingWarning, stacklevel=2)
    return float(_run_until(end_time, callbacks))


def run(simtime: float, callbacks: Callbacks = None) -> float:
    """Runs for `simtime` ms, and returns the time at the end. `run_until` describes the `callbacks`."""
    return run_until(state.t + simtime, callbacks)


reset = common.build_reset(_simulator)
get_current_time, get_time_step, get_min_delay, get_max_delay, num_processes, rank = common.build_state_queries(
    _simulator
)
