"""Where the public instances are. A benchmark skips the parts that need them if there are none."""

import os
from pathlib import Path

CORPUS = Path(folder).resolve() if (folder := os.environ.get("DISTCSP_CORPUS")) else None


def have_corpus(part):
    """Whether `part` can run. If it cannot, says that it is skipped."""
    if CORPUS is None:
        print(f"\nSkipped {part}: set DISTCSP_CORPUS to the folder of public instances.\n")
    return CORPUS is not None
