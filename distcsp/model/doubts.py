"""Warnings about Python code that builds a valid model, but probably not the one that was meant.

An expression does not know its problem, so a doubt waits here until the thread next adds to one.
"""

import sys
import threading
import warnings
from types import FrameType


class _Pending(threading.local):
    def __init__(self) -> None:
        self.sentences: dict[str, None] = {}


_pending = _Pending()


def doubt(sentence: str) -> None:
    """Warns, blaming the nearest line of the user's own code."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("distcsp.", "numpy.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(sentence, stacklevel=level)
    _pending.sentences[sentence] = None


def take() -> list[str]:
    sentences, _pending.sentences = _pending.sentences, {}
    return list(sentences)


def is_testing_membership(frame: FrameType) -> bool:
    """Whether the frame is in the middle of an `in` or a `not in`."""
    from opcode import opname

    return opname[frame.f_code.co_code[frame.f_lasti]] == "CONTAINS_OP"
