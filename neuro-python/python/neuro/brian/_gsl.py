"""Brian's methods `gsl`, `gsl_rk4` and so on, without the GNU Scientific Library (GSL) and without a compiler.

Each cell crosses a time step in substeps of its own, whose lengths follow GSL's rules. `attempt` tries one substep. It
works on NumPy's arrays and on the engine's expressions alike. The engine makes the first attempt within its step, and
further attempts for as long as a cell has not reached the end of the step.
"""

import ast
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import brian2
import numpy as np
from brian2.codegen.runtime.GSLcython_rt import IntegrationError
from brian2.core.base import BrianObjectException
from brian2.core.variables import Variables
from brian2.units.fundamentalunits import fail_for_dimension_mismatch

from ._runge_kutta import METHODS

# In the code, these names stand for the time of a stage, and for `not_refractory` at that time.
TIME, AWAKE = "_stage_t", "_stage_not_refractory"
# How a cell stands after an attempt.
DONE, UNFINISHED, FAILED = range(3)

# Takes the values of the variables and the time. Gives the rates, and `not_refractory` if the cells have that.
Rates = Callable[[list[Any], Any], tuple[list[Any], Any]]


def stage_name(variable: str) -> str:
    return f"_stage_value_{variable}"


def rate_name(variable: str) -> str:
    return f"_stage_rate_{variable}"


@dataclass(frozen=True)
class Settings:
    """The method, and Brian's `method_options`."""

    method: str
    # The integrated variables, and the error that each may have in a substep.
    variables: tuple[str, ...]
    errors: tuple[float, ...]
    is_adaptive: bool
    most_steps: int
    is_refractory: bool
    # By a field of `Progress`, the Brian variable that keeps it from step to step, or shows it to the script.
    kept: dict[str, str]


def _errors(group: Any, variables: list[str], options: dict[str, Any]) -> tuple[float, ...]:
    default, given = options["absolute_error"], options["absolute_error_per_variable"]
    if not isinstance(default, float):
        raise TypeError(f"absolute_error must be a float, and not {default!r}")
    if given is not None and not isinstance(given, dict):
        raise TypeError(f"absolute_error_per_variable must be a dictionary or None, and not {given!r}")
    for name, error in (given or {}).items():
        if name not in variables:
            raise KeyError(f"absolute_error_per_variable names '{name}', which has no differential equation")
        message = f"absolute_error_per_variable must give '{name}' an error in the unit of '{name}'"
        fail_for_dimension_mismatch(error, group.variables[name], message)
    errors = tuple(float((given or {}).get(name, default)) for name in variables)
    if not all(error > 0 for error in errors):
        raise ValueError(
            f"each absolute error must be above 0, and they are {dict(zip(variables, errors, strict=True))}"
        )
    return errors


class GslEquations:
    """Stands in for Brian's `GSLContainer`. Brian calls it with a state updater, and takes the code that it returns."""

    def __init__(self, container: Any, variables: dict[str, Any]) -> None:
        self._container = container
        self._timed_arrays = {name for name, value in variables.items() if isinstance(value, brian2.TimedArray)}

    def _at_stage(self, expression: str, names: dict[str, str]) -> str:
        """Replaces `names`. A `TimedArray` keeps its value over a step, as its jumps would pass for errors."""
        tree = ast.parse(expression.strip())
        calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args)
        held = {
            node for call in calls if ast.unparse(call.func) in self._timed_arrays for node in ast.walk(call.args[0])
        }
        for node in ast.walk(tree):
            if isinstance(node, ast.Name) and not (node.id == "t" and node in held):
                node.id = names.get(node.id, node.id)
        return ast.unparse(tree)

    def __call__(self, updater: Any) -> str:
        group, options = updater.group, self._container.method_options
        names = list(self._container.needed_variables)
        wanted = {"length": "use_last_timestep", "steps": "save_step_count", "rejected": "save_failed_steps"}
        arrays = {"length": "_last_timestep", "steps": "_step_count", "rejected": "_failed_steps"}
        kept = {field: arrays[field] for field, option in wanted.items() if options[option]}
        # For a refractory group, Brian has written the statement that sets `not_refractory`.
        awake = updater.abstract_code.partition("=")[2].strip() if isinstance(group, brian2.NeuronGroup) else ""
        settings = Settings(
            self._container.integrator,
            tuple(names),
            _errors(group, names, options),
            bool(options["adaptable_timestep"]),
            int(options["max_steps"]),
            bool(awake),
            kept,
        )
        for name in kept.values():
            _add_array(group, name, np.float64 if name == "_last_timestep" else np.int32)
        updater.codeobj_class = None
        updater.template_kwds = {"gsl": settings}
        updater.needed_variables = ["t", "dt", *names, *kept.values()]
        updater.variables = Variables(None)
        for name in (TIME, *map(stage_name, names), *map(rate_name, names)):
            updater.variables.add_auxiliary_variable(name, dtype=np.float64)
        updater.variables.add_auxiliary_variable(AWAKE, dtype=bool)

        at_stage = {"t": TIME} | {name: stage_name(name) for name in names}
        lines = []
        if awake:
            lines.append(f"{AWAKE} = {self._at_stage(awake, at_stage)}")
            at_stage["not_refractory"] = AWAKE
        for name, line in zip(names, self._container.abstract_code.splitlines(), strict=True):
            lines.append(f"{rate_name(name)} = {self._at_stage(line.partition('=')[2], at_stage)}")
        return "\n".join(lines)


