"""The engine's side of a projection: the synapses from one population onto one population."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arguments import Indices
from ._cell_groups import Cells
from ._group import Connection, Values, simplified
from ._synapses import STDPMechanism, Synapse

# The statements of a plastic synapse are written out once for each spike that may come in a step.
_MOST_PLASTIC_BITS = 5


def delay_steps(delay: Any, dt: float) -> Any:
    """Delays in ms, rounded to the nearest step and halves upward."""
    return np.floor(delay / dt + 0.5 + 1e-6)


class Synapses(Connection):
    """Synapses whose attributes have PyNN's names and units."""

    source: Cells
    target: Cells

    def __init__(self, source: Cells, target: Cells, pairs: tuple[Indices, Indices], synapse_type: Synapse) -> None:
        super().__init__(source.engine.new_name("connection"), source, target, *pairs)
        self.synapse_type = synapse_type
        self.initial = dict(synapse_type.variables)

    def get(self, name: str) -> Values:
        """The present values of an attribute."""
        return self.variable(name) if name in self.initial else self.parameters[name]

    def set(self, name: str, values: Values) -> None:
        """Gives an attribute new values, which `reset` keeps or returns to."""
        if name in self.initial:
            self.initial[name] = simplified(values)
            self.set_variable(name, values)
        else:
            self.set_parameter(name, values)


class GapJunctions(Synapses):
    """Each passes a current in both directions."""

    def equations(self) -> str:
        return """
        i_injected_post = weight * (v_pre - v_post) : 1 (summed)
        i_injected_pre = weight * (v_post - v_pre) : 1 (summed)
        """


class ChemicalSynapses(Synapses):
    """Synapses that pass spikes on to one type of receptor."""

    def __init__(
        self, source: Cells, target: Cells, pairs: tuple[Indices, Indices], synapse_type: Synapse, receptor_type: str
    ) -> None:
        super().__init__(source, target, pairs, synapse_type)
        self.receptor = target.celltype.receptors[receptor_type]
        # The delays in ms as the user gave them, and in steps.
        self._given_delay: Values = 0.0
        self._steps: Values = 0.0
        # The lag of the source for which the engine's delays have been worked out, if they have been.
        self._lag: int | None = None

    def get(self, name: str) -> Values:
        return self._given_delay if name == "delay" else super().get(name)

    def set(self, name: str, values: Values) -> None:
        if name != "delay":
            super().set(name, values)
            return
        self._given_delay = simplified(values)
        self._steps = simplified(delay_steps(values, self.source.engine.dt))
        self._lag = None
        self.source.shortest_delays[self.name] = np.min(self._steps) - self.receptor.lead

    def prepare(self, step: int) -> None:
        if self._lag != self.source.lag:
            self._lag = self.source.lag
            self._work_out_delays()

    def _work_out_delays(self) -> None:
        self.set_delay(self._steps - self.receptor.lead - self.source.lag, self.source.engine.dt)

    def _on_pre(self, statements: str, name: str = "", delay: str = "") -> list[str]:
        """A pathway for each of the source's events, which runs the `statements` for each spike that it stands for."""
        if self.source.bits > _MOST_PLASTIC_BITS:
            raise NotImplementedError(
                f"a {type(self.synapse_type).__name__} takes at most {2**_MOST_PLASTIC_BITS - 1} spikes in a step, and "
                "its source may have more; use a lower rate or a shorter time step"
            )
        return [
            self._pathway(event, "\n".join([statements] * count), name, delay)
            for event, count in self.source.spike_events().items()
        ]

    def _pathway(self, event: str, statements: str, name: str = "", delay: str = "") -> str:
        trigger = name if event == "spikes" else f"{name}_{event} on {event}"
        return f"on_pre {trigger} {delay} {{\n{statements}\n}}"

    def _add_weights(self) -> list[str]:
        """Pathways that only add the weight to the target."""
        return [
            self._pathway(event, f"{self.receptor.input}_post += {'' if count == 1 else f'{count} * '}weight")
            for event, count in self.source.spike_events().items()
        ]

    def _pathways(self) -> list[str]:
        on_spike = self.synapse_type.on_spike(self.receptor)
        if not on_spike:
            return self._add_weights()
        return self._on_pre(f"{on_spike}\n{self.receptor.input}_post += {self.synapse_type.effect}")

    def equations(self) -> str:
        return "\n".join([*(f"{name} : 1" for name in self.initial), *self._pathways()])


class LearningSynapses(ChemicalSynapses):
    """Synapses with STDP.

    A synapse lies between an axonal and a dendritic part of its delay. The engine runs all its work later by the
    dendritic part, which keeps each interval as it is. A spike of the source is then handled when it reaches the
    target, and a spike of the target after twice the dendritic part.
    """

    synapse_type: STDPMechanism

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.initial["weight"] = 0.0

    @property
    def _learns_apart(self) -> bool:
        """Whether the weight is delivered before it changes.

        If a receptor needs its spikes early, learning can be as early only if the target's spikes have time to spare.
        """
        return bool(self.receptor.lead) and self.synapse_type.dendritic_delay_fraction < 1

    def _work_out_delays(self) -> None:
        super()._work_out_delays()
        post_delay = np.round(2 * self.synapse_type.dendritic_delay_fraction * self._steps)
        self.set_parameter("post_delay", post_delay if self._learns_apart else post_delay - self.receptor.lead)
        if self._learns_apart:
            self.set_parameter("learning_delay", self._steps - self.source.lag)

    def _pathways(self) -> list[str]:
        delay = "delay post_delay * dt" if self.synapse_type.dendritic_delay_fraction > 0 else ""
        on_post = f"on_post {delay} {{\n{self.synapse_type.on_target_spike()}\n}}"
        if not self._learns_apart:
            return [*super()._pathways(), on_post]
        learning = self._on_pre(self.synapse_type.on_spike(self.receptor), "learn", "delay learning_delay * dt")
        return [*learning, *self._add_weights(), on_post]
