"""What the search pays for breaking a constraint, as in the breakout method (Morris, 1993)."""

import math
from typing import Final, final

import numpy as np

from ..arrays import Array
from .schedule import Stage

_STEEP: Final = 20.0  # times the least weight: a cost above this is a constraint in disguise
_HEAVIEST: Final = 1e30


@final
class Weights:
    """A weight grows while its constraint is broken, and decays otherwise.

    A cost function with steep costs has a weight too, which caps them until it has grown. So a
    variable can leave a neighbour that it should equal, and the neighbour can follow.
    """

    def __init__(self, heights: Array) -> None:
        """`heights` holds each function's greatest cost, which for a constraint is infinite."""
        self.heights = heights
        self._floors: Array = heights
        self._factors: Array = np.ones(2)  # for a function that is met, and one that is broken
        self.current: Array = heights
        self.in_use = False

    def begin(self, stage: Stage) -> None:
        self._factors = np.array([stage.decay, stage.growth])
        if stage.restart:
            steep = self.heights > _STEEP * stage.weight
            self.in_use = bool(steep.any())
            self.current = self._floors = np.where(steep, stage.weight, math.inf)
        else:
            self.current = np.maximum(np.minimum(self.current, _HEAVIEST), self._floors)

    def adapt(self, broken: Array) -> None:
        self.current = np.maximum(self.current * self._factors.take(broken), self._floors)
