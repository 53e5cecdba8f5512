"""`ParallelContext.source_var` and `target_var`, with which scripts make gap junctions."""

from .._errors import ModelError
from . import _library as nrn
from ._hooks import Continue, handle_argument, number_argument
from ._memory import target_of
from ._refusals import Refusal


class Transfers:
    """Notes the variables as the script names them. NEURON keeps its own lists where they cannot be read."""

    def __init__(self) -> None:
        self._sources: dict[int, int] = {}
        self._targets: list[tuple[int, int]] = []
        self._has_missed_some = bool(nrn.has_transfers.value)

    def add_source(self, original: Continue) -> Continue:
        self._sources.setdefault(int(number_argument("source_var", 2)), handle_argument("source_var", 1))
        return original

    def add_target(self, original: Continue) -> Continue:
        first = 2 if nrn.has_argument(1) and nrn.is_object(1) else 1
        self._targets.append((int(number_argument("target_var", first + 1)), handle_argument("target_var", first)))
        return original

    def clear(self, original: Continue) -> Continue:
        """`gid_clear` forgets the transfers too, with no argument or with 0, 3 or 4."""
        if not nrn.has_argument(1) or number_argument("gid_clear", 1) in (0, 3, 4):
            self._sources, self._targets, self._has_missed_some = {}, [], False
        return original

    def describe(self) -> dict[str, list[int]]:
        """The addresses to copy from and to."""
        if self._has_missed_some:
            raise Refusal("a model that called ParallelContext.source_var or target_var before neuro.neuron.enable")
        pairs = []
        for key, target in self._targets:
            source = target_of(self._sources[key]) if key in self._sources else 0
            if not source or not target_of(target):
                raise ModelError(f"the target_var with the id {key} has no source_var, or one of the two was deleted")
            pairs.append((source, target_of(target)))
        return {"source": [source for source, _ in pairs], "target": [target for _, target in pairs]}
