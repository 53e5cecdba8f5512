"""Takes the matrix exponential for Brian's method `exact`, for equations in which no variable acts back on itself
through another, as when synaptic currents drive a voltage.

SymPy finds a Jordan form, which takes a second or more. Such a matrix is triangular once its variables are sorted, and
the recurrence of Parlett (1976) gives the exponential at once.
"""

from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy


def _triangular_exponential(matrix: Any) -> dict[tuple[int, int], Any] | None:
    """The entries of the exponential that are not 0, or `None` if the recurrence does not apply."""
    cells = range(matrix.rows)
    inputs = {row: [column for column in cells if column != row and matrix[row, column] != 0] for row in cells}
    try:
        order = list(TopologicalSorter(inputs).static_order())
    except CycleError:
        return None
    # The exponential E commutes with the matrix M. Each entry of E M = M E gives one of E from those before it.
    found: dict[tuple[int, int], Any] = {}
    for place, row in enumerate(order):
        found[row, row] = sympy.exp(sympy.factor(matrix[row, row]))
        for column in reversed(order[:place]):
            through = [other for other in inputs[row] if (other, column) in found]
            if not through:
                continue
            gap = sympy.cancel(matrix[column, column] - matrix[row, row])
            if gap == 0:
                return None
            total = sum(matrix[row, other] * found[other, column] for other in through)
            total -= sum(found[row, k] * matrix[k, column] for k in cells if (row, k) in found and column in inputs[k])
            found[row, column] = total / gap
    return found


class SystemMatrix(sympy.MutableDenseMatrix):
    """The coefficients of linear equations."""

    def exp(self) -> Any:
        # With floats, whether two rates are the same would depend on rounding.
        found = None if self.has(sympy.Float) else _triangular_exponential(self)
        if found is None:
            return sympy.Matrix(self).exp()
        return sympy.Matrix(self.rows, self.cols, lambda row, column: found.get((int(row), int(column)), 0))
