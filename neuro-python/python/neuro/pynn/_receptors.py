"""The time courses of synaptic currents and conductances."""

from __future__ import annotations

from dataclasses import dataclass

from pyNN.standardmodels import receptors

from ._parameters import Untranslated


@dataclass(frozen=True)
class Receptor:
    """The names in a cell's equations that belong to one type of receptor. A weight of 1 gives a peak of 1.

    Attributes:
        variable: The current, the conductance, or with no `decay` the jump of the potential.
        decay: The parameter that is the time constant of the decay.
        rise: That of the rise, if it is not at once. For an alpha function it is the same as `decay`.
        reversal: The reversal potential of a conductance.
    """

    variable: str
    decay: str | None = None
    rise: str | None = None
    reversal: str | None = None

    @property
    def input(self) -> str:
        """The variable to which a spike adds its weight."""
        return self.variable if self.rise is None else f"{self.variable}_rise"

    @property
    def lead(self) -> int:
        """The steps by which a spike must be delivered early.

        As in NEST, a jump of the potential can make the cell fire at once. The engine delivers spikes after the test of
        the threshold. So a jump is delivered in the step before, and waits in `variable`.
        """
        return int(self.decay is None)

    @property
    def current(self) -> str:
        """Its current into the cell, in nA."""
        if self.decay is None:
            return "0"
        return self.variable if self.reversal is None else f"{self.variable} * ({self.reversal} - v)"

    def equations(self) -> str:
        if self.decay is None:
            return f"{self.variable} : 1"
        if self.rise is None:
            return f"d{self.variable}/dt = -{self.variable} / ({self.decay} * ms) : 1"
        # The peak comes at decay / exprel(log(decay / rise)). There the variable equals what drives it.
        ratio = f"{self.decay} / {self.rise}"
        scale = "exp(1)" if self.rise == self.decay else f"exp({ratio} / exprel(log({ratio})))"
        return (
            f"d{self.variable}/dt = ({scale} * {self.input} - {self.variable}) / ({self.decay} * ms) : 1\n"
            f"d{self.input}/dt = -{self.input} / ({self.rise} * ms) : 1"
        )


class _Response(Untranslated):
    """A receptor of a `PointNeuron`."""

    recordable = ["gsyn"]
    #: The arguments of its `Receptor`.
    names: tuple[str | None, ...]

    def receptor(self, prefix: str) -> Receptor:
        variable, *others = (name and prefix + name for name in self.names)
        return Receptor(str(variable), *others)


class CurrExpPostSynapticResponse(_Response, receptors.CurrExpPostSynapticResponse):
    recordable = ["isyn"]
    names = ("isyn", "tau_syn")


class CondExpPostSynapticResponse(_Response, receptors.CondExpPostSynapticResponse):
    names = ("gsyn", "tau_syn", None, "e_syn")


class CondAlphaPostSynapticResponse(_Response, receptors.CondAlphaPostSynapticResponse):
    names = ("gsyn", "tau_syn", "tau_syn", "e_syn")


class CondBetaPostSynapticResponse(_Response, receptors.CondBetaPostSynapticResponse):
    names = ("gsyn", "tau_decay", "tau_rise", "e_syn")
