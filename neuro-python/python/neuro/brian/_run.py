"""One call of `Network.run`, which the engine carries out as far as it can.

Constants, listed spikes and the flow of time are fixed while an engine runs. If Python changes one of those in a step,
as `set_spikes` and `restore` do, the engine gives Brian the whole state. Brian's NumPy code then finishes the step, the
network is translated again, and an engine goes on from there.
"""

import gc
import weakref
from typing import Any, NamedTuple

import brian2

from .._errors import RunError
from ._clocks import StepGrid, is_regular
from ._engine import NetworkEngine
from ._engine_steps import EngineSteps, UnfinishedStep
from ._fallback import NetworkUnsupported
from ._layout import Layout
from ._network import TranslatedNetwork
from ._numpy_steps import NumpySteps
from ._progress import Progress
from ._reuse import KeptTranslation, is_long
from ._spike_generator import apply_new_spikes


class LastRun(NamedTuple):
    """What is kept of a network's last run."""

    engine: NetworkEngine
    translation: KeptTranslation
    # The ids of the active objects.
    ids: list[Any]


class Run:
    """The sorted `objects` of `network` have been prepared, and its clocks have been given the interval of the run."""

    def __init__(self, device: Any, network: Any, objects: list[Any], progress: Progress, profile: bool) -> None:
        self._device = device
        self._network = network
        self._progress = progress
        self._profile = profile
        # As in Brian, a change of `active` within a run counts from the next run on.
        self._objects = [obj for obj in objects if obj.active]
        self._numpy = NumpySteps(network, self._objects, progress)
        self._dts = {clock: clock.dt_ for clock in network._clocks if is_regular(clock)}
        self._sizes = {obj: len(obj) for obj in self._objects if isinstance(obj, brian2.Synapses)}
        self._ids = [obj.id for obj in self._objects]
        self._engine: NetworkEngine | None
        self._translation: KeptTranslation | None
        self._engine, self._translation, last_ids = device.engines.pop(network, (None, None, None))
        if device.last_engine is None or device.last_engine() is not self._engine:
            device.watch.fetch_all()
        if self._ids != last_ids and device.last_engine is not None:
            # As on Brian's own device. This frees the names and the arrays of the networks that have run before.
            gc.collect()

    def _drop_engine(self) -> None:
        self._translation = None
        if self._engine is not None:
            self._engine.release_queues()
            self._engine = None

    def _prepare_engine(self) -> EngineSteps:
        """Translates the network as it is now and builds an engine for it, unless the last ones fit."""
        for clock, dt in self._dts.items():
            if clock.dt_ != dt:
                raise NetworkUnsupported(clock.name, "its dt has been changed within the run")
        device, grid = self._device, StepGrid(self._network._clocks)
        threads, reference = int(device.build_options.get("threads") or 0), bool(device.build_options.get("reference"))
        options = (threads, reference, self._profile)
        if self._translation is None or not self._translation.renew(self._objects, grid, options, device.varied):
            device.watch.fetch_all()
            known = [] if self._engine is None else [each.pairs for each in self._engine.description.connections]
            layout = Layout(grid, threads, known, device.watch, device.changing, () if is_long(grid) else device.varied)
            layout.description.reference = reference
            self._translate(layout, options)
        assert self._translation is not None and self._engine is not None, "both have been kept or made"
        device.last_engine = weakref.ref(self._engine)
        translated = self._translation.translated
        return EngineSteps(device, self._network, self._objects, translated, self._engine, self._progress)

    def _translate(self, layout: Layout, options: tuple[Any, ...]) -> None:
        translated = TranslatedNetwork(layout, self._objects, self._profile)
        for name, cause in translated.fallbacks:
            self._device.report_fallback(f"'{name}'", cause)
        if self._engine is None or self._engine.description != layout.description:
            self._drop_engine()
            try:
                self._engine = NetworkEngine(layout.description, layout.watch)
            except (RunError, ValueError) as error:
                raise NetworkUnsupported(self._network.name, str(error)) from None
        self._translation = KeptTranslation(translated, self._objects, options)

    def _accept_changes(self) -> None:
        """Completes or refuses what Python has done within a step."""
        for synapses, size in self._sizes.items():
            if len(synapses) != size:
                raise NotImplementedError(
                    f"the device 'neuro' cannot restore another number of synapses in '{synapses.name}' within a run; "
                    "call stop(), and restore() between runs"
                )
        for obj in self._objects:
            if isinstance(obj, brian2.SpikeGeneratorGroup):
                apply_new_spikes(obj)

    def _can_engine_finish(self, step: UnfinishedStep) -> bool:
        """Whether an engine can take a step that has begun, by leaving out the `network_operation`s that have run."""
        return not (
            step.has_run_code(self._objects)
            or step.clocks != self._numpy.next_clocks()
            or self._numpy.is_any_clock_ahead()
            or self._numpy.is_over()
        )

    def _use_engines(self) -> None:
        step: UnfinishedStep | None = None
        try:
            while (step := self._prepare_engine().take(0 if step is None else step.place)) is not None:
                assert self._engine is not None, "an engine has just run"
                self._engine.abandon_step()
                self._accept_changes()
                if step.obstacle is not None:
                    raise step.obstacle
                if not self._can_engine_finish(step):
                    self._numpy.finish_step(step.clocks, step.place)
                    step = None
                    while not self._numpy.is_over() and self._numpy.is_any_clock_ahead():
                        self._numpy.take_step()
                    if self._numpy.is_over():
                        return
        except NetworkUnsupported as obstacle:
            self._drop_engine()
            self._device.report_fallback(*obstacle.args)
        else:
            return
        if step is not None:
            self._numpy.finish_step(step.clocks, step.place)
        while not self._numpy.is_over():
            self._numpy.take_step()

    def complete(self) -> None:
        """Takes all steps of the run, and keeps the engine for the next run."""
        was_running = brian2.Network._globally_running
        # While this is set, Brian's handler of Ctrl-C stops the run after a whole step.
        brian2.Network._globally_running = True
        try:
            self._use_engines()
        except BaseException:
            self._drop_engine()
            raise
        finally:
            brian2.Network._globally_running = was_running
        if self._engine is not None and self._translation is not None:
            # The grid has the clocks, which are not to be kept alive.
            del self._translation.translated.layout.grid
            self._device.engines[self._network] = LastRun(self._engine, self._translation, self._ids)
