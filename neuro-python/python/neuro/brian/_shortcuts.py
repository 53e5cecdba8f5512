"""Replaces a few of Brian's functions, for which Brian gives a device no say, by faster ones with the same results.

The replacements act only while the device `neuro` is active. For any other device they call Brian's own function.
"""

import importlib
import sys
import weakref
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

import numpy as np
from brian2 import BrianObject, Quantity, Unit
from brian2.core import magic
from brian2.core.variables import ArrayVariable, Constant, LinkedVariable, VariableView
from brian2.groups.group import VariableOwner
from brian2.stateupdaters.base import StateUpdateMethod
from brian2.stateupdaters.GSL import GSLContainer
from brian2.units.fundamentalunits import DIMENSIONLESS

from ._exponential import SystemMatrix
from ._gsl import GslEquations
from ._preparation import is_brians_method

# `brian2.devices.device` is also the name of an object, so a plain import would not give the module.
_devices: Any = importlib.import_module("brian2.devices.device")
# Likewise, `exact` is also the name of a method.
_exact: Any = importlib.import_module("brian2.stateupdaters.exact")
_NUMBERS = (float, int, np.ndarray, np.generic)


def _objects_in_namespace(original: Callable[..., Any], device_class: type) -> Callable[..., Any]:
    """The plain `run()` finds its objects with this. Brian reads the source code of each caller on the way."""

    def replacement(level: int) -> Any:
        if not isinstance(_devices.active_device, device_class):
            return original(level + 1)
        frame = sys._getframe(level + 1)
        values = [*frame.f_globals.values(), *(() if frame.f_locals is frame.f_globals else frame.f_locals.values())]
        # Most values are Brian's units, so there are few classes. A weak proxy passes for its object.
        kinds = {kind for kind in set(map(type, values)) if issubclass(kind, (BrianObject, *weakref.ProxyTypes))}
        return {weakref.ref(value) for value in values if type(value) in kinds and isinstance(value, BrianObject)}

    return replacement


def _apply_stateupdater(original: Callable[..., Any], device_class: type) -> Callable[..., Any]:
    """Brian keeps the solution of equations under a key that holds the values of their constants, which no method of
    Brian's looks at. With all values 1, a new value finds the solution that is there."""

    def replacement(equations: Any, variables: Any, method: Any, *arguments: Any, **named: Any) -> Any:
        if not isinstance(_devices.active_device, device_class):
            return original(equations, variables, method, *arguments, **named)
        if is_brians_method(method):
            variables = {name: _without_value(variable) for name, variable in variables.items()}
            if isinstance(variables.get("dt"), ArrayVariable):
                # Whether a `TimedArray` is constant over a step, as `exact` requires, depends on the step.
                variables["_step"] = Constant("_step", variables["dt"].get_value().item())
        code = original(equations, variables, method, *arguments, **named)
        return GslEquations(code, variables) if type(code) is GSLContainer else code

    return replacement


def _without_value(variable: Any) -> Any:
    if type(variable) is not Constant or type(variable.value) not in (int, float):
        return variable
    return Constant(variable.name, type(variable.value)(1), dimensions=variable.dim)


def _linear_system(original: Callable[..., Any], device_class: type) -> Callable[..., Any]:
    """Gives the method `exact` a matrix that knows a faster way to its exponential."""

    def replacement(equations: Any, variables: Any) -> Any:
        names, matrix, constants = original(equations, variables)
        return names, SystemMatrix(matrix) if isinstance(_devices.active_device, device_class) else matrix, constants

    return replacement


def _get_item(original: Callable[..., Any], device_class: type) -> Callable[..., Any]:
    """Reads `group.v[item]`."""

    def replacement(view: Any, item: Any, level: int = 0, namespace: Any = None) -> Any:
        device = _devices.active_device
        if isinstance(device, device_class) and isinstance(view.variable, ArrayVariable) and not isinstance(item, str):
            values = _devices.active_device.variableview_get_with_index_array(view, item)
            return values if view.dim is None or view.dim is DIMENSIONLESS else Quantity(values, view.dim)
        return original(view, item, level + 1, namespace)

    return replacement


def _divide(original: Callable[..., Any], device_class: type) -> Callable[..., Any]:
    """Computes `t / ms` or `group.v / mV`, whose result has no unit, without making a quantity first."""

    def replacement(view: Any, other: Any) -> Any:
        device: Any = _devices.active_device
        if not isinstance(view.variable, ArrayVariable):
            # A subexpression finds its constants in the frame of the caller, which `original` would miss from here.
            return view.get_item(slice(None), level=1) / np.asanyarray(other)
        if isinstance(_devices.active_device, device_class) and type(other) is Unit and view.dim is other.dim:
            values = device.variableview_get_with_index_array(view, slice(None))
            return Quantity(values / np.asarray(other), DIMENSIONLESS)
        return original(view, other)

    return replacement


def _set_item(original: Callable[..., Any], device_class: type) -> Callable[..., Any]:
    """Runs `group.v[item] = value`. Brian copies the script's whole namespace, which only a string could use."""

    def replacement(view: Any, item: Any, value: Any, level: int = 0, namespace: Any = None) -> Any:
        if (
            isinstance(_devices.active_device, device_class)
            and not isinstance(item, str)
            and not isinstance(value, str)
        ):
            namespace = {}
        return original(view, item, value, level + 1, namespace)

    return replacement


def _set_attribute(original: Callable[..., Any], device_class: type) -> Callable[..., Any]:
    """Runs `group.v = value`. Brian words its error messages before it knows whether there is an error."""

    def replacement(group: Any, key: str, value: Any, level: int = 0) -> Any:
        own = vars(group)
        if (
            isinstance(_devices.active_device, device_class)
            and isinstance(value, _NUMBERS)
            and "_group_attribute_access_active" in own
            and key not in own
            and key not in vars(type(group))
            and key not in own.get("_linked_variables", ())
        ):
            variable = group.variables._variables.get(key)
            if (
                isinstance(variable, ArrayVariable)
                and not variable.read_only
                and variable.dim is getattr(value, "dim", DIMENSIONLESS)
                and (getattr(value, "ndim", 0) == 0 or value.size > 1)  # type: ignore[union-attr]
            ):
                group.check_variable_write(variable)
                device: Any = _devices.active_device
                return device.assign_to_all(group, key, variable, value)
        if hasattr(type(group), key) and not isinstance(value, LinkedVariable):
            names = own.get("variables", ())
            if key in vars(type(group)) or key not in names and key.removesuffix("_") not in names:
                # A property such as `delay` counts the frames up to the script, so `original` must not add one.
                return object.__setattr__(group, key, value)
        return original(group, key, value, level + 1)

    return replacement


@cache
def install(device_class: type) -> None:
    """Puts the replacements in place, once. They act while the active device is of `device_class`."""
    for holder, name, replace in [
        (magic, "get_objects_in_namespace", _objects_in_namespace),
        (StateUpdateMethod, "apply_stateupdater", _apply_stateupdater),
        (_exact, "get_linear_system", _linear_system),
        (VariableView, "get_item", _get_item),
        (VariableView, "__truediv__", _divide),
        (VariableView, "set_item", _set_item),
        (VariableOwner, "__setattr__", _set_attribute),
    ]:
        original = getattr(holder, name)
        replacement = wraps(original)(replace(original, device_class))
        setattr(holder, name, staticmethod(replacement) if holder is StateUpdateMethod else replacement)
