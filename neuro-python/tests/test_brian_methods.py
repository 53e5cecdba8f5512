"""The GSL methods and `run_at` on the Brian device."""

import math

import numpy as np
import pytest
import sympy
from test_brian import assert_as_on_brian, b, brian, cells, ms, results, spikes_of, use  # noqa: F401

from neuro.brian import FallbackWarning
from neuro.brian._exponential import SystemMatrix
from neuro.brian._runge_kutta import METHODS


def spiking(method, seeds_at=None):
    """Cells with a sharp upswing, a drive that depends on the time, and a refractory period."""
    equations = """dv/dt = (1.5 + i + wave - v - u + 0.1 * exp(4 * (v - 1))) / ms : 1 (unless refractory)
                   du/dt = (0.2 * v - u) / (0.3*ms) : 1
                   wave = sin(t / ms) : 1 (constant over dt)"""
    options = {"absolute_error": 1e-7, "save_step_count": True, "save_failed_steps": True, "max_steps": 500}
    group = b.NeuronGroup(
        3, equations, method, options, threshold="v > 1.3", reset="v = 0", refractory=0.5 * ms, name="group"
    )
    network = b.Network(group)
    # The group gets its counts in its first run.
    network.run(0 * ms)
    counts = b.StateMonitor(group, ["_step_count", "_failed_steps"], True, when="end", name="counts")
    spikes = b.SpikeMonitor(group, name="spikes")
    network.add(counts, spikes)
    if seeds_at is not None:
        # After a `seed`, NumPy code takes the rest of the step.
        network.add(b.NetworkOperation(lambda: b.seed(1), when="before_groups", dt=seeds_at))
    network.run(4 * ms)
    steps, failed = (int(counts.variables[name].get_value().sum()) for name in ("_step_count", "_failed_steps"))
    return [float(x) for x in group.v[:]], int(spikes.num_spikes), steps, failed


# What `spiking` gives on Brian 2.9.0 with GSL 2.7.1: `v`, and the numbers of spikes, substeps and rejected substeps.
FROM_GSL = {
    "gsl_rkf45": ([0.8341585025944532, 0.0, 0.0], 11, 495, 311),
    "gsl_rk2": ([0.834158756289324, 0.0, 0.0], 11, 2797, 274),
    "gsl_rk4": ([0.8341587201818284, 0.0, 0.0], 11, 575, 361),
    "gsl_rkck": ([0.8341583263345689, 0.0, 0.0], 11, 451, 296),
    "gsl_rk8pd": ([0.8341587202889608, 0.0, 0.0], 11, 390, 352),
}


@pytest.mark.parametrize("method", FROM_GSL)
def test_a_method_of_gsl_takes_the_substeps_that_gsl_takes(method):
    v, *counts = spiking(method)
    np.testing.assert_allclose(v, FROM_GSL[method][0], rtol=1e-8)
    assert counts == list(FROM_GSL[method][1:])


def test_numpy_takes_the_same_substeps_and_so_do_three_threads():
    use(threads=3)
    v, *counts = spiking("gsl_rkf45", seeds_at=0.7 * ms)
    np.testing.assert_allclose(v, FROM_GSL["gsl_rkf45"][0], rtol=1e-8)
    assert counts == list(FROM_GSL["gsl_rkf45"][1:])


@pytest.mark.parametrize(("name", "order"), [("rk2", 3), ("rk4", 4), ("rkf45", 5), ("rkck", 5), ("rk8pd", 8)])
def test_each_tableau_integrates_the_exponential_to_its_order(name, order):
    method = METHODS[name]
    size = len(method.stages) + 1
    matrix = np.array([np.pad(row, (0, size - len(row))) for row in [[], *method.stages]])
    weights = np.pad(method.weights, (0, size - len(method.weights)))
    terms = [weights @ np.linalg.matrix_power(matrix, power) @ np.ones(size) for power in range(order)]
    np.testing.assert_allclose(terms, 1 / np.cumprod(np.arange(1, order + 1)), rtol=1e-12)


def test_equations_see_the_time_of_each_stage_and_a_timed_array_of_the_step():
    pulse = b.TimedArray([1, 3], dt=0.5 * ms)
    equations = "dx/dt = cos(5 * t / ms) / ms : 1\ndy/dt = pulse(t) / ms : 1"
    group = b.NeuronGroup(1, equations, "gsl_rk2", {"absolute_error": 1e-8}, namespace={"pulse": pulse})
    b.Network(group).run(1 * ms)
    assert (group.x[0], group.y[0]) == (pytest.approx(np.sin(5) / 5, abs=1e-8), pytest.approx(2, rel=1e-12))


