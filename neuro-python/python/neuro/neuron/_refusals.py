"""The parts of NEURON that neuro's engine lacks. Each is refused by name, so that none is left out in silence."""

import sys
from collections.abc import Callable

from .._errors import ModelError
from . import _library as nrn
from ._hooks import Continue, methods_of, replace_function, replace_method
from ._memory import Template, integer, template


class Refusal(ModelError):
    def __init__(self, subject: str) -> None:
        super().__init__(f"neuro cannot run {subject}. Run this model in NEURON itself.")


# Objects that act on a run by merely existing, and where NEURON counts them.
REFUSED_COUNTS = {name: template(name) + Template.COUNT for name in ("LinearMechanism", "StateTransitionEvent")}
_FUNCTIONS = ("fsyn", "fclamp", "fmatrix")
_METHODS = {
    "CVode": (
        *("states", "dstates", "statename", "error_weights", "acor", "state_magnitudes", "f", "yscatter", "ygather"),
        *("fixed_step", "extra_scatter_gather", "store_events", "event_queue_info", "print_event_queue"),
    ),
    "ParallelContext": ("multisplit", "splitcell_connect", "nrncore_run", "nrncore_write", "nrnbbcore_write"),
    "BBSaveState": ("save", "restore", "save_test", "restore_test", "save_test_bin", "restore_test_bin", "save_gid"),
}


def _refuser(subject: str) -> Callable[[Continue], None]:
    def refuse(_: Continue) -> None:
        # rxd calls one of these functions, and is the better name for the cause.
        check_features()
        raise Refusal(subject)

    return refuse


def refuse_calls() -> None:
    """Makes each function that needs NEURON's own solver raise an error."""
    for name in _FUNCTIONS:
        replace_function(name, _refuser(f"the function {name}"))
    for class_name, methods in _METHODS.items():
        for name in methods:
            replace_method(methods_of(class_name), name, _refuser(f"{class_name}.{name}"))


def check_features() -> None:
    """Refuses what a script has set up, before a step is taken."""
    for name, count in REFUSED_COUNTS.items():
        if integer(count):
            raise Refusal(f"a {name}")
    if getattr(sys.modules.get("neuron.rxd.rxd"), "_has_nbs_registered", False):
        raise Refusal("reaction and diffusion with rxd")
    if getattr(sys.modules.get("neuron.nonvint_block_supervisor"), "call", None):
        raise Refusal("equations that were added through neuron.nonvint_block_supervisor")
    if nrn.process_count.value > 1:
        raise Refusal(f"a model on {nrn.process_count.value} MPI ranks")
    if nrn.has_bin_queue.value:
        raise Refusal("the bin queue of CVode.queue_mode, which rounds the times of events")
    if nrn.h.nrn_netrec_state_adjust:
        raise Refusal("nrn_netrec_state_adjust, which changes what NET_RECEIVE does to states")
    if nrn.thread_count.value > 1 or nrn.variable_step_is_on.value:
        raise Refusal("a model that called ParallelContext.nthread or CVode.active before neuro.neuron.enable")
