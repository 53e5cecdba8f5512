"""Describes NEURON's nodes, ions and mechanisms to the engine, by the addresses of their numbers."""

import ctypes
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import ModelError
from . import _library as nrn
from ._catalogue import mechanism_of
from ._mechanism import (
    CAPACITANCE,
    EXTRACELLULAR,
    MORPHOLOGY,
    Mechanism,
    fields_of,
    global_address,
    ion_type,
    length_of,
    type_name,
    type_symbol,
)
from ._memory import (
    Addresses,
    Datum,
    InstanceList,
    Node,
    Point,
    Thread,
    integer,
    integers,
    numbers,
    row,
    set_numbers,
    short,
    start_of,
    targets_of,
    word,
    words,
)
from ._refusals import Refusal

# NEURON's default for `xg` and `xraxial`. With these the potential outside the cell is just `e_extracellular`.
_GROUNDED = 1e9


def _instance_list(type_: int) -> int:
    """The address of NEURON's list of the type's instances, which lie in their columns in this order, or 0."""
    if short(start_of(nrn.is_artificial) + 2 * type_):
        found = start_of(nrn.mechanism_lists) + type_ * InstanceList.SIZE
    else:
        lists = word(start_of(nrn.threads) + Thread.LISTS)
        found = word(lists + 8 * type_) if lists else 0
    return found if found and integer(found + InstanceList.COUNT) else 0


def _nodes_of(type_: int) -> Addresses:
    found = _instance_list(type_)
    if not found:
        return row(0, 0)
    count = integer(found + InstanceList.COUNT)
    if short(start_of(nrn.is_artificial) + 2 * type_):
        return np.full(count, -1)
    return integers(row(word(found + InstanceList.NODE_INDICES), count, 4))


def data_of(type_: int) -> Addresses:
    """The address of each instance's array of `Datum`s."""
    found = _instance_list(type_)
    return words(row(word(found + InstanceList.DATA), integer(found + InstanceList.COUNT))) if found else row(0, 0)


def _column(type_: int, count: int, index: int, length: int = 1, place: int = 0) -> Addresses:
    return row(word(nrn.field_columns(type_) + 8 * index) + 8 * place, count, 8 * length) if count else row(0, 0)


def named_column(type_: int, name: str) -> Addresses:
    """The addresses of a variable in all instances, an array's elements one after the other."""
    index, length = fields_of(type_)[name]
    return _column(type_, len(_nodes_of(type_)) * length, index)


@lru_cache(maxsize=1)
def _spare_currents(count: int) -> NDArray[np.float64]:
    """A place for the membrane currents that `extracellular` shows, when the script has not asked for `i_membrane_`."""
    return np.zeros(count)


@dataclass
class Instances:
    mechanism: Mechanism
    nodes: Addresses
    # The address of each point process.
    points: Addresses | None


