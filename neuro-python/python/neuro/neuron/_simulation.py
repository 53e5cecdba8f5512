"""Keeps an engine that matches NEURON's model as it is now, and moves results and events between the two."""

import ctypes
import os
from typing import Any

import numpy as np

from .._native import NeuronEngine
from . import _library as nrn
from ._cells import Cells
from ._effects import perform
from ._events import Command, Delivery, events
from ._hooks import call_guarded, keep
from ._mechanism import second_order
from ._memory import Datum, Solver, Source, Thread, Watch, set_integer, set_number, start_of, targets_of, word
from ._network import CONNECTION_COUNT, Network
from ._refusals import REFUSED_COUNTS, check_features
from ._transfers import Transfers
from ._variable_step import VariableStep
from ._vectors import Vectors, run_played_statement

# NEURON sets a mark in its solver to 0 when a NetCon, or a play or record, is added. It never uses these values.
_MARKS = ((Solver.NETWORK_MARK, -1), (Solver.VECTORS_MARK, -2))


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return first.shape == second.shape and first.tobytes() == second.tobytes()
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(value, second[key]) for key, value in first.items())
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same, first, second))
    return type(first) is type(second) and bool(first == second)


class Simulation:
    cells: Cells
    network: Network
    vectors: Vectors
    _counters: Watch

    def __init__(self) -> None:
        self._threads: int | None = None
        self.transfers = Transfers()
        self.variable_step = VariableStep()
        # Set by whatever changes the model in a way that none of NEURON's counters shows.
        self.is_stale = True
        # What a SaveState has restored, until the engine has taken it over.
        self.restored_events: list[Any] = []
        self._engine: NeuronEngine | None = None
        self._description: dict[str, Any] = {}
        # What `CVode.event` has planned at a point process, by the id of its event in the engine.
        self.commands: dict[int, Command] = {}
        self._solver = start_of(nrn.solver)
        os.register_at_fork(after_in_child=self._forget_threads)

    def use_threads(self, count: int) -> None:
        self._threads, self._description, self.is_stale = count, {}, True

    def explain(self) -> list[str]:
        return [] if self._engine is None else self._engine.explain()

    def _forget_threads(self) -> None:
        """A forked process has none of the engine's threads, so it must neither use the engine nor wait for its end."""
        keep(ctypes.py_object(self._engine))
        self._description, self.is_stale = {}, True

    def _watch_counters(self) -> Watch:
        for offset, mark in _MARKS:
            set_integer(self._solver + offset, mark)
        flags = (nrn.tree_changed, nrn.lists_changed, nrn.shape_changed, nrn.secondorder)
        sources = word(self._solver + Solver.SOURCES)
        return Watch(
            [
                *map(ctypes.addressof, (*flags, nrn.structure_changes, nrn.shape_changes)),
                *(self._solver + offset for offset in (Solver.NETWORK_MARK, Solver.VECTORS_MARK, Solver.SOURCES)),
                *(CONNECTION_COUNT, *REFUSED_COUNTS.values()),
                # Where the list of sources ends.
                *([sources + 8] if sources else []),
            ]
        )

    def _has_changed(self) -> bool:
        # Each test relies on those before it, without which its addresses may be void.
        if self.is_stale or self._counters.has_changed() or self.vectors.have_moved():
            return True
        cells = self.cells
        return len(cells.pointers) > 0 and targets_of(cells.pointers).tobytes() != cells.pointer_targets.tobytes()

    def _describe(self) -> dict[str, Any]:
        check_features()
        call_guarded(nrn.UPDATE_LISTS)
        if nrn.shape_changed.value:
            call_guarded(nrn.UPDATE_SHAPE)
        self.cells = cells = Cells()
        self.network, self.vectors = Network(cells), Vectors()
        cells.check_use_of(np.append(cells.pointer_targets, [record["variable"] for record in self.vectors.records]))
        return {
            **{name: ctypes.addressof(getattr(nrn, name)) for name in ("t", "dt", "celsius")},
            "secondorder": self.variable_step.choose_order(cells)
            if self.variable_step.is_on
            else nrn.secondorder.value,
            "nodes": cells.nodes,
            "ions": cells.ions,
            "mechanisms": cells.mechanisms,
            "sources": self.network.sources,
            "connections": self.network.connections,
            "records": self.vectors.records,
            "plays": self.vectors.plays,
            "transfers": self.transfers.describe(),
            "random": nrn.PLAIN_DRAWS,
        }

    def engine(self) -> NeuronEngine:
        """The engine, built anew if the model has changed, with the events that the script has added since."""
        if self._engine is None or self._has_changed():
            self.is_stale = True
            description = self._describe()
            if self._engine is None or not _same(description, self._description):
                self._engine = NeuronEngine(description, self, self._threads, self._engine)
                self._description = description
            self._counters, self.is_stale = self._watch_counters(), False
        second_order.value = self._description["secondorder"]
        if self.restored_events:
            self._engine.restore_events(self.restored_events.pop())
        while events.are_in_neuron():
            if delivery := events.take_from_neuron():
                self._deliver(self._engine, delivery)
        while events.sent_by_calls:
            data, time, flag = events.sent_by_calls.pop(0)
            self._deliver(self._engine, Delivery(time, point=word(data + Datum.SIZE + Datum.VALUE), flag=flag))
        return self._engine

    def _deliver(self, engine: NeuronEngine, delivery: Delivery) -> None:
        """An event whose connection or target the script has deleted is dropped."""
        connection = self.network.connection_with("key" if delivery.flag is None else "weights", delivery.connection)
        if delivery.command is not None:
            self.commands[delivery.command.address] = delivery.command
            engine.add_host_event(delivery.time, delivery.command.address)
        elif connection is not None:
            engine.add_event(connection, delivery.time, delivery.flag)
        elif delivery.flag is not None and (place := self.network.place_of(delivery.point)):
            engine.send_self(*place, delivery.time, delivery.flag)

    def clear_events(self) -> None:
        events.clear()
        self.commands, self.restored_events = {}, []

    def collect(self) -> None:
        """Hands NEURON what the engine has recorded since the last call."""
        assert self._engine is not None
        show_time()
        self.cells.fill_in_extracellular()
        if self.vectors.records:
            self.vectors.store(self._engine.take_records())
        if self.network.sources:
            times, sources = self._engine.take_spikes()
            if len(times):
                self.network.store_spikes(times, sources)

    def run_host_event(self, key: int) -> None:
        """Runs the script's own code for an event at which the engine has stopped. `key` is its object's address."""
        if key in self.commands:
            self.commands[key]()
        elif any(play["key"] == key for play in self.vectors.plays):
            run_played_statement(key)
        elif key in self.network.source_addresses and word(key + Source.COMMAND):
            call_guarded(nrn.RUN_COMMAND, word(key + Source.COMMAND))

    def effect(self, name: str, mechanism: int, instance: int, slot: int | None, *arguments: float) -> float:
        """The engine calls this for what a mechanism asks of NEURON."""
        group = self.cells.instances[mechanism]
        return perform(group.mechanism, self.cells.instance(mechanism, instance), name, slot, *arguments)


def show_time() -> None:
    """NEURON has a second copy of `t` and `dt`, with which it checks and places the events that a script adds."""
    thread = start_of(nrn.threads)
    set_number(thread + Thread.TIME, nrn.t.value)
    set_number(thread + Thread.STEP, nrn.dt.value)
