"""A short run of an unchanged network, with new rates and weights, takes the device neuro at most 1/20 of the time that
Brian takes.
"""

import time

from brian2 import *

import neuro.brian  # noqa: F401


def seconds_per_trial(count):
    inputs = PoissonGroup(100, 0 * Hz)
    cells = NeuronGroup(50, "dv/dt = (g - v) / (10*ms) : 1 (unless refractory)\ndg/dt = -g / (5*ms) : 1", "euler",
                        threshold="v > 1", reset="v = 0", refractory=2 * ms)
    learn = Synapses(inputs, cells, "w : 1\ndx/dt = -x / (20*ms) : 1 (event-driven)", on_pre="g += w; x = 1",
                     on_post="w = clip(w + 0.01 * x, 0, 1)")
    learn.connect()
    lateral = Synapses(cells, cells, on_pre="g -= 0.01")
    lateral.connect("i != j")
    spikes = SpikeMonitor(cells)
    net = Network(inputs, cells, learn, lateral, spikes)
    net.run(1 * ms)
    started = time.process_time()
    for trial in range(count):
        inputs.rates = (100 + trial) * Hz
        learn.w = 0.1
        net.run(1 * ms)
    spent = time.process_time() - started
    assert spikes.num_spikes > 0
    return spent / count


prefs.codegen.target = "numpy"
brian = seconds_per_trial(15)
prefs.codegen.target = "auto"
set_device("neuro", strict=True)
ours = seconds_per_trial(100)
assert ours < brian / 20, f"{ours * 1e3:.1f} ms for each run, and Brian takes {brian * 1e3:.1f} ms"
