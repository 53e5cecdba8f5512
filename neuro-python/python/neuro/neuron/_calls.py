"""The FUNCTIONs and PROCEDUREs of a mechanism, as a script calls them from hoc or Python."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

from .._errors import ArgumentError, RunError
from . import _hooks
from . import _library as nrn
from ._effects import perform
from ._events import events
from ._function_tables import table_from_arguments
from ._mechanism import ION_FIELDS, MORPHOLOGY, Mechanism, ion_type, second_order
from ._memory import (
    Datum,
    Instance,
    Object,
    Point,
    number,
    row,
    set_word,
    target_of,
    targets_of,
    word,
)
from ._refusals import Refusal

_CONSTRUCTOR = -1


def _node_of(mechanism: Mechanism, instance: int) -> int:
    if not mechanism.is_point:
        return word(instance + Instance.NODE)
    point = word(word(instance + Instance.DATA) + Datum.SIZE + Datum.VALUE)
    return word(point + Point.NODE) if point else 0


def _node_value(node: int, storage: str) -> float:
    if storage == "diameter":
        shape = nrn.instance_at(MORPHOLOGY, node)
        return number(nrn.instance_field(shape, 0, 0)) if shape else 0.0
    if storage == "voltage":
        return number(nrn.node_voltage(node))
    handle = (ctypes.c_int64 * 4)()
    nrn.node_area(handle, node)
    return number(target_of(ctypes.addressof(handle)))


class _Host:
    """Gets the effects of one call."""

    def __init__(self, mechanism: Mechanism, instance: int) -> None:
        self._mechanism, self._instance = mechanism, instance

    def effect(self, name: str, _mechanism: int, _instance: int, slot: int | None, *arguments: float) -> float:
        if name == "net_send" and self._instance:
            events.sent_by_calls.append((word(self._instance + Instance.DATA), arguments[0], arguments[1]))
            return 0.0
        if name in ("net_send", "net_move", "net_event"):
            raise Refusal(f"{name} in a PROCEDURE of {self._mechanism.name} that the script calls")
        return perform(self._mechanism, self._instance, name, slot, *arguments)


class Calls:
    def __init__(self, mechanism: Mechanism) -> None:
        self._mechanism = mechanism
        # The instance that `setdata` has chosen, and NEURON's cell with its row, which is negative once it is gone.
        self._chosen, self._chosen_row = 0, 0
        # The hoc objects that instances use, by the place of the pointer. They are kept alive here.
        self._attached: dict[int, int] = {}
        description = mechanism.description
        # Each takes the address of an instance, or 0, and finds its arguments on hoc's stack.
        self.by_name: dict[str, Callable[[int], float]] = {
            entry["name"]: partial(self._call, index, entry) for index, entry in enumerate(description["callables"])
        }
        for index, entry in enumerate(description["table_functions"]):
            self.by_name[entry["name"]] = partial(self._look_up, index, entry["name"])
            self.by_name[f"table_{entry['name']}"] = partial(self._set_table, index, entry)

    def without_instance(self) -> dict[str, Callable[[], float | None]]:
        """hoc's global functions, such as `rates_na`, which work on the instance that `setdata_na` has chosen."""
        functions: dict[str, Callable[[], float | None]] = {
            self._mechanism.global_name(name): partial(self._on_chosen, call) for name, call in self.by_name.items()
        }
        if self._mechanism.kind == "density":
            functions[f"setdata_{self._mechanism.name}"] = self._setdata
        return functions

    def choose(self, instance: int) -> None:
        identity = (ctypes.c_int64 * 2)()
        nrn.instance_identity(identity, instance)
        self._chosen, self._chosen_row = instance, identity[0]

    def construct(self, instance: int) -> None:
        self._run(_CONSTRUCTOR, [], instance)

    def _on_chosen(self, call: Callable[[int], float]) -> float:
        return call(self._chosen if self._chosen and word(self._chosen_row) >= 0 else 0)

    def _setdata(self) -> None:
        name = self._mechanism.name
        is_object = nrn.has_argument(1) and nrn.is_object(1)
        if not (is_object and nrn.is_segment(word(nrn.object_argument(1)))):
            # This raises the error for a wrong place, or for none, which NEURON's own function would throw.
            nrn.h.cas()(_hooks.number_argument(f"setdata_{name}", 1))
        section, x = ctypes.c_void_p(), ctypes.c_double()
        nrn.place_argument(1, ctypes.byref(section), ctypes.byref(x))
        instance = nrn.instance_at(self._mechanism.type, nrn.node_at(section, min(max(x.value, 1e-9), 1 - 1e-9)))
        if not instance:
            raise ArgumentError(f"setdata_{name}: {name} is not inserted in {nrn.section_name(section).decode()}")
        self.choose(instance)

    def _call(self, index: int, entry: dict[str, Any], instance: int) -> float:
        name = self._mechanism.range_name(entry["name"])
        if not instance and self._mechanism.is_point:
            raise RunError(f"this {self._mechanism.name} is in no section, so its {name} cannot be called")
        if not instance and any(slot in self._mechanism.fields for slot in entry["reads"]):
            raise RunError(f"{name} reads RANGE variables, so call setdata_{self._mechanism.name} first")
        if entry["attaches"] is not None:
            self._attach(name, instance, entry["attaches"])
            arguments = [0.0] * entry["arity"]
        else:
            arguments = [_hooks.number_argument(name, position + 1) for position in range(entry["arity"])]
        result = self._run(index, arguments, instance)
        return result if entry["is_function"] else 1.0

    def _attach(self, name: str, instance: int, slot: int) -> None:
        """Does what the C code of VecStim's `play(vector)` or of a synapse's `setRNG(random)` does."""
        if nrn.has_argument(1) and nrn.is_number(1):
            raise Refusal(f"{self._mechanism.name}.{name} with numbers, which makes a random stream in C")
        if not instance and slot not in self._mechanism.shared_addresses:
            raise RunError(f"call setdata_{self._mechanism.name} before {name}")
        given = _hooks.object_argument(name, 1, "Vector", "Random") if nrn.has_argument(1) else 0
        cell = self._mechanism.attachment_cell(instance, slot)
        set_word(cell, word(given + Object.THIS) if given else 0)
        if slot in self._mechanism.data_offsets:
            set_word(cell - Datum.VALUE + Datum.TYPE, nrn.VOID_POINTER_TYPE)
        nrn.add_reference(given)
        nrn.drop_reference(self._attached.get(instance * self._mechanism.description["slots"] + slot, 0))
        self._attached[instance * self._mechanism.description["slots"] + slot] = given

    def _run(self, index: int, arguments: list[float], instance: int) -> float:
        mechanism = self._mechanism
        second_order.value = nrn.secondorder.value
        addresses = [0] * mechanism.description["slots"]
        for slot, address in mechanism.shared_addresses.items():
            addresses[slot] = address
        # Code may write to its copies of these without changing the model.
        copies = (ctypes.c_double * len(addresses))()
        node = _node_of(mechanism, instance) if instance else 0
        for variable in mechanism.stored_as("time", "time_step", "voltage", "area", "diameter", "ion"):
            slot, storage = variable["slot"], variable["storage"]
            if storage == "ion":
                ion = node and nrn.instance_at(ion_type(mechanism.description["ions"][variable["ion"]]["name"]), node)
                addresses[slot] = nrn.instance_field(ion, ION_FIELDS.index(variable["field"]), 0) if ion else 0
                continue
            clock = {"time": nrn.t, "time_step": nrn.dt}.get(storage)
            copies[slot] = clock.value if clock is not None else _node_value(node, storage) if node else 0.0
            addresses[slot] = ctypes.addressof(copies) + 8 * slot
        if instance:
            for slot, (column, _, place) in mechanism.fields.items():
                addresses[slot] = nrn.instance_field(instance, column, place)
            for slot, offset in mechanism.data_offsets.items():
                addresses[slot] = int(targets_of(row(word(instance + Instance.DATA) + offset, 1))[0])
        return mechanism.native.call(index, arguments, addresses, _Host(mechanism, instance))

    def _look_up(self, index: int, name: str, instance: int) -> float:
        return perform(self._mechanism, instance, "table_function", index, _hooks.number_argument(name, 1))

    def _set_table(self, index: int, entry: dict[str, Any], _instance: int) -> float:
        if entry["arity"] != 1 and nrn.has_argument(2):
            raise Refusal(f"the FUNCTION_TABLE {entry['name']} of {self._mechanism.name}, which has two arguments")
        self._mechanism.tables[index] = table_from_arguments(f"table_{entry['name']}")
        return 0.0
