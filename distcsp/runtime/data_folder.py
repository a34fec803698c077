"""Where a party's own files are."""

import os

from distcsp import context

VARIABLE = "DISTCSP_DATA"  # `distcsp node --data` sets it for the node's actors


def party_path(written: str, beside: str) -> str:
    """The file that a party means by the path `written`, in a problem file in the folder `beside`.

    While a pinned agent is built on a node that has a data folder, a relative path starts there.
    Everywhere else it starts at `beside`. So call this where the file is opened, not at loading.
    """
    path, site = os.path.expanduser(written), context.current().site
    if site is None or not site.data_folder or os.path.isabs(path):
        return os.path.join(beside, path)
    site.used_data_folder = True
    return os.path.join(site.data_folder, path)
