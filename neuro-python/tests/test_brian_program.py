"""`device.run()`, which runs a Brian script's assignments, connections and runs again."""

import numpy as np
import pytest
from test_brian import Hz, b, brian, ms, mV, results, use  # noqa: F401


def script(tau=2 * ms, start=(0.1, 0.2, 0.3), weight=0.1, stimulus=(0.0, 1.0)):
    """Two runs, with assignments before and between them. `start` is a part of what `run_args` may replace."""
    equations = "dv/dt = (3 + pulse(t) - v) / tau + slope : 1\ntau : second (shared, constant)\nlate : 1"
    pulse = b.TimedArray(np.array(stimulus), dt=1 * ms, name="pulse")
    group = b.NeuronGroup(3, equations, "euler", threshold="v > 1", reset="v = 0")
    group.tau, group.v = tau, start
    source = b.SpikeGeneratorGroup(1, [0], [0.5] * ms)
    synapses = b.Synapses(group, group, "w : 1", on_pre="v += w; w *= 1.1", delay=1 * ms)
    synapses.connect("i != j")
    synapses.w = weight
    part = group[1:]
    back = b.Synapses(part, group, on_pre="v += 0.01")
    back.connect()
    feed = b.Synapses(source, group, on_pre="v += 0.2")
    feed.connect(i=0, j=[0, 2])
    trace, spikes = b.StateMonitor(group, "v", True), b.SpikeMonitor(group)
    network = b.Network(group, source, synapses, back, feed, trace, spikes)
    slope = 0 * Hz
    network.run(2 * ms)
    slope = 50 * Hz  # noqa: F841
    group[1:].late = "v * slope / Hz"
    group.v[0] = 0.5
    source.set_spikes([0], [2.5] * ms)
    feed.connect(i=0, j=1)
    network.run(2 * ms)
    trace.record_single_timestep()

    def outcome():
        return [np.array(x) for x in (trace.v, spikes.t_[:], spikes.count[:], synapses.w[:], group.late[:], network.t)]

    return group, synapses, pulse, outcome


def test_each_run_gives_what_the_script_gives_with_those_values(tmp_path):
    changes = [{}, {"tau": 3 * ms, "start": [0.5, 0, 0.9]}, {"weight": np.arange(6) / 20, "stimulus": [2.0, 0.0]}, {}]
    expected = [results(lambda change=change: script(**change)[3](), "runtime") for change in changes]
    use(build_on_run=False)
    group, synapses, pulse, outcome = script()
    b.device.build(run=False)
    keys = {"tau": group.tau, "start": group.v, "weight": synapses.w, "stimulus": pulse}
    arguments = [{keys[name]: value for name, value in change.items()} for change in changes]
    np.array([0.5, 0, 0.9]).tofile(tmp_path / "v.dat")
    arguments.append([f"{group.name}.tau=0.003", f"{group.name}.v={tmp_path / 'v.dat'}"])
    for given, wanted in zip(arguments, [*expected, expected[1]], strict=True):
        b.device.run(run_args=given)
        for one, other in zip(outcome(), wanted, strict=True):
            np.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("seed", [None, 7])
def test_random_numbers_are_fresh_unless_the_script_has_a_seed(seed):
    use(build_on_run=False)
    b.seed(seed)
    group = b.NeuronGroup(30, "dv/dt = xi / sqrt(ms) : 1\nfirst : 1", "euler")
    group.first = "rand()"
    group.first[0] = 2
    synapses = b.Synapses(group, group)
    synapses.connect(p=0.5)
    b.Network(group, synapses).run(1 * ms)
    seen, drawn = [], []
    for _ in range(3):
        seen.append((tuple(group.v[:]), tuple(group.first[:]), tuple(synapses.j[:])))
        drawn.append(np.random.rand())
        b.device.run()
    assert [len(set(values)) for values in zip(*seen, strict=True)] == [3 if seed is None else 1] * 3
    assert len(set(drawn)) == 3 and group.first[0] == 2 and len(synapses) == synapses.N_incoming_post[:].sum()


def test_arguments_can_take_effect_before_an_assignment_that_reads_them():
    use(build_on_run=False)
    group = b.NeuronGroup(1, "x : 1\nbefore : 1\nafter : 1")
    group.x = 1
    group.before = "2 * x"
    b.device.apply_run_args()
    group.after = "2 * x"
    b.Network(group).run(0 * ms)
    b.device.build(run_args={group.x: 5})
    assert (group.x[0], group.before[0], group.after[0]) == (5, 2, 10)


def test_wrong_arguments_are_refused_before_anything_is_changed():
    use(build_on_run=False)
    group, _, pulse, outcome = script()
    before = outcome()
    for arguments, error, words in [
        ({group.tau: 1 * mV}, b.DimensionMismatchError, "tau' a value in the wrong unit"),
        ({group.v: [1, 2]}, TypeError, r"shape \(2,\), and not one value or \(3,\)"),
        ({pulse: [1, 2, 3]}, TypeError, r"shape \(3,\)"),
        ({"v": 1}, TypeError, "a key of run_args must be"),
        ({group.i: 1}, TypeError, "a variable that can be set"),
        (["nobody.v=1"], ValueError, "'nobody.v=1', which is not"),
        ([f"{group.name}.v=high"], ValueError, "'high', which is no number and no file"),
    ]:
        with pytest.raises(error, match=words):
            b.device.run(run_args=arguments)
    np.testing.assert_array_equal(outcome()[0], before[0])


def test_a_script_that_cannot_be_repeated_is_told_why():
    early = b.NeuronGroup(1, "v : 1")
    with pytest.raises(NotImplementedError, match="build_on_run=False"):
        b.device.run()
    for action, words in [
        (lambda network: None, "has run no network"),
        (lambda network: (network.store(), network.run(0 * ms), network.restore()), r"calls restore\(\)"),
        (lambda network: (network.add(early), network.run(0 * ms)), "was made before the device was set"),
    ]:
        use(build_on_run=False)
        action(b.Network(b.NeuronGroup(1, "v : 1")))
        with pytest.raises(RuntimeError, match=words):
            b.device.run()
