"""Keeps Brian's state and the engine's the same while the engine takes steps.

Brian owns the arrays. Those that Python has used are copied to the engine before the first step. Those that the engine
writes are copied back after the last, except that the variables of synapses wait until Python asks for them. When the
engine pauses for Python code, only what the code asks for is brought up to date, and the arrays to which the script has
kept a view. Afterwards the engine gets what the code has written.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from brian2.core.variables import ArrayVariable
from numpy.typing import NDArray

from ._description import Trigger, When, delay_steps
from ._engine import NetworkEngine, SpikesInFlight
from ._fallback import NetworkUnsupported, warn
from ._layout import SHARED, Array
from ._network import Pathway, TranslatedNetwork
from ._pauses import GeneratorPause, Pause
from ._queue import Slots
from ._watch import storage


def _listed_cells(event_space: Any) -> NDArray[Any]:
    """The cells in an event space. Its last entry is their number."""
    events = storage(event_space)
    return events[: events[-1]]


class StateSync:
    def __init__(self, network: TranslatedNetwork, objects: list[Any], engine: NetworkEngine, device: Any) -> None:
        self._network = network
        self._layout = network.layout
        self._engine = engine
        self._device = device
        self._watch = network.layout.watch
        # Each object whose code has been translated, and the code object that it has.
        self._codes = [(objects[place], objects[place].codeobj) for place in network.translated]
        # These three say what must be done before Python uses a Brian variable that the engine has no copy of.
        self._monitors = {variable: monitor for monitor in network.monitors for variable in monitor.variables}
        self._generators = {variable: spikes for spikes in network.generators for variable in spikes.variables}
        self._triggers = {variable: trigger for trigger, variable in self._layout.event_spaces.items()}
        # What Python can reach without asking the device: some variables, and the values of each `TimedArray`.
        self._viewed: list[Any] = []
        self._plain = [array for array in self._layout.arrays.values() if isinstance(array.source, np.ndarray)]
        self._in_flight: list[SpikesInFlight] = []
        # Where the engine stands. In step `_step`, it has run the operations whose order is below `_order`.
        self._step: int = self._layout.grid.start
        self._order = 0
        # The variables that have been brought up to date there. For an event space, the value is the cells it got.
        self._up_to_date: dict[Any, NDArray[Any] | None] = {}
        self._is_updating = False

    def _with_partners(self, array: Array) -> list[Array]:
        return self._network.copied_together.get(array) or [array]

    def _next_step(self, when: When) -> int:
        """The first step in which an operation has not had its turn."""
        return self._step + (when.order < self._order)

    def _last_run(self, when: When) -> int:
        """The step in which an operation last ran."""
        return (self._next_step(when) - 1) // when.period * when.period

    def _cells_of(self, trigger: Trigger) -> tuple[bool, int]:
        return self._layout.population(self._layout.event_spaces[trigger].owner)

    def copy_in(self) -> None:
        """Gives the engine Brian's state, before the first step."""
        for listed in self._network.generators:
            listed.hand_in(self._engine.engine)
        for array in self._layout.arrays.values():
            if isinstance(array.source, ArrayVariable):
                # The array may be linked from another network, in whose `network_operation` this one is run.
                for update in self._watch.paused:
                    update(array.source)
                if array.source in self._watch.left_behind:
                    continue
            self._engine.copy_in_used(self._with_partners(array))
        for (constant, owner), variable in self._layout.parameters.items():
            self._engine.fill(owner, variable, float(self._layout.constant_value(constant)))
        for variable in self._layout.tick_counts:
            self._engine.engine.fill(SHARED, variable, 0.0)
        self._in_flight = self._engine.start_at(self._step, self._network.pathways)
        for pathway, spikes in zip(self._network.pathways, self._in_flight, strict=True):
            spikes.within_step = partial(self._slots, pathway, spikes)
        for trigger, variable in self._network.last_events.items():
            event_space = self._layout.event_spaces[trigger]
            steps = np.full(event_space.size - 1, -np.inf)
            steps[_listed_cells(event_space)] = self._last_run(self._test_of(trigger))
            self._engine.engine.write(self._cells_of(trigger), variable, steps)
        self._viewed = list(filter(self._needs_watching, [*self._layout.arrays, *self._layout.constants]))
        self._viewed += filter(self._needs_watching, [*self._triggers, *self._monitors])
        # What the last run has left behind is in this engine, and is now brought up to date as all else is.
        self._watch.left_behind.clear()

    def _needs_watching(self, variable: Any) -> bool:
        """Whether a variable must be up to date in each pause, because Python has a view of its array."""
        if not isinstance(variable, ArrayVariable) or not self._watch.is_viewed(variable):
            return False
        if variable in self._monitors:
            # A view of an array that grows never shows the new values.
            return not variable.dynamic
        if variable in self._layout.constants:
            return not variable.read_only
        return variable in self._layout.arrays or variable in self._triggers

    def _test_of(self, trigger: Trigger) -> When:
        test = self._layout.test_of(trigger)
        assert test is not None, "only what is tested for has a last event"
        return test

    def stand_at(self, step: int, order: int) -> None:
        """Notes that the engine has moved on. Between two steps, `order` is 0."""
        self._step = step
        self._order = order
        self._up_to_date = {}

    def update_monitors(self) -> None:
        self._is_updating = True
        try:
            for monitor in self._network.monitors:
                monitor.update(self._engine.engine, self._next_step(monitor.when))
        finally:
            self._is_updating = False

    def update(self, variable: Any) -> None:
        """Brings a Brian variable up to date, so that Python may read and write it."""
        # Appending to a monitor uses the monitor's variables, and so comes back here.
        if variable in self._up_to_date or self._is_updating:
            return
        self._up_to_date[variable] = None
        if variable in self._layout.arrays:
            for array in self._with_partners(self._layout.arrays[variable]):
                self._up_to_date[array.source] = None
                if array.is_written:
                    self._engine.copy_out(array)
        elif variable in self._triggers:
            self._list_events(variable)
            self._up_to_date[variable] = _listed_cells(variable).copy()
        elif variable in self._monitors:
            monitor = self._monitors[variable]
            self._is_updating = True
            try:
                monitor.update(self._engine.engine, self._next_step(monitor.when))
            finally:
                self._is_updating = False
        if variable in self._generators:
            spikes = self._generators[variable]
            spikes.update(self._next_step(spikes.when))
            self._up_to_date.update(dict.fromkeys(spikes.variables))

    def array_for_some(self, variable: Any) -> Array | None:
        """The array of a variable, if single values may be copied in place of the whole array."""
        array = self._layout.arrays.get(variable)
        if array is None or variable in self._up_to_date or array in self._network.copied_together:
            return None
        return array if np.dtype(variable.dtype).kind == "f" and storage(variable).size == variable.size else None

    def read_some(self, array: Array, indices: NDArray[Any]) -> Any:
        """The present values of an array at some `indices`."""
        # NumPy refuses an index that is out of range.
        values = storage(array.source)[indices]
        if not array.is_written:
            return values
        self._engine.copy_some_out(array, indices)
        return storage(array.source)[indices]

    def write_some(self, array: Array, indices: NDArray[Any], values: Any) -> None:
        storage(array.source)[indices] = values
        self._engine.copy_some_in(array, indices)

    def _last_events(self, trigger: Trigger) -> NDArray[Any]:
        """The cells that the last test for a trigger has found."""
        steps = self._engine.engine.read(self._cells_of(trigger), self._network.last_events[trigger])
        return np.flatnonzero(steps == self._last_run(self._test_of(trigger)))

    def _list_events(self, event_space: Any) -> None:
        if self._triggers[event_space] in self._network.last_events:
            cells = self._last_events(self._triggers[event_space])
            events = storage(event_space)
            events[: len(cells)] = cells
            events[-1] = len(cells)

    def _slots(self, pathway: Pathway, spikes: SpikesInFlight) -> Slots:
        """What Brian's queue of a pathway would hold now.

        The engine queues a spike as soon as the threshold has found it. Brian does so only when the pathway has its
        turn, and has the spike in the event space until then.
        """
        slots = spikes.from_step(self._next_step(pathway.when))
        if pathway.trigger not in self._network.last_events:
            return slots
        test = self._test_of(pathway.trigger)
        if (self._last_run(test), test.order) < (self._last_run(pathway.when), pathway.when.order):
            return slots
        sources = storage(pathway.obj.synapse_sources)
        dt = self._layout.constants[pathway.obj.clock.variables["dt"]]
        delays = np.broadcast_to(delay_steps(pathway.delays[: len(sources)], dt, 1)[: len(sources)], sources.shape)
        just_reached = np.flatnonzero(np.isin(sources, self._last_events(pathway.trigger)))
        for delay, slot in enumerate(slots):
            new = set(just_reached[delays[just_reached] == delay].tolist())
            kept = []
            for synapse in reversed(slot):
                if synapse in new:
                    new.remove(synapse)
                else:
                    kept.append(synapse)
            slot[:] = reversed(kept)
        return slots

    def before_python(self, variables: Sequence[Any]) -> None:
        """Brings up to date `variables`, and all to which Python has a view."""
        for variable in (*variables, *self._viewed):
            self.update(variable)

    def after_python(self) -> None:
        """Gives the engine what Python has written."""
        for variable in self._up_to_date:
            if variable in self._layout.arrays:
                self._engine.copy_in(self._with_partners(self._layout.arrays[variable]))
            if self._needs_watching(variable) and variable not in self._viewed:
                self._viewed.append(variable)
        for array in self._plain:
            self._engine.copy_in([array])

    def is_engine_outdated(self) -> bool:
        """Whether Python has changed something that is built into the engine, such as a constant or listed spikes."""
        changed = [variable for variable in self._up_to_date if self._has_changed(variable)]
        for variable in changed:
            if not variable.read_only or variable in self._generators:
                # The next engine leaves this variable open, so that it need not be built again at each change.
                self._device.changing.add(variable)
        for obj, code in self._codes:
            if obj.codeobj is not code:
                # The object has been prepared anew, by its `before_run`.
                return True
        for pathway, held in zip(self._network.pathways, self._in_flight, strict=True):
            queue = pathway.obj.queue
            if queue.holder is not held or queue.delays is not pathway.delays:
                return True
        return bool(changed)

    def _has_changed(self, variable: Any) -> bool:
        if variable in self._layout.constants:
            return bool(storage(variable)[0].tobytes() != self._layout.constants[variable].tobytes())
        return variable in self._generators and self._generators[variable].has_changed()

    def written_events(self, pause: Pause | None) -> NetworkUnsupported | None:
        """If Python has written an event space, the cause for which the engine cannot go on."""
        for variable, cells in self._up_to_date.items():
            if cells is None or np.array_equal(cells, _listed_cells(variable)):
                continue
            if not isinstance(pause, GeneratorPause) or variable is not pause.event_space:
                return NetworkUnsupported(variable.owner.name, f"Python has written its '{variable.name}'")
            if not pause.has_passed_on:
                return NetworkUnsupported(pause.obj.name, "its spikes are overdue, and come all at once")
        return None

    def _may_wait(self, arrays: list[Array]) -> bool:
        """Whether arrays are of synapses, and can be reached only by asking the device."""
        return not self._watch.paused and all(x.owner[0] and not self._watch.is_viewed(x.source) for x in arrays)

    def copy_out(self, is_end_of_run: bool) -> None:
        """Gives Brian the engine's state. After a whole run, the spikes in flight stay in the engine for the next."""
        self.update_monitors()
        for array in self._layout.arrays.values():
            if array.is_written and array.source not in self._up_to_date:
                arrays = self._with_partners(array)
                if is_end_of_run and self._may_wait(arrays):
                    self._engine.leave_behind([partner for partner in arrays if partner.is_written])
                else:
                    self.update(array.source)
        for variable in (*self._generators, *self._triggers):
            self.update(variable)
        if is_end_of_run:
            # The engine has queued these events already.
            for event_space, trigger in self._triggers.items():
                if self._layout.test_of(trigger) is not None:
                    storage(event_space)[-1] = 0
        else:
            self._engine.release_queues()
        for spikes in self._in_flight:
            spikes.within_step = None
        if self._network.pauses and self._layout.has_changed_table():
            warn("a large TimedArray was changed during the run, which went on with its old values", RuntimeWarning)
