"""A model: its text, the parameters that replace its own, and the data that stands in for its files."""

from __future__ import annotations

import os
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from . import _arguments, _native
from ._arguments import NativeValue, PathLike, Value
from ._cached import cached_property
from ._errors import MissingModelError, UnknownNameError, warn
from ._files import StandIn, stand_in
from ._table import ByName, Table, described_html

# The codes of the warnings that do not hold for a model which is stepped, read and recorded by hand.
RECORDS_NOTHING = "nothing-recorded"
ONLY_FOR_WHOLE_RUNS = (RECORDS_NOTHING, "no-run", "after-last-run")


class Parameter(NamedTuple):
    """A parameter of a model, as `Model.parameters` gives it. Where a value is asked for, `(p.value, p.unit)` will do.

    Attributes:
        value: A number in `unit`, or an array for a list or a matrix. `None` if it differs from cell to cell, and
            for the name of a file.
        unit: Such as "ms". It is "1" for a plain number, "boolean" for a condition, and "file" for a file's name.
        text: The value as a text of the language, such as "20 ms".
    """

    value: Any
    unit: str
    text: str


Parameter.__module__ = "neuro"


@dataclass(frozen=True)
class Source:
    """All that the compiled module loads a model from."""

    path: str
    #: `None` to read it from `path`.
    text: str | None = None
    parameters: tuple[tuple[str, NativeValue], ...] = ()
    seed: int | None = None
    files: tuple[tuple[str, StandIn], ...] = ()
    #: If a `Builder` wrote the text: the byte at which each statement starts, and the file and line of its call.
    calls: tuple[tuple[int, str], ...] = ()

    @staticmethod
    def of_file(path: PathLike) -> Source:
        name = _arguments.path(path, "the model")
        if not os.path.exists(name):
            if "\n" in name or "=" in name and not name.endswith(".neuro"):
                raise MissingModelError("a text is taken for a path; give a model's text to `neuro.Model.from_text`")
            raise MissingModelError(f"{name}: cannot read it: no such file or directory")
        return Source(name)

    def changed(self, set: Mapping[str, Value] | None, seed: int | None, files: Mapping[str, Any] | None) -> Source:
        for name, mapping in (("set", set), ("files", files)):
            if mapping is not None and not isinstance(mapping, Mapping):
                raise TypeError(f"`{name}` must be a dictionary by name, not {type(mapping).__name__}")
        if not all(isinstance(name, str) for name in set or {}):
            raise TypeError("the keys of `set` must be the names of parameters")
        parameters = {name: _arguments.parameter_value(value, f"`{name}`") for name, value in (set or {}).items()}
        stand_ins = {_arguments.path(name, "a file"): stand_in(name, data) for name, data in (files or {}).items()}
        return replace(
            self,
            parameters=tuple((dict(self.parameters) | parameters).items()),
            seed=self.seed if seed is None else _arguments.whole(seed, "the seed", 0, 2**64 - 1),
            files=tuple((dict(self.files) | stand_ins).items()),
        )

    def without(self, names: Container[str]) -> Source:
        """The same, with these parameters not replaced."""
        return replace(self, parameters=tuple(pair for pair in self.parameters if pair[0] not in names))


