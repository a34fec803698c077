"""The time limit of one command."""

import contextlib
import time
from collections.abc import Iterator

from distcsp.errors import InputError
from distcsp.model.values import native, shown


class Deadline:
    """Covers loading and search, but not the start of Ray and its actors."""

    def __init__(self, timeout: float | None) -> None:
        seconds = native(timeout)
        if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
            raise InputError(f"timeout is a number of seconds above 0, not {shown(seconds)}")
        self.timeout: float | None = seconds
        self.startup_seconds = 0.0
        self.interrupted = False  # by Ctrl-C, which uses up the time
        self._started = time.monotonic()
        self._attempt_seconds: float | None = None

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float | None:
        """The seconds that a search which starts now may take; None for no limit."""
        if self.interrupted:
            return 0.0
        if self.timeout is None:
            return self._attempt_seconds
        left = max(0.0, self.timeout + self.startup_seconds - self.elapsed)
        return left if self._attempt_seconds is None else min(left, self._attempt_seconds)

    @contextlib.contextmanager
    def at_most(self, seconds: float | None) -> Iterator[None]:
        """A shorter limit for one search of several."""
        self._attempt_seconds = seconds
        try:
            yield
        finally:
            self._attempt_seconds = None
