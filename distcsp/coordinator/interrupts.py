"""Ctrl-C during a search that has an answer worth keeping."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType

from distcsp.coordinator.deadline import Deadline


@contextlib.contextmanager
def stopping_gently(deadline: Deadline, has_answer: Callable[[], bool]) -> Iterator[None]:
    """Once there is an answer, the first Ctrl-C only ends the time. A second one raises."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def handle(number: int, frame: FrameType | None) -> None:
        if deadline.interrupted or not has_answer():
            raise KeyboardInterrupt
        deadline.interrupted = True

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
