"""NEURON's scripts on neuro's engine: the same numbers as NEURON's, refusals by name, and bad input."""

import importlib.util
import os
import pickle
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.skipif(importlib.util.find_spec("neuron") is None, reason="NEURON is not installed")

SCRIPTS = Path(__file__).with_name("neuron_scripts.py")
NAMES = re.findall(r"^@script\ndef (\w+)", SCRIPTS.read_text(), re.MULTILINE)
LEAK = """
NEURON { SUFFIX leak NONSPECIFIC_CURRENT i RANGE g }
PARAMETER { g = 0.001 e = -60 }
ASSIGNED { v i }
BREAKPOINT { i = g*(v - e) }
FUNCTION scaled(x) { scaled = g*x }
"""
WITH_C = """NEURON { %s }
INITIAL {
VERBATIM
    system("date");
ENDVERBATIM
}
"""
# With `leak`, one implicit step of 0.025 ms takes -70 mV this far towards -60 mV, as the time constant is 1 ms.
ONE_STEP = f"{-60 - 10 / 1.025:.6f}"
STEP_IN_HOC = 'create soma\ninsert leak\n{finitialize(-70) fadvance() printf("%.6f\\n", v)}\n'


def python(*arguments, folder=None):
    # No compiler is on the path.
    environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"} | {"PATH": ""}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120)


def launch(*arguments, **files):
    """Runs the launcher, after writing the files. `mod__leak_mod` stands for mod/leak.mod."""
    for name, text in files.items():
        file = Path(".".join(name.replace("__", "/").rsplit("_", 1)))
        file.parent.mkdir(exist_ok=True)
        file.write_text(textwrap.dedent(text))
    return python("-m", "neuro.neuron", *arguments)


@pytest.fixture(scope="module")
def both_programs(tmp_path_factory):
    folder, results = tmp_path_factory.mktemp("neuron"), []
    for launcher in ([], ["-m", "neuro.neuron"]):
        done = python(*launcher, SCRIPTS, "results.pickle", folder=folder)
        assert done.returncode == 0, done.stderr
        results.append(pickle.loads((folder / "results.pickle").read_bytes()))
    return *results, done.stderr


@pytest.mark.parametrize("name", [name for name in NAMES if name != "variable_step"])
def test_a_script_gives_what_neuron_gives(both_programs, name):
    theirs, ours = both_programs[0][name], both_programs[1][name]
    assert not isinstance(theirs, str), theirs
    assert not isinstance(ours, str), ours
    assert sum(values.size for values in theirs) > 10
    for index, (expected, got) in enumerate(zip(theirs, ours, strict=True)):
        np.testing.assert_allclose(got, expected, rtol=1e-6, atol=1e-6, err_msg=f"result {index}")


def test_fixed_steps_stand_in_for_cvode_and_say_so_once(both_programs):
    (their_spikes, their_times), (spikes, times) = (results["variable_step"] for results in both_programs[:2])
    assert len(their_spikes) == 2
    # CVODE itself finds a spike only at the end of one of its steps.
    np.testing.assert_allclose(spikes, their_spikes, atol=0.02)
    np.testing.assert_allclose(times, their_times, atol=1e-12)
    assert both_programs[2].count("neuro has no CVODE, and takes fixed second-order steps of 0.0015625 ms") == 1


def test_the_standard_run_takes_its_steps_in_one_stretch_each_time():
    script = """
        from neuron import h
        from neuro.neuron._stepping import Stepper
        single_steps, step = [], Stepper.step
        Stepper.step = lambda self: single_steps.append(h.t) or step(self)
        h.load_file("stdrun.hoc")
        soma = h.Section()
        h.graphList[0].append(h.Graph())
        for has_cvode in (0, 0, 1):
            h.CVode().active(has_cvode)
            h.run()
        print(round(h.t, 6), *single_steps)
        """
    assert launch("run.py", run_py=script).stdout.split() == ["5.0", "0.0", "0.0", "0.0"]


