"""The values of a FUNCTION_TABLE. As in NEURON they stay in the script's Vectors or arrays, which may change later."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._errors import ArgumentError
from . import _library as nrn
from ._hooks import argument_count, handle_argument, number_argument, object_argument
from ._memory import Object, numbers, row, target_of, view_of, word

Column = Callable[[], NDArray[np.float64]]


def _vector(function: str, position: int) -> Column:
    vector = object_argument(function, position, "Vector")
    nrn.add_reference(vector)
    return partial(view_of, word(vector + Object.THIS))


def _array(function: str, position: int, size: int) -> Column:
    return partial(numbers, row(target_of(handle_argument(function, position)), size))


def table_from_arguments(function: str) -> Callable[[float], float]:
    """Reads `table_f(constant)`, `table_f(ys, xs)`, `table_f(&y[0], n, &x[0])` or `table_f(&y[0], n, from, to)`."""
    count = argument_count()
    if count < 2:
        constant = number_argument(function, 1)
        return lambda _: constant
    if count == 2:
        ys, xs = _vector(function, 1), _vector(function, 2)
    else:
        size = max(int(number_argument(function, 2)), 0)
        ys = _array(function, 1, size)
        if count == 3:
            xs = _array(function, 3, size)
        else:
            points = np.linspace(number_argument(function, 3), number_argument(function, 4), size).astype(np.float64)
            xs = points.copy
    if len(xs()) != len(ys()) or not len(xs()) or np.any(np.diff(xs()) < 0):
        raise ArgumentError(f"{function} needs as many values as points, and the points in rising order")
    return lambda x: float(np.interp(x, xs(), ys()))
