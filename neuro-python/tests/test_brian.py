"""The Brian 2 device. Most tests run one script on Brian's own NumPy code and on the engine, and compare."""

import copy
import gc
import os
import pickle
import signal
import threading
import warnings
from unittest import mock

import numpy as np
import pytest

from neuro.brian import FallbackWarning

b = pytest.importorskip("brian2")
ms, mV, Hz, um = b.ms, b.mV, b.Hz, b.um


@pytest.fixture(autouse=True)
def brian(monkeypatch):
    # Brian collects garbage in each run, which takes most of the time of a short one.
    monkeypatch.setattr(gc, "collect", lambda: 0)
    monkeypatch.setitem(b.prefs, "codegen.target", "numpy")
    use()
    yield
    b.defaultclock.dt = 0.1 * ms
    b.set_device("runtime")


def use(device="neuro", **options):
    b.set_device(device, **({"strict": True} | options if device == "neuro" else {}))
    b.defaultclock.dt = 0.1 * ms
    b.seed(1)


def results(script, device="neuro", **options):
    use(device, **options)
    # In Brian 2.11 a view of a monitor's values does not keep them alive.
    alive = []
    after_run = b.Network.after_run
    with mock.patch.object(b.Network, "after_run", lambda network: (alive.extend(network.objects), after_run(network))):
        return [np.array(values, dtype=float) for values in script()]


def assert_as_on_brian(script, **options):
    """`script` returns arrays. They are Brian's up to rounding, and the same to the bit on one thread and on three."""
    expected = results(script, "runtime")
    found = results(script, threads=1, **options)
    assert len(found) == len(expected)
    for wanted, given in zip(expected, found, strict=True):
        assert np.any(wanted != 0)
        np.testing.assert_allclose(given, wanted, rtol=1e-9, atol=1e-12 * np.nanmax(np.abs(wanted)))
    for one, three in zip(found, results(script, threads=3, **options), strict=True):
        np.testing.assert_array_equal(three, one)


def cells(size=12, **more):
    equations = """dv/dt = (drive + g - v) / (3*ms) : 1 (unless refractory)
                   dg/dt = -g / (2*ms) : 1
                   drive : 1"""
    group = b.NeuronGroup(size, equations, threshold="v > 1", reset="v = 0", refractory=1 * ms, method="euler", **more)
    group.drive = np.linspace(1.2, 3, size)
    return group


def spikes_of(monitor):
    return monitor.t_[:], monitor.i[:]


def test_a_plastic_network_with_subgroups_delays_and_synapses_in_any_order():
    def script():
        group = cells()
        synapses = b.Synapses(
            group[2:],
            group[:9],
            "w : 1\ndx/dt = -x / (5*ms) : 1 (event-driven)",
            on_pre={"fast": "v_post += w; x += 0.01", "slow": "g_post -= 2 * w"},
            on_post="w = clip(w + x, 0, 0.1)",
        )
        synapses.connect(i=np.random.randint(10, size=60), j=np.random.randint(9, size=60))
        synapses.w = "rand() * 0.05"
        synapses.fast.delay = "rand() * 2*ms"
        synapses.slow.delay = "j * 0.3*ms"
        synapses.post.delay = 0.4 * ms
        spikes = b.SpikeMonitor(group[3:], "g")
        weights = b.StateMonitor(synapses, ["w", "v_pre"], record=[40, 2, 2], when="end", dt=1 * ms)
        rate = b.PopulationRateMonitor(group[:5])
        b.Network(group, synapses, spikes, weights, rate).run(20 * ms)
        return *spikes_of(spikes), spikes.g, spikes.count, weights.w, weights.v_pre, rate.rate_, synapses.x

    assert_as_on_brian(script)
    np.testing.assert_equal(results(script, reference=True), results(script))


