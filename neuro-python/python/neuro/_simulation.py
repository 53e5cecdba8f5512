"""Runs a model: to its end, or step by step with reads and writes in between."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from types import TracebackType
from typing import Any, NoReturn

import numpy as np

from . import _arguments, _native
from ._arguments import Indices, PathLike, Reals, Value
from ._errors import ArgumentError, FileError, RunError, StateError, warn
from ._model import ONLY_FOR_WHOLE_RUNS, Model, source_of, warnings_given
from ._progress import ProgressBar
from ._result import Result, open
from ._trials import RestoreMethod, State

_FLOAT64 = np.dtype(np.float64)


def _plain_values(values: Any, unit: str | None) -> tuple[Reals | float, str | None]:
    """One number or a row of them, and their unit."""
    array, own_unit = _arguments.reals(values, "`values`")
    if own_unit is not None and unit is not None:
        raise ArgumentError("`unit` is for plain numbers, and these values have a unit of their own")
    if array.ndim > 1:
        raise ArgumentError(f"`values` must be one number or have one dimension, not the shape {array.shape}")
    return (array if array.ndim else float(array)), own_unit or unit


class Simulation:
    """A model that has been built, to be stepped, read and written.

        >>> import neuro
        >>> sim = neuro.Simulation(neuro.Model.from_text("population cells = LIF[3]; record v of cells; run 20 ms"))
        >>> sim.write("cells", "I", [0, 1, 2], unit="nA")
        >>> sim.run("10 ms")
        >>> sim.read("cells", "v", unit="mV").round(2)
        array([-65.  , -58.68, -52.36])
        >>> sim.finish().traces["cells.v"].values.shape
        (200, 3)

    The model's own `set` and `record` lines act when the steps reach their times, and the steps may go past its runs.
    A call that is refused leaves the simulation as it was. Other Python threads run while it steps; one that calls the
    same simulation meanwhile gets a `RunError`. In a `with` block it is closed at the end.

    Args:
        model: A `Model`, or the path of a `.neuro` file.
        set: Values for parameters, as in `{"J": "0.2 mV", "N": 100, "cells.tau": (20, "ms")}`. See `Model.from_text`.
        seed: Replaces the model's seed.
        precision: Replaces the model's precision: "single" integrates cells in 32 bits, which is faster than "double".
        files: Data in place of files that the model names, as in `Model.from_text`.
        threads: By default, as many cores as the model gains from. The numbers are the same for any count.
        reference: Turns the engine's fast paths off. The numbers are the same, and take many times as long.
        output: A result file to stream to. Without one, recordings are kept in memory, in 64 bits.
        double: Whether the file's traces have 64 bits, and not the 32 that libsonata reads.
        checkpoint_every: Saves the whole state beside `output` at each multiple of a model time, such as "10 s".
        resume: Goes on from the checkpoint of `output`, if there is one.
        progress: Whether long runs show a bar. By default they do on a terminal and in a notebook.

    Raises:
        ModelError: The model is wrong, or does not fit the machine.
    """

    __module__ = "neuro"

    def __init__(
        self,
        model: Model | PathLike,
        *,
        set: Mapping[str, Value] | None = None,
        seed: int | None = None,
        precision: str | None = None,
        files: Mapping[str, Any] | None = None,
        threads: int | None = None,
        reference: bool = False,
        output: PathLike | None = None,
        double: bool = False,
        checkpoint_every: Value | None = None,
        resume: bool = False,
        progress: bool | None = None,
    ) -> None:
        period = None if checkpoint_every is None else _arguments.duration(checkpoint_every, "checkpoint_every")
        settings = {
            # The file is put in place at the end, when the current folder may be another.
            "output": None if output is None else os.path.abspath(_arguments.path(output, "output")),
            "double": bool(double),
            "checkpoint_every": period,
            "resume": bool(resume),
            "reference": bool(reference),
        }
        self._start(model, set, seed, precision, files, threads, progress, settings)

    @RestoreMethod
    def restore(
        cls: Any,
        model: Model | PathLike,
        path: PathLike,
        *,
        set: Mapping[str, Value] | None = None,
        seed: int | None = None,
        precision: str | None = None,
        files: Mapping[str, Any] | None = None,
        threads: int | None = None,
        reference: bool = False,
        progress: bool | None = None,
    ) -> Simulation:
        """Goes back to a state that `store` has kept, or makes a simulation from a file that `save` has written.

        `sim.restore(state, seed=None, keep=())` does what a `restore` line does: the variables and the spikes in flight
        become those of the state, and time and the recordings go on. With a `seed`, the random numbers from here on
        depend only on that seed, so a trial can be repeated. `keep` names variables that stay as they are, such as
        learnt weights: `keep=["synapses.w"]`.

        `Simulation.restore(model, path)` gives a new simulation, which records to memory from the saved step on. The
        model, its parameters and its data must be the same. The seed is taken from the file if the model has none.
        """
        simulation: Simulation = cls.__new__(cls)
        settings = {"saved": _arguments.path(path, "path"), "reference": bool(reference)}
        simulation._start(model, set, seed, precision, files, threads, progress, settings)
        return simulation

    def store(self) -> State:
        """Keeps the present state in memory, as a `store` line does, for `restore` and for `run_batch`."""
        return State(self._native.store(), self._source, self.time)

    def _go_back(self, state: State, *, seed: int | None = None, keep: str | Iterable[str] = ()) -> None:
        names = _arguments.several(keep)
        if not all(isinstance(name, str) for name in names):
            raise TypeError("`keep` must be names of variables, such as ['synapses.w']")
        self._native.go_back(
            state._native, None if seed is None else _arguments.whole(seed, "seed", 0, 2**64 - 1), names
        )

    def _start(
        self,
        model: Model | PathLike,
        set: Mapping[str, Value] | None,
        seed: int | None,
        precision: str | None,
        files: Mapping[str, Any] | None,
        threads: int | None,
        progress: bool | None,
        chosen: dict[str, Any],
    ) -> None:
        settings = {"output": None, "double": False, "checkpoint_every": None, "resume": False, "saved": None} | chosen
        source = source_of(model).changed(set, seed, files)
        if precision is not None:
            source = source.changed({"precision": str(precision)}, None, None)
        self._native = _native.Simulation(source, settings | {"threads": _arguments.threads(threads)})
        self._source = source
        self._progress = progress
        self._has_output = settings["output"] is not None
        self._is_closed = False
        self._file: os.PathLike[str] | None = None
        self._result: Result | None = None
        given = warnings_given(model)
        for message, code in self._native.warnings:
            if code not in ONLY_FOR_WHOLE_RUNS and message not in given:
                warn(message, code)

    def explain(self, *, routines: bool = False) -> str:
        """The operations of the next step, the fast paths that each takes, and why it does not take others.

        This is the text of `neuro check --explain`. With `routines`, it includes the program of each operation.
        """
        return self._native.explain(bool(routines))

    @property
    def time(self) -> float:
        """The model's time, in ms."""
        return self._native.time

    @property
    def steps(self) -> int:
        """The steps taken."""
        return self._native.steps

    @property
    def dt(self) -> float:
        """The step, in ms."""
        return self._native.dt

    @property
    def seed(self) -> int:
        """The seed, which is a fresh one if none was given."""
        return self._native.seed

    def step(self, steps: int = 1) -> None:
        """Takes one step, or so many."""
        if steps == 1 and type(steps) is int:
            self._native.step()
        else:
            self._advance(_arguments.whole(steps, "steps", 0, 2**63))

    def run(self, duration: Value, until: str | None = None) -> bool | None:
        """Advances by a whole number of steps, given as a text such as "10 ms" or as a quantity.

        Ctrl-C stops it between two steps. It can then go on, and gives the bits that an unbroken run gives.

        Args:
            duration: The time to run, at most.
            until: A condition as in `run ... until`, such as "max(rate of cells) > 20 Hz". The run ends before the
                first step at whose start it holds.

        Returns:
            With `until`, whether the condition has held.

        Raises:
            RunError: A value stopped being finite. `result` has what was recorded until then.
        """
        steps = self._native.steps_in(_arguments.duration(duration, "the duration"))
        if until is None:
            self._advance(steps)
            return None
        if not isinstance(until, str):
            raise TypeError(f"`until` must be a condition as a text, not {type(until).__name__}")
        bar = ProgressBar(self._progress)
        try:
            return self._native.advance_until(steps, until, bar)
        finally:
            bar.close()

    def _advance(self, steps: int | None) -> None:
        bar = ProgressBar(self._progress)
        try:
            self._native.advance(steps, bar)
        finally:
            bar.close()

    def read(self, owner: str, expression: str, unit: Value | None = None) -> Reals:
        """A new array with a value for each cell, or for each synapse in the order of `pairs`.

        Args:
            owner: A population or a connection, or a part of one as a `set` line chooses it: "cells[0:5]", "c.soma" or
                "cells where v > -60 mV".
            expression: A variable such as "v", or any expression such as "v - E_L". In a slice, `i` counts from the
                start of the slice. A text is compiled once.
            unit: A text such as "mV", or a unit of Brian, Pint or `quantities`. By default, SI units.
        """
        if unit is not None and type(unit) is not str:
            unit = _arguments.unit_text(unit)
        return self._native.read(owner, expression, unit)

    def write(self, owner: str, variable: str, values: Any, unit: Value | None = None) -> None:
        """Gives a variable one value for all cells or synapses, or one for each.

        As in a `set` line, an integer drops its fraction, and a channel's variable stays 0 where the channel is not.

        Args:
            owner: A population or a connection, or a part of one as for `read`.
            variable: Its name.
            values: A number, a list, an array of any numeric type, a pandas column, a quantity, a pair such as
                `([1, 2], "nA")`, or a text such as "1 nA" or a list of such texts.
                For a connection they are in the order of `pairs`.
            unit: That of plain numbers, such as "nA". Without one, they are in SI units.

        Raises:
            ValueError: The length or the dimension is wrong, or a value is not finite. Nothing has been written.
        """
        if unit is not None and type(unit) is not str:
            unit = _arguments.unit_text(unit)
        # What a closed loop usually passes needs no conversion, which would cost more than the step.
        kind = type(values)
        if not (kind is np.ndarray and values.dtype is _FLOAT64 and values.ndim == 1 or kind is float):
            if isinstance(values, str) and unit is None:
                self._native.set(owner, f"{variable} = {values}")
                return
            if unit is None and _arguments.has_texts(values):
                values = self._texts_in_si(owner, variable, values)
            values, unit = _plain_values(values, unit)
        try:
            self._native.write(owner, variable, values, unit)
        except ArgumentError:
            for place in np.flatnonzero(~np.isfinite(values))[:1]:
                found = "NaN" if np.isnan(np.ravel(values)[place]) else "infinite"
                raise ArgumentError(f"{owner}: value {place} for `{variable}` is {found}, and must be finite") from None
            raise

    def _texts_in_si(self, owner: str, variable: str, texts: Any) -> Reals:
        """The values in a list such as `["1 nA", "500 pA"]`."""
        values = []
        for text in texts:
            parts = _arguments.number_and_unit(_arguments.expression(text, "`values`"))
            if parts is None:
                raise ArgumentError(f"each of `values` must be a number with its unit, such as '1 nA', not {text!r}")
            number, unit = parts
            # As in the language, a bare 0 fits any dimension.
            values.append(number * self._native.unit_size(owner, variable, unit or "1") if number or unit else 0.0)
        return np.array(values)

    def set(self, selection: str, statements: str) -> None:
        """Assigns now, as a `set` line does: `sim.set("cells[0:5] where v > -60 mV", "I = 0 nA")`."""
        self._native.set(selection, statements)

    def record(self, what: str) -> None:
        """Records from now on, as a `record` line does: `sim.record("spikes, v of cells every 1 ms")`."""
        self._native.record(what)

    def spikes(self, population: str) -> Indices:
        """The cells that spiked in the last step, counted in the whole population. For "c.soma" they count cells."""
        return self._native.spikes(population)

    def pairs(self, connection: str) -> tuple[Indices, Indices]:
        """The source and the target of each synapse, counted in their whole populations and sorted by both."""
        return self._native.pairs(connection)

    def finish(self) -> Result:
        """Takes what is left of the model's own runs, records the values `at end`, and returns the result.

        After Ctrl-C it can be called again. A finished simulation can still be read, and takes no more steps.
        """
        if not self._native.is_complete:
            self._advance(None)
        self.close()
        return self.result()

    def close(self) -> None:
        """Ends the simulation where it is, and puts its result file in place.

        Before the end of the model's own runs the result is marked incomplete, and `resume=True` goes on from it.
        """
        if not self._is_closed:
            self._file, failure = self._native.close()
            self._is_closed = True
            if failure is not None:
                raise failure

    def result(self) -> Result:
        """What has been recorded so far. While the simulation goes on, this is a copy, and is marked incomplete."""
        if self._result is not None:
            return self._result
        if self._native.is_closed:
            # Ctrl-C may have come between the end of the compiled `close` and the end of this class's.
            self.close()
        if not self._has_output:
            result = Result(self._native.results(take=self._is_closed), None)
        elif self._file is not None:
            result = open(self._file)
        else:
            raise StateError("the result file can be read only once `finish` or `close` has written it")
        self._result = result if self._is_closed else None
        return result

    def checkpoint(self) -> None:
        """Saves a checkpoint beside the output file now, from which `resume=True` goes on."""
        self._native.checkpoint()

    def save(self, path: PathLike) -> None:
        """Writes the whole state for `restore`, with spikes in flight and without what has been recorded."""
        self._native.save(_arguments.path(path, "path"))

    def __enter__(self) -> Simulation:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            self.close()
        except FileError:
            raise
        except RunError:
            # A run that has failed says so once more when it is closed. The first error has the cause.
            if error is None:
                raise

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Simulation cannot be pickled; pickle its Model, or use `save` and `Simulation.restore`")

    def __repr__(self) -> str:
        return f"<neuro.Simulation at {self.time:g} ms, seed {self.seed}{', closed' if self._is_closed else ''}>"


