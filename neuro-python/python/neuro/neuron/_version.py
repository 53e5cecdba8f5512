"""Refuses a NEURON whose insides neuro does not know.

This package uses functions and memory layouts that are not NEURON's public interface, and may change in any release.
"""

import platform
import sys

from .._errors import RunError

# The releases on which the tests of this package have been run.
VERSIONS = ("9.0.0", "9.0.1", "9.0.2")
ADVICE = f'neuro works with NEURON {", ".join(VERSIONS)} on Linux for x86-64: pip install "neuron=={VERSIONS[-1]}"'


def check_version() -> None:
    try:
        import neuron
    except ModuleNotFoundError as error:
        if error.name != "neuron":
            raise
        raise ModuleNotFoundError(f"NEURON is not installed. {ADVICE}", name="neuron") from None
    version = getattr(neuron, "__version__", "of an unknown version")
    if version not in VERSIONS:
        raise RunError(f"this is NEURON {version}. {ADVICE}")
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        raise RunError(f"this is {platform.system()} for {platform.machine()}. {ADVICE}")
