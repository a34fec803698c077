"""How an owner picks trial values for its variables."""

import math
from typing import Final, final

import numpy as np

from ..arrays import Array
from .layout import Layout
from .stage import Stage

_MOST_ACTIVE: Final = 0.7
_LEAST_ACTIVE: Final = 0.02

# Leanings. Discounts are in temperatures.
_AMBITION: Final = 1.3
_NOISE: Final = 0.3
_ANCHOR: Final = 3.5
_MEMORY: Final = 0.88  # what is left of a leaning after a step


@final
class Choices:
    """It reads only the part of a vector that is about the agent's own variables."""

    def __init__(self, layout: Layout, seed: int) -> None:
        self._layout = layout
        self._random = np.random.default_rng(seed)
        self._starts: Array = layout.starts[: layout.owned]
        self._place_of: Array = layout.place_of[: layout.edges[layout.owned]]
        self._activity: Array = np.ones(layout.owned)
        self._factors: Array = np.array([1.2, 0.5])  # on the activity
        self._left: Array = self._starts  # the literals that held before the last move
        self._hoped: Array = np.zeros(layout.owned, bool)  # whether that move was to gain
        self._leanings: Array = None
        self._bias: Array = None
        self._keenness: Array = None

    def anneal(self, values: Array, losses: Array, temperature: float) -> Array:
        """A step of simulated annealing, with all variables moving at once.

        Neighbours that move together can spoil each other's gains. So a variable acts only with
        some probability, as in DSA, and halves it whenever it regrets its last move.
        """
        held = self._starts + values
        present = losses[held]
        spoilt = self._hoped & (losses[self._left] < present)
        activity = np.maximum(self._activity * self._factors.take(spoilt), _LEAST_ACTIVE)
        self._activity = np.minimum(activity, _MOST_ACTIVE)
        # The least of these is a sample from the Boltzmann distribution.
        picked = self._least(losses - self._random.gumbel(0.0, temperature, len(losses)))
        picked = np.where(self._random.random(len(values)) < self._activity, picked, held)
        self._left, self._hoped = held, losses[picked] < present
        return picked - self._starts

    def cheapest(self, totals: Array) -> Array:
        return self._least(totals) - self._starts

    def _least(self, vector: Array) -> Array:
        """A literal of each variable."""
        if len(self._starts) == 1:
            return vector.argmin(keepdims=True)
        least = (vector == self._layout.minima(vector)[self._place_of]).nonzero()[0]
        picked = np.empty_like(self._starts)
        picked[self._place_of[least]] = least
        return picked

    def begin_rounding(self, best: Array, unary: Array, stage: Stage) -> None:
        """Noise breaks ties. Anchored variables keep the rounding near the best solution.

        An owner leans less towards dear values, so it is slow to settle for leaving its meeting
        out, and takes any room that opens.
        """
        costs = np.where(unary < math.inf, unary, 0.0)[: len(self._place_of)]
        dearest = np.maximum(np.maximum.reduceat(costs, self._starts), 1.0)
        self._keenness = np.exp(-_AMBITION * costs / dearest[self._place_of])
        self._leanings = np.zeros(len(costs))
        self._bias = self._random.gumbel(0.0, _NOISE, len(costs))
        anchored = (self._starts + best)[self._random.random(len(best)) < stage.anchored]
        self._bias[anchored] -= _ANCHOR * self._keenness[anchored]

    def leanings(self, totals: Array, stage: Stage, step: int) -> Array:
        """Discounts on the values in demand, which grow until each variable demands only one.

        This is the self-amplification of graduated assignment (Rangarajan and others, 1996).
        """
        temperature = stage.temperature(step)
        demand = np.exp(totals[: len(self._place_of)] / -temperature)
        rates = stage.leaning * (1 - _MEMORY) / np.add.reduceat(demand, self._starts)
        self._leanings = self._leanings * _MEMORY - demand * rates[self._place_of] * self._keenness
        return (self._leanings + self._bias) * temperature

    def regrets(self, losses: Array) -> tuple[float, ...]:
        """For each variable that has one, the least loss that is not a tie with the best."""
        above = self._layout.above_minima(losses)
        least = self._layout.minima(np.where(above >= 0.5, above, math.inf))
        return tuple(least[least < math.inf].tolist())
