"""Keeps PySAT from taking over Ctrl-C.

On the main thread, most of its native calls replace the handler of SIGINT with one that jumps out
of the call. That leaves the handler in place and the heap in an unknown state. On any other thread
they leave signals alone.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def off_main_thread(call: Callable[[], T]) -> T:
    """Waits for the call, which must be short: Ctrl-C takes effect when it has ended."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(call).result()