# What a script does before `finitialize`, and what the error must say.
FAULTS = {
    "c, g, y, b = h.Matrix(1, 1), h.Matrix(1, 1), h.Vector(1), h.Vector(1); m = h.LinearMechanism(c, g, y, b)": (
        "neuro cannot run a LinearMechanism"
    ),
    "soma.insert('extracellular'); soma.xg[0] = 1": "extracellular beyond an imposed field: soma sets xg",
    "soma.insert('extracellular'); r = h.Vector().record(soma(0.5)._ref_i_membrane)": "cannot run i_membrane",
    "k = h.KSChan(0); k.name('ks'); soma.insert('ks')": "cannot run the mechanism ks, which has no NMODL text",
    "dend = h.Section('dend'); dend.connect(soma); dend.rallbranch = 2": "dend, whose rallbranch is not 1",
    "s = h.StateTransitionEvent(1)": "neuro cannot run a StateTransitionEvent",
    "h.CVode().queue_mode(1, 0)": "neuro cannot run the bin queue",
    "h.nrn_netrec_state_adjust = 1": "neuro cannot run nrn_netrec_state_adjust",
    "h.CVode().extra_scatter_gather(0, print)": "neuro cannot run CVode.extra_scatter_gather",
    "h.ParallelContext().multisplit(0.5, 1)": "neuro cannot run ParallelContext.multisplit",
    "neuro.neuron._library.process_count.value = 2": "neuro cannot run a model on 2 MPI ranks",
    "from neuron import rxd; s = rxd.Species(rxd.Region([soma]))": "reaction and diffusion with rxd",
    "h.finitialize(); i = h.Impedance(); i.loc(0.5); i.compute(0)": "computes the mechanism leak by itself",
    "soma.insert('with_c')": r"neuro cannot run the mechanism with_c \(with_c.mod:[34]:",
    "h.PointC(soma(0.5))": r"neuro cannot run the mechanism PointC \(point_c.mod:[34]:",
    "p = h.Reader(soma(0))": "Reader needs the ion k, so it cannot be at a section's end",
    "p = h.Reader(soma(0.5))": "POINTER",
    "h.scaled_leak(1)": "scaled_leak reads RANGE variables, so call setdata_leak first",
    "soma(0.5).leak.scaled('a')": "argument 1 of scaled_leak must be a number",
    "d = h.Section('d'); d.insert('leak'); h.setdata_leak(d(0.5)); del d; h.scaled_leak(1)": "call setdata_leak first",
    "d = h.Section('d'); h.setdata_leak(d(0.5))": "leak is not inserted in d",
    "h.finitialize('a')": "argument 1 of finitialize must be a number",
    "f = h.FInitializeHandler(lambda: 1 / 0)": "Python Callback failed",
    "h.finitialize(); h.dt = 0; h.ParallelContext().psolve(1)": "dt must be more than 0",
    "a, t = h.Vector(1), h.Vector(2); a.play(soma(0.5)._ref_cm, t, True)": "needs a value for each of one or more",
    "h.ParallelContext().target_var(soma(0.5)._ref_cm, 4)": "the target_var with the id 4 has no source_var",
    "h.finitialize(); h.CVode().event(1, print); s = h.SaveState(); s.save(); s.fwrite(h.File())": "events in flight",
}


@pytest.fixture(scope="module")
def errors_of_faults(tmp_path_factory):
    """Each fault has a forked process of its own, which writes its error and the time that it has reached."""
    folder = tmp_path_factory.mktemp("faults")
    (folder / "leak.mod").write_text(LEAK)
    (folder / "with_c.mod").write_text(WITH_C % "SUFFIX with_c")
    (folder / "point_c.mod").write_text(WITH_C % "POINT_PROCESS PointC")
    (folder / "reader.mod").write_text(
        "NEURON { POINT_PROCESS Reader USEION k READ ek POINTER p RANGE x } ASSIGNED { ek p x } INITIAL { x = p + ek }"
    )
    script = f"""
        import os, neuro.neuron
        from neuron import h
        neuro.neuron.enable()
        soma = h.Section(name="soma")
        soma.insert("leak")
        for index, fault in enumerate({list(FAULTS)!r}):
            if os.fork() == 0:
                try:
                    exec(fault + "; h.finitialize(-65); h.fadvance()")
                except Exception as error:
                    with open(str(index), "w") as file:
                        file.write(f"{{h.t}} {{error}}")
                os._exit(0)
            os.wait()
        """
    done = python("-c", textwrap.dedent(script), folder=folder)
    assert done.returncode == 0, done.stderr
    return {fault: folder / str(index) for index, fault in enumerate(FAULTS)}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_before_any_step(errors_of_faults, fault):
    assert re.match(f"0.0 .*{FAULTS[fault]}", errors_of_faults[fault].read_text(), re.DOTALL)


