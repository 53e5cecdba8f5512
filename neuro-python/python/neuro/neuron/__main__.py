"""`python -m neuro.neuron script.py` or `script.hoc` runs one of NEURON's scripts, as it is, on neuro's engine."""

import argparse
import atexit
import os
import sys
from pathlib import Path
from typing import Any

from .._errors import Error
from .._script import run_as_main
from ._version import check_version


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m neuro.neuron",
        description="Runs one of NEURON's scripts on neuro.",
        epilog="A Python script gets the other arguments, and all that follow `--`. "
        "After a hoc file, as with nrniv, may come more hoc files and `-c STATEMENT`.",
        allow_abbrev=False,
    )
    parser.add_argument("script", help="a .py file, or a file of hoc")
    parser.add_argument(
        "--mechanisms",
        action="append",
        metavar="DIR",
        help="a folder of .mod files, or one file; may be repeated; the default is the working folder, or the script's",
    )
    parser.add_argument("--threads", type=int, metavar="N", help="the default is as many as the model gains from")
    parser.add_argument("--nrngui", action="store_true", help="load nrngui.hoc first, as the command nrngui does")
    parser.add_argument("--explain", action="store_true", help="at the end, say which mechanisms ran as machine code")
    return parser


def _hoc_jobs(parser: argparse.ArgumentParser, arguments: list[str]) -> list[Path | str]:
    """The files to load and the statements to run, in order."""
    jobs: list[Path | str] = []
    rest = iter(arguments)
    for argument in rest:
        if argument == "-c":
            jobs.append(next(rest, None) or parser.error("-c needs a statement"))
        elif Path(argument).is_file():
            jobs.append(Path(argument))
        else:
            parser.error(f"{argument} is neither an option nor a file")
    return jobs


def _run_hoc(h: Any, jobs: list[Path | str]) -> None:
    for job in jobs:
        try:
            succeeded = h.load_file(1, str(job.absolute())) if isinstance(job, Path) else h(job)
        except RuntimeError:
            succeeded = False
        if not succeeded:
            # hoc has printed the error.
            sys.exit(f"error: hoc stopped in {job}")


def _prompt(h: Any) -> None:
    """Keeps the windows open and takes hoc statements, as nrniv does in a terminal."""
    import neuron.gui  # noqa: F401

    try:
        while True:
            h(input("oc>"))
    except (EOFError, KeyboardInterrupt):
        print()


def main() -> None:
    given = sys.argv[1:]
    ours = given[: given.index("--")] if "--" in given else given
    parser = _parser()
    options, arguments = parser.parse_known_args(ours)
    arguments += given[len(ours) + 1 :]
    script = Path(options.script)
    if not script.is_file():
        parser.error(f"there is no file {script}")
    if options.threads is not None and options.threads < 1:
        parser.error("--threads must be 1 or more")
    jobs = [] if script.suffix == ".py" else _hoc_jobs(parser, [options.script, *arguments])
    sys.argv = [options.script, *arguments]
    if not os.environ.get("DISPLAY"):
        # NEURON would warn that it has no windows.
        os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
    try:
        check_version()
        from ._library import h, has_windows
        from ._start import start

        simulation = start(options.mechanisms, options.threads, script.parent)
    except (Error, ModuleNotFoundError, OSError) as error:
        sys.exit(f"error: {error}")
    if options.explain:
        atexit.register(lambda: print(*simulation.explain(), sep="\n", file=sys.stderr))
    if options.nrngui:
        h.load_file("nrngui.hoc")
    if not jobs:
        run_as_main(script)
        return
    _run_hoc(h, jobs)
    if has_windows.value and sys.stdin.isatty():
        _prompt(h)


if __name__ == "__main__":
    main()
