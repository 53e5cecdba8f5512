#!/usr/bin/env python3
"""pynn_same_input.py BRUNEL_SCRIPT SIMULATOR

Runs PyNN's example of Brunel's network with listed spikes in place of its Poisson sources. Prints the count of all
cells' spikes, and a hash of their times. With the same input, two simulators should print the same.
"""

import hashlib
import importlib
import runpy
import sys
from typing import Any

import numpy as np
from pyNN.parameters import Sequence

import neuro.pynn  # noqa: F401

DT = 0.1
DURATION = 100.0


def main() -> None:
    script, simulator = sys.argv[1:]
    sim: Any = importlib.import_module(f"pyNN.{simulator}")
    random = np.random.default_rng(1)

    def spikes_of_one_cell(rate: float) -> Any:
        # NEST cannot take the very first steps. The times lie between steps, so that no rounding moves them.
        steps = random.integers(20, round(DURATION / DT), random.poisson(rate * DURATION / 1000))
        return Sequence((np.sort(steps) - 0.5) * DT)

    sim.SpikeSourcePoisson = lambda rate: sim.SpikeSourceArray(
        spike_times=lambda cells: [spikes_of_one_cell(rate) for _ in cells]
    )
    # The example would record only a random sample of the cells.
    sim.Population.sample = lambda population, count: population
    sys.argv = [script, simulator]
    names = runpy.run_path(script, run_name="__main__")
    trains = [train for name in ("E_net", "I_net") for train in names[name].get_data().segments[0].spiketrains]
    steps = [np.round(train.magnitude / DT).astype(int).tolist() for train in trains]
    print(f"\n{sum(map(len, steps))} spikes, with the hash {hashlib.sha256(str(steps).encode()).hexdigest()[:16]}")


if __name__ == "__main__":
    main()
