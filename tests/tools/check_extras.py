#!/usr/bin/env python3
"""Installs each extra of a wheel, such as `[brian2]`, in a fresh environment of its own, and uses it once.

    check_extras.py WHEEL [EXTRA...]

pip chooses the versions, as it does for a user: none of the pins of our tests apply. The environments are made from the
Python that runs this script.
"""

import email
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

# One cell that fires every 10 ms.
RESULT = """
import neuro
result = neuro.run(neuro.Model.from_text('''
neuron Ramp { dv/dt = 1 / 9.95 ms : 1; threshold v > 1; reset { v = 0 } }
population p = Ramp[1]
record spikes of p
run 35 ms
'''))
spikes = result.spikes["p"]
"""

# For each extra, a program that needs it.
USES = {
    "pandas": RESULT + "assert len(spikes.to_pandas()) == 3",
    "neo": RESULT + "assert len(result.to_neo().segments[0].spiketrains[0]) == 3",
    "matplotlib": RESULT + "assert len(spikes.plot().draw()) > 0",
    "pynn": """
import neuro.pynn as sim
sim.setup()
cell = sim.Population(1, sim.IF_curr_exp(i_offset=2.0))
cell.record("spikes")
sim.run(35.0)
assert len(cell.get_data().segments[0].spiketrains[0]) == 3
""",
    "brian2": """
import warnings
from brian2 import *
import neuro.brian
warnings.filterwarnings("error", "neuro is tested with")
set_device("neuro", strict=True)
cell = NeuronGroup(1, "dv/dt = 1 / (9.95*ms) : 1", threshold="v > 1", reset="v = 0", method="euler")
monitor = SpikeMonitor(cell)
run(35*ms)
assert monitor.num_spikes == 3
""",
    "neuron": """
import neuro.neuron
from neuron import h
neuro.neuron.enable()
soma = h.Section()
soma.insert("pas")
h.finitialize(-60)
h.fadvance()
assert abs(soma.v - (-70 + 10 / 1.025)) < 1e-9
""",
}


def extras_of(wheel: Path) -> list[str]:
    with zipfile.ZipFile(wheel) as archive:
        [metadata] = [name for name in archive.namelist() if name.endswith(".dist-info/METADATA")]
        return email.message_from_bytes(archive.read(metadata)).get_all("Provides-Extra", [])


def works(wheel: Path, extra: str) -> bool:
    if extra not in (*USES, "all"):
        sys.exit(f"{__file__} has no program that uses the extra `{extra}`")
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PIP_CONSTRAINT")}
    environment["MPLBACKEND"] = "Agg"
    with tempfile.TemporaryDirectory() as folder:
        python = f"{folder}/bin/python"
        install = ["-m", "pip", "install", "--quiet", "--no-compile", "--disable-pip-version-check"]
        commands = [[sys.executable, "-m", "venv", folder], [python, *install, f"{wheel}[{extra}]"]]
        # `all` leaves out NEURON, as it would replace the user's own version with the one that neuro needs.
        names = [name for name in USES if name != "neuron"] if extra == "all" else [extra]
        commands += [[python, "-c", USES[name]] for name in names]
        return all(subprocess.run(command, cwd=folder, env=environment).returncode == 0 for command in commands)


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    wheel = Path(sys.argv[1]).resolve()
    extras = sys.argv[2:] or extras_of(wheel)
    if not extras:
        sys.exit(f"{wheel} has no extras")
    failed = []
    for extra in extras:
        if not works(wheel, extra):
            failed.append(extra)
        print(f"[{extra}] {'FAILS' if extra in failed else 'works'}", flush=True)
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
