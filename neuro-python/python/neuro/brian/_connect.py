"""Makes the synapses of `connect` for many cells at a time, where Brian's NumPy code takes one cell after another.

The condition is Brian's own NumPy code, and the random numbers are drawn in Brian's order. So a seed gives the synapses
that it gives on Brian's NumPy target, and leaves NumPy's generator in the same state.

In `connect(j="k for k in range(N_post) if ...")`, each source is a *chooser*, and the targets are its *candidates*.
With `i="..."`, the targets choose among the sources.
"""

import math
import re
from collections.abc import Callable, Iterator
from typing import Any

import brian2
import numpy as np
from brian2.codegen.generators.numpy_generator import NumpyCodeGenerator
from brian2.codegen.runtime.numpy_rt import NumpyCodeObject
from brian2.codegen.translation import get_identifiers_recursively
from brian2.core.variables import ArrayVariable
from numpy.typing import NDArray

from .._native import Twister
from ._statements import BUILT_IN
from ._watch import storage

Indices = NDArray[np.int64]
# The chooser of each of some synapses, and the candidate that it has chosen.
Choices = tuple[Indices, Indices]

# About so many pairs are worked on at a time, so that their arrays stay in the processor's cache.
_BLOCK = 1 << 14
_RANDOM = ("rand", "randn", "poisson")


class Rule:
    """One call of `connect`, from the arguments of `Device.code_object`."""

    def __init__(self, synapses: Any, code: dict[str, str], variables: dict[str, Any], rest: dict[str, Any]) -> None:
        self.synapses = synapses
        self.code = code
        self.variables = variables
        self.indices = rest["variable_indices"]
        self.keywords: dict[str, Any] = rest["template_kwds"]
        self.sources_choose = self.keywords["outer_index"] == "i"
        self.choosers, self.candidates, self.first_chooser, self.first_candidate = (
            int(variables[self.keywords[name]].get_value())
            for name in ("outer_index_size", "result_index_size", "outer_index_offset", "result_index_offset")
        )
        self.has_condition = self.keywords["if_expression"] not in (None, "True")
        self._names: dict[str, Any] = {}
        self._compiled: dict[str, Any] = {}

    def is_plain(self) -> bool:
        """Whether all choosers have the same candidates, each pair gets one synapse, and all functions are Brian's."""
        functions = [value for value in self.variables.values() if isinstance(value, brian2.Function)]
        values = (value for key, value in self.keywords["iterator_kwds"].items() if key != "sample_size" and value)
        used = [self.variables.get(name) for name in get_identifiers_recursively(list(values), self.variables)]
        return bool(
            self.keywords["element"].strip() == self.keywords["inner_variable"]
            and self.code["update"].endswith("_n = 1\n")
            and all(function in BUILT_IN for function in functions)
            and all(getattr(value, "scalar", False) or BUILT_IN.get(value, "rand") not in _RANDOM for value in used)
            and self.choosers > 0
        )

    def compile(self) -> None:
        """Has Brian write its NumPy code for each part of the rule, and runs the parts that all choosers share."""
        template = "synapses_create_generator"
        arguments = (self.variables, self.indices, self.synapses, {"_idx"}, NumpyCodeObject, "connect", template)
        shared, each, _ = NumpyCodeGenerator(*arguments).translate(self.code, brian2.prefs["core.default_float_dtype"])
        holder = NumpyCodeObject(self.synapses, None, self.variables, self.indices, template, "", {})
        self._names = holder.namespace | {"_numpy": np, "_vectorisation_idx": 1}
        self._compiled = {part: compile("\n".join(lines), "(string)", "exec") for part, lines in each.items()}
        self.text = "\n".join(each["create_cond"])
        for lines in (*shared.values(), each["setup_iterator"]):
            exec("\n".join(lines), self._names)

    def argument(self, name: str) -> Any:
        """An argument of `range` or `sample`: "low", "high", "step", "p" or "size". `None` if it is not given."""
        return self._names.get(f"_iter_{name}")

    def holds(self, choosers: Any, candidates: Any, run: slice | None = None, draws: Any = None) -> Any:
        """The condition. `run` is the candidates' place in their arrays, and `draws` are the values of `rand()`."""
        keywords, names = self.keywords, self._names
        names["_" + keywords["outer_index"]] = choosers
        names["_raw" + keywords["outer_index_array"]] = choosers + self.first_chooser
        if candidates is not None:
            names["_" + keywords["result_index"]] = names[keywords["inner_variable"]] = candidates
            names["_raw" + keywords["result_index_array"]] = run or candidates + self.first_candidate
            names["rand"] = lambda _: draws
            exec(self._compiled["generator_expr"], names)
        exec(self._compiled["create_cond"], names)
        return names["_cond"]

    def add(self, parts: list[Choices]) -> None:
        """Adds synapses to the `Synapses`."""
        ends = [self.synapses.variables[name] for name in ("_synaptic_pre", "_synaptic_post")]
        old = len(self.synapses)
        new = old + sum(len(choosers) for choosers, _ in parts)
        firsts = (self.first_chooser, self.first_candidate)
        for place, variable in enumerate(ends if self.sources_choose else ends[::-1]):
            variable.resize(new)
            added = storage(variable)[old:]
            if parts:
                np.concatenate([part[place] for part in parts], out=added, casting="same_kind")
            added += firsts[place]
        self.synapses._resize(new)
        self.synapses._update_synapse_numbers(old)