@pytest.mark.parametrize("line", ["", "two.w = 'j / 9000'", "one.w[:][3:90] *= 2", "network.restore()"])
def test_large_groups_with_static_synapses_from_the_same_sources(line):
    """From 256 targets on, the engine merges the rows of such synapses."""

    def script():
        sources, targets = cells(260), cells(300)
        one = b.Synapses(sources, sources, "w : 1", on_pre="v_post += w")
        two = b.Synapses(sources, targets, "w : 1", on_pre="v_post -= w")
        for synapses in (one, two):
            synapses.connect(j="k for k in sample(N_post, size=5)")
            synapses.w, synapses.delay = "rand() * 0.05", "rand() * 1*ms"
        spikes = b.SpikeMonitor(targets)
        network = b.Network(sources, targets, one, two, spikes)
        network.run(3 * ms)
        network.store()
        network.run(1 * ms)
        exec(line, {"one": one, "two": two, "network": network})
        network.run(3 * ms)
        return *spikes_of(spikes), sources.v, targets.v, one.w, two.w

    assert_as_on_brian(script)


@pytest.mark.parametrize("recorded", ["w", "x"])
def test_the_traces_of_a_plasticity_rule_are_brians_after_each_run(recorded):
    def script():
        group = cells()
        model = """w : 1
                   dx/dt = -x / (5*ms) : 1 (event-driven)
                   dy/dt = (0.1 - y) / (7*ms) : 1 (event-driven)"""
        synapses = b.Synapses(
            group, group, model, on_pre="g += w; x += 1; w += 0.01*y", on_post="y = 1; w -= 0.01*x", delay=0.5 * ms
        )
        synapses.connect("i != j")
        monitor = b.StateMonitor(synapses, recorded, [3, 40])
        network = b.Network(group, synapses, monitor)
        seen = []
        for run in range(3):
            network.run(6 * ms)
            seen += [getattr(synapses, name)[:].copy() for name in ("w", "x", "y", "lastupdate_")]
            if run == 1:
                synapses.y["i < 4"] = 0.5
        return [*seen, getattr(monitor, recorded)[:]]

    assert_as_on_brian(script)


def test_spikes_in_flight_outlast_new_synapses_new_delays_another_step_and_a_restore():
    def script():
        group = cells()
        synapses = b.Synapses(group, group, "w : 1", on_pre="g_post += w")
        synapses.connect("j < i")
        synapses.w, synapses.delay = 0.05, "(1 + i % 3) * ms"
        trace = b.StateMonitor(group, "g", record=True)
        network = b.Network(group, synapses, trace)
        network.run(4 * ms)
        network.store(filename="state")
        synapses.connect("j == i")
        synapses.w, synapses.delay = 0.1, 0.5 * ms
        network.run(2 * ms)
        b.defaultclock.dt = 0.05 * ms
        network.run(2 * ms)
        first = np.array(trace.g)
        b.defaultclock.dt = 0.1 * ms
        network.run(0 * ms)
        network.restore(filename="state")
        network.run(2 * ms)
        synapses.active = False
        network.run(1 * ms)
        synapses.active = True
        network.run(3 * ms)
        return first, trace.g, trace.t_

    assert_as_on_brian(script)


def test_a_pathway_whose_effect_is_zero_for_now_keeps_its_spikes_in_flight():
    source = b.SpikeGeneratorGroup(1, [0], [0] * ms)
    target = b.NeuronGroup(1, "x : 1")
    synapses = b.Synapses(source, target, on_pre="x += gain", delay=1 * ms)
    synapses.connect()
    network = b.Network(source, target, synapses)
    network.run(0.5 * ms, namespace={"gain": 0.0})
    network.run(1 * ms, namespace={"gain": 2.0})
    assert target.x[0] == 2


@pytest.mark.parametrize(
    ("on_post", "recorded", "is_left_to_engine"),
    [("y += 1", "w", True), ("y += 1", "x", False), ("y += 1; x = 0", "w", False), ("w = lastupdate / ms", "w", False)],
)
def test_the_engine_schedules_traces_only_where_nothing_sees_the_difference(on_post, recorded, is_left_to_engine):
    group = cells()
    model = "w : 1\ndx/dt = -x / ms : 1 (event-driven)\ndy/dt = -y / ms : 1 (event-driven)"
    synapses = b.Synapses(group, group, model, on_pre="x += 1; w += y", on_post=on_post)
    synapses.connect()
    network = b.Network(group, synapses, b.StateMonitor(synapses, recorded, 0))
    network.run(0.1 * ms)
    engine = b.get_device().engines[network].engine
    assert (engine.description.connections[0].traces is not None) == is_left_to_engine


