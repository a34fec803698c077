"""Caches that last as long as the process, and may hold parts of a problem.

An actor serves one run after another, and empties these in between. So a function that may be
given anything private is cached through here, and never by functools alone.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

Cached = TypeVar("Cached", bound=Callable[..., Any])

_caches: list[Any] = []


def forgetful_cache(size: int) -> Callable[[Cached], Cached]:
    """`functools.lru_cache`, until the next `forget_all`."""

    def decorate(function: Cached) -> Cached:
        _caches.append(cached := lru_cache(size)(function))
        return cast(Cached, cached)

    return decorate


def forget_all() -> None:
    for cached in _caches:
        cached.cache_clear()
