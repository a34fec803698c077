"""How long work reports, and is cancelled."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager

from distcsp import context

# Called about ten times a second with the stage and a count: messages while "searching", decisions
# while "solving", and otherwise 0. It may raise, to cancel.
Progress = Callable[[str, int], None]


class TimeUp(BaseException):
    """The time limit has passed. Like Ctrl-C, it is no error of the code that it stops."""


def check_time() -> None:
    """Call this every few milliseconds in long work, so that a time limit or Ctrl-C can end it.

    This module must stay interpreted, because compiled code notices no signal.
    """
    check = context.current().check
    if check is not None:
        check()


def checking(check: Callable[[], None] | None) -> AbstractContextManager[None]:
    """Within the block, `check_time` in this thread calls `check`, which may raise."""
    return context.using(check=check)


def time_check(
    seconds: float | None,
    progress: Progress | None,
    stage: str,
    count: Callable[[], int] | None = None,
) -> Callable[[], None]:
    """A check that raises TimeUp after `seconds`, and reports the stage until then.

    A stage with nothing to count is not reported if it ends at once.
    """
    next_report = time.monotonic() + (0 if count else 0.1)
    end = None if seconds is None else time.monotonic() + seconds

    def check() -> None:
        nonlocal next_report
        now = time.monotonic()
        if end is not None and now >= end:
            raise TimeUp
        if progress is not None and now >= next_report:
            next_report = now + 0.1
            progress(stage, count() if count else 0)

    return check
