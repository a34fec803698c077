"""How an owner picks trial values for its variables."""

import math
from typing import Final, final

import numpy as np

from ..arrays import Array
from .layout import Layout
from .stage import Stage

_MOST_ACTIVE: Final = 0.7
_LEAST_ACTIVE: Final = 0.02
_AMBITION: Final = 1.5
_NOISE: Final = 0.2  # of the temperature: it breaks the ties between first leanings
_MEMORY: Final = 0.97  # what is left of a leaning after a step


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

    def leanings(self, totals: Array, unary: Array, stage: Stage, step: int) -> Array:
        """Discounts on the values in demand, which grow until each variable demands only one.

        This is the self-amplification of graduated assignment (Rangarajan and others, 1996).
        An ambitious owner leans only towards cheap values, so it never settles for leaving its
        meeting out, and takes any room that opens.
        """
        temperature, totals = stage.temperature(step), totals[: len(self._place_of)]
        if stage.fresh and not step:
            self._leanings = self._random.gumbel(0.0, temperature * _NOISE, len(totals))
        demand = np.exp(totals / -temperature)
        demand *= (stage.leaning * temperature / np.add.reduceat(demand, self._starts))[
            self._place_of
        ]
        if stage.ambitious:
            demand *= np.exp(unary[: len(totals)] * (-_AMBITION / temperature))
        self._leanings = self._leanings * _MEMORY - demand
        return self._leanings

    def regrets(self, losses: Array) -> tuple[float, ...]:
        """For each variable that has one, the least loss that is not a tie with the best."""
        above = self._layout.above_minima(losses)
        least = self._layout.minima(np.where(above >= 0.5, above, math.inf))
        return tuple(least[least < math.inf].tolist())
