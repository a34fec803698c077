"""The one value that is not passed as an argument.

Plug-ins call `check_time`, `leave_note` and `party_path` from any depth of their own code, with
nothing that says which run they serve. This holds what those three need, for each thread. It
permits nothing: whether private data may be opened is up to a `sources.PrivateData`.
"""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass
class Site:
    """A process in which plug-ins run for one command, and what they leave there."""

    data_folder: str | None = None  # where a party's relative paths start
    used_data_folder: bool = False
    notes: set[str] = field(default_factory=set)


class Ambient(NamedTuple):
    check: Callable[[], None] | None = None
    site: Site | None = None


_current = ContextVar("context", default=Ambient())  # noqa: B039 (it is immutable)
current = _current.get


@contextlib.contextmanager
def using(**fields: Any) -> Iterator[None]:
    """Within the block, this thread's context has these fields."""
    token = _current.set(current()._replace(**fields))
    try:
        yield
    finally:
        _current.reset(token)
