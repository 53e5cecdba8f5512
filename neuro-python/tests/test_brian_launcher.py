"""`python -m neuro.brian script.py`, which runs a Brian script unchanged."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import neuro

pytest.importorskip("brian2")


def launch(script, *arguments, python_path=(), **environment):
    """Runs a script with `--strict`, and returns the lines that it printed."""
    Path("script.py").write_text(textwrap.dedent(script))
    folders = [os.path.dirname(neuro.__path__[0]), *map(str, python_path)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)} | environment
    command = [sys.executable, "-m", "neuro.brian", "--strict", "--threads=2", "script.py", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_a_script_runs_with_no_compiler_whichever_device_it_asks_for():
    script = """
        import sys
        from brian2 import *
        from brian2.devices.cpp_standalone.device import CPPStandaloneDevice

        all_devices["add_on"] = CPPStandaloneDevice()
        for chosen in "cpp_standalone", "add_on", CPPStandaloneDevice():
            set_device(chosen, directory="unused")
            G = NeuronGroup(2, "dv/dt = (2 - v) / (10*ms) : 1", threshold="v > 1", reset="v = 0", method="euler")
            G.v = "i / 2"
            M = SpikeMonitor(G)
            run(float(sys.argv[1]) * ms)
            print(M.count[:], device._last_run_time > 0)
    """
    # The cells fire every 6.9 ms, the second for the first time at 4.1 ms.
    assert launch(script, "20", PATH="") == ["[2 3] True"] * 3


def test_a_script_sees_what_it_would_see_under_plain_python():
    script = """
        import atexit, pickle, sys

        class Result:
            pass

        print(__name__, __file__, __spec__, __package__, sys.argv, sys.path[0])
        atexit.register(lambda: print(len(pickle.dumps(Result()))))
    """
    launched = launch(script, "--threads", "x")
    plain = subprocess.check_output([sys.executable, "script.py", "--threads", "x"], text=True)
    assert launched == plain.splitlines()


def test_worker_processes_run_on_neuro_with_the_same_options(tmp_path):
    own = tmp_path / "own"
    own.mkdir()
    (own / "sitecustomize.py").write_text("is_the_users = True")
    script = """
        import multiprocessing
        import sitecustomize
        from brian2 import *

        def trial():
            seed(1)
            G = NeuronGroup(1, "dx/dt = xi / ms**0.5 : 1", method="euler")
            Network(G).run(1 * ms)
            return type(get_device()).__name__, device.build_options, sitecustomize.is_the_users, float(G.x[0])

        if __name__ == "__main__":
            print(trial())
            for method in "spawn", "fork":
                with multiprocessing.get_context(method).Pool(1) as pool:
                    print(pool.apply(trial))
    """
    here, *workers = launch(script, python_path=[own])
    options = {"threads": 2, "strict": True, "reference": False, "wiring": "brian"}
    assert here.startswith(f"('NeuroDevice', {options}, True")
    assert workers == [here, here]


def test_a_standalone_script_is_run_again_in_its_own_process_and_in_workers():
    script = """
        import multiprocessing
        from brian2 import *
        from brian2.devices import device_module

        class Simulation:
            def __init__(self):
                self.group = NeuronGroup(1, "dv/dt = speed / ms : 1\\nspeed : 1 (shared, constant)", "euler")
                inputs = PoissonGroup(2, 5000*Hz)
                synapses = Synapses(inputs, self.group, "w : 1", on_pre="w += 1", delay=1*ms)
                synapses.connect()
                self.network = Network(self.group, inputs, synapses, SpikeMonitor(inputs))
                self.network.run(2*ms)
                self.device = get_device()

            def run(self, speed):
                device_module.active_device = self.device
                self.device.run(run_args={self.group.speed: speed}, results_directory=f"results{speed}")
                return round(self.group.v[0])

        if __name__ == "__main__":
            set_device("cpp_standalone")
            simulation = Simulation()
            print(simulation.run(5))
            with multiprocessing.Pool(1) as pool:
                print(pool.map(simulation.run, [1, 2]))
    """
    assert launch(script) == ["10", "[2, 4]"]
