"""What the Brian device keeps from run to run. Each thing that something kept depends on is changed here once."""

import gc
import importlib
import os
import weakref
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from test_brian import Hz, assert_as_on_brian, b, brian, cells, ms, mV, results, um, use  # noqa: F401

from neuro.brian import FallbackWarning, _reuse, _run

collect_garbage = gc.collect


def model():
    """A network with a little of everything, and the namespace of its runs."""
    names = {"gain": 1.0, "tau": 3 * ms, "jump": 0.1, "count": 1, "is_on": True, "power": 1, "top": 1.0}
    names["pulse"] = b.TimedArray(np.arange(8.0) / 10, dt=1 * ms)
    names["film"] = b.TimedArray(np.zeros(20000), dt=0.1 * ms)
    equations = """dv/dt = (gain * drive**power + scale + g + more - v) / tau : 1 (unless refractory)
                   more = pulse(t) + film(t) + other + total : 1
                   dg/dt = -g / (2*ms) : 1
                   drive : 1
                   total : 1
                   scale : 1 (shared, constant)
                   other : 1 (linked)"""
    group = b.NeuronGroup(9, equations, "euler", threshold="v > top", reset="v = 0", refractory=0.3 * ms)
    group.drive = np.linspace(3, 9, 9)
    outside = b.NeuronGroup(9, "a : 1")
    group.other = b.linked_var(outside, "a")
    learn = b.Synapses(
        group,
        group,
        "w : 1\ntotal_post = 0.01 * w * gain : 1 (summed)",
        on_pre="g += w * count * int(is_on); w += jump / 100",
    )
    learn.connect("i != j")
    learn.w, learn.delay = 0.02, 0.4 * ms
    source = b.SpikeGeneratorGroup(2, [0, 1, 0], [0.5, 3.2, 4.4] * ms)
    feed = b.Synapses(source, group, on_pre="g += jump", delay=0.2 * ms)
    feed.connect()
    regular = group.run_regularly("drive += jump / 10", dt=0.5 * ms)
    trace, spikes = b.StateMonitor(group, ["v", "g"], [1, 8]), b.SpikeMonitor(group)
    rate = b.PopulationRateMonitor(group)
    network = b.Network(group, outside, learn, source, feed, trace, spikes, rate)
    return SimpleNamespace(**locals(), b=b, ms=ms, np=np)


# Each is carried out before two runs of `model`, with `k` 1 and then 2.
CHANGES = [
    "names.update(gain=1 + k / 2, tau=(3 + k) * ms, jump=0.3 * (k - 1), count=1 + k, is_on=k == 2, top=1 - k / 10)",
    "names['gain'] = [2, np.array(1.5)][k - 1]; names['power'] = 1 + k / 10",
    "names['pulse'].values[:] += k; names['film'].values[:] += k",
    "names['pulse'] = b.TimedArray(np.arange(8.0) * k, dt=0.5 * ms)",
    "group.scale = k",
    "group.v[2] = 0.9; group[4:].drive = 3 + k; learn.w[3] = 0.2 * k; outside.a = 'i / 10'",
    "view = learn.w[:] if k == 1 else view; view[5:] = 0.1 * k",
    "group.variables['g'].conditional_write = group.variables['not_refractory'] if k == 1 else None",
    "group.events['spike'] = f'v > 0.{9 - k}'",
    "group.event_codes['spike'] = f'v = 0.{k}'",
    "group._refractory = k * ms",
    "group.state_updater.method_choice = ['rk2', 'euler'][k - 1]",
    "learn.pre.code = f'g += {k + 1} * w / 9; w *= 0.99'",
    "regular.abstract_code = f'drive += {k}'",
    # NumPy code updates a synapse once if it gets two spikes in a step, so no delay is made shorter.
    "learn.delay = f'0.4*ms + j * {k} * 0.1*ms'; feed.delay = 0.3 * k * ms",
    "learn.connect(i=[k], j=[8]); learn.w[-1] = 0.1",
    "source.set_spikes([0, 1], network.t + [0.1, 0.2 * k] * ms)",
    "b.defaultclock.dt = 0.1 * ms / 2**k",
    "regular.clock.dt = 0.1 * ms * k",
    "trace.when = ['end', 'after_groups'][k - 1]",
    "network.schedule = ['start', 'thresholds', 'synapses', 'resets', 'groups', 'end'] if k == 1 else None",
    "learn.active = k == 2",
    "b.prefs.legacy.refractory_timing = k == 1",
    "network.store() if k == 1 else network.restore()",
    "group.namespace['gain'] = 1.0 + k; feed.namespace['jump'] = k / 2",
    "regular.run = lambda: setattr(group, 'g', k / 2); del regular.code_objects[:]; regular.before_run = lambda _: 0",
    "network.add(b.NetworkOperation(lambda: setattr(group, 'g', 0.5))) if k == 1 else network.remove(feed)",
]


