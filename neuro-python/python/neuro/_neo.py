"""Recordings as the objects of Neo, with the annotations that PyNN gives them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._table import optional_package

if TYPE_CHECKING:
    from ._recordings import Spikes, Trace
    from ._result import Result


def spike_trains(spikes: Spikes) -> list[Any]:
    neo = optional_package("neo")
    shared = {"units": "ms", "t_start": spikes.start, "t_stop": spikes.stop, "source_population": spikes.population}
    return [
        # A time on the grid may lie a rounding before the start of a selection.
        neo.SpikeTrain(
            np.maximum(times, spikes.start), name=f"{spikes.population}[{cell}]", source_index=cell, **shared
        )
        for cell, times in spikes.trains().items()
    ]


def signal(trace: Trace, start: float) -> Any:
    neo = optional_package("neo")
    ms = optional_package("quantities").ms
    return neo.AnalogSignal(
        np.array(trace.values),
        units="dimensionless" if trace.unit == "1" else trace.unit.replace("kgram", "kg"),
        t_start=start * ms,
        sampling_period=trace.period * ms,
        name=trace.name,
        source_population=trace.owner,
        array_annotations=(
            {"source": trace.source, "target": trace.target}
            if trace._is_of_synapses
            else {"channel_index": trace.cells}
        ),
    )


def block(result: Result) -> Any:
    neo = optional_package("neo")
    segment = neo.Segment(name=result.name)
    segment.spiketrains.extend([train for spikes in result.spikes.values() for train in spikes.to_neo()])
    segment.analogsignals.extend([trace.to_neo() for trace in result.traces.values()])
    whole = neo.Block(name=result.name, seed=result.seed, dt_ms=result.dt, completed=result.completed)
    whole.segments.append(segment)
    return whole
