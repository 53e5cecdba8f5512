#!/usr/bin/env python3
"""Runs the same PyNN models on NEST and on `neuro.pynn`, and compares their traces, spikes and weights."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyNN.nest

import neuro.pynn

DT = 0.1
DURATION = 300.0
Outcome = dict[str, Any]

# PyNN 0.13 lacks these names, without which NEST cannot make or record the two cells.
pyNN.nest.IF_curr_delta.variable_map = {"v": "V_m"}
pyNN.nest.IF_curr_delta.scale_factors = {"v": 1}
pyNN.nest.IF_cond_exp_gsfa_grr.variable_map |= {"g_r": "g_rr", "g_s": "g_sfa"}
pyNN.nest.IF_cond_exp_gsfa_grr.scale_factors |= {"g_r": 1, "g_s": 1}


def spike_source(sim: Any, seed: int, count: int) -> Any:
    steps = np.sort(np.random.default_rng(seed).choice(np.arange(20, 2500), count, replace=False))
    # The times lie between steps. On a step, rounding in PyNN's NEST back end moves some of them to the next.
    return sim.Population(1, sim.SpikeSourceArray(spike_times=(steps - 0.5) * DT))


def connect(sim: Any, source: Any, target: Any, synapse: Any, receptor: str = "excitatory") -> Any:
    return sim.Projection(source, target, sim.AllToAllConnector(), synapse, receptor_type=receptor)


def run(sim: Any, cell: Any) -> Outcome:
    cell.record(["v", "spikes"])
    sim.run(DURATION)
    segment = cell.get_data().segments[0]
    return {"v": segment.analogsignals[0].magnitude, "spikes": segment.spiketrains[0].magnitude}


def driven_cell(kind: str, excitation: float, inhibition: float, parameters: dict[str, float], sim: Any) -> Outcome:
    cell = sim.Population(1, getattr(sim, kind)(**parameters))
    connect(sim, spike_source(sim, 1, 80), cell, sim.StaticSynapse(weight=excitation, delay=1.0))
    connect(sim, spike_source(sim, 2, 20), cell, sim.StaticSynapse(weight=inhibition, delay=DT), "inhibitory")
    return run(sim, cell)


def depression(tau_facil: float, sim: Any) -> Outcome:
    cell = sim.Population(1, sim.IF_curr_exp())
    synapse = sim.TsodyksMarkramSynapse(weight=20.0, delay=1.5, U=0.2, tau_rec=60.0, tau_facil=tau_facil)
    connect(sim, spike_source(sim, 3, 40), cell, synapse)
    return run(sim, cell)


def learning(dependence: str, kind: str, sim: Any) -> Outcome:
    cell = sim.Population(1, getattr(sim, kind)(i_offset=1.0, tau_refrac=2.0))
    rule = sim.SpikePairRule(tau_plus=15.0, tau_minus=25.0, A_plus=0.02, A_minus=0.015)
    synapse = sim.STDPMechanism(rule, getattr(sim, dependence)(w_min=0.0, w_max=1.0), weight=0.5, delay=1.5)
    connect(sim, spike_source(sim, 4, 30), cell, synapse)
    return run(sim, cell)


# Each model, with the largest difference in mV that its potentials may have. Without one, NEST resets the cell within a
# step, so the potentials drift apart. Then only the spikes are compared, to within 0.5 ms.
MODELS: dict[str, tuple[Callable[[Any], Outcome], float | None]] = {
    kind: (partial(driven_cell, kind, excitation, inhibition, parameters), tolerance)
    for kind, excitation, inhibition, parameters, tolerance in [
        ("IF_curr_exp", 1.2, -1.0, {"tau_refrac": 2.03}, 1e-9),
        ("IF_curr_alpha", 4.0, -2.0, {"tau_refrac": 0.0}, 1e-9),
        ("IF_curr_delta", 5.0, -3.0, {"tau_refrac": 2.0}, 1e-9),
        ("IF_cond_exp", 0.02, 0.03, {}, 1e-3),
        ("IF_cond_alpha", 0.1, 0.1, {"tau_syn_E": 1.0}, 1e-3),
        ("IF_cond_exp_gsfa_grr", 0.04, 0.03, {}, 1e-3),
        ("IF_facets_hardware1", 0.002, 0.002, {}, 1e-3),
        ("Izhikevich", 5.0, -3.0, {"i_offset": 0.004}, 1e-9),
        ("HH_cond_exp", 0.1, 0.02, {"i_offset": 0.1}, 0.5),
        ("EIF_cond_exp_isfa_ista", 0.015, 0.01, {"tau_refrac": 2.0}, None),
        ("EIF_cond_alpha_isfa_ista", 0.006, 0.004, {"tau_refrac": 2.0}, None),
    ]
}
MODELS["depression"] = partial(depression, 0.0), 1e-9
MODELS["facilitation"] = partial(depression, 100.0), 1e-9
for rule in ("AdditiveWeightDependence", "MultiplicativeWeightDependence"):
    MODELS[rule] = partial(learning, rule, "IF_curr_exp"), 1e-9
MODELS["mixed dependence"] = partial(learning, "AdditivePotentiationMultiplicativeDepression", "IF_curr_alpha"), 1e-9


def agrees(name: str) -> bool:
    model, tolerance = MODELS[name]
    outcomes = []
    for sim in (pyNN.nest, neuro.pynn):
        sim.setup(timestep=DT, min_delay=DT, spike_precision="on_grid")
        outcomes.append(model(sim))
    nest, ours = outcomes
    counts = len(nest["spikes"]), len(ours["spikes"])
    shift = np.abs(nest["spikes"] - ours["spikes"]).max() if counts[0] == counts[1] > 0 else np.inf
    difference = np.abs(nest["v"] - ours["v"]).max()
    is_right = bool(shift <= 0.5 if tolerance is None else shift < 1e-9 and difference <= tolerance)
    summary = f"{counts[0]:3} and {counts[1]:3} spikes, within {shift:.1f} ms; potentials within {difference:.1e} mV"
    print(f"{name:32}{summary}{'' if is_right else '  DIFFERS'}")
    return is_right


if __name__ == "__main__":
    sys.exit([agrees(name) for name in sys.argv[1:] or MODELS].count(False) > 0)
