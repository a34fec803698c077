"""The progress line."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from distcsp.report.phrases import standing

_UNITS = {"searching": "messages", "solving": "decisions"}


class ProgressLine:
    """A `Progress` that also shows the best objective and the bound, once it is told them."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show
        self._started = time.monotonic()
        self._standing = ""

    def __call__(self, stage: str, count: int) -> None:
        amount = f", {count:,} {_UNITS[stage]}" if stage in _UNITS else ""
        self._show(f"{stage}: {time.monotonic() - self._started:.0f} s{amount}{self._standing}")

    def on_bounds(self, objective: float | None, bound: float | None) -> None:
        self._standing = standing(objective, bound)


@contextlib.contextmanager
def progress_line() -> Iterator[ProgressLine | None]:
    """Draws on standard error, if that is a terminal, and leaves nothing behind."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    with Console(stderr=True).status("loading") as status:
        yield ProgressLine(status.update)
