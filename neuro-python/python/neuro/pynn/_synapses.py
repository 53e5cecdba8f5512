"""The equations of PyNN's standard synapses. Where PyNN leaves a detail open, they do what its NEST back end does.

A synapse keeps the step of its last spike, and solves its equations in closed form when the next one comes.
"""

from __future__ import annotations

from typing import Any

from pyNN import errors
from pyNN.standardmodels import synapses

from ._group import NEVER, NOW
from ._parameters import Untranslated, same_names
from ._receptors import Receptor
from ._simulator import state


def _since(last: str) -> str:
    """The time in ms since the step that the variable `last` holds."""
    return f"(({NOW} - {last}) * dt / ms)"


# The share of resources that this spike uses. With a tau_facil of 0, it is always U.
_FACILITATION = f"""
elapsed = {_since("last_pre")}
last_pre = {NOW}
u = U + (1 - U) * u * int(tau_facil > 0) * exp(-elapsed / max(tau_facil, 1e-9))
"""


class Synapse(Untranslated):
    """What the engine needs to know of a standard synapse."""

    #: Its variables, with their initial values.
    variables: dict[str, float] = {}
    #: What a spike adds to its target, once `on_spike` has run.
    effect = "weight"

    def _get_minimum_delay(self) -> float:
        return state.default_delay

    def on_spike(self, receptor: Receptor) -> str:
        """What a spike of the source does to the synapse."""
        return ""


class StaticSynapse(Synapse, synapses.StaticSynapse):
    pass


class ElectricalSynapse(Synapse, synapses.ElectricalSynapse):
    parameter_checks: dict[str, Any] = {}


class SimpleStochasticSynapse(Synapse, synapses.SimpleStochasticSynapse):
    effect = "weight * is_released"

    def on_spike(self, receptor: Receptor) -> str:
        return "is_released = int(rand() < p)"


class TsodyksMarkramSynapse(Synapse, synapses.TsodyksMarkramSynapse):
    # Resources are active, inactive or recovered. The active ones decay with the target's synaptic time constant.
    variables = {"u": 0.0, "active": 0.0, "inactive": 0.0, "last_pre": 0.0}
    effect = "weight * released"

    def on_spike(self, receptor: Receptor) -> str:
        if receptor.decay is None:
            decay = "inactive = (inactive + active) * exp(-elapsed / tau_rec); active = 0"
        else:
            tau = f"{receptor.decay}_post"
            # The usual difference of two exponentials, in a form that holds for equal time constants too.
            gain = f"exp(-elapsed / max({tau}, tau_rec)) * exprel(-elapsed * abs(1 / {tau} - 1 / tau_rec))"
            decay = f"""
            inactive = inactive * exp(-elapsed / tau_rec) + active * elapsed / {tau} * {gain}
            active *= exp(-elapsed / {tau})
            """
        return f"{_FACILITATION}\n{decay}\nreleased = u * (1 - active - inactive); active += released"


class _ReleaseSites(Synapse):
    """Each site releases with the probability u, and is then empty until it recovers at the rate 1 / tau_rec."""

    # `a` counts the sites that are full, which at first are all of them.
    variables = {"u": 0.0, "a": NEVER, "last_pre": 0.0}
    effect = "weight * released"
    sites: str

    def on_spike(self, receptor: Receptor) -> str:
        return f"""{_FACILITATION}
        a = {self.sites} - binomial(max({self.sites} - a, 0), exp(-elapsed / tau_rec))
        released = binomial(a, u)
        a -= released
        """


class StochasticTsodyksMarkramSynapse(_ReleaseSites, synapses.StochasticTsodyksMarkramSynapse):
    sites = "1"


class MultiQuantalSynapse(_ReleaseSites, synapses.MultiQuantalSynapse):
    sites = "n"


class _WeightDependence(Untranslated):
    """The factors by which a change of the weight is multiplied."""

    potentiation = "w_max"
    depression = "w_max"


class AdditiveWeightDependence(_WeightDependence, synapses.AdditiveWeightDependence):
    pass


class MultiplicativeWeightDependence(_WeightDependence, synapses.MultiplicativeWeightDependence):
    potentiation = "(w_max - weight)"
    depression = "(weight - w_min)"


class AdditivePotentiationMultiplicativeDepression(
    _WeightDependence, synapses.AdditivePotentiationMultiplicativeDepression
):
    depression = "(weight - w_min)"


class GutigWeightDependence(_WeightDependence, synapses.GutigWeightDependence):
    # As in Gütig et al. (2003), the powers are those of weights in units of w_max.
    potentiation = "if(w_max == 0, 0, w_max * abs((w_max - weight) / w_max)**mu_plus)"
    depression = "if(w_max == 0, 0, w_max * abs((weight - w_min) / w_max)**mu_minus)"


def _change(amount: str) -> str:
    # With negative weights, NEST's scripts have a w_max below w_min.
    return f"weight = clip(weight + {amount}, min(w_min, w_max), max(w_min, w_max))"


class SpikePairRule(Untranslated, synapses.SpikePairRule):
    # Each trace is kept as it was just after its last spike. Two spikes in the same step change nothing.
    variables = {"pre_trace": 0.0, "post_trace": 0.0, "last_pre": -NEVER, "last_post": -NEVER}

    def on_pre(self, dependence: _WeightDependence) -> str:
        return f"""
        {_change(f"-A_minus * {dependence.depression} * post_trace * exp(-{_since('last_post')} / tau_minus)")}
        pre_trace = pre_trace * exp(-{_since("last_pre")} / tau_plus) + 1
        last_pre = {NOW}
        """

    def on_post(self, dependence: _WeightDependence) -> str:
        return f"""
        earlier_spikes = pre_trace * exp(-{_since("last_pre")} / tau_plus) - int(last_pre == {NOW})
        {_change(f"A_plus * {dependence.potentiation} * earlier_spikes")}
        post_trace = post_trace * exp(-{_since("last_post")} / tau_minus) + 1
        last_post = {NOW}
        """


class Vogels2011Rule(Untranslated, synapses.Vogels2011Rule):
    # Only PyNN's NEURON back end has this rule. As there, a spike pairs with the nearest one, and rho is in 1/ms.
    variables = {"last_pre": -NEVER, "last_post": -NEVER}

    def on_pre(self, dependence: _WeightDependence) -> str:
        return _change(f"eta * (exp(-{_since('last_post')} / tau) - 2 * rho * tau)") + f"; last_pre = {NOW}"

    def on_post(self, dependence: _WeightDependence) -> str:
        return _change(f"eta * exp(-{_since('last_pre')} / tau)") + f"; last_post = {NOW}"


class STDPMechanism(Synapse, synapses.STDPMechanism):
    def _build_translations(self) -> None:
        timing = self.timing_dependence
        dependence = self.weight_dependence
        is_known = isinstance(timing, SpikePairRule) and isinstance(dependence, _WeightDependence)
        is_known |= isinstance(timing, Vogels2011Rule) and isinstance(dependence, AdditiveWeightDependence)
        if not is_known or self.voltage_dependence is not None:
            parts = [type(part).__name__ for part in (timing, dependence, self.voltage_dependence) if part is not None]
            raise errors.NoModelAvailableError(f"neuro has no STDPMechanism made of {' and '.join(parts) or 'nothing'}")
        self.translations = same_names(self.get_parameter_names())
        self.variables = timing.variables

    def on_spike(self, receptor: Receptor) -> str:
        return str(self.timing_dependence.on_pre(self.weight_dependence))

    def on_target_spike(self) -> str:
        """What a spike of the target does to the synapse."""
        return str(self.timing_dependence.on_post(self.weight_dependence))
