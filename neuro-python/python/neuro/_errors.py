"""The exceptions and warnings. The compiled module raises them by these names."""

import os
import sys
import warnings
from types import FrameType


class Error(Exception):
    """The base of all errors of this package."""

    __module__ = "neuro"


class ModelError(Error):
    """A fault in a model, in a file that it reads, or in a text of its language. The message shows the line."""

    __module__ = "neuro"


class RunError(Error):
    """A run could not go on, for example because a value stopped being finite."""

    __module__ = "neuro"


class FileError(RunError, OSError):
    """A result, a checkpoint, a figure or a table could not be read or written. An older file is as it was."""

    __module__ = "neuro"


class ModelWarning(UserWarning):
    """Something in a model or a run that is legal and probably wrong."""

    __module__ = "neuro"


# Callers catch the following by their bases. Each fault is both the package's and of a kind that Python has.


class ArgumentError(ModelError, ValueError):
    """A value does not fit the model: by its length or its dimension, or because it is not finite."""


class UnknownNameError(ModelError, KeyError):
    """A name that the model or the result does not have. The message lists those that it has."""

    # KeyError would put the message in quotes.
    __str__ = Exception.__str__


class StateError(RunError, ValueError):
    """A call that a simulation or a result cannot take now, as when it is closed."""


class MissingModelError(ModelError, FileNotFoundError):
    """There is no such model file."""


class MissingResultError(FileError, FileNotFoundError):
    """There is no such result file."""


def warn(message: str) -> None:
    """Gives a warning at the line that called into this package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
        level += 1
    warnings.warn(message, ModelWarning, stacklevel=level)
