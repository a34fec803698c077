"""What the search pays for breaking a constraint, as in the breakout method (Morris, 1993)."""

import math
from typing import Final, final

import numpy as np

from ..arrays import Array
from .stage import Stage

_STEEP: Final = 20.0  # times the least weight: a cost above this is a constraint in disguise
_HEAVIEST: Final = 1e30


@final
class Weights:
    """A weight grows while its constraint is broken, and decays otherwise.

    A cost function with steep costs has a weight too, which caps them until it has grown. Any other
    has an infinite weight, which caps nothing.
    """

    def __init__(self, heights: Array) -> None:
        """`heights` holds each function's greatest cost, which for a constraint is infinite."""
        self.heights = heights
        self.ties: Array = np.zeros(len(heights), bool)  # which a tied stage has no need of
        self.current: Array = heights
        self.in_use = False
        self._floors: Array = heights
        self._factors: Array = np.ones(2)  # for a function that is met, and one that is broken

    def begin(self, stage: Stage) -> None:
        self._factors = np.array([stage.decay, stage.growth])
        if stage.fresh:
            floors = np.where(self.heights > _STEEP * stage.weight, stage.weight, math.inf)
            self.current = self._floors = np.where(self.ties & stage.tied, 0.0, floors)
            self.in_use = bool((self._floors < math.inf).any())
        else:
            self.current = np.maximum(np.minimum(self.current, _HEAVIEST), self._floors)

    def adapt(self, broken: Array) -> None:
        self.current = np.maximum(self.current * self._factors.take(broken), self._floors)
