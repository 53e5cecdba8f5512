"""One branched cell with nine channels and a calcium pool, firing under a current step for 1.5 s."""
import argparse
import json
import random
import time
from typing import Any

from neuron import h

h.load_file("stdrun.hoc")
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--cvode", action="store_true", help="use the variable time step")
args = parser.parse_args()

rng = random.Random(5)
sections: list[Any] = []


def section(name: str, length: float, diam: float, parent: Any = None) -> Any:
    sec = h.Section(name=f"{name}{len(sections)}")
    sec.L, sec.diam, sec.nseg = length, diam, 1 + 2 * int(length / 24)
    if parent is not None:
        sec.connect(parent)
    sections.append(sec)
    return sec


def grow(parent: Any, diam: float, depth: int) -> None:
    sec = section("dend", 40 + 70 * rng.random(), diam, parent)
    if depth:
        for _ in range(2):
            grow(sec(1), max(0.4, diam * (0.6 + 0.15 * rng.random())), depth - 1)


soma = section("soma", 22, 22)
axon = section("axon", 120, 1.3, soma(0))
grow(section("trunk", 260, 3.2, soma(1))(1), 2.4, 4)
for depth in (3, 3, 3, 2, 2):
    grow(soma(0.5), 1.6, depth)

DENSITIES = {
    # soma and axon, dendrites
    "bn_nat": (0.3, 0.012),
    "bn_nap": (1e-4, 5e-6),
    "bn_kdr": (0.09, 0.004),
    "bn_ka": (0.004, 0.002),
    "bn_km": (0.001, 5e-5),
    "bn_h": (2e-5, 4e-5),
    "bn_cah": (0.001, 1e-4),
    "bn_cat": (2e-4, 5e-5),
    "bn_sk": (0.004, 2e-4),
}
for sec in sections:
    sec.Ra = 120
    for name in ("pas", "bn_pool", *DENSITIES):
        sec.insert(name)
    sec.g_pas, sec.e_pas, sec.ena, sec.ek = 5e-5, -74, 55, -88
    for seg in sec:
        for name, (near, far) in DENSITIES.items():
            getattr(seg, name).gbar = near if sec in (soma, axon) else far
        seg.bn_h.gbar *= 1 + h.distance(soma(0.5), seg) / 200

stim = h.IClamp(soma(0.5))
stim.delay, stim.dur, stim.amp = 100, 1300, 1.2
voltage = h.Vector().record(soma(0.5)._ref_v)
spikes = h.Vector()
detector = h.NetCon(soma(0.5)._ref_v, None, -10, 0, 0, sec=soma)
detector.record(spikes)

h.celsius, h.v_init, h.tstop = 34, -72, 1500
if args.cvode:
    h.cvode_active(1)
print(f"{len(sections)} sections, {sum(sec.nseg for sec in sections)} segments")
start = time.process_time()
h.run()
print(json.dumps({"simulate_s": time.process_time() - start, "spikes": len(spikes)}))
