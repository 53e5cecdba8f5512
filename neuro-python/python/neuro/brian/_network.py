"""Translates the objects of a network for the engine, one after another in the order in which Brian runs them."""

import weakref
from typing import Any, NamedTuple

import brian2
import numpy as np
from brian2.synapses.synapses import SynapticPathway
from numpy.typing import NDArray

from .._native import Expression
from . import _gsl, _monitors
from ._cable import add_cable
from ._code import StepCode
from ._description import OWN, POST, PRE, Block, Trigger, Values, When, Write, delay_steps
from ._fallback import NetworkUnsupported, Unsupported
from ._layout import SHARED, Array, Layout, delays_of, shared_value, whole
from ._pauses import FunctionPause, GeneratorPause, ObjectPause, Pause, ProfilePause
from ._queue import Queue
from ._scope import Scope, Value
from ._spike_generator import ListedSpikes, can_be_listed
from ._statements import BOOL, FLOAT, Translation
from ._substeps import SubstepPause
from ._traces import TracedPathway, leave_traces_to_engine
from ._watch import storage

ON_PRE, ON_POST = -2, -1


class Pathway(NamedTuple):
    """A synaptic pathway that the engine runs."""

    obj: Any
    connection: int
    # `ON_PRE`, `ON_POST`, or the pathway's place among the further pathways of its connection.
    number: int
    when: When
    trigger: Trigger
    # The delays in seconds that the engine was given. Brian's queue has this very array until it is prepared anew.
    delays: NDArray[Any]


def has_own_run(obj: Any) -> bool:
    return type(obj).run is not brian2.BrianObject.run or "run" in vars(obj)


def _finds_events(obj: Any) -> bool:
    return any(getattr(code, "template_name", "") in ("threshold", "spikegenerator") for code in obj.code_objects)


