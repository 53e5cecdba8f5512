"""Runs one published model at a fixed step and writes its potentials to a file. `neuron_models.py` starts this script.

    neuron_observer.py SETTINGS_AS_JSON OUTPUT.npz

The same script runs under NEURON alone and under `python -m neuro.neuron`, so both are observed in the same way.
"""

import json
import runpy
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from neuron import h

# The most cells, and the most other sections, whose potential is recorded.
CELLS, OTHER_SECTIONS = 100, 8


def spread(items: list[Any], count: int) -> list[Any]:
    """At most `count` of the items, evenly spaced."""
    return items[:: -(-len(items) // count) or 1]


class Observer:
    """Records each run, from one `finitialize` to the next. It also turns CVODE off, and ends a run at `until` ms."""

    def __init__(self, until: float | None) -> None:
        self.until = until
        self.runs: list[Any] = []
        self.vectors: list[Any] = []
        self.cvode = h.CVode()
        self.handlers = [h.FInitializeHandler(3, self.start_run), h.FInitializeHandler(2, self.plan_stop)]

    def start_run(self) -> None:
        self.end_run()
        self.cvode.active(0)
        if h.name_declared("using_cvode_"):
            h.using_cvode_ = 0
        roots = [section for section in h.allsec() if section.parentseg() is None]
        others = [section for section in h.allsec() if section.parentseg() is not None]
        sections = spread(roots, CELLS) + spread(others, OTHER_SECTIONS)
        if sections:
            self.vectors = [h.Vector().record(h._ref_t, sec=sections[0])]
            self.vectors += [h.Vector().record(section(0.5)._ref_v, sec=section) for section in sections]

    def plan_stop(self) -> None:
        if self.until is not None:
            self.cvode.event(self.until, "stoprun = 1")
            if h.name_declared("tstop"):
                h.tstop = min(h.tstop, self.until)

    def end_run(self) -> None:
        if self.vectors and len(self.vectors[0]) > 1:
            self.runs.append(np.array([vector.as_numpy() for vector in self.vectors]))
        self.vectors = []


def main() -> None:
    settings, output = json.loads(sys.argv[1]), sys.argv[2]
    if "library" in settings and not h.nrn_load_dll(settings["library"]):
        sys.exit(f"cannot load {settings['library']}")
    observer = Observer(settings.get("until"))
    script = Path(settings["script"])
    names: dict[str, Any] = {"h": h}
    start = time.process_time()
    exec(settings.get("before", ""), names)
    if script.suffix == ".py":
        sys.argv = [str(script)]
        sys.path.insert(0, str(script.parent))
        names |= runpy.run_path(str(script), run_name="__main__")
    elif not h.load_file(1, str(script)):
        sys.exit(f"hoc stopped in {script.name}")
    exec(settings.get("then", ""), names)
    observer.end_run()
    np.savez(output, *observer.runs, seconds=time.process_time() - start)


if __name__ == "__main__":
    main()
