"""Gives the engine the substeps of a GSL method: see `_gsl.py`."""

import weakref
from typing import Any

from .._native import Engine, Expression
from . import _gsl
from ._description import OWN, Write
from ._fallback import Unsupported
from ._pauses import Pause
from ._scope import Value, select
from ._statements import FLOAT, Translation


def _expression(value: Any) -> Expression:
    return value if isinstance(value, Expression) else Expression(value)


_ON_ENGINE = _gsl.Arithmetic(
    lambda function, first, *rest: _expression(first).apply(function, *rest),
    lambda *arguments: select(*map(_expression, arguments)),
)


class SubstepPause(Pause):
    """Adds the first attempt at a step. In the pause after it, the engine makes as many more as some cell needs."""

    is_for_script = False

    def __init__(self, translation: Translation, settings: _gsl.Settings) -> None:
        scope = translation.scope
        layout, dt = scope.layout, float(scope.clock.dt_)
        if translation.uses_python():
            raise Unsupported("its equations call a function that is written in Python, within substeps")
        self._settings = settings
        self._owner = scope.owner
        self._group = weakref.proxy(scope.group.__repr__.__self__)

        def variable_of(name: str) -> int:
            return scope.locate(scope.code.variables[name], "_idx").variable

        def rates(values: list[Any], time: Any) -> tuple[list[Any], Any]:
            given = {_gsl.TIME: time} | dict(zip(map(_gsl.stage_name, settings.variables), values, strict=True))
            scope.locals = {name: Value(value, FLOAT) for name, value in given.items()}
            translation.run_each([*scope.code.scalar_statements, *scope.code.vector_statements])
            # Brian's statement for `not_refractory` is among those, and the attempt itself writes that variable.
            scope.changes = {}
            awake = scope.locals[_gsl.AWAKE].expression if settings.is_refractory else None
            return [scope.locals[_gsl.rate_name(name)].expression for name in settings.variables], awake

        # The variable of the engine for each of the values, and for each further field of `Progress`.
        integrated = [variable_of(name) for name in settings.variables]
        named = settings.kept | ({"awake": "not_refractory"} if settings.is_refractory else {})
        fields = [
            variable_of(named[field]) if field in named else layout.declare(self._owner, f"the substeps' {field}")
            for field in _gsl.Progress._fields[1:]
        ]
        self._state = fields[-1]
        now = scope.read("t").expression

        def writes_after(progress: _gsl.Progress) -> list[Write]:
            values, *rest = _gsl.attempt(settings, progress, now + dt, dt, rates, _ON_ENGINE)
            pairs = zip([*integrated, *fields], [*values, *rest], strict=True)
            return [Write(OWN, variable, False, _expression(value)) for variable, value in pairs]

        values, others = ([Expression.variable(OWN, number) for number in numbers] for numbers in (integrated, fields))
        stored = _gsl.Progress(values, *others)
        length = stored.length if "length" in settings.kept else 0.0
        scope.add_block(self._owner, writes_after(_gsl.start(values, stored.awake, now, length, dt, _ON_ENGINE)))
        self._assignment = len(layout.description.assignments)
        layout.description.assignments.append((self._owner, writes_after(stored)))
        super().__init__(layout, scope.clock)

    def run(self, engine: Engine, step: int) -> None:
        while (worst := engine.read(self._owner, self._state).max(initial=_gsl.DONE)) == _gsl.UNFINISHED:
            engine.assign(self._assignment)
        if worst == _gsl.FAILED:
            raise _gsl.failure(self._settings, self._group)