def _can_join_choosers(rule: Rule) -> bool:
    """Whether the condition has the same bits for an array of choosers as for one chooser at a time.

    NumPy computes the power of a single number with another function, and may give a single number another type.
    """
    arrays = (value for value in rule.variables.values() if isinstance(value, ArrayVariable))
    has_power = re.search(r"\*\*(?!\s*2(?![\d.e]))", rule.text) is not None
    return not has_power and not any(np.dtype(array.dtype) == np.float32 for array in arrays)


def _blocks(choosers: Indices, size: int) -> Iterator[Indices]:
    return (choosers[start : start + max(size, 1)] for start in range(0, len(choosers), max(size, 1)))


def _true_places(choosers: Indices, is_chosen: Any, count: int) -> Choices:
    """From a table with a row for each chooser and `count` columns."""
    places = np.flatnonzero(np.broadcast_to(is_chosen, (len(choosers), count)))
    if len(choosers) == 1:
        return np.full(len(places), choosers[0]), places
    rows = places // count
    return choosers[rows], places - rows * count


def _test_all(rule: Rule, choosers: Indices, candidates: Indices, random: Twister | None) -> Iterator[Choices]:
    """Tests the condition for each pair. Gives the candidates by their place in `candidates`."""
    count = len(candidates)
    first = int(candidates[0]) + rule.first_candidate
    run = slice(first, first + count) if rule.argument("step") == 1 else None
    for block in _blocks(choosers, _BLOCK // count if _can_join_choosers(rule) else 1):
        numbers = random and random.rand(len(block) * count).reshape(-1, count)
        holds = rule.holds(int(block[0]) if len(block) == 1 else block[:, None], candidates, run, numbers)
        yield _true_places(block, holds, count)


def _sample(choosers: Indices, count: int, p: float, random: Twister) -> Iterator[Choices]:
    """Has each chooser take each of `count` places with the probability `p`, in the way of Brian's `sample`."""
    if p == 1 or count <= 1000 or p > 0.25:
        for block in _blocks(choosers, _BLOCK // count):
            yield _true_places(block, p == 1 or random.rand(len(block) * count).reshape(-1, count) < p, count)
        return

    # Brian draws the gaps between the places that are taken. It draws a few more gaps than it expects to need, and
    # draws again for as long as they do not reach the end.
    def gaps_for(places: int) -> int:
        return math.ceil(places * p * 1.05) + 10

    scale = 1.0 / np.log(1 - p)
    least = gaps_for(count)
    for block in _blocks(choosers, 4 * _BLOCK // least):
        # The sum of all gaps so far, and for each chooser the number of gaps before its first.
        sums = np.zeros(1, np.int64)
        starts = [0]
        for waiting in reversed(range(len(block))):
            start = end = starts[-1]
            reached = 0
            while reached < count:
                end += gaps_for(count - reached)
                if end >= len(sums):
                    # No number is drawn that Brian would not draw.
                    gaps = np.ceil(np.log(random.rand(end + 1 - len(sums) + waiting * least)) * scale)
                    sums = np.concatenate([sums, sums[-1] + np.cumsum(gaps.astype(np.int64))])
                reached = sums.item(end) - sums.item(start)
            starts.append(end)
        lengths = np.diff(starts)
        places = sums[1:] - np.repeat(sums[starts[:-1]] + 1, lengths)
        is_inside = places < count
        yield np.repeat(block, lengths)[is_inside], places[is_inside]


def _sample_of_size(choosers: Indices, count: int, size: int, random: Twister) -> Iterator[Choices]:
    """Has each chooser take `size` of `count` places, in the way of Brian's `sample`."""
    for block in _blocks(choosers, 64 * _BLOCK // count):
        yield np.repeat(block, size), np.sort(random.choices(len(block), count, size).reshape(-1, size)).ravel()


def choose_as_brian(rule: Rule) -> list[Choices] | None:
    """The synapses of a plain rule, or `None` if it is left to Brian's own loop."""
    bounds = [rule.argument(name) for name in ("low", "high", "step")]
    p, size = rule.argument("p"), rule.argument("size")
    is_sample = p is not None or size is not None
    state = np.random.get_state(legacy=False)
    draws = re.findall(rf"\b({'|'.join(_RANDOM)})\(", rule.text)
    tests_pairs = rule.has_condition and rule.keywords["result_index_condition"]
    if not all(isinstance(bound, (int, np.integer)) for bound in bounds) or bounds[2] == 0:
        return None
    candidates = np.arange(*bounds, dtype=np.int64)
    if (
        state["bit_generator"] != "MT19937"
        or not len(candidates)
        or not 0 <= candidates.min() <= candidates.max() < rule.candidates
        or draws not in ([[], ["rand"]] if not is_sample else [[]])
        or (
            size is not None
            and not (isinstance(size, (int, np.integer)) and 0 < size < len(candidates) and bounds[2] > 0)
        )
        # Below this probability, Brian's gaps may not fit its integers.
        or (p is not None and not (isinstance(p, (int, float)) and 1e-7 < p <= 1))
        or (rule.has_condition and (is_sample or not tests_pairs) and not _can_join_choosers(rule))
    ):
        return None
    choosers = np.arange(rule.choosers)
    if rule.has_condition and not tests_pairs:
        choosers = choosers[np.broadcast_to(rule.holds(choosers, None), choosers.shape).astype(bool)]
    random = Twister(state["state"]["key"], state["state"]["pos"])
    if size is not None:
        parts = _sample_of_size(choosers, len(candidates), int(size), random)
    elif p is None and tests_pairs:
        parts = _test_all(rule, choosers, candidates, random if draws else None)
    else:
        parts = _sample(choosers, len(candidates), 1 if p is None else p, random)
    chosen: list[Choices] = []
    for own, places in parts:
        others = candidates[places]
        if is_sample and tests_pairs:
            holds = np.broadcast_to(rule.holds(own, others), own.shape).astype(bool)
            own, others = own[holds], others[holds]
        chosen.append((own.astype(np.int32), others.astype(np.int32)))
    state["state"]["key"], state["state"]["pos"] = random.state()
    np.random.set_state(state)
    return chosen


Way = Callable[[Rule], list[Choices] | None]


def connect(rule: Rule, ways: list[Way], brians_loop: Callable[[], Any]) -> None:
    """Makes the synapses in the first of `ways` that can, or else with Brian's own code."""
    if rule.is_plain():
        try:
            rule.compile()
            chosen = next((found for way in ways if (found := way(rule)) is not None), None)
        except (ArithmeticError, ValueError, TypeError):
            # Python's own numbers allow more than NumPy's arrays do, such as `i**-1`. Brian words any true error.
            chosen = None
        if chosen is not None:
            return rule.add(chosen)
    brians_loop()
