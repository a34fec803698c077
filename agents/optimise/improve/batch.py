"""What the three forms of a function share: tables, inequalities and formulas."""

import math
from collections.abc import Iterator
from typing import Final, final

import numpy as np

from ..arrays import Array
from .layout import Layout
from .moves import Difference
from .tuning import TUNING

_HEAVIEST: Final = 1e30  # far from overflow, whatever a stage multiplies it by


@final
class Weights:
    """What the search pays for breaking a constraint, as in the breakout method (Morris, 1993).

    A weight grows while its constraint is broken, and decays otherwise. A steep cost function is a
    constraint in disguise, so it has a weight too, which caps its costs until it has grown. Any
    other has an infinite weight, which caps nothing.
    """

    def __init__(self, heights: list[float]) -> None:
        """`heights` holds each function's greatest cost, which for a constraint is infinite."""
        self.equalities: Array = np.zeros(len(heights), bool)
        self.current: Array = np.array(heights)
        self.in_use = False
        self._heights: Array = self.current
        self._floors: Array = self.current
        self._factors: Array = np.ones(2)  # for a function that is met, and one that is broken

    def reset(self, floor: float, joint: bool) -> None:
        """Variables that move jointly stay equal anyway, so their equalities weigh nothing."""
        floors = np.where(self._heights > TUNING.steepness * floor, floor, math.inf)
        self.current = self._floors = np.where(self.equalities & joint, 0.0, floors)
        self.in_use = bool((self._floors < math.inf).any())

    def begin_stage(self, repairs: bool) -> None:
        self._factors = np.array([1.0, TUNING.repair] if repairs else [TUNING.decay, TUNING.growth])
        self.current = np.maximum(np.minimum(self.current, _HEAVIEST), self._floors)

    def adapt(self, broken: Array) -> None:
        self.current = np.maximum(self.current * self._factors.take(broken), self._floors)


class Batch:
    """Functions that are evaluated together. A *slot* is one variable of one function."""

    def __init__(self, layout: Layout, places: Array, hard: bool, heights: list[float]) -> None:
        self.hard = hard
        self.places: Array = places  # by slot
        self.sizes: Array = layout.sizes[places]
        self.literals: Array = layout.literals(places)  # of all slots, end to end
        self.weights = Weights(heights)

    def cost(self, values: Array) -> int:
        """Of soft ones."""
        raise NotImplementedError

    def add_losses(self, values: Array, total: Array) -> Iterator[int]:
        """Adds each literal's weighted cost beside the other variables' values. Adapts weights."""
        raise NotImplementedError

    def compare(self, difference: Difference) -> None:
        """Notes what each change gains, and how the changes depend on each other."""
        raise NotImplementedError
