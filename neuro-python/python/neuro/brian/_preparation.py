"""Calls Brian's `before_run` only for the objects for which it would give something new.

`before_run` checks an object's units, solves its equations and makes its code, which takes far longer than a short run.
For Brian's own classes, the outcome follows from some attributes of the object and its group, from Brian's preferences,
and from what the names in the code stand for. A `Preparation` notes all of those. If only the value of a constant is
new, the code stays and gets that value.
"""

import ast
import numbers
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from functools import cache, lru_cache, partial
from typing import Any

import brian2
import numpy as np
from brian2.core.namespace import DEFAULT_CONSTANTS, DEFAULT_FUNCTIONS, DEFAULT_UNITS
from brian2.stateupdaters.base import StateUpdateMethod
from brian2.synapses.synapses import SynapticPathway

from ._code import StepCode
from ._watch import ArrayWatch, storage

# The methods through which `before_run` works. An object that replaces one of them is prepared for each run.
_METHODS = (
    "before_run",
    "create_code_objects",
    "create_default_code_object",
    "update_abstract_code",
    "initialise_queue",
    "resolve_all",
    "_resolve",
    "_resolve_external",
    "_get_refractory_code",
)
# The attributes that those methods read: of the object, and of the group whose code it runs.
_OF_OBJECT = (
    "abstract_code",
    "user_code",
    "code",
    "event",
    "expression",
    "template",
    "template_kwds",
    "needed_variables",
    "check_units",
    "override_conditional_write",
    "generate_empty_code",
    "codeobj_class",
    "codeobj",
    "method_choice",
    "method_options",
)
_OF_GROUP = ("equations", "event_driven", "events", "event_codes", "_refractory", "codeobj_class")
# The attribute of an object that holds its `Preparation`, and that of a network which says what Brian last checked.
_KEPT = "_neuro_preparation"
_CHECKED = "_neuro_checked"

_NUMBERS = (numbers.Number, np.ndarray, np.generic)
_CONTAINERS = (dict, list, set, tuple)
_PLAIN = frozenset({str, bool, type(None)})


def is_brians(code: Any) -> bool:
    """Whether a function or a class is part of Brian itself."""
    module = str(getattr(code, "__module__", ""))
    return module.startswith("brian2.") and not module.startswith("brian2.tests")


@cache
def _has_brians_methods(kind: type) -> bool:
    return all(is_brians(getattr(kind, name)) for name in _METHODS if hasattr(kind, name))


def is_brians_method(method: Any) -> bool:
    """Whether a method of integration, or each of a list, is Brian's own. Those never look at a constant's value."""
    if isinstance(method, (list, tuple)):
        return all(map(is_brians_method, method))
    return is_brians(type(StateUpdateMethod.stateupdaters.get(method.lower()) if isinstance(method, str) else method))


class _Number(tuple[Any, bytes]):
    """A single number: its dimension and type, and then its bits."""


def _frozen(value: Any) -> Any:
    """What a value is now, in a form that later changes to it do not reach, and that `==` can compare."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, dict):
        return [(key, _frozen(item)) for key, item in value.items()]
    if isinstance(value, _CONTAINERS):
        return [_frozen(item) for item in value]
    return _meaning(value) if isinstance(value, _NUMBERS) else value


def _meaning(value: Any) -> Any:
    """Likewise for what a name in the code stands for. Brian overlooks all but numbers, functions and variables."""
    if value is None or type(value) is brian2.Unit:
        return None if value is None else (value.dim, float(value))
    if isinstance(value, _NUMBERS):
        number = np.asarray(value)
        if number.shape == () and number.dtype.kind in "biuf":
            return _Number(((getattr(value, "dim", None), number.dtype), number.tobytes()))
        return _Same(value)
    if isinstance(value, brian2.TimedArray):
        return (value, _Same(value.values), value.values.shape, value.dt)
    return _Same(value) if callable(value) or isinstance(value, brian2.core.variables.Variable) else None


class _Same:
    """Is equal to another that holds the very same object."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other._value is self._value


@lru_cache(maxsize=1024)
def _names_in_exponents(code: str) -> frozenset[str]:
    """The unit of `v**n` depends on the value of `n`."""
    trees = [ast.parse(line.strip()) for line in code.splitlines() if "**" in line]
    powers = [node for tree in trees for node in ast.walk(tree) if isinstance(getattr(node, "op", None), ast.Pow)]
    exponents = [power.right if isinstance(power, ast.BinOp) else power for power in powers]
    return frozenset(node.id for exponent in exponents for node in ast.walk(exponent) if isinstance(node, ast.Name))


