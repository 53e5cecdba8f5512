"""Watches the wall clock during a run: for Brian's `report`, its `profile`, and its limit on the time of a run."""

import sys
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from brian2 import Network, second
from brian2.core.network import TextReport


class Progress:
    """`report`, `period` and `duration` are the arguments of `Network.run`. `limit` is in seconds of the wall clock."""

    def __init__(self, network: Any, duration: Any, report: Any, period: Any, limit: Any) -> None:
        if isinstance(report, str):
            if report not in ("text", "stdout", "stderr"):
                raise ValueError(f"report must be 'text', 'stdout', 'stderr' or a function, and not '{report}'")
            report = TextReport(sys.stderr if report == "stderr" else sys.stdout)
        elif report is not None and not callable(report):
            raise TypeError(f"report must be 'text', 'stdout', 'stderr' or a function, and not a {type(report)}")
        self._network = network
        self._report: Callable[..., None] | None = report
        self._period = float(period)
        self._due = self._period
        self._limit = limit
        # The start and the duration of the run, in seconds.
        self.interval = (float(network.t_), float(duration))
        self._started: float | None = None
        self.seconds_by_object: defaultdict[str, float] = defaultdict(float)

    def start(self) -> None:
        """Starts the wall clock, unless it runs already. The time to build the first engine is not counted."""
        if self._started is None:
            self._started = time.perf_counter()

    def elapsed(self) -> float:
        return 0.0 if self._started is None else time.perf_counter() - self._started

    def is_stopped(self) -> bool:
        """Whether `stop()`, Ctrl-C or the limit on time has asked for the run to end after the present step."""
        return bool(self._network._stopped or Network._globally_stopped)

    def check_limit(self) -> None:
        if self._limit is not None and self.elapsed() > float(self._limit):
            self._network._stopped = True

    def is_report_due(self) -> bool:
        return self._report is not None and self.elapsed() > self._due

    def report(self, completed: Any = None) -> None:
        """Calls Brian's `report`. By default the fraction `completed` follows from the time of the network."""
        if self._report is not None:
            start, duration = self.interval
            self._due = self.elapsed() + self._period
            completed = (self._network.t_ - start) / duration if completed is None else completed
            self._report(self.elapsed() * second, completed, start * second, duration * second)
