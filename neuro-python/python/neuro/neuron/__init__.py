"""Runs NEURON's scripts on neuro's engine, with no C compiler.

    import neuro.neuron
    neuro.neuron.enable()

NEURON still reads the script and builds the cells. neuro reads the `.mod` files and takes the steps.

`python -m neuro.neuron script.py` or `python -m neuro.neuron mosinit.hoc` runs a script that has neither line.
"""

import os
from collections.abc import Iterable

from .._errors import ArgumentError

__all__ = ["enable"]


def enable(
    mechanisms: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None = None, threads: int | None = None
) -> None:
    """Has neuro take all of NEURON's steps in this process from now on.

    `mechanisms` is a folder of `.mod` files, one such file, or a list of these. The default is the working folder, as
    for `nrnivmodl`. `threads` is the number of threads; the default is as many as the model gains from.

    Calling `enable` again loads more mechanisms. It raises `neuro.ModelError` for a mistake in a `.mod` file, and
    `neuro.RunError` for a version of NEURON that neuro does not know.
    """
    if threads is not None and (isinstance(threads, bool) or not isinstance(threads, int) or threads < 1):
        raise ArgumentError(f"threads must be a whole number of 1 or more, not {threads!r}")
    # These modules reach into NEURON's library when they are imported, so its version is checked first.
    from ._version import check_version

    check_version()
    from ._start import start

    paths = [mechanisms] if isinstance(mechanisms, (str, os.PathLike)) else mechanisms
    start(None if paths is None else [os.fspath(path) for path in paths], threads)
