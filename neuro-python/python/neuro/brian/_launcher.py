"""Puts a script that knows nothing of neuro on the device `neuro`, along with the worker processes that it starts."""

import importlib
import json
import os
from pathlib import Path
from typing import Any

from ._device import neuro_device
from ._program import Program

# `brian2.devices.device` is also the name of an object, so a plain import would not give the module.
_devices: Any = importlib.import_module("brian2.devices.device")
_activate = _devices._do_set_device


def replace_all_devices(options: dict[str, Any]) -> None:
    """Makes `neuro` the active device, and the device that the script gets whichever one it asks for.

    `options` are the defaults for those of `set_device`, such as `threads`.
    """

    def activate_neuro(device: Any, build_on_run: bool = True, **given: Any) -> None:
        _activate(neuro_device, build_on_run, **given)
        if build_on_run and device not in ("neuro", "runtime") and not isinstance(device, _devices.RuntimeDevice):
            # After the one run that a standalone device allows, the script may call `device.run()`.
            neuro_device.program = Program(neuro_device, ends_with_run=True)

    neuro_device.default_options = options
    # Both `set_device` and `reset_device` end in this function, also for a device that an add-on registers later.
    _devices._do_set_device = activate_neuro
    _devices.all_devices["runtime"] = _devices.all_devices["cpp_standalone"] = neuro_device
    _devices.set_device("neuro")


def pass_on_to_workers(options: dict[str, Any]) -> None:
    """Has each Python that this process starts call `replace_all_devices` when it imports Brian.

    A worker of `multiprocessing` or joblib may be a new interpreter, which inherits only the environment. Python
    imports a module named `sitecustomize` when it starts, so the folder with ours goes on the workers' `PYTHONPATH`.
    """
    folder = str(Path(__file__).with_name("_worker_startup"))
    others = [entry for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry not in ("", folder)]
    os.environ["PYTHONPATH"] = os.pathsep.join([folder, *others])
    os.environ["NEURO_BRIAN_OPTIONS"] = json.dumps(options)
