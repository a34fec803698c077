"""Interval arithmetic on integer terms."""

from collections.abc import Mapping, Sequence
from typing import Any

from distcsp.model.terms import OPERATORS
from distcsp.progress import check_time


def extent(term: Any, domains: Mapping[str, Sequence[int]]) -> tuple[int, int] | None:
    """Limits on the term's value wherever it is defined, by interval arithmetic, if it has any."""
    if isinstance(term, int):
        return term, term
    if isinstance(term, str):
        return min(domains[term]), max(domains[term])
    check_time()
    operator: str = term[0]
    if operator == "external":
        return None  # only its holder knows what it stands for
    if OPERATORS[operator].endswith("b"):
        return 0, 1
    if operator in ("count", "nvalues"):
        return 0, len(term[1]) - 1
    parts = term[1:]
    if operator in ("if", "element"):
        parts = term[2:] if operator == "if" else term[1][1:]
    elif operator == "lookup":
        parts = (term[3], *{row[-1] for row in term[2][1]})
    extents: list[tuple[int, int]] = []
    for part in parts:
        limits = extent(part, domains)
        if limits is None:
            return None
        extents.append(limits)
    return _combined(operator, [low for low, _ in extents], [high for _, high in extents])


def _combined(operator: str, lows: list[int], highs: list[int]) -> tuple[int, int] | None:
    if operator == "add":
        return sum(lows), sum(highs)
    if operator == "mul":
        corners = [1]
        for low, high in zip(lows, highs, strict=True):
            corners = [a * b for a in (min(corners), max(corners)) for b in (low, high)]
        return min(corners), max(corners)
    if not lows:
        return 0, 0  # an element of an empty list, which is never defined
    if operator == "sub":
        return lows[0] - highs[1], highs[0] - lows[1]
    if operator == "neg":
        return -highs[0], -lows[0]
    if operator == "min":
        return min(lows), min(highs)
    if operator == "max":
        return max(lows), max(highs)
    if operator in ("if", "element", "lookup"):
        return min(lows), max(highs)
    farthest = max(-lows[0], highs[0])
    if operator == "abs":
        return max(0, lows[0], -highs[0]), farthest
    if operator == "pow":
        if highs[1] > 64 or farthest.bit_length() > 1024:
            return None
        farthest = max(1, int(farthest ** max(0, highs[1])))
        even = lows[1] == highs[1] and lows[1] % 2 == 0
        return (0 if even or lows[0] >= 0 else -farthest), farthest
    # A quotient or a remainder is no farther from 0 than the dividend.
    return (0 if min(lows) >= 0 else -farthest), farthest
