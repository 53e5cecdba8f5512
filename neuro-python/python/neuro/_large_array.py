"""The values of a trace that is too large to be read from its file whole."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._arguments import Indices, Reals

# The values that are read at a time, of which only some may be wanted.
_PIECE = 1 << 20


def read_block(results: _native.Results, series: int, rows: Indices, columns: Indices) -> Reals:
    """The values at these rows and columns, which are both in ascending order."""
    if len(rows) == 0 or len(columns) == 0:
        return np.empty((len(rows), len(columns)))
    left = int(columns[0])
    right = int(columns[-1]) + 1

    def read(first: int, stop: int) -> Reals:
        return results.values(series, (first, stop), (left, right)).reshape(-1, right - left)

    if right - left == len(columns) and rows[-1] - rows[0] + 1 == len(rows):
        return read(int(rows[0]), int(rows[-1]) + 1)
    block = np.empty((len(rows), len(columns)))
    done = 0
    while done < len(rows):
        first = int(rows[done])
        end = int(np.searchsorted(rows, first + max(1, _PIECE // (right - left))))
        block[done:end] = read(first, int(rows[end - 1]) + 1)[np.ix_(rows[done:end] - first, columns - left)]
        done = end
    return block


def _split_index(key: Any, length: int) -> tuple[Indices, Any]:
    """The places along an axis that `key` needs, in order, and the key that picks the same from just those."""
    if isinstance(key, slice):
        start, stop, step = key.indices(length)
        direction = slice(None, None, 1 if step > 0 else -1)
        return np.arange(start, stop, step)[direction], direction
    if np.ndim(key) == 0:
        if not -length <= operator.index(key) < length:
            raise IndexError(f"index {key} is out of bounds for an axis with size {length}")
        return np.array([key % length]), 0
    chosen = np.arange(length)[key if not isinstance(key, tuple) else list(key)]
    places, inverse = np.unique(chosen, return_inverse=True)
    return places, inverse.reshape(chosen.shape)


class LargeArray(NDArrayOperatorsMixin):
    """Samples by cells, in a result file. Indexing reads only that part, and gives a NumPy array.

    For all else it acts as an array that cannot be changed, and reads the whole each time: `numpy.asarray(values)` does
    that once.
    """

    __module__ = "neuro"

    ndim = 2
    dtype = np.dtype(np.float64)

    def __init__(self, results: _native.Results, series: int, shape: tuple[int, int]) -> None:
        self._results = results
        self._series = series
        self.shape = shape
        self.size = shape[0] * shape[1]
        self.nbytes = 8 * self.size

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        keys = list(key) if isinstance(key, tuple) else [key]
        if any(part is None or isinstance(part, bool | np.bool_) for part in keys) or np.ndim(keys[:1] and keys[0]) > 1:
            # New axes and masks over both axes.
            return np.asarray(self)[key]
        gap = next((place for place, part in enumerate(keys) if part is ...), len(keys))
        given = keys[:gap] + keys[gap + 1 :]
        if len(given) > 2:
            raise IndexError(f"the array has 2 dimensions, and {len(given)} were indexed")
        row_key, column_key = given[:gap] + [slice(None)] * (2 - len(given)) + given[gap:]
        rows, row_key = _split_index(row_key, self.shape[0])
        columns, column_key = _split_index(column_key, self.shape[1])
        return read_block(self._results, self._series, rows, columns)[row_key, column_key]

    def __iter__(self) -> Iterator[Reals]:
        rows_in_piece = max(1, _PIECE // self.shape[1])
        for start in range(0, len(self), rows_in_piece):
            yield from self[start : start + rows_in_piece]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype=dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(target, LargeArray) for target in options.get("out", ())):
            raise TypeError("values in a file cannot be changed; `numpy.asarray` gives a copy that can")
        arrays = (np.asarray(value) if isinstance(value, LargeArray) else value for value in inputs)
        return getattr(ufunc, method)(*arrays, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"'LargeArray' object has no attribute {name!r}")
        whole = np.asarray(self)
        # A method that works in place, such as `sort`, would change only this copy.
        whole.flags.writeable = False
        return getattr(whole, name)

    def __reduce__(self) -> str | tuple[Any, ...]:
        return np.asarray(self).__reduce__()

    def __repr__(self) -> str:
        return f"<neuro.LargeArray of {self.shape[0]} samples by {self.shape[1]} cells, in a file>"