class Model:
    """A model that has been checked. It is taken wherever the path of a `.neuro` file is.

    Make one with `from_text`, `from_file`, `example` or a `Builder`. It never changes, can be run any number of times,
    and can be pickled. It keeps its own text and the data in `files`; other files that it names are read again for
    each run.
    """

    __module__ = "neuro"

    def __init__(self, source: Source) -> None:
        """Not for direct use: see `from_text`, `from_file` and `example`."""
        if not isinstance(source, Source):
            raise TypeError("make a model with `Model.from_text`, `Model.from_file` or `Model.example`")
        self._adopt(source, _native.check(source))

    @classmethod
    def _of_outline(cls, source: Source, outline: dict[str, Any]) -> Model:
        """A model that the compiled module has checked already."""
        model = cls.__new__(cls)
        model._adopt(source, outline)
        return model

    def _adopt(self, source: Source, outline: dict[str, Any]) -> None:
        self._outline = outline
        self._source = replace(source, text=self._outline["text"])
        self._absolute_path = os.path.abspath(source.path)
        for message, code in self._outline["warnings"]:
            if code not in ONLY_FOR_WHOLE_RUNS:
                warn(message, code)

    @classmethod
    def from_text(
        cls,
        text: str,
        *,
        files: Mapping[str, Any] | None = None,
        set: Mapping[str, Value] | None = None,
        seed: int | None = None,
    ) -> Model:
        """Checks a model's text. Files that it names are looked for from the current folder.

        Args:
            text: The model, in the language of `.neuro` files.
            files: Data in place of files, by the names that the model uses. An array stands for a table of numbers; a
                dictionary of columns, a pandas table or a structured array for a CSV file with that header; a text or
                bytes for the file's content; a `pathlib.Path` for another file.
            set: Values for parameters at the top of the model, for `dt`, or for those of a population or connection as
                in "cells.tau". Each is a text such as "20 ms", a plain number, a pair such as `(20, "ms")`, a quantity
                of Brian, Pint or `quantities`, or a list or matrix of those. "precision" takes "single" or "double".
            seed: Replaces the model's seed. With neither, each run has a fresh one.

        Raises:
            ModelError: The model or its data is wrong.
        """
        if not isinstance(text, str):
            raise TypeError(f"the model's text must be a str, not {type(text).__name__}")
        return cls(Source("model.neuro", text).changed(set, seed, files))

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        *,
        files: Mapping[str, Any] | None = None,
        set: Mapping[str, Value] | None = None,
        seed: int | None = None,
    ) -> Model:
        """Reads and checks a `.neuro` file. Files that it names count from its folder. See `from_text` for the rest."""
        return cls(Source.of_file(path).changed(set, seed, files))

    @classmethod
    def example(cls, name: str) -> Model:
        """One of the examples that `neuro new` lists, such as "hh", "network" or "sgt_tutorial"."""
        files = dict(_native.example_files())
        path = f"{name}.neuro"
        if path not in files:
            names = ", ".join(f"`{file.removesuffix('.neuro')}`" for file in files if file.endswith(".neuro"))
            raise UnknownNameError(f"there is no example `{name}`; there are {names}")
        inputs = {file: text for file, text in files.items() if f'"{file}"' in files[path]}
        return cls(Source(path, files[path]).changed(None, None, inputs))

    def replace(
        self,
        *,
        files: Mapping[str, Any] | None = None,
        set: Mapping[str, Value] | None = None,
        seed: int | None = None,
    ) -> Model:
        """A model like this one, with more data, parameters or a seed replaced as in `from_text`."""
        return Model(source_of(self).changed(set, seed, files))

    def save(self, path: PathLike) -> list[Path]:
        """Writes the model as a `.neuro` file that runs to the same bits, and returns the paths of all files written.

        The text has its imports, the values of `set` and the `seed` written in. Arrays become `.npy` files beside it. A
        data file is read where it is if that is in the same folder or below, and is copied there otherwise. The names
        of new files start with that of the model: `net.drive.npy` for `net.neuro`.

        Raises:
            FileError: A file cannot be written. No older file has been replaced then.
        """
        return _native.save(source_of(self), _arguments.path(path, "path"))

    @property
    def text(self) -> str:
        """The model's text."""
        return str(self._outline["text"])

    @property
    def dt(self) -> float:
        """The step, in ms."""
        return float(f"{self._outline['dt'] * 1e3:.15g}")

    @property
    def duration(self) -> float:
        """The length of all its `run` lines, in ms."""
        return float(f"{self._outline['steps'] * self.dt:.15g}")

    @property
    def seed(self) -> int | None:
        """The seed, or `None` if each run has a fresh one."""
        seed: int | None = self._outline["seed"]
        return seed

    @property
    def populations(self) -> Table:
        """The name, the size and the method of integration of each population."""
        return Table.from_rows(["population", "size", "method"], self._outline["populations"])

    @property
    def connections(self) -> Table:
        """The name, the source, the target and the method of integration of each connection."""
        return Table.from_rows(["connection", "source", "target", "method"], self._outline["connections"])

    @cached_property
    def parameters(self) -> Mapping[str, Parameter]:
        """Each parameter with its value and unit, by the name that `set` takes: "J", or "cells.tau" for a type's."""
        parameters = {}
        for name, text, unit, shape, values in _native.parameters(source_of(self)):
            if values is not None:
                values = values.astype(bool) if unit == "boolean" else values
                values.flags.writeable = False
            value = None if values is None else values.reshape(shape) if shape else values.item()
            parameters[name] = Parameter(value, unit, text)
        return ByName("parameters", parameters)

    def _description(self) -> tuple[str, list[Table]]:
        replaced = "".join(
            f", {name}={value if isinstance(value, str) else f'an array of the shape {value[0]}'}"
            for name, value in self._source.parameters
        )
        heading = f"Model {self._source.path}{replaced}: {self.duration:g} ms in steps of {self.dt:g} ms"
        return heading, [table for table in (self.populations, self.connections) if len(table)]

    def __repr__(self) -> str:
        heading, tables = self._description()
        return "\n\n".join([heading, *map(repr, tables)])

    def _repr_html_(self) -> str:
        return described_html(*self._description())


def source_of(model: Model | PathLike) -> Source:
    """What to load for a model or a path."""
    if not isinstance(model, Model):
        return Source.of_file(model)
    # The name as it was given goes into messages and results, for as long as it leads to the same folder.
    if os.path.abspath(model._source.path) == model._absolute_path:
        return model._source
    return replace(model._source, path=model._absolute_path)


def warnings_given(model: Model | PathLike) -> list[str]:
    """The messages of the warnings that a model gives when it is made, and so need not give for each run."""
    warnings = model._outline["warnings"] if isinstance(model, Model) else []
    # A model that release 2 pickled has messages without codes, which are then given again.
    return [warning[0] for warning in warnings if isinstance(warning, tuple) and warning[1] not in ONLY_FOR_WHOLE_RUNS]
