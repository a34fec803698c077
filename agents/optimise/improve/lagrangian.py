"""The prices that inequalities charge: Lagrangian relaxation, solved by gradient steps."""

from typing import final

import numpy as np

from ..arrays import Array
from .layout import Layout, indices, starts_of
from .mplp import FLOAT_ERROR
from .tuning import TUNING


@final
class PricedRows:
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
        """A Newton step with momentum. Each row has its own rate, as in Rprop."""
        layout = self._layout
        demand = np.exp(totals / -temperature)
        demand /= np.add.reduceat(demand, layout.starts)[layout.place_of]
        loads = np.add.reduceat(demand[self._literals] * self._amounts, self._firsts)
        variances = np.maximum(np.minimum(loads, self._widths - loads), TUNING.least_variance)
        slopes = (loads - self._limits) / variances
        overshot = slopes * self._slopes < -TUNING.overshoot
        factors = np.where(overshot, TUNING.rate_fall, TUNING.rate_rise)
        self._rates, self._slopes = np.minimum(self._rates * factors, 1.0), slopes
        steps = slopes * self._rates * temperature
        moved = np.maximum(self._multipliers + steps + TUNING.momentum * self._velocities, 0.0)
        self._velocities = moved - self._multipliers
        self._multipliers = moved

    def prices(self) -> Array:
        amounts = self._multipliers.repeat(self._sizes) * self._amounts
        return np.bincount(self._literals, amounts, self._layout.length)

    def least_rest(self) -> float:
        return -float((self._multipliers * self._limits).sum()) * (1 + FLOAT_ERROR)
