"""Has the engine choose the synapses of `connect`, under `set_device("neuro", wiring="engine")`.

The engine rules out whole blocks of pairs at once, so its time grows with the synapses and not with the pairs. It draws
its own random numbers, from a seed that it takes from NumPy's generator.
"""

import ast
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NoReturn

import brian2
import numpy as np
from brian2.codegen.translation import make_statements
from brian2.core.variables import ArrayVariable, Constant
from numpy.typing import NDArray

from .._errors import RunError
from .._native import Expression, brian_synapses
from ._connect import Choices, Rule
from ._description import POST, PRE
from ._fallback import Unsupported
from ._scope import Scope, Value
from ._statements import INT64, Translation


@dataclass
class EngineRule:
    """`src/brian/wiring.rs` reads these fields. Each pair of lists has the sources first, and then the targets."""

    sizes: list[int]
    # The values of each variable of the cells that the expressions read.
    values: list[list[NDArray[np.float64]]]
    condition: Expression
    probability: Expression
    # For a fixed number of synapses: whether each source gets so many, and not each target; and the number.
    degree: tuple[bool, int] | None
    seed: int
    threads: int


class _PairScope(Scope):
    """The values of the names in a condition, for a pair of a source and a target."""

    def __init__(self, rule: Rule) -> None:
        self.code: Any = SimpleNamespace(variables=rule.variables)
        self.layout: Any = SimpleNamespace()
        self._rule = rule
        self.values: dict[int, list[NDArray[np.float64]]] = {PRE: [], POST: []}
        keywords = rule.keywords
        own, other = (PRE, POST) if rule.sources_choose else (POST, PRE)
        # By the name of an index, its side and its value in each cell.
        self._cells = {
            "_raw" + keywords["outer_index_array"]: (own, rule.first_chooser + np.arange(rule.choosers)),
            "_raw" + keywords["result_index_array"]: (other, rule.first_candidate + np.arange(rule.candidates)),
        }
        sides = {"_" + keywords["outer_index"]: own, "_" + keywords["result_index"]: other}
        sides[keywords["inner_variable"]] = other
        self.locals = {name: Value(Expression.index(side), INT64) for name, side in sides.items()}

    def _in_cells(self, name: str) -> tuple[int, NDArray[Any]]:
        if name in self._cells:
            return self._cells[name]
        if not isinstance(self._rule.variables.get(name), ArrayVariable):
            raise Unsupported(f"'{name}' is not a variable of the sources or the targets")
        side, places = self._in_cells(self._rule.indices[name])
        return side, self._rule.variables[name].get_value()[places]

    def read(self, name: str) -> Value:
        if name not in self.locals:
            variable = self._rule.variables.get(name)
            if (
                isinstance(variable, Constant)
                or isinstance(variable, ArrayVariable)
                and self._rule.indices[name] == "0"
            ):
                return self.constant(np.ravel(variable.get_value())[0])
            side, values = self._in_cells(name)
            if values.dtype.kind == "i" and (np.diff(values) == 1).all():
                expression = Expression.index(side) + float(values[0])
            else:
                expression = Expression.variable(side, len(self.values[side]))
                self.values[side].append(values.astype(np.float64))
            self.locals[name] = Value(expression, values.dtype)
        return self.locals[name]


def _refuse_call(scope: Scope, name: str, arguments: list[Value]) -> NoReturn:
    raise Unsupported(f"it calls '{name}'")


def _terms(tree: ast.expr) -> list[ast.expr]:
    """The parts of `a and b and c`."""
    if isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And):
        return [term for part in tree.values for term in _terms(part)]
    return [tree]


def _condition_and_probability(scope: _PairScope, rule: Rule) -> tuple[Expression, Expression]:
    """Brian writes a probability that depends on the target as `rand() < p`, in the condition."""
    condition, probability = Expression(1), Expression(1)
    if not rule.has_condition:
        return condition, probability
    code = f"_cond = {rule.keywords['if_expression']}"
    shared, each = make_statements(code, rule.variables, brian2.prefs["core.default_float_dtype"], optimise=False)
    statements: list[Any] = shared + each
    translation = Translation(scope, 0, _refuse_call)
    translation.run_each(statements[:-1])
    for term in _terms(ast.parse(str(statements[-1].expr).strip(), mode="eval").body):
        match term:
            case ast.Compare(left=ast.Call(func=ast.Name(id="rand")), ops=[ast.Lt()], comparators=[p]):
                probability *= translation.value(p).expression.apply("max", 0).apply("min", 1)
            case _:
                condition = condition.apply("and", translation.value(term).expression)
    return condition, probability


def choose_on_engine(threads: int, rule: Rule) -> list[Choices] | None:
    """The synapses of a plain rule, or `None` if the engine cannot make them."""
    p, size = rule.argument("p"), rule.argument("size")
    if [rule.argument(name) for name in ("low", "high", "step")] != [0, rule.candidates, 1] or not rule.candidates:
        return None
    # Brian applies a condition to the sample, and the engine would sample among the pairs that meet the condition.
    if size is not None and (rule.has_condition or not 0 <= size <= rule.candidates) or not 0 <= (p or 0) <= 1:
        return None
    scope = _PairScope(rule)
    try:
        condition, probability = _condition_and_probability(scope, rule)
        sources, targets = brian_synapses(
            EngineRule(
                sizes=[rule.choosers, rule.candidates][:: 1 if rule.sources_choose else -1],
                values=[scope.values[PRE], scope.values[POST]],
                condition=condition,
                probability=probability if p is None else probability * float(p),
                degree=None if size is None else (rule.sources_choose, int(size)),
                seed=int.from_bytes(np.random.bytes(8), "little"),
                threads=threads,
            )
        )
    except Unsupported:
        return None
    except RunError as error:
        raise RunError(f"cannot connect '{rule.synapses.name}': {error}") from None
    if rule.sources_choose:
        return [(sources, targets)]
    # As in Brian, the synapses of each chooser stand together.
    order = np.argsort(targets, kind="stable")
    return [(targets[order], sources[order])]
