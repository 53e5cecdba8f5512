"""Decides whether the translation of a network's last run holds for the next run too.

A translation follows from the objects' code, and from the few values that it has built in: constants, synapses, delays,
clocks and large tables. `Layout` notes each of those as it is read.
"""

from typing import Any

from ._clocks import StepGrid
from ._layout import Layout, holds_exactly, is_small_number, value_of
from ._network import TranslatedNetwork, has_own_run
from ._pauses import FunctionPause
from ._watch import storage

# A constant that has changed between runs becomes a variable of the engine, so that a new value needs no new engine.
# Steps are faster with constants built in. So a run of at least this many steps gets a new engine all the same.
LONG_RUN = 10_000


def is_long(grid: StepGrid) -> bool:
    return bool(grid.end - grid.start >= LONG_RUN)


def _outline(objects: list[Any], grid: StepGrid, options: tuple[Any, ...]) -> list[Any]:
    # Brian lists code objects as weak proxies, so the lists in `KeptTranslation._codes` keep only these ids taken.
    of_objects = [(obj.id, has_own_run(obj), [id(code) for code in obj._code_objects]) for obj in objects]
    return [options, grid.dt, {clock.id: period for clock, period in grid.periods.items()}, of_objects]


def _bits(value: Any) -> tuple[type, str]:
    return type(value), repr(value)


class KeptTranslation:
    """A translation between runs, when it keeps no Brian object alive. `options` are those that it was made with."""

    def __init__(self, translated: TranslatedNetwork, objects: list[Any], options: tuple[Any, ...]) -> None:
        self.translated = translated
        layout = translated.layout
        self._outline = _outline(objects, layout.grid, options)
        self._codes = [list(obj._code_objects) for obj in objects]
        self._sizes = [(array.source, storage(array.source).size) for array in layout.arrays.values()]
        # What these are translated to depends on more than is noted: on Python's functions, or on the run's interval.
        calls_python = any(isinstance(pause, FunctionPause) for pause in translated.pauses)
        self._is_for_one_run = bool(calls_python or translated.fallbacks or layout.grid.listed)

    def renew(self, objects: list[Any], grid: StepGrid, options: tuple[Any, ...], varied: Any) -> bool:
        """Makes the translation ready for a run over `grid`, and returns whether that is possible.

        The constants that have new values are added to the set `varied`.
        """
        translated, layout = self.translated, self.translated.layout
        if self._is_for_one_run or _outline(objects, grid, options) != self._outline:
            return False
        layout.grid = grid
        is_current = (
            _renew_constants(layout, varied)
            and not (layout.parameters and is_long(grid))
            and all(pathway.obj.queue.delays is pathway.delays for pathway in translated.pathways)
            and all(snapshot.is_current() for snapshot in layout.built_in)
            and all(storage(source).size == size and holds_exactly(source) for source, size in self._sizes)
            and not any(storage(event_space)[-1] for event_space in layout.event_spaces.values())
            and not layout.has_changed_table()
            and all(spikes.restart() for spikes in translated.generators)
        )
        if is_current:
            for monitor in translated.monitors:
                monitor.restart()
        return is_current


def _renew_constants(layout: Layout, varied: Any) -> bool:
    """Notes the present values of the constants, and returns whether the engine can take them."""
    parameters = {constant for constant, _ in layout.parameters}
    can_take = True
    for known in (layout.constants, layout.numbers):
        for constant, old in known.items():
            new = value_of(constant)
            can_take &= constant not in layout.changing
            if new is not old and (new != old or not new) and _bits(new) != _bits(old):
                if known is layout.numbers or not constant.read_only:
                    varied.add(constant)
                can_take &= constant in parameters and type(new) is type(old) and is_small_number(new)
                known[constant] = new
    return can_take