def test_clocks_that_are_no_multiples_and_objects_out_of_their_usual_order():
    def script():
        slow, fast = cells(dt=0.3 * ms, name="slow"), cells(dt=0.2 * ms, name="fast")
        fast.run_regularly("drive += 0.01 * t / ms", dt=0.5 * ms, when="after_thresholds")
        early = b.Synapses(slow, fast, on_pre="g += 0.1", on_post="g += 0.01", delay=0.6 * ms)
        early.connect(j="i")
        early.pre.when = "start"
        slow.resetter["spike"].when = "before_thresholds"
        spikes = [b.SpikeMonitor(fast), b.SpikeMonitor(slow, "v", when="start")]
        network = b.Network(slow, fast, early, spikes)
        network.run(15.05 * ms)
        return *spikes_of(spikes[0]), *spikes_of(spikes[1]), fast.g, slow.v, [network.t_, slow.clock.t_[:]]

    assert_as_on_brian(script)


def test_shared_and_linked_variables_events_and_synapses_onto_synapses():
    def script():
        group = b.NeuronGroup(
            6,
            """dx/dt = gain * (i + 1) / ms : 1
               gain : 1 (shared)
               other : 1 (linked)
               seen : 1
               count : integer (linked)""",
            events={"wrap": "x > 1"},
            threshold="x > 0.913",
            method="euler",
        )
        counts = b.NeuronGroup(6, "n : integer")
        group.count = b.linked_var(counts, "n")
        group.other = b.linked_var(group, "x", index=[5, 0, 1, 1, 3, 2])
        group.run_regularly("old = gain; gain = 0.3 + old / 2; seen += old * other", dt=0.5 * ms)
        group.run_on_event("wrap", "x -= 1; count += 1")
        inner = b.Synapses(group, counts, "y : 1\nz : 1", on_pre="y += z", on_event="wrap", name="inner")
        inner.connect(i=[3, 0, 2], j=[1, 4, 0])
        outer = b.Synapses(
            group, inner, "z_post = x_pre + y_post / 9 : 1 (summed)", on_pre="y_post += 0.1", name="outer"
        )
        outer.connect(i=[0, 1, 2, 5], j=[2, 0, 0, 1])
        wraps = b.EventMonitor(group, "wrap", "other")
        b.Network(group, counts, inner, outer, wraps).run(5 * ms)
        return group.seen, counts.n, inner.y, inner.z, *spikes_of(wraps), wraps.other

    assert_as_on_brian(script)


def test_listed_spikes_and_timed_arrays():
    def script():
        source = b.SpikeGeneratorGroup(3, [0, 2, 1], [0.2, 0.2, 1.1] * ms, period=2 * ms)
        small = b.TimedArray(np.random.rand(7), dt=0.7 * ms)
        large = b.TimedArray(np.random.rand(6000, 3), dt=0.1 * ms)
        group = b.NeuronGroup(3, "dv/dt = (small(t) + large(t, i)) / ms : 1", method="rk2", namespace=locals())
        synapses = b.Synapses(source, group, on_pre="v *= 0.5")
        synapses.connect("i == j")
        trace = b.StateMonitor(group, "v", True)
        network = b.Network(source, group, synapses, trace)
        network.run(3 * ms)
        small.values[:] += 1
        network.run(3 * ms)
        source.set_spikes([1], [7] * ms)
        network.run(2 * ms)
        return [trace.v]

    assert_as_on_brian(script)


