"""Calls PyNN's connectors, and holds the few that differ from PyNN's own."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyNN import connectors, errors, random
from pyNN.standardmodels import ModelNotAvailable


class NativeRNG(random.NumpyRNG):
    """NumPy's generator. With it, `FixedTotalNumberConnector` draws all its synapses at once."""


def connect(connector: Any, projection: Any) -> None:
    """Has a connector make its synapses, and makes up for two faults of PyNN 0.13."""
    own = copy.copy(connector)
    if isinstance(own, connectors.MapConnector):
        # With a single source, PyNN may get one NumPy boolean in place of a column, on which NumPy 2 then fails.
        def standard_connect(projection: Any, columns: Any, *arguments: Any, **keywords: Any) -> None:
            def whole_columns(*mask: Any) -> Iterator[Any]:
                for column in columns(*mask):
                    yield np.full(projection.pre.size, column) if isinstance(column, bool | np.bool_) else column

            connector._standard_connect(projection, whole_columns, *arguments, **keywords)

        own._standard_connect = standard_connect
    own.connect(projection)
    # PyNN leaves out such rows without a word.
    if isinstance(own, connectors.FromListConnector) and own.conn_list.size:
        targets = own.conn_list[:, 1]
        if np.any((targets < 0) | (targets >= projection.post.size)):
            raise errors.ConnectionError("target index out of range")


class FixedTotalNumberConnector(connectors.FixedTotalNumberConnector):
    """Makes `n` synapses between pairs of cells that are chosen at random."""

    def connect(self, projection: Any) -> None:
        # PyNN's own code takes a turn of a Python loop for each synapse, and ignores both options. It is kept where it
        # is right, because it gives the synapses that other back ends have.
        if self.allow_self_connections is True and self.with_replacement and not isinstance(self.rng, NativeRNG):
            super().connect(projection)
            return
        if self.allow_self_connections == "NoMutual":
            raise NotImplementedError("FixedTotalNumberConnector does not take allow_self_connections='NoMutual'")
        rows, columns = projection.shape
        # A pair's number is target * rows + source.
        banned: Any = np.zeros(0, dtype=np.int64)
        if not self.allow_self_connections:
            pre_ids, post_ids = (cells.all_cells.astype(np.int64) for cells in (projection.pre, projection.post))
            _, sources, targets = np.intersect1d(pre_ids, post_ids, return_indices=True)
            banned = np.sort(targets * rows + sources)
        count = self.n if isinstance(self.n, int) else int(self.n.next())
        allowed = rows * columns - len(banned)
        if count > allowed and not (self.with_replacement and allowed):
            raise errors.ConnectionError(f"{count} synapses were asked for, and there are only {allowed} pairs")
        generator = np.random.default_rng(self.rng.next(4, "uniform_int", {"low": 0, "high": 2**31 - 1}))
        pairs = np.sort(generator.choice(allowed, count, replace=self.with_replacement))
        pairs += np.searchsorted(banned - np.arange(len(banned)), pairs, side="right")
        sources_by_target = np.split(pairs % rows, np.searchsorted(pairs, np.arange(1, columns) * rows))
        self._standard_connect(projection, lambda mask=None: sources_by_target)


class SmallWorldConnector(ModelNotAvailable):
    """PyNN names this connector, but does not define it."""
