"""A lower bound by dual decomposition (Sontag, Globerson and Jaakkola, 2011).

Each function charges its variables a price for each value, and keeps the rest of its cost. The
total cost of a solution is unchanged by that. So the sum of each variable's cheapest total and each
function's least rest is a lower bound, whatever the prices are. Better prices raise it.
"""

import math
from collections.abc import Generator, Iterator
from typing import Final, final

import numpy as np

from ..arrays import Array
from .cliques import cliques
from .functions import Functions
from .layout import Layout, indices, starts_of
from .priced_tables import ROUNDING, PricedTables, batches
from .stage import Stage

_FASTEST: Final = 1.0  # a multiplier's rate, in temperatures
_OVERSHOOT: Final = -0.05  # a product of two slopes in a row that calls for a lower rate
_MOMENTUM: Final = 0.65
_LONGEST_STEP: Final = 2.0


@final
class _PricedRows:
    """Inequalities with Lagrange multipliers, which rise while demand exceeds the limit.

    A variable's demand is spread over its values by their totals, more sharply as the temperature
    falls. That smooths the bound as a function of the multipliers, so that gradient steps suit it.
    """

    def __init__(
        self, layout: Layout, members: list[Array], amounts: list[Array], limits: list[float]
    ) -> None:
        self._layout = layout
        self._sizes: Array = indices([len(each) for each in members])
        self._firsts: Array = starts_of(self._sizes)
        self._literals: Array = np.concatenate(members)
        self._amounts: Array = np.concatenate(amounts)  # at most 1
        self._limits: Array = np.array(limits)
        self._widths: Array = np.array([len(set(layout.place_of[m].tolist())) for m in members])
        self._multipliers: Array = np.zeros(len(members))
        self._velocities: Array = np.zeros(len(members))
        self._slopes: Array = np.zeros(len(members))
        self._rates: Array = np.ones(len(members))
        self.effort = 4 * len(self._literals)

    def update(self, totals: Array, temperature: float) -> None:
        layout = self._layout
        demand = np.exp(totals / -temperature)
        demand /= np.add.reduceat(demand, layout.starts)[layout.place_of]
        loads = np.add.reduceat(demand[self._literals] * self._amounts, self._firsts)
        variances = np.maximum(np.minimum(loads, self._widths - loads), 1 / _LONGEST_STEP)
        slopes = (loads - self._limits) / variances
        factors = np.where(slopes * self._slopes < _OVERSHOOT, 0.7, 1.05)
        self._rates, self._slopes = np.minimum(self._rates * factors, _FASTEST), slopes
        steps = slopes * self._rates * temperature
        moved = np.maximum(self._multipliers + steps + _MOMENTUM * self._velocities, 0.0)
        self._velocities = moved - self._multipliers
        self._multipliers = moved

    def prices(self) -> Array:
        amounts = self._multipliers.repeat(self._sizes) * self._amounts
        return np.bincount(self._literals, amounts, self._layout.length)

    def least_rest(self) -> float:
        return -float((self._multipliers * self._limits).sum()) * (1 + ROUNDING)


@final
class Prices:
    """One agent's prices. Formulas charge none, and a hard one is left out of the bound."""

    def __init__(self, functions: Functions) -> None:
        self._functions = functions
        self._tables: list[PricedTables] = []
        self._rows: _PricedRows | None = None
        self.counts: Array = None  # for each literal, of all agents' priced tables; at least 1
        self.of_rows: Array = np.zeros(functions.layout.length)
        self.vector: Array = functions.unary

    def build(self, allowed: Array) -> Generator[int, None, Array]:
        """`allowed` says which literals no agent has ruled out. Returns its part of `counts`."""
        functions, layout = self._functions, self._functions.layout
        pairs = [table for table in functions.hard if len(table[0]) == 2]
        members = yield from cliques(layout, pairs, allowed)
        amounts: list[Array] = [np.ones(len(clique)) for clique in members]
        limits = [1.0] * len(members)
        for row in functions.rows:
            coefficients = np.concatenate(row.coefficients)
            used, tallest = coefficients > 0, float(coefficients.max())
            members.append(layout.literals(indices(row.places))[used])
            amounts.append(coefficients[used] / tallest)
            limits.append(row.limit / tallest)
            yield 10 * len(coefficients)
        if members:
            self._rows = _PricedRows(layout, members, amounts, limits)
        counts = [0.0] * len(layout.variables)
        priced = functions.soft + [table for table in functions.hard if len(table[0]) > 2]
        for scope, _ in priced:
            for place in scope:
                counts[place] += 1.0
        self._tables = yield from batches(layout, priced)
        return np.array(counts)[layout.place_of]

    def update(self, totals: Array, stage: Stage, step: int) -> Iterator[int]:
        """Each variable's least total is 0."""
        if self._rows is not None:
            self._rows.update(totals, stage.temperature(step))
            self.of_rows = self._rows.prices()
            yield self._rows.effort
        vector = self._functions.unary + self.of_rows
        if self._tables:
            portions = np.minimum(totals, stage.weight) / self.counts
            for tables in self._tables:
                tables.update(portions, stage.weight)
                vector += tables.charges()
                yield tables.effort
        self.vector = vector

    def least_rest(self) -> Generator[int, None, float]:
        """A limit on what the agent's functions cost beyond `vector`, in any solution."""
        functions = self._functions
        if functions.least is None:
            return -math.inf
        total = float(functions.constant + functions.least)
        finite = np.where(self.vector < math.inf, np.abs(self.vector), 0.0)
        total -= ROUNDING * (abs(total) - float(functions.layout.minima(-finite).sum()))
        if self._rows is not None:
            total += self._rows.least_rest()
        for tables in self._tables:
            total += tables.least_rest()
            yield tables.effort
        return total