def test_synapses_are_integrated_to_their_tolerance_also_after_more_are_made():
    group = b.NeuronGroup(3, "")
    options = {"absolute_error_per_variable": {"x": 1e-10}}
    equations = "dx/dt = -(1 + j) * x**2 / (0.1*ms) : 1 (clock-driven)"
    synapses = b.Synapses(group, group, equations, method="gsl", method_options=options)
    network = b.Network(group, synapses)
    for target in (2, 0):
        synapses.connect(i=[1], j=[target])
        synapses.x[-1] = 1
        network.run(0.5 * ms)
    np.testing.assert_allclose(synapses.x[:], [1 / 31, 1 / 6], rtol=1e-7)


def test_equations_that_call_python_take_their_substeps_on_numpy():
    use(strict=False)
    square = b.check_units(x=1, result=1)(lambda x: x * x)
    group = b.NeuronGroup(1, "dx/dt = -square(x) / (0.1*ms) : 1", "gsl", namespace={"square": square})
    group.x = 1
    with pytest.warns(FallbackWarning, match="within substeps"):
        b.Network(group).run(0.5 * ms)
    assert group.x[0] == pytest.approx(1 / 6, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"absolute_error": 1e-12, "max_steps": 2}, "more than 2 substeps"),
        ({"absolute_error": 1e-12, "adaptable_timestep": False}, "error of a whole step is too large"),
        ({"absolute_error": 0.0}, "must be above 0"),
        ({"absolute_error_per_variable": {"y": 1e-3}}, "'y', which has no differential equation"),
        ({"absolute_error_per_variable": {"x": 1 * ms}}, "in the unit of 'x'"),
    ],
)
def test_a_tolerance_that_is_wrong_or_cannot_be_met_is_an_error(options, words):
    group = b.NeuronGroup(2, "dx/dt = (1 - x) / (0.1*ms) : 1", "gsl_rk2", options)
    with pytest.raises(b.BrianObjectException) as caught:
        b.Network(group).run(1 * ms)
    assert words in str(caught.value.__cause__)


@pytest.mark.skipif(not hasattr(b.Group, "run_at"), reason="Brian has `run_at` from version 2.10 on")
@pytest.mark.parametrize("when", ["start", "after_thresholds", "end"])
def test_code_runs_at_listed_times_on_and_between_steps(when):
    def script():
        group = cells()
        group.run_at("drive += 0.1 + t / (10*ms)", [0, 0.7, 1.25, 1.3, 4] * ms, when=when)
        half = group[3:7]
        half.run_at("g += 0.3", [2.5, 0.4] * ms, when=when)
        synapses = b.Synapses(group, group, "w : 1\nscale : 1 (shared)", on_pre="g += w * scale")
        synapses.connect("i != j")
        synapses.run_at("scale += 0.5\nw += 0.01 * scale", [1, 3] * ms, when=when)
        trace, spikes = b.StateMonitor(group, "g", True), b.SpikeMonitor(group)
        network = b.Network(group, half, synapses, trace, spikes)
        for duration in (1.3, 0.5, 3.2):
            network.run(duration * ms)
        return [trace.g, group.drive[:], synapses.w[:], *spikes_of(spikes)]

    assert_as_on_brian(script)


@pytest.mark.parametrize(
    "rows",
    [
        "[[-1/a, 1/a, 1/a], [0, -1/b, 0], [0, 0, -1/c]]",
        "[[-1/b, 0, 0, 0], [2, -1/a - 1/c, c, 1], [0, 0, -1/b, 0], [a, 0, 3, -2/c]]",
        # Two equal rates in a row, and a loop, are left to SymPy.
        "[[-1/a, 1], [0, -1/a]]",
        "[[-1, 1], [1, -1]]",
    ],
)
def test_the_exponential_for_the_method_exact_is_the_sum_of_its_series(rows):
    matrix = sympy.Matrix(sympy.sympify(rows))
    values = {"a": 2, "b": 3, "c": 5}
    numbers = np.array(matrix.subs(values), dtype=float)
    series = sum(np.linalg.matrix_power(numbers, power) / math.factorial(power) for power in range(20))
    found = np.array(SystemMatrix(matrix).exp().subs(values), dtype=float)
    np.testing.assert_allclose(found, series, rtol=1e-11)
