"""Puts neuro in the place of each function of NEURON's that initialises or advances a model."""

import contextlib
import math
from collections.abc import Callable

from .._errors import ArgumentError
from . import _library as nrn
from ._hooks import (
    Continue,
    argument_count,
    handle_argument,
    methods_of,
    number_argument,
    replace_function,
    replace_method,
    text_argument,
)
from ._memory import Template, Thread, integer, number, set_number, start_of, target_of, template
from ._old_stimuli import OldStimuli
from ._saved_state import SavedStates
from ._simulation import Simulation, show_time
from ._standard_run import StandardRun
from ._stepping import Stepper

# hoc's code for a method whose result Python shows as `True` or `False`, and as an `int`.
_TRUTH_VALUE, _INTEGER = 2, 1
# After these a model may differ although none of NEURON's counters has changed.
_CHANGING_METHODS = {
    "CVode": ("use_fast_imem", "queue_mode"),
    "NetCon": ("record", "setpost"),
    "ParallelContext": ("spike_record", "cell", "outputcell", "setup_transfer"),
}

Body = Callable[[Continue], "float | Continue | None"]


def _optional_number(function: str) -> float | None:
    return number_argument(function, 1) if nrn.has_argument(1) else None


class Intercepts:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._stepper = Stepper(simulation)
        self._batch_variables: list[int] = []
        self._thread_count = 1

    def install(self) -> None:
        simulation, stepper, stimuli = self._simulation, self._stepper, OldStimuli()
        # A Random that exists already may have been played before this.
        stepper.plays_random = integer(template("Random") + Template.COUNT) > 0
        functions: dict[str, Body] = {
            "finitialize": lambda _: stepper.initialize(_optional_number("finitialize")),
            "fadvance": lambda _: stepper.step(),
            "fcurrent": lambda _: stepper.compute_currents(),
            "frecord_init": lambda _: stepper.restart_records(),
            "batch_save": self._batch_save,
            "batch_run": self._batch_run,
            "fstim": stimuli.set,
            "fstimi": stimuli.current,
            "ion_style": self._note_change,
            "startsw": StandardRun(simulation, stepper).read_clock,
        }
        for name, body in functions.items():
            replace_function(name, body)
        states, transfers = SavedStates(simulation), simulation.transfers
        methods: dict[str, dict[str, Body]] = {
            "CVode": {
                "active": self._active,
                "use_local_dt": self._use_local_dt,
                "solve": self._solve,
                "re_init": self._re_init,
                "event": self._event,
            },
            "ParallelContext": {
                "psolve": self._psolve,
                "nthread": self._nthread,
                "partition": lambda _: None,
                "source_var": transfers.add_source,
                "target_var": transfers.add_target,
                "gid_clear": lambda original: self._note_change(transfers.clear(original)),
            },
            "SaveState": {"save": states.save, "restore": states.restore, "fwrite": states.write, "fread": states.read},
            "Random": {"play": self._play_random},
        }
        for class_name, names in _CHANGING_METHODS.items():
            methods.setdefault(class_name, {}).update(dict.fromkeys(names, self._note_change))
        for class_name, bodies in methods.items():
            for name, body in bodies.items():
                replace_method(methods_of(class_name), name, body)

    def _note_change(self, original: Continue) -> Continue:
        self._simulation.is_stale = True
        return original

    def _play_random(self, original: Continue) -> Continue:
        self._stepper.plays_random = True
        return original

    def _active(self, _: Continue) -> float:
        if (wanted := _optional_number("active")) is not None:
            self._simulation.variable_step.is_on = bool(wanted)
            self._simulation.is_stale = True
        nrn.return_type.value = _TRUTH_VALUE
        return self._simulation.variable_step.is_on

    def _use_local_dt(self, _: Continue) -> float:
        """All cells always take the same steps."""
        nrn.return_type.value = _TRUTH_VALUE
        return False

    def _nthread(self, _: Continue) -> float:
        """The script gets the answer that it expects. The engine chooses its own threads."""
        self._thread_count = int(_optional_number("nthread") or self._thread_count)
        nrn.return_type.value = _INTEGER
        return self._thread_count

    def _re_init(self, _: Continue) -> None:
        if self._simulation.variable_step.is_on:
            self._stepper.compute_currents()

    def _event(self, original: Continue) -> Continue:
        if self._simulation.variable_step.is_on:
            # NEURON moves an event that falls on a step back by a quarter of that step, but not under CVODE.
            show_time()
            set_number(start_of(nrn.threads) + Thread.STEP, math.inf)
        return original

    def _solve(self, _: Continue) -> None:
        end = _optional_number("solve")
        if end is None or end < 0:
            self._stepper.step()
        else:
            self._run_until(end)

    def _psolve(self, _: Continue) -> None:
        end = number_argument("psolve", 1)
        if not end >= nrn.t.value - 1e-9:
            raise ArgumentError(f"psolve cannot run until {end:g} ms, as t is {nrn.t.value:g} ms already")
        self._run_until(end)

    def _run_until(self, end: float) -> None:
        # A `stoprun` that is left from an earlier run does not end this one.
        left_over, nrn.stoprun.value = nrn.stoprun.value, 0
        if self._simulation.variable_step.is_on:
            self._stepper.run_to(end, stops_at_bare_events=True)
        else:
            self._stepper.run_within(end * (1 + 1e-11))
        nrn.stoprun.value |= left_over

    def _batch_save(self, _: Continue) -> None:
        given = [handle_argument("batch_save", position + 1) for position in range(argument_count())]
        self._batch_variables = [*self._batch_variables, *given] if given else []

    def _batch_run(self, _: Continue) -> None:
        end, interval = number_argument("batch_run", 1), number_argument("batch_run", 2)
        t, dt, is_variable = nrn.t, nrn.dt.value, self._simulation.variable_step.is_on
        if is_variable and not interval > 0:
            raise ArgumentError("under CVODE, the interval of batch_run must be more than 0")
        with open(text_argument("batch_run", 3), "w") if nrn.has_argument(3) else contextlib.nullcontext() as file:

            def write(line: str | None = None) -> None:
                if file is not None:
                    values = (number(place) if (place := target_of(v)) else math.nan for v in self._batch_variables)
                    print("".join(f" {value:g}" for value in values) if line is None else line, file=file)

            write(text_argument("batch_run", 4) if nrn.has_argument(4) else "")
            write(f"batch_run from t = {t.value:g} to {end:g} in steps of {interval:g} with dt = {dt:g}")
            write()
            while t.value < (end if is_variable else end - dt / 4) and not nrn.interrupted.value:
                due = t.value + interval
                if is_variable:
                    self._stepper.run_to(due)
                else:
                    self._stepper.step()
                    self._stepper.run_past(min(due, end) - dt / 4)
                if t.value > due - dt / 4:
                    write()
                if nrn.stoprun.value:
                    break