def test_a_branched_cell_with_active_channels():
    def script():
        # With a `Soma`, which has next to no resistance, Brian's own solver keeps only eight digits.
        shape = b.Cylinder(length=20 * um, diameter=20 * um)
        shape.a = b.Cylinder(n=6, length=200 * um, diameter=2 * um)
        shape.a.left = b.Section(n=2, length=[30, 50] * um, diameter=[2, 1, 0.5] * um)
        shape.a.right = b.Cylinder(n=3, length=90 * um, diameter=1 * um)
        shape.b = b.Cylinder(n=2, length=50 * um, diameter=1 * um)
        equations = """Im = 1*msiemens/cm**2 * (-v + 3 * m * (80*mV - v)) : amp/meter**2
                       dm/dt = (1 / (1 + exp(4 - v / (5*mV))) - m) / ms : 1
                       I : amp (point current)"""
        cell = b.SpatialNeuron(shape, equations, threshold="v > 30*mV", threshold_location=0, refractory="v > 30*mV")
        cell.I[8] = 0.3 * b.nA
        trace, spikes = b.StateMonitor(cell, ["v", "Ic"], True), b.SpikeMonitor(cell)
        b.Network(cell, trace, spikes).run(8 * ms)
        return trace.v_, trace.Ic_, spikes.t_

    assert_as_on_brian(script)


def test_arithmetic_is_brians():
    def script():
        group = b.NeuronGroup(3, "x : 1\nq : 1\nr : 1\nn : integer\nm : integer\nflag : boolean\ny : 1")
        group.x, group.n = [1, -1, 0], [2**30, -7, 50_000]
        group.run_regularly("q = x // 0.1; r = x % 0.1; m = n * n // 3; n += n; flag = not flag and x > 0; y = 1 / x")
        b.Network(group).run(0.1 * ms)
        return group.q, group.r, group.n, group.m, group.flag, np.isinf(group.y)

    with np.errstate(all="ignore"):
        assert_as_on_brian(script)


def test_python_sees_and_changes_the_network_within_a_step():
    def script():
        group = cells()
        synapses = b.Synapses(group, group, "w : 1", on_pre="g += w; w *= 0.9")
        synapses.connect(i=[5, 1, 9], j=[0, 2, 2])
        spikes, trace = b.SpikeMonitor(group), b.StateMonitor(group, "v", True)
        kept = group.variables["g"].get_value()
        seen = []

        @b.network_operation(when="after_thresholds")
        def look(t):
            seen.append([float(t / ms), sum(group.spikes), len(spikes.i), trace.v[3, -1], len(trace.t), kept[2]])
            kept[4] += 0.01
            synapses.w[0] += 0.02
            group.drive["v > 0.9"] = "drive * 1.01"
            if spikes.num_spikes > 25:
                network.stop()

        network = b.Network(group, synapses, spikes, trace, look)
        network.run(1 * b.second)
        return seen, trace.v, synapses.w, [float(network.t / ms)]

    assert_as_on_brian(script)


def test_functions_written_in_python():
    @b.check_units(x=1, result=1)
    def bend(x):
        return np.arctan2(x, 2)

    @b.check_units(t=b.second, result=1)
    def pulse(t):
        return 1.0 if t > 1 * ms else 0.0

    def script():
        equations = "dv/dt = (bend(v + i) + pulse(t)) / ms : 1"
        group = b.NeuronGroup(5, equations, threshold="bend(v) > 0.4", reset="v = -bend(v)", method="rk2")
        trace = b.StateMonitor(group, "v", True)
        b.Network(group, trace).run(4 * ms, namespace={"bend": bend, "pulse": pulse})
        return [trace.v]

    assert_as_on_brian(script)


def test_what_the_engine_cannot_do_runs_on_brian_with_one_warning():
    @b.check_units(x=1, result=1)
    def half(x):
        return x / 2

    def script():
        group = cells()
        synapses = b.Synapses(group, group, on_pre="g += half(drive_pre)", delay=0.5 * ms, name="odd")
        synapses.connect(j="(i + 1) % 12")
        network = b.Network(group, synapses)
        for _ in range(2):
            network.run(4 * ms, namespace={"half": half})
        return group.v, group.g

    with pytest.raises(NotImplementedError, match="'odd_pre'.*'half'"):
        results(script)
    with pytest.warns(FallbackWarning, match="'odd_pre'.*'half'") as caught:
        assert_as_on_brian(script, strict=False)
    assert [warning.filename for warning in caught if warning.category is FallbackWarning] == [__file__]


