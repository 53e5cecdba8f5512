"""The places in a step at which the engine pauses so that Python code can run."""

import weakref
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from brian2.codegen.runtime.numpy_rt import NumpyCodeObject
from brian2.core.variables import ArrayVariable
from numpy.typing import NDArray

from .._native import Engine, Expression
from ._description import OWN, When, Write
from ._layout import SHARED, Layout, shared_value
from ._scope import Scope, Value
from ._spike_generator import apply_new_spikes
from ._watch import storage


class Pause:
    """A pause at the next place in the step."""

    # The Brian variables that the Python code uses without asking the device for them.
    variables: Sequence[Any] = ()
    # Whether the code may use Brian's state, which must then be kept up to date.
    is_for_script = True

    def __init__(self, layout: Layout, clock: Any) -> None:
        self.when: When = layout.when(clock)
        layout.description.pauses.append(self.when)

    def run(self, engine: Engine, step: int) -> None:
        raise NotImplementedError


class ObjectPause(Pause):
    """For an object that runs itself: a `network_operation`, one of the user's own class, or one that falls back."""

    def __init__(self, layout: Layout, obj: Any) -> None:
        super().__init__(layout, obj.clock)
        self.obj = weakref.proxy(obj)
        named = (variable for code in obj.code_objects for variable in getattr(code, "variables", {}).values())
        self.variables = [variable for variable in named if isinstance(variable, ArrayVariable)]
        listed = layout.grid.listed.get(obj.clock)
        self._steps = None if listed is None else set(listed.tolist())

    def run(self, engine: Engine, step: int) -> None:
        if self._steps is None or step in self._steps:
            self.obj.run()


class GeneratorPause(ObjectPause):
    """For a `SpikeGeneratorGroup` whose spikes are not known in advance, such as one that gets new ones within a run.

    Brian's code finds the spikes of each step. The engine has a variable that is 1 in those cells, as its threshold.
    """

    def __init__(self, layout: Layout, group: Any) -> None:
        super().__init__(layout, group)
        self.event_space = group.variables["_spikespace"]
        # Whether the engine has the spikes of the last step. It cannot have a cell spike twice, or out of order.
        self.has_passed_on = True
        self._owner = layout.trigger(self.event_space)
        self._is_spiking = layout.declare(self._owner, "whether the cell spikes")
        self._spiking: NDArray[Any] | None = None
        threshold = (layout.when(group.clock), Expression.variable(OWN, self._is_spiking))
        layout.description.populations[self._owner[1]].threshold = threshold

    def run(self, engine: Engine, step: int) -> None:
        apply_new_spikes(self.obj)
        super().run(engine, step)
        events = storage(self.event_space)
        spiking = events[: events[-1]].copy()
        self.has_passed_on = bool((np.diff(spiking) > 0).all())
        if self._spiking is None or not np.array_equal(spiking, self._spiking):
            flags = np.zeros(len(events) - 1)
            flags[spiking] = 1
            engine.write(self._owner, self._is_spiking, flags)
            self._spiking = spiking


class ProfilePause(Pause):
    """Ends the time that a profile counts for an object."""

    is_for_script = False

    def __init__(self, layout: Layout, obj: Any) -> None:
        super().__init__(layout, obj.clock)
        self.name: str = obj.name


class _Argument(NamedTuple):
    # The variable in which the engine leaves the argument.
    variable: int
    value: Value


