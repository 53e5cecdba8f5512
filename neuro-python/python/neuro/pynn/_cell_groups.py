"""The engine's side of a population: what neurons and spike sources share, and the neurons."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyNN import errors

from .._simulation import Simulation
from ._cells import Neuron
from ._engine import Engine
from ._group import Group, Layout, Record, Recorded
from ._recordings import SpikeList, Trace


class Cells(Group):
    """The cells of one `Population`.

    The engine lets a cell spike once in a step, but a spike source may need more. Such a source counts its spikes in
    binary: its spike stands for 1, and further events stand for 2, 4, 8 and so on.

    Attributes:
        bits: How many such digits the count has.
        lag: A spike's time is the end of the step in which the engine finds it, as in NEST. With a lag of 1, it is the
            start of that step.
        shortest_delays: By the name of each connection from these cells, its shortest delay in steps without the lag.
    """

    def __init__(self, engine: Engine, size: int, celltype: Any) -> None:
        super().__init__(engine.new_name("population"), size)
        self.engine = engine
        self.celltype = celltype
        self.bits = 1
        self.lag = 0
        self.shortest_delays: dict[str, float] = {}
        self.traces: dict[str, Trace] = {}
        self.spikes = SpikeList()

    def update(self, parameters: Mapping[str, Any]) -> None:
        """Takes all of PyNN's parameters, each with a value for each cell. If it refuses them, nothing has changed."""
        for name, values in parameters.items():
            self.set_parameter(name, values)

    def spike_events(self) -> dict[str, int]:
        """The names of the spike and the further events, each with the count of spikes that it stands for."""
        return {"spikes" if bit == 0 else f"spikes_{2**bit}": 2**bit for bit in range(self.bits)}

    def records(self) -> tuple[Record, ...]:
        spikes = [Record(event, self.spikes.cells) for event in self.spike_events() if self.spikes.cells]
        return *spikes, *(Record(name, trace.cells, trace.period) for name, trace in self.traces.items())

    def receive(self, simulation: Simulation, start: int, recorded: Recorded) -> None:
        for event, count in self.spike_events().items():
            if event in recorded:
                steps, cells, _ = recorded[event]
                self.spikes.add_spikes((steps + 1 - self.lag).repeat(count), cells.repeat(count))
        for name, trace in self.traces.items():
            trace.add_rows(start, recorded[name][2])
            if simulation.steps % trace.period == 0:
                trace.end_with(simulation.steps, simulation.read(self.name, name))

    def reset(self) -> None:
        super().reset()
        self.spikes.clear()
        for trace in self.traces.values():
            trace.clear()


class Neurons(Cells):
    """Cells with a membrane potential."""

    celltype: Neuron

    def update(self, parameters: Mapping[str, Any]) -> None:
        own = self.celltype.engine_parameters(parameters)
        if not self.parameters:
            receptors = self.celltype.receptors.values()
            of_receptors = [name for receptor in receptors for name in (receptor.variable, receptor.input)]
            self.initial = dict.fromkeys([*self.celltype.variables(own), *of_receptors], 0.0)
        elif own.keys() != self.parameters.keys():
            raise errors.InvalidDimensionsError("a parameter that is a list must keep the length that it has")
        super().update(own)

    def layout(self) -> Layout:
        receptors = dict.fromkeys(self.celltype.receptors.values())
        lines = [
            self.celltype.equations(self.parameters),
            *(receptor.equations() for receptor in receptors),
            "i_injected : 1",
            f"i_input = {' + '.join(['i_injected', *(receptor.current for receptor in receptors)])} : 1",
        ]
        jumps = [f"v += {receptor.variable}; {receptor.variable} = 0" for receptor in receptors if receptor.lead]
        return Layout(self.size, "\n".join(lines), self.celltype.each_step, "\n".join(jumps), self.records())