class NotingNamespace(Mapping[str, Any]):
    """A namespace that notes in `names` what it is asked for."""

    def __init__(self, namespace: Mapping[str, Any]) -> None:
        self._namespace = namespace
        self.names: set[str] = set()

    def __contains__(self, name: Any) -> bool:
        self.names.add(name)
        return name in self._namespace

    def __getitem__(self, name: str) -> Any:
        self.names.add(name)
        return self._namespace[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._namespace)

    def __len__(self) -> int:
        return len(self._namespace)


def _variables(holder: Any) -> list[Any]:
    variables = vars(holder).get("variables")
    if variables is None:
        return []
    indices = variables.indices
    return [
        (
            name,
            variable,
            indices[name],
            getattr(variable, "constant", None),
            getattr(variable, "conditional_write", None),
        )
        for name, variable in variables._variables.items()
    ]


def _dt(obj: Any) -> Any:
    variable = obj._clock.variables._variables.get("dt")
    return None if variable is None else storage(variable).item()


class _Present:
    """How things stand at one moment. What several objects share is looked at once."""

    def __init__(self, namespace: Mapping[str, Any]) -> None:
        self.namespace = namespace
        self.settings = (dict(brian2.prefs.prefs), dict(StateUpdateMethod.stateupdaters))
        self._groups: dict[int, Any] = {}
        self._names: dict[str, tuple[Any, ...]] = {}

    def attributes(self, obj: Any, group: Any) -> tuple[Any, ...]:
        own, of_group = vars(obj), vars(group)
        if id(of_group) not in self._groups:
            frozen = [_frozen(of_group.get(name)) for name in _OF_GROUP]
            self._groups[id(of_group)] = (frozen, _variables(group), _dt(group))
        return (
            self.settings,
            self._groups[id(of_group)],
            [_frozen(own[name]) for name in _OF_OBJECT if name in own],
            None if own is of_group else (_variables(obj), _dt(obj)),
            [id(code) for code in own["_code_objects"]],
        )

    def meanings(self, name: str, of_group: Mapping[str, Any]) -> tuple[Any, ...]:
        """What a name stands for in each of the namespaces in which Brian looks."""
        if name not in self._names:
            built_in = (DEFAULT_CONSTANTS.get(name), DEFAULT_FUNCTIONS.get(name), id(DEFAULT_UNITS.get(name)))
            self._names[name] = (built_in, _meaning(self.namespace.get(name)))
        return (*self._names[name], _meaning(of_group.get(name))) if name in of_group else self._names[name]


def _group_of(obj: Any) -> Any:
    return vars(obj).get("group", obj)


