"""Runs the loop of `continuerun` in one stretch, when that gives what NEURON's standard run system would.

The loop of stdrun.hoc calls `step()` and then `startsw()`, which reads the clock. When that call comes, and the script
has changed none of the procedures of the loop and has nothing to draw, the remaining steps are taken at once.
"""

import re
from pathlib import Path

import numpy as np

from . import _library as nrn
from ._hooks import Continue
from ._memory import Procedure, Symbol, find_symbol, number, row, short, start_of, text, word, words
from ._simulation import Simulation
from ._stepping import Stepper

_PROCEDURES = ("continuerun", "step", "advance", "Plot")
_COPY = "neuro_standard_{}"
# How often the text of `continuerun` has `startsw()` before the one that follows `step()`.
_CALLS_BEFORE_THE_LOOP = 2


def _procedure(name: str) -> int:
    """The address of the compiled hoc procedure of that name, or 0."""
    symbol = find_symbol(name, nrn.top_level_symbols.value)
    is_procedure = symbol and short(symbol + Symbol.TYPE) == nrn.PROCEDURE_TYPE
    return word(symbol + Symbol.VALUE) if is_procedure else 0


def _instructions(procedure: int) -> list[object]:
    """A procedure's code, in a form that is equal for two procedures with the same text."""
    own: dict[int, object] = {}
    table = word(procedure + Procedure.SYMBOLS)
    symbol = word(table) if table else 0
    while symbol:
        is_number = short(symbol + Symbol.TYPE) == nrn.NUMBER_TYPE
        own[symbol] = (number(word(symbol + Symbol.VALUE)) if is_number else text(word(symbol + Symbol.NAME)),)
        symbol = word(symbol + Symbol.NEXT)
    code = words(row(word(procedure + Procedure.CODE), word(procedure + Procedure.SIZE))).tolist()
    return [own.get(instruction, instruction) for instruction in code]


def _equals_its_copy(name: str) -> bool:
    code, copy = _instructions(_procedure(name)), _instructions(_procedure(_COPY.format(name)))
    # hoc fills in some empty words when a procedure first runs, to remember which method it has called.
    return len(code) == len(copy) and all(ours in (theirs, 0) for theirs, ours in zip(code, copy, strict=True))


def _compile_copies() -> None:
    """Has hoc compile the procedures again from NEURON's own file, under other names, to compare with."""
    source = (Path(nrn.h.neuronhome()) / "lib/hoc/stdrun.hoc").read_text(errors="replace")
    for name in _PROCEDURES:
        body = re.findall(rf"^proc {name}(\(\).*?^\}})", source, re.MULTILINE | re.DOTALL)[-1]
        nrn.h(f"proc {_COPY.format(name)}{body}\n")


def _has_graphs() -> bool:
    h = nrn.h
    plotted = [item for index in range(4) for item in h.graphList[index]]
    if nrn.has_windows.value:
        return bool(plotted or h.flush_list.count() or h.fast_flush_list.count())
    # Without windows a Graph does nothing. But scripts also put objects of their own in these lists.
    return any(not item.hname().startswith("Graph[") for item in plotted)


class StandardRun:
    def __init__(self, simulation: Simulation, stepper: Stepper) -> None:
        self._simulation, self._stepper = simulation, stepper
        # The place of the call in the loop, once it has been found not to allow a stretch in this run.
        self._declined: int | None = None

    def _is_standard(self) -> bool:
        if not all(map(_procedure, _PROCEDURES)) or not nrn.h.name_declared("screen_update_invl"):
            return False
        if not _procedure(_COPY.format("Plot")):
            _compile_copies()
        return all(map(_equals_its_copy, _PROCEDURES))

    def read_clock(self, original: Continue) -> Continue:
        """Takes the place of `startsw`."""
        place = start_of(nrn.program_counter)
        if place == self._declined:
            return original
        loop = _procedure("continuerun")
        first = word(loop + Procedure.CODE) if loop else 0
        if not loop or not first <= place < first + 8 * word(loop + Procedure.SIZE):
            return original
        earlier_calls = np.count_nonzero(words(row(first, (place - first) // 8)) == word(place))
        if earlier_calls == 0:
            self._declined = None
        if earlier_calls != _CALLS_BEFORE_THE_LOOP:
            return original
        if not self._is_standard() or _has_graphs():
            self._declined = place
            return original
        # The loop's bound `ts` is the procedure's last local variable, and so lies on top of hoc's stack.
        end = number(nrn.number_on_stack(0))
        # A script that calls `cvode.active(1)` itself leaves this flag at 0, and the bound half a step before the end.
        knows_of_cvode = nrn.h.using_cvode_
        if self._simulation.variable_step.is_on:
            self._stepper.run_to(end if knows_of_cvode else end + nrn.dt.value / 2)
        else:
            self._stepper.run_past(end, 1 if knows_of_cvode else max(int(nrn.h.nstep_steprun), 1))
        return original
