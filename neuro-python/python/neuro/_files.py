"""Data that stands in for a file which a model names."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Reals, reals
from ._quantities import is_quantity
from ._table import Table

Column: TypeAlias = tuple[str, Reals | list[str]]
#: The bytes of a file, the shape and the values of an array, or named columns.
StandIn: TypeAlias = bytes | tuple[tuple[int, ...], Reals] | list[Column]


def _column(name: str, values: Any, file: str) -> Column:
    what = f"the column `{name}` of `{file}`"
    if not is_quantity(values) and np.iterable(values) and isinstance(next(iter(values), None), str):
        if isinstance(values, str) or not all(isinstance(word, str) for word in values):
            raise TypeError(f"{what} must be a list of numbers or a list of texts")
        return name, list(values)
    array, unit = reals(values, what)
    if array.ndim != 1:
        raise ValueError(f"{what} must have one dimension, not the shape {array.shape}")
    return (name if unit in (None, "1") else f"{name} [{unit}]"), array.copy()


def stand_in(file: str, data: Any) -> StandIn:
    """A copy of `data`, so that the model stays as it is when the caller changes that."""
    if isinstance(data, str):
        return data.encode()
    if isinstance(data, bytes | bytearray):
        return bytes(data)
    if isinstance(data, os.PathLike):
        return Path(data).read_bytes()
    if isinstance(data, Table):
        data = {name: data[name] for name in data.columns}
    elif isinstance(data, np.ndarray) and data.dtype.names:
        data = {name: data[name] for name in data.dtype.names}
    elif hasattr(data, "reset_index") and hasattr(data, "columns") and any(isinstance(name, str) for name in data):
        # A named index of a pandas table, such as `time_ms`, is data. Row numbers are not.
        table = data.reset_index(drop=not any(data.index.names))
        return [_column(str(name), values, file) for name, values in table.items()]
    if isinstance(data, Mapping):
        return [_column(str(name), values, file) for name, values in data.items()]
    array, unit = reals(data, f"`{file}`")
    if array.ndim not in (1, 2):
        raise ValueError(f"`{file}` must have one or two dimensions, not the shape {array.shape}")
    if unit in (None, "1"):
        return array.shape, array.flatten()
    # With the unit in a header, the reader converts the numbers, or refuses them if the model wants another dimension.
    columns = array.T if array.ndim == 2 else [array]
    return [(f"cell{number} [{unit}]", column.copy()) for number, column in enumerate(columns)]
