"""The equations of PyNN's standard neurons. Where PyNN leaves a detail open, they do what its NEST back end does."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from pyNN import errors
from pyNN.parameters import ParameterSpace
from pyNN.standardmodels import cells

from ._parameters import Untranslated, same_names
from ._receptors import Receptor, _Response

# A cell is held for tau_refrac, rounded up to whole steps, from the end of the step in which it fires.
_REFRACTORY = "refractory (ceil(tau_refrac * ms / dt - 1e-6) + 1) * dt"

# In all equations, `i_input` is the sum of the synaptic and the injected currents.
_LEAKY = f"""
dv/dt = ((v_rest - v) / tau_m + (i_offset + i_input) / cm) / ms : 1 (unless refractory)
threshold v >= v_thresh
reset {{ v = v_reset }}
{_REFRACTORY}
"""

# `a` is in nS. The potential in the equations stops at v_spike, so that the upswing of a spike stays finite. With a
# delta_T of 0, the threshold is v_thresh.
_ADAPTIVE_EXPONENTIAL = f"""
v_bounded = min(v, v_spike) : 1
upswing = delta_T * exp(min((v_bounded - v_thresh) / max(delta_T, 1e-9), 50)) : 1
dv/dt = ((v_rest - v_bounded + upswing) / tau_m + (i_offset + i_input - w) / cm) / ms : 1 (unless refractory)
dw/dt = (a / 1000 * (v_bounded - v_rest) - w) / (tau_w * ms) : 1
threshold v >= if(delta_T > 0, v_spike, v_thresh)
reset {{ v = v_reset; w += b }}
{_REFRACTORY}
"""

_CURRENT_EXP = {"excitatory": Receptor("isyn_exc", "tau_syn_E"), "inhibitory": Receptor("isyn_inh", "tau_syn_I")}
_CURRENT_ALPHA = {
    "excitatory": Receptor("isyn_exc", "tau_syn_E", "tau_syn_E"),
    "inhibitory": Receptor("isyn_inh", "tau_syn_I", "tau_syn_I"),
}
_CONDUCTANCE_EXP = {
    "excitatory": Receptor("gsyn_exc", "tau_syn_E", None, "e_rev_E"),
    "inhibitory": Receptor("gsyn_inh", "tau_syn_I", None, "e_rev_I"),
}
_CONDUCTANCE_ALPHA = {
    "excitatory": Receptor("gsyn_exc", "tau_syn_E", "tau_syn_E", "e_rev_E"),
    "inhibitory": Receptor("gsyn_inh", "tau_syn_I", "tau_syn_I", "e_rev_I"),
}
_JUMP = dict.fromkeys(["excitatory", "inhibitory"], Receptor("v_jump"))


class Neuron(Untranslated):
    """What the engine needs to know of a standard neuron."""

    #: Its equations, without those of the receptors.
    membrane: str
    receptors: Mapping[str, Receptor]
    each_step = ""
    default_initial_values: dict[str, float]

    def engine_name(self, name: str) -> str:
        """What the equations call a parameter or a variable."""
        return name

    def engine_parameters(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters of the equations, from all of PyNN's. Each has a value for each cell."""
        return {self.engine_name(name): values for name, values in parameters.items()}

    def equations(self, parameters: Mapping[str, Any]) -> str:
        """The equations without the receptors, for what `engine_parameters` has given."""
        return self.membrane

    def variables(self, parameters: Mapping[str, Any]) -> list[str]:
        """The variables of those equations."""
        return [self.engine_name(name) for name in self.default_initial_values]


class IF_curr_exp(Neuron, cells.IF_curr_exp):
    membrane = _LEAKY
    receptors = _CURRENT_EXP


class IF_curr_alpha(Neuron, cells.IF_curr_alpha):
    membrane = _LEAKY
    receptors = _CURRENT_ALPHA


class IF_curr_delta(Neuron, cells.IF_curr_delta):
    membrane = _LEAKY
    receptors = _JUMP


