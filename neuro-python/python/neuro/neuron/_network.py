"""Describes NEURON's spike sources and connections to the engine, and hands the spikes back to `NetCon.record`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import ModelError
from . import _library as nrn
from ._cells import Cells, data_of
from ._mechanism import type_named
from ._memory import (
    Addresses,
    Connection,
    Datum,
    Node,
    Object,
    Point,
    Section,
    Solver,
    Source,
    Template,
    append_to,
    integer,
    integers,
    number,
    objects_of,
    pointers_in,
    row,
    start_of,
    target_of,
    template,
    word,
    words,
)

CONNECTION_COUNT = template("NetCon") + Template.COUNT


def _indices_in(known: Addresses, wanted: Addresses) -> Addresses:
    """The index of each of `wanted` in `known`, or -1."""
    if not len(known):
        return np.full(len(wanted), -1)
    order = np.argsort(known)
    found = order[np.minimum(np.searchsorted(known, wanted, sorter=order), len(known) - 1)]
    return np.where(known[found] == wanted, found, -1)


def _connections_of(sources: Addresses) -> Addresses:
    """All connections, those of one source in the order in which NEURON sends their events."""
    firsts = words(sources + Source.CONNECTIONS)
    counts = (words(sources + Source.CONNECTIONS + 8) - firsts) // 8
    connections = words(np.repeat(firsts - 8 * (np.cumsum(counts) - counts), counts) + row(0, int(counts.sum())))
    if len(connections) < integer(CONNECTION_COUNT):
        # A connection whose source is gone can still carry a `NetCon.event`.
        everyone = np.fromiter(objects_of(template("NetCon")), np.int64)
        return np.append(connections, everyone[~np.isin(everyone, connections)])
    return connections


class Network:
    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        groups = [(index, group.points) for index, group in enumerate(cells.instances) if group.points is not None]
        self._points = np.concatenate([row(0, 0), *(points for _, points in groups)])
        # The last entry is for the index -1.
        self._mechanisms = np.concatenate([*(np.full(len(points), index) for index, points in groups), [-1]])
        self._instances = np.concatenate([*(np.arange(len(points)) for _, points in groups), [-1]])
        self.source_addresses = pointers_in(word(start_of(nrn.solver) + Solver.SOURCES))
        self.sources = self._describe_sources()
        connections = _connections_of(self.source_addresses)
        targets = _indices_in(self._points, words(connections + Connection.TARGET))
        connections, targets = connections[targets >= 0], targets[targets >= 0]
        self.connections = {
            "key": connections,
            "source": _indices_in(self.source_addresses, words(connections + Connection.SOURCE)),
            "mechanism": self._mechanisms[targets],
            "instance": self._instances[targets],
            "weights": words(connections + Connection.WEIGHTS),
            "delay": connections + Connection.DELAY,
            "active": connections + Connection.ACTIVE,
        }
        self._indices: dict[str, dict[int, int]] = {}

    def _describe_sources(self) -> list[dict[str, Any]]:
        objects = words(self.source_addresses + Source.OBJECT)
        points = np.zeros_like(objects)
        points[objects != 0] = words(objects[objects != 0] + Object.THIS)
        sources = []
        for address, point, index in zip(
            self.source_addresses.tolist(), points.tolist(), _indices_in(self._points, points).tolist(), strict=True
        ):
            source: dict[str, Any] = {"key": address, "recorded": bool(word(address + Source.TIMES))}
            if variable := target_of(address + Source.VARIABLE):
                source |= {"variable": variable, "threshold": address + Source.THRESHOLD}
                source["node"] = self._node_of(variable, word(address + Source.SECTION), point)
            elif index >= 0:
                source |= {"mechanism": int(self._mechanisms[index]), "instance": int(self._instances[index])}
            if word(address + Source.COMMAND):
                source["host_event"] = address
            sources.append(source)
        return sources

    def _node_of(self, variable: int, section: int, point: int) -> int:
        """A node of the cell to which a watched variable belongs."""
        cells = self._cells
        if cells.count and cells.voltages[0] <= variable <= cells.voltages[-1]:
            return int(variable - cells.voltages[0]) // 8
        nodes = word(section + Section.NODES) if section else 0
        node = word(nodes) if nodes else word(point + Point.NODE) if point else 0
        if not node and not cells.count:
            raise ModelError("a NetCon watches a variable, but the model has no section")
        return integer(node + Node.INDEX) if node else 0

    def connection_with(self, column: str, address: int) -> int | None:
        """The index of the connection whose `key` or `weights` is at `address`, if the engine has it."""
        if column not in self._indices:
            self._indices[column] = {key: index for index, key in enumerate(self.connections[column].tolist())}
        return self._indices[column].get(address)

    def place_of(self, point: int) -> tuple[int, int] | None:
        """The engine's indices of the mechanism and the instance of a point process."""
        if "points" not in self._indices:
            self._indices["points"] = {key: index for index, key in enumerate(self._points.tolist())}
        index = self._indices["points"].get(point)
        return None if index is None else (int(self._mechanisms[index]), int(self._instances[index]))

    def clear_spikes(self) -> None:
        for offset in (Source.TIMES, Source.IDS):
            for vector in set(words(self.source_addresses + offset).tolist()) - {0}:
                nrn.resize_vector(vector, 0)

    def store_spikes(self, times: NDArray[np.float64], indices: Addresses) -> None:
        sources = self.source_addresses[indices]
        for offset, values in ((Source.TIMES, times), (Source.IDS, integers(sources + Source.ID))):
            vectors = words(sources + offset)
            order = np.argsort(vectors, kind="stable")
            for share in np.split(order, np.flatnonzero(np.diff(vectors[order])) + 1):
                if vectors[share[0]]:
                    append_to(int(vectors[share[0]]), values[share])


def send_patterns() -> None:
    """Puts the spikes of each PatternStim in NEURON's queue. Its `play` has left them in a C structure."""
    type_ = type_named("PatternStim")
    for index, data in enumerate(data_of(type_).tolist()):
        pattern = word(data + 2 * Datum.SIZE + Datum.VALUE)
        count, times, gids = integer(pattern), word(pattern + 8), word(pattern + 16)
        also_local = number(word(nrn.field_columns(type_)) + 8 * index) != 0
        for k in range(count):
            nrn.fire_gid(integer(gids + 4 * k), number(times + 8 * k), also_local)
