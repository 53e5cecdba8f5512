"""python -m neuro.pynn SCRIPT [ARGUMENT...]

Runs a PyNN script on neuro, whichever back end it imports. The arguments go to the script.
"""

import os
import runpy
import sys

import pyNN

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
    sys.path[0] = os.path.dirname(os.path.realpath(sys.argv[0]))
    runpy.run_path(sys.argv[0], run_name="__main__")


if __name__ == "__main__":
    main()
