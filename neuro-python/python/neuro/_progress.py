"""The progress bar of a long run, on a terminal and in a notebook."""

import sys
import time
from typing import Any

# A run that is over sooner shows no bar.
_DELAY_SECONDS = 0.5
_REDRAW_SECONDS = 0.2
_WIDTH = 30


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class ProgressBar:
    """Is called with the work that is done and all work, and leaves nothing behind when it is closed."""

    def __init__(self, wanted: bool | None) -> None:
        """With `None`, it shows on a terminal and in a notebook, and not in a pipe."""
        self._wanted = wanted
        self._started = time.monotonic()
        self._next_draw = self._started + (0 if wanted else _DELAY_SECONDS)
        self._display: Any = None
        self._line = ""

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        if self._wanted is False or now < self._next_draw or total == 0:
            return
        self._next_draw = now + _REDRAW_SECONDS
        left = f", {(now - self._started) * (total - done) / done:.0f} s left" if done else ""
        words = f"{100 * done // total}%{left}"
        if _in_notebook():
            self._show_html(f'<progress value="{done}" max="{total}"></progress> {words}')
        elif sys.stderr is not None and (self._wanted or sys.stderr.isatty()):
            self._show_line(f"[{'#' * (_WIDTH * done // total):.<{_WIDTH}}] {words}")

    def _show_html(self, text: str) -> None:
        data = {"text/html": text, "text/plain": ""}
        if self._display is None:
            self._display = sys.modules["IPython.display"].display(data, raw=True, display_id=True)
        else:
            self._display.update(data, raw=True)

    def _show_line(self, line: str) -> None:
        # Blanks wipe out the rest of a longer line.
        sys.stderr.write(f"\r{line.ljust(len(self._line))}\r")
        sys.stderr.flush()
        self._line = line

    def close(self) -> None:
        if self._display is not None:
            self._show_html("")
        if self._line:
            self._show_line("")
