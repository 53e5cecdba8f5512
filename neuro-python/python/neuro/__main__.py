"""The `neuro` command, which is also `python -m neuro`."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command in `sys.argv`, and returns its exit status."""
    # The program handles Ctrl-C itself. If it was started with that signal ignored, Python has set no handler.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command_line(["neuro", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
