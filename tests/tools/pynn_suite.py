#!/usr/bin/env python3
"""Fetches PyNN's source distribution, and runs its system tests on `neuro.pynn`.

    pynn_suite.py FOLDER [ARGUMENT OF PYTEST...]

Each test of test/system/scenarios names the back ends that it is for. Those for Brian, NEST or NEURON run here.
"""

import importlib.metadata
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

import pytest

# Tests that are not for Brian either, and that need what neuro does not have.
EXPECTED_TO_FAIL = {
    "test_issue259": "needs spike times between the steps",
    "test_scenario5": "needs cells with compartments",
}


def fetch(folder: Path) -> Path:
    """The sources of the PyNN that is installed."""
    version = importlib.metadata.version("PyNN")
    sources = folder.resolve() / f"pynn-{version}"
    if not sources.is_dir():
        options = ["--quiet", "--no-binary=PyNN", "--no-deps", f"--dest={folder}"]
        subprocess.run([sys.executable, "-m", "pip", "download", *options, f"PyNN=={version}"], check=True)
        with tarfile.open(folder / f"pynn-{version}.tar.gz") as archive:
            # The installed PyNN is the one to test, so its copy here stays in the archive.
            members = [member for member in archive if member.name.split("/")[1:2] in (["test"], ["examples"])]
            archive.extractall(folder, members, filter="data")
    return sources


class OnNeuro:
    """A plugin of pytest, which keeps one variant of each test and gives it our back end."""

    def __init__(self) -> None:
        self.for_brian: set[str] = set()
        self.passed: set[str] = set()

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        import neuro.pynn

        kept = {}
        for item in items:
            if getattr(item, "callspec", None) and item.callspec.id in ("brian2", "nest", "neuron"):
                kept[item.path, item.originalname] = item
                if item.callspec.id == "brian2":
                    self.for_brian.add(item.originalname)
        for item in kept.values():
            item.callspec.params["sim"] = neuro.pynn
            if item.originalname in EXPECTED_TO_FAIL.keys() - self.for_brian:
                item.add_marker(pytest.mark.xfail(reason=EXPECTED_TO_FAIL[item.originalname], strict=True))
        items[:] = kept.values()

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.when == "call" and report.passed:
            self.passed.add(report.nodeid.split("::")[-1].partition("[")[0])


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    scenarios = fetch(Path(sys.argv[1])) / "test" / "system" / "scenarios"
    plugin = OnNeuro()
    options = ["--quiet", "--disable-warnings", "-p", "no:cacheprovider", "-c", os.devnull, f"--rootdir={scenarios}"]
    # The tests write files where they run.
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        status = pytest.main([*options, str(scenarios), *sys.argv[2:]], plugins=[plugin])
    print(f"{len(plugin.passed & plugin.for_brian)} of the {len(plugin.for_brian)} tests for Brian pass.")
    sys.exit(status)


if __name__ == "__main__":
    main()
