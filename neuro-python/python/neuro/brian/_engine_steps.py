"""Has the engine take steps, and runs Python code where the engine pauses.

The engine works in batches of steps that are short enough for reports and Ctrl-C. It goes on until the run ends, or
until Python does something that this engine cannot follow, such as `restore`. `_run.py` takes over from there.
"""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from ._engine import NetworkEngine
from ._fallback import NetworkUnsupported
from ._network import TranslatedNetwork
from ._pauses import FunctionPause, ObjectPause, Pause, ProfilePause
from ._progress import Progress
from ._sync import StateSync

# The seconds for which the engine may work without a look at the wall clock and at Ctrl-C.
_BATCH_SECONDS = 0.05


class UnfinishedStep(NamedTuple):
    """The step in which the engine has given the network back to Brian."""

    # The clocks that tick in the step.
    clocks: set[Any]
    # The place, in the list of active objects, of the first object that has not had its turn.
    place: int
    # Why no engine can take the rest of the run, if that is so.
    obstacle: NetworkUnsupported | None = None

    def has_run_code(self, objects: list[Any]) -> bool:
        """Whether more than `network_operation`s have run in the step."""
        return any(obj.code_objects for obj in objects[: self.place] if obj.clock in self.clocks)


class EngineSteps:
    def __init__(
        self,
        device: Any,
        network: Any,
        objects: list[Any],
        translated: TranslatedNetwork,
        engine: NetworkEngine,
        progress: Progress,
    ) -> None:
        self.network = network
        self.objects = objects
        self.sync = StateSync(translated, objects, engine, device)
        self._device = device
        self._translated = translated
        self._grid = translated.layout.grid
        self._engine = engine.engine
        self._progress = progress
        # The pause that the engine stands at, or `None` between steps.
        self.pause: Pause | None = None
        # Set once Brian has the whole state.
        self._unfinished: UnfinishedStep | None = None
        # Where the random numbers of the first step are, if the network uses any: see `_random.py`.
        self._first_numbers = device.random.next_numbers() if translated.layout.has_random_numbers else None

    def _move_clocks(self) -> None:
        self._grid.set_clocks(self._engine.step)
        self.network.t_ = self._grid.time()

    def _present_step(self) -> UnfinishedStep:
        place = self.objects.index(self.pause.obj) + 1 if isinstance(self.pause, ObjectPause) else 0
        return UnfinishedStep(self._grid.clocks_at(self._engine.step), place)

    def note_random_numbers(self) -> None:
        """Tells the device which random numbers have been used so far."""
        if self._first_numbers is not None:
            salt, steps = self._first_numbers
            has_begun = isinstance(self.pause, FunctionPause) or self._present_step().has_run_code(self.objects)
            self._device.random.note_used(salt, steps + self._engine.step - self._grid.start + has_begun)

    def _copy_out(self, is_end_of_run: bool) -> None:
        self._unfinished = self._present_step()
        if self in self._device.paused:
            place = self._device.paused.index(self)
            del self._device.paused[place], self._device.watch.paused[place]
        self.note_random_numbers()
        self.sync.copy_out(is_end_of_run)

    def hand_back(self, action: str) -> None:
        """Gives Brian the whole state now, while Python runs in a pause. The engine takes no further step."""
        if isinstance(self.pause, FunctionPause):
            raise NotImplementedError(
                f"on the device 'neuro', a function that equations call cannot {action}, as '{self.pause.name}' does; "
                "use a network_operation"
            )
        self._copy_out(is_end_of_run=False)

    def _run_python(self, code: Callable[[], None], variables: Sequence[Any] = ()) -> None:
        """Runs code that may use the network, and gives the engine what the code has changed."""
        self._move_clocks()
        self.sync.before_python(variables)
        self._device.paused.append(self)
        self._device.watch.paused.append(self.sync.update)
        try:
            code()
        finally:
            if self._unfinished is None:
                self._device.paused.pop()
                self._device.watch.paused.pop()
        if self._unfinished is not None:
            return
        obstacle = self.sync.written_events(self.pause)
        if self.sync.is_engine_outdated() or obstacle is not None:
            self.hand_back("change constants, spikes or code")
            self._unfinished = self._present_step()._replace(obstacle=obstacle)
        else:
            self.sync.after_python()

    def _take_steps(self, until: int, done: Sequence[Any]) -> None:
        """`done` are the objects that have had their turn in the first step already."""
        lap = time.perf_counter()
        while (number := self._engine.advance(until)) is not None:
            step = self._engine.step
            pause = self.pause = self._translated.pauses[number]
            self.sync.stand_at(step, pause.when.order)
            if isinstance(pause, ProfilePause):
                self._progress.seconds_by_object[pause.name] += time.perf_counter() - lap
                lap = time.perf_counter()
            elif not pause.is_for_script:
                pause.run(self._engine, step)
            elif step != self._grid.start or not isinstance(pause, ObjectPause) or pause.obj not in done:
                self._run_python(partial(pause.run, self._engine, step), pause.variables)
                if self._unfinished is not None:
                    return
                if self._progress.is_stopped():
                    until = step + 1
            self.pause = None
        self.sync.stand_at(self._engine.step, 0)

    def take(self, first_place: int) -> UnfinishedStep | None:
        """Takes steps, the first of them from the object at `first_place` on. Returns `None` if the run is over.

        However this ends, Brian's arrays, monitors and clocks then show how far the engine came.
        """
        self.sync.copy_in()
        self._engine.reseed(*(self._first_numbers or (0, 0)))
        self._progress.start()
        steps = 16
        is_end_of_run = False
        try:
            while self._unfinished is None and self._engine.step < self._grid.end and not self._progress.is_stopped():
                before = time.perf_counter()
                self._take_steps(min(self._engine.step + steps, self._grid.end), self.objects[:first_place])
                steps = max(1, int(steps * min(16, _BATCH_SECONDS / max(time.perf_counter() - before, 1e-6))))
                if self._unfinished is None and self._engine.step < self._grid.end:
                    self.sync.update_monitors()
                    if self._progress.is_report_due():
                        # A report may use the network, as a `network_operation` may.
                        self._run_python(self._progress.report)
                self._progress.check_limit()
            is_end_of_run = True
            return self._unfinished
        except BaseException:
            if self._unfinished is None and self.pause is None:
                self.sync.stand_at(self._engine.step, 0)
            raise
        finally:
            if self._unfinished is None:
                self._copy_out(is_end_of_run)
                self._move_clocks()
