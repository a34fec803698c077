"""Relations and cost functions, each split into what is forbidden and what merely costs."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from distcsp.caches import forgetful_cache
from distcsp.errors import InputError
from distcsp.formats import functional, precision
from distcsp.formats.cost_table import CostTable, Row
from distcsp.formats.xmltree import XmlElement
from distcsp.model.terms import Term, const

INFINITE: Term = ("infinity",)  # only between reading a function and splitting it

_DECIMAL = re.compile(r"[+-]?(?:[0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})(?:[eE][+-]?[0-9]{1,3})?")


@forgetful_cache(1 << 16)  # tables repeat a few words many times
def whole(word: str) -> int:
    """Java writes whole numbers as 4.0 too."""
    number = functional.integer(word)
    if number is None and (decimal := re.fullmatch(r"([+-]?[0-9]+)\.0*", word)):
        number = functional.integer(decimal[1])
    if number is None:
        raise InputError(f"{word[:40]!r} is not a whole number")
    return number


def infinite(word: str, maximise: bool) -> bool:
    """Whether the word is the infinity that forbids. The other would outweigh every constraint."""
    match = re.fullmatch(r"([+-]?)\s*@?inf(?:inity)?", word, re.IGNORECASE)
    if match and (match[1] == "-") != maximise:
        sense = "maximising" if maximise else "minimising"
        raise InputError(f"a cost of {word.replace('@', '')} is not supported when {sense}")
    return match is not None


def decimals_needed(root: XmlElement) -> int:
    """For every cost that the instance writes. A word that is no number is reported later."""
    words: set[str] = set()
    count = 0
    for section in root.findall("constraints"):
        words |= {section.get("initialcost"), section.get("maximalcost")}
        count += len(section.children)
    for section in root.findall("relations"):
        for relation in section.children:
            words.add(relation.get("defaultcost"))
            words.update(re.findall(r"(?:^|\|)([^|:]*+):", relation.text))
    costs = [Decimal(word) for word in map(str.strip, words) if _DECIMAL.fullmatch(word)]
    return precision.choose_decimals(costs, count * max(map(abs, costs), default=0))


class CostScale(NamedTuple):
    maximise: bool
    top: int | None  # WCSP's maximalCost: this much or more is forbidden
    decimals: int

    def units(self, word: str) -> int:
        if (number := functional.integer(word)) is not None:
            return number * int(10**self.decimals)
        if not _DECIMAL.fullmatch(word):
            raise InputError(f"the cost {word[:40]!r} is not a number")
        return precision.in_units(Decimal(word), self.decimals)

    def cost(self, word: str) -> int | None:
        """None if it forbids."""
        if infinite(word := word.strip(), self.maximise):
            return None
        cost = self.units(word)
        return None if self.top is not None and cost >= self.top else cost


class Relation:
    """Its rows are made once, so that the constraints that use it share them."""

    def __init__(self, element: XmlElement, scale: CostScale) -> None:
        semantics, text = element.get("semantics").lower(), element.text
        for name in ("supports", "conflicts"):
            if name in element.attributes:  # version 1.1: (1,2)(2,1)
                semantics = name
                text = re.sub(r"[(,]", " ", element.get(name)).replace(")", "|")
        if semantics not in ("supports", "conflicts", "soft"):
            raise InputError(f"semantics is supports, conflicts or soft, not {semantics!r}")
        self._operator = "table" if semantics == "supports" else "conflicts"
        self._soft: CostTable | None = None
        self.highest = 0
        self._listed: dict[Row, int | None] | None = None  # kept if nothing else has a cost
        self._widths: set[int] = set()  # of soft rows; the model checks those that it is given
        if semantics != "soft":
            self._rows = tuple(row for part in text.split("|") if (row := _row(part)))
            return
        costs = _costs(text, scale)
        default: int | None = 0
        if element.get("defaultcost"):
            default = scale.cost(element.get("defaultcost"))
        else:
            self._listed = costs
        self._soft = CostTable(costs, default)
        self.highest = self._soft.highest
        self._widths = {len(row) for row in costs}

    def apply(self, scope: list[str], domains: list[Sequence[Any]]) -> tuple[Term | None, Term]:
        """The hard constraint, if any, and the cost."""
        if self._listed is not None:
            inside = sum(
                all(v in d for v, d in zip(r, domains, strict=False)) for r in self._listed
            )
            if inside < math.prod(map(len, domains)):
                raise InputError("its relation has no defaultCost, and does not list every tuple")
        for width in self._widths:
            if width != len(scope):
                raise InputError(f"a tuple has {width} values, but the scope has {len(scope)}")
        if self._soft is not None:
            return self._soft.apply(scope)
        forbids = self._rows or self._operator == "table"
        return (self._operator, ("list", *scope), const(self._rows)) if forbids else None, 0


def _row(text: str) -> Row:
    return tuple(map(whole, text.split()))


def _costs(text: str, scale: CostScale) -> dict[Row, int | None]:
    """A cost prefix holds until the next one."""
    costs: dict[Row, int | None] = {}
    cost, priced = None, False
    for part in text.split("|"):
        prefix, colon, values = part.rpartition(":")
        if colon:
            cost, priced = scale.cost(prefix), True
        if row := _row(values):
            if not priced:
                raise InputError("the first tuple of a soft relation needs a cost, as in '3: 1 2'")
            if costs.setdefault(row, cost) != cost:
                raise InputError(f"the tuple {values.strip()!r} is given two costs")
    return costs


def split(term: Term) -> tuple[Term | None, Term]:
    """The condition under which a function's cost is finite, if it needs one, and that cost."""
    if term == INFINITE:
        return 0, 0
    if not isinstance(term, tuple) or term[0] == "const":
        return None, term
    parts = [split(argument) for argument in term[1:]]
    conditions = [condition for condition, _ in parts]
    cost = (term[0], *[finite for _, finite in parts])
    if all(condition is None for condition in conditions):
        return None, cost
    if term[0] == "add":
        return ("and", *[c for c in conditions if c is not None]), cost
    if term[0] == "if" and conditions[0] is None:
        branches = [1 if c is None else c for c in conditions[1:]]
        return ("if", term[1], *branches), 0 if cost[2:] == (0, 0) else cost
    raise InputError(f"infinity is not supported as an argument of {term[0]}")
