"""Small scripts for NEURON that need only its built-in mechanisms, so that NEURON itself can run them with no compiler.

    neuron_scripts.py OUTPUT.pickle [NAME...]

`test_neuron.py` runs this file under NEURON and under `python -m neuro.neuron`, and compares what the scripts give.
Each script runs in a process of its own, since NEURON has one model to a process.
"""

import os
import pickle
import sys
import traceback
from pathlib import Path

import numpy as np
from neuron import h

SCRIPTS = {}


def script(function):
    SCRIPTS[function.__name__] = function
    return function


class Cell:
    """A soma that fires every 12 ms or so, with a dendrite and a synapse."""

    def __init__(self, amp=0.5):
        self.soma, self.dend = h.Section(name="soma"), h.Section(name="dend")
        self.soma.L = self.soma.diam = 20
        self.dend.L, self.dend.diam, self.dend.nseg = 200, 1.5, 3
        self.dend.connect(self.soma)
        self.soma.insert("hh")
        self.dend.insert("pas")
        self.dend.g_pas = 2e-4
        self.stim, self.synapse = h.IClamp(self.soma(0.5)), h.ExpSyn(self.dend(0.5))
        self.stim.delay, self.stim.dur, self.stim.amp = 1, 1e9, amp
        self.v, self.spikes = h.Vector().record(self.soma(0.5)._ref_v), h.Vector()
        self.detector = h.NetCon(self.soma(0.5)._ref_v, None, -10, 1, 0, sec=self.soma)
        self.detector.record(self.spikes)


def run(until):
    h.load_file("stdrun.hoc")
    h.tstop = until
    h.run()


@script
def own_init_and_loop():
    cell, seen = Cell(), []
    times = h.Vector().record(h._ref_t)
    h.finitialize(-70)
    h.t, h.dt = -1e10, 1e9
    while h.t < -1e9:
        h.fadvance()
    h.t, h.dt = 0, 0.05
    h.fcurrent()
    h.frecord_init()
    while h.t < 10:
        cell.stim.amp = 0.3 - 0.002 * cell.soma.v
        h.celsius = 6.3 + h.t
        h.fadvance()
        seen.append((h.t, cell.soma(0.5).ina, cell.soma(0.5).i_cap, cell.soma(0.5).hh.m))
    return cell.v, times, cell.spikes, *np.transpose(seen)


@script
def changed_standard_run():
    cell = Cell()
    run(3.3)
    ends = [h.t]
    h.steps_per_ms = 2
    run(3.3)
    ends.append(h.t)
    h("calls = 0\nproc advance() { fadvance() calls += 1 }")
    run(2)
    return cell.v, ends, [h.calls, h.t]


@script
def object_in_graph_list():
    cell = Cell()
    h.load_file("stdrun.hoc")
    h("""begintemplate Counter
    public count, plot, begin, flush, fastflush, view_count
    proc begin() { count = 0 }
    proc plot() { count += 1 }
    proc flush() {}
    proc fastflush() {}
    func view_count() { return 1 }
    endtemplate Counter""")
    counter = h.Counter()
    h.graphList[0].append(counter)
    run(2)
    return cell.v, [counter.count]


@script
def handlers_and_events():
    cell, cvode, seen = Cell(0), h.CVode(), []
    link = h.NetCon(None, cell.synapse, 0, 1, 0.01)

    def again():
        seen.append((9, h.t, cell.soma.v))
        cell.stim.amp += 0.02
        link.event(h.t + 0.33)
        cvode.event(h.t + 2.013, again)

    def handler(kind):
        seen.append((kind, h.t, cell.soma(0.5).hh.m))
        if kind == 0:
            cell.dend.v = -50
        if kind == 1:
            link.event(1.5)
            cvode.event(0, again)
            cvode.event(3, lambda: seen.append((8, h.t, 0)))
            cvode.event(11, "stoprun = 1")

    _handlers = [h.FInitializeHandler(kind, (handler, kind)) for kind in range(4)]
    run(20)
    return cell.v, *np.transpose(seen), [h.t]