def _add_array(group: Any, name: str, dtype: Any) -> None:
    if name in group.variables:
        return
    if isinstance(group, brian2.Synapses):
        group.variables.add_dynamic_array(name, size=len(group), dtype=dtype)
        group.register_variable(group.variables[name])
    else:
        group.variables.add_array(name, size=len(group), dtype=dtype)


def settings_of(code: Any) -> Settings | None:
    """The settings of a code object, if it integrates with a method of GSL."""
    settings: Settings | None = code.keywords.get("gsl")
    # A state updater keeps its keywords when it is given another method.
    return settings if settings is not None and rate_name(settings.variables[0]) in code.variables else None


class Progress(NamedTuple):
    """How far a cell has come within a step."""

    values: list[Any]
    awake: Any
    time: Any
    # The length of the next substep, and the numbers of substeps that were accepted and rejected.
    length: Any
    steps: Any
    rejected: Any
    state: Any


class Arithmetic(NamedTuple):
    """What `attempt` needs besides `+`, `-`, `*` and `/`."""

    # Applies "abs", "min", "max", "**", "<", "==" or "and".
    apply: Callable[..., Any]
    select: Callable[[Any, Any, Any], Any]


def start(values: list[Any], awake: Any, time: Any, length: Any, dt: float, on: Arithmetic) -> Progress:
    """Before the first attempt. `length` is what the last step has left, and 0 if there was none."""
    length = on.select(on.apply("<", 0.0, length), on.apply("min", length, dt), dt)
    return Progress(values, awake, time, length, 0.0, 0.0, float(UNFINISHED))