def run(
    model: Model | PathLike,
    *,
    set: Mapping[str, Value] | None = None,
    seed: int | None = None,
    precision: str | None = None,
    files: Mapping[str, Any] | None = None,
    threads: int | None = None,
    reference: bool = False,
    output: PathLike | None = None,
    double: bool = False,
    checkpoint_every: Value | None = None,
    resume: bool = False,
    progress: bool | None = None,
) -> Result:
    """Runs a model to its end, as `neuro run` does and with the same bits.

    Args:
        model: A `Model`, or the path of a `.neuro` file.
        set: Values for parameters, as in `{"J": "0.2 mV", "N": 100, "cells.tau": (20, "ms")}`. See `Model.from_text`.
        seed: Replaces the model's seed.
        precision: Replaces the model's precision: "single" integrates cells in 32 bits, which is faster than "double".
        files: Data in place of files that the model names, as in `Model.from_text`.
        threads: By default, as many cores as the model gains from. The numbers are the same for any count.
        reference: Turns the engine's fast paths off. The numbers are the same, and take many times as long.
        output: A result file to stream to. Without one, recordings are kept in memory, in 64 bits.
        double: Whether the file's traces have 64 bits, and not the 32 that libsonata reads.
        checkpoint_every: Saves the whole state beside `output` at each multiple of a model time, such as "10 s".
        resume: Goes on from the checkpoint of `output`, if there is one. Ctrl-C leaves one.
        progress: Whether a long run shows a bar. By default it does on a terminal and in a notebook.

    Raises:
        ModelError: The model is wrong, or does not fit the machine.
        RunError: A value stopped being finite, or the result could not be written.
    """
    with Simulation(
        model,
        set=set,
        seed=seed,
        precision=precision,
        files=files,
        threads=threads,
        reference=reference,
        output=output,
        double=double,
        checkpoint_every=checkpoint_every,
        resume=resume,
        progress=progress,
    ) as simulation:
        for message, code in simulation._native.warnings:
            if code in ONLY_FOR_WHOLE_RUNS:
                warn(message, code)
        return simulation.finish()