def test_each_change_between_runs_takes_effect():
    def script():
        m, seen = model(), []
        m.network.run(1 * ms, namespace=m.names)
        for change in CHANGES:
            for m.k in (1, 2):
                exec(change, vars(m))
                m.network.run(1 * ms, namespace=m.names)
            seen.append(np.concatenate([m.trace.v[:, -15:].ravel(), m.trace.g[:, -15:].ravel(), m.learn.w[:]]))
        return [*seen, m.spikes.t_[:], m.rate.rate_[:]]

    labels = [*CHANGES, "the spikes", "the rate"]
    for label, wanted, given in zip(labels, results(script, "runtime"), results(script), strict=True):
        np.testing.assert_allclose(given, wanted, rtol=1e-9, atol=1e-12, err_msg=label)


@pytest.fixture
def work():
    """Counts the code objects, translations and engines that are made."""
    device = type(b.get_device())
    with (
        mock.patch.object(device, "code_object", autospec=True, side_effect=device.code_object) as codes,
        mock.patch.object(_run, "TranslatedNetwork", wraps=_run.TranslatedNetwork) as translations,
        mock.patch.object(_run, "NetworkEngine", wraps=_run.NetworkEngine) as engines,
    ):

        def since_last_time():
            counts = tuple(made.call_count for made in (codes, translations, engines))
            for made in (codes, translations, engines):
                made.reset_mock()
            return counts

        yield since_last_time


def test_values_constants_and_spikes_need_no_new_code_and_no_new_engine(work, monkeypatch):
    m = model()
    m.network.run(1 * ms, namespace=m.names)
    m.network.store()
    for k, expected in enumerate([(0, 1, 1), (0, 0, 0), (0, 0, 0)]):
        work()
        m.network.restore()
        m.names.update(gain=1.5 + k, tau=(4 + k) * ms, jump=k / 7)
        m.group.scale = k + 1
        m.learn.w = k / 10
        m.source.set_spikes([0], [1.1 + k / 10] * ms)
        m.network.run(1 * ms, namespace=m.names)
        assert work() == expected
    # A long run has its constants built in.
    monkeypatch.setattr(_reuse, "LONG_RUN", 20)
    m.network.run(2 * ms, namespace=m.names)
    assert work() == (0, 1, 1)
    assert not b.get_device().engines[m.network].translation.translated.layout.parameters


@pytest.mark.parametrize("option", [{"threads": 2}, {"reference": True}, {"profile": True}])
def test_another_option_gets_another_engine(work, option):
    network = b.Network(cells())
    network.run(1 * ms)
    work()
    b.set_device("neuro", **option)
    network.run(1 * ms)
    assert work()[1:] == (1, 1)


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [("tau", 2 * mV, "DimensionMismatch"), ("n", 3, "DimensionMismatch"), ("tau", "text", "KeyError")],
)
def test_a_constant_that_no_longer_fits_is_brians_error(name, value, error):
    network = b.Network(b.NeuronGroup(1, "dv/dt = -v**n / volt / tau : volt", "euler"))
    names = {"tau": 1 * ms, "n": 2}
    network.run(1 * ms, namespace=names)
    with pytest.raises(b.BrianObjectException) as caught:
        network.run(1 * ms, namespace=names | {name: value})
    assert type(caught.value.__cause__).__name__.startswith(error)


