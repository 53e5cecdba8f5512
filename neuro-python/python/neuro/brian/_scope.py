"""Finds what the statements of one code object write, by running them on expressions in place of numbers.

After `a = v * 2` and `v = a + 1`, a scope knows that `v` becomes `v * 2 + 1`. As in Brian's compiled code, a cell or
synapse reads its variables first, and stores them last.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import brian2
import numpy as np
from brian2.core.variables import ArrayVariable, Constant

from .._native import Expression
from ._code import StepCode
from ._description import OWN, POST, PRE, Block, Owner, Trigger, Write
from ._fallback import Unsupported
from ._layout import SHARED, Array, Layout, cells_of, shared_value


class Value(NamedTuple):
    """An expression, with the type that NumPy would give it. The engine itself has only real numbers."""

    expression: Expression
    dtype: np.dtype[Any]
    # Whether the value is the same for all cells or synapses.
    is_scalar: bool = False


class Place(NamedTuple):
    """A variable that the cell or synapse for which the code runs can write."""

    owner: Owner
    side: int
    variable: int


class _Index(NamedTuple):
    """Where one of Brian's indices points."""

    # `None` if the index points neither to the element itself nor to the source or target of a synapse.
    side: int | None
    expression: Expression


@dataclass
class _Change:
    """What the statements so far have done to one variable."""

    value: Expression
    # The sum of all that has been added, or `None` if the statements have done more than add to the variable.
    added: Expression | None


