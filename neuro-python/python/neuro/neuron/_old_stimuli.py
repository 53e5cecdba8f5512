"""`fstim`, the current pulses of models from before IClamp. NEURON has them in C, so here each is a point process."""

from typing import Any

from .._errors import ArgumentError
from . import _library as nrn
from ._catalogue import load_text
from ._hooks import Continue, argument_count, number_argument
from ._memory import find_symbol

_PULSE = b"""
NEURON { POINT_PROCESS NeuroFstim ELECTRODE_CURRENT i RANGE start, duration, amplitude }
PARAMETER { start duration amplitude }
ASSIGNED { i }
BREAKPOINT {
    if (t < start - 1e-9 || t > start + duration - 1e-9) { i = 0 } else { i = amplitude }
}
"""


class OldStimuli:
    def __init__(self) -> None:
        self._pulses: list[Any] = []

    def _index(self, function: str) -> int:
        index = int(number_argument(function, 1))
        if not 0 <= index < len(self._pulses):
            raise ArgumentError(f"{function}: there is no stimulus {index}, as fstim(n) has made {len(self._pulses)}")
        return index

    def set(self, _: Continue) -> float:
        """`fstim(count)`, or `fstim(index, x, start, duration, amplitude)`."""
        if argument_count() < 2:
            self._pulses = [None] * int(number_argument("fstim", 1))
            return 0.0
        index, (x, *values) = self._index("fstim"), [number_argument("fstim", position) for position in range(2, 6)]
        if not find_symbol("NeuroFstim"):
            load_text("fstim", _PULSE)
        self._pulses[index] = pulse = nrn.h.NeuroFstim(nrn.h.cas()(x))
        pulse.start, pulse.duration, pulse.amplitude = values
        return 0.0

    def current(self, _: Continue) -> float:
        """`fstimi(index)`."""
        pulse = self._pulses[self._index("fstimi")]
        is_on = pulse is not None and pulse.start <= nrn.t.value + 1e-9 <= pulse.start + pulse.duration
        return float(pulse.amplitude) if is_on else 0.0
