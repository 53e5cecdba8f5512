"""What stands in for CVODE: fixed steps whose length follows from its tolerance."""

import math

from .._errors import warn
from . import _library as nrn
from ._cells import Cells
from ._memory import Solver, number, start_of

# The step, in ms, for CVODE's default absolute tolerance. The error of a second-order step goes with its square.
_STEP, _TOLERANCE = 0.025, 1e-3
_MOST_HALVINGS = 4
# A second-order step makes the current of a voltage clamp ring. First-order steps must be this much shorter.
_HALVINGS_FOR_CLAMPS = 3
# Artificial cells are exact at any step.
_STEP_WITHOUT_CELLS = 1.0


def _has_voltage_clamp(cells: Cells) -> bool:
    """Whether an electrode has the series resistance of SEClamp and its copies, or is one of the older clamps."""
    return any(
        group.mechanism.name in ("VClamp", "OClamp")
        or (
            any(current["is_electrode"] for current in group.mechanism.description["currents"])
            and any(variable["name"] == "rs" for variable in group.mechanism.variables)
        )
        for group in cells.instances
    )


class VariableStep:
    def __init__(self) -> None:
        self.is_on = False
        self._has_told = False
        self._halvings_for_order = 0

    def choose_order(self, cells: Cells) -> int:
        """The value of `secondorder` to step with."""
        self._halvings_for_order = _HALVINGS_FOR_CLAMPS if _has_voltage_clamp(cells) else 0
        return 0 if self._halvings_for_order else 2

    def step(self, cells: Cells) -> float:
        solver = start_of(nrn.solver)
        longest = number(solver + Solver.LONGEST_STEP)
        if not cells.count:
            return min(_STEP_WITHOUT_CELLS, longest)
        # CVODE allows the error `atol + rtol * |v|`, and a potential is some 50 mV.
        tolerance = number(solver + Solver.ABSOLUTE_TOLERANCE) + 50 * number(solver + Solver.RELATIVE_TOLERANCE)
        halvings = math.ceil(math.log(_TOLERANCE / tolerance, 4) - 1e-9) if tolerance > 0 else _MOST_HALVINGS
        step = min(_STEP / 2 ** (min(max(halvings, 0), _MOST_HALVINGS) + self._halvings_for_order), longest)
        if not self._has_told:
            self._has_told = True
            order = "first" if self._halvings_for_order else "second"
            warn(f"neuro has no CVODE, and takes fixed {order}-order steps of {step:g} ms in its place")
        return step
