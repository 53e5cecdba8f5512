"""Keeps a simulation in step with a network that a script may change between any two runs."""

from __future__ import annotations

import warnings
from typing import TypeVar

from .._builder import Builder
from .._errors import ModelWarning, RunError
from .._simulation import Simulation
from ._group import Connection, Group, Recorded

AnyGroup = TypeVar("AnyGroup", bound=Group)


class Engine:
    """All that one call of `setup` starts.

    Attributes:
        step: The steps since the last reset.
        trial: The count of resets. Each trial has random numbers of its own.
        is_changed: Whoever changes a group sets this, so that a run with no changes need not look at the groups.
    """

    def __init__(self, dt: float, seed: int, threads: int | None, reference: bool) -> None:
        self.dt = dt
        self.seed = seed
        self.step = 0
        self.trial = 0
        self.is_changed = True
        self.groups: dict[str, Group] = {}
        self._threads = threads
        self._reference = reference
        self._simulation: Simulation | None = None
        self._must_build = False
        self._has_failed = False

    def new_name(self, kind: str) -> str:
        """Random numbers follow the names of groups, so a name depends only on how many of its kind came before."""
        count = sum(name.rpartition("_")[0] == kind for name in self.groups)
        return f"{kind}_{count}"

    def add(self, group: AnyGroup) -> AnyGroup:
        """Makes the group a part of the next run."""
        self.groups[group.name] = group
        self.is_changed = True
        return group

    def run_until(self, step: int) -> None:
        """After Ctrl-C or an error, the time and the recordings are those of the last whole step."""
        if self._has_failed:
            raise RunError("an earlier run has failed; call `reset` or `setup` before the next")
        simulation = self._updated_simulation()
        start = self.step
        try:
            simulation.step(max(step - start, 0))
        except RunError:
            self._has_failed = True
            raise
        finally:
            self.step = simulation.steps
            self._hand_out_recordings(simulation, start)

    def reset(self) -> None:
        """Goes back to time 0 and to the initial values."""
        self.trial += 1
        self.step = 0
        self.is_changed = True
        for group in self.groups.values():
            group.reset()
        if self._has_failed:
            self._has_failed = False
            self._simulation = None
            for group in self.groups.values():
                group.move_into(None)
        elif self._simulation is not None:
            self._simulation._native.start_again(self.trial)

    def _updated_simulation(self) -> Simulation:
        if self._simulation is not None and not self.is_changed:
            return self._simulation
        # Populations come first, both here and in the model: a connection's equations depend on its source.
        populations = [group for group in self.groups.values() if not isinstance(group, Connection)]
        for group in populations:
            group.prepare(self.step)
        connections = [group for group in self.groups.values() if isinstance(group, Connection)]
        for group in connections:
            group.prepare(self.step)
        groups = [*populations, *connections]
        # It stays set if Ctrl-C comes when only some of the groups have moved into the new simulation.
        self._must_build = self._must_build or any(group.needs_building() for group in groups)
        if self._simulation is None or self._must_build:
            self._simulation = self._build(groups)
            self._must_build = False
        for group in groups:
            group.write_changes(self._simulation)
        self.is_changed = False
        return self._simulation

    def _build(self, groups: list[Group]) -> Simulation:
        builder = Builder(dt=(self.dt, "ms"), seed=self.seed)
        builder.define("neuron Empty {}")
        if not groups:
            # A model needs a population, and time must pass even before the script has made one.
            builder.population("nothing", "Empty", 1)
        for group in groups:
            group.add_to(builder)
        # These warnings would be about text that the user has not written, such as a parameter that no line reads.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelWarning)
            simulation = Simulation(builder.build(), threads=self._threads, reference=self._reference, progress=False)
        if self._simulation is None:
            simulation._native.start_again(self.trial)
        else:
            places = {group.name: group.new_places() for group in groups if isinstance(group, Connection)}
            moved = {name: new for name, new in places.items() if new is not None}
            simulation._native.continue_from(self._simulation._native, self.trial, moved)
        for group in groups:
            group.move_into(simulation)
        return simulation

    def _hand_out_recordings(self, simulation: Simulation, start: int) -> None:
        by_owner: dict[str, Recorded] = {}
        for owner, name, steps, cells, samples in simulation._native.take_recordings():
            by_owner.setdefault(owner, {})[name] = steps, cells, samples
        for owner, recorded in by_owner.items():
            self.groups[owner].receive(simulation, start, recorded)
