"""A network_operation that reads one of a million plastic weights in each step is not slower than on Brian's NumPy
target.
"""

import time

from brian2 import *

import neuro.brian  # noqa: F401


def seconds(make_operation):
    seed(1)
    cells = NeuronGroup(2000, "dv/dt = (1.05 - v) / (20*ms) : 1", "euler", threshold="v > 1", reset="v = 0")
    cells.v = "i / N"
    learn = Synapses(cells, cells, "w : 1", on_pre="v += 1e-6 * w; w *= 0.999")
    sources, targets = np.nonzero(np.random.rand(2000, 2000) < 0.25)
    learn.connect(i=sources, j=targets)
    learn.w = 1
    net = Network(cells, learn, NetworkOperation(make_operation(learn)))
    net.run(1 * ms)
    started = time.process_time()
    net.run(100 * ms)
    return time.process_time() - started


def operation(learn):
    trace = []
    return lambda: trace.append(float(learn.w_[7]))


prefs.codegen.target = "numpy"
brian = seconds(operation)
set_device("neuro", strict=True)
ours = seconds(operation)
assert ours < brian, f"{ours:.2f} s, and Brian on NumPy takes {brian:.2f} s"