class IF_cond_exp(Neuron, cells.IF_cond_exp):
    membrane = _LEAKY
    receptors = _CONDUCTANCE_EXP


class IF_cond_alpha(Neuron, cells.IF_cond_alpha):
    membrane = _LEAKY
    receptors = _CONDUCTANCE_ALPHA


class IF_facets_hardware1(Neuron, cells.IF_facets_hardware1):
    membrane = _LEAKY
    receptors = _CONDUCTANCE_EXP

    def engine_parameters(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        if not np.all(parameters["g_leak"] > 0):
            raise errors.InvalidParameterValueError("`g_leak` must be above 0")
        # The chip fixes these values. Its g_leak is in nS.
        fixed = {"cm": 0.2, "tau_refrac": 1.0, "e_rev_E": 0.0, "i_offset": 0.0}
        return {**parameters, **fixed, "tau_m": 1000 * fixed["cm"] / parameters["g_leak"]}


class IF_cond_exp_gsfa_grr(Neuron, cells.IF_cond_exp_gsfa_grr):
    # g_s and g_r are in nS.
    membrane = f"""
    i_adaptation = (g_s * (e_rev_sfa - v) + g_r * (e_rev_rr - v)) / 1000 : 1
    dv/dt = ((v_rest - v) / tau_m + (i_offset + i_input + i_adaptation) / cm) / ms : 1 (unless refractory)
    dg_s/dt = -g_s / (tau_sfa * ms) : 1
    dg_r/dt = -g_r / (tau_rr * ms) : 1
    threshold v >= v_thresh
    reset {{ v = v_reset; g_s += q_sfa; g_r += q_rr }}
    {_REFRACTORY}
    """
    receptors = _CONDUCTANCE_EXP


class EIF_cond_exp_isfa_ista(Neuron, cells.EIF_cond_exp_isfa_ista):
    membrane = _ADAPTIVE_EXPONENTIAL
    receptors = _CONDUCTANCE_EXP


class EIF_cond_alpha_isfa_ista(Neuron, cells.EIF_cond_alpha_isfa_ista):
    membrane = _ADAPTIVE_EXPONENTIAL
    receptors = _CONDUCTANCE_ALPHA


class Izhikevich(Neuron, cells.Izhikevich):
    # The capacitance is 1 pF.
    membrane = """
    dv/dt = (0.04 * v**2 + 5 * v + 140 - u + 1000 * (i_offset + i_input)) / ms : 1
    du/dt = a * (b * v - u) / ms : 1
    threshold v >= 30
    reset { v = c; u += d }
    method euler
    """
    receptors = _JUMP


class HH_cond_exp(Neuron, cells.HH_cond_exp):
    # Traub and Miles's rates. A spike is counted just after its peak.
    membrane = """
    i_sodium = gbar_Na * m**3 * h * (e_rev_Na - v) : 1
    i_potassium = gbar_K * n**4 * (e_rev_K - v) : 1
    dv/dt = (g_leak * (e_rev_leak - v) + i_sodium + i_potassium + i_offset + i_input) / (cm * ms) : 1
    shifted = v - v_offset : 1
    dm/dt = (1.28 / exprel((13 - shifted) / 4) * (1 - m) - 1.4 / exprel((shifted - 40) / 5) * m) / ms : 1
    dh/dt = (0.128 * exp((17 - shifted) / 18) * (1 - h) - 4 / (1 + exp((40 - shifted) / 5)) * h) / ms : 1
    dn/dt = (0.16 / exprel((15 - shifted) / 5) * (1 - n) - 0.5 * exp((10 - shifted) / 40) * n) / ms : 1
    v_before : 1
    threshold shifted >= 30 and v < v_before
    refractory 2 ms + dt
    method adaptive
    """
    each_step = "v_before = v"
    receptors = _CONDUCTANCE_EXP


class GIF_cond_exp(Neuron, cells.GIF_cond_exp):
    receptors = _CONDUCTANCE_EXP

    def engine_parameters(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Each term of the lists `tau_eta`, `a_eta`, `tau_gamma` and `a_gamma` becomes a parameter, as `a_eta_0`."""
        result = {name: values for name, values in parameters.items() if values.dtype != object}
        for kind in ("eta", "gamma"):
            lists = {name: [item.value for item in parameters[name]] for name in (f"tau_{kind}", f"a_{kind}")}
            if len({len(terms) for of_cells in lists.values() for terms in of_cells}) > 1:
                raise errors.InvalidDimensionsError(f"`tau_{kind}` and `a_{kind}` must have one length in all cells")
            for name, of_cells in lists.items():
                result |= {f"{name}_{term}": values for term, values in enumerate(np.array(of_cells).T)}
        return result

    def _terms(self, parameters: Mapping[str, Any], kind: str = "") -> list[str]:
        return [name.removeprefix("a_") for name in parameters if name.startswith(f"a_{kind}")]

    def equations(self, parameters: Mapping[str, Any]) -> str:
        terms = self._terms(parameters)
        return "\n".join(
            [
                *(f"d{term}/dt = -{term} / (tau_{term} * ms) : 1" for term in terms),
                f"i_eta = {' + '.join(['0', *self._terms(parameters, 'eta')])} : 1",
                f"v_t = {' + '.join(['v_t_star', *self._terms(parameters, 'gamma')])} : 1",
                "dv/dt = ((v_rest - v) / tau_m + (i_offset + i_input - i_eta) / cm) / ms : 1 (unless refractory)",
                "threshold rand() < -expm1(-lambda0 * Hz * dt * exp(min((v - v_t) / delta_v, 100)))",
                f"reset {{ {'; '.join(['v = v_reset', *(f'{term} += a_{term}' for term in terms)])} }}",
                _REFRACTORY,
            ]
        )

    def variables(self, parameters: Mapping[str, Any]) -> list[str]:
        return ["v", *self._terms(parameters)]


class LIF(Untranslated, cells.LIF):
    membrane = _LEAKY


class AdExp(Untranslated, cells.AdExp):
    membrane = _ADAPTIVE_EXPONENTIAL


class PointNeuron(Neuron, cells.PointNeuron):
    """`LIF` or `AdExp` with any number of named receptors, whose parameters have names such as "AMPA.tau_syn"."""

    def __init__(self, neuron: Any, **post_synaptic_receptors: Any) -> None:
        foreign = [] if isinstance(neuron, LIF | AdExp) else [neuron]
        foreign += [part for part in post_synaptic_receptors.values() if not isinstance(part, _Response)]
        if foreign:
            raise errors.InvalidModelError(f"{type(foreign[0]).__name__} cannot be a part of a PointNeuron of neuro")
        super().__init__(neuron, **post_synaptic_receptors)
        self.membrane = neuron.membrane
        self._prefixes = {name: f"receptor{number}_" for number, name in enumerate(post_synaptic_receptors)}
        self.receptors = {name: part.receptor(self._prefixes[name]) for name, part in post_synaptic_receptors.items()}
        self.translations = same_names(self._flat_parameters())

    def _flat_parameters(self) -> dict[str, Any]:
        flat = dict(self.neuron.parameter_space.items())
        for receptor, part in self.post_synaptic_receptors.items():
            flat |= {f"{receptor}.{name}": value for name, value in part.parameter_space.items() if name != "locations"}
        return flat

    @property
    def native_parameters(self) -> Any:
        return ParameterSpace({name: deepcopy(value) for name, value in self._flat_parameters().items()})

    def get_parameter_names(self) -> list[str]:
        return list(self.translations)

    def has_parameter(self, name: str) -> bool:
        return name in self.translations

    def get_schema(self) -> dict[str, type]:
        return dict.fromkeys(self.translations, float)

    def computed_parameters_include(self, parameter_names: Any) -> bool:
        return False

    def engine_name(self, name: str) -> str:
        receptor, _, own_name = name.rpartition(".")
        return self._prefixes.get(receptor, "") + own_name
