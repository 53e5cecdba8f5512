"""A new value of a constant between runs does not make the device solve linear equations again: it costs about as much
as no change.
"""

import time

from brian2 import *

import neuro.brian  # noqa: F401

set_device("neuro", strict=True)
cells = NeuronGroup(10, """dv/dt = (drive + ge + gi - v) / tau : 1
dge/dt = -ge / tau_e : 1
dgi/dt = -gi / tau_i : 1""", "exact")
net = Network(cells)
net.store()


def sweep(drives):
    started = time.process_time()
    for drive in drives:
        net.restore()
        net.run(20 * ms, namespace={"drive": drive, "tau": 20 * ms, "tau_e": 5 * ms, "tau_i": 10 * ms})
        assert abs(cells.v[0] - drive * (1 - exp(-1))) < 1e-9
    return (time.process_time() - started) / len(drives)


sweep([1.0])
same, changed = sweep([1.0] * 10), sweep([2.0 + k for k in range(10)])
assert changed < 2 * same + 0.005, f"{changed * 1e3:.0f} ms for a run with a new constant, {same * 1e3:.0f} ms without"
