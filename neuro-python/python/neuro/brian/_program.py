"""Notes what a script does to its network, so that `device.run()` can do it all again.

Brian's standalone devices make a *program* of a script's assignments, connections and runs. `device.run()` starts that
program afresh, and `run_args` gives some variables other first values. Here each line takes effect at once, and is
also noted. The engine and its code are kept from one `device.run()` to the next.
"""

import copyreg
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import brian2
import numpy as np
from brian2.core.variables import ArrayVariable, VariableView
from brian2.synapses.synapses import SynapticPathway
from brian2.units.fundamentalunits import fail_for_dimension_mismatch

from ._clocks import is_regular
from ._layout import owner_of
from ._preparation import NotingNamespace
from ._watch import storage

# Repeats one thing that the script has done. Lines can be pickled, so that a worker process can run the program.
Line = Callable[[], Any]


def strong(group: Any) -> Any:
    """The object that a weak proxy stands for."""
    return group.__repr__.__self__


def _itself(value: Any) -> Any:
    return value


def _pickled_proxy(proxy: Any) -> tuple[Any, ...]:
    """Pickles a weak proxy as its object. Python would make a second object of it, which may lack its attributes."""
    return _itself, (strong(proxy),)


def copied(value: Any) -> Any:
    """A value that the script cannot change afterwards."""
    if isinstance(value, VariableView):
        return value[:].copy()
    if type(value) in (list, tuple):
        return type(value)(map(copied, value))
    return value.copy() if isinstance(value, np.ndarray) else value


def used_part(namespace: NotingNamespace) -> dict[str, Any]:
    """The constants and functions that have been looked up in a namespace."""
    found = {name: namespace[name] for name in list(namespace.names) if name in namespace}
    kinds = (int, float, np.ndarray, np.generic, brian2.Function)
    return {name: copied(x) for name, x in found.items() if isinstance(x, kinds) or hasattr(x, "_arg_units")}


def call_on_variable(group: Any, name: str, method: str, *arguments: Any) -> None:
    """Calls a method of `group.name`."""
    getattr(group.state(name), method)(*arguments)


def _set_array(owner: Any, variable: Any, size: Any, values: Any) -> None:
    """`owner` is only kept alive."""
    if variable.dynamic:
        variable.resize(size)
    variable.set_value(values)


class NotedRun:
    """One call of `run`. It is made before the run, and given `namespace` afterwards."""

    def __init__(self, network: Any, objects: list[Any], duration: Any, options: dict[str, Any]) -> None:
        self.network, self.objects = network, objects
        self.namespace: dict[str, Any] = {}
        self._members = set(network.objects)
        self._start, self._duration, self._options = network.t_, copied(duration), options
        self._dts = [(clock, clock.dt_) for clock in {obj.clock for obj in objects} if is_regular(clock)]
        names = ("_active", "when", "order", "_spikes_changed", "_previous_dt", "_spike_time", "_neuron_index")
        self._attributes = [{name: vars(obj)[name] for name in names if name in vars(obj)} for obj in objects]
        self._namespaces = [{name: copied(x) for name, x in (obj.namespace or {}).items()} for obj in objects]

    def __call__(self) -> None:
        network = self.network
        for clock, dt in self._dts:
            clock.variables["dt"].set_value(dt)
            clock._old_dt = None
        for obj, attributes, namespace in zip(self.objects, self._attributes, self._namespaces, strict=True):
            vars(obj).update(attributes, _network=network.id)
            if namespace:
                obj.namespace.update(namespace)
        network.objects, network.t_ = set(self._members), self._start
        brian2.Network.run(network, self._duration, namespace=self.namespace, **self._options)


