"""Tells NEURON of a mechanism's names and data, as the output of `nrnivmodl` does, but gives it no code."""

import ctypes
import re
from collections.abc import Callable
from typing import Any

from .._errors import ModelError
from . import _library as nrn
from ._calls import Calls
from ._hooks import BuiltInNames, Continue, c_function, hoc_function, keep, keep_text, keep_words
from ._mechanism import CAPACITANCE, Mechanism, length_of
from ._memory import Datum, Instance, Point, find_symbol, set_number, set_short, set_word, start_of, word
from ._refusals import Refusal

# The version of nocmodl's output that NEURON 9 expects.
_LANGUAGE_VERSION = "7.7.0"
_ROLES = ("parameter", "assigned", "state")


def _table(rows: list[tuple[int, ...]], width: int = 2) -> int:
    """A C array of structures of `width` words, ended by an empty one."""
    return keep_words([value for row in rows for value in row] + [0] * width)


def _named(functions: dict[str, int]) -> int:
    return _table([(keep_text(name), function) for name, function in functions.items()])


def _vector(first: int, size: int) -> int:
    """A std::vector of `size` bytes."""
    return keep_words([first, first + size, first + size])


def _declared(name: str, variable: dict[str, Any]) -> str:
    return name if variable["length"] is None else f"{name}[{variable['length']}]"


def _check_names(mechanism: Mechanism, names: list[str]) -> None:
    """NEURON would throw, or even exit, on what this refuses."""
    for name in names:
        if find_symbol(name) or names.count(name) > 1:
            raise ModelError(f"{mechanism.file}: NEURON already has something named {name}")
    for ion in mechanism.description["ions"]:
        symbol = find_symbol(f"{ion['name']}_ion")
        charge = nrn.ion_charge(symbol) if symbol else {"ca": 2.0}.get(ion["name"], nrn.NO_VALENCE)
        if ion["valence"] is not None and charge not in (nrn.NO_VALENCE, ion["valence"]):
            raise ModelError(f"{mechanism.file}: the ion {ion['name']} has the valence {charge:g} elsewhere")
        for name in () if symbol else (pattern.format(ion["name"]) for pattern in ("e{}", "{}i", "{}o", "i{}")):
            if find_symbol(name):
                raise ModelError(f"{mechanism.file}: the ion {ion['name']} needs the name {name}, which is taken")


def _ion_setup(ion: dict[str, Any]) -> tuple[int, int, int, list[int]]:
    """The ion's symbol, how far the concentrations and the reversal potential are used, and which sides are written."""

    def use(*fields: str) -> int:
        return 3 if set(fields) & set(ion["writes"]) else int(bool(set(fields) & set(ion["reads"])))

    sides = [int(field == "inside") for field in ion["writes"] if field in ("inside", "outside")]
    return find_symbol(f"{ion['name']}_ion"), use("inside", "outside"), use("reversal"), sides


class _Layout:
    """The columns of numbers and the other data of each instance, in the order that NEURON expects."""

    def __init__(self, mechanism: Mechanism) -> None:
        ranges = mechanism.stored_as("range")
        self.groups = [[v for v in ranges if v["is_visible"] and v["role"] == role] for role in _ROLES]
        self.columns = [v for group in self.groups for v in group] + [v for v in ranges if not v["is_visible"]]
        self.pointers = mechanism.stored_as("pointer")
        self.data = [("_nd_area", "area"), ("_pntproc", "pntproc")] if mechanism.is_point else []
        self.first_pointer = len(self.data) if self.pointers else -1
        self.data += [(v["name"], "pointer") for v in self.pointers for _ in range(length_of(v))]
        self.data += [(v["name"], "random") for v in mechanism.stored_as("random")]
        if mechanism.kind == "artificial_cell":
            self.data.append(("_tqitem", "netsend"))
        self.streams = [index for index, (_, meaning) in enumerate(self.data) if meaning == "random"]

    def names(self, mechanism: Mechanism) -> list[str | None]:
        names: list[str | None] = [_LANGUAGE_VERSION, mechanism.name]
        for group in (*self.groups, self.pointers):
            names += [_declared(mechanism.range_name(variable["name"]), variable) for variable in group] + [None]
        return names