@script
def spike_callback_stops_the_run():
    cell, seen = Cell(), []

    def spiked():
        seen.append(h.t)
        cell.stim.amp += 0.1
        h.stoprun = len(seen) == 2

    cell.detector.record(spiked)
    run(40)
    return cell.v, seen, [h.t]


@script
def structure_changes_in_a_run():
    cell, other = Cell(), Cell(0)
    link = h.NetCon(cell.soma(0.5)._ref_v, other.synapse, -10, 5, 0.1, sec=cell.soma)
    run(4)
    # The first spike is on its way now.
    cell.dend.nseg, cell.dend.diam = 7, 2
    extra = Cell()
    h.continuerun(10)
    second = h.NetCon(cell.soma(0.5)._ref_v, extra.synapse, -10, 1, 0.02, sec=cell.soma)
    link.active(False)
    other.synapse.loc(other.soma(0.5))
    h.continuerun(19)
    del second
    other.dend.uninsert("pas")
    cell.dend.Ra = 300
    h.continuerun(24)
    return cell.v, other.v, cell.spikes, other.spikes, extra.v, [extra.soma.v]


@script
def saved_state():
    cell, other = Cell(), Cell(0)
    _link = h.NetCon(cell.soma(0.5)._ref_v, other.synapse, -10, 5, 0.1, sec=cell.soma)
    state, seen = h.SaveState(), []
    run(4)
    h.CVode().event(6, lambda: seen.append(h.t))
    state.save()
    h.continuerun(12)
    first = other.v.c()
    h.finitialize(-65)
    state.restore()
    h.frecord_init()
    h.continuerun(12)
    return first, other.v, other.spikes, seen


@script
def counts_clamps_and_old_mechanisms():
    cell, clamped = Cell(), Cell(0)
    count, times = h.APCount(cell.soma(0.5)), h.Vector()
    count.record(times)
    clamp = h.VClamp(clamped.soma(0.5))
    clamp.dur[0], clamp.amp[0], clamp.dur[1], clamp.amp[1] = 2, -65, 5, -20
    current = h.Vector().record(clamp._ref_i)
    cell.dend.insert("fastpas")
    cell.dend.push()
    h.fstim(2)
    h.fstim(1, 0.5, 3, 4, 0.1)
    run(20)
    run(18)
    return cell.v, times, [count.n], current, clamped.v


@script
def gap_junction_and_pattern():
    pc, cell, other = h.ParallelContext(), Cell(), Cell(0)
    pc.nthread(2)
    gap = h.SEClamp(other.soma(0.5))
    gap.dur1, gap.rs = 1e9, 100
    pc.source_var(cell.soma(0.5)._ref_v, 7, sec=cell.soma)
    pc.target_var(gap, gap._ref_amp1, 7)
    pc.setup_transfer()
    link = pc.gid_connect(5, other.synapse)
    link.weight[0] = 0.003
    pattern = h.PatternStim()
    pattern.play(h.Vector([2, 6.1, 8]), h.Vector([5, 5, 6]))
    pc.set_maxstep(10)
    h.finitialize(-65)
    pc.psolve(7.03)
    stop = h.t
    pc.psolve(12)
    return cell.v, other.v, [stop, h.t, pc.nthread()]


@script
def played_statements_and_noise():
    cell, noise = Cell(), h.Random()
    h("total = 0")
    values = h.Vector([1, 2, 4, 8])
    values.play("total += $1 * (t + 1)", 0.7)
    noise.Random123(1, 2, 3)
    noise.normal(0.2, 0.01)
    noise.play(cell.stim._ref_amp)
    run(5)
    return cell.v, [h.total]