def select(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    """As `Expression.select`, but returns `then` or `otherwise` itself if the choice is known or does not matter."""
    if condition.number is not None:
        return then if condition.number else otherwise
    return then if then == otherwise else condition.select(then, otherwise)


class Scope:
    """The values of the names in a code object that runs for the cells or synapses of `group`."""

    def __init__(self, layout: Layout, code: StepCode, group: Any, clock: Any, trigger: Trigger | None = None) -> None:
        self.layout = layout
        self.code = code
        self.group = group
        self.clock = clock
        self.trigger = trigger
        self.owner = layout.owner(group)
        self.cells = cells_of(group) if isinstance(group, brian2.Subgroup) else None
        # Brian counts the cells of an event in the whole group, and those of a subgroup's code in the subgroup.
        self._first = self.cells[0] if self.cells and trigger is None else 0
        self.locals: dict[str, Value] = {}
        self.changes: dict[Place, _Change] = {}
        self._read: set[Place] = set()
        self._stored_values: dict[Place, Expression] = {}
        # Whether the present statement is one of those that write shared variables, and so run once for the group.
        self.writes_shared = False
        # The engine can write only the variables of a cell, of a synapse, and of a synapse's two cells. Brian's code
        # may also write a linked variable, or a variable of a synapse that is the source or target of another. Such a
        # variable is copied to a *stand-in*, a variable of a cell, before the code runs, and copied back afterwards.
        self.stand_ins: dict[Array, Place] = {}
        # For code on an `EventClock`, whether the clock ticks in the present step.
        self.is_due: Expression | None = None

    def _index(self, name: str) -> _Index:
        if name == "0":
            return _Index(None, Expression(0))
        if name == "_idx":
            own = self.layout.own_index(self.owner)
            return _Index(None, own - self._first) if self._first else _Index(OWN, own)
        variable = self.code.variables.get(name)
        if variable is None:
            raise Unsupported(f"it reads through the index '{name}', which is reached through another")
        if self.cells and variable is self.group.variables["_sub_idx"]:
            return _Index(OWN, Expression.index(OWN))
        side = self._end(name)
        return _Index(None, self.read(name).expression) if side is None else _Index(side, Expression.index(side))

    def _end(self, name: str) -> int | None:
        """`PRE` if `name` is the index of the synapse's source, `POST` if that of its target, and else `None`."""
        if self.owner[0] and self.code.variable_indices[name] == "_idx":
            for side, own in [(PRE, "_synaptic_pre"), (POST, "_synaptic_post")]:
                if self.code.variables[name] is self.group.variables[own]:
                    return side
        return None

    def _place(self, array: Array, index: _Index) -> Place | None:
        """The place of an array's element at `index`, or `None` if the engine can only read that element."""
        if array.owner == SHARED:
            return Place(SHARED, OWN, array.variable)
        if index.side is None or index.side == OWN:
            own = Place(array.owner, OWN, array.variable) if array.owner == self.owner else self.stand_ins.get(array)
            return own if index.side == OWN and own is not None and own.owner == self.owner else None
        end = self.group.source if index.side == PRE else self.group.target
        cells = self.layout.population(end)
        if array.owner == cells:
            return Place(cells, index.side, array.variable)
        if not isinstance(end, brian2.Synapses) or array.owner != self.layout.connection(end):
            return None
        if array not in self.stand_ins:
            self.stand_ins[array] = Place(cells, OWN, self.layout.declare(cells, array.source.name))
        return self.stand_ins[array]._replace(side=index.side)

    def locate(self, variable: Any, index: str) -> Place:
        """The place of a variable that is to be written."""
        array = self.layout.array(variable)
        at = self._index(index)
        place = self._place(array, at)
        if place is None:
            sizes = {self.layout.description.group(owner).size for owner in (array.owner, self.owner)}
            if at.side != OWN or self.owner[0] or len(sizes) > 1:
                raise Unsupported(f"it writes to '{variable.name}' through a link that is not one to one")
            place = self.stand_ins[array] = Place(self.owner, OWN, self.layout.declare(self.owner, variable.name))
        array.is_written = True
        return place

    def _stored(self, place: Place) -> Expression:
        """The value of a variable before the statements. It is the same object each time."""
        if place not in self._stored_values:
            is_shared = place.owner == SHARED
            value = shared_value(place.variable) if is_shared else Expression.variable(place.side, place.variable)
            self._stored_values[place] = value
        return self._stored_values[place]

    def current(self, place: Place) -> Expression:
        """The value of a variable after the statements so far."""
        return self.changes[place].value if place in self.changes else self._stored(place)

    def _tick(self, clock: Any) -> Expression:
        period = self.layout.grid.periods[clock]
        return Expression.step() if period == 1 else Expression.step().apply("strict /", period).apply("ceil")

    def time(self, clock: Any) -> Expression:
        return self._tick(clock) * float(clock.dt_)

    def read(self, name: str) -> Value:
        if name in self.locals:
            return self.locals[name]
        variable = self.code.variables.get(name)
        if isinstance(variable, Constant):
            return self._read_constant(variable)
        if not isinstance(variable, ArrayVariable):
            raise Unsupported(f"'{name}' is neither a number nor a state variable")
        side = self._end(name)
        if side is not None:
            return Value(Expression.index(side), np.dtype(np.int32))
        return self.read_at(variable, self.code.variable_indices[name])

    def constant(self, value: Any) -> Value:
        number = np.asarray(value)
        if number.size != 1 or number.dtype.kind not in "biuf":
            raise Unsupported(f"{value!r} is not a real number")
        if number.dtype.kind in "iu" and abs(number.item()) > 2**53:
            raise Unsupported(f"the integer {value} is beyond 2**53")
        # As in NumPy, a constant does not widen the integers that it meets.
        dtype = np.dtype(np.int32) if number.dtype.kind in "iu" and abs(number.item()) < 2**31 else number.dtype
        return Value(Expression(number.item()), dtype, True)

    def _read_constant(self, constant: Any) -> Value:
        value = self.constant(self.layout.constant_value(constant))
        parameter = self.layout.parameter(constant, SHARED if self.writes_shared else self.owner)
        return value if parameter is None else value._replace(expression=parameter)

    def read_at(self, variable: Any, index_name: str) -> Value:
        dtype = np.dtype(variable.dtype)
        if variable.scalar:
            if variable.constant and variable not in self.layout.changing:
                return self._read_constant(variable)
            for clock in self.layout.grid.periods:
                if variable is clock.variables["t"] or variable is clock.variables["timestep"]:
                    if clock in self.layout.grid.listed:
                        raise Unsupported(f"it reads the time of '{clock.name}', which is an EventClock")
                    return Value(self.time(clock) if variable.name == "t" else self._tick(clock), dtype, True)
        array = self.layout.array(variable)
        index = self._index(index_name)
        place = self._place(array, index)
        if place is None:
            return Value(self.layout.element(array, index.expression), dtype, index_name == "0")
        self._read.add(place)
        return Value(self.current(place), dtype, place.owner == SHARED)

    def converted(self, value: Value, dtype: np.dtype[Any]) -> Expression:
        """A value as a variable of another type holds it."""
        if dtype.kind == "b":
            return value.expression if value.dtype.kind == "b" else value.expression.apply("!=", 0)
        if dtype.kind == "f":
            return value.expression
        return self.wrapped(value.expression.apply("trunc") if value.dtype.kind == "f" else value.expression, dtype)

    def wrapped(self, whole: Expression, dtype: np.dtype[Any]) -> Expression:
        """A whole number as an integer of fewer than 64 bits holds it: one that is too large wraps around."""
        if dtype.kind not in "iu" or dtype.itemsize == 8:
            return whole
        least = np.iinfo(dtype).min
        return (whole - least).apply("%", 2 ** (8 * dtype.itemsize)) + least

    def _write_condition(self, name: str) -> Expression | None:
        """For a variable that is written only `(unless refractory)`, the value of `not_refractory`."""
        if name not in self.code.gated:
            return None
        return self.read_at(self.code.variables[name].conditional_write, self.code.variable_indices[name]).expression

    def write(self, name: str, value: Value, adds: bool = False) -> None:
        """Runs `name = value`, or `name += value`."""
        variable = self.code.variables[name]
        dtype = np.dtype(variable.dtype)
        place = self.locate(variable, self.code.variable_indices[name])
        condition = self._write_condition(name)
        old = self.current(place)
        added = None
        if adds:
            # Integers that are only added to wrap around when they are handed back to Brian.
            before = self.changes[place].added if place in self.changes else Expression(0)
            if before is not None and (dtype.kind == "f" or dtype.kind in "iu" and value.dtype.kind != "f"):
                term = value.expression if condition is None else select(condition, value.expression, Expression(0))
                added = before + term
            value = Value(old + value.expression, np.result_type(dtype, value.dtype, np.int8))
        new = self.converted(value, dtype)
        self.changes[place] = _Change(new if condition is None else select(condition, new, old), added)

    def assume(self, place: Place, value: Expression) -> None:
        """Gives a variable a value, whatever its type and whether or not its cell is refractory."""
        self.changes[place] = _Change(value, None)

    def writes(self) -> list[Write]:
        """Returns what the statements so far have written, and forgets it."""

        def write(place: Place, change: _Change) -> Write:
            if place.side != OWN and change.added is not None and place not in self._read:
                return Write(place.side, place.variable, True, change.added)
            return Write(place.side, place.variable, False, change.value)

        changes, self.changes = self.changes, {}
        # `v = v` is left out, but not `v += 0 * w`. A pathway without writes would keep no spikes in flight, and the
        # 0 may be a constant that has another value in the next run.
        return [write(place, change) for place, change in changes.items() if change.value is not self._stored(place)]

    def add_block(self, owner: Owner, writes: list[Write]) -> None:
        """Has the engine carry out writes to `owner`, next in the step."""
        cells, trigger = (self.cells, self.trigger) if owner == self.owner else (None, None)
        if self.is_due is not None:
            if any(write.side != OWN for write in writes):
                raise Unsupported("it writes to the cells of synapses, and not through a summed variable")
            due = self.is_due
            writes = [x._replace(value=due.select(x.value, Expression.variable(OWN, x.variable))) for x in writes]
        if writes:
            self.layout.description.blocks.append(Block(self.layout.when(self.clock), owner, cells, trigger, writes))

    def fill_stand_ins(self) -> None:
        """Has the engine copy each variable to its stand-in, next in the step."""
        for array, place in self.stand_ins.items():
            value = self.layout.element(array, Expression.index(OWN))
            self._copy(place.owner, place.variable, value)

    def store_stand_ins(self, writes: list[Write]) -> None:
        """Has the engine copy back each stand-in that `writes` have changed, next in the step."""
        ends = self.layout.description.connections[self.owner[1]].ends if self.owner[0] else ()
        owners = [self.owner, *((False, population) for population, _, _ in ends)]
        written = {(owners[write.side], write.variable) for write in writes}
        for array, place in self.stand_ins.items():
            if (place.owner, place.variable) in written:
                value = Expression.element(place.owner, place.variable, self.layout.own_index(array.owner))
                self._copy(array.owner, array.variable, value)

    def _copy(self, owner: Owner, variable: int, value: Expression) -> None:
        block = Block(self.layout.when(self.clock), owner, None, None, [Write(OWN, variable, False, value)])
        self.layout.description.blocks.append(block)
