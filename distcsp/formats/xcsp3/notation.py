"""The small notations inside elements: words, intervals and tuples."""

import re

from distcsp.caches import forgetful_cache
from distcsp.errors import InputError
from distcsp.formats import domains
from distcsp.formats.functional import integer
from distcsp.model.terms import Value

Row = tuple[Value | None, ...]

NAME = re.compile(r"(?![0-9+-])[^\s()\[\]{},%*<>=≠≤≥﹤﹥∁]+")
_STRAY_BLANK = re.compile(r" (?=[][(),}]|\.\.)|(?<=[\[(,{]) |(?<=[^.]\.\.) ")
_BRACKET_OR_COMMA = re.compile(r"[(),]")


def tidy(text: str) -> str:
    """The text with one blank between words, and none within them."""
    text = " ".join(text.split())
    return _STRAY_BLANK.sub("", text) if " " in text else text


def number(word: str) -> int:
    value = integer(word)
    if value is None:
        if "infinity" in word.lower():
            raise InputError("infinity is not supported")
        raise InputError(f"{word[:40]!r} is not an integer")
    return value


def interval(word: str) -> tuple[int, int]:
    """The bounds of `3..7`, or of `3`."""
    low, dots, high = word.partition("..")
    bounds = number(low), number(high if dots else low)
    if bounds[0] > bounds[1]:
        raise InputError(f"the interval {word} is empty")
    return bounds


def spans(words: list[str]) -> list[range]:
    """Values and intervals as the fewest ranges, in rising order."""
    return domains.merged(range(low, high + 1) for low, high in map(interval, words))


def tuples(text: str) -> list[list[str]]:
    """The words of `(a,b)(c,add(d,1))`, which is tidy."""
    rows: list[list[str]] = []
    depth = start = 0
    for mark in _BRACKET_OR_COMMA.finditer(text):
        if depth == 0:
            if mark[0] != "(" or mark.start() != start:
                break
            rows.append([])
        elif depth == 1 and mark[0] != "(":
            rows[-1].append(text[start : mark.start()])
        if depth == 0 or (depth == 1 and mark[0] != "("):
            start = mark.end()
        depth += {"(": 1, ")": -1, ",": 0}[mark[0]]
    if depth or start < len(text):
        raise InputError(
            f"expected tuples such as (1,2)(3,4), not {text[start:][:40] or text[-40:]!r}"
        )
    return rows


def rows(text: str) -> tuple[Row, ...]:
    """Tuples of constants, each once."""
    body = tidy(text)
    if body and (body[0] != "(" or body[-1] != ")"):
        shown = body[:40] if body[0] != "(" else body[-40:]
        raise InputError(f"expected tuples such as (1,2)(3,4), not {shown!r}")
    pieces = dict.fromkeys(body[1:-1].split(")(")) if body else {}
    return tuple([tuple(map(_cell, piece.split(","))) for piece in pieces])


@forgetful_cache(1 << 16)
def _cell(word: str) -> Value | None:
    if (value := integer(word)) is not None or word == "*":
        return value
    if word.startswith("{") or ".." in word:
        raise InputError("sets and intervals within tuples are not supported")
    if not NAME.fullmatch(word):
        raise InputError(f"{word[:40]!r} in a tuple is not an integer, a symbol or *")
    return word