class TranslatedNetwork:
    """Adds the active objects of a network to a layout, and keeps what is needed to run them.

    It refers to the objects weakly, so that keeping it for the next run does not keep them alive.
    """

    def __init__(self, layout: Layout, objects: list[Any], profile: bool) -> None:
        self.layout = layout
        self.monitors: list[_monitors.Monitor] = []
        self.generators: list[ListedSpikes] = []
        self.pathways: list[Pathway] = []
        # In the order of `Description.pauses`.
        self.pauses: list[Pause] = []
        # The name of each object that runs on Brian's own code, and the cause.
        self.fallbacks: list[tuple[str, str]] = []
        # The places in `objects` of those whose code has been translated.
        self.translated: list[int] = []
        # If Python runs within steps: for each trigger, the variable that has the step of each cell's last event.
        self.last_events: dict[Trigger, int] = {}
        # By the number of a connection, `ON_PRE` and `ON_POST` if it has event-driven variables.
        self._traced: dict[int, dict[int, TracedPathway]] = {}
        self._places = {obj.name: place for place, obj in enumerate(objects)}
        for obj in objects:
            if isinstance(obj, SynapticPathway) and obj.prepost == "pre" and self._is_plain(obj):
                layout.main_pathways.setdefault(obj.synapses.id, obj)
        for obj in objects:
            self._add(obj)
            if profile:
                self.pauses.append(ProfilePause(layout, obj))
        layout.main_pathways.clear()
        if any(pause.is_for_script for pause in self.pauses):
            self._note_events()
        # For each event-driven variable that the engine updates, and for `lastupdate`, all such arrays of the same
        # synapses. They are right only together, so all of them are copied whenever one is.
        self.copied_together: dict[Array, list[Array]] = {}
        for connection, pathways in self._traced.items():
            if len(pathways) == 2:
                arrays = leave_traces_to_engine(layout, connection, pathways[ON_PRE], pathways[ON_POST])
                self.copied_together.update(dict.fromkeys(arrays, arrays))

    def _is_plain(self, pathway: Any) -> bool:
        """Whether a pathway answers spikes in their own step or the next, as the engine's fastest pathways do."""
        source = whole(pathway.source)
        test = getattr(source, "thresholder", {}).get("spike", source)
        is_late = self._places[pathway.name] < self._places.get(test.name, 0)
        return bool(pathway.event == "spike" and not (is_late and self.layout.grid.periods[pathway.clock] > 1))

    def _add(self, obj: Any) -> None:
        """Translates an object, or else has the engine pause while Brian runs the object."""
        description = self.layout.description
        if not obj.code_objects and not has_own_run(obj):
            return
        lists: list[list[Any]] = [description.blocks, description.pauses, description.records, self.pauses]
        lengths = [len(items) for items in lists]
        try:
            if not has_own_run(obj):
                return self._translate(obj)
            if obj.code_objects:
                raise Unsupported("it has a method `run` of its own")
        except Unsupported as cause:
            if _finds_events(obj):
                raise NetworkUnsupported(obj.name, str(cause)) from None
            for items, length in zip(lists, lengths, strict=True):
                del items[length:]
            self.fallbacks.append((obj.name, str(cause)))
        self.pauses.append(ObjectPause(self.layout, obj))

    def _note_events(self) -> None:
        """Has the engine note in which step each cell last spiked, so that Python can ask for `group.spikes`."""
        description = self.layout.description
        for trigger in self.layout.event_spaces:
            test = self.layout.test_of(trigger)
            if test is not None:
                owner = self.layout.population(self.layout.event_spaces[trigger].owner)
                self.last_events[trigger] = self.layout.declare(owner, "the step of the last event")
                write = Write(OWN, self.last_events[trigger], False, Expression.step())
                description.blocks.append(Block(When(test.period, test.order + 1), owner, None, trigger, [write]))

    def _trigger(self, obj: Any, event_space: Any) -> Trigger:
        source = event_space.owner
        if not hasattr(source, "thresholder") and not isinstance(source, brian2.SpikeGeneratorGroup):
            raise NetworkUnsupported(obj.name, f"the spikes of '{source.name}' come from code of its own")
        if obj.clock is not source.clock and obj.clock.dt_ != source.clock.dt_:
            raise Unsupported("its clock is not that of the events which it answers")
        trigger = self.layout.trigger(event_space)
        # The engine starts with no events. Brian may hold some from an earlier step, as after a `restore`.
        if not _finds_events(obj) and self.layout.test_of(trigger) is None and storage(event_space)[-1] > 0:
            raise Unsupported(f"it comes before the threshold of '{source.name}', whose last events it must answer")
        return trigger

    def _call_python(self, scope: Scope, name: str, arguments: list[Value]) -> Value:
        if scope.code.template_name == "synapses":
            raise Unsupported(f"a synaptic pathway calls '{name}', which is written in Python")
        call = FunctionPause(scope, name, arguments)
        self.pauses.append(call)
        return call.value

    def _run(self, obj: Any, code: StepCode, group: Any, trigger: Trigger | None = None) -> Scope:
        """Runs the statements of `code` for the cells or synapses of `group`."""
        return self._translation(obj, code, group, trigger).run()

    def _translation(self, obj: Any, code: StepCode, group: Any, trigger: Trigger | None = None) -> Translation:
        scope = Scope(self.layout, code, group, obj.clock, trigger)
        return Translation(scope, self._places[obj.name] << 32, self._call_python)

    def _translate(self, obj: Any) -> None:
        *before, code = obj.code_objects
        is_pathway = isinstance(obj, SynapticPathway)
        if not isinstance(code, StepCode) or len(before) != is_pathway:
            raise Unsupported(f"its code is a {code.__class__.__name__} with the template '{code.template_name}'")
        group = code.owner
        settings = _gsl.settings_of(code)
        is_listed = obj.clock in self.layout.grid.listed
        if is_listed and (code.template_name != "stateupdate" or settings is not None):
            raise Unsupported("its clock is an EventClock")
        events: Any = code.keywords.get("eventspace_variable")
        match code.template_name:
            case "stateupdate" if is_listed:
                self._add_at_times(self._translation(obj, code, group))
            case "stateupdate" if settings is not None:
                self.pauses.append(SubstepPause(self._translation(obj, code, group), settings))
            case "stateupdate":
                self._add_update(obj, self._run(obj, code, group))
            case "spatialstateupdate":
                add_cable(self._run(obj, code, obj.group))
            case "threshold":
                self._add_test(self._run(obj, code, group), self._trigger(obj, events))
            case "spikegenerator" if can_be_listed(self.layout, obj):
                self.generators.append(ListedSpikes(self.layout, obj))
            case "spikegenerator":
                self.pauses.append(GeneratorPause(self.layout, obj))
            case "reset":
                scope = self._run(obj, code, group, self._trigger(obj, events))
                writes = scope.writes()
                scope.add_block(scope.owner, writes)
                scope.store_stand_ins(writes)
            case "synapses":
                self._add_pathway(obj, self._translation(obj, code, group))
            case "summed_variable":
                self._add_sum(self._run(obj, code, group))
            case "statemonitor":
                if not isinstance(
                    obj.source, (brian2.NeuronGroup, brian2.Subgroup, brian2.Synapses, brian2.PoissonGroup)
                ):
                    raise Unsupported(f"it records from a {obj.source.__class__.__name__}")
                self.monitors.append(_monitors.States(self._run(obj, code, obj.source), obj))
            case "spikemonitor":
                self.monitors.append(
                    _monitors.Events(self._run(obj, code, obj.source, self._trigger(obj, events)), obj)
                )
            case "ratemonitor":
                trigger = self._trigger(obj, code.variables["_spikespace"])
                self.monitors.append(_monitors.Rate(self._run(obj, code, obj.source, trigger), obj))
        if code.template_name != "spikegenerator" and hasattr(obj, "codeobj"):
            self.translated.append(self._places[obj.name])

    def _add_update(self, obj: Any, scope: Scope) -> None:
        writes = scope.writes()
        if any(write.side != OWN for write in writes):
            raise Unsupported("it writes to the cells of synapses in each step, and not through a summed variable")
        # The engine's own update of a cable is the step of its voltage, which Brian takes after this.
        updater: Any = getattr(scope.group, "state_updater", None)
        if obj is updater and not isinstance(scope.group, brian2.SpatialNeuron):
            self.layout.description.group(scope.owner).update = (self.layout.when(obj.clock), writes)
        else:
            scope.add_block(scope.owner, writes)
        scope.store_stand_ins(writes)

    def _add_at_times(self, translation: Translation) -> None:
        """For `run_at`. The code runs at a period that all listed steps are multiples of, and writes only in those."""
        layout, scope = self.layout, translation.scope
        if translation.uses_python():
            raise Unsupported("it calls a function that is written in Python, at the times of an EventClock")
        count = layout.declare(SHARED, "the ticks of an EventClock")
        layout.tick_counts.append(count)
        steps = layout.table(np.append(layout.grid.listed[scope.clock], -1))
        scope.is_due = steps.at(shared_value(count), 0).apply("==", Expression.step())
        writes = translation.run().writes()
        scope.add_block(scope.owner, writes)
        scope.store_stand_ins(writes)
        scope.add_block(SHARED, [Write(OWN, count, False, shared_value(count) + 1)])

    def _add_test(self, scope: Scope, trigger: Trigger) -> None:
        description = self.layout.description
        test = (self.layout.when(scope.clock), scope.locals["_cond"].expression)
        is_named, number = trigger
        if is_named:
            description.events[number] = (scope.owner[1], test)
        else:
            description.populations[number].threshold = test
        if scope.code.keywords["_uses_refractory"]:
            scope.trigger = trigger
            scope.write("not_refractory", Value(Expression(0), BOOL))
            scope.write("lastspike", Value(scope.read("t").expression, FLOAT))
            scope.add_block(scope.owner, scope.writes())

    def _add_pathway(self, obj: Any, translation: Translation) -> None:
        scope = translation.run()
        if not isinstance(obj.queue, Queue):
            raise Unsupported("it was made before the device was set")
        trigger = self._trigger(obj, obj.source.variables[obj.eventspace_name])
        connection = self.layout.description.connections[scope.owner[1]]
        when = self.layout.when(obj.clock)
        writes = scope.writes()
        if self.layout.main_pathways.get(obj.synapses.id) is obj:
            number = ON_PRE
            connection.on_pre = (when.order, writes)
        else:
            delays = delay_steps(delays_of(obj), obj.clock.dt_, when.period)
            if obj.prepost == "post" and connection.on_post is None and self._is_plain(obj) and not np.any(delays):
                number = ON_POST
                connection.on_post = (when.order, writes)
            else:
                number = len(connection.pathways)
                side = PRE if obj.prepost == "pre" else POST
                connection.pathways.append((when.order, side, trigger, Values(delays), writes))
        if number in (ON_PRE, ON_POST) and translation.traced is not None:
            self._traced.setdefault(scope.owner[1], {})[number] = translation.traced
        self.pathways.append(Pathway(weakref.proxy(obj), scope.owner[1], number, when, trigger, obj.queue.delays))
        scope.store_stand_ins(writes)

    def _add_sum(self, scope: Scope) -> None:
        keywords = scope.code.keywords
        is_of_sources = keywords["_index_var"] is scope.group.variables["_synaptic_pre"]
        place = scope.locate(keywords["_target_var"], "_presynaptic_idx" if is_of_sources else "_postsynaptic_idx")
        term, dtype, _ = scope.locals["_synaptic_var"]
        if place.side == OWN or np.dtype(keywords["_target_var"].dtype).kind not in (
            "f" if dtype.kind == "f" else "fi"
        ):
            raise Unsupported("it sums into a variable that is shared, or that cannot hold its terms")
        sums = self.layout.description.connections[scope.owner[1]].sums
        sums.append((self.layout.when(scope.clock), place.side, place.variable, term))
        scope.store_stand_ins([Write(place.side, place.variable, False, term)])
