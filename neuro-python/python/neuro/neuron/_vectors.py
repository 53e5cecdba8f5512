"""Describes what `Vector.record`, `CVode.record` and `Vector.play` have set up, from NEURON's own lists."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import ModelError
from . import _library as nrn
from ._hooks import call_guarded
from ._memory import (
    PlayOrRecord,
    Solver,
    Vector,
    append_to,
    number,
    pointers_in,
    start_of,
    target_of,
    text,
    view_of,
    word,
)

_TIME, _EACH_STEP, _AT_INTERVALS, _AT_TIMES, _STEPS, _CONTINUOUS = (
    nrn.virtual_table(name)
    for name in ("TvecRecord", "YvecRecord", "VecRecordDt", "VecRecordDiscrete", "VecPlayStep", "VecPlayContinuous")
)
# Where the engine puts the value for a statement that is played, as in `vector.play("x = $1", dt)`.
_played_value = ctypes.c_double()


def _listed(offset: int) -> list[int]:
    return list(pointers_in(word(start_of(nrn.solver) + offset)).tolist())


def _name_of(entry: int) -> str:
    return text(nrn.object_name(word(word(entry + PlayOrRecord.VALUES) + Vector.OBJECT)))


def _statement_of(play: int) -> int:
    return word(play + (PlayOrRecord.STEP_STATEMENT if word(play) == _STEPS else PlayOrRecord.CONTINUOUS_STATEMENT))


def _extent(vector: int) -> tuple[int, int]:
    """The address of a Vector's first number, and its size. The engine reads the numbers in place."""
    first = word(vector + Vector.NUMBERS)
    return first, (word(vector + Vector.NUMBERS + 8) - first) // 8


def _describe_record(record: int) -> dict[str, Any]:
    kind = word(record)
    return {
        "key": record,
        "variable": ctypes.addressof(nrn.t) if kind == _TIME else target_of(record + PlayOrRecord.VARIABLE),
        "interval": number(record + PlayOrRecord.RECORD_INTERVAL) if kind == _AT_INTERVALS else None,
        "times": _extent(word(record + PlayOrRecord.TIMES)) if kind == _AT_TIMES else None,
    }


def _describe_play(play: int) -> dict[str, Any]:
    continuous, has_statement = word(play) == _CONTINUOUS, _statement_of(play) != 0
    values, times = _extent(word(play + PlayOrRecord.VALUES)), word(play + PlayOrRecord.TIMES)
    if continuous and not 0 < len(view_of(times)) <= values[1]:
        raise ModelError(f"{_name_of(play)} is played continuously, so it needs a value for each of one or more times")
    jumps = word(play + PlayOrRecord.DISCONTINUITIES) if continuous else 0
    return {
        "key": play,
        "variable": ctypes.addressof(_played_value) if has_statement else target_of(play + PlayOrRecord.VARIABLE),
        "host_event": play if has_statement else None,
        "values": values,
        "times": _extent(times) if times else None,
        "interval": None if times else number(play + PlayOrRecord.PLAY_INTERVAL),
        "continuous": continuous,
        "discontinuities": view_of(jumps).astype(np.int64) if jumps else None,
    }


class Vectors:
    """As in NEURON, a play and a record of each step begin with the next `finitialize` after they were set up."""

    def __init__(self) -> None:
        started = set(_listed(Solver.STARTED_RECORDS))
        # Also those that `frecord_init` only empties.
        self._all_records = [
            entry
            for entry in _listed(Solver.PLAYS_AND_RECORDS)
            if word(entry) in (_TIME, _EACH_STEP, _AT_INTERVALS, _AT_TIMES)
        ]
        records = [r for r in self._all_records if r in started or word(r) in (_AT_INTERVALS, _AT_TIMES)]
        self.records = [record for record in map(_describe_record, records) if record["variable"]]
        self.plays = [play for play in map(_describe_play, _listed(Solver.STARTED_PLAYS)) if play["variable"]]
        self._extents = [
            (word(entry["key"] + offset), entry[name])
            for entry in (*self.plays, *self.records)
            for name, offset in (("values", PlayOrRecord.VALUES), ("times", PlayOrRecord.TIMES))
            if entry.get(name) is not None
        ]
        self._recorded = [word(record["key"] + PlayOrRecord.VALUES) for record in self.records]

    def have_moved(self) -> bool:
        """Whether the script has resized a Vector that the engine reads."""
        return bool(self._extents) and any(_extent(vector) != extent for vector, extent in self._extents)

    def clear_records(self) -> None:
        for record in self._all_records:
            nrn.resize_vector(word(record + PlayOrRecord.VALUES), 0)

    def store(self, samples: list[NDArray[np.float64]]) -> None:
        for vector, values in zip(self._recorded, samples, strict=True):
            if len(values) == 1:
                nrn.append_number(vector, values[0])
            elif len(values):
                append_to(vector, values)


def run_played_statement(play: int) -> None:
    call_guarded(nrn.RUN_PLAYED_STATEMENT, _statement_of(play), number=_played_value.value)
