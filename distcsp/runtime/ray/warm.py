"""Actors that wait for this program's next run, because a new one takes a second to start.

Invariant: an actor is either here or in one run. One that is here has been told to forget its
problem and its peers.
"""

import contextlib
import threading
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from typing import Any, NamedTuple

from distcsp import registry
from distcsp.model.terms import is_external
from distcsp.runtime.job import Job
from distcsp.runtime.ray.startup import session

MOST_ACTORS = 24
IDLE_SECONDS = 300.0


class IdleActor(NamedTuple):
    handle: Any
    node: str
    session: str | None  # a handle means nothing once its Ray has been shut down


_lock = threading.Lock()
_idle: list[IdleActor] = []
_expiry: threading.Timer | None = None


def take(node: str) -> Any:
    """An idle actor on this node, or None. It may have died while it waited."""
    with _lock:
        _idle[:] = [actor for actor in _idle if actor.session == session()]
        for position, actor in enumerate(_idle):
            if actor.node == node:
                return _idle.pop(position).handle
    return None


def keep(actors: Iterable[tuple[Any, str]]) -> None:
    """Takes over a run's actors, each with its node."""
    global _expiry
    released = [IdleActor(handle, node, session()) for handle, node in actors]
    for actor in released:
        actor.handle.release.remote()  # Ray runs this before any call of the next run
    with _lock:
        _idle.extend(released)
        _end(_idle[:-MOST_ACTORS])
        del _idle[:-MOST_ACTORS]
        if _expiry is not None:
            _expiry.cancel()
        _expiry = threading.Timer(IDLE_SECONDS, end_all)
        _expiry.daemon = True
        _expiry.start()


def end_all() -> None:
    with _lock:
        _end(_idle)
        _idle.clear()


def _end(actors: list[IdleActor]) -> None:
    """Dropping the handles is not enough: a lost peer or a traceback may still have a copy."""
    live = [actor.handle for actor in actors if actor.session == session()]
    if live:  # in a thread, because a head that has died would block the call
        threading.Thread(target=kill, args=[live], daemon=True).start()


def kill(handles: list[Any]) -> None:
    import ray

    for handle in handles:
        # After a shutdown, any call would start a new Ray, with its defaults.
        if handle is not None and ray.is_initialized():
            with contextlib.suppress(ray.exceptions.RayError):
                ray.kill(handle)


def leaves_no_trace(job: Job) -> bool:
    """Whether actors can forget this job. A plug-in may have kept its data anywhere."""
    if not job.agent_class.__module__.startswith("distcsp."):
        return False
    if not job.audited:  # so it has no private source
        return True
    terms: list[Any] = [c.term for problem in job.problems for c in problem.hard + problem.costs]
    return {term[1][1][0] for term in terms if is_external(term)} <= _built_in_sources()


@cache
def _built_in_sources() -> set[str]:
    return metadata.distribution("distcsp").entry_points.select(group=registry.SOURCES).names
