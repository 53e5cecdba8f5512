"""`SaveState`. NEURON saves the variables, which it holds. The engine's events in flight are saved here."""

from dataclasses import dataclass, field

from .._native import NeuronEvents
from . import _library as nrn
from ._events import Command, Planned, events
from ._hooks import Continue, number_argument
from ._refusals import Refusal
from ._simulation import Simulation, show_time


@dataclass
class _Saved:
    """The events of one SaveState. One that was read from a file has none."""

    of_engine: NeuronEvents | None = None
    in_flight: int = 0
    planned: list[Planned] = field(default_factory=list)
    commands: dict[int, Command] = field(default_factory=dict)


class SavedStates:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        # By the address of the SaveState.
        self._saved: dict[int, _Saved] = {}

    def save(self, original: Continue) -> Continue:
        engine = self._simulation.engine()
        show_time()
        self._saved[original.first] = _Saved(
            engine.save_events(), engine.events_in_flight(), list(events.planned), dict(self._simulation.commands)
        )
        return original

    def restore(self, original: Continue) -> Continue:
        # `restore(1)` leaves the events alone.
        if not (nrn.has_argument(1) and number_argument("restore", 1) == 1):
            saved, simulation = self._saved.get(original.first, _Saved()), self._simulation
            simulation.restored_events, simulation.commands = [saved.of_engine], dict(saved.commands)
            events.planned = list(saved.planned)
        return original

    def write(self, original: Continue) -> Continue:
        saved = self._saved.get(original.first, _Saved())
        if saved.in_flight or any(event.command for event in saved.planned):
            raise Refusal("SaveState.fwrite of a state with events in flight")
        return original

    def read(self, original: Continue) -> Continue:
        self._saved.pop(original.first, None)
        return original
