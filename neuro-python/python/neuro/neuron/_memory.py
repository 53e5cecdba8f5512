"""Reads NEURON's C++ objects by their addresses. The classes here give the offsets of their members, in bytes.

`_probe.py` tries these offsets on a small model before anything else relies on them.
"""

import ctypes
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _library as nrn

Addresses = NDArray[np.int64]


class Symbol:
    NAME, SUBTYPE, VALUE, FIELD, NEXT = 0, 10, 16, 20, 48
    TYPE = 8


class Procedure:
    CODE, SIZE, SYMBOLS = 0, 8, 16


class Template:
    SYMBOL, SYMBOLS, COUNT, OBJECTS = 0, 8, 44, 48


class Object:
    THIS, TEMPLATE = 8, 16


class Section:
    NODES = 40


class Node:
    CONDUCTANCE, INSTANCES, SECTION, OUTSIDE, INDEX = 24, 64, 80, 104, 112
    # In the object to which OUTSIDE points.
    OUTSIDE_VOLTAGES = 24


class Instance:
    """NEURON's `Prop`: one mechanism in one place. DATA is its `dparam`, the values that are not numbers."""

    NODE, NEXT, TYPE, DATA = 0, 8, 16, 24


class Datum:
    SIZE, VALUE, TYPE, ARRAY = 40, 16, 24, 32


class Point:
    NODE, INSTANCE, OBJECT = 8, 16, 24


class Thread:
    TIME, STEP, LISTS, ROOT_COUNT, NODE_COUNT, PARENTS, NODES = 0, 8, 32, 40, 44, 72, 80


class InstanceList:
    SIZE, NODE_INDICES, DATA, COUNT, STORAGE = 72, 8, 16, 40, 48
    # In the object to which STORAGE points: a vector of pairs of a std::string and an array's length.
    FIELDS, FIELD_SIZE, FIELD_LENGTH = 80, 40, 32


class MechanismFunctions:
    SIZE, SYMBOL = 176, 40


class Solver:
    """NEURON's `NetCvode`, which holds the lists of spike sources, plays and records, also at a fixed step."""

    STARTED_PLAYS, STARTED_RECORDS, RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE, LONGEST_STEP = 8, 16, 24, 32, 80
    NETWORK_MARK, VECTORS_MARK, PLAYS_AND_RECORDS, SOURCES, QUEUES = 96, 124, 128, 152, 192


class Source:
    """NEURON's `PreSyn`."""

    CONNECTIONS, THRESHOLD, VARIABLE, OBJECT, SECTION = 48, 72, 88, 120, 128
    TIMES, IDS, COMMAND, ID = 136, 144, 152, 188


class Connection:
    DELAY, SOURCE, TARGET, WEIGHTS, OBJECT, ACTIVE = 8, 16, 24, 32, 40, 52


class Queue:
    OF_THREAD, FIRST, ITEM_EVENT, ITEM_TIME = 24, 32, 0, 8
    SELF_FLAG, SELF_TARGET, SELF_WEIGHTS, HOC_COMMAND, HOC_POINT = 8, 16, 24, 8, 16


class PlayOrRecord:
    VARIABLE, VALUES, TIMES, RECORD_INTERVAL, PLAY_INTERVAL, DISCONTINUITIES = 8, 64, 72, 72, 80, 80
    STEP_STATEMENT, CONTINUOUS_STATEMENT = 104, 112


class Vector:
    OBJECT, NUMBERS = 0, 16


# All memory of the process as one array, which lets NumPy follow many pointers at once. NumPy refuses the address 0.
_FIRST = 8
_everything = memoryview((ctypes.c_char * (2**56)).from_address(_FIRST)).cast("B")
_words, _ints, _shorts = _everything.cast("q"), _everything.cast("i"), _everything.cast("h")
_numbers: Any = _everything.cast("d")
_word_array, _int_array = np.frombuffer(_everything, np.int64), np.frombuffer(_everything, np.int32)
_number_array = np.frombuffer(_everything, np.float64)


def word(address: int) -> int:
    """The pointer or 64-bit integer at `address`."""
    return _words[(address - _FIRST) >> 3]


def integer(address: int) -> int:
    return _ints[(address - _FIRST) >> 2]


def short(address: int) -> int:
    return _shorts[(address - _FIRST) >> 1]


def number(address: int) -> float:
    return float(_numbers[(address - _FIRST) >> 3])


