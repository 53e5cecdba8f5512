"""python -m neuro.pynn SCRIPT [ARGUMENT...]

Runs a PyNN script on neuro, whichever back end it imports. The arguments go to the script.
"""

import os
import sys
from pathlib import Path

import pyNN

from .._script import run_as_main

_BACK_ENDS = ("nest", "neuron", "brian", "brian2", "arbor", "spiNNaker")


def main() -> None:
    if sys.argv[1:] in (["-h"], ["--help"]):
        print(__doc__)
        return
    if len(sys.argv) < 2 or not os.path.isfile(sys.argv[1]):
        sys.exit(__doc__ if len(sys.argv) < 2 else f"python -m neuro.pynn: there is no script {sys.argv[1]}")
    for name in _BACK_ENDS:
        sys.modules[f"pyNN.{name}"] = sys.modules["neuro.pynn"]
        setattr(pyNN, name, sys.modules["neuro.pynn"])
    # The script sees what it would see under `python script.py`.
    del sys.argv[0]
    run_as_main(Path(sys.argv[0]))


if __name__ == "__main__":
    main()
