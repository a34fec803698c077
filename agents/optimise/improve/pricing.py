"""A lower bound by dual decomposition (Sontag, Globerson and Jaakkola, 2011), and its rounding.

Each function charges its variables a price for each value, and keeps the rest of its cost. The
total cost of a solution is unchanged by that. So the sum of each variable's cheapest total and each
function's least rest is a lower bound, whatever the prices are. Better prices raise it.

In a step, holders send owners their prices, and owners reply with the totals. Formulas charge
nothing, and a hard one is left out of the bound.
"""

import math
from collections.abc import Generator, Iterator
from typing import final

import numpy as np

from ..arrays import Array
from . import messages
from .cliques import cliques
from .lagrangian import PricedRows
from .layout import indices
from .mplp import FLOAT_ERROR, PricedTables, batches
from .stages import Findings, Pricing, Rounding, geometric
from .state import State
from .tuning import TUNING


@final
class DualDecomposition:
    def __init__(self, state: State) -> None:
        self.of_rows: Array = np.zeros(state.layout.length)  # what its inequalities charge
        self._state = state
        self._rows: PricedRows | None = None
        self._tables: list[PricedTables] = []
        self._counts: Array = None  # for each literal, of all agents' priced tables; at least 1
        self._prices: Array = None  # of all its functions, with the unary costs
        self._sums: Array = None  # of all agents' prices, for its own literals
        self._totals: Array = None  # the same for all literals, less each variable's least
        self._discounts: _SelfAmplification | None = None

    def open(self) -> Generator[int, None, float | None]:
        """The first prices are the unary costs. Sets `state.unary`, and returns a bound's share."""
        self._prices = self._state.functions.unary
        yield from self._exchange(0.0)
        self._state.unary = self._totals
        return (yield from self._bound_share())

    def prepare(self) -> Iterator[int]:
        """Hard binary tables are priced as cliques, which are inequalities. Others are tables."""
        if self._counts is not None:
            return
        state, functions, layout = self._state, self._state.functions, self._state.layout
        pairs = [table for table in functions.hard if len(table[0]) == 2]
        members = yield from cliques(layout, pairs, state.unary < math.inf)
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
            self._rows = PricedRows(layout, members, amounts, limits)
        priced = functions.soft + [table for table in functions.hard if len(table[0]) > 2]
        self._tables = yield from batches(layout, priced)
        places = indices([place for scope, _ in priced for place in scope])
        counts = np.bincount(places, minlength=len(layout.variables))[layout.place_of]
        counts = yield from state.channels.add_up(messages.TABLES, counts.astype(float))
        self._counts = yield from state.channels.hand_back(np.maximum(counts, 1.0))

    def price(self, stage: Pricing) -> Generator[int, None, Findings]:
        for temperature in geometric(*stage.temperatures):
            yield from self._update(temperature, stage.ceiling)
            yield from self._exchange(0.0)
        return (yield from self._conclude())

    def round(self, stage: Rounding) -> Generator[int, None, Findings]:
        if stage.anchored is not None:
            self._discounts = _SelfAmplification(self._state, stage.anchored)
        assert self._discounts is not None
        for _ in range(TUNING.steps):
            yield from self._update(stage.temperature, stage.ceiling)
            yield from self._exchange(self._discounts.update(self._totals, stage))
        return (yield from self._conclude())

    def _update(self, temperature: float, ceiling: float) -> Iterator[int]:
        if self._rows is not None:
            self._rows.update(self._totals, temperature)
            self.of_rows = self._rows.prices()
            yield self._rows.effort
        self._prices = self._state.functions.unary + self.of_rows
        if self._tables:
            portions = np.minimum(self._totals, ceiling) / self._counts
            for tables in self._tables:
                tables.update(portions, ceiling)
                self._prices += tables.charges()
                yield tables.effort
        yield self._state.step_effort

    def _exchange(self, discounts: Array) -> Iterator[int]:
        """Discounts change what the holders see, but not the sums that give the bound."""
        channels = self._state.channels
        self._sums = yield from channels.add_up(messages.PRICES, self._prices)
        totals = self._state.layout.above_minima(self._sums - discounts)
        self._totals = yield from channels.hand_back(totals)

    def _conclude(self) -> Generator[int, None, Findings]:
        """Each variable tries its cheapest value."""
        state, layout = self._state, self._state.layout
        state.trial[: layout.owned] = layout.cheapest(self._totals[: layout.own_length])
        yield from state.share_trial()
        bound = yield from self._bound_share()
        return Findings(bound, ())

    def _bound_share(self) -> Generator[int, None, float | None]:
        """Its variables' least sums, and the least that its functions keep."""
        functions, layout = self._state.functions, self._state.layout
        least, fixed = layout.minima(self._sums), functions.constant + functions.least_of_formulas
        added = abs(fixed) + float(np.abs(least).sum()) + layout.magnitude(self._prices)
        share = fixed + float(least.sum()) - FLOAT_ERROR * added
        if self._rows is not None:
            share += self._rows.least_rest()
        for tables in self._tables:
            share += tables.least_rest()
            yield tables.effort
        return share if math.isfinite(share) else None


@final
class _SelfAmplification:
    """An owner's discounts on the values in demand, which grow until each variable demands one.

    This is how graduated assignment rounds (Rangarajan and others, 1996). A dear value gets less of
    a discount, so an owner is slow to settle for leaving its meeting out, and takes a room that
    opens.
    """

    def __init__(self, state: State, anchored: float) -> None:
        layout = state.layout
        self._starts: Array = layout.starts[: layout.owned]
        self._place_of: Array = layout.place_of[: layout.own_length]
        costs = np.where(state.unary < math.inf, state.unary, 0.0)[: layout.own_length]
        dearest = np.maximum(np.maximum.reduceat(costs, self._starts), 1.0)
        self._factors: Array = np.exp(-TUNING.cost_bias * costs / dearest[self._place_of])
        self._bias: Array = -state.random.gumbel(0.0, TUNING.noise, len(costs))
        best = self._starts + state.best[: layout.owned]
        anchors = best[state.random.random(layout.owned) < anchored]
        self._bias[anchors] += TUNING.anchor * self._factors[anchors]
        self._discounts: Array = np.zeros(len(costs))  # in temperatures

    def update(self, totals: Array, stage: Rounding) -> Array:
        demand = np.exp(totals[: len(self._place_of)] / -stage.temperature)
        demand /= np.add.reduceat(demand, self._starts)[self._place_of]
        aim = stage.amplification * demand * self._factors
        self._discounts += (1 - TUNING.smoothing) * (aim - self._discounts)
        return (self._discounts + self._bias) * stage.temperature