def test_clocks_with_no_common_step_run_on_brian():
    def script():
        group = cells()
        group.run_regularly("g += 0.1", dt=np.pi * 0.1 * ms)
        b.Network(group).run(3 * ms)
        return [group.v]

    with pytest.warns(FallbackWarning, match="whole network.*no step in common"):
        assert_as_on_brian(script, strict=False)


def test_noise_follows_the_seed_is_fresh_after_a_restore_and_has_its_statistics():
    def script(parts=1):
        group = b.NeuronGroup(2000, "dv/dt = -v / ms + xi * sqrt(2 / ms) : 1\nn : 1", method="euler")
        source = b.PoissonGroup(2000, 100 * Hz)
        spikes = b.SpikeMonitor(source)
        network = b.Network(group, source, spikes, b.PoissonInput(group, "n", 10, 100 * Hz, 1))
        network.store()
        ends = []
        for _ in range(2):
            network.restore()
            for _ in range(parts):
                network.run(10 * ms / parts)
            ends.append(np.array(group.v))
        return *ends, group.n, spikes.count

    first, second, inputs, counts = found = results(script, threads=1)
    for one, other in zip(found, results(lambda: script(4), threads=3), strict=True):
        np.testing.assert_array_equal(one, other)
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(2000)
    # Euler's method has the variance 1 / (1 - dt / 2 tau).
    assert first.var() == pytest.approx(1 / 0.95, rel=4 * np.sqrt(2 / 2000))
    assert inputs.mean() == pytest.approx(10, abs=4 * np.sqrt(10 / 2000))
    assert counts.mean() == pytest.approx(1, abs=4 * np.sqrt(1 / 2000))


def test_an_exception_within_a_step_leaves_what_was_reached():
    group = b.NeuronGroup(1, "dv/dt = 1 / ms : 1", method="euler")
    trace = b.StateMonitor(group, "v", True)
    fails = b.NetworkOperation(lambda t: 1 // int(t[:] < 0.95 * ms), when="before_groups")
    network = b.Network(group, trace, fails)
    with pytest.raises(ZeroDivisionError):
        network.run(5 * ms)
    assert (group.v[0], network.t / ms, len(trace.t)) == pytest.approx((1, 1, 11))
    fails.active = False
    network.run(1 * ms)
    assert group.v[0] == pytest.approx(2)


def test_ctrl_c_ends_a_run_after_a_whole_step():
    group = b.NeuronGroup(1000, "dv/dt = 1 / ms : 1", method="euler")
    network = b.Network(group)
    interrupt = threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT))
    network.run(1e6 * b.second, report=lambda elapsed, done, start, duration: done == 0 and interrupt.start())
    assert 0 < network.t_ < 1e6
    assert group.v[999] == pytest.approx(network.t / ms, rel=1e-6)


def test_a_copy_of_a_network_goes_on_with_its_spikes_in_flight():
    source = b.SpikeGeneratorGroup(1, [0], [0] * ms)
    target = b.NeuronGroup(1, "x : 1")
    synapses = b.Synapses(source, target, on_pre="x += 1", delay=1 * ms)
    synapses.connect()
    b.Network(source, target, synapses).run(0.5 * ms)
    for queue in pickle.loads(pickle.dumps(synapses.pre.queue)), copy.deepcopy(synapses.pre.queue):
        assert queue.slots() == [[], [], [], [], [], [0]]


def test_brians_own_errors_come_through():
    group = b.NeuronGroup(1, "v : volt\ns : 1 (shared)", threshold="True", reset="s = 1")
    with pytest.raises(b.BrianObjectException) as caught:
        b.Network(group).run(1 * ms)
    assert "Writing to scalar variable s" in str(caught.value.__cause__)
    with pytest.raises(b.DimensionMismatchError):
        b.Network(group).run(1 * mV)
    with pytest.raises(ValueError, match="threads"):
        b.set_device("neuro", threads=0)


def test_a_version_of_brian_that_is_not_tested_gets_a_warning(monkeypatch):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        use()
    monkeypatch.setattr(b, "__version__", "3.0.1")
    with pytest.warns(UserWarning, match="this is 3.0.1"):
        use()
