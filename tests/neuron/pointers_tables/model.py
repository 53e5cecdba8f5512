"""Three cells joined by pointers that move during the run, with a new ion, arrays and a table given by the script."""

import numpy as np
from neuron import h

h.load_file("stdrun.hoc")

somas = [h.Section(name=f"soma{k}") for k in range(3)]
for k, soma in enumerate(somas):
    soma.L, soma.diam = 20, 18 + k
    soma.insert("hh")
    soma.insert("pt_slow")
    soma.ex = -80
    soma(0.5).pt_slow.g[0], soma(0.5).pt_slow.g[1] = 2e-4, 1e-4 * k
h.half_pt_slow[0], h.half_pt_slow[1] = -50, -30
taus, volts = h.Vector([9, 3, 1]), h.Vector([-70, -40, 0])
h.table_tau_pt_slow(taus, volts)

stim = h.IClamp(somas[0](0.5))
stim.delay, stim.dur, stim.amp = 1, 100, 0.3
gaps = [h.PtGap(soma(0.5)) for soma in somas[:2]]
h.setpointer(somas[1](0.5)._ref_v, "other", gaps[0])
gaps[1]._ref_other = somas[0](0.5)._ref_v

shot, synapse = h.PtShot(), h.ExpSyn(somas[2](0.5))
shot.seed(5)
link, trigger = h.NetCon(shot, synapse, 0, 1, 0.01), h.NetCon(None, shot, 0, 1, 0.5)
shots = h.Vector()
link.record(shots)
traces = {f"v{k}": h.Vector().record(soma(0.5)._ref_v) for k, soma in enumerate(somas)}
traces["ix"] = h.Vector().record(somas[1](0.5)._ref_ix)
traces["last"] = h.Vector().record(shot._ref_last)

h.finitialize(-65)
trigger.event(14.2, 7)
trigger.event(21.1)
h.continuerun(15)
gaps[1]._ref_other = somas[2](0.5)._ref_v
h.continuerun(30)
np.savez_compressed(
    "out.npz",
    spikes=np.array(shots),
    calls=np.array([h.tau_pt_slow(-50), h.pt_square(3), somas[1](0.5).pt_slow.total()]),
    **{name: np.array(vector)[::4] for name, vector in traces.items()},
)
