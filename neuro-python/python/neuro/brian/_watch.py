"""Watches which of Brian's arrays Python uses, so that only those need be compared with the engine's, or copied.

Python reaches an array through the device, or through a view that the device has handed out before. So an array that
the device has not been asked for, and of which no view was alive, has not changed.
"""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from brian2.core.variables import ArrayVariable
from numpy.typing import NDArray


def storage(source: Any) -> NDArray[Any]:
    """The array of a Brian variable, which the device does not bring up to date. A NumPy array is returned as it is."""
    if not isinstance(source, ArrayVariable):
        return source  # type: ignore[no-any-return]
    array = source.device.arrays[source]
    return array.data if source.dynamic else array  # type: ignore[no-any-return]


class ArrayWatch:
    def __init__(self) -> None:
        # For each engine that pauses now, the function that brings a variable up to date.
        self.paused: list[Callable[[Any], None]] = []
        # The variables whose values the last run has left in its engine, each with the function that fetches them.
        self.left_behind: dict[Any, Callable[[], None]] = {}
        # By the `id` of a variable, how often Python has asked for its array.
        self._uses: dict[int, int] = {}
        # By the `id` of a variable, the arrays that were handed out for it. Each lives as long as any view of it.
        self._handed_out: dict[int, list[weakref.ref[NDArray[Any]]]] = {}
        self._tracks_views = True

    def bring_up_to_date(self, variable: Any) -> None:
        """Gives Brian's array of a variable the values that an engine has for it."""
        if self.left_behind and variable in self.left_behind:
            self.left_behind[variable]()
        for update in self.paused:
            update(variable)

    def fetch_all(self) -> None:
        """Brings up to date all that the last run has left in its engine."""
        for variable in list(self.left_behind):
            self.bring_up_to_date(variable)

    def note_change(self, variable: Any) -> None:
        """Notes that the array of a variable may have been written."""
        self._uses[id(variable)] = self._uses.get(id(variable), 0) + 1

    def note_access(self, variable: Any) -> None:
        """Prepares for Python to read or write the array of a variable."""
        self.bring_up_to_date(variable)
        self.note_change(variable)

    def hand_out(self, variable: Any, array: Any) -> Any:
        """A view of a variable's `array`, which counts for `is_viewed` for as long as it lives."""
        if not isinstance(array, np.ndarray) or array.ndim != 1 or not self._tracks_views:
            return array
        alive = [known for known in self._handed_out.get(id(variable), ()) if known() is not None]
        view = alive[-1]() if alive else None
        if view is None or view.shape != array.shape or not np.may_share_memory(view, array):
            # Any view of an array that is made from a buffer keeps that array alive.
            view = np.asarray(array.data)
            self._handed_out[id(variable)] = [*alive, weakref.ref(view)]
        return view

    def is_viewed(self, variable: Any) -> bool:
        """Whether anything may reach a variable's array without asking the device."""
        if getattr(variable.device, "watch", None) is not self:
            return True
        for known in self._handed_out.get(id(variable), ()):  # noqa: SIM110, as this is asked in each pause
            if known() is not None:
                return True
        return False

    def version(self, variable: Any) -> int | None:
        """A number that is another whenever the array may have changed, or `None` if no change would be noticed."""
        if not isinstance(variable, ArrayVariable) or variable.scalar or self.is_viewed(variable):
            return None
        return self._uses.get(id(variable), 0)

    @contextmanager
    def untracked_views(self) -> Iterator[None]:
        """Within this, the arrays that the device hands out do not count for `is_viewed`."""
        before, self._tracks_views = self._tracks_views, False
        try:
            yield
        finally:
            self._tracks_views = before


class Snapshot:
    """The values that a variable had. `values` are those, if the caller has a copy already."""

    def __init__(self, watch: ArrayWatch, variable: Any, values: NDArray[Any] | None = None) -> None:
        self.variable = variable
        self.values = storage(variable).copy() if values is None else values
        self._watch = watch
        self._version = watch.version(variable)

    def is_current(self) -> bool:
        """Whether the variable still has these values."""
        version = self._watch.version(self.variable)
        if version is None or version != self._version:
            if not np.array_equal(storage(self.variable), self.values):
                return False
            self._version = version
        return True