def test_hoc_runs_with_the_mechanisms_that_mosinit_names_and_an_unused_file_of_c():
    files = {"mosinit_hoc": "//moddir mod\n" + STEP_IN_HOC, "mod__leak_mod": LEAK, "mod__c_mod": WITH_C % "SUFFIX c"}
    done = launch("mosinit.hoc", "-c", "print 7", "--threads", 1, **files)
    assert (done.returncode, done.stdout.split(), done.stderr) == (0, [ONE_STEP, "7"], "")


def test_a_script_loads_its_mechanisms_and_gets_its_arguments():
    script = f"""
        import sys, neuron
        assert neuron.load_mechanisms("a") and neuron.h.nrn_load_dll("b/x86_64/.libs/libnrnmech.so")
        assert not neuron.h.nrn_load_dll("c/x86_64/libnrnmech.so")
        neuron.h({STEP_IN_HOC!r})
        print(neuron.h.e_other, *sys.argv)
        """
    files = {"run_py": script, "a__leak_mod": LEAK, "b__other_mod": LEAK.replace("leak", "other")}
    done = launch("run.py", "--size", 3, "--threads", 1, "--", "--threads", **files)
    assert done.stdout.split() == [ONE_STEP, "-60.0", "run.py", "--size", "3", "--threads"], done.stderr


@pytest.mark.parametrize(
    ("arguments", "files", "message"),
    [
        (["absent.py"], {}, "there is no file absent.py"),
        (["a.hoc", "--threads", 0], {}, "--threads must be 1 or more"),
        (["a.hoc", "--fast"], {}, "--fast is neither an option nor a file"),
        (["a.hoc", "--mechanisms", "absent"], {}, "there is no folder or file absent"),
        (["a.hoc"], {"leak_mod": LEAK.replace("(v - e)", "(v - )")}, "error: leak.mod:5:"),
        (["a.hoc"], {"leak_mod": LEAK.replace("leak", "hh")}, "leak.mod: NEURON already has something named"),
        (["a.hoc", "-c", "fmatrix()"], {}, "neuro cannot run the function fmatrix"),
    ],
)
def test_the_launcher_fails_with_the_cause(arguments, files, message):
    done = launch(*arguments, a_hoc="", **files)
    assert done.returncode > 0 and message in done.stderr and "Traceback" not in done.stderr, done.stderr


def test_an_unknown_version_or_layout_is_refused_without_a_crash():
    script = """
        import neuron, neuro, neuro.neuron
        from neuro.neuron._memory import Connection
        for neuron.__version__, Connection.TARGET in (("8.2.6", 24), (neuron.__version__, 8)):
            try:
                neuro.neuron.enable()
            except neuro.RunError as error:
                print(error)
        """
    done = python("-c", textwrap.dedent(script))
    assert re.fullmatch(r"this is NEURON 8\.2\.6\. neuro works with NEURON 9.*\n.*lays out its data.*\n", done.stdout)


@pytest.mark.parametrize("start", ["h.run()", "h('run()') or sys.exit('interrupted')"])
def test_ctrl_c_ends_a_long_run(start):
    script = f"""
        import os, signal, sys
        from neuron import h
        h.load_file("stdrun.hoc")
        soma = h.Section()
        soma.insert("hh")
        h.tstop = 1e9
        interrupt = h.FInitializeHandler(lambda: h.CVode().event(1, lambda: signal.setitimer(signal.ITIMER_REAL, 0.1)))
        handler = signal.signal(signal.SIGALRM, lambda *_: os.kill(os.getpid(), signal.SIGINT))
        {start}
        """
    done = launch("run.py", run_py=script)
    assert done.returncode > 0 and "interrupted" in done.stderr, done.stderr
