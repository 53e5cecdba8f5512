"""Quantities of Brian, Pint and `quantities`, taken apart into numbers in SI units and a unit of the language.

None of those packages is imported: each is known by the attributes of its quantities.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

# The SI base units: the language's name, the symbol in Brian and `quantities`, and Pint's dimension and unit.
_BASES = [
    ("meter", "m", "[length]", "meter"),
    ("kgram", "kg", "[mass]", "kilogram"),
    ("second", "s", "[time]", "second"),
    ("amp", "A", "[current]", "ampere"),
    ("kelvin", "K", "[temperature]", "kelvin"),
    ("mole", "mol", "[substance]", "mole"),
]

# By the powers of the bases, so that messages and stored parameters read well.
_NAMED: dict[tuple[float, ...], str] = {
    (0, 0, 0, 0, 0, 0): "1",
    (0, 0, -1, 0, 0, 0): "Hz",
    (2, 1, -3, -1, 0, 0): "volt",
    (2, 1, -3, -2, 0, 0): "ohm",
    (-2, -1, 3, 2, 0, 0): "siemens",
    (-2, -1, 4, 2, 0, 0): "farad",
}


def is_quantity(value: object) -> bool:
    """Whether `value` carries a unit, which NumPy would drop without a word."""
    kind = type(value)
    # A pandas table has an attribute for each column, so the type is asked.
    return any(hasattr(kind, name) for name in ("dimensions", "dimensionality", "unit", "units"))


def _product(names: Sequence[str], powers: Sequence[float]) -> str:
    factors = [name if power == 1 else f"{name}**{power:g}" for name, power in zip(names, powers, strict=True) if power]
    return "*".join(factors)


def _powers(dimensions: dict[str, Any], keys: list[str], value: object) -> list[float]:
    if any(power and key not in keys for key, power in dimensions.items()):
        raise ValueError(f"{value!r} has a dimension that models do not have")
    return [float(dimensions.get(key, 0)) for key in keys]


def in_si(value: Any) -> tuple[Any, str]:
    """The numbers of a quantity in SI units, and that unit as the language writes it."""
    names, symbols, pint_dimensions, pint_units = (list(column) for column in zip(*_BASES, strict=True))
    if hasattr(value, "dim") and hasattr(value.dim, "get_dimension"):  # Brian
        powers = _powers({key: value.dim.get_dimension(key) for key in [*symbols, "cd"]}, symbols, value)
        numbers = np.asarray(value)
    elif hasattr(value, "m_as"):  # Pint
        powers = _powers(dict(value.dimensionality), pint_dimensions, value)
        numbers = value.m_as(_product(pint_units, powers) or "dimensionless")
    elif hasattr(value, "simplified"):  # quantities
        if any(unit.symbol in ("degC", "degF") for unit in value.dimensionality):
            raise ValueError("give a temperature in kelvin: `quantities` converts degrees without their offset")
        simplified = value.simplified
        powers = _powers({unit.symbol: power for unit, power in simplified.dimensionality.items()}, symbols, value)
        numbers = simplified.magnitude
    else:
        raise TypeError(
            f"the unit of a {type(value).__name__} cannot be read; give a text such as '20 ms', plain numbers, "
            "or a quantity of Brian, Pint or `quantities`"
        )
    return numbers, _NAMED.get(tuple(powers)) or _product(names, powers)