class Preparation:
    """What one object's `before_run` has read. `names` are those that it has looked up."""

    def __init__(self, obj: Any, names: set[str], present: _Present) -> None:
        group = _group_of(obj)
        self._attributes = present.attributes(obj, group)
        # A variable hides a constant of its name.
        names = names - {name for holder in (obj, group) for name, *_ in _variables(holder)}
        self._meanings = {name: present.meanings(name, group.namespace or {}) for name in names}
        # For a pathway, how the delays and the synapses stood when its queue was last prepared.
        self._queue: tuple[Any, ...] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of an object is prepared anew."""
        return type(None), ()

    def renew(self, obj: Any, present: _Present, watch: ArrayWatch) -> bool:
        """Makes the object ready for another run with the code that it has. Returns whether that is possible."""
        group = _group_of(obj)
        if present.attributes(obj, group) != self._attributes:
            return False
        of_group = group.namespace or {}
        for name, known in self._meanings.items():
            meanings = present.meanings(name, of_group)
            if meanings != known:
                if not _differ_in_value(known, meanings) or _decides_code(obj, group, name):
                    return False
                value = group._resolve_external(name, present.namespace).value
                if getattr(vars(obj).get("codeobj"), "variables", {}).get(name) is not None:
                    obj.codeobj.variables[name].value = value
                self._meanings[name] = meanings
        if vars(obj).get("codeobj") is not None:
            obj.codeobj.forget_numpy_code()
        if isinstance(obj, SynapticPathway):
            self._prepare_queue(obj, watch)
        elif isinstance(obj, (brian2.SpikeGeneratorGroup, brian2.PoissonInput)):
            # These check their clock and sort their spikes before they make their code.
            vars(obj)["create_code_objects"] = lambda namespace: None
            try:
                type(obj).before_run(obj, present.namespace)
            finally:
                del vars(obj)["create_code_objects"]
        return True

    def _prepare_queue(self, pathway: Any, watch: ArrayWatch) -> None:
        def state() -> tuple[Any, ...]:
            delays = pathway._delays
            version = storage(delays).tobytes() if delays.scalar else watch.version(delays)
            clocks = (_dt(pathway.source), _dt(pathway.target))
            queue = (_Same(pathway.queue), _Same(getattr(pathway.queue, "delays", None)))
            return (version, watch.version(pathway.synapse_sources), clocks, queue)

        now = state()
        if now != self._queue or now[0] is None or now[1] is None:
            with watch.untracked_views():
                pathway.initialise_queue()
            self._queue = state()


def _differ_in_value(known: tuple[Any, ...], new: tuple[Any, ...]) -> bool:
    """Whether two meanings of a name are numbers of one dimension and type, in the same namespaces."""

    def kinds(meanings: tuple[Any, ...]) -> list[Any]:
        return [meaning[0] if isinstance(meaning, _Number) else meaning for meaning in meanings]

    is_built_in = known[0] != (None, None, id(None))
    are_numbers = all(meaning is None or isinstance(meaning, _Number) for meaning in known[1:])
    return not is_built_in and are_numbers and kinds(known) == kinds(new)


def _decides_code(obj: Any, group: Any, name: str) -> bool:
    """Whether the value of a constant may decide what code Brian makes, or whether Brian accepts the code."""
    if "method_choice" in vars(obj) and not is_brians_method(obj.method_choice):
        return True
    texts = [vars(obj).get("abstract_code"), vars(obj).get("user_code"), vars(group).get("_refractory")]
    texts += [getattr(variable, "expr", None) for _, variable, *_ in _variables(group)]
    texts += [equation.expr.code for equation in (vars(group).get("equations") or {}).values() if equation.expr]
    try:
        return any(name in _names_in_exponents(text) for text in texts if isinstance(text, str) and "**" in text)
    except SyntaxError:
        return True


def _can_be_kept(obj: Any) -> bool:
    try:
        group_class = _group_of(obj).__class__
    except ReferenceError:
        return False
    return (
        _has_brians_methods(obj.__class__)
        and _has_brians_methods(group_class)
        and vars(obj).keys().isdisjoint(_METHODS)
        and hasattr(group_class, "resolve_all")
    )


def _needs_nothing(obj: Any) -> bool:
    """Whether `before_run` does nothing, as for a `network_operation`."""
    is_inherited = type(obj).before_run is brian2.BrianObject.before_run and "before_run" not in vars(obj)
    return is_inherited and not obj._code_objects


def _renew(obj: Any, present: _Present, watch: ArrayWatch) -> bool:
    kept: Preparation | None = vars(obj).get(_KEPT)
    return kept is not None and kept.renew(obj, present, watch)


def _prepare_object(obj: Any, watch: ArrayWatch, namespace: Mapping[str, Any]) -> None:
    if _renew(obj, _Present(namespace), watch):
        return
    vars(obj).pop(_KEPT, None)
    noting = NotingNamespace(namespace)
    # A pathway gives its queue views of the synapses and delays, which the queue only reads.
    with watch.untracked_views() if isinstance(obj, SynapticPathway) else nullcontext():
        type(obj).before_run(obj, noting)
    code = vars(obj).get("codeobj")
    if isinstance(code, StepCode) or code is None and not obj._code_objects:
        vars(obj)[_KEPT] = Preparation(obj, noting.names, _Present(namespace))


def _members(network: Any, objects: list[Any]) -> list[Any]:
    """All that Brian's own checks of a network read."""
    return [network.id, *((obj.id, obj._active, obj._network, len(obj._dependencies)) for obj in objects)]


def _renew_all(objects: list[Any], namespace: Mapping[str, Any], watch: ArrayWatch) -> bool:
    present = _Present(namespace)
    try:
        active = (obj for obj in objects if obj._active and not _needs_nothing(obj))
        return all(_can_be_kept(obj) and _renew(obj, present, watch) for obj in active)
    except Exception:
        # Brian's own `before_run` meets the same fault, and words the error.
        return False


def prepare(network: Any, objects: list[Any], namespace: Mapping[str, Any], watch: ArrayWatch) -> None:
    """Does what `network.before_run(namespace)` does. `objects` are the network's, sorted."""
    is_checked = is_brians(network.before_run) and vars(network).get(_CHECKED) == _members(network, objects)
    if is_checked and _renew_all(objects, namespace, watch):
        network._stopped = brian2.Network._globally_stopped = False
        return
    vars(network).pop(_CHECKED, None)
    replaced = [obj for obj in objects if _can_be_kept(obj) and not _needs_nothing(obj)]
    for obj in replaced:
        vars(obj)["before_run"] = partial(_prepare_object, obj, watch)
    try:
        network.before_run(namespace)
    finally:
        for obj in replaced:
            del vars(obj)["before_run"]
    vars(network)[_CHECKED] = _members(network, objects)
