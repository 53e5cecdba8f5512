"""Builds a model by calls. The builder itself is that of the Rust library; this file converts its arguments."""

from __future__ import annotations

import numbers
import os
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from types import TracebackType
from typing import Any

import numpy as np

from . import _arguments, _native
from ._arguments import Indices, NativeValue, PathLike, Value
from ._errors import ArgumentError, Error, caller
from ._files import StandIn, stand_in
from ._model import Model, Source
from ._quantities import is_quantity
from ._selection import Selection

_FILE_KEYWORDS = ("file", "cells_file", "edges_file")


def _value(value: Value, what: str) -> NativeValue:
    if isinstance(value, str):
        return textwrap.dedent(value)
    if isinstance(value, os.PathLike) or not _arguments.has_texts(value):
        native = _arguments.native_value(value, what)
        if (
            isinstance(native, tuple)
            and native[2] == "1"
            and not _arguments.is_pair(value)
            and np.asarray(value).dtype == bool
        ):
            return native[0], native[1], "boolean"
        return native
    # Texts such as "2 nA" with one unit become numbers, since only a list of numbers has a value for each cell.
    parts = [_arguments.number_and_unit(item) if isinstance(item, str) else None for item in value]
    units = {part and part[1] for part in parts}
    if len(units) == 1 and (unit := units.pop()) and unit.isalpha():
        return (len(parts),), np.array([part[0] for part in parts if part]), unit
    return _arguments.native_value(value, what)


def _file(source: Any, what: str) -> str | StandIn:
    return _arguments.path(source, what) if isinstance(source, str | os.PathLike) else stand_in(what, source)


def _cells(indices: Any, what: str) -> Indices:
    array, unit = _arguments.reals(indices, what)
    if unit is not None or array.ndim != 1 or not np.all((array == np.floor(array)) & (array >= 0) & (array < 2**32)):
        raise ValueError(f"{what} must be a list of whole numbers from 0")
    return array.astype(np.int64)


def _text(text: object, what: str) -> str:
    if not isinstance(text, str | Selection):
        raise TypeError(f"{what} must be a text, not {type(text).__name__}")
    return textwrap.dedent(str(text))


@dataclass
class _Call:
    """The place and the named arguments of a call. In a `with` block, it makes a wrong argument a `ModelError`."""

    place: str = field(default_factory=caller)
    keywords: list[tuple[str, NativeValue]] = field(default_factory=list)
    assigned: list[tuple[str, NativeValue]] = field(default_factory=list)
    files: list[tuple[str, str | StandIn]] = field(default_factory=list)
    pairs: tuple[Indices, Indices] | None = None

    def having(self, keywords: Mapping[str, Any]) -> _Call:
        """This call with the `keywords` that are not `None`."""
        for name, value in keywords.items():
            if value is None:
                continue
            if name in _FILE_KEYWORDS:
                self.files.append((name, _file(value, name)))
            elif name == "values":
                self.assigned = [(_text(key, "a name"), _value(item, f"`{key}`")) for key, item in dict(value).items()]
            elif name == "pairs":
                if not isinstance(value, tuple) or len(value) != 2:
                    raise TypeError("`pairs` must be a tuple of two lists: the sources, and the targets")
                self.pairs = _cells(value[0], "the sources"), _cells(value[1], "the targets")
            else:
                # `from` is a keyword of Python.
                self.keywords.append(("from" if name == "from_" else name, _value(value, f"`{name}`")))
        return self

    def __enter__(self) -> _Call:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        is_placed = isinstance(error, Error) and self.place in str(error)
        if isinstance(error, TypeError | ValueError | OverflowError | OSError) and not is_placed:
            mistake = ArgumentError(f"{error}, in the call at {self.place}")
            mistake.code = getattr(error, "code", "invalid-value")
            raise mistake from None


