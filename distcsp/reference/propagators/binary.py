"""Masks of supports for binary constraints, built a row at a time and shared between arcs."""

from typing import Any

from distcsp.model.evaluator import Evaluator
from distcsp.model.terms import COMPARISONS, Term
from distcsp.reference.engine.arc import Supports
from distcsp.reference.engine.domain import Domain
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.propagators.shapes import linear_form


class Evaluated(Supports):
    """Of any term over two variables; `position` is the source's place in its scope."""

    def __init__(self, source: Domain, target: Domain, test: Evaluator, position: int) -> None:
        super().__init__(source, target)
        self.test = test
        self.position = position

    def build(self, store: DomainStore, index: int) -> int:
        pair = [self.source.value(index)] * 2
        other = 1 - self.position
        row = 0
        for bit in range(self.target.size):
            pair[other] = self.target.value(bit)
            if self.test.holds(pair):
                row |= 1 << bit
            store.spend(2)
        store.checks += self.target.size
        self.rows[index] = row
        return row


class Different(Supports):
    def __init__(self, source: Domain, target: Domain) -> None:
        super().__init__(source, target)
        self.harmless_above = 1

    def build(self, store: DomainStore, index: int) -> int:
        row = self.target.full ^ self.target.mask([self.source.value(index)])
        self.rows[index] = row
        return row


class Listed(Supports):
    """Of a table of allowed or forbidden pairs. One pass over it fills in every row."""

    def __init__(
        self, source: Domain, target: Domain, pairs: Any, allowed: bool, position: int
    ) -> None:
        super().__init__(source, target)
        self.pairs: tuple[tuple[Any, ...], ...] = pairs
        self.allowed = allowed
        self.position = position

    def build(self, store: DomainStore, index: int) -> int:
        full = self.target.full
        rows = [0] * self.source.size
        everywhere = 0
        for pair in self.pairs:
            store.spend(2)
            mine, theirs = pair[self.position], pair[1 - self.position]
            mask = full
            if theirs is not None:
                bit = self.target.index(theirs)
                mask = 1 << bit if bit >= 0 else 0
            if mine is None:
                everywhere |= mask
            else:
                at = self.source.index(mine)
                if at >= 0:
                    rows[at] |= mask
        store.checks += len(self.pairs)
        flip = 0 if self.allowed else full
        self.rows = [(row | everywhere) ^ flip for row in rows]
        return self.rows[index]


class Region:
    """The pairs that are in all the parts and in a half-plane, or else all the other pairs.

    Straight lines cut it out, so a row needs no evaluation.
    """

    def __init__(
        self, parts: list["Region"], complement: bool, plane: tuple[int, int, int] = (0, 0, 0)
    ) -> None:
        self.parts = parts
        self.complement = complement
        self.plane = plane  # a * source + b * target + c <= 0

    def row(self, value: int, target: Domain) -> int:
        a, b, c = self.plane
        rest = a * value + c
        if b == 0:
            row = target.full if rest <= 0 else 0
        elif b > 0:
            row = target.between(target.low, -rest // b)
        else:
            row = target.between(-(rest // b), target.high)
        for part in self.parts:
            row &= part.row(value, target)
        return row ^ target.full if self.complement else row


def region(term: Term, source: str, target: str) -> Region | None:
    """Of connectives over comparisons that are linear, but for an `abs` as one whole side."""
    if not isinstance(term, tuple):
        return None
    operator = term[0]
    if operator in COMPARISONS:
        within = _at_most(term[1], term[2], 1 if operator in ("lt", "ge") else 0, source, target)
        if within is not None and operator in ("eq", "ne"):
            beyond = _at_most(term[2], term[1], 0, source, target)
            return None if beyond is None else Region([within, beyond], operator == "ne")
        return within if within is None or operator in ("lt", "le") else Region([within], True)
    if operator not in ("and", "or", "not", "imp"):
        return None
    parts: list[Region] = []
    for i in range(1, len(term)):
        part = region(term[i], source, target)
        if part is None:
            return None
        negated = operator == "or" or (operator == "imp" and i == 2)
        parts.append(Region([part], True) if negated else part)
    return Region(parts, operator != "and")


def _at_most(left: Term, right: Term, gap: int, source: str, target: str) -> Region | None:
    """left + gap <= right"""
    if isinstance(left, tuple) and left[0] == "abs":
        above = _at_most(left[1], right, gap, source, target)
        below = _at_most(("neg", left[1]), right, gap, source, target)
        return None if above is None or below is None else Region([above, below], False)
    if isinstance(right, tuple) and right[0] == "abs":
        opposite = _at_most(right, left, 1 - gap, source, target)
        return None if opposite is None else Region([opposite], True)
    form = linear_form(("sub", left, right))
    if form is None:
        return None
    return Region([], False, (form.get(source, 0), form.get(target, 0), form.get("", 0) + gap))


class Bounded(Supports):
    def __init__(self, source: Domain, target: Domain, region: Region) -> None:
        super().__init__(source, target)
        self.region = region

    def build(self, store: DomainStore, index: int) -> int:
        store.spend(10)
        row = self.rows[index] = self.region.row(self.source.value(index), self.target)
        return row
