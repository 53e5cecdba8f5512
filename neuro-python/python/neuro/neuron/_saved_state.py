"""`SaveState`. NEURON saves the variables, which it holds. The engine's events in flight are saved here."""

from typing import Any

from . import _library as nrn
from ._events import Planned, events
from ._hooks import Continue, number_argument
from ._refusals import Refusal
from ._simulation import Simulation, show_time


class SavedStates:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        # By the address of the SaveState: the engine's events, how many are in flight, and those of `CVode.event`.
        self._saved: dict[int, tuple[Any, int, list[Planned]]] = {}

    def save(self, original: Continue) -> Continue:
        engine = self._simulation.engine()
        show_time()
        self._saved[original.first] = (engine.save_events(), engine.events_in_flight(), list(events.planned))
        return original

    def restore(self, original: Continue) -> Continue:
        # `restore(1)` leaves the events alone.
        if not (nrn.has_argument(1) and number_argument("restore", 1) == 1):
            saved, _, planned = self._saved.get(original.first, (None, 0, []))
            self._simulation.restored_events, events.planned = [saved], list(planned)
        return original

    def write(self, original: Continue) -> Continue:
        _, in_flight, planned = self._saved.get(original.first, (None, 0, []))
        if in_flight or any(event.command for event in planned):
            raise Refusal("SaveState.fwrite of a state with events in flight")
        return original

    def read(self, original: Continue) -> Continue:
        self._saved.pop(original.first, None)
        return original
