"""Linear inequalities over literals, such as counts and capacities."""

import math
from collections.abc import Iterator
from typing import Final, NamedTuple, final

import numpy as np

from distcsp.model.costs import summands
from distcsp.model.decompose import partial
from distcsp.model.terms import Term, scope

from ..arrays import Array
from ..tabulation import EXACT, CodedFunction, Tabulator
from .batch import Batch
from .layout import Layout, indices, starts_of
from .moves import Difference

_MOST_REQUIREMENTS: Final = 64  # of one row; beyond that its changes are linked, to save space


class Inequality(NamedTuple):
    """The coefficients of the literals that hold add up to no more than the limit."""

    places: list[int]
    coefficients: list[Array]  # for each place, by value: whole numbers, of which the least is 0
    limit: float


def linear_form(
    tabulator: Tabulator, function: CodedFunction, places: list[int]
) -> list[Inequality] | None:
    """Inequalities that say what a hard constraint says, or None if it is not linear."""
    sums = separable_sums(function.term)
    if sums is None:
        return None
    slots = {name: slot for slot, name in enumerate(function.names)}
    rows: list[Inequality] = []
    for terms, limit in sums:
        parts: dict[str, list[Term]] = {}
        for term in terms:
            parts.setdefault((*scope(term), function.names[0])[0], []).append(term)
        kept: dict[int, Array] = {}
        most = 0
        for name, addends in parts.items():
            evaluator = tabulator.compiler.compile(("add", *addends), [name])
            amounts = [evaluator.value([value]) for value in function.domains[slots[name]]]
            least = min(amounts)
            limit -= least
            most += max(amounts) - least
            if most >= EXACT:
                return None
            if max(amounts) > least:
                kept[places[slots[name]]] = np.array([each - least for each in amounts], float)
        if most > limit:
            rows.append(Inequality(list(kept), list(kept.values()), float(limit)))
    return rows


def separable_sums(term: Term) -> list[tuple[list[Term], int]] | None:
    """The condition as (terms, limit) pairs, where each term has one variable at most, or None.

    It holds exactly when each pair's terms add up to no more than its limit.
    """
    if not isinstance(term, tuple) or term[0] not in ("le", "lt", "ge", "gt", "eq", "or"):
        return None
    operator: str = term[0]
    if operator == "or":
        return separable_sums(("ge", ("add", *[("or", part) for part in term[1:]]), 1))
    found: list[tuple[list[Term], int]] = []
    for sign in (1, -1) if operator == "eq" else (1,) if operator in ("le", "lt") else (-1,):
        terms, constant = summands(("sub", term[1], term[2]), sign)
        if any(len(scope(part)) > 1 or partial(part) for part in terms):
            return None
        found.append((terms, -constant - (operator in ("lt", "gt"))))
    return found


@final
class Inequalities(Batch):
    """Hard constraints, which are broken by degrees."""

    def __init__(self, layout: Layout, rows: list[Inequality]) -> None:
        places = indices([place for row in rows for place in row.places])
        super().__init__(layout, places, True, [math.inf] * len(rows))
        self._arities: Array = indices([len(row.places) for row in rows])
        self._firsts: Array = starts_of(self._arities)
        self._row_of: Array = np.repeat(np.arange(len(rows)), self._arities)
        self._bases: Array = starts_of(self.sizes)
        self._coefficients: Array = np.concatenate([c for row in rows for c in row.coefficients])
        self._limits: Array = np.array([row.limit for row in rows])
        # An excess is measured in what one variable can typically remove.
        tallest = np.maximum.reduceat(self._coefficients, self._bases)
        self._units: Array = np.add.reduceat(tallest, self._firsts) / self._arities

    def _terms(self, values: Array) -> Array:
        return self._coefficients[self._bases + values[self.places]]

    def add_losses(self, values: Array, total: Array) -> Iterator[int]:
        terms = self._terms(values)
        excess = np.add.reduceat(terms, self._firsts) - self._limits
        self.weights.adapt(excess > 0)
        others = (excess[self._row_of] - terms).repeat(self.sizes)
        rates = (self.weights.current / self._units)[self._row_of].repeat(self.sizes)
        amounts = np.maximum(others + self._coefficients, 0.0) * rates
        total += np.bincount(self.literals, amounts, len(total))
        yield len(self.literals)

    def compare(self, difference: Difference) -> None:
        before, after = self._terms(difference.best), self._terms(difference.trial)
        at_worst = np.add.reduceat(np.maximum(before, after), self._firsts)
        for row in np.flatnonzero(at_worst > self._limits).tolist():
            slots = slice(self._firsts[row], self._firsts[row] + self._arities[row])
            rising: list[int] = self.places[slots][after[slots] > before[slots]].tolist()
            falling: list[int] = self.places[slots][after[slots] < before[slots]].tolist()
            # Rises are refused until the row holds. Those that fit anyway need no fall.
            free = self._limits[row] - before[slots].sum()
            freed = (before[slots] - after[slots]).clip(min=0.0).sum()
            rises = (after[slots] - before[slots])[after[slots] > before[slots]].tolist()
            dependent: list[int] = []
            for place, rise in zip(rising, rises, strict=True):
                if rise > free + freed or difference.gains[place] == -math.inf:
                    difference.gains[place] = -math.inf
                    continue
                free -= rise
                if free < 0:
                    dependent.append(place)
            if len(dependent) * len(falling) <= _MOST_REQUIREMENTS:
                difference.requires.update([(one, other) for one in dependent for other in falling])
            else:
                difference.link(dependent + falling, 0.0)
