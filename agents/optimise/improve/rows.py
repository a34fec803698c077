"""Linear inequalities over literals, such as counts, capacities and cliques."""

import math
from typing import Final, NamedTuple, final

import numpy as np

from ..arrays import Array
from .layout import Layout, indices, starts_of
from .moves import Difference
from .weights import Weights

_MOST_NEEDS: Final = 64  # of one row


class Inequality(NamedTuple):
    """The coefficients of the literals that hold add up to no more than the limit."""

    places: list[int]
    coefficients: list[Array]  # for each place, by value: whole numbers, of which the least is 0
    limit: float


@final
class Inequalities:
    """Hard constraints, broken by degrees. A *slot* is one variable of one row."""

    def __init__(self, layout: Layout, rows: list[Inequality]) -> None:
        self._length = layout.length
        self._arities: Array = indices([len(row.places) for row in rows])
        self._firsts: Array = starts_of(self._arities)
        self._places: Array = indices([place for row in rows for place in row.places])
        self._row_of: Array = np.repeat(np.arange(len(rows)), self._arities)
        self._sizes: Array = layout.sizes[self._places]
        self._bases: Array = starts_of(self._sizes)
        self._literals: Array = layout.literals(self._places)
        self._coefficients: Array = np.concatenate([c for row in rows for c in row.coefficients])
        self._limits: Array = np.array([row.limit for row in rows])
        # An excess is measured in what one variable can typically remove.
        tallest = np.maximum.reduceat(self._coefficients, self._bases)
        self._units: Array = np.add.reduceat(tallest, self._firsts) / self._arities
        self.effort = len(self._literals)
        self.weights = Weights(np.full(len(rows), math.inf))

    def _terms(self, values: Array) -> Array:
        return self._coefficients[self._bases + values[self._places]]

    def losses(self, values: Array) -> Array:
        """Each literal's weighted excess, with the other variables as they are. Adapts weights."""
        terms = self._terms(values)
        excess = np.add.reduceat(terms, self._firsts) - self._limits
        self.weights.adapt(excess > 0)
        others = (excess[self._row_of] - terms).repeat(self._sizes)
        rates = (self.weights.current / self._units)[self._row_of].repeat(self._sizes)
        amounts = np.maximum(others + self._coefficients, 0.0) * rates
        return np.bincount(self._literals, amounts, self._length)

    def compare(self, difference: Difference) -> None:
        before, after = self._terms(difference.best), self._terms(difference.trial)
        at_worst = np.add.reduceat(np.maximum(before, after), self._firsts)
        for row in np.flatnonzero(at_worst > self._limits).tolist():
            slots = slice(self._firsts[row], self._firsts[row] + self._arities[row])
            rising: list[int] = self._places[slots][after[slots] > before[slots]].tolist()
            falling: list[int] = self._places[slots][after[slots] < before[slots]].tolist()
            # Rises are refused until the row holds. Those that fit anyway need no fall.
            free = self._limits[row] - before[slots].sum()
            freed = (before[slots] - after[slots]).clip(min=0.0).sum()
            rises = (after[slots] - before[slots])[after[slots] > before[slots]].tolist()
            needy: list[int] = []
            for place, rise in zip(rising, rises, strict=True):
                if rise > free + freed or difference.gains[place] == -math.inf:
                    difference.gains[place] = -math.inf
                    continue
                free -= rise
                if free < 0:
                    needy.append(place)
            if len(needy) * len(falling) <= _MOST_NEEDS:
                difference.needs.update([(one, other) for one in needy for other in falling])
            else:
                difference.link(needy + falling, 0.0)
