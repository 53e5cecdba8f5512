"""Runs Brian 2 scripts on neuro's engine.

    from brian2 import *
    import neuro.brian
    set_device("neuro")

`set_device` also takes `threads=N`, and `strict=True`, with which whatever the engine cannot do is an error and not a
`FallbackWarning`. `reference=True` turns off the engine's fast paths. `wiring="engine"` has the engine choose the
synapses of `connect`, which is faster for large networks, and gives a seed other synapses than Brian does.

`python -m neuro.brian script.py` runs a script that has neither line.
"""

import gc as _gc
from sys import version_info as _version

# Importing Brian makes many objects and little garbage. Looking for that would take a fifth of the time.
_was_collecting = _gc.isenabled()
_gc.disable()
try:
    import brian2 as _brian2  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "brian2":
        raise
    message = "neuro.brian needs Brian 2: pip install brian2" + (' "numpy<2.4"' if _version < (3, 12) else "")
    raise ModuleNotFoundError(message, name="brian2") from None
finally:
    if _was_collecting:
        _gc.enable()

# Importing the device registers it with Brian.
from . import _device  # noqa: E402, F401
from ._fallback import FallbackWarning  # noqa: E402

__all__ = ["FallbackWarning"]
