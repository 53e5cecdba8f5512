"""The device `neuro`: Brian's runtime device, with the steps of a run taken by the engine."""

import os
import sys
import weakref
from collections.abc import Mapping
from functools import partial
from typing import Any

import brian2
import numpy as np
from brian2 import Network, Synapses, check_units, second
from brian2.codegen.runtime.cython_rt import CythonCodeObject
from brian2.codegen.runtime.numpy_rt import NumpyCodeObject
from brian2.core.magic import MagicNetwork
from brian2.devices.device import all_devices
from brian2.synapses.synapses import SynapticPathway

from . import _connect, _fallback, _shortcuts
from ._arrays import ArrayDevice
from ._clocks import set_interval
from ._code import STEP_TEMPLATES, LineCode, QueueCode, StepCode
from ._pauses import FunctionPause
from ._preparation import NotingNamespace, is_brians, prepare
from ._program import NotedRun, Program, copied, used_part
from ._progress import Progress
from ._queue import Queue
from ._random import RandomNumbers
from ._run import LastRun, Run
from ._watch import storage
from ._wiring import choose_on_engine

# The series of Brian on which the test suite has been run.
TESTED = ("2.9", "2.10", "2.11")

# What a pickled device leaves out.
_TRANSIENT = ("paused", "watch", "engines", "last_engine", "changing", "varied", "_running", "_reported")

WIRINGS = ("brian", "engine")

# The templates of the code that Brian makes for one line of a script.
_OF_LINES = ("group_", "synapses_create")


def _namespace(level: int) -> dict[str, Any]:
    """As Brian's `get_local_namespace`, which copies the names one at a time."""
    frame = sys._getframe(level + 1)
    return frame.f_globals.copy() if frame.f_locals is frame.f_globals else {**frame.f_globals, **frame.f_locals}


def _sorted_objects(network: Any) -> list[Any]:
    """`network.sorted_objects`, which would write the documentation of Brian's preferences to find the schedule."""
    own = network._schedule
    network._schedule = brian2.prefs["core.network.default_schedule"] if own is None else own
    try:
        return list(network.sorted_objects)
    finally:
        network._schedule = own


def _after_run(network: Any, objects: list[Any]) -> None:
    """`network.after_run()`, without sorting the objects again. `Run` collects garbage when the objects are others."""
    if not is_brians(network.after_run) or not is_brians(Network.after_run):
        network.after_run()
        return
    for obj in objects:
        if obj.active:
            obj.after_run()
    if isinstance(network, MagicNetwork):
        network.objects.clear()