class FunctionPause(Pause):
    """For one call of a function that is written in Python. The engine computes the arguments and uses the result.

    As on Brian's NumPy target, an argument that is the same for all cells is passed as one number. The function may
    return one number, or one for each cell, whatever its arguments are.
    """

    def __init__(self, scope: Scope, name: str, arguments: list[Value]) -> None:
        layout = scope.layout
        function = scope.code.variables[name]
        self.name = name
        self._function = function.implementations[NumpyCodeObject].get_code(scope.code.owner)
        self._takes_indices = function.auto_vectorise
        is_scalar = all(argument.is_scalar for argument in arguments) and not function.auto_vectorise
        # The cells or synapses for which the code runs.
        self._owner = SHARED if is_scalar and scope.writes_shared else scope.owner
        pairs = layout.pairs(self._owner)
        self._places = None if pairs is None else pairs.places
        start, stop = (self._owner != SHARED and scope.cells) or (0, layout.description.group(self._owner).size)
        self._cells = np.arange(start, stop)
        self._size = layout.description.group(self._owner).size

        # An argument that looks scalar still differs by cell if an inner function has returned a value for each cell.
        own_variables = list(range(len(layout.description.group(self._owner).variables)))
        is_shared = is_scalar and not any(argument.expression.reads_any(own_variables) for argument in arguments)
        self._argument_owner = SHARED if is_shared else self._owner
        label = f"an argument of {name}"
        self._arguments = [_Argument(layout.declare(self._argument_owner, label), value) for value in arguments]
        scope.fill_stand_ins()
        writes = [Write(OWN, variable, False, value.expression) for variable, value in self._arguments]
        scope.add_block(self._argument_owner, writes)

        # Code that answers an event runs only for some cells. This variable is 1 in those cells during the pause.
        self._is_called = None
        if scope.trigger is not None and self._owner != SHARED:
            self._is_called = layout.declare(self._owner, f"whether {name} is called")
            scope.add_block(self._owner, [Write(OWN, self._is_called, False, Expression(1))])
        super().__init__(layout, scope.clock)
        if self._is_called is not None:
            scope.add_block(self._owner, [Write(OWN, self._is_called, False, Expression(0))])

        self._results = layout.declare(self._owner, f"the results of {name}")
        result = shared_value(self._results) if self._owner == SHARED else Expression.variable(OWN, self._results)
        # A single number goes to a shared variable, as writing it for each cell would take time. A second shared
        # variable says whether the last result was a single number.
        self._single = None
        self._was_single: bool | None = None
        if is_scalar and self._owner != SHARED:
            self._single = [layout.declare(SHARED, f"{what} of {name}") for what in ("the result", "the shape")]
            result = shared_value(self._single[1]).select(shared_value(self._single[0]), result)
        highest = np.result_type(np.bool_, *(argument.dtype for argument in arguments))
        dtypes: dict[str, Any] = {"boolean": np.bool_, "integer": np.int64, "highest": highest}
        self.value = Value(result, np.dtype(dtypes.get(function._return_type, np.float64)), is_scalar)

    def _read(self, engine: Engine, argument: _Argument, places: NDArray[Any]) -> Any:
        values = engine.read(self._argument_owner, argument.variable)
        values = (values if self._argument_owner == SHARED else values[places]).astype(argument.value.dtype)
        is_one_number = argument.value.is_scalar and (values[1:] == values[0]).all()
        return values[0] if is_one_number else values

    def run(self, engine: Engine, step: int) -> None:
        cells = self._cells if self._is_called is None else np.flatnonzero(engine.read(self._owner, self._is_called))
        # A function whose arguments are single numbers is called in each step, as it may count on that.
        if len(cells) == 0 and self._argument_owner != SHARED:
            return
        places = cells if self._places is None else self._places
        given = [self._read(engine, argument, places) for argument in self._arguments]
        result = np.asarray(self._function(*given, *([cells] if self._takes_indices else [])), dtype=np.float64).ravel()
        if len(result) not in (1, len(cells)):
            raise ValueError(f"'{self.name}' has returned {len(result)} values, and not 1 or {len(cells)}")
        if self._single is not None:
            is_single = len(result) == 1
            if is_single != self._was_single:
                engine.write(SHARED, self._single[1], np.full(1, float(is_single)))
                self._was_single = is_single
            if is_single:
                return engine.write(SHARED, self._single[0], result)
        results = np.zeros(self._size)
        results[places] = result
        engine.write(self._owner, self._results, results)