def test_a_method_of_the_script_and_a_class_of_the_script_see_each_new_value():
    class Counting(b.NeuronGroup):
        def before_run(self, run_namespace):
            self.calls += 1
            super().before_run(run_namespace)

    group = Counting(1, "dv/dt = step / ms : 1\ncalls : 1", lambda _, names, __: f"v += {names['step'].value}")
    plain = b.NeuronGroup(1, "dv/dt = step / ms : 1", lambda _, names, __: f"v += {names['step'].value}")
    networks = b.Network(group), b.Network(plain)
    for step in (1.0, 10.0, 10.0):
        for network in networks:
            network.run(0.1 * ms, namespace={"step": step})
    assert (group.v[0], plain.v[0], group.calls[0]) == (21, 21, 3)


def test_equations_are_solved_once_for_each_form_and_step():
    def solved(tau, stimulus="0"):
        group = b.NeuronGroup(1, f"dq/dt = (2 + {stimulus} - q) / tau : 1", "exact")
        b.Network(group).run(1 * ms, namespace={"tau": tau, "pulse": pulse})
        return group.q[0]

    exact = importlib.import_module("brian2.stateupdaters.exact")
    pulse = b.TimedArray([0, 0], dt=0.5 * ms)
    with mock.patch.object(exact, "get_linear_system", wraps=exact.get_linear_system) as solve:
        for tau in (1, 2, 3):
            assert solved(tau * ms) == pytest.approx(2 * (1 - np.exp(-1 / tau)), rel=1e-12)
        assert solve.call_count == 1
    solved(1 * ms, "pulse(t)")
    b.defaultclock.dt = 0.2 * ms
    with pytest.raises(b.BrianObjectException):
        solved(2 * ms, "pulse(t)")


def test_an_integer_that_outgrows_the_engine_between_runs_falls_back():
    use(strict=False)
    group = b.NeuronGroup(1, "n : integer", dtype={"n": np.int64})
    group.run_regularly("n += 1")
    network = b.Network(group)
    network.run(0.1 * ms)
    group.n = 2**60
    with pytest.warns(FallbackWarning, match="beyond 2"):
        network.run(0.1 * ms)
    assert group.n[0] == 2**60 + 1


def test_a_new_geometry_and_other_recorded_cells_take_effect():
    def script():
        equations = "Im = 1e-4*siemens/cm**2 * (10*mV * i - v) : amp/meter**2"
        neuron = b.SpatialNeuron(b.Cylinder(n=3, diameter=1 * um, length=300 * um), equations, method="euler")
        trace = b.StateMonitor(neuron, "v", [0])
        network = b.Network(neuron, trace)
        network.run(0.5 * ms)
        neuron.variables["area"].set_value(neuron.area_[:] * [1, 2, 3])
        network.run(0.5 * ms)
        trace.variables["_indices"].set_value([2])
        network.run(0.5 * ms)
        return [trace.v]

    assert_as_on_brian(script)


