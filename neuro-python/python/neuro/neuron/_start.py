"""Sets everything up, once."""

from functools import cache
from pathlib import Path

from . import _files
from ._intercepts import Intercepts
from ._probe import check_layout
from ._refusals import refuse_calls
from ._simulation import Simulation


@cache
def take_over() -> Simulation:
    check_layout()
    simulation = Simulation()
    refuse_calls()
    Intercepts(simulation).install()
    _files.replace_loaders()
    return simulation


def start(mechanisms: list[str] | None, threads: int | None, other_folder: Path = Path()) -> Simulation:
    """Without `mechanisms`, loads those of the working folder, or else those of `other_folder`."""
    simulation = take_over()
    if threads is not None:
        simulation.use_threads(threads)
    if mechanisms is None:
        _files.load_first_of([Path(), other_folder])
    else:
        _files.load_given(mechanisms)
    return simulation
