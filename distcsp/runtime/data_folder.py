"""Where a party's own files are."""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass

VARIABLE = "DISTCSP_DATA"  # `distcsp node --data` sets it for the node's actors


@dataclass
class DataFolder:
    path: str | None
    used: bool = False  # then a file of the same name beside the problem is not the party's


_folder: ContextVar[DataFolder | None] = ContextVar("folder", default=None)


def party_path(written: str, beside: str) -> str:
    """The file that a party means by the path `written`, in a problem file in the folder `beside`.

    While a pinned agent is built on a node that has a data folder, a relative path starts there.
    Everywhere else it starts at `beside`. So call this where the file is opened, not at loading.
    """
    path, folder = os.path.expanduser(written), _folder.get()
    if folder is None or not folder.path or os.path.isabs(path):
        return os.path.join(beside, path)
    folder.used = True
    return os.path.join(folder.path, path)


@contextlib.contextmanager
def of_this_node(pinned: bool) -> Iterator[DataFolder]:
    """An agent that is not pinned may be on anybody's node, whose files are not its own."""
    folder = DataFolder(os.environ.get(VARIABLE) if pinned else None)
    token = _folder.set(folder)
    try:
        yield folder
    finally:
        _folder.reset(token)