class Program:
    def __init__(self, device: Any, ends_with_run: bool) -> None:
        """With `ends_with_run`, the program is complete after the first run, as under Brian's `build_on_run`."""
        # A worker process gets the program by pickle, and Brian's objects refer to each other through weak proxies.
        for kind in weakref.ProxyTypes:
            copyreg.pickle(kind, _pickled_proxy)
        self.is_noting = True
        self.ends_with_run = ends_with_run
        # Why the program cannot be run again, if that is so.
        self.obstacle: str | None = None
        self._device = device
        # Each line, and the state of the random numbers before it if the script has given a seed.
        self._lines: list[tuple[Line, Any]] = []
        self.is_seeded = False
        # The number of the line before which `run_args` take effect.
        self._arguments_at: int | None = None
        # The arrays that have been made or filled since the last line, and all that lines fill.
        self._filled: Any = weakref.WeakSet()
        self._known: set[Any] = set()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_filled": set(self._filled)}

    def note_filled(self, variable: Any) -> None:
        self._filled.add(variable)

    def _note_arrays(self) -> None:
        for variable in list(self._filled):
            owner = owner_of(variable)
            if owner is not None:
                self._device.watch.bring_up_to_date(variable)
                line = partial(_set_array, strong(owner), variable, variable.size, storage(variable).copy())
                self._lines.append((line, None))
                self._known.add(variable)
        self._filled.clear()

    @contextmanager
    def line(self, make: Callable[[], Line]) -> Iterator[None]:
        """What is done within this is one line, which `make` gives afterwards."""
        self._note_arrays()
        state = self._device.get_random_state() if self.is_seeded else None
        self.is_noting = False
        try:
            yield
        finally:
            self.is_noting = True
        self._lines.append((make(), state))

    def apply_arguments_here(self) -> None:
        if self._arguments_at is not None:
            raise RuntimeError("device.apply_run_args() may be called only once, and only before the first run")
        self._note_arrays()
        self._arguments_at = len(self._lines)

    def before_run(self, objects: list[Any]) -> None:
        if self._arguments_at is None:
            self.apply_arguments_here()
        self._note_arrays()
        for obj in objects:
            own = [vars(obj).get("variables", {}).get(name) for name in ("i", "N")]
            if any(isinstance(variable, ArrayVariable) and variable not in self._known for variable in own):
                self.obstacle = f"'{obj.name}' was made before the device was set"

    def end(self) -> None:
        if self.is_noting:
            self._note_arrays()
            self.is_noting = False

    def run(self, arguments: Any) -> None:
        """Carries out all lines again."""
        self.end()
        runs = [line for line, _ in self._lines if isinstance(line, NotedRun)]
        if self.obstacle is not None or not runs:
            raise RuntimeError(f"device.run() cannot repeat the script, as {self.obstacle or 'it has run no network'}")
        objects = [obj for run in runs for obj in run.objects]
        given = _checked_arguments(arguments, objects, [run.namespace for run in runs])
        # These arrays may be the script's own, so they get their values back.
        tables = [(key, key.values.copy()) for key, _ in given if isinstance(key, brian2.TimedArray)]
        # A seed holds for the program, and not for the numbers that the script draws between two of its runs.
        state = self._device.get_random_state() if any(state is not None for _, state in self._lines) else None
        for obj in objects:
            if isinstance(obj, SynapticPathway):
                obj.queue._restore_from_full_state(None)
            for name in ("_last_timestep", "_step_count", "_failed_steps"):
                if name in vars(obj).get("variables", ()):
                    obj.variables[name].set_value(0)
        try:
            for number, (line, random_state) in enumerate(self._lines):
                if number == self._arguments_at:
                    _apply(given)
                if random_state is not None:
                    self._device.set_random_state(random_state)
                line()
        finally:
            _apply(tables)
            if state is not None:
                self._device.set_random_state(state)


def _from_text(argument: Any, objects: list[Any], namespaces: list[dict[str, Any]]) -> tuple[Any, Any]:
    """From "group.variable=value" or "array.values=value". A value is a number in SI units, or the name of a file."""
    target, equals, text = str(argument).partition("=")
    owner, _, name = target.partition(".")
    everything = [
        *objects,
        *(x for own in (*namespaces, *(obj.namespace or {} for obj in objects)) for x in own.values()),
    ]
    holder = next((x for x in everything if isinstance(x, brian2.Nameable) and x.name == owner), None)
    is_table = isinstance(holder, brian2.TimedArray) and name == "values"
    if not equals or not is_table and name not in getattr(holder, "variables", ()):
        raise ValueError(
            f"run_args has {argument!r}, which is not 'group.variable=value' for a variable of the network"
        )
    key: Any = holder if is_table else holder.state(name)  # type: ignore[union-attr]
    try:
        values = np.array({"true": 1, "false": 0}[text.lower()] if text.lower() in ("true", "false") else float(text))
    except ValueError:
        if not Path(text).is_file():
            raise ValueError(f"run_args gives '{target}' the value '{text}', which is no number and no file") from None
        values = np.fromfile(text, key.values.dtype if is_table else key.dtype)
        if is_table and values.size == key.values.size:
            values = values.reshape(key.values.shape)
    return key, brian2.Quantity(values, dim=key.dim)


def _checked_arguments(arguments: Any, objects: list[Any], namespaces: list[dict[str, Any]]) -> list[tuple[Any, Any]]:
    """Each variable or `TimedArray` of `run_args`, with its values in SI units."""
    if isinstance(arguments, Mapping):
        pairs = list(arguments.items())
    else:
        pairs = [_from_text(argument, objects, namespaces) for argument in arguments or ()]
    checked = []
    for key, value in pairs:
        if isinstance(key, brian2.TimedArray):
            name, shape = key.name, key.values.shape
        elif isinstance(key, VariableView) and isinstance(key.variable, ArrayVariable) and not key.variable.read_only:
            # The number of synapses is known only when they have been made again.
            name, shape = f"{key.group_name}.{key.name}", None if key.variable.dynamic else np.shape(key[:])
        else:
            raise TypeError(f"a key of run_args must be a TimedArray, or a variable that can be set, and not {key!r}")
        if key.dim is not None:
            fail_for_dimension_mismatch(key.dim, value, f"run_args gives '{name}' a value in the wrong unit")
        values = np.array(value)
        if values.size != 1 and (values.ndim != 1 if shape is None else values.shape != shape):
            raise TypeError(f"run_args gives '{name}' values of the shape {values.shape}, and not one value or {shape}")
        checked.append((key, values.reshape(()) if values.size == 1 else values))
    return checked


def _apply(arguments: list[tuple[Any, Any]]) -> None:
    for key, values in arguments:
        if isinstance(key, brian2.TimedArray):
            key.values[...] = values
        elif values.size not in (1, count := np.size(key[:])):
            raise TypeError(f"run_args gives '{key.group_name}.{key.name}' {values.size} values, and not 1 or {count}")
        else:
            key.set_with_index_array(slice(None), values, False)
