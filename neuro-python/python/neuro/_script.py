"""Runs a user's script for `python -m neuro.brian`, `neuro.neuron` and `neuro.pynn`."""

import builtins
import importlib.machinery
import sys
import types
from pathlib import Path


def run_as_main(script: Path) -> None:
    """Runs a script as `python script.py` does.

    `runpy.run_path` differs in two ways: it makes `__file__` and `sys.argv[0]` the same, and it removes the script's
    module when the last line has run, while the script's threads and exit handlers may still need it.
    """
    if not getattr(sys.flags, "safe_path", False):
        sys.path[0] = str(script.resolve().parent)
    path = str(script.absolute())
    loader = importlib.machinery.SourceFileLoader("__main__", path)
    module = types.ModuleType("__main__")
    vars(module).update(__file__=path, __loader__=loader, __builtins__=builtins, __cached__=None)
    sys.modules["__main__"] = module
    exec(loader.source_to_code(script.read_bytes(), path), vars(module))
