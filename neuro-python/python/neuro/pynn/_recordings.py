"""Keeps the samples and spikes of one segment, over any number of runs and of rebuilt engines."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._arguments import Indices, Reals


class Trace:
    """The samples of one variable, at the multiples of a period. Cells may join between runs."""

    def __init__(self, period: int) -> None:
        self.period = period
        self.cells: tuple[int, ...] = ()
        # For each run, the number of its first row, its cells, and its rows.
        self._parts: list[tuple[int, tuple[int, ...], Reals]] = []
        self._last: tuple[int, tuple[int, ...], Reals] | None = None

    def add_cells(self, cells: Iterable[int]) -> None:
        self.cells = tuple(sorted({*self.cells, *cells}))

    def add_rows(self, start: int, samples: Reals) -> None:
        """Takes the samples of a run from the step `start`."""
        if samples.size:
            self._parts.append((-(-start // self.period), self.cells, samples.reshape(-1, len(self.cells))))

    def end_with(self, step: int, values: Reals) -> None:
        """Takes the values of all cells at the end of a run. PyNN's signals include these, and the engine's do not."""
        self._last = step // self.period, self.cells, values[None, list(self.cells)]

    def clear(self, *, keep_last: bool = False) -> None:
        """With `keep_last`, the sample of the present time stays, as the first of the next signal."""
        self._parts = []
        self._last = self._last if keep_last else None

    def first_step(self, start: int) -> int:
        """The step of the first sample that is not before the step `start`."""
        return -(-start // self.period) * self.period

    def values(self, cells: Indices, start: int, end: int) -> Reals:
        """A row for each sample from the step `start` to `end`. It has NaN where a cell was not yet recorded."""
        first = self.first_step(start) // self.period
        result = np.full((end // self.period + 1 - first, len(cells)), np.nan)
        # If a later run has the row that `_last` has, that run's row replaces it.
        known: tuple[int, ...] | None = None
        for row, part_cells, rows in ([self._last] if self._last else []) + self._parts:
            if part_cells is not known:
                known = part_cells
                is_there = np.isin(cells, known)
                columns = np.searchsorted(known, cells[is_there])
            if row >= first:
                result[row - first : row - first + len(rows), is_there] = rows[:, columns]
        return result


class SpikeList:
    """The spikes of some cells, each with its time in steps."""

    def __init__(self) -> None:
        self.cells: tuple[int, ...] = ()
        self.clear()

    def add_cells(self, cells: Iterable[int]) -> None:
        self.cells = tuple(sorted({*self.cells, *cells}))

    def add_spikes(self, steps: Indices, cells: Indices) -> None:
        if steps.size:
            self._parts.append(np.stack([steps, cells]))

    def clear(self) -> None:
        self._parts: list[Indices] = [np.zeros((2, 0), dtype=np.int64)]

    def of(self, cells: Indices) -> tuple[Indices, Indices]:
        """The steps and the cells of the spikes of `cells`, in the order of time."""
        self._parts = [np.concatenate(self._parts, axis=1)]
        steps, spiking = self._parts[0][:, np.isin(self._parts[0][1], cells)]
        order = np.argsort(steps, kind="stable")
        return steps[order], spiking[order]
