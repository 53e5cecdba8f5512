"""The code object that the device gives Brian for each part of a step, such as a threshold or a reset.

It keeps Brian's statements for `_statements.py` to translate, and becomes NumPy code only if Brian must run it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from brian2 import prefs
from brian2.codegen.codeobject import CodeObject
from brian2.codegen.generators.base import CodeGenerator
from brian2.codegen.generators.numpy_generator import NumpyCodeGenerator
from brian2.codegen.runtime.numpy_rt import NumpyCodeObject
from brian2.codegen.translation import make_statements
from brian2.core.names import find_name
from brian2.core.variables import ArrayVariable
from brian2.devices.device import Device, all_devices

from . import _gsl
from ._watch import storage

# The templates of the code that Brian runs in each step.
STEP_TEMPLATES = frozenset(
    {
        "stateupdate",
        "spatialstateupdate",
        "threshold",
        "reset",
        "synapses",
        "summed_variable",
        "spikegenerator",
        "spikemonitor",
        "statemonitor",
        "ratemonitor",
    }
)


class _Checker(CodeGenerator):
    """Makes the checks that all of Brian's generators share, and no code."""

    def translate_one_statement_sequence(self, statements: list[Any], scalar: bool = False) -> None:
        self.array_read_write(statements)


class LineCode(NumpyCodeObject):
    """NumPy code for one line of a script, such as `group.v = "rand()"`. It tells the device when it uses its arrays,
    so its views of them need not be watched for as long as they wait for the garbage collector."""

    def run_block(self, block: str) -> Any:
        for variable in self.variables.values():
            if isinstance(variable, ArrayVariable):
                self.device.watch.note_access(variable)
        return super().run_block(block)


class QueueCode(CodeObject):
    """Prepares a pathway's queue and puts spikes in it. Unlike Brian's NumPy code for that, it can be pickled."""

    def __init__(self, pathway: Any, name: str, variables: dict[str, Any], indices: Any) -> None:
        super().__init__(pathway, None, variables, indices, "synapses_push_spikes", "", {}, name=find_name(name))

    def __call__(self) -> None:
        self.owner.push_spikes()

    def run_block(self, block: str) -> None:
        if block == "before_run":
            self.owner.initialise_queue()
        elif block == "run":
            self()


class StepCode(CodeObject):
    """Takes a device and the arguments of its `code_object`, and raises the errors that Brian finds in the code."""

    def __init__(
        self, device: Any, owner: Any, name: str, abstract_code: dict[Any, str], variables: dict[str, Any], **rest: Any
    ) -> None:
        self.device = device
        template = getattr(NumpyCodeObject.templater, rest["template_name"])
        indices = rest["variable_indices"]
        super().__init__(owner, None, variables, indices, rest["template_name"], "", {}, name=find_name(name))
        self.abstract_code = abstract_code
        self.arguments = rest
        self.keywords: dict[str, Any] = rest["template_kwds"] or {}
        self._on_numpy: Any = None
        # A script that asks for the NumPy target also gets the errors and warnings of that target's generator.
        checker = (NumpyCodeGenerator if prefs["codegen.target"] == "numpy" else _Checker)(
            variables,
            indices,
            owner,
            template.iterate_all,
            NumpyCodeObject,
            self.name,
            self.template_name,
            rest["override_conditional_write"],
            template.allows_scalar_write,
        )
        self.scalar_statements, self.vector_statements = make_statements(
            abstract_code[None], variables, prefs["core.default_float_dtype"], optimise=False
        )
        checker.array_read_write(self.scalar_statements)
        # The names of the variables that are written only where `not_refractory` holds.
        self.gated: dict[str, str] = checker.get_conditional_write_vars()
        if checker.has_repeated_indices(self.vector_statements):
            # This warns if the result depends on the order of the synapses.
            checker.translate(abstract_code, prefs["core.default_float_dtype"])

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An older version of the package pickles no device.
        super().__setstate__({"device": all_devices["neuro"]} | state)

    def forget_numpy_code(self) -> None:
        """NumPy code holds the constants and the arrays that there were when it was made, so it serves one run."""
        self._on_numpy = None

    def on_numpy(self) -> Any:
        """Brian's NumPy code object for the same statements."""
        if self._on_numpy is None:
            make: Callable[..., Any] = Device.code_object
            name = f"{self.name}_numpy*"
            # `__call__` tells the device when this code uses the arrays.
            with self.device.watch.untracked_views():
                code = make(self.device, self.owner, name, self.abstract_code, self.variables, **self.arguments)
            self._on_numpy = code
            self._on_numpy.before_run()
        return self._on_numpy

    def __call__(self, **keywords: Any) -> Any:
        arrays = {name: variable for name, variable in self.variables.items() if isinstance(variable, ArrayVariable)}
        for variable in arrays.values():
            self.device.watch.note_access(variable)
        settings = _gsl.settings_of(self)
        if settings is not None:
            return _gsl.step_on_numpy(settings, self.on_numpy(), {name: storage(x) for name, x in arrays.items()})
        # A script gets here between runs through a monitor's `record_single_timestep`.
        with self.device.program_line(lambda: getattr(self.owner, "record_single_timestep", self)):
            return self.on_numpy()(**keywords)

    def compile_block(self, block: str) -> None:
        """There is nothing to compile."""

    def run_block(self, block: str) -> Any:
        if block == "run":
            return self()
        if self._on_numpy is not None:
            return self._on_numpy.run_block(block)
        if block == "after_run" and self.template_name == "threshold":
            events: np.ndarray[Any, Any] = self.keywords["eventspace_variable"].get_value()
            events[-1] = 0
        return None
