"""The time limit of one command, and Ctrl-C, which uses it up."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType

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
        self.interrupted = False
        self._started = time.monotonic()
        self._limit: float = seconds or math.inf

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float | None:
        """The seconds that a search which starts now may take; None for no limit."""
        left = 0.0 if self.interrupted else self._limit + self.startup_seconds - self.elapsed
        return None if left == math.inf else max(0.0, left)

    def share(self, fraction: float) -> float | None:
        """So much of the time that is left."""
        return self.left and self.left * fraction

    @contextlib.contextmanager
    def at_most(self, seconds: float | None) -> Iterator[None]:
        """A shorter limit for one search of several."""
        whole = self._limit
        if seconds is not None:
            self._limit = min(whole, self.elapsed - self.startup_seconds + seconds)
        try:
            yield
        finally:
            self._limit = whole

    @contextlib.contextmanager
    def stopping_gently(self, has_answer: Callable[[], bool]) -> Iterator[None]:
        """Once there is an answer, the first Ctrl-C only ends the time. A second one raises."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def handle(number: int, frame: FrameType | None) -> None:
            if self.interrupted or not has_answer():
                raise KeyboardInterrupt
            self.interrupted = True

        signal.signal(signal.SIGINT, handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
