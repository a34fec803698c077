"""Conditions on one or two variables, as sets of values, and the clauses that say them.

A relation is one set of the second variable's values for each value of the first. Its clauses keep
arc consistency by unit propagation.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, Final, final

from distcsp.caches import forgetful_cache
from distcsp.model.evaluator import Compiler
from distcsp.model.terms import Term, scope

from ..masks import WIDE, mask_of, positions, runs
from .formula import Integer, SatFormula, TooLargeError

FIRST: Final = "x"
SECOND: Final = "y"
_MOST_PAIRS: Final = 4_000_000
_MOST_EVALUATIONS: Final = 40_000
_MIRRORED: Final = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}


def renamed(term: Term, names: dict[str, str]) -> Term:
    if isinstance(term, str):
        return names[term]
    if isinstance(term, int) or term[0] == "const":
        return term
    return (term[0], *[renamed(term[index], names) for index in range(1, len(term))])


def satisfying(term: Term, name: str, values: Sequence[int]) -> int:
    """The values of its only variable for which the term holds. The values rise."""
    if isinstance(term, tuple):
        operator: str = term[0]
        if operator == "in" and term[1] == name:
            places = [(bisect_right(values, member) - 1, member) for member in term[2][1]]
            return mask_of([place for place, member in places if values[place] == member])
        full = (1 << len(values)) - 1
        if operator == "not":
            return full ^ satisfying(term[1], name, values)
        if operator in ("and", "or"):
            mask = full if operator == "and" else 0
            for operand in term[1:]:
                more = satisfying(operand, name, values)
                mask = mask & more if operator == "and" else mask | more
            return mask
        if operator in _MIRRORED:
            form = _linear(renamed(("sub", term[1], term[2]), {name: SECOND}))
            if form is not None:
                return _compared(operator, form[1], form[2], values)
    if len(values) > WIDE:
        raise TooLargeError
    evaluator = Compiler().compile(term, (name,))
    return mask_of([index for index, value in enumerate(values) if evaluator.holds([value])])


def _compared(operator: str, b: int, c: int, values: Sequence[int]) -> int:
    """The values y for which b * y + c compares so with 0."""
    if b < 0:
        operator, b, c = _MIRRORED[operator], -b, -c
    if b:
        negative, nonpositive = bisect_right(values, (-c - 1) // b), bisect_right(values, -c // b)
    else:
        negative, nonpositive = len(values) * (c < 0), len(values) * (c <= 0)
    below, equal = operator in ("lt", "le", "ne"), operator in ("le", "ge", "eq")
    above = operator in ("gt", "ge", "ne")
    less = (1 << negative) - 1 if below != equal else 0
    most = (1 << nonpositive) - 1 if equal != above else 0
    return less ^ most ^ ((1 << len(values)) - 1) if above else less ^ most


def _linear(term: Term) -> tuple[int, int, int] | None:
    """(a, b, c) if the term is a * FIRST + b * SECOND + c."""
    if isinstance(term, int):
        return 0, 0, term
    if isinstance(term, str):
        return (1, 0, 0) if term == FIRST else (0, 1, 0)
    operator: str = term[0]
    if operator not in ("add", "sub", "neg", "mul"):
        return None
    a, b, c = 0, 0, int(operator == "mul")
    for index in range(1, len(term)):
        part = _linear(term[index])
        if part is None:
            return None
        p, q, r = part
        if operator != "mul":
            sign = -1 if operator == "neg" or (operator == "sub" and index == 2) else 1
            a, b, c = a + sign * p, b + sign * q, c + sign * r
        elif (a or b) and (p or q):
            return None
        else:
            a, b, c = a * r + p * c, b * r + q * c, c * r
    return a, b, c


def _without_abs(operator: str, inner: Term, bound: int) -> Term:
    """|inner| compared with a constant."""
    if operator in ("gt", "ge"):
        return ("or", (operator, inner, bound), (_MIRRORED[operator], inner, -bound))
    if operator in ("lt", "le"):
        return ("and", (operator, inner, bound), (_MIRRORED[operator], inner, -bound))
    equal: Term = ("or", ("eq", inner, bound), ("eq", inner, -bound)) if bound >= 0 else 0
    return equal if operator == "eq" else ("not", equal)


@final
class _Grid:
    """Evaluates a term over FIRST and SECOND a row at a time, where its form allows that."""

    def __init__(self, xs: list[int], ys: list[int]) -> None:
        self.xs = xs
        self.ys = ys
        self.full = (1 << len(ys)) - 1

    def rows(self, term: Term) -> list[int]:
        names = scope(term)
        if FIRST not in names:
            return [satisfying(term, SECOND, self.ys)] * len(self.xs)
        if SECOND not in names or not isinstance(term, tuple):
            held = satisfying(term, FIRST, self.xs)
            return [self.full if held >> index & 1 else 0 for index in range(len(self.xs))]
        operator: str = term[0]
        if operator == "not":
            return [self.full ^ row for row in self.rows(term[1])]
        if operator == "imp":
            return self.rows(("or", ("not", term[1]), term[2]))
        if operator in ("and", "or"):
            rows = self.rows(term[1])
            either = operator == "or"
            for operand in term[2:]:
                more = self.rows(operand)
                for index in range(len(rows)):
                    rows[index] = rows[index] | more[index] if either else rows[index] & more[index]
            return rows
        if operator in _MIRRORED:
            form = _linear(("sub", term[1], term[2]))
            if form is not None:
                a, b, c = form
                return [_compared(operator, b, a * x + c, self.ys) for x in self.xs]
            left, right = term[1], term[2]
            if isinstance(left, int):
                operator, left, right = _MIRRORED[operator], right, left
            if isinstance(right, int) and left[0] == "abs" and _linear(left[1]) is not None:
                return self.rows(_without_abs(operator, left[1], right))
        elif operator in ("table", "conflicts") and term[1][1:] in (
            (FIRST, SECOND),
            (SECOND, FIRST),
        ):
            rows = self._listed(term[2][1], 0 if term[1][1] == FIRST else 1)
            return rows if operator == "table" else [self.full ^ row for row in rows]
        return self._evaluated(term)

    def _listed(self, table: tuple[tuple[Any, ...], ...], column: int) -> list[int]:
        bits: dict[int | None, int] = {y: 1 << index for index, y in enumerate(self.ys)}
        bits[None] = self.full
        found: dict[int | None, int] = {}
        for row in table:
            found[row[column]] = found.get(row[column], 0) | bits.get(row[1 - column], 0)
        return [found.get(x, 0) | found.get(None, 0) for x in self.xs]

    def _evaluated(self, term: Term) -> list[int]:
        if len(self.xs) * len(self.ys) > _MOST_EVALUATIONS:
            raise TooLargeError
        holds = Compiler().compile(term, (FIRST, SECOND))
        return [
            mask_of([index for index, y in enumerate(self.ys) if holds.holds([x, y])])
            for x in self.xs
        ]


@final
class Implications:
    """What each value of one variable implies for the other: gaps, or else a list of supports."""

    def __init__(self, term: Term, xs: list[int], ys: list[int]) -> None:
        if len(xs) * len(ys) > _MOST_PAIRS:
            raise TooLargeError
        grid = _Grid(xs, ys)
        self.gaps: list[tuple[int, int, int]] = []
        self.supports: list[tuple[int, list[int]]] = []
        self.pairwise = True  # every clause forbids one pair, so the converse would repeat them
        self.differ = True  # the two never take the same value
        places = {y: place for place, y in enumerate(ys)}
        for index, row in enumerate(grid.rows(term)):
            if xs[index] in places and row >> places[xs[index]] & 1:
                self.differ = False
            edges = runs(grid.full ^ row)
            if len(edges) > 2 and row.bit_count() <= 2 * len(edges):
                self.supports.append((index, positions(row)))
                self.pairwise = False
                continue
            for edge in range(0, len(edges), 2):
                self.gaps.append((index, edges[edge], edges[edge + 1]))
                if edges[edge + 1] - edges[edge] > 1:
                    self.pairwise = False

    def post(self, formula: SatFormula, x: Integer, y: Integer, unless: list[int]) -> None:
        for index, start, end in self.gaps:
            if end - start == 1:
                clause = [-x.eq[index], -y.eq[start]]
            else:
                clause = [-x.eq[index], -y.ge[start], y.ge[end]]
            clause.extend(unless)
            formula.add(clause)
        for index, supports in self.supports:
            formula.add([-x.eq[index], *[y.eq[support] for support in supports], *unless])


@forgetful_cache(2048)
def _remembered(term: Term, xs: tuple[int, ...], ys: tuple[int, ...]) -> Implications:
    return Implications(term, list(xs), list(ys))


@forgetful_cache(16)
def _remembered_large(term: Term, xs: tuple[int, ...], ys: tuple[int, ...]) -> Implications:
    return Implications(term, list(xs), list(ys))


def implications(term: Term, xs: tuple[int, ...], ys: tuple[int, ...]) -> Implications:
    """Problems repeat a few relations many times, within an agent and across those of a process."""
    if len(xs) * len(ys) > _MOST_EVALUATIONS:
        return _remembered_large(term, xs, ys)
    return _remembered(term, xs, ys)
