"""How an owner picks trial values for its variables."""

import math
from typing import Final, final

import numpy as np

from ..arrays import Array
from .layout import Layout
from .schedule import Stage

_MOST_ACTIVE: Final = 0.7
_LEAST_ACTIVE: Final = 0.02


@final
class Choices:
    """Simulated annealing, with all variables moving at once.

    Neighbours that move together can spoil each other's gains. So a variable acts only with some
    probability, as in DSA, and halves it whenever it regrets its last move.
    """

    def __init__(self, layout: Layout, seed: int) -> None:
        self._layout = layout
        self._random = np.random.default_rng(seed)
        self._starts: Array = layout.starts[: layout.owned]
        self._place_of: Array = layout.place_of[: layout.edges[layout.owned]]
        self._activity: Array = np.full(layout.owned, _MOST_ACTIVE)
        self._bias: Array = None
        self._left: Array = self._starts  # the literals that held before the last move
        self._hoped: Array = np.zeros(layout.owned, bool)  # whether that move was to gain

    def reset(self) -> None:
        self._hoped[:] = False
        self._activity[:] = 0.7

    def choose(self, values: Array, losses: Array, temperature: float) -> Array:
        held = self._starts + values
        present = losses[held]
        spoilt = self._hoped & (losses[self._left] < present)
        self._activity = (self._activity * np.where(spoilt, 0.5, 1.2)).clip(_LEAST_ACTIVE, 0.7)
        # The least of these is a sample from the Boltzmann distribution.
        noisy = losses - self._random.gumbel(0.0, temperature, len(losses))
        if len(values) == 1:
            picked = noisy.argmin(keepdims=True)
        else:
            least = (noisy == self._layout.minima(noisy)[self._place_of]).nonzero()[0]
            picked = np.empty_like(held)
            picked[self._place_of[least]] = least
        picked = np.where((self._random.random(len(values)) < self._activity), picked, held)
        self._left, self._hoped = held, losses[picked] < present
        return picked - self._starts

    def cheapest(self, vector: Array) -> Array:
        least = (vector == self._layout.minima(vector)[self._place_of]).nonzero()[0]
        picked = np.empty_like(self._starts)
        picked[self._place_of[least]] = least
        return picked - self._starts

    def bias(self, totals: Array, stage: Stage, step: int) -> Array:
        temperature = stage.temperature(step)
        if stage.restart and not step:
            self._bias = self._random.gumbel(0.0, temperature * 0.3, len(totals))
        demand = np.exp(totals / -temperature)
        demand /= np.add.reduceat(demand, self._starts)[self._place_of]
        self._bias = self._bias * 0.95 - demand * (stage.guidance * temperature)
        return self._bias

    def regrets(self, losses: Array) -> tuple[float, ...]:
        """For each variable that has one, the least loss that is not a tie with the best."""
        above = self._layout.above_minima(losses)
        least = self._layout.minima(np.where(above >= 0.5, above, math.inf))
        return tuple(least[least < math.inf].tolist())
