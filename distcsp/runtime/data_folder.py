"""Where a party's own files are."""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar

VARIABLE = "DISTCSP_DATA"  # `distcsp node --data` sets it for the node's actors

_folder: ContextVar[str | None] = ContextVar("folder", default=None)


def party_path(written: str, beside: str) -> str:
    """The file that a party means by the path `written`, in a problem file in the folder `beside`.

    While a pinned agent is built on a node that has a data folder, a relative path starts there.
    Everywhere else it starts at `beside`. So call this where the file is opened, not at loading.
    """
    return os.path.join(_folder.get() or beside, os.path.expanduser(written))


@contextlib.contextmanager
def of_this_node(pinned: bool) -> Iterator[None]:
    """An agent that is not pinned may be on anybody's node, whose files are not its own."""
    token = _folder.set(os.environ.get(VARIABLE) if pinned else None)
    try:
        yield
    finally:
        _folder.reset(token)
