"""A cell whose mechanisms' functions, procedures and globals are used from Python, driven by listed spike times."""
import numpy as np
from neuron import h

h.load_file("stdrun.hoc")

soma = h.Section(name="soma")
soma.L = soma.diam = 20
soma.insert("hh")
soma.insert("mf_ka")
mid = soma(0.5)

out = {}
volts = np.linspace(-100, 40, 29)
out["curve"] = np.array([h.curve_mf_ka(v, -30, 10) for v in volts])
h.half_mf_ka, h.slope_mf_ka = -32, 11
h.setdata_mf_ka(0.5, sec=soma)
rows = []
for v in volts:
    h.rates_mf_ka(v)
    rows.append((h.ainf_mf_ka, h.binf_mf_ka, h.btau_mf_ka))
out["ainf"], out["binf"], out["btau"] = np.array(rows).T

wave = h.MfWave(mid)
wave.amp = 0.02
wave.tune(35)
h.gain_MfWave = 1.5
out["shape"] = np.array([wave.shape(when) for when in range(30)])
out["omega"] = np.array([wave.omega])

times = h.Vector([3.21, 19.04, 20.63, 47.77, 71.3, 72.11, 95.48])
source = h.VecStim()
source.play(times)
synapse = h.ExpSyn(mid)
synapse.tau = 2
link = h.NetCon(source, synapse, 0, 1, 0.005)
sent, spikes = h.Vector(), h.Vector()
link.record(sent)
detector = h.NetCon(mid._ref_v, None, -10, 0, 0, sec=soma)
detector.record(spikes)
refs = {"v": mid._ref_v, "b": mid.mf_ka._ref_b, "i_wave": wave._ref_i, "g": synapse._ref_g}
traces = {name: h.Vector().record(ref) for name, ref in refs.items()}

h.finitialize(-65)
conductance = [mid.mf_ka.conductance()]
h.continuerun(55)
conductance.append(mid.mf_ka.conductance())
h.half_mf_ka = -42
wave.tune(60)
h.continuerun(110)
conductance.append(mid.mf_ka.conductance())

out.update({name: np.array(vec)[::5] for name, vec in traces.items()})
out.update(spikes=np.array(spikes), spikes_source=np.array(sent), conductance=np.array(conductance))
np.savez_compressed("out.npz", **out)
