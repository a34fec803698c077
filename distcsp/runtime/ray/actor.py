"""What Ray runs: shells that import the right distcsp, and then hand everything over to it."""

import gc
import importlib
import os
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import ray

from distcsp import build


def _path_mender() -> Callable[[], None]:
    """Ray puts the driver's working directory first on the path of each process.

    In a checkout that would shadow the installed, compiled package. What is defined inside a
    function is sent by value, so this can mend the path before anything of distcsp is imported.
    """
    root = os.path.dirname(os.path.dirname(os.path.abspath(build.__file__)))

    def mend() -> None:
        def is_checkout(folder: str) -> bool:
            marks = ("distcsp/__init__.py", "agents/__init__.py")
            return all(os.path.isfile(os.path.join(folder, mark)) for mark in marks)

        sys.path[:] = [root] * is_checkout(root) + [p for p in sys.path if not is_checkout(p)]

    return mend


def task(module: str, function: str) -> Any:
    """A Ray task that calls a function of distcsp."""
    mend = _path_mender()

    def call(*arguments: Any) -> Any:
        mend()
        return getattr(importlib.import_module(module), function)(*arguments)

    return ray.remote(call)


@cache
def actor_class() -> Any:
    mend = _path_mender()

    class Agents:
        def __init__(self) -> None:
            mend()
            self.loop: Any = None
            if "distcsp" not in sys.modules:
                gc.freeze()  # Ray's own objects, which every collection would otherwise visit

        def hello(self) -> tuple[str | None, bool]:
            """The version here, if there is one, and whether it is compiled."""
            try:
                from distcsp import build
            except ImportError:
                return None, False
            return build.VERSION, build.is_compiled()

        def prepare(self, *arguments: Any) -> None:
            from distcsp.runtime.ray.actor_loop import ActorLoop

            self.loop = ActorLoop(*arguments)

        def release(self) -> None:
            from distcsp.caches import forget_all

            self.loop = None
            forget_all()
            gc.collect()  # agents are part of cycles of objects

        # Ray passes bytes without pickling them, and a call with no result costs less.
        @ray.method(num_returns=0)
        def deliver(self, packet: bytes) -> None:
            if self.loop is not None:
                self.loop.deliver(packet)

        def ask(self, method: str, *arguments: Any) -> Any:
            return getattr(self.loop, method)(*arguments)

    remote: Any = ray.remote
    return remote(num_cpus=0, enable_task_events=False)(Agents)