def text(address: int) -> str:
    return ctypes.string_at(address).decode(errors="replace")


def set_word(address: int, value: int) -> None:
    _words[(address - _FIRST) >> 3] = value


def set_integer(address: int, value: int) -> None:
    _ints[(address - _FIRST) >> 2] = value


def set_short(address: int, value: int) -> None:
    _shorts[(address - _FIRST) >> 1] = value


def set_number(address: int, value: float) -> None:
    _numbers[(address - _FIRST) >> 3] = value


def _indices(addresses: Addresses, size: int) -> Addresses:
    return (addresses - _FIRST) // size


def words(addresses: Addresses) -> Addresses:
    return _word_array[_indices(addresses, 8)]


def integers(addresses: Addresses) -> Addresses:
    return _int_array[_indices(addresses, 4)].astype(np.int64)


def numbers(addresses: Addresses) -> NDArray[np.float64]:
    return _number_array[_indices(addresses, 8)]


def set_numbers(addresses: Addresses, values: NDArray[np.float64]) -> None:
    _number_array[_indices(addresses, 8)] = values


class Watch:
    """Tells quickly whether any of some 32-bit integers has changed since this object was made."""

    def __init__(self, addresses: list[int]) -> None:
        self._indices = _indices(np.array(addresses), 4)
        self._values = _int_array[self._indices].tobytes()

    def has_changed(self) -> bool:
        return _int_array[self._indices].tobytes() != self._values


def row(first: int, count: int, size: int = 8) -> Addresses:
    """The addresses of the `count` elements of an array."""
    return np.arange(first, first + size * count, size, dtype=np.int64)


def pointers_in(vector: int) -> Addresses:
    """The elements of a std::vector of pointers. The address 0 stands for an empty one."""
    return words(row(word(vector), (word(vector + 8) - word(vector)) // 8)) if vector else row(0, 0)


def view_of(vector: int) -> NDArray[np.float64]:
    """The numbers of a hoc Vector, not copied. The view is void once the Vector grows or is deleted."""
    first, end = word(vector + Vector.NUMBERS), word(vector + Vector.NUMBERS + 8)
    return _number_array[(first - _FIRST) >> 3 : (end - _FIRST) >> 3] if first else _number_array[:0]


def append_to(vector: int, values: Any) -> None:
    size = len(view_of(vector))
    nrn.resize_vector(vector, size + len(values))
    view_of(vector)[size:] = values


def targets_of(handles: Addresses, array_offset: int = Datum.ARRAY) -> Addresses:
    """Where each of NEURON's data handles points now, or 0 if it is unset or its variable is gone.

    A handle is either a plain pointer, or a column with a row number that NEURON keeps current when it sorts rows.
    """
    targets = words(handles + Datum.VALUE)
    row_cells = words(handles)
    moving = np.flatnonzero(row_cells)
    rows, shapes = words(row_cells[moving]), handles[moving] + array_offset
    places = words(targets[moving]) + 8 * (rows * integers(shapes) + integers(shapes + 4))
    targets[moving] = np.where(rows < 0, 0, places)
    return targets


def target_of(handle: int) -> int:
    """As `targets_of`, for one handle that can only point at a double, and so lacks the word for a type."""
    row_cell, target = word(handle), word(handle + Datum.VALUE)
    if not row_cell:
        return target
    index = word(row_cell)
    return 0 if index < 0 else word(target) + 8 * (index * integer(handle + 24) + integer(handle + 28))


def find_symbol(name: str, table: int | None = None) -> int:
    """The hoc symbol of that name among the built-in ones or in `table`, or 0."""
    return nrn.table_lookup(name.encode(), nrn.built_in_symbols.value if table is None else table) or 0


def template(name: str) -> int:
    return word(find_symbol(name) + Symbol.VALUE)


def objects_of(template: int) -> Iterator[int]:
    """The C++ objects of a built-in hoc class, in the order in which they were made."""
    head = word(template + Template.OBJECTS)
    item = word(head + 8)
    while item != head:
        yield word(word(item) + Object.THIS)
        item = word(item + 8)


def class_of(hoc_object: int) -> str:
    return text(word(word(word(hoc_object + Object.TEMPLATE) + Template.SYMBOL) + Symbol.NAME))


def start_of(table: ctypes.c_void_p) -> int:
    return table.value or 0
