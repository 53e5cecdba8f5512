"""The engine of one network, which is kept from run to run for as long as the network's description stays the same.

This module converts between the engine's order of synapses and Brian's. Between runs it holds no Brian object.
"""

import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import Engine
from ._description import Description, Owner, Pairs
from ._fallback import warn
from ._layout import Array
from ._network import Pathway
from ._queue import Queue, Slots
from ._watch import ArrayWatch, storage


class SpikesInFlight:
    """The spikes that the engine has queued for one pathway. Calling the object fetches them, as Brian's slots."""

    def __init__(self, engine: Engine, pathway: Pathway, pairs: Pairs) -> None:
        self._engine = engine
        self._which = (pathway.connection, pathway.number)
        self._period = pathway.when.period
        self._pairs = pairs
        # Set while a run is under way, when the engine may be in the middle of a step.
        self.within_step: Callable[[], Slots] | None = None

    def __call__(self) -> Slots:
        return self.from_step(self._engine.step) if self.within_step is None else self.within_step()

    def from_step(self, step: int) -> Slots:
        """The spikes, with the first slot for the pathway's first tick that is not before `step`."""
        steps, synapses = self._engine.in_flight(*self._which)
        if len(steps) == 0:
            return []
        slots = steps // self._period - -(-step // self._period)
        synapses = synapses if self._pairs.order is None else self._pairs.order[synapses]
        return [part.tolist() for part in np.split(synapses, np.searchsorted(slots, np.arange(1, slots[-1] + 1)))]

    def hand_in(self, slots: Slots) -> None:
        """Gives the engine the spikes of Brian's queue."""
        counts = [len(slot) for slot in slots]
        if any(counts):
            ticks = -(-self._engine.step // self._period) + np.arange(len(slots), dtype=np.int64)
            steps = np.repeat(ticks * self._period, counts)
            synapses = np.concatenate([np.asarray(slot, dtype=np.int64) for slot in slots])
            places = self._pairs.places
            self._engine.set_in_flight(*self._which, steps, synapses if places is None else places[synapses])


class NetworkEngine:
    """An engine, the description that it was built from, and what it knows of Brian's state."""

    def __init__(self, description: Description, watch: ArrayWatch) -> None:
        self.description = description
        self._watch = watch
        self.engine = Engine(description)
        # Brian's values of each variable, as they were when they were last copied to or from the engine.
        self._copied: dict[tuple[Owner, int], NDArray[Any]] = {}
        # Brian's variable of each, and its version then.
        self._versions: dict[tuple[Owner, int], tuple[Array, int | None]] = {}
        # The value of each variable that has one for all cells or synapses.
        self._filled: dict[tuple[Owner, int], str] = {}
        self._queues: list[tuple[weakref.ref[Queue], SpikesInFlight]] = []

    def _pairs(self, array: Array) -> Pairs | None:
        return self.description.connections[array.owner[1]].pairs if array.owner[0] else None

    def _values(self, array: Array) -> NDArray[Any]:
        values = storage(array.source)
        if not array.owner[0] and not getattr(array.source, "dynamic", False):
            return values
        group = self.description.group(array.owner)
        if values.size == group.size:
            return values
        if array.source.name.endswith("delay") and values.size > group.size:
            # A `restore` that removes synapses leaves their delays.
            return values[: group.size]
        raise NotImplementedError(f"the device 'neuro' cannot change the size of '{group.name}' during a run")

    def _has_changed(self, array: Array) -> bool:
        copied = self._copied.get((array.owner, array.variable))
        if copied is None:
            return True
        values = self._values(array)
        # For a short array, comparing the bytes is the faster way.
        return copied.tobytes() != values.tobytes() if values.size < 4096 else not (copied == values).all()

    def _note_version(self, array: Array) -> None:
        self._versions[array.owner, array.variable] = (array, self._watch.version(array.source))

    def copy_in_used(self, arrays: list[Array]) -> None:
        """As `copy_in`, but without a look at the values if Python has used none of `arrays` since the last call."""
        for array in arrays:
            version = self._watch.version(array.source)
            if version is None or self._versions.get((array.owner, array.variable)) != (array, version):
                self.copy_in(arrays)
                for copied in arrays:
                    self._note_version(copied)
                return

    def fill(self, owner: Owner, variable: int, value: float) -> None:
        """Gives a variable that the engine never writes one value in all cells or synapses."""
        if self._filled.get((owner, variable)) != value.hex():
            self.engine.fill(owner, variable, value)
            self._filled[owner, variable] = value.hex()

    def _places(self, array: Array, indices: NDArray[Any]) -> NDArray[np.int64]:
        pairs = self._pairs(array)
        places = indices.astype(np.int64).ravel() % self.description.group(array.owner).size
        return places if pairs is None or pairs.places is None else pairs.places[places]

    def copy_some_in(self, array: Array, indices: NDArray[Any]) -> None:
        """Gives the engine Brian's values of an array at some `indices`."""
        values = self._copied[array.owner, array.variable][indices] = storage(array.source)[indices]
        self.engine.write_at(array.owner, array.variable, self._places(array, indices), np.ravel(values).astype(float))
        self._watch.note_change(array.source)

    def copy_some_out(self, array: Array, indices: NDArray[Any]) -> None:
        """Gives Brian the engine's values of an array of real numbers at some `indices`."""
        values = self.engine.read_at(array.owner, array.variable, self._places(array, indices)).reshape(indices.shape)
        self._copied[array.owner, array.variable][indices] = storage(array.source)[indices] = values

    def leave_behind(self, arrays: list[Array]) -> None:
        """After a run, puts off `copy_out` for `arrays` until Python asks for one of them."""

        def fetch() -> None:
            for array in arrays:
                self.copy_out(array)
                del self._watch.left_behind[array.source]

        self._watch.left_behind.update({array.source: fetch for array in arrays})

    def copy_in(self, arrays: list[Array]) -> None:
        """Gives the engine Brian's values of all `arrays`, if any of them has changed."""
        if not any(map(self._has_changed, arrays)):
            return
        for array in arrays:
            values = self._values(array)
            self._copied[array.owner, array.variable] = values.copy()
            pairs = self._pairs(array)
            ordered = values if pairs is None or pairs.order is None else values[pairs.order]
            self.engine.write(array.owner, array.variable, np.asarray(ordered, np.float64).ravel())

    def copy_out(self, array: Array) -> None:
        """Gives Brian the engine's values of an array."""
        values: NDArray[Any] = self.engine.read(array.owner, array.variable)
        own = self._values(array)
        pairs = self._pairs(array)
        values = values if pairs is None or pairs.places is None else values[pairs.places]
        if own.dtype.kind in "iu":
            if not (np.abs(values) <= 2**53).all():
                warn(f"'{array.source.name}' is past 2**53, where the engine's integers are not exact", RuntimeWarning)
            with np.errstate(invalid="ignore"):
                values = values.astype(np.int64)
        own[:] = values
        self._copied[array.owner, array.variable] = own.copy()
        self._watch.note_change(array.source)
        self._note_version(array)

    def _held_queues(self) -> list[Queue | None]:
        """For each pathway, its queue if the queue's spikes are in this engine."""
        queues = [(reference(), spikes) for reference, spikes in self._queues]
        return [queue if queue is not None and queue.holder is spikes else None for queue, spikes in queues]

    def release_queues(self) -> None:
        """Moves the spikes in flight back to Brian's queues."""
        for queue in filter(None, self._held_queues()):
            queue.release()
        self._queues = []

    def start_at(self, step: int, pathways: list[Pathway]) -> list[SpikesInFlight]:
        """Makes `step` the engine's next step, with the spikes in flight that the pathways' queues have."""
        if step != self.engine.step or self._held_queues() != [pathway.obj.queue for pathway in pathways]:
            self.release_queues()
            self.engine.move_to(step)
            for pathway in pathways:
                spikes = SpikesInFlight(self.engine, pathway, self.description.connections[pathway.connection].pairs)
                spikes.hand_in(pathway.obj.queue.slots())
                pathway.obj.queue.holder = spikes
                self._queues.append((weakref.ref(pathway.obj.queue), spikes))
        return [spikes for _, spikes in self._queues]

    def abandon_step(self) -> None:
        """Makes an engine that has paused within a step fit to start again. Brian must have the whole state."""
        self.release_queues()
        step = self.engine.step
        while self.engine.advance(step + 1) is not None:
            pass
        self.engine.move_to(step)
        for recording in range(len(self.description.records)):
            self.engine.take(recording)
        self._copied.clear()
        self._versions.clear()
