"""Single precision, from Python and from Brian's preference."""

import subprocess
import sys

import numpy as np
import pytest

import neuro

ROOTS = """dt 1 s
neuron Cell { dx/dt = sqrt(x) / second : 1; x = 2; method euler }
population p = Cell[1]
record x of p
run 51 s
"""

BRIAN = """
import neuro.brian
from brian2 import *
set_device("neuro")
prefs.core.default_float_dtype = float32
defaultclock.dt = 1 * second
cells = NeuronGroup(1, "dx/dt = sqrt(x) / second : 1", method="euler")
cells.x = 2
tiny = NeuronGroup(1, "dy/dt = 1e36 * y**4 / second : 1", method="euler")
tiny.y = 1e-13
run(50 * second)
print(repr(float(cells.x[0])))
"""


def in_32_bits():
    x = np.float32(2)
    for _ in range(50):
        x += np.sqrt(x)
    return float(x)


def test_each_way_to_choose_it_rounds_each_operation():
    model = neuro.Model.from_text(ROOTS)
    results = [neuro.run(model, precision="single"), neuro.run(model, set={"precision": "single"})]
    assert [result.traces["p.x"].values[-1, 0] for result in results] == [in_32_bits()] * 2
    assert neuro.run(model).traces["p.x"].values[-1, 0] != in_32_bits()
    assert "precision single" in neuro.Builder(precision="single").build().text


def test_another_name_is_refused():
    with pytest.raises(neuro.ModelError, match="no precision `half`"):
        neuro.run(neuro.Model.from_text(ROOTS), precision="half")
    with pytest.raises(ValueError, match="'single' or 'double'"):
        neuro.Builder(precision="half")


def test_brians_float32_rounds_each_operation_and_warns_of_underflow():
    pytest.importorskip("brian2")
    ended = subprocess.run([sys.executable, "-c", BRIAN], capture_output=True, text=True, check=True)
    assert float(ended.stdout) == in_32_bits()
    assert "single precision cannot follow `y`" in ended.stderr
