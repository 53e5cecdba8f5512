"""Has other programs write the files of tests/fixtures/inputs, from the numbers that the test `other_programs` expects.

    make_input_files.py tests/fixtures/inputs

Needs numpy, scipy, pandas, h5py, hdf5storage, nest-simulator, bmtk, libsonata, PyNN and brian2.
SONATA's networks go to the folder `sonata` beside that one.
"""

import os
import sys
from pathlib import Path

import numpy as np

# A row for each step and a column for each cell.
DRIVE = np.array([[0.5, -1.25], [2.0, 3.5], [4.75, 6.0]])
# In ms.
SPIKE_TIMES = np.array([2.5, 4.0, 7.5, 9.0])
SPIKE_CELLS = np.array([0, 2, 1, 0])
# A row for each of three sources and a column for each of four targets.
WEIGHTS = np.array([[0, 0.5, 0, 0], [0, 0, 0.25, 1.5], [2.0, 0, 0, 0]])
SOURCES, TARGETS = np.nonzero(WEIGHTS)
VALUES = WEIGHTS[SOURCES, TARGETS]
DELAYS = np.array([1.0, 2.0, 0.5, 1.5])


def with_numpy() -> None:
    np.save("drive.npy", DRIVE)
    np.save("drive_fortran.npy", np.asfortranarray(DRIVE))
    np.save("drive_half.npy", DRIVE.astype("<f2"))
    np.save("drive_big_endian.npy", DRIVE.astype(">f4"))
    records = [(time, *row) for time, row in enumerate(DRIVE / 1000)]
    np.save("drive_records.npy", np.array(records, [("t_ms", "i8"), ("a_nA", "f8"), ("b_nA", "f8")]))
    np.savez_compressed("drive.npz", drive=DRIVE, other=np.arange(4))
    np.savetxt("drive_savetxt.txt.gz", DRIVE / 1000, header="I0_nA I1_nA")
    np.save("whole.npy", np.array([-3, 0, 300], dtype="i2"))
    np.save("flags.npy", np.array([True, False, True]))
    np.save("complex.npy", DRIVE * 1j)
    np.save("objects.npy", np.array([[1.0], [2.0, 3.0]], dtype=object))
    np.save("cube.npy", np.zeros((2, 2, 2)))
    np.save("spikes_rows.npy", np.array([SPIKE_CELLS, SPIKE_TIMES]))
    np.save("weights.npy", WEIGHTS)
    np.savetxt("weights_savetxt.txt", WEIGHTS.T)
    cells = [("principal", 0.5, 10), ("PV", 120.25, -30)]
    np.save("cells.npy", np.array(cells, [("type", "U9"), ("x_um", "f8"), ("y_um", "i8")]))


def with_sonata() -> None:
    """A network by BMTK's builder, and one of two populations and two groups that libsonata is asked to confirm."""
    import h5py
    import libsonata
    from bmtk.builder import NetworkBuilder

    net = NetworkBuilder("v1")
    net.add_nodes(N=3, ei="e", model_name="layer 4 cell", tau=20.0, positions=np.arange(9.0).reshape(3, 3))
    net.add_nodes(N=2, ei="i", model_name="PV", tau=[8.0, 9.0], positions=-np.arange(6.0).reshape(2, 3))
    net.add_edges(source={"ei": "e"}, target={"ei": "i"}, connection_rule=2, syn_weight=0.5, delay=1.5)
    inhibitory = net.add_edges(source={"ei": "i"}, target={"ei": "e"}, connection_rule=1, delay=0.5)
    inhibitory.add_properties("syn_weight", rule=lambda pre, post: pre.node_id + post.node_id / 10, dtypes=float)
    net.build()
    net.save(output_dir="../sonata")

    with h5py.File("../sonata/by_hand.h5", "w") as file:
        file["nodes/other/node_type_id"] = [1]
        file["nodes/other/0/x"] = [7.0]
        cells = file.create_group("nodes/cells")
        cells["node_type_id"] = [1, 1, 2]
        cells["0/mtype"] = np.array([1, 0, 1], "u4")
        cells["0/@library/mtype"] = ["basket", "pyramidal"]
        cells["0/layer"] = ["L4", "L5", "L5"]
        cells["0/dynamics_params/threshold"] = np.array([0.25, 0.5, 0.75], "f4")
        # The ids are not in order, and the group's rows in yet another.
        shuffled = file.create_group("nodes/shuffled")
        shuffled["node_id"], shuffled["node_type_id"] = [2, 0, 1], [1, 1, 1]
        shuffled["node_group_id"], shuffled["node_group_index"] = [0, 1, 0], [1, 0, 0]
        shuffled["0/x"], shuffled["1/x"] = [11.0, 12.0], [10.0]
        contacts = file.create_group("edges/contacts")
        contacts["source_node_id"], contacts["target_node_id"], contacts["edge_type_id"] = [0, 1], [0, 0], [-1, -1]
        contacts["0/conductance"], contacts["0/delay"] = [2.0, 3.0], [1.0, 2.0]
        for axis, places in zip("xyz", [[0.0, 0.0], [25.0, 85.0], [0.0, 0.0]], strict=True):
            contacts[f"0/afferent_center_{axis}"] = places
    read = libsonata.NodeStorage("../sonata/by_hand.h5").open_population("cells")
    assert list(read.get_attribute("mtype", read.select_all())) == ["pyramidal", "basket", "pyramidal"]
    assert list(read.get_dynamics_attribute("threshold", read.select_all())) == [0.25, 0.5, 0.75]