class NeuroDevice(ArrayDevice):
    def __init__(self) -> None:
        super().__init__()
        # The options that hold where `set_device` is not given them.
        self.default_options: dict[str, Any] = {}
        self.random = RandomNumbers()
        self._reset_transient()

    def _reset_transient(self) -> None:
        self._reset_arrays()
        # By network.
        self.engines: weakref.WeakKeyDictionary[Any, LastRun] = weakref.WeakKeyDictionary()
        # The engine that has run last, once any has.
        self.last_engine: weakref.ref[Any] | None = None
        # The constants that have had another value in one run than in the run before.
        self.varied: weakref.WeakSet[Any] = weakref.WeakSet()
        # The variables that Brian calls constant, but that Python has written within a run.
        self.changing: weakref.WeakSet[Any] = weakref.WeakSet()
        self._running: list[Any] = []
        self._reported: set[str] = set()

    def __getstate__(self) -> dict[str, Any]:
        self.watch.fetch_all()
        state: dict[str, Any] = super().__getstate__()
        return {name: value for name, value in state.items() if name not in _TRANSIENT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The name under which an older version of the package pickles the state of the random numbers.
        if "_draws" in state:
            state["random"] = RandomNumbers()
            state["random"].state = state.pop("_draws")
        super().__setstate__(state)
        self._reset_transient()
        _shortcuts.install(NeuroDevice)

    def activate(self, build_on_run: bool = True, **options: Any) -> None:
        options = self.default_options | options
        threads = options.get("threads")
        if threads is not None and (not isinstance(threads, (int, np.integer)) or threads < 1):
            raise ValueError(f"threads must be a whole number from 1 on, and not {threads!r}")
        if options.get("wiring", "brian") not in WIRINGS:
            raise ValueError(f"wiring must be 'brian' or 'engine', and not {options['wiring']!r}")
        if ".".join(brian2.__version__.split(".")[:2]) not in TESTED:
            tested = f"{TESTED[0]} to {TESTED[-1]}"
            _fallback.warn(f"neuro is tested with Brian {tested}, and this is {brian2.__version__}", UserWarning)
        _shortcuts.install(NeuroDevice)
        super().activate(build_on_run, **options)
        self.program = None if build_on_run else Program(self, ends_with_run=False)

    # The program that `device.run()` repeats.

    def _require_program(self, call: str) -> Program:
        if self.program is None:
            raise NotImplementedError(f"{call} needs the device to note the script: set it with build_on_run=False")
        return self.program

    def reinit(self) -> None:
        if self.program is not None:
            self.program = Program(self, self.program.ends_with_run)

    def build(self, run: bool = True, run_args: Any = None, **others: Any) -> None:
        """Ends the program. Its lines have taken effect already, so it runs again only for the sake of `run_args`."""
        if self.program is not None:
            self.program.end()
        if run and run_args:
            self.run(run_args=run_args)

    def apply_run_args(self) -> None:
        """Makes `run_args` take effect at this point of the program, and not just before its first run."""
        self._require_program("device.apply_run_args()").apply_arguments_here()

    def run(
        self, directory: Any = None, results_directory: Any = None, with_output: bool = True, run_args: Any = None
    ) -> None:
        """Runs the script's assignments, connections and runs again. No file is written."""
        if self._running:
            raise NotImplementedError("device.run() cannot be called within a run")
        self._require_program("device.run()").run(run_args)

    # Code.

    def code_object_class(self, codeobj_class: Any = None, fallback_pref: str = "codegen.target") -> Any:
        """Whatever the engine does not run is NumPy code, so that no compiler is needed."""
        if codeobj_class is None or codeobj_class is CythonCodeObject:
            return NumpyCodeObject
        return super().code_object_class(codeobj_class, fallback_pref)

    def code_object(
        self,
        owner: Any,
        name: str,
        abstract_code: dict[Any, str],
        variables: dict[str, Any],
        template_name: str,
        variable_indices: Any,
        codeobj_class: Any = None,
        template_kwds: dict[str, Any] | None = None,
        override_conditional_write: Any = None,
        compiler_kwds: Any = None,
    ) -> Any:
        is_numpy = self.code_object_class(codeobj_class) is NumpyCodeObject
        arguments = (owner, name, abstract_code, variables)
        rest = {
            "template_name": template_name,
            "variable_indices": variable_indices,
            "codeobj_class": codeobj_class,
            "template_kwds": template_kwds,
            "override_conditional_write": override_conditional_write,
            "compiler_kwds": compiler_kwds,
        }
        if is_numpy and template_name in STEP_TEMPLATES and list(abstract_code) == [None]:
            return StepCode(self, *arguments, **rest)
        make = partial(super().code_object, *arguments, **rest)
        if is_numpy and template_name == "synapses_create_generator":
            return partial(self._connect, _connect.Rule(owner, abstract_code, variables, rest), make)
        if is_numpy and template_name.startswith(_OF_LINES):
            with self.watch.untracked_views():
                code = make()
            code.__class__ = LineCode
            return code
        if is_numpy and template_name == "synapses_push_spikes":
            return QueueCode(owner, name, variables, variable_indices)
        return make()

    def _connect(self, rule: _connect.Rule, make_brians_code: Any) -> None:
        ways: list[_connect.Way] = [_connect.choose_as_brian]
        if self.build_options.get("wiring") == "engine":
            ways.insert(0, partial(choose_on_engine, int(self.build_options.get("threads") or 0)))
        with self.watch.untracked_views():
            _connect.connect(rule, ways, lambda: make_brians_code()())

    def spike_queue(self, source_start: int, source_end: int) -> Queue:
        return Queue(source_start, source_end)

    def synapses_connect(self, synapses: Any, condition: Any = None, *rest: Any, level: int = 0, **named: Any) -> None:
        """As Brian's `connect`. A one-to-one rule is turned into arrays, as NumPy's code would loop over the cells."""
        if any(synapses.id == obj.id for steps in self.paused for obj in steps.objects):
            raise NotImplementedError(
                f"the device 'neuro' cannot add synapses to '{synapses.name}' within a run; "
                "call stop(), and connect() between runs"
            )
        if self.program is not None and self.program.is_noting:
            arguments, named = copied((condition, *rest)), {name: copied(value) for name, value in named.items()}
            if len(rest) < 6:
                names = named.pop("namespace", None)
                noting = NotingNamespace(_namespace(level + 2) if names is None else names)
            else:
                arguments, noting = arguments[:6], NotingNamespace(rest[5] or _namespace(level + 2))
            with self.program.line(lambda: partial(synapses.connect, *arguments, **named, namespace=used_part(noting))):
                return self.synapses_connect(synapses, *arguments, **named, namespace=noting)
        given = {name: value for name, value in (named | {"condition": condition}).items() if value is not None}
        given.pop("namespace", None)
        rule = {name: value.replace(" ", "") if isinstance(value, str) else None for name, value in given.items()}
        sizes = len(synapses.source), len(synapses.target)
        if not rest and (
            rule in ({"condition": "i==j"}, {"condition": "j==i"})
            or rule == {"j": "i"} and sizes[0] <= sizes[1]
            or rule == {"i": "j"} and sizes[0] >= sizes[1]
        ) and min(sizes) > 0:  # fmt: skip
            condition, named = None, {"i": np.arange(min(sizes)), "j": np.arange(min(sizes))}
        Synapses.connect.original_function(synapses, condition, *rest, level=level + 1, **named)

    # Random numbers.

    def _replace_random_state(self, state: tuple[int, int, bytes] | None) -> None:
        for steps in list(self.paused):
            # A function that seeds NumPy does so for its own numbers.
            if not isinstance(steps.pause, FunctionPause):
                steps.hand_back("seed")
        self.random.state = state

    def seed(self, seed: int | None = None) -> None:
        self._replace_random_state(None)
        if self.program is not None and self.program.is_noting:
            self.program.is_seeded = seed is not None
        super().seed(seed)

    def get_random_state(self) -> dict[str, Any]:
        for steps in self.paused:
            steps.note_random_numbers()
        return {**super().get_random_state(), "neuro_draws": self.random.state}

    def set_random_state(self, state: dict[str, Any]) -> None:
        self._replace_random_state(state.get("neuro_draws"))
        super().set_random_state(state)

    # Runs.

    def report_fallback(self, subject: str, cause: str) -> None:
        _fallback.report(subject, cause, bool(self.build_options.get("strict")), self._reported)

    def network_restore(self, network: Any, *arguments: Any, **named: Any) -> None:
        for steps in list(self.paused):
            if steps.network is network:
                steps.hand_back("restore the network")
        if self.program is not None and self.program.is_noting:
            self.program.obstacle = "it calls restore()"
        Network.restore.original_function(network, *arguments, **named)

    @check_units(duration=second, report_period=second)
    def network_run(
        self,
        network: Any,
        duration: Any,
        report: Any = None,
        report_period: Any = 10 * second,
        namespace: Any = None,
        profile: bool | None = None,
        level: int = 0,
    ) -> None:
        names: Mapping[str, Any] = _namespace(level + 3) if namespace is None else namespace
        if any(network is running for running in self._running):
            raise NotImplementedError(f"the device 'neuro' cannot run '{network.name}' within its own run")
        profile = bool(self.build_options.get("profile") if profile is None else profile)
        everything = _sorted_objects(network)
        if float(duration) < 0 or not everything:
            Network.run.original_function(network, duration, report, report_period, names, profile)
            return
        progress = Progress(network, duration, report, report_period, self._maximum_run_time)
        if self.program is None or not self.program.is_noting:
            return self._run_network(network, everything, progress, names, profile)
        self.program.before_run(everything)
        # A function may be one that cannot be pickled, and a standalone device would refuse it.
        options = {"report": report if isinstance(report, str) else None, "report_period": report_period}
        noted = NotedRun(network, everything, duration, options | {"profile": profile})
        noting = NotingNamespace(names)
        with self.program.line(lambda: noted):
            self._run_network(network, everything, progress, noting, profile)
        noted.namespace = used_part(noting)
        if self.program.ends_with_run:
            self.program.end()

    def _run_network(
        self, network: Any, everything: list[Any], progress: Progress, namespace: Mapping[str, Any], profile: bool
    ) -> None:
        start, duration = progress.interval
        network._clocks = {obj.clock for obj in everything}
        for clock in network._clocks:
            set_interval(clock, start, start + duration)
        prepare(network, everything, namespace, self.watch)
        for obj in everything:
            if isinstance(obj, SynapticPathway) and obj.active:
                # Brian has given the pathway a view, for whose sake the spikes would be listed in each pause.
                obj.eventspace = storage(obj.source.variables[obj.eventspace_name])
        progress.report(0.0)
        self._running.append(network)
        try:
            Run(self, network, everything, progress, profile).complete()
        finally:
            self._running.pop()
        if not progress.is_stopped():
            network.t_ = start + duration
        self._last_run_time = progress.elapsed()
        self._last_run_completed_fraction = (network.t_ - start) / duration if duration > 0 else 1.0
        for obj in everything:
            if isinstance(obj, brian2.Group) and self._may_be_invalid(obj):
                obj._check_for_invalid_states()
        progress.report(self._last_run_completed_fraction)
        _after_run(network, everything)
        times = [(name, seconds * second) for name, seconds in progress.seconds_by_object.items()] if profile else None
        network._profiling_info = times

    def _may_be_invalid(self, group: Any) -> bool:
        """Whether Brian's check of a group after a run may find something to warn of."""
        if type(group)._check_for_invalid_states is not brian2.Group._check_for_invalid_states:
            return True
        for name in getattr(vars(group).get("equations"), "diff_eq_names", ()):
            self.watch.bring_up_to_date(group.variables[name])
            if not float(np.abs(storage(group.variables[name])).max(initial=0)) <= 1e50:
                return True
        return False


neuro_device = all_devices["neuro"] = NeuroDevice()

if hasattr(os, "register_at_fork"):
    # An engine's threads do not go with it into the child process.
    os.register_at_fork(before=lambda: neuro_device.watch.fetch_all())
