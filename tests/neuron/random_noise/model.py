"""Two cells under noisy current, Poisson-like input and unreliable release, all from Random123, in two trials."""
import numpy as np
from neuron import h

h.load_file("stdrun.hoc")

keep, traces, spikes, synapses, currents = [], {}, {}, [], []
for i in range(2):
    soma = h.Section(name=f"soma{i}")
    soma.L = soma.diam = 20
    soma.insert("hh")

    current = h.RnCurrent(soma(0.5))
    current.mean, current.sigma = 0.005, 0.012 + 0.006 * i
    source = h.NetStim()
    source.start, source.interval, source.number, source.noise = 2, 7, 1000, (1, 0.5)[i]
    if i == 0:
        source.noiseFromRandom123(11, 2, 3)
    else:
        source.ranvar.set_ids(12, 2, 3)
    synapse = h.RnRelease(soma(0.5))
    synapse.coin.set_ids(i, 5, 0)
    synapse.quantum.set_ids(i, 6, 0)
    link = h.NetCon(source, synapse, 0, 1, 0.005)
    detector = h.NetCon(soma(0.5)._ref_v, None, -10, 0, 0, sec=soma)

    spikes[f"input{i}"], spikes[f"cell{i}"] = h.Vector(), h.Vector()
    link.record(spikes[f"input{i}"])
    detector.record(spikes[f"cell{i}"])
    traces[f"v{i}"] = h.Vector().record(soma(0.5)._ref_v)
    traces[f"i{i}"] = h.Vector().record(current._ref_i)
    traces[f"g{i}"] = h.Vector().record(synapse._ref_g)
    keep += [soma, source, link, detector]
    synapses.append(synapse)
    currents.append(current)

out = {}
h.v_init, h.tstop = -65, 120
for trial in range(2):
    for i, current in enumerate(currents):
        current.stream.set_ids(i, 4, trial)
    h.run()
    out.update({f"{name}_trial{trial}": np.array(vec)[::14] for name, vec in traces.items()})
    out.update({f"spikes_{name}_trial{trial}": np.array(vec) for name, vec in spikes.items()})
    out[f"counts_trial{trial}"] = np.array([n for s in synapses for n in (s.releases, s.failures, s.coin.get_seq())])
np.savez_compressed("out.npz", **out)