@script
def field_and_membrane_current():
    cell = Cell(0)
    h.CVode().use_fast_imem(1)
    total = h.Vector().record(cell.dend(0.5)._ref_i_membrane_)
    cell.stim.amp = 0.3
    run(5)
    first = total.c()
    total.play_remove()
    h.CVode().use_fast_imem(0)
    for section in (cell.soma, cell.dend):
        section.insert("extracellular")
    ramp, times = h.Vector([0, -30, -30]), h.Vector([0, 2, 100])
    ramp.play(cell.dend(0.9)._ref_e_extracellular, times, True)
    clamp = h.SEClamp(cell.dend(0.9))
    clamp.dur1, clamp.amp1, clamp.rs = 3, -60, 100
    run(5)
    return (
        first,
        cell.v,
        [cell.dend(0.9).vext[0], cell.dend(0.9).vext[1], cell.dend(1).v, cell.soma(0).v],
        [1e3 * segment.i_membrane for segment in cell.dend],
    )


@script
def batch_run():
    cell = Cell()
    h.batch_save()
    h.batch_save(h._ref_t, cell.soma(0.5)._ref_v)
    h.finitialize(-65)
    h.batch_run(3.1, 0.5, "batch.dat", "a comment")
    lines = Path("batch.dat").read_text().splitlines()
    return np.frombuffer("".join(lines[:2]).encode(), np.uint8), *np.loadtxt(lines[2:]).T, [h.t]


@script
def forked_worker():
    cell = Cell()
    run(2)
    if os.fork() == 0:
        h.continuerun(5)
        np.save("worker.npy", cell.v)
        os._exit(0)
    os.wait()
    return cell.v, np.load("worker.npy")


@script
def artificial_cells_alone():
    source, cells = h.NetStim(), [h.IntFire1(), h.IntFire2(), h.IntFire4()]
    source.start, source.interval, source.number, source.noise = 1, 3, 100, 0.5
    links = [h.NetCon(source, cell, 0, 1.1, 0.7) for cell in cells]
    times, ids = h.Vector(), h.Vector()
    outputs = [h.NetCon(cell, None) for cell in cells]
    for index, output in enumerate(outputs):
        output.record(times, ids, index)
    h.CVode().active(1)
    h.finitialize()
    h.CVode().solve(100.3)
    return times, ids, [h.t, cells[0].M(), len(links)]


@script
def deleted_while_events_fly():
    cell, other, third = Cell(), Cell(0), Cell(0)
    links = [h.NetCon(cell.soma(0.5)._ref_v, c.synapse, -10, 5, 0.1, sec=cell.soma) for c in (other, third)]
    clamp = h.OClamp(third.soma(0.5))
    clamp.on, clamp.off, clamp.vc, clamp.rs = 1, 3, -70, 10
    run(4)
    first = third.v.c()
    cell.soma = cell.dend = None
    h.continuerun(10)
    run(3)
    return first, other.v, [len(links), other.soma.v]


@script
def variable_step():
    """The one script whose numbers cannot be the same, only near."""
    cell, cvode, seen = Cell(), h.CVode(), []
    h.load_file("stdrun.hoc")
    h.dt = 5
    h.cvode_active(1)
    cvode.atol(1e-5)
    _handler = h.FInitializeHandler(lambda: cvode.event(3.21, lambda: seen.append(h.t)))
    run(18.01)
    seen.append(h.t)
    cvode.solve(19.234)
    return cell.spikes, [*seen, h.t, cvode.active()]


def main():
    results = {}
    for name in sys.argv[2:] or SCRIPTS:
        if os.fork() == 0:
            try:
                result = [np.array(list(values), float) for values in SCRIPTS[name]()]
            except Exception:
                result = traceback.format_exc()
            Path(f"{name}.pickle").write_bytes(pickle.dumps(result))
            os._exit(0)
        status = os.wait()[1]
        results[name] = f"wait status {status}" if status else pickle.loads(Path(f"{name}.pickle").read_bytes())
    Path(sys.argv[1]).write_bytes(pickle.dumps(results))


if __name__ == "__main__":
    main()
