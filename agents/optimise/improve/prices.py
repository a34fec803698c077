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
from .stage import Stage
from .tables import Table

_BATCH_CELLS: Final = 2**18
_FASTEST: Final = 0.6  # a multiplier's rate, in temperatures
_OVERSHOOT: Final = -0.05  # a product of two slopes in a row that calls for a lower rate
_MOMENTUM: Final = 0.7
_LONGEST_STEP: Final = 2.0
ROUNDING: Final = 1e-12  # of the magnitudes added, which is far more than floats lose


@final
class _PricedTables:
    """TableBatch of one shape, updated as in MPLP (Globerson and Jaakkola, 2007)."""

    def __init__(self, layout: Layout, tables: list[Table]) -> None:
        cells = np.stack([table for _, table in tables])
        self._cells: Array = np.where(cells, math.inf, 0.0) if cells.dtype == bool else cells
        self.literals: list[Array] = []  # for each axis, shaped to broadcast against the cells
        for axis in range(len(tables[0][0])):
            shape = [len(tables)] + [1] * len(tables[0][0])
            shape[axis + 1] = -1
            places = indices([scope[axis] for scope, _ in tables])
            self.literals.append(layout.literals(places).reshape(shape))
        self.prices: list[Array] = [np.zeros(each.shape) for each in self.literals]
        self.effort = int(cells.size) * 2 * len(self.literals)

    def update(self, portions: Array, ceiling: float) -> None:
        """Takes its portion of each variable's totals, and shares out the min-marginals."""
        arity = len(self.literals)
        kept = [self.prices[axis] - portions[self.literals[axis]] for axis in range(arity)]
        rest = self._rest(kept)
        for axis in range(arity):
            others = tuple([other + 1 for other in range(arity) if other != axis])
            least = rest.min(others, keepdims=True).clip(max=ceiling)
            self.prices[axis] = kept[axis] + least / arity

    def least_rest(self) -> float:
        rest = self._rest(self.prices)
        least = rest.reshape(len(rest), -1).min(1)
        sizes = sum([float(np.abs(prices).sum()) for prices in self.prices])
        return float(least.sum() - ROUNDING * (np.abs(least).sum() + sizes))

    def _rest(self, prices: list[Array]) -> Array:
        rest = self._cells - prices[0]
        for more in prices[1:]:
            rest -= more
        return rest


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
        self._tables: list[_PricedTables] = []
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
        alike: dict[tuple[bool, tuple[int, ...]], list[Table]] = {}
        for scope, cells in functions.soft + [t for t in functions.hard if len(t[0]) > 2]:
            alike.setdefault((bool(cells.dtype == bool), cells.shape), []).append((scope, cells))
            for place in scope:
                counts[place] += 1.0
        for (_, shape), tables in alike.items():
            count = max(1, _BATCH_CELLS // math.prod(shape))
            for start in range(0, len(tables), count):
                self._tables.append(_PricedTables(layout, tables[start : start + count]))
                yield self._tables[-1].effort
        return np.array(counts)[layout.place_of]

    def update(self, totals: Array, stage: Stage, step: int) -> Iterator[int]:
        """Each variable's least total is 0."""
        layout = self._functions.layout
        if self._rows is not None:
            self._rows.update(totals, stage.temperature(step))
            self.of_rows = self._rows.prices()
            yield self._rows.effort
        vector = self._functions.unary + self.of_rows
        if self._tables:
            portions = np.minimum(totals, stage.weight) / self.counts
            for tables in self._tables:
                tables.update(portions, stage.weight)
                for literals, prices in zip(tables.literals, tables.prices, strict=True):
                    vector += np.bincount(literals.ravel(), prices.ravel(), layout.length)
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
