"""Takes over the events that a script puts in NEURON's own queue, with `CVode.event`, `NetCon.event` and the like."""

import heapq
import itertools
import math
from typing import NamedTuple

from . import _library as nrn
from ._hooks import call_guarded
from ._memory import Queue, Solver, number, set_word, start_of, word

_HOC_EVENT, _CONNECTION, _SELF_EVENT = (nrn.virtual_table(name) for name in ("HocEvent", "NetCon", "SelfEvent"))


class Command:
    """The hoc statement or Python function of a `CVode.event`, which now belongs to this object."""

    def __init__(self, address: int) -> None:
        self.address = address
        self._delete = nrn.delete_command

    def __call__(self) -> None:
        call_guarded(nrn.RUN_COMMAND, self.address)

    def __del__(self) -> None:
        self._delete(self.address)


class Planned(NamedTuple):
    """A `CVode.event`. NEURON runs it between two steps. One without a command only ends a `psolve` or a `solve`."""

    time: float
    order: int
    command: Command | None


class Delivery(NamedTuple):
    """An event for the engine's queue: of the connection or to the point process at an address, or a command."""

    time: float
    connection: int = 0
    point: int = 0
    flag: float | None = None
    command: Command | None = None


class Events:
    def __init__(self) -> None:
        self.planned: list[Planned] = []
        # The `net_send`s of PROCEDUREs that the script has called: the instance's data, the time and the flag.
        self.sent_by_calls: list[tuple[int, float, float]] = []
        self._solver = start_of(nrn.solver)
        self._order = itertools.count()

    def clear(self) -> None:
        nrn.clear_queue()
        self.planned, self.sent_by_calls = [], []

    @property
    def next_time(self) -> float:
        return self.planned[0].time if self.planned else math.inf

    def take_due(self, time: float) -> list[Planned]:
        due = []
        while self.next_time <= time:
            due.append(heapq.heappop(self.planned))
        return due

    def _queue(self) -> int:
        return word(word(self._solver + Solver.QUEUES) + Queue.OF_THREAD)

    def are_in_neuron(self) -> bool:
        return word(self._queue() + Queue.FIRST) != 0

    def take_from_neuron(self) -> Delivery | None:
        """Takes the first event from NEURON's queue. One that must happen between steps goes to `planned`."""
        item = word(self._queue() + Queue.FIRST)
        event, time = word(item + Queue.ITEM_EVENT), number(item + Queue.ITEM_TIME)
        nrn.remove_from_queue(self._queue(), item)
        kind = word(event)
        if kind == _CONNECTION:
            return Delivery(time, connection=event)
        if kind == _SELF_EVENT:
            weights = word(event + Queue.SELF_WEIGHTS)
            return Delivery(time, weights, word(event + Queue.SELF_TARGET), number(event + Queue.SELF_FLAG))
        if kind == _HOC_EVENT:
            address, at_point = word(event + Queue.HOC_COMMAND), word(event + Queue.HOC_POINT)
            command = Command(address) if address else None
            set_word(event + Queue.HOC_COMMAND, 0)
            nrn.free_hoc_event(event)
            if at_point and command:
                return Delivery(time, command=command)
            heapq.heappush(self.planned, Planned(time, next(self._order), command))
        # Other kinds pace NEURON's exchange of spikes between ranks, or are a play's own, from a SaveState.
        return None


events = Events()
