"""A mechanism that both NEURON and neuro know, and where NEURON keeps each of its variables."""

import ctypes
from collections.abc import Callable
from functools import cached_property
from typing import Any

from .._errors import ModelError
from .._native import NeuronMechanism
from . import _library as nrn
from ._hooks import keep
from ._memory import (
    Datum,
    Instance,
    InstanceList,
    MechanismFunctions,
    Symbol,
    Template,
    find_symbol,
    integer,
    short,
    start_of,
    text,
    word,
)

# NEURON's numbers for the types of mechanism that every model has.
MORPHOLOGY, CAPACITANCE, EXTRACELLULAR = 2, 3, 5
ION_FIELDS = ("reversal", "inside", "outside", "current")

# What mechanisms read as `secondorder`. hoc's own variable is an int, and is not what a stand-in for CVODE uses.
second_order = ctypes.c_double()


def type_symbol(type_: int) -> int:
    return word(start_of(nrn.mechanism_functions) + type_ * MechanismFunctions.SIZE + MechanismFunctions.SYMBOL)


def type_name(type_: int) -> str:
    return text(word(type_symbol(type_) + Symbol.NAME))


def type_named(name: str) -> int:
    return next(type_ for type_ in range(MORPHOLOGY, nrn.mechanism_count.value) if type_name(type_) == name)


def ion_type(name: str) -> int:
    return short(find_symbol(f"{name}_ion") + Symbol.SUBTYPE)


def fields_of(type_: int) -> dict[str, tuple[int, int]]:
    """The index and the length of each column of numbers that NEURON keeps for a type, by name."""
    storage = word(start_of(nrn.mechanism_lists) + type_ * InstanceList.SIZE + InstanceList.STORAGE)
    fields = range(
        word(storage + InstanceList.FIELDS), word(storage + InstanceList.FIELDS + 8), InstanceList.FIELD_SIZE
    )
    return {text(word(at)): (index, integer(at + InstanceList.FIELD_LENGTH)) for index, at in enumerate(fields)}


def global_address(name: str) -> int:
    """Where hoc keeps the number of that name."""
    symbol = find_symbol(name) or find_symbol(name, nrn.top_level_symbols.value)
    found = nrn.variable_address(symbol) if symbol and short(symbol + Symbol.TYPE) == nrn.VARIABLE_TYPE else 0
    if not found:
        raise ModelError(f"a mechanism uses {name}, which is not a variable of hoc")
    return int(found)


class Mechanism:
    """One `.mod` file. `type` is NEURON's number for it, once NEURON knows it."""

    def __init__(self, file: str, source: bytes, include: Callable[[str], bytes]) -> None:
        self.file, self.source = file, source
        self.native = NeuronMechanism(file, source, include)
        self.description: dict[str, Any] = self.native.describe()
        self.name: str = self.description["name"]
        self.kind: str = self.description["kind"]
        self.variables: list[dict[str, Any]] = self.description["variables"]
        self.is_point = self.kind in ("point_process", "artificial_cell")
        self.type = 0
        # The functions that the script has given for FUNCTION_TABLEs, by index.
        self.tables: dict[int, Callable[[float], float]] = {}
        self._spare_columns: dict[int, Any] = {}
        self._own_globals = {
            variable["slot"]: keep(
                (ctypes.c_double * length_of(variable))(*[variable["default"]] * length_of(variable))
            )
            for variable in self.stored_as("global")
        }

    def stored_as(self, *storages: str) -> list[dict[str, Any]]:
        return [variable for variable in self.variables if variable["storage"] in storages]

    def global_name(self, name: str) -> str:
        """hoc's name for a GLOBAL or a FUNCTION, as `gbar_na` for `gbar`."""
        return name if self.kind == "functions" else f"{name}_{self.name}"

    def range_name(self, name: str) -> str:
        return name if self.is_point else f"{name}_{self.name}"

    def own_global(self, variable: dict[str, Any]) -> int:
        """The storage of a GLOBAL that no compiled code holds."""
        return self._own_globals[variable["slot"]]

    @property
    def methods(self) -> int:
        """The table of symbols of a point process's class."""
        return word(word(start_of(nrn.point_templates) + 8 * self.type) + Template.SYMBOLS)

    @cached_property
    def fields(self) -> dict[int, tuple[int, int, int]]:
        """For the slot of each RANGE number: its column, the length of the column's rows, and its place in a row."""
        columns, found = fields_of(self.type) if self.type else {}, {}
        for variable in self.stored_as("range"):
            column = columns.get(variable["name"]) or columns.get(self.range_name(variable["name"]))
            if column is not None and column[1] == length_of(variable):
                found.update({variable["slot"] + k: (*column, k) for k in range(column[1])})
            elif variable["is_visible"] and variable["role"] != "assigned":
                raise ModelError(f"{self.file}: NEURON's compiled {self.name} has no variable {variable['name']}")
        return found

    @cached_property
    def slots_without_field(self) -> list[int]:
        """The RANGE numbers that only neuro's reading of the file has, and compiled code has no column for."""
        slots = [variable["slot"] + k for variable in self.stored_as("range") for k in range(length_of(variable))]
        return [slot for slot in slots if slot not in self.fields]

    def spare_column(self, slot: int, count: int) -> Any:
        if len(self._spare_columns.get(slot, ())) != count:
            self._spare_columns[slot] = (ctypes.c_double * count)()
        return self._spare_columns[slot]

    @cached_property
    def data_offsets(self) -> dict[int, int]:
        """For the slot of each POINTER and RANDOM variable, where its `Datum` lies in an instance's data."""
        offsets = {}
        for variable in self.stored_as("pointer", "random"):
            symbol = find_symbol(self.range_name(variable["name"]), self.methods if self.is_point else None)
            if not symbol:
                raise ModelError(f"{self.file}: NEURON's compiled {self.name} has no variable {variable['name']}")
            first = integer(symbol + Symbol.FIELD)
            offsets.update({variable["slot"] + k: (first + k) * Datum.SIZE for k in range(length_of(variable))})
        return offsets

    @cached_property
    def shared_addresses(self) -> dict[int, int]:
        """The address of each slot that all instances share."""
        addresses = {}
        for variable in self.stored_as("global", "external"):
            name = variable["name"]
            if variable["storage"] == "external":
                first = ctypes.addressof(second_order) if name == "secondorder" else global_address(name)
            elif variable["is_visible"] and find_symbol(self.global_name(name)):
                first = global_address(self.global_name(name))
            else:
                first = self.own_global(variable)
            addresses.update({variable["slot"] + k: first + 8 * k for k in range(length_of(variable))})
        return addresses

    def attachment_cell(self, instance: int, slot: int) -> int:
        """Where C code would keep the pointer to a stream, a Vector or a Random: in a Datum, or in a number's bits."""
        if slot in self.data_offsets:
            return word(instance + Instance.DATA) + self.data_offsets[slot] + Datum.VALUE
        if slot in self.fields:
            column, _, place = self.fields[slot]
            return int(nrn.instance_field(instance, column, place))
        return self.shared_addresses[slot]


def length_of(variable: dict[str, Any]) -> int:
    return variable["length"] or 1
