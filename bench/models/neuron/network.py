"""Twenty branched cells, each of another shape, with six channels, a calcium pool and synapses between them."""
import json
import random
import time
from typing import Any

from neuron import h

h.load_file("stdrun.hoc")
pc = h.ParallelContext()
COUNT, TSTOP = 20, 70
DENSITIES = {
    # soma and axon, dendrites
    "bn_nat": (0.3, 0.012),
    "bn_kdr": (0.09, 0.005),
    "bn_km": (0.001, 5e-5),
    "bn_h": (2e-5, 5e-5),
    "bn_cah": (0.001, 1e-4),
    "bn_sk": (0.004, 2e-4),
}
rng = random.Random(9)


def pick(items: list[Any]) -> Any:
    return items[int(rng.random() * len(items))]


class Cell:
    def __init__(self, gid: int) -> None:
        self.gid = gid
        self.sections: list[Any] = []
        self.soma = self.section("soma", 16 + 6 * rng.random(), 18)
        self.axon = self.section("axon", 100, 1.2, self.soma(0))
        for _ in range(3 + gid % 3):
            self.grow(self.soma(1), 1.5 + 0.6 * rng.random(), 3)
        self.dends = self.sections[2:]
        for sec in self.sections:
            sec.Ra = 120
            for name in ("pas", "bn_pool", *DENSITIES):
                sec.insert(name)
            sec.g_pas, sec.e_pas, sec.ena, sec.ek = 5e-5, -73, 55, -88
            for name, (near, far) in DENSITIES.items():
                setattr(sec, f"gbar_{name}", near if sec in (self.soma, self.axon) else far)

    def __repr__(self) -> str:
        return f"Cell[{self.gid}]"

    def section(self, name: str, length: float, diam: float, parent: Any = None) -> Any:
        sec = h.Section(name=f"{name}{len(self.sections)}", cell=self)
        sec.L, sec.diam, sec.nseg = length, diam, 1 + 2 * int(length / 24)
        if parent is not None:
            sec.connect(parent)
        self.sections.append(sec)
        return sec

    def grow(self, parent: Any, diam: float, depth: int) -> None:
        sec = self.section("dend", 40 + 70 * rng.random(), diam, parent)
        if depth and rng.random() < 0.5 + 0.15 * depth:
            for _ in range(2):
                self.grow(sec(1), max(0.4, diam * (0.6 + 0.15 * rng.random())), depth - 1)

    def synapse(self, inhibitory: bool) -> Any:
        syn = h.Exp2Syn(pick(self.dends)(0.05 + 0.9 * rng.random()))
        syn.tau1, syn.tau2, syn.e = (0.6, 7, -80) if inhibitory else (0.3, 2.5, 0)
        return syn


cells = [Cell(gid) for gid in range(COUNT)]
for cell in cells:
    pc.set_gid2node(cell.gid, pc.id())
    pc.cell(cell.gid, h.NetCon(cell.soma(0.5)._ref_v, None, -10, 0, 0, sec=cell.soma))

synapses, keep = [], []
for cell in cells:
    others = [gid for gid in range(COUNT) if gid != cell.gid]
    for _ in range(30):
        source = pick(others)
        inhibitory = source % 5 == 4
        synapses.append(cell.synapse(inhibitory))
        link = pc.gid_connect(source, synapses[-1])
        link.delay, link.weight[0] = 1 + 3 * rng.random(), 0.001 if inhibitory else 0.0003
        keep.append(link)
    for _ in range(20):
        train = h.NetStim()
        train.start, train.interval, train.number = 12 * rng.random(), 7 + 10 * rng.random(), 1e6
        synapses.append(cell.synapse(False))
        keep += [train, h.NetCon(train, synapses[-1], 0, 1, 0.0015)]

times, gids = h.Vector(), h.Vector()
pc.spike_record(-1, times, gids)
h.celsius = 34
pc.set_maxstep(10)
print(f"{sum(sec.nseg for sec in h.allsec())} segments, {len(synapses)} synapses")
start = time.process_time()
h.finitialize(-72)
pc.psolve(TSTOP)
print(json.dumps({"simulate_s": time.process_time() - start, "spikes": len(times)}))
