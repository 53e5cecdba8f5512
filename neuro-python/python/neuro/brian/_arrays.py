"""The methods through which Brian reaches its arrays. They keep the watch, the engines and the program informed."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np
from brian2.core.variables import VariableView
from brian2.devices.device import RuntimeDevice
from brian2.units.fundamentalunits import fail_for_dimension_mismatch
from numpy.typing import NDArray

from ._engine_steps import EngineSteps
from ._layout import Array
from ._preparation import NotingNamespace
from ._program import Line, Program, call_on_variable, copied, strong, used_part
from ._watch import ArrayWatch, storage

# In a pause, single values are copied in place of a whole array if the array has at least so many times as many.
_FEW = 8


def _is_all(item: Any) -> bool:
    return type(item) is slice and item.start is None and item.stop is None and item.step is None


def _part(variable: Any, cells: Any) -> NDArray[Any]:
    """The part of a variable's array that belongs to a subgroup. `cells` is the subgroup's variable `_sub_idx`."""
    first = storage(cells).item(0)
    return storage(variable)[first : first + cells.size]


class ArrayDevice(RuntimeDevice):
    # `None` unless the script may call `device.run()`.
    program: Program | None = None

    def _reset_arrays(self) -> None:
        # The engines that pause for the Python code that runs now. There are two if that code runs a second network.
        self.paused: list[EngineSteps] = []
        self.watch = ArrayWatch()

    def program_line(self, make: Callable[[], Line]) -> AbstractContextManager[None]:
        """If the script is being noted, what is done within this is one line of the program."""
        return self.program.line(make) if self.program is not None and self.program.is_noting else nullcontext()

    def _note_filling(self, var: Any) -> None:
        self.watch.note_access(var)
        if self.program is not None and self.program.is_noting:
            self.program.note_filled(var)

    def add_array(self, var: Any) -> None:
        super().add_array(var)
        self._note_filling(var)

    def get_value(self, var: Any, access_data: bool = True) -> Any:
        self.watch.note_access(var)
        return self.watch.hand_out(var, super().get_value(var, access_data))

    def set_value(self, var: Any, value: Any) -> None:
        self.fill_with_array(var, value)

    def fill_with_array(self, var: Any, arr: Any) -> None:
        self._note_filling(var)
        super().fill_with_array(var, arr)

    def resize(self, var: Any, new_size: Any) -> None:
        self._note_filling(var)
        super().resize(var, new_size)

    def resize_along_first(self, var: Any, new_size: Any) -> None:
        self._note_filling(var)
        super().resize_along_first(var, new_size)

    # What `group.v[item]` and `group.v[item] = value` call.

    def _few(self, view: Any, item: Any) -> tuple[Array, NDArray[Any]] | None:
        """In a pause, the engine's array and the indices that `item` stands for, if those are few."""
        if len(self.paused) != 1 or view.variable.scalar or isinstance(item, tuple):
            return None
        array = self.paused[0].sync.array_for_some(view.variable)
        if array is None:
            return None
        indices = np.asarray(view.indexing(item, view.index_var))
        return (array, indices) if 0 < indices.size * _FEW <= view.variable.size else None

    def variableview_get_with_index_array(self, view: Any, item: Any) -> Any:
        variable = view.variable
        if variable.device is self:
            if not _is_all(item):
                if few := self._few(view, item):
                    return self.paused[0].sync.read_some(*few)
            elif variable.scalar or view.index_var_name == "_sub_idx":
                self.watch.bring_up_to_date(variable)
                return storage(variable)[0] if variable.scalar else _part(variable, view.index_var).copy()
        return VariableView.get_with_index_array.original_function(view, item)

    def assign_to_all(self, group: Any, name: str, variable: Any, value: Any) -> None:
        """Runs `group.name = value`, where `value` is a number or an array whose unit has been checked."""
        index = group.variables.indices[name]
        if (
            isinstance(value, float)
            and index in ("_idx", "_sub_idx")
            and self.program is None
            and variable.device is self
        ):
            self.watch.note_access(variable)
            is_whole = index == "_idx" or variable.scalar
            (storage(variable) if is_whole else _part(variable, group.variables[index]))[:] = value
        else:
            self.variableview_set_with_index_array(VariableView(name, variable, group), slice(None), value, False)

    def variableview_set_with_index_array(self, view: Any, item: Any, value: Any, check_units: bool) -> None:
        variable = view.variable
        if self.program is not None and self.program.is_noting:
            return self._note_assignment(view, "set_with_index_array", item, value, check_units)
        if variable.device is self and (isinstance(value, (float, int)) or getattr(value, "shape", None) == ()):
            if check_units:
                fail_for_dimension_mismatch(variable.dim, value, f"Incorrect unit for setting variable {view.name}")
            if not _is_all(item) and (few := self._few(view, item)):
                self.paused[0].sync.write_some(*few, value)
                return
        VariableView.set_with_index_array.original_function(view, item, value, check_units)

    def variableview_set_with_expression(
        self, view: Any, item: Any, code: str, run_namespace: Any, check_units: bool = True
    ) -> None:
        self._assign_text("set_with_expression", view, item, code, run_namespace, check_units)

    def variableview_set_with_expression_conditional(
        self, view: Any, cond: str, code: str, run_namespace: Any, check_units: bool = True
    ) -> None:
        self._assign_text("set_with_expression_conditional", view, cond, code, run_namespace, check_units)

    def _assign_text(self, method: str, view: Any, item: Any, code: str, namespace: Any, check_units: bool) -> None:
        if self.program is not None and self.program.is_noting:
            return self._note_assignment(view, method, item, code, NotingNamespace(namespace), check_units)
        getattr(VariableView, method).original_function(view, item, code, namespace, check_units)

    def _note_assignment(self, view: Any, method: str, *arguments: Any) -> None:
        """Calls a method of a `VariableView`, as one line of the program."""
        given = copied(arguments)

        def make() -> Line:
            noted = (used_part(value) if isinstance(value, NotingNamespace) else value for value in given)
            return partial(call_on_variable, strong(view.group), view.name, method, *noted)

        with self.program_line(make):
            getattr(view, method)(*arguments)
