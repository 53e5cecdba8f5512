"""The back end of PyNN, against closed forms. `make test-pynn` runs PyNN's own tests, and compares with NEST."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pyNN import errors
from pyNN.standardmodels import cells as abstract_cells

import neuro
import neuro.pynn as sim

DT = 0.1


@pytest.fixture(autouse=True)
def new_simulation():
    sim.setup(timestep=DT)


def signal(cells, name="v", segment=-1):
    return cells.get_data().segments[segment].filter(name=name)[0].magnitude


def trains(cells, segment=-1):
    return [train.magnitude.tolist() for train in cells.get_data().segments[segment].spiketrains]


def source(*times):
    return sim.Population(1, sim.SpikeSourceArray(spike_times=list(times)))


def connect(pre, post, synapse, receptor=None):
    return sim.Projection(pre, post, sim.AllToAllConnector(), synapse, receptor_type=receptor)


def jumps(conductance, tau):
    """What spikes have added to an exponential conductance, at each sample from the second on."""
    return conductance[1:] - conductance[:-1] * np.exp(-DT / tau)


def test_a_leaky_cell_fires_at_the_times_of_the_closed_form():
    currents = np.array([0.7, 0.8, 1.5])
    cells = sim.Population(3, sim.IF_curr_exp(tau_refrac=2.0, i_offset=currents))
    cells.record("spikes")
    sim.run(150.0)
    found = trains(cells)
    assert found[0] == []
    for current, train in zip(currents[1:], found[1:], strict=True):
        rise = np.ceil(-20 * np.log(1 - 15 / (20 * current)) / DT) * DT
        np.testing.assert_allclose(train, np.arange(rise, 150, rise + 2))
    assert list(cells.get_spike_counts().values()) == [len(train) for train in found]


@pytest.mark.parametrize("spike", [0.0, 1.0])
def test_potentials_follow_the_closed_forms_from_the_time_of_arrival(spike):
    kinds = [sim.IF_curr_exp(tau_syn_I=4.0), sim.IF_curr_alpha(tau_syn_I=4.0), sim.IF_curr_delta()]
    cells = sim.Assembly(*(sim.Population(1, kind) for kind in kinds))
    connect(source(spike), cells, sim.StaticSynapse(weight=-0.5, delay=1.5))
    cells.record("v")
    sim.run(20.0)
    since = np.arange(201) * DT - spike - 1.5
    t = np.maximum(since, 0)
    k = 1 / 4 - 1 / 20
    exponential = (np.exp(-t / 20) - np.exp(-t / 4)) / k
    alpha = np.e / 4 * (exponential - t * np.exp(-t / 4)) / k
    delta = np.exp(-t / 20) * (since > -1e-9)
    np.testing.assert_allclose(signal(cells).T, -65 - 0.5 * np.array([exponential, alpha, delta]), rtol=1e-12)


def test_a_jump_fires_a_cell_at_once_and_is_lost_while_it_is_refractory():
    cell = sim.Population(1, sim.IF_curr_delta(tau_refrac=2.0))
    connect(source(1.0, 3.0, 3.1), cell, sim.StaticSynapse(weight=15.01))
    cell.record("spikes")
    sim.run(5.0)
    assert trains(cell) == [[1.1, 3.2]]


def test_the_receptors_of_a_point_neuron_have_their_time_courses():
    kind = sim.PointNeuron(sim.LIF(), a=sim.AlphaPSR(tau_syn=2.0), b=sim.BetaPSR(tau_rise=1.0, tau_decay=9.0))
    cell = sim.Population(1, kind)
    cell.set(b={"tau_decay": 4.0})
    for name in "ab":
        connect(source(1.0), cell, sim.StaticSynapse(weight=0.01, delay=1.0), name)
    cell.record(["a.gsyn", "b.gsyn"])
    sim.run(20.0)
    t = np.maximum(np.arange(201) * DT - 2, 0)
    peak = 4 / 3 * np.log(4)
    beta = (np.exp(-t / 4) - np.exp(-t)) / (np.exp(-peak / 4) - np.exp(-peak))
    np.testing.assert_allclose(signal(cell, "a.gsyn")[:, 0], 0.01 * t / 2 * np.exp(1 - t / 2), atol=1e-7)
    np.testing.assert_allclose(signal(cell, "b.gsyn")[:, 0], 0.01 * beta, atol=1e-7)
    assert cell.get(["b.tau_decay", "tau_m"]) == [4.0, 20.0]


def test_each_standard_cell_type_runs_and_records_all_that_it_names():
    names = [name for name in sim.list_standard_models() if name != "PointNeuron"]
    populations = [sim.Population(2, getattr(sim, name)()) for name in names]
    for population in populations:
        population.record(population.celltype.recordable)
    sim.run(1.0)
    assert len(names) == 16
    for population in populations:
        signals = population.get_data().segments[0].analogsignals
        assert {signal.name for signal in signals} == set(population.celltype.recordable) - {"spikes"}
        assert all(signal.shape == (11, 2) and np.isfinite(signal).all() for signal in signals)


def test_a_stochastic_threshold_fires_at_its_rate_and_adapts():
    steady = {"v_t_star": -66.0, "lambda0": 50.0, "tau_refrac": 0.0, "a_eta": [0.0] * 3, "a_gamma": [0.0] * 3}
    cells = sim.Population(200, sim.GIF_cond_exp(**steady))
    cells[:1].set(lambda0=1e9, tau_refrac=100.0, a_eta=[1.0, 2.0, 3.0], a_gamma=[4.0, 0.0, 5.0])
    cells.record(["spikes", "i_eta", "v_t"])
    sim.run(50.0)
    assert cells[1:].mean_spike_count() == pytest.approx(500 * -np.expm1(-50e-4 * np.exp(2)), rel=0.05)
    decays = np.exp(-np.arange(500)[:, None] * DT / [1, 10, 100])
    np.testing.assert_allclose(signal(cells, "i_eta")[1:, 0], decays @ [1, 2, 3], rtol=1e-5)
    np.testing.assert_allclose(signal(cells, "v_t")[1:, 0] + 66, decays @ [4, 0, 5], rtol=1e-5)


def test_currents_add_up_and_follow_changes_between_runs():
    cells = sim.Population(3, sim.IF_curr_exp(v_thresh=0.0))
    pulse = sim.DCSource(amplitude=0.5, start=1.0, stop=8.0)
    steps = sim.StepCurrentSource(times=[0.0, 2.0, 6.0], amplitudes=[0.1, -0.2, 0.3])
    sine = sim.ACSource(amplitude=0.2, offset=0.1, frequency=200.0, phase=30.0, start=3.0, stop=9.0)
    pulse.inject_into(cells[:2])
    steps.inject_into([cells[1]])
    sine.record()
    cells.record("v")
    sim.run(5.0)
    pulse.amplitude = 1.0
    cells[1:].inject(sine)
    sim.run(5.0)
    k = np.arange(101)
    of_pulse = np.select([k < 10, k < 50, k < 80], [0, 0.5, 1.0])
    of_steps = np.select([k < 20, k < 60], [0.1, -0.2], 0.3)
    of_sine = (0.1 + 0.2 * np.sin(2 * np.pi * 0.2 * (k - 30) * DT + np.pi / 6)) * (k >= 30) * (k < 90)
    np.testing.assert_allclose(sine.get_data().magnitude[:, 0], of_sine, atol=1e-12)
    currents = np.array([of_pulse, of_pulse + of_steps + of_sine * (k >= 50), of_sine * (k >= 50)])
    found = jumps(signal(cells) + 65, 20) / (20 * -np.expm1(-DT / 20))
    np.testing.assert_allclose(found.T, currents[:, :-1], atol=1e-9)


def test_each_target_has_its_own_noise_which_changes_at_its_interval():
    cells = sim.Population(200, sim.IF_curr_exp(v_thresh=100.0))
    noise = sim.NoisyCurrentSource(mean=0.5, stdev=0.2, dt=0.5)
    noise.inject_into(cells)
    noise.record()
    cells.record("v")
    sim.run(5.0)
    currents = jumps(signal(cells) + 65, 20) / (20 * -np.expm1(-DT / 20))
    np.testing.assert_allclose(currents, currents[::5].repeat(5, axis=0), atol=1e-9)
    np.testing.assert_allclose(noise.get_data().magnitude[:-1, 0], currents[:, 0], atol=1e-9)
    assert currents.mean() == pytest.approx(0.5, abs=0.02)
    assert [currents[::5].std(axis=axis, ddof=1).mean() for axis in (0, 1)] == pytest.approx([0.2, 0.2], rel=0.08)


def test_a_fast_poisson_source_delivers_several_spikes_in_a_step():
    sources = sim.Population(40, sim.SpikeSourcePoisson(rate=10.0, start=5.0, duration=20.0))
    cells = sim.Population(40, sim.IF_curr_delta(v_thresh=1e9, tau_m=1e15))
    sim.Projection(sources, cells, sim.OneToOneConnector(), sim.StaticSynapse(weight=1.0, delay=1.0))
    sources.record("spikes")
    cells.record("v")
    sim.run(2.0)
    sources.set(rate=20000.0)
    sim.run(28.0)
    in_each_step = np.diff(signal(cells), axis=0)[60:260]
    assert (in_each_step.mean(), in_each_step.var()) == pytest.approx((2, 2), rel=0.05)
    np.testing.assert_allclose(signal(cells)[-1] + 65, [len(train) for train in trains(sources)])


@pytest.mark.parametrize(
    ("kind", "parameters", "variation"),
    [
        ("SpikeSourceGamma", {"alpha": 4, "beta": 400.0}, 0.5),
        ("SpikeSourcePoissonRefractory", {"rate": 100.0, "tau_refrac": 4.0}, 0.6),
    ],
)
def test_renewal_sources_have_their_rates_and_variation(kind, parameters, variation):
    sources = sim.Population(100, getattr(sim, kind)(**parameters))
    sources.record("spikes")
    sim.run(500.0)
    intervals = np.concatenate([np.diff(train) for train in trains(sources)])
    assert sources.mean_spike_count() == pytest.approx(50, rel=0.03)
    assert intervals.std() / intervals.mean() == pytest.approx(variation, rel=0.06)


def test_listed_spikes_may_share_a_step_and_may_be_at_the_present_time():
    sources = sim.Population(2, sim.SpikeSourceArray(spike_times=[[1.01, 1.05, 1.1, 5.0], [2.0, 7.0]]))
    sources.record("spikes")
    sim.run(5.0)
    assert trains(sources) == [[1.1, 1.1, 1.1, 5.0], [2.0]]
    sources.set(spike_times=[4.0, 5.0, *range(8, 30)])
    sim.run(4.5)
    assert trains(sources) == [[1.1, 1.1, 1.1, 5.0, 8.0, 9.0], [2.0, 5.0, 8.0, 9.0]]


@pytest.mark.parametrize(("tau_rec", "tau_facil"), [(50.0, 0.0), (50.0, 30.0), (5.0, 30.0)])
def test_short_term_plasticity_follows_the_three_states_of_tsodyks_and_markram(tau_rec, tau_facil):
    from scipy.linalg import expm

    times = [1.0, 3.0, 3.0, 10.0, 25.0]
    cell = sim.Population(1, sim.IF_cond_exp(tau_syn_E=5.0))
    synapse = sim.TsodyksMarkramSynapse(weight=0.01, delay=1.0, U=0.3, tau_rec=tau_rec, tau_facil=tau_facil)
    connect(source(*times), cell, synapse)
    cell.record("gsyn_exc")
    sim.run(30.0)
    expected = np.zeros(300)
    state = np.array([1.0, 0, 0])
    u = 0
    for interval, time in zip(np.diff(times, prepend=0), times, strict=True):
        state = expm(np.array([[0, 0, 1 / tau_rec], [0, -1 / 5, 0], [0, 1 / 5, -1 / tau_rec]]) * interval) @ state
        u *= np.exp(-interval / tau_facil) if tau_facil else 0
        u += 0.3 * (1 - u)
        expected[round(time / DT) + 9] += 0.01 * u * state[0]
        state += np.array([-1, 1, 0]) * u * state[0]
    np.testing.assert_allclose(jumps(signal(cell, "gsyn_exc")[:, 0], 5), expected, atol=1e-11)


def test_release_sites_give_the_mean_of_the_deterministic_synapse():
    cells = sim.Population(2000, sim.IF_curr_delta(v_thresh=1e9, tau_m=1e15))
    spikes = source(1.0, 3.0)
    parameters = {"weight": 1.0, "delay": 1.0, "U": 0.4, "tau_rec": 4.0}
    connect(spikes, cells[:1500], sim.StochasticTsodyksMarkramSynapse(**parameters))
    connect(spikes, cells[1500:], sim.MultiQuantalSynapse(n=5, **parameters))
    cells.record("v", sampling_interval=2.0)
    sim.run(4.0)
    released = np.diff(signal(cells), axis=0)
    expected = np.array([0.4, 0.4 * (1 - 0.4 * np.exp(-2 / 4))])
    np.testing.assert_allclose(released[:, :1500].mean(axis=1), expected, atol=0.04)
    np.testing.assert_allclose(released[:, 1500:].mean(axis=1), 5 * expected, atol=0.15)


# For each dependence on the weight: the factors of potentiation and of depression, between the bounds 0.1 and 2.
FACTORS = {
    "AdditiveWeightDependence": lambda w: (2, 2),
    "MultiplicativeWeightDependence": lambda w: (2 - w, w - 0.1),
    "AdditivePotentiationMultiplicativeDepression": lambda w: (2, w - 0.1),
    "GutigWeightDependence": lambda w: (np.sqrt(2 * (2 - w)), np.sqrt(2 * (w - 0.1))),
}


@pytest.mark.parametrize(
    ("dependence", "fraction", "kind"),
    [
        *((dependence, 1.0, "IF_curr_exp") for dependence in FACTORS),
        *(("AdditiveWeightDependence", fraction, "IF_curr_delta") for fraction in (0.0, 0.25, 1.0)),
        ("AdditiveWeightDependence", 0.0, "IF_curr_exp"),
    ],
)
def test_stdp_adds_up_all_pairs_as_the_synapse_sees_them(dependence, fraction, kind):
    pre_times = [0.0, 4.0, 12.0, 12.1, 21.0, 30.0]
    cell = sim.Population(1, getattr(sim, kind)(i_offset=2.0))
    rule = sim.SpikePairRule(tau_plus=10.0, tau_minus=15.0, A_plus=0.02, A_minus=0.03)
    bounds = getattr(sim, dependence)(w_min=0.1, w_max=2.0)
    synapse = sim.STDPMechanism(rule, bounds, dendritic_delay_fraction=fraction, weight=0.5, delay=2.0)
    projection = connect(source(*pre_times), cell, synapse)
    cell.record("spikes")
    sim.run(35.0)
    cell.set(i_offset=-10.0)
    sim.run(10.0)
    pre = np.round(np.array(pre_times) + 2 * (1 - fraction), 6)
    post = np.round(np.array(trains(cell)[0]) + 2 * fraction, 6)
    weight = 0.5
    for time, is_post in sorted([(time, False) for time in pre] + [(time, True) for time in post]):
        if is_post:
            weight += 0.02 * FACTORS[dependence](weight)[0] * np.exp((pre[pre < time] - time) / 10).sum()
        else:
            weight -= 0.03 * FACTORS[dependence](weight)[1] * np.exp((post[post < time] - time) / 15).sum()
    assert len(post) >= 3 and abs(weight - 0.5) > 0.005
    assert projection[0].weight == pytest.approx(weight, rel=1e-12)
    sim.reset()
    assert projection[0].weight == 0.5


def test_the_rule_of_vogels_pairs_nearest_spikes():
    cell = sim.Population(1, sim.IF_curr_exp(i_offset=2.0, tau_refrac=100.0))
    rule = sim.Vogels2011Rule(tau=10.0, eta=0.001, rho=0.003)
    synapse = sim.STDPMechanism(rule, sim.AdditiveWeightDependence(), dendritic_delay_fraction=0, weight=0.1, delay=1.0)
    projection = connect(source(1.0, 3.0, 19.0), cell, synapse)
    cell.record("spikes")
    sim.run(25.0)
    [[post]] = trains(cell)
    change = 0.001 * (np.exp((4 - post) / 10) + np.exp((post - 20) / 10) - 3 * 0.06)
    assert projection[0].weight == pytest.approx(0.1 + change, rel=1e-12)


def test_a_gap_junction_passes_current_both_ways():
    cells = sim.Population(2, sim.HH_cond_exp(gbar_Na=0.0, gbar_K=0.0, cm=0.02, i_offset=[0.1, 0.0]))
    connect(cells[:1], cells[1:], sim.ElectricalSynapse(weight=0.02))
    cells.record("v")
    sim.run(40.0)
    np.testing.assert_allclose(signal(cells)[-1] + 65, np.linalg.solve([[0.03, -0.02], [-0.02, 0.03]], [0.1, 0]), 1e-5)


def busy_network(**options):
    """Refractory cells, spikes on their way, plasticity, several synapses for a pair, noise, views and an assembly."""
    sim.setup(timestep=DT, rng_seed=3, **options)
    rng = sim.NumpyRNG(seed=1)
    delays = sim.RandomDistribution("uniform", (0.2, 3.0), rng=rng)
    one = sim.Population(20, sim.IF_cond_exp(tau_refrac=3.0, i_offset=1.0, tau_m=10.0, cm=0.3))
    other = sim.Population(10, sim.EIF_cond_alpha_isfa_ista(tau_refrac=2.0))
    one.initialize(v=sim.RandomDistribution("uniform", (-65, -50), rng=rng))
    cells = other + one[::-2]
    drive = sim.Population(10, sim.SpikeSourcePoisson(rate=900.0))
    stdp = sim.STDPMechanism(sim.SpikePairRule(), sim.AdditiveWeightDependence(0, 0.004), weight=0.002, delay=delays)
    depressing = sim.TsodyksMarkramSynapse(weight=0.05, delay=delays)
    several = sim.FixedNumberPreConnector(8, with_replacement=True, rng=rng)
    learning = sim.Projection(drive, cells, several, stdp)
    sim.Projection(cells, one, several, depressing, receptor_type="inhibitory")
    connect(source(0.0, 9.5, 10.0, 17.0), one, sim.StaticSynapse(weight=0.01, delay=1.0))
    sim.NoisyCurrentSource(mean=0.1, stdev=0.2, dt=0.3).inject_into(cells)
    (one + other).record(["spikes", "v"])
    return one + other, learning


def outcome(cells, learning):
    return signal(cells).tobytes(), trains(cells), learning.get("weight", "list")


def test_a_network_that_is_built_again_between_runs_goes_on_as_if_it_were_not():
    network = busy_network(threads=1)
    sim.run(30.0)
    unbroken = outcome(*network)
    assert sum(map(len, unbroken[1])) > 50 and np.ptp([weight for _, _, weight in unbroken[2]]) > 1e-4
    cells, learning = busy_network(threads=2)
    sim.run(10.0)
    connect(cells, sim.Population(3, sim.IF_curr_exp()), sim.StaticSynapse(weight=0.1))
    sim.run(7.3)
    sim.run(12.7)
    assert outcome(cells, learning) == unbroken


def test_spikes_on_their_way_keep_their_synapses_when_delays_change():
    cell = sim.Population(1, sim.IF_curr_delta(v_thresh=1e9, tau_m=1e15))
    rows = [(0, 0, 1.0, 2.0), (0, 0, 10.0, 4.0), (0, 0, 100.0, 6.0)]
    projection = sim.Projection(source(1.0, 11.0), cell, sim.FromListConnector(rows))
    cell.record("v", sampling_interval=1.0)
    sim.run(4.0)
    projection.set(delay=[5.0, 1.0, 3.0])
    sim.run(16.0)
    changes = np.diff(signal(cell)[:, 0]).round(6)
    found = {time + 1: change for time, change in enumerate(changes) if change}
    assert found == {3: 1, 5: 10, 7: 100, 12: 10, 14: 100, 16: 1}


def test_changes_in_callbacks_take_effect_and_need_one_new_build(monkeypatch):
    builds = []
    build = neuro.Builder.build
    monkeypatch.setattr(neuro.Builder, "build", lambda builder: builds.append(builder) or build(builder))
    cell = sim.Population(1, sim.IF_curr_delta(v_thresh=1e9, tau_m=1e15))
    spikes = source()
    projection = connect(spikes, cell, sim.StaticSynapse(delay=0.5))
    cell.record("v", sampling_interval=1.0)

    def change(time):
        cell.set(i_offset=time)
        spikes.set(spike_times=[time + 0.2])
        projection.set(weight=100 * time)
        return time + 1

    assert sim.run(6.0, callbacks=[change]) == 6.0
    np.testing.assert_allclose(np.diff(signal(cell)[:, 0]), 101 * np.arange(6), atol=1e-9)
    assert len(builds) == 2


def test_reset_repeats_all_but_the_noise():
    cell = sim.Population(1, sim.IF_curr_exp(i_offset=2.0, tau_refrac=50.0), initial_values={"v": -55.0})
    connect(source(0.0, 1.0, 9.0), cell, sim.TsodyksMarkramSynapse(weight=1.0, delay=2.0))
    cell.inject(sim.StepCurrentSource(times=[1.0, 5.0], amplitudes=[0.1, 0.2]))
    noise = sim.Population(1, sim.SpikeSourcePoisson(rate=2000.0))
    cell.record(["v", "spikes"], sampling_interval=0.3)
    noise.record("spikes")
    for _ in range(2):
        sim.run(10.0)
        sim.reset()
    assert sim.get_current_time() == 0 and len(trains(cell, 0)[0]) == 1
    assert np.array_equal(signal(cell, segment=0), signal(cell, segment=1)) and trains(cell, 0) == trains(cell, 1)
    assert trains(noise, 0) != trains(noise, 1)


def test_signals_keep_their_times_after_a_late_start_and_after_clearing():
    cells = sim.Population(2, sim.IF_curr_delta(i_offset=1.0, v_thresh=1e9, tau_m=1e15), initial_values={"v": 0.0})
    cells[1:].record("v", sampling_interval=1.0)
    sim.run(1.5)
    cells.record("v")
    sim.run(1.0)
    first = cells.get_data(clear=True).segments[0].analogsignals[0]
    sim.run(2.5)
    sim.reset()
    second = cells.get_data().segments[0].analogsignals[0]
    np.testing.assert_allclose(first.magnitude, [[np.nan, 0], [np.nan, 1], [2, 2]])
    np.testing.assert_allclose([second.times.magnitude, second.magnitude[:, 0]], [[3, 4, 5]] * 2)


def test_projections_between_views_and_assemblies_reach_the_right_cells():
    sources = sim.Population(4, sim.SpikeSourceArray(spike_times=[[1.0], [2.0], [3.0], [4.0]]))
    one, other = (sim.Population(3, sim.IF_curr_delta(v_thresh=1e9, tau_m=1e15)) for _ in range(2))
    weights = np.array([[1.0, 2, 3], [4, 5, 6]])
    projection = connect(sources[1:][::-2], other[[0, 2]] + one[1:2], sim.StaticSynapse(weight=weights, delay=1.0))
    assert np.array_equal(projection.get("weight", "array"), weights)
    projection.set(weight=[2 * weight for weight in projection.get("weight", "list", with_address=False)])
    (one + other).record("v", sampling_interval=1.0)
    sim.run(5.0)
    changes = np.diff(signal(one + other), axis=0)
    np.testing.assert_allclose(changes[[4, 2]], [[0, 6, 0, 2, 0, 4], [0, 12, 0, 8, 0, 10]], atol=1e-9)


def test_connectors_take_a_single_source():
    cells = sim.Population(3, sim.IF_cond_exp())
    connectors = [sim.OneToOneConnector(), sim.FixedProbabilityConnector(1.0, allow_self_connections=False)]
    assert [len(sim.Projection(cells[:1], cells, connector)) for connector in connectors] == [1, 2]


def test_a_fixed_total_number_keeps_to_its_options():
    cells = sim.Population(6, sim.IF_cond_exp())
    connector = sim.FixedTotalNumberConnector(14, allow_self_connections=False, with_replacement=False)
    pairs = [(i, j) for i, j, _ in sim.Projection(cells[:4], cells[2:], connector).get("weight", "list")]
    assert pairs == [(i, j) for i in range(4) for j in range(4) if i != j + 2]
    connector = sim.FixedTotalNumberConnector(3600, rng=sim.NativeRNG(seed=1))
    counts = sim.Projection(cells, cells, connector, sim.StaticSynapse(weight=1.0)).get("weight", "array")
    assert counts.sum() == 3600 and counts.min() > 65 and counts.max() < 135


MISTAKES = [
    ("sim.SpikeSourceInhGamma()", NotImplementedError, "The SpikeSourceInhGamma model is not available"),
    ("sim.native_cell_type('iaf_psc_exp')", errors.NoModelAvailableError, "no `native_cell_type`"),
    ("sim.Population(1, abstract_cells.IF_cond_exp())", errors.InvalidModelError, "IF_cond_exp is not a cell type"),
    ("sim.STDPMechanism(sim.Vogels2011Rule(), sim.GutigWeightDependence())", errors.NoModelAvailableError, "Gutig"),
    ("sim.Population(1, sim.IF_cond_exp(cm=0.0))", errors.InvalidParameterValueError, "`cm` must be above 0, not 0"),
    ("sim.Population(1, sim.IF_cond_exp(), initial_values={'V': 0})", errors.NonExistentParameterError, "V (valid"),
    ("source(2.0, 1.0)", errors.InvalidParameterValueError, "`spike_times` of cell 0 must be in increasing order"),
    ("cells.set(i_offset=5.0, tau_m=np.nan)", errors.InvalidParameterValueError, "`tau_m` must be finite, not nan"),
    ("cells.get('tau')", errors.NonExistentParameterError, "tau (valid parameters for IF_cond_exp"),
    ("cells.record('v', sampling_interval=0.25)", errors.InvalidParameterValueError, "multiple of the time step"),
    ("connect(cells, cells, sim.StaticSynapse(delay=0.01))", errors.ConnectionError, "shorter than a step"),
    ("connect(cells, source(), sim.StaticSynapse())", errors.ConnectionError, "has no receptors"),
    ("connect(cells, cells, sim.ElectricalSynapse())", errors.ConnectionError, "source_section.gap"),
    ("sim.Projection(cells, cells, sim.FromListConnector([(0, 2)]))", errors.ConnectionError, "target index"),
    ("projection.set(delay=3.0, weight=-1.0)", errors.ConnectionError, "a conductance must not be negative"),
    ("projection.set(weight=[1.0, 2.0])", errors.InvalidDimensionsError, "2 values, for 4 synapses"),
    ("projection.get('U', 'list')", errors.NonExistentParameterError, "U (valid parameters for StaticSynapse"),
    ("sim.StepCurrentSource(times=[1.0], amplitudes=[])", errors.InvalidDimensionsError, "1 `times` and 0"),
    ("sim.DCSource().get_data()", errors.NothingToWriteError, "call `record` before `run`"),
]


@pytest.mark.parametrize(("call", "error", "words"), MISTAKES, ids=[call for call, _, _ in MISTAKES])
def test_a_mistake_raises_the_error_of_pynn_and_changes_nothing(call, error, words):
    cells = sim.Population(2, sim.IF_cond_exp())
    projection = connect(cells, cells, sim.StaticSynapse(weight=0.1, delay=1.0))
    with pytest.raises(error, match=re.escape(words)):
        eval(call, globals(), {"cells": cells, "projection": projection, "abstract_cells": abstract_cells})
    assert sim.run(0.5) == 0.5
    assert cells.get(["i_offset", "tau_m"]) == [0, 20] and projection[0].as_tuple("weight", "delay") == (0.1, 1.0)
    sim.reset()


def test_a_run_that_fails_keeps_its_recordings_and_can_be_reset():
    cell = sim.Population(1, sim.Izhikevich(a=-1e6))
    cell.initialize(u=0.0)
    cell.record("u")
    with pytest.raises(neuro.RunError):
        sim.run(100.0)
    assert signal(cell, "u")[0, 0] == 0
    cell.set(a=0.02)
    sim.reset()
    assert sim.run(1.0) == 1.0 and np.isfinite(signal(cell, "u")).all()


def test_the_launcher_stands_in_for_another_back_end():
    Path("script.py").write_text("import sys, pyNN.nest as sim\nprint(sim.simulator.name, sim.run(1.0), sys.argv)")
    done = subprocess.run([sys.executable, "-m", "neuro.pynn", "script.py", "a"], capture_output=True, text=True)
    assert done.stdout == "neuro 1.0 ['script.py', 'a']\n", done.stderr