class Builder:
    """Builds a `Model` by calls, one for each statement of the language. Equations stay text.

        >>> import neuro
        >>> net = neuro.Builder(dt="0.1 ms", seed=1)
        >>> cells = net.population("cells", "LIF", 3, I=([0, 0, 2], "nA"))
        >>> _ = net.connect("c", cells[2], cells[:2], pairs=([0], [1]), delay="1 ms", on_pre="v_post += 20 mV")
        >>> net.record(cells, "spikes")
        >>> net.run("20 ms")
        >>> neuro.run(net.build()).spikes["cells"].cells
        array([2, 1])

    A value is a text of the language, a number, a quantity, an array, or a pair of numbers and a unit such as
    `(voltages, "mV")`. A keyword that is `None` is left out. A selection is what `population` or `connect` has
    returned, a slice of that, or a text such as "cells[0:5]".

    A mistake raises `ModelError` with the caller's file and line: from the call that made it where it can be known
    there, and else from `build`. A call that fails adds nothing. No name or value is ever read as further statements.

    Args:
        dt: The step; by default 0.1 ms.
        seed: By default each run has a fresh one.
        precision: "single" integrates cells in 32 bits, which is faster; by default "double".
    """

    __module__ = "neuro"

    def __init__(self, *, dt: Value | None = None, seed: int | None = None, precision: str | None = None) -> None:
        self._native = _native.Builder()
        with _Call() as call:
            if dt is not None:
                self._native.dt(call, _value(dt, "`dt`"))
            if seed is not None:
                self._native.seed(call, _arguments.whole(seed, "the seed", 0, 2**64 - 1))
            if precision is not None:
                self._native.precision(call, str(precision))

    def param(self, name: str, value: Value) -> None:
        """Adds a parameter of the model, which `set=` can replace in a run. It may be a list or a matrix."""
        with _Call() as call:
            self._native.param(call, _text(name, "the name"), _value(value, f"`{name}`"))

    def define(self, definitions: str) -> None:
        """Adds types, functions, morphologies, cell types or motifs, as the language writes them."""
        with _Call() as call:
            self._native.define(call, _text(definitions, "the definitions"))

    def import_file(self, path: PathLike) -> None:
        """Adds the statements of a `.neuro` file, as `import` does."""
        with _Call() as call:
            self._native.import_file(call, _arguments.path(path, "the path"))

    def input(self, name: str, table: Any, /, step: Value, unit: Value | None = None, **options: Any) -> None:
        """Adds a table with a row for each `step`, which equations read as `name(t)` or `name(t, i)`.

        Args:
            name: The name of the input.
            table: A path, or data as in the `files` of `Model.from_text`.
            step: The time between rows.
            unit: That of the numbers. By default it is that of a pair or a quantity, and else there is none.
            options: `interpolate`, `transposed`, `header` and `variable`, as `table` takes them in the language.
        """
        with _Call() as call:
            if unit is None and (_arguments.is_pair(table) or is_quantity(table)):
                unit = _arguments.reals(table, "the table")[1]
            call.having({"unit": None if unit is None else _arguments.unit_text(unit)} | options)
            self._native.input(call, _text(name, "the name"), _file(table, name), _value(step, "`step`"))

    def file(self, name: str, data: Any) -> None:
        """Gives data in place of a file that a text in another call names, as the `files` of `Model.from_text` do."""
        with _Call() as call:
            self._native.file(call, _text(name, "the name"), stand_in(name, data))

    def population(self, name: str, type: str, size: int | str, /, **keywords: Any) -> Selection:
        """Adds `size` cells of a `type` from the library or from `define`.

        Keyword Args:
            equations: Any lines that may stand between the braces of a population.
            threshold, refractory, reset, method, start: The line of that name, as in `reset="v = -65 mV"`.
            on: The shape of cables, as in `on='swc("cell.swc")'` or `on='asc("cell.asc")'`.
            times, cells: The spikes of `SpikeTimes`, as two lists.
            file: The same as a path, or as data such as a pandas table or a list of Neo's spike trains.
            from_: The same with options, as in `from_='spikes("a.txt", unit = ms)'`.
            values: A dictionary of values whose names are keywords here, or have a dot as "SquidK.g" has.

        Any other keyword gives a parameter or an initial value. An array has a value for each cell, or for each
        compartment of cables.
        """
        with _Call() as call:
            call.having(keywords)
            self._native.population(call, _text(name, "the name"), _text(type, "the type"), _value(size, "the size"))
        count = int(size) if isinstance(size, numbers.Integral) else None
        return Selection(name.strip(), _size=count, _is_cable=keywords.get("on") is not None)

    def connect(self, name: str, source: Selection | str, target: Selection | str, /, **keywords: Any) -> Selection:
        """Adds synapses from `source` onto `target`: between all pairs, unless a keyword gives a rule.

        Keyword Args:
            using: The type of synapse.
            equations: Any lines that may stand between the braces of a connection.
            probability, indegree, outdegree, total, one_to_one, where, targets, sources, copies, contacts: The line of
                wiring of that name, as in `where="i != j"` or `one_to_one=True`.
            pairs: The sources and the targets of listed synapses, as a tuple of two lists. Cells count from the start
                of each slice.
            file: Listed synapses or a weight matrix, as a path or as data such as a pandas table.
            from_: The same with options, as in `from_='matrix("W.npy", unit = nS)'`.
            on_pre, on_post, transmit, method: The line of that name, as in `on_pre="v_post += w"`.
            values: A dictionary of values whose names are keywords here.

        Any other keyword gives a parameter, an initial value or the `delay`. A list has a value for each of the
        `pairs`, and a matrix has a row for each source and a column for each target.
        """
        with _Call() as call:
            ends = _text(source, "the source"), _text(target, "the target")
            self._native.connect(call.having(keywords), _text(name, "the name"), *ends)
        return Selection(name.strip())

    def cortex(self, name: str, /, **keywords: Any) -> Selection:
        """Adds a growth-transform cortex.

        Keyword Args:
            layers, columns, cells, apply: The line of that name, as in `cells="principal 10, PV 3"`.
            cells_file, edges_file: Its cells and its edges, each as a path or as data.
            equations, values: As for `population`.

        Any other keyword gives a parameter.
        """
        with _Call() as call:
            self._native.cortex(call.having(keywords), _text(name, "the name"))
        return Selection(name.strip())

    def record(self, selection: Selection | str, /, *names: str, **keywords: Any) -> None:
        """Records "spikes", "firing rate", events or variables from here on; by default in each step.

        Keyword Args:
            every: The time between samples.
            at: "end" for final values, or "spikes" or the name of an event for the values at those.
            where: A condition that chooses cells or synapses, or an array with a boolean for each cell.
            before, after: A point of the step, such as "threshold".
        """
        with _Call() as call:
            recorded = [_text(name, "what is recorded") for name in names]
            self._native.record(call.having(keywords), _text(selection, "the selection"), recorded)

    def every(self, period: Value, selection: Selection | str, assignments: str = "", /, **keywords: Any) -> None:
        """Carries out `assignments` such as "I = rand() * nA" at each multiple of the `period`.

        The keywords `before` and `after` give a point of the step. Any other keyword is one more assignment.
        """
        with _Call() as call:
            texts = _text(selection, "the selection"), _text(assignments, "the assignments")
            self._native.every(call.having(keywords), _value(period, "the period"), *texts)

    def set(self, selection: Selection | str, assignments: str = "", /, **keywords: Any) -> None:
        """Assigns between runs: `net.set(cells, "v += 1 mV")`, or `net.set(cells[:2], I=([1, 2], "nA"))`.

        The keyword `where` gives a condition. Any other keyword is one more assignment.
        """
        with _Call() as call:
            texts = _text(selection, "the selection"), _text(assignments, "the assignments")
            self._native.set(call.having(keywords), *texts)

    def run(self, duration: Value, *, until: str | None = None) -> None:
        """Adds a run, which ends early if the condition `until` holds. No step is taken before `neuro.run`."""
        with _Call() as call:
            self._native.run(call.having({"until": until}), _value(duration, "the duration"))

    def store(self, name: str | None = None) -> None:
        """Stores the state, for a later `restore`."""
        with _Call() as call:
            self._native.store(call, name)

    def restore(self, name: str | None = None) -> None:
        """Goes back to the state that `store` has stored."""
        with _Call() as call:
            self._native.restore(call, name)

    def repeat(self, count: int | str) -> AbstractContextManager[None]:
        """A loop of the model: the calls in `with net.repeat(10):` are carried out ten times."""
        with _Call() as call:
            self._native.begin_repeat(call, _value(count, "the count"))
        return self._body_of_loop()

    def for_each(self, variable: str, values: Value) -> AbstractContextManager[None]:
        """A `for` loop of the model: in `with net.for_each("amp", ([1, 2], "nA")):`, texts can read `amp`."""
        with _Call() as call:
            self._native.begin_for(call, _text(variable, "the variable"), _value(values, "the values"))
        return self._body_of_loop()

    @contextmanager
    def _body_of_loop(self) -> Iterator[None]:
        try:
            yield
        finally:
            self._native.end_loop(_Call())

    @property
    def text(self) -> str:
        """The statements so far, in the language. Long arrays stand there by the names of files."""
        return self._native.text

    def build(self) -> Model:
        """Checks the whole model. The builder can take further calls afterwards, which leave that model as it is."""
        outline, data, calls = self._native.build()
        return Model._of_outline(Source("model.neuro", files=tuple(data), calls=tuple(calls)), outline)

    def __repr__(self) -> str:
        return f"<neuro.Builder of {len(self.text.splitlines())} lines>"
