"""Warnings about Python code that builds a valid model, but probably not the one that was meant.

An expression does not know its problem, so a doubt waits here until the thread next adds to one.
"""

import sys
import threading
import warnings
from functools import lru_cache
from types import CodeType, FrameType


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


def is_looking_up(frame: FrameType) -> bool:
    """Whether the frame is in the middle of `in`, `not in` or a call of a method `get`."""
    return _is_lookup(frame.f_code, frame.f_lasti)


@lru_cache(maxsize=256)
def _is_lookup(code: CodeType, offset: int) -> bool:
    import dis

    name = dis.opname[code.co_code[offset]]
    if "CALL" not in name or "get" not in code.co_names:
        return name == "CONTAINS_OP"
    # A call starts at the same place in the source as the expression for its method does.
    starts = [
        (step, (step.positions.lineno, step.positions.col_offset))
        for step in dis.get_instructions(code)
        if step.positions and step.offset <= offset
    ]
    return any(
        step.opname in ("LOAD_METHOD", "LOAD_ATTR") and step.argval == "get" and at == starts[-1][1]
        for step, at in starts
    )