def counting_synapses():
    """Each of the 81 weights counts the steps."""
    group = b.NeuronGroup(9, "", threshold="True")
    synapses = b.Synapses(group, group, "w : 1\nfixed : 1\nseen : 1", on_pre="w += 1; seen = fixed")
    synapses.connect(i=np.arange(81) % 9, j=np.arange(81) // 9)
    return b.Network(group, synapses), synapses


def test_weights_stay_in_the_engine_until_anything_asks_for_them():
    network, synapses = counting_synapses()
    for _ in range(3):
        network.run(0.1 * ms)
    assert synapses.variables["w"] in b.get_device().watch.left_behind
    assert b.get_device().__getstate__()["arrays"][synapses.variables["w"]][0] == 3
    network.run(0.1 * ms)
    reader = b.NeuronGroup(81, "y : 1")
    link = b.Synapses(synapses, reader, "y_post = w_pre : 1 (summed)")
    link.connect(i=np.arange(81), j=np.arange(81))
    # Brian would otherwise refuse to run it apart from its source.
    link._dependencies.clear()
    other = b.Network(reader, link)
    for steps in (4, 5):
        other.run(0.1 * ms)
        assert set(reader.y[:]) == {steps}
        network.run(0.1 * ms)
    del network
    collect_garbage()
    assert set(synapses.w[:]) == {6}


def test_code_for_an_assignment_that_the_script_keeps_acts_each_time():
    network, synapses = counting_synapses()
    code = {"condition": "_cond = True", "statement": "w = 2 * w"}
    double = b.codegen.codeobject.create_runner_codeobj(synapses, code, "group_variable_set_conditional", {})
    for _ in range(3):
        network.run(0.1 * ms)
        double()
    assert set(synapses.w[:]) == {14}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_has_the_weights():
    use(threads=2)
    network, synapses = counting_synapses()
    network.run(0.3 * ms)
    if (child := os.fork()) == 0:
        os._exit(int(synapses.w[0]))
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 3


def test_an_operation_reads_and_writes_single_values_as_on_brian():
    def script():
        network, synapses = counting_synapses()
        group, seen = cells(40), []
        # The engine keeps `before` once for each source, and `after` once for each target.
        compact = b.Synapses(group, group, "before : 1\nafter : 1", on_pre="before += 1", on_post="after += 1")
        compact.connect()
        group.v = np.linspace(0.9, 1, 40)
        part = group[10:30]

        def operation(t):
            step = round(float(t / ms) * 10)
            seen.extend([synapses.w[7], synapses.w_[-2], *synapses.w[[3, 50]], *synapses.w[4:6], part.v[step]])
            seen.extend([*compact.before[[0, 900, 1599]], *compact.after[[0, 61, 1599]]])
            synapses.w[7 + step] = 0.5
            synapses.fixed[[step, -1]] = step
            part.drive[2] = 5 + step
            seen.append(synapses.w[7 + step] + synapses.fixed[step])
            if step % 3 == 0:
                seen.append(synapses.w[:].sum())
                synapses.w[1] = 9
            with pytest.raises(IndexError):
                synapses.w[81]

        network.add(group, compact, b.NetworkOperation(operation, when="after_groups"))
        network.run(1 * ms)
        return [seen, synapses.w[:], synapses.seen[:], group.v[:]]

    assert_as_on_brian(script)


def test_what_is_kept_keeps_no_object_alive():
    def run():
        group = cells()
        source = b.SpikeGeneratorGroup(1, [0], [0] * ms)
        synapses = b.Synapses(source, group, "w : 1", on_pre="w += 1")
        synapses.connect()
        spikes, operation = b.SpikeMonitor(group), b.NetworkOperation(lambda: None, dt=1 * ms)
        b.run(1 * ms)
        b.run(1 * ms)
        return [weakref.ref(obj) for obj in (group, source, synapses, spikes, operation, operation.clock)]

    b.start_scope()
    references = run()
    b.magic_network._clocks = set()
    collect_garbage()
    assert [reference() for reference in references] == [None] * 6


def test_a_variable_over_its_unit_has_brians_value_and_type():
    def quotients(device):
        use(device)
        group = b.NeuronGroup(4, "v : volt\nu : volt\ns : second (shared)", dtype={"u": np.float32})
        part = group[1:3]
        group.v, group.s, part.u = [1, 2, 3, 4] * mV, 3 * ms, 7 * mV
        return [repr(x) for x in (group.v / mV, part.v / mV, group.u / mV, part.s / ms, group.v / ms, group.v_ / mV)]

    assert quotients("neuro") == quotients("runtime")


def test_the_plain_run_and_assignments_find_the_names_of_their_caller():
    b.start_scope()
    group = b.NeuronGroup(2, "dv/dt = speed : 1\ntwice = 2 * v * factor : 1", "euler", threshold="False")
    for factor in (1, 2):  # noqa: B007
        speed = factor * Hz  # noqa: F841
        group.v = "factor"
        group.v["i == factor - 1"] = 0
        b.run(1 * ms)
    np.testing.assert_allclose(group.twice["i < factor"], [8.008, 0.008])
    for kind in (b.Synapses, type("Own", (b.Synapses,), {})):
        synapses = kind(group, group, on_pre="v += 1")
        synapses.connect()
        synapses.delay = "factor * ms"
        assert set(synapses.delay_[:]) == {0.002}
    np.testing.assert_allclose(group.twice / 2, [4.004, 0.004])
    with pytest.raises(b.DimensionMismatchError):
        group.v = 1 * ms
