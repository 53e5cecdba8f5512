#!/usr/bin/env python3
"""Have NEURON compute the model of tests/neuron/imports/model.neuro, and print the expected.json beside it.

Run it in a folder in which `nrnivmodl` has compiled the files that the model imports. The step is so short that its
error does not count. Traces are in mV and mM, with a value for each millisecond, and spike times are in ms.
"""

import json
import math
from typing import Any

from neuron import h

STEP = 0.0001


def soma(*mechanisms: str) -> Any:
    made = h.Section()
    made.L = made.diam = 20
    for name in ("pas", *mechanisms):
        made.insert(name)
    made.g_pas, made.e_pas = 1e-4, -65
    return made


def main() -> None:
    kept: list[Any] = []
    traces: dict[str, Any] = {}
    spikes: dict[str, Any] = {}

    def record_spikes(name: str, detector: Any) -> None:
        spikes[name] = h.Vector()
        detector.record(spikes[name])
        kept.append(detector)

    def from_inputs(target: Any, weight: float) -> None:
        inputs.append(h.NetCon(None, target, 0, 1, weight))
        kept.append(target)

    for name, channels in {"gates": ("gt_na", "gt_k", "gt_h"), "schemes": ("ks_na", "ks_k")}.items():
        cell = soma(*channels)
        electrode = h.IClamp(cell(0.5))
        electrode.dur, electrode.amp = math.inf, 0.15
        record_spikes(name, h.NetCon(cell(0.5)._ref_v, None, -10, 0, 0, sec=cell))
        kept += [cell, electrode]
    for name, pool in {"with_pool": "cp_pool", "with_shell": "shell", "with_pump": "pump"}.items():
        cell = soma("cp_high", "cp_kca", "old_k", pool)
        wave = h.MfWave(cell(0.5))
        wave.amp, wave.omega = 0.6, 0.15
        traces |= {f"{name} v 0": cell(0.5)._ref_v, f"{name} ca.inside 0": cell(0.5)._ref_cai}
        kept += [cell, wave]
    inputs: list[Any] = []
    weights = {"NnNmda": 0.01, "NnPlastic": 0.005, "KsReceptor": 0.3, "SePulse": 0.002, "Pulse": 0.002}
    for number, (kind, weight) in enumerate(weights.items()):
        cell = soma()
        from_inputs(getattr(h, kind)(cell(0.5)), weight)
        traces[f"targets v {number}"] = cell(0.5)._ref_v
        kept.append(cell)
    pacer, leaky = h.SePacer(), h.SeLeaky()
    pacer.period = 2.13
    from_inputs(pacer, 0.4)
    kept.append(h.NetCon(pacer, leaky, 0, 1, 0.45))
    record_spikes("pacer", h.NetCon(pacer, None))
    record_spikes("leaky", h.NetCon(leaky, None))

    h.celsius, h.dt = 20, STEP
    h.finitialize(-65)
    for connection in inputs:
        for time in (2, 3, 9, 20, 21):
            connection.event(time + 1)
    samples: dict[str, list[float]] = {name: [] for name in traces}
    for _ in range(30):
        for name, value in traces.items():
            samples[name].append(float(f"{value[0]:.7g}"))
        for _ in range(round(1 / STEP)):
            h.fadvance()
    all_values = samples | {name: [round(time, 4) for time in times] for name, times in spikes.items()}
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(row)}" for name, row in all_values.items()) + "\n}")


if __name__ == "__main__":
    main()