class Cells:
    """The structure of the model as it is now. NEURON's own lists must be up to date."""

    def __init__(self) -> None:
        thread = start_of(nrn.threads)
        self.count = integer(thread + Thread.NODE_COUNT)
        self._nodes = words(row(word(thread + Thread.NODES), self.count))
        self.voltages = row(nrn.voltages(thread) if self.count else 0, self.count)
        self.instances: list[Instances] = []
        self.ions: list[dict[str, Any]] = []
        self.mechanisms: list[dict[str, Any]] = []
        # The handle of each POINTER, and where it points.
        self.pointers, self.pointer_targets = row(0, 0), row(0, 0)
        for position in range(MORPHOLOGY, nrn.mechanism_count.value):
            type_ = short(start_of(nrn.mechanism_order) + 2 * position)
            if type_ in (MORPHOLOGY, CAPACITANCE, EXTRACELLULAR) or not _instance_list(type_):
                continue
            if nrn.is_ion(type_):
                self.ions.append(self._describe_ion(type_))
            elif type_name(type_) != "PatternStim":
                self.mechanisms.append(self._describe_mechanism(mechanism_of(type_)))
        # What the engine leaves to `fill_in_extracellular`: addresses to write, addresses to read, and factors.
        self._derived: list[tuple[Addresses, Addresses, Any]] = []
        self.nodes = self._describe_nodes(thread)
        if self.nodes["field"] is not None:
            self._plan_extracellular()

    def _section_at(self, node: int) -> str:
        return str(nrn.section_name(word(int(self._nodes[node]) + Node.SECTION)).decode(errors="replace"))

    def _by_node(self, type_: int, addresses: Addresses) -> Addresses:
        spread = np.zeros(self.count, np.int64)
        spread[_nodes_of(type_)] = addresses
        return spread

    def _describe_nodes(self, thread: int) -> dict[str, Any]:
        parents = integers(row(word(thread + Thread.PARENTS), self.count, 4))
        parents[: integer(thread + Thread.ROOT_COUNT)] = -1
        areas = numbers(row(nrn.areas(thread) if self.count else 0, self.count))
        conductances = np.where(parents < 0, 0.0, numbers(self._nodes + Node.CONDUCTANCE))
        if self.count:
            # NEURON's matrix has the factor `rallbranch` where a section acts on its parent.
            on_parent = numbers(row(nrn.effects_on_parents(thread), self.count)) * areas[parents]
            for node in np.flatnonzero((parents >= 0) & ~np.isclose(on_parent, -100 * conductances, 1e-9, 0))[:1]:
                raise Refusal(f"the section {self._section_at(node)}, whose rallbranch is not 1")
        diameters = np.zeros(self.count, np.int64)
        for group in self.instances:
            if group.mechanism.stored_as("diameter"):
                for node in group.nodes[group.nodes >= 0]:
                    shape = nrn.instance_at(MORPHOLOGY, int(self._nodes[node]))
                    diameters[node] = nrn.instance_field(shape, 0, 0) if shape else 0
        currents = None
        if nrn.keeps_membrane_current.value and self.count:
            currents = row(nrn.membrane_currents(thread), self.count)
        elif _instance_list(EXTRACELLULAR):
            currents = row(_spare_currents(self.count).ctypes.data, self.count)
        return {
            "parent": parents,
            "v": self.voltages,
            "cm": self._by_node(CAPACITANCE, named_column(CAPACITANCE, "cm")),
            "capacitive_current": self._by_node(CAPACITANCE, named_column(CAPACITANCE, "i_cap")),
            "area": areas,
            "diam": diameters,
            "conductance": conductances,
            "membrane_current": currents,
            **self._describe_field(parents),
        }

    def _describe_field(self, parents: Addresses) -> dict[str, Any]:
        nodes = _nodes_of(EXTRACELLULAR)
        if not len(nodes):
            return {"field": None, "outside": None}
        is_end = ~np.isin(nodes, _nodes_of(CAPACITANCE))
        for name, is_plain in (("xg", np.greater_equal), ("xraxial", np.greater_equal), ("xc", np.equal)):
            values = numbers(named_column(EXTRACELLULAR, name)).reshape(len(nodes), -1)
            for node in nodes[~is_end & ~is_plain(values, 0.0 if name == "xc" else _GROUNDED).all(axis=1)][:1]:
                raise Refusal(f"extracellular beyond an imposed field: {self._section_at(node)} sets {name}")
        # The end of a section has no field of its own, and takes that of the segment beside it.
        field = self._by_node(EXTRACELLULAR, named_column(EXTRACELLULAR, "e_extracellular"))
        beside = parents.copy()
        children_of_roots = np.flatnonzero((parents >= 0) & (parents[parents] < 0) & (field != 0))
        beside[parents[children_of_roots]] = children_of_roots
        ends = nodes[is_end & (beside[nodes] >= 0)]
        field[ends] = field[beside[ends]]
        outside = words(words(self._nodes[nodes] + Node.OUTSIDE) + Node.OUTSIDE_VOLTAGES)
        return {"field": field, "outside": self._by_node(EXTRACELLULAR, outside)}

    def _plan_extracellular(self) -> None:
        nodes = _nodes_of(EXTRACELLULAR)
        # The membrane current is in nA, and `i_membrane` in mA/cm2.
        currents, factors = self.nodes["membrane_current"][nodes], 100 / self.nodes["area"][nodes]
        self._derived.append((named_column(EXTRACELLULAR, "i_membrane"), currents, factors))
        first_layer = self.nodes["outside"][nodes]
        self._derived += [(first_layer + 8 * k, first_layer, 1.0) for k in range(1, fields_of(EXTRACELLULAR)["xg"][1])]

    def fill_in_extracellular(self) -> None:
        """Gives `i_membrane` and the outer layers of `vext` their values after the engine has returned."""
        for targets, sources, factors in self._derived:
            set_numbers(targets, numbers(sources) * factors)

    def _describe_ion(self, type_: int) -> dict[str, Any]:
        name, nodes = type_name(type_).removesuffix("_ion"), _nodes_of(type_)
        charge = nrn.ion_charge(type_symbol(type_))
        if charge == nrn.NO_VALENCE:
            raise ModelError(f"no USEION statement gives the VALENCE of the ion {name}")
        return {
            "name": name,
            "charge": charge,
            "nodes": nodes,
            "style": integers(data_of(type_) + Datum.VALUE),
            "addresses": np.array([_column(type_, len(nodes), index) for index in range(5)]),
            "inside0": global_address(f"{name}i0_{name}_ion"),
            "outside0": global_address(f"{name}o0_{name}_ion"),
        }

    def _describe_mechanism(self, mechanism: Mechanism) -> dict[str, Any]:
        nodes = _nodes_of(mechanism.type)
        for ion in mechanism.description["ions"] if mechanism.is_point else ():
            if mechanism.kind == "artificial_cell" or not np.isin(nodes, _nodes_of(ion_type(ion["name"]))).all():
                raise ModelError(f"a {mechanism.name} needs the ion {ion['name']}, so it cannot be at a section's end")
        addresses: dict[int, Any] = dict(mechanism.shared_addresses)
        addresses |= {slot: _column(mechanism.type, len(nodes), *field) for slot, field in mechanism.fields.items()}
        for slot in mechanism.slots_without_field:
            addresses[slot] = row(ctypes.addressof(mechanism.spare_column(slot, len(nodes))), len(nodes))
        data = data_of(mechanism.type) if mechanism.is_point or mechanism.data_offsets else row(0, 0)
        for slot, offset in mechanism.data_offsets.items():
            addresses[slot] = targets_of(data + offset)
        for variable in mechanism.stored_as("pointer"):
            for slot in range(variable["slot"], variable["slot"] + length_of(variable)):
                self.pointers = np.append(self.pointers, data + mechanism.data_offsets[slot])
                self.pointer_targets = np.append(self.pointer_targets, addresses[slot])
        points = words(data + Datum.SIZE + Datum.VALUE) if mechanism.is_point else None
        self.instances.append(Instances(mechanism, nodes, points))
        return {"mechanism": mechanism.native, "nodes": nodes, "keys": points, "addresses": addresses}

    def instance(self, mechanism: int, index: int) -> int:
        """The address of NEURON's object for the instance that the engine knows by these indices."""
        group = self.instances[mechanism]
        if group.points is not None:
            return word(int(group.points[index]) + Point.INSTANCE)
        return int(nrn.instance_at(group.mechanism.type, int(self._nodes[group.nodes[index]])))

    def check_use_of(self, addresses: Addresses) -> None:
        """Refuses a record of, or a pointer to, a variable that is not computed in each step."""
        if any(np.isin(addresses, targets).any() for targets, _, _ in self._derived):
            raise Refusal(
                "i_membrane or vext[1] of extracellular in a record or a pointer; i_membrane_ and vext[0] work"
            )
