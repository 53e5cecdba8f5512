"""`connect` on the Brian device: a seed gives the synapses of Brian's NumPy target, unless the engine is to wire."""

from unittest import mock

import numpy as np
import pytest
from test_brian import b, brian, use  # noqa: F401

from neuro._native import Twister
from neuro.brian import _connect, _wiring

NAMES = {"reach": 0.05, "p": 0.02}


def synapses_of(rule, sizes=(70, 1300), dtype=float):
    group = b.NeuronGroup(1400, "x : 1\nkind : integer\nshare : 1 (shared)\nfar = x > 0.5 : boolean", dtype=dtype)
    group.x, group.kind, group.share = np.random.rand(1400), np.arange(1400) % 3, 0.1
    synapses = b.Synapses(group[5 : 5 + sizes[0]], group[100 : 100 + sizes[1]], "w : 1", multisynaptic_index="number")
    synapses.connect(i=[3], j=[4])
    synapses.connect(**rule, namespace=NAMES)
    return group, synapses


def outcome(device, *arguments):
    use(device)
    _, synapses = synapses_of(*arguments)
    arrays = [synapses.i, synapses.j, synapses.number, synapses.N_incoming, synapses.N_outgoing, synapses.w]
    return [np.array(array[:]) for array in arrays] + [np.random.rand(1)]


# Each rule, and whether it is made for many cells at a time.
RULES = [
    ({"condition": "i != j and kind_pre != kind_post and not far_post"}, True),
    ({"condition": "i != j", "p": 0.01}, True),
    ({"condition": "i % 3 == 1", "p": "p * 2"}, True),
    ({"p": 0.4}, True),
    ({"p": "share_post / 100"}, True),
    ({"condition": "x_pre < x_post", "p": "0.5 * exp(-(x_pre - x_post)**2 / reach**2)"}, True),
    ({"condition": "abs(x_pre**3 - x_post**3) < reach * rand()"}, True),
    ({"j": "k for k in range(N_post - 1, 3, -7) if x_post > x_pre"}, True),
    ({"i": "k for k in sample(2, N_pre, 3, p=0.1) if k != j"}, True),
    ({"p": "x_pre / 10"}, False),
    ({"condition": "rand() < 0.1 and rand() < x_post"}, False),
    ({"j": "k for k in sample(N_post, size=3)"}, True),
    ({"j": "k for k in sample(1, N_post, 2, size=9) if x_pre < x_post"}, True),
    ({"j": "k for k in sample(N_post, size=i)"}, False),
    ({"j": "k for k in range(i - 2, i + 2)", "skip_if_invalid": True}, False),
    ({"p": 0.01, "n": 2}, False),
]


@pytest.mark.parametrize(("rule", "is_fast"), RULES)
def test_a_seed_gives_the_synapses_of_brians_numpy_target(rule, is_fast):
    expected = outcome("runtime", rule)
    with mock.patch.object(_connect.Rule, "add", autospec=True, side_effect=_connect.Rule.add) as add:
        found = outcome("neuro", rule)
    assert len(expected[0]) > 20 and add.called == is_fast
    for wanted, given in zip(expected, found, strict=True):
        np.testing.assert_array_equal(given, wanted, strict=True)


@pytest.mark.parametrize(("sizes", "dtype"), [((900, 30), float), ((1390, 1001), float), ((30, 40), np.float32)])
def test_other_sizes_and_types_give_brians_synapses_too(sizes, dtype):
    for rule in ({"p": 0.1}, {"p": "x_pre * x_post / (1 + i)"}):
        for wanted, given in zip(*(outcome(name, rule, sizes, dtype) for name in ("runtime", "neuro")), strict=True):
            np.testing.assert_array_equal(given, wanted, strict=True)


@pytest.mark.parametrize("used", [0, 1, 623])
def test_the_twister_goes_on_with_numpys_numbers(used):
    numpy = np.random.RandomState(5)
    numpy.bytes(4 * used)
    twister = Twister(*numpy.get_state()[1:3])
    for count in (1, 2, 311, 312, 1024, 1025):
        np.testing.assert_array_equal(twister.rand(count), numpy.rand(count))
        np.testing.assert_array_equal(
            twister.choices(1, count, 1 + count // 2), numpy.choice(count, 1 + count // 2, False)
        )
    np.testing.assert_equal(twister.state(), numpy.get_state()[1:3])


def test_a_candidate_that_is_no_cell_is_brians_error():
    with pytest.raises(b.BrianObjectException) as caught:
        synapses_of({"j": "k for k in range(N_post + 1)"})
    assert isinstance(caught.value.__cause__, IndexError)


def on_engine(rule, **options):
    use(wiring="engine", **options)
    with mock.patch.object(_wiring, "brian_synapses", wraps=_wiring.brian_synapses) as wire:
        group, synapses = synapses_of(rule)
    assert wire.called
    return group.x[:], np.array(synapses.i[1:]), np.array(synapses.j[1:])


@pytest.mark.parametrize("rule", [RULES[0][0], {"i": "k for k in range(N_pre) if abs(x_pre - x_post) < reach"}])
def test_the_engine_makes_brians_synapses_where_nothing_is_random(rule):
    _, *found = on_engine(rule)
    np.testing.assert_array_equal(found, [array[1:] for array in outcome("runtime", rule)[:2]])


def test_the_engine_follows_the_probability_and_the_seed():
    rule = {"condition": "i != j", "p": "0.5 * exp(-(x_pre - x_post)**2 / reach**2)"}
    x, sources, targets = on_engine(rule, threads=1)
    distances = np.abs(x[5:75, None] - x[100:])
    chances = 0.5 * np.exp(-(distances**2) / 0.05**2) * ~np.eye(70, 1300, dtype=bool)
    edges = [0, 0.02, 0.05, 0.1, 1]
    expected = np.histogram(distances, edges, weights=chances)[0]
    assert (np.abs(np.histogram(distances[sources, targets], edges)[0] - expected) < 4 * np.sqrt(expected)).all()
    assert (sources != targets).all()
    np.testing.assert_array_equal(on_engine(rule, threads=3)[2], targets)
    assert abs(len(on_engine({"p": 0.02})[1]) - 1820) < 4 * np.sqrt(1820)


def test_the_engine_gives_each_cell_a_sample_of_a_fixed_size():
    _, sources, targets = on_engine({"i": "k for k in sample(N_pre, size=5)"})
    assert (np.bincount(targets) == 5).all() and len(set(zip(sources, targets, strict=True))) == 5 * 1300


def test_another_wiring_is_refused():
    with pytest.raises(ValueError, match="wiring must be 'brian' or 'engine', and not 'fast'"):
        use(wiring="fast")
