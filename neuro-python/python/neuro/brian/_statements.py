"""Turns Brian's statements, which have Python's syntax, into expressions of the engine."""

import ast
import inspect
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import brian2
import numpy as np
from brian2.codegen.runtime.numpy_rt import NumpyCodeObject
from brian2.core.functions import DEFAULT_FUNCTIONS
from brian2.core.variables import ArrayVariable
from brian2.input.timedarray import _find_K

from .._native import Expression
from ._description import OWN, Write
from ._fallback import Unsupported
from ._layout import SHARED, shared_value
from ._scope import Scope, Value, select
from ._traces import TracedPathway

BOOL, INT32, INT64, FLOAT = (np.dtype(kind) for kind in (np.bool_, np.int32, np.int64, np.float64))

# Brian's functions, as they are at import. If a script replaces one in Brian's table, the script's function is called.
BUILT_IN = {function: name for name, function in DEFAULT_FUNCTIONS.items()}
_OF_REALS = {"cos", "sin", "tan", "cosh", "sinh", "tanh", "arccos", "arcsin", "arctan", "exp", "expm1", "exprel"}
_OF_REALS |= {"log", "log10", "log1p", "sqrt", "ceil", "floor"}

_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "**"}
# The engine's comparison, and whether its arguments change places.
_COMPARISONS = {
    ast.Lt: ("<", False),
    ast.LtE: ("<=", False),
    ast.Gt: ("<", True),
    ast.GtE: ("<=", True),
    ast.Eq: ("==", False),
    ast.NotEq: ("!=", False),
}

# A `TimedArray` with more values is a fixed table. A smaller one is a variable, which Python may change.
LARGE_TABLE = 1 << 14

# Arranges for a function that is written in Python to be called. It takes the name and arguments, and gives the result.
PythonCall = Callable[[Scope, str, list[Value]], Value]


@lru_cache(maxsize=4096)
def _parsed(text: str) -> ast.expr:
    return ast.parse(text.strip(), mode="eval").body