def with_pandas() -> None:
    import pandas as pd

    pd.DataFrame(DRIVE).to_csv("drive_pandas.csv")
    levels = pd.MultiIndex.from_tuples([("left", "nA"), ("right", "pA")])
    pd.DataFrame(DRIVE / [1000, 1], columns=levels).to_csv("drive_pandas_units.csv")
    pd.DataFrame(DRIVE, index=pd.Index([0, 1, 2], name="time_ms")).to_csv("drive_pandas_time.csv")
    pd.DataFrame(DRIVE).reset_index().to_csv("drive_pandas_reset.csv")
    pd.DataFrame(WEIGHTS).replace(0, np.nan).to_csv("weights_pandas.csv")


def with_matlab() -> None:
    import hdf5storage
    import scipy.io
    import scipy.sparse

    scipy.io.savemat("drive_v4.mat", {"I": DRIVE}, format="4")
    scipy.io.savemat("drive_v5.mat", {"I": DRIVE, "rate": 1000.0, "note": "a text"})
    scipy.io.savemat("drive_v7.mat", {"data": {"I": DRIVE.astype("f4"), "note": "a text"}}, do_compression=True)
    hdf5storage.savemat("drive_v73.mat", {"I": DRIVE, "note": "a text"}, store_python_metadata=False)
    scipy.io.savemat("whole.mat", {"n": np.array([-3, 0, 300], dtype="i2")})
    scipy.io.savemat("two.mat", {"first": DRIVE * 2, "second": DRIVE})
    scipy.io.savemat("spikes.mat", {"time_ms": SPIKE_TIMES, "neuron": SPIKE_CELLS + 1})
    sparse = scipy.sparse.csc_array(WEIGHTS)
    scipy.io.savemat("weights_v4.mat", {"W": sparse}, format="4")
    scipy.io.savemat("weights_v7.mat", {"W": sparse}, do_compression=True)
    for layout in ["csr", "csc", "coo"]:
        scipy.sparse.save_npz(f"weights_{layout}.npz", sparse.asformat(layout))


def with_nest() -> None:
    import nest

    for label, in_steps in [("spikes_nest", False), ("spikes_nest_steps", True)]:
        nest.ResetKernel()
        cells = nest.Create("spike_generator", 3)
        for index, cell in enumerate(cells):
            cell.spike_times = SPIKE_TIMES[index == SPIKE_CELLS].tolist()
        recorder = nest.Create("spike_recorder", {"record_to": "ascii", "label": label, "time_in_steps": in_steps})
        nest.Connect(cells, recorder)
        nest.Simulate(10.0)
        Path(f"{label}-4-0.dat").rename(f"{label}.dat")
    nest.ResetKernel()


def with_bmtk() -> None:
    from bmtk.utils.reports.spike_trains import SpikeTrains

    trains = SpikeTrains()
    trains.add_spikes(node_ids=SPIKE_CELLS, timestamps=SPIKE_TIMES, population="lgn")
    trains.to_csv("spikes_bmtk.csv")
    trains.to_sonata("spikes_bmtk.h5")
    trains.add_spikes(node_ids=[1], timestamps=[1.0], population="v1")
    trains.to_csv("spikes_bmtk_two.csv")
    trains.to_sonata("spikes_bmtk_two.h5")


def with_pynn() -> None:
    import pyNN.mock as sim

    sim.setup(timestep=0.1)
    ends = [sim.Population(size, sim.IF_cond_exp()) for size in WEIGHTS.shape]
    connector = sim.FromListConnector(list(zip(SOURCES, TARGETS, VALUES / 1000, DELAYS, strict=True)))
    projection = sim.Projection(*ends, connector, sim.StaticSynapse())
    projection.save("all", "edges_pynn.txt")
    projection.save("weight", "edges_pynn_weight.txt")
    projection.save("weight", "weights_pynn.txt", format="array")


def with_brian() -> None:
    import brian2 as b2

    b2.prefs.codegen.target = "numpy"
    source = b2.SpikeGeneratorGroup(3, SPIKE_CELLS, SPIKE_TIMES * b2.ms)
    target = b2.NeuronGroup(4, "g : siemens")
    synapses = b2.Synapses(source, target, "w : siemens", on_pre="g += w")
    synapses.connect(i=SOURCES, j=TARGETS)
    synapses.w = VALUES * b2.nS
    synapses.delay = DELAYS * b2.ms
    monitor = b2.SpikeMonitor(source)
    b2.Network(source, target, synapses, monitor).run(10 * b2.ms)
    np.savez("spikes_brian.npz", i=monitor.i[:], t=monitor.t_[:])
    monitor.get_states(["t", "i"], units=False, format="pandas").to_csv("spikes_brian.csv")
    np.savez("edges_brian.npz", i=synapses.i[:], j=synapses.j[:], w=synapses.w_[:], delay=synapses.delay_[:])
    states = synapses.get_states(["i", "j", "w"], units=False, format="pandas")
    states.assign(delay=synapses.delay_[:]).to_csv("edges_brian.csv")
    # As Brian's manual fills a matrix.
    matrix = np.full(WEIGHTS.shape, np.nan)
    matrix[synapses.i[:], synapses.j[:]] = synapses.w[:] / b2.nS
    np.save("weights_brian.npy", matrix)


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    for write in [with_numpy, with_pandas, with_matlab, with_nest, with_bmtk, with_pynn, with_brian, with_sonata]:
        write()