def attempt(settings: Settings, old: Progress, end: Any, dt: float, rates: Rates, on: Arithmetic) -> Progress:
    """Tries one substep towards the time `end`, in the cells that are `UNFINISHED`."""
    apply, select = on
    method = METHODS[settings.method]
    is_last = apply("<", end - old.time, old.length) if settings.is_adaptive else 1.0
    length = select(is_last, end - old.time, old.length) if settings.is_adaptive else dt

    def change(weights: list[float], variable: int) -> Any:
        terms = [stage[variable] * weight for stage, weight in zip(stages, weights, strict=False) if weight]
        return sum(terms[1:], terms[0]) * length

    def moved(weights: list[float]) -> list[Any]:
        return [value + change(weights, variable) for variable, value in enumerate(old.values)]

    stages = [rates(old.values, old.time)[0]]
    for weights in method.stages:
        stages.append(rates(moved(weights), old.time + length * round(math.fsum(weights), 15))[0])
    values = moved(method.weights)

    # The greatest error, as a multiple of what is allowed. As in GSL, an error that is not a number is overlooked.
    padded = [np.pad(weights, (0, len(stages) - len(weights))) for weights in (method.weights, method.other_weights)]
    differences = ((padded[0] - padded[1]) * method.error_scale).tolist()
    worst: Any = sys.float_info.min
    for variable, allowed in enumerate(settings.errors):
        error = apply("abs", change(differences, variable)) / allowed
        worst = select(apply("<", worst, error), error, worst)
    is_rejected = apply("<", 1.1, worst)
    time = select(is_last, end, old.time + length)
    awake = rates(values, old.time + length)[1] if settings.is_refractory else old.awake

    factor = apply("**", worst, select(is_rejected, -1 / method.order, -1 / (method.order + 1))) * 0.9
    shorter = apply("max", factor, 0.2) * length
    longer = select(apply("<", worst, 0.5), apply("min", apply("max", factor, 1.0), 4.9), 1.0) * length
    has_too_many = apply("<", float(settings.most_steps), old.steps) if settings.most_steps > 0 else 0.0
    accepted = Progress(
        values,
        awake,
        time,
        select(is_last, old.length, apply("min", longer, dt)),
        old.steps + 1.0,
        old.rejected,
        select(has_too_many, float(FAILED), select(apply("<", time, end), float(UNFINISHED), float(DONE))),
    )
    is_stuck = apply("==", time + shorter, time) if settings.is_adaptive else 1.0
    state = select(is_stuck, float(FAILED), float(UNFINISHED))
    rejected = old._replace(length=shorter, rejected=old.rejected + 1.0, state=state)

    def either(condition: Any, one: Progress, other: Progress) -> Progress:
        chosen = [select(condition, *both) for both in zip(one.values, other.values, strict=True)]
        return Progress(chosen, *(select(condition, *both) for both in zip(one[1:], other[1:], strict=True)))

    return either(apply("==", old.state, float(UNFINISHED)), either(is_rejected, rejected, accepted), old)


def failure(settings: Settings, group: Any) -> Exception:
    """The error for a cell that has `FAILED`, of the kind that Brian raises."""
    advice = (
        f"It would take more than {settings.most_steps} substeps. Allow a larger absolute_error, or more max_steps."
        if settings.is_adaptive
        else "The error of a whole step is too large. Allow a larger absolute_error, or use a smaller dt."
    )
    error: Exception = BrianObjectException(f"The method gsl_{settings.method} has failed.", group)
    error.__cause__ = IntegrationError(f"GSL integrator failed to integrate the equations. {advice}")
    return error


_FUNCTIONS: dict[str, Any] = {"abs": np.abs, "min": np.minimum, "max": np.maximum, "**": np.power}
_FUNCTIONS |= {"<": np.less, "==": np.equal}
_ON_NUMPY = Arithmetic(lambda function, *arguments: _FUNCTIONS[function](*arguments), np.where)


def step_on_numpy(settings: Settings, code: Any, arrays: dict[str, Any]) -> None:
    """Takes one step. `code` is Brian's NumPy code for the rates, and `arrays` are those of its variables."""
    t, dt = float(arrays["t"][0]), float(arrays["dt"][0])
    values = [arrays[name].astype(np.float64) for name in settings.variables]
    awake = arrays["not_refractory"].copy() if settings.is_refractory else 1.0

    def rates(values: list[Any], time: Any) -> tuple[list[Any], Any]:
        if settings.is_refractory:
            arrays["not_refractory"][:] = progress.awake
        code(**{TIME: time}, **{stage_name(name): x for name, x in zip(settings.variables, values, strict=True)})
        return [code.namespace[rate_name(name)] for name in settings.variables], code.namespace.get(AWAKE)

    length = arrays[settings.kept["length"]] if "length" in settings.kept else np.zeros(len(values[0]))
    progress = start(values, awake, np.full(len(values[0]), t), length, dt, _ON_NUMPY)
    with np.errstate(all="ignore"):
        while (worst := np.max(progress.state, initial=DONE)) == UNFINISHED:
            progress = attempt(settings, progress, t + dt, dt, rates, _ON_NUMPY)
    if worst == FAILED:
        raise failure(settings, code.owner)
    for name, new in zip(settings.variables, progress.values, strict=True):
        arrays[name][:] = new
    for field, name in (settings.kept | ({"awake": "not_refractory"} if settings.is_refractory else {})).items():
        arrays[name][:] = getattr(progress, field)