class Translation:
    """Runs the statements of a code object in its scope."""

    def __init__(self, scope: Scope, first_site: int, call_python: PythonCall) -> None:
        self.scope = scope
        # The *site* numbers each call of a random function in the code, so that each call has its own numbers.
        self.site = first_site
        self._call_python = call_python
        # By the `id` of each `exp(x)` in the code, that expression and `x`. The engine has folded those of constants.
        self._exponentials: dict[int, tuple[Expression, Expression]] = {}
        # For a pathway with event-driven variables, its statements without the update of those variables.
        self.traced: TracedPathway | None = None

    def run(self) -> Scope:
        """Returns the scope with the results. Writes to shared variables come first, and go to the engine at once."""
        scope = self.scope
        assigned = (scope.code.variables.get(statement.var) for statement in scope.code.scalar_statements)
        scope.writes_shared = any(isinstance(variable, ArrayVariable) for variable in assigned)
        self.run_each(scope.code.scalar_statements)
        scope.writes_shared = False
        if scope.changes:
            if any(place.owner != SHARED for place in scope.changes):
                raise Unsupported("it writes to a linked variable")
            writes = scope.writes()
            for name, value in scope.locals.items():
                variable = scope.layout.declare(SHARED, name)
                writes.append(Write(OWN, variable, False, value.expression))
                scope.locals[name] = value._replace(expression=shared_value(variable))
            scope.add_block(SHARED, writes)
        statements = scope.code.vector_statements
        names = [statement.var for statement in statements]
        if scope.code.template_name == "stateupdate" and names.count("not_refractory") == 1 and not self.uses_python():
            cut = names.index("not_refractory") + 1
            self.run_each(statements[:cut])
            self._run_either_way(statements[cut:])
        elif scope.code.template_name == "synapses" and scope.group.event_driven is not None:
            # Brian's code begins by assigning each event-driven variable its present value.
            cut = max(names.index(name) for name in scope.group.event_driven.diff_eq_names) + 1
            self.run_each(statements[:cut])
            self._run_with_and_without_update(statements[cut:])
        else:
            self.run_each(statements)
        scope.fill_stand_ins()
        return scope

    def _run_with_and_without_update(self, statements: list[Any]) -> None:
        """Runs the rest of a pathway after Brian's update of the event-driven variables, and also by itself."""
        scope = self.scope
        start = (dict(scope.locals), dict(scope.changes), self.site)
        update = scope.writes()
        self.run_each(statements)
        self.traced = TracedPathway(update, scope.writes())
        scope.locals, scope.changes, self.site = start
        self.run_each(statements)

    def uses_python(self) -> bool:
        functions = (value for value in self.scope.code.variables.values() if isinstance(value, brian2.Function))
        return any(function not in BUILT_IN and not isinstance(function, brian2.TimedArray) for function in functions)

    def _run_either_way(self, statements: list[Any]) -> None:
        """Runs the rest of a state updater for a cell that is refractory and for one that is not.

        Brian multiplies by `int(not_refractory)` even inside `exp`. With 0 or 1 in its place, that is computed once.
        """
        scope = self.scope
        place = scope.locate(scope.code.variables["not_refractory"], scope.code.variable_indices["not_refractory"])
        is_awake = scope.current(place)
        start = (scope.locals, scope.changes, self.site)
        ways = []
        for value in (1, 0):
            scope.locals, scope.changes, self.site = dict(start[0]), dict(start[1]), start[2]
            scope.assume(place, Expression(value))
            self.run_each(statements)
            ways.append({written: scope.current(written) for written in scope.changes})
        for written, awake in ways[0].items():
            scope.assume(written, select(is_awake, awake, ways[1][written]))
        scope.assume(place, is_awake)

    def run_each(self, statements: list[Any]) -> None:
        scope = self.scope
        for statement in statements:
            name = statement.var
            operation = statement.op.removesuffix("=").removesuffix(":")
            is_array = isinstance(scope.code.variables.get(name), ArrayVariable)
            value = self.value(_parsed(str(statement.expr)))
            if is_array and operation in ("+", "-"):
                scope.write(name, value if operation == "+" else self._negated(value), adds=True)
                continue
            if operation:
                value = self._arithmetic(operation, scope.read(name), value)
            if is_array:
                scope.write(name, value)
            else:
                dtype = np.dtype(statement.dtype)
                scope.locals[name] = Value(scope.converted(value, dtype), dtype, value.is_scalar)

    def _of(self, operation: str, dtype: np.dtype[Any], *values: Value) -> Value:
        """A function of one or two values."""
        result = values[0].expression.apply(operation, *(value.expression for value in values[1:]))
        if operation == "exp":
            self._exponentials[id(result)] = (result, values[0].expression)
        return Value(result, dtype, all(value.is_scalar for value in values))

    def _negated(self, value: Value) -> Value:
        return self._of("neg", np.result_type(value.dtype, INT32), value)

    def _arithmetic(self, operation: str, left: Value, right: Value) -> Value:
        if operation not in _ARITHMETIC.values():
            raise Unsupported(f"it uses the operator {operation}")
        if operation == "**" and id(left.expression) in self._exponentials:
            _, exponent = self._exponentials[id(left.expression)]
            # SymPy writes exp(v / 18) as exp(v)**(1/18), which would take a logarithm and a second exponential.
            return self._of("exp", FLOAT, self._of("*", FLOAT, left._replace(expression=exponent), right))
        dtype = FLOAT if operation == "/" else np.result_type(left.dtype, right.dtype, INT32)
        value = self._of(operation, dtype, left, right)
        # An array of integers wraps around. Brian computes with constants in Python, whose integers have no bound.
        if operation in ("*", "**") and BOOL not in (left.dtype, right.dtype) and not value.is_scalar:
            return value._replace(expression=self.scope.wrapped(value.expression, dtype))
        return value

    def value(self, tree: ast.expr) -> Value:
        match tree:
            case ast.Constant(value=number):
                return self.scope.constant(number)
            case ast.Name(id=name):
                return self.scope.read(name)
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self.value(operand)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self._negated(self.value(operand))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return self._of("not", BOOL, self.value(operand))
            case ast.BinOp():
                # A long sum is a deep tree, which is walked without recursion.
                chain = []
                while isinstance(tree, ast.BinOp):
                    chain.append(tree)
                    tree = tree.left
                result = self.value(tree)
                for link in reversed(chain):
                    operation = _ARITHMETIC.get(type(link.op), type(link.op).__name__)
                    result = self._arithmetic(operation, result, self.value(link.right))
                return result
            case ast.BoolOp(op=op, values=[first, *rest]):
                result = self.value(first)
                for operand in rest:
                    result = self._of("and" if isinstance(op, ast.And) else "or", BOOL, result, self.value(operand))
                return result
            case ast.Compare(left=ast.Call(func=ast.Name(id=name), args=[t, dt]), ops=[ast.GtE()], comparators=[n]) if (
                self._built_in(name) == "timestep" and isinstance(n, ast.Call) and ast.unparse(n.func) == name
            ):
                return self._has_passed(self.value(t), self.value(dt), self.value(n))
            case ast.Compare(left=left, ops=[op], comparators=[right]) if type(op) in _COMPARISONS:
                operation, swaps = _COMPARISONS[type(op)]
                values = [self.value(left), self.value(right)]
                return self._of(operation, BOOL, *(reversed(values) if swaps else values))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self._call(name, [self.value(argument) for argument in arguments])
        raise Unsupported(f"it uses the expression '{ast.unparse(tree)}'")

    def _has_passed(self, time: Value, dt: Value, steps: Value) -> Value:
        """`timestep(time, dt) >= steps`, which ends each refractory period, without a division for each cell."""
        least = select(Expression(0).apply("<", steps.expression), steps.expression, steps.expression - 1)
        bound = (least - 1e-3) * dt.expression
        return self._of("<=", BOOL, Value(bound, FLOAT, steps.is_scalar and dt.is_scalar), time)

    def _built_in(self, name: str) -> str | None:
        return BUILT_IN.get(self.scope.code.variables.get(name))

    def _random(self, distribution: str, dtype: np.dtype[Any], *arguments: Expression | float) -> Value:
        self.site += 1
        self.scope.layout.has_random_numbers = True
        return Value(Expression.random(distribution, self.site, list(arguments)), dtype)

    def _call(self, name: str, arguments: list[Value]) -> Value:
        function = self.scope.code.variables[name]
        match self._built_in(name), arguments:
            case str(own), [x] if own in _OF_REALS:
                return self._of(own, FLOAT, x)
            case "abs" | "sign" as own, [x]:
                return self._of(own, x.dtype, x)
            case "int", [x]:
                return self._of("trunc", INT32, x) if x.dtype.kind == "f" else x._replace(dtype=INT32)
            case "clip", [x, low, high]:
                dtype = np.result_type(x.dtype, low.dtype, high.dtype)
                return self._of("min", dtype, self._of("max", dtype, x, low), high)
            case "timestep", [t, dt]:
                shifted = self._of("+", FLOAT, t, self._of("*", FLOAT, self.scope.constant(1e-3), dt))
                return self._of("trunc", INT64, self._of("strict /", FLOAT, shifted, dt))
            case "rand" | "randn" as own, []:
                return self._random(own, FLOAT)
            case "poisson", [mean]:
                return self._random("poisson", INT32, mean.expression)
        if type(function) is brian2.TimedArray and len(arguments) == function.values.ndim:
            return self._timed_array(function, *arguments)
        if type(function) is brian2.BinomialFunction:
            # A `BinomialFunction` keeps its parameters only in the closure of its implementation.
            implementation = function.implementations[NumpyCodeObject].get_code(self.scope.code.owner)
            match inspect.getclosurevars(implementation).nonlocals:
                case {"n": n, "p": p}:
                    return self._random("binomial", INT32, float(n), float(p))
                case {"loc": mean, "scale": sd}:
                    return Value(self._random("randn", FLOAT).expression * float(sd) + float(mean), FLOAT)
        return self._call_python(self.scope, name, arguments)

    def _timed_array(self, function: Any, t: Value, column: Value | None = None) -> Value:
        layout = self.scope.layout
        values = function.values
        # As Brian does, round the time to a fraction of the array's `dt` first, and then find its row.
        parts = _find_K(self.scope.code.owner.clock.dt_, function.dt)
        row = t.expression.apply("strict /", function.dt / parts).apply("round").apply("strict /", parts).apply("trunc")
        at = Expression(0) if column is None else column.expression
        if values.size > LARGE_TABLE:
            entry = layout.table(values).at(row, at)
        else:
            width = values.size // max(len(values), 1)
            row = row.apply("max", 0).apply("min", len(values) - 1)
            is_inside = Expression(0).apply("<=", at).apply("and", at.apply("<", width))
            place = select(is_inside, row * width + at, Expression(-1))
            entry = layout.element(layout.plain_array(id(values), values), place)
        return Value(entry, FLOAT, t.is_scalar and (column is None or column.is_scalar))