def set_pointer(cell: int, pointer: int) -> None:
    """Makes the Datum whose value lies at `cell` a plain `void*`."""
    set_word(cell, pointer)
    set_word(cell - Datum.VALUE + Datum.TYPE, nrn.VOID_POINTER_TYPE)


def _allocator(mechanism: Mechanism, layout: _Layout, calls: Calls) -> Callable[[int], None]:
    """What NEURON calls for each new instance, and again when a point process moves."""
    defaults = [
        (column, place, variable["default"])
        for column, variable in enumerate(layout.columns)
        for place in range(length_of(variable))
        if variable["default"] != 0
    ]
    ions = [_ion_setup(ion) for ion in mechanism.description["ions"]]
    has_constructor = mechanism.description["has_constructor"]

    def allocate(instance: int) -> None:
        if not (mechanism.is_point and nrn.moving_instance.value):
            for column, place, value in defaults:
                set_number(nrn.instance_field(instance, column, place), value)
            if layout.data:
                data = nrn.allocate_data(mechanism.type, len(layout.data), instance)
                set_word(instance + Instance.DATA, data)
                for index in layout.streams:
                    set_pointer(data + index * Datum.SIZE + Datum.VALUE, nrn.new_stream())
            if has_constructor:
                calls.construct(instance)
        # A section's end has no membrane and so no ions. `_cells.py` refuses a point process that needs them there.
        if ions and mechanism.is_point and not nrn.instance_at(CAPACITANCE, nrn.allocating_node.value):
            return
        for symbol, concentrations, reversal, sides in ions:
            ion = nrn.need_mechanism(symbol)
            for side in sides:
                nrn.note_concentration_write(instance, ion, side)
            if concentrations or reversal:
                nrn.promote_ion(ion, concentrations, reversal)

    return allocate


def _register_type(
    name: str,
    names: list[str | None],
    allocate: Callable[[int], None],
    first_pointer: int,
    methods: dict[str, int] | None,
) -> int:
    """Adds a density mechanism, or a point process with these `methods`. Gives a C function that fails."""

    def fail(_: int) -> None:
        raise Refusal(f"a part of NEURON that computes the mechanism {name} by itself, such as Impedance")

    no_code = c_function(fail)
    words = keep_words([0 if entry is None else keep_text(entry) for entry in names])
    common = (words, c_function(allocate), no_code, no_code, no_code, no_code, first_pointer, 1)
    if methods is None:
        nrn.register_density(*common)
        return no_code
    placing = {
        "loc": c_function(lambda point: Continue(nrn.LOCATE_POINT, point_type, point)),
        "has_loc": nrn.HAS_LOCATION,
        "get_loc": nrn.GET_LOCATION,
    }
    create = c_function(lambda hoc_object: Continue(nrn.CREATE_POINT, point_type, hoc_object))
    point_type: int = nrn.register_point(*common, create, nrn.DESTROY_POINT, _named(placing | methods))
    return no_code


