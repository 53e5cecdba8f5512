"""What all standard models share: their parameters keep PyNN's names and units, and are checked in one place."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

import numpy as np
from pyNN import errors
from pyNN.parameters import ParameterSpace
from pyNN.standardmodels import build_translations

from ._group import NEVER

_POSITIVE = {"cm", "tau", "tau_m", "tau_w", "tau_syn", "tau_syn_E", "tau_syn_I", "tau_rise", "tau_decay", "tau_sfa"}
_POSITIVE |= {"tau_rr", "tau_eta", "tau_gamma", "tau_rec", "tau_plus", "tau_minus", "delta_v", "alpha", "dt"}
_NOT_NEGATIVE = {"tau_refrac", "tau_facil", "rate", "beta", "duration", "delta_T", "lambda0", "stdev", "n"}
_NOT_NEGATIVE |= {"spike_times", "times", "mu_plus", "mu_minus"}
_FRACTIONS = {"U", "p", "dendritic_delay_fraction"}


def checked(name: str, values: Any) -> Any:
    """A copy of a parameter's values as real numbers. Raises PyNN's error if the model has no meaning with them."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise errors.InvalidParameterValueError(f"`{name}` must be numbers, not {values!r}") from None
    own_name = name.rpartition(".")[2]
    if own_name in ("stop", "duration"):
        array = np.minimum(array, NEVER)
    requirements = [("finite", np.isfinite(array))]
    if own_name in _POSITIVE:
        requirements.append(("above 0", array > 0))
    if own_name in _NOT_NEGATIVE:
        requirements.append(("at least 0", array >= 0))
    if own_name in _FRACTIONS:
        requirements.append(("between 0 and 1", (array >= 0) & (array <= 1)))
    for requirement, is_met in requirements:
        if not is_met.all():
            raise errors.InvalidParameterValueError(f"`{name}` must be {requirement}, not {array[~is_met].flat[0]}")
    return array


def whole_steps(name: str, period: float, dt: float) -> int:
    """A period in ms as a count of steps. Raises PyNN's error unless that is a whole number from 1."""
    steps = period / dt
    if not (0.5 < steps < np.inf and abs(steps - round(steps)) < 1e-6):
        raise errors.InvalidParameterValueError(f"`{name}` must be a multiple of the time step, {dt} ms, not {period}")
    return round(steps)


def unknown(name: str, model: Any, known: Any) -> Exception:
    """PyNN's error for a parameter or variable that the `model` does not have."""
    error: Exception = errors.NonExistentParameterError(name, type(model).__name__, list(known))
    return error


def same_names(names: Any) -> Any:
    """PyNN's table of translations, for parameters that keep their names."""
    return build_translations(*((name, name) for name in names))


class Untranslated:
    """Comes first among the bases of a standard model."""

    default_parameters: dict[str, Any]
    native_parameters: Any
    translations: Any

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.translations = same_names(getattr(cls, "default_parameters", {}))
        if cls.__doc__ is None:
            cls.__doc__ = cls.__bases__[-1].__doc__

    def translate(self, parameters: Any, copy: bool = True) -> Any:
        # The copy is made as PyNN makes it for any back end, so that random parameters get the same values everywhere.
        return ParameterSpace(dict((deepcopy(parameters) if copy else parameters).items()), shape=parameters.shape)
