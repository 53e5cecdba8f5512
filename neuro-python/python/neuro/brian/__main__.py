"""`python -m neuro.brian script.py` runs a Brian 2 script, as it is, on the device `neuro`."""

import argparse
import gc
import sys
from pathlib import Path

from .._script import run_as_main
from ._device import WIRINGS
from ._launcher import pass_on_to_workers, replace_all_devices


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m neuro.brian", description="Runs a Brian 2 script on neuro.")
    parser.add_argument("--threads", type=int, metavar="N", help="the default is as many as the network gains from")
    parser.add_argument("--strict", action="store_true", help="fail where Brian's own code would have to run")
    parser.add_argument("--reference", action="store_true", help="turn off the engine's fast paths, to check them")
    parser.add_argument("--wiring", choices=WIRINGS, default="brian", help="what chooses the synapses of connect()")
    parser.add_argument("script")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="passed to the script")
    options = parser.parse_args()
    script = Path(options.script)
    if not script.is_file():
        parser.error(f"there is no file {script}")
    if options.threads is not None and options.threads < 1:
        parser.error("--threads must be 1 or more")
    device_options = {name: getattr(options, name) for name in ("threads", "strict", "reference", "wiring")}
    replace_all_devices(device_options)
    pass_on_to_workers(device_options)
    sys.argv = [options.script, *options.arguments]
    # The modules that have been imported stay until the end, so no later search for garbage need visit them.
    gc.freeze()
    run_as_main(script)


if __name__ == "__main__":
    main()