def _register_instances(mechanism: Mechanism, layout: _Layout, calls: Calls) -> None:
    description = mechanism.description
    on_point = {
        name: c_function(lambda point, call=call: call(word(point + Point.INSTANCE)))  # type: ignore[misc]
        for name, call in calls.by_name.items()
        if mechanism.is_point
    }
    allocate = _allocator(mechanism, layout, calls)
    with BuiltInNames():
        mechanism.type = type_ = nrn.mechanism_count.value
        no_code = _register_type(
            mechanism.name,
            layout.names(mechanism),
            allocate,
            layout.first_pointer,
            on_point if mechanism.is_point else None,
        )
        columns = [(keep_text(variable["name"]), length_of(variable)) for variable in layout.columns]
        data = [(keep_text(name), keep_text(meaning)) for name, meaning in layout.data]
        nrn.register_fields(type_, *(_vector(_table(list(rows)), 16 * len(rows)) for rows in (columns, data)))
    defaults = [variable["default"] for variable in layout.groups[0] for _ in range(length_of(variable))]
    nrn.register_defaults(type_, _vector(keep((ctypes.c_double * len(defaults))(*defaults)), 8 * len(defaults)))
    nrn.register_text(type_, keep_text(mechanism.source.decode(errors="replace")))
    nrn.register_file(type_, keep_text(mechanism.file))
    if not mechanism.is_point:
        nrn.register_methods(type_, _named({name: c_function(call) for name, call in calls.by_name.items()}))
        nrn.register_setdata(type_, c_function(calls.choose))
    if description["receive_arguments"] is not None:
        set_word(start_of(nrn.receivers) + 8 * type_, no_code)
        set_short(start_of(nrn.weight_counts) + 2 * type_, description["receive_arguments"])
    if description["has_net_event"]:
        nrn.register_spike_source(type_)
    if mechanism.kind == "artificial_cell":
        nrn.register_artificial(type_, len(layout.data) - 1)
    if any({"inside", "outside"} & set(ion["writes"]) for ion in description["ions"]):
        nrn.register_concentration_writer(type_, 0)
    # Streams are numbered as they are made. NEURON makes one instance of each mechanism with equations as it loads it.
    if re.search(rb"^[^:\r\n]*\bMETHOD\s+(cnexp|derivimplicit|sparse|euler|runge)\b", mechanism.source, re.MULTILINE):
        for _ in layout.streams:
            nrn.new_stream()


def register(mechanism: Mechanism, calls: Calls) -> None:
    layout = _Layout(mechanism)
    has_instances = mechanism.kind != "functions"
    shared = {mechanism.global_name(v["name"]): v for v in mechanism.stored_as("global") if v["is_visible"]}
    functions = {} if mechanism.is_point else calls.without_instance()
    ranges = {mechanism.range_name(v["name"]): v for group in (*layout.groups, layout.pointers) for v in group}
    names = [*shared, *functions, *([mechanism.name] if has_instances else []), *([] if mechanism.is_point else ranges)]
    _check_names(mechanism, names)
    with BuiltInNames():
        for ion in mechanism.description["ions"]:
            nrn.register_ion(ion["name"].encode(), nrn.NO_VALENCE if ion["valence"] is None else ion["valence"])
    if has_instances:
        _register_instances(mechanism, layout, calls)
    entries = [(keep_text(name), mechanism.own_global(v), v["length"]) for name, v in shared.items()]
    with BuiltInNames():
        nrn.register_globals(
            _table([entry[:2] for entry in entries if entry[2] is None]),
            _table([entry for entry in entries if entry[2] is not None], 3),
            _named({name: hoc_function(body) for name, body in functions.items()}),
        )
        units = [(name, v["units"]) for name, v in (shared | (ranges if has_instances else {})).items() if v["units"]]
        nrn.register_units(mechanism.type, _table([(keep_text(name), keep_text(unit)) for name, unit in units]))


def register_refused(name: str, is_point: bool, refusal: Refusal) -> None:
    """Registers only the name of a mechanism that neuro cannot run, so that a script which uses it learns the cause."""

    def refuse(_: int) -> None:
        raise refusal

    with BuiltInNames():
        if is_point:
            nrn.register_class(name.encode(), c_function(refuse), nrn.DO_NOTHING, _table([]), None, None)
            return
        type_ = nrn.mechanism_count.value
        _register_type(name, [_LANGUAGE_VERSION, name, None, None, None], refuse, -1, None)
        nrn.register_fields(type_, _vector(_table([]), 0), _vector(_table([]), 0))
    nrn.register_defaults(type_, _vector(_table([]), 0))
    nrn.register_methods(type_, _table([]))
