"""What the root of a tree decides: the context and the limit of each pass.

The first passes have no context, and ever larger tables. If the last of them leaves a gap between
the best solution and the bound, the root halves the values of a variable whose bucket was split,
and tries each half as a context. A variable with one value left needs no splitting, so this ends.
It is the branch and bound of Choi, Chavira and Darwiche, "Node splitting: a scheme for generating
upper bounds in Bayesian networks", 2007, here with the least bound first.
"""

import heapq
from typing import final

from .tables import Domains


@final
class Conditioning:
    """Invariant: a solution cheaper than `cost` lies in `context`, or in one that is open."""

    def __init__(self, limits: tuple[int, ...]) -> None:
        self.number = 0  # of the pass
        self.context: Domains = {}
        self.finished = False
        self.cost: int | None = None  # of the best solution
        self.best = -1  # the pass that found it
        self._limits = limits
        self._bound: int | None = None  # within `context`
        self._open: list[tuple[int, int, Domains]] = []  # a heap; the newest wins a tie
        self._opened = 0

    @property
    def limit(self) -> int:
        return self._limits[min(self.number, len(self._limits) - 1)]

    @property
    def bound(self) -> int | None:
        if self.finished or self._bound is None:
            return self.cost
        bound = min(self._bound, self._open[0][0]) if self._open else self._bound
        return bound if self.cost is None else min(bound, self.cost)

    def is_promising(self, bound: int | None) -> bool:
        """Takes the pass's bound, with None for infinity."""
        if bound is None:
            return False
        self._bound = bound if self._bound is None else max(bound, self._bound)
        return self.cost is None or self._bound < self.cost

    def take_solution(self, cost: int | None, variable: int, values: tuple[int, ...]) -> None:
        """Takes the cost of the pass's values, and a variable to branch on if that is needed."""
        if cost is not None and (self.cost is None or cost < self.cost):
            self.cost, self.best = cost, self.number
        if not self.is_promising(self._bound):
            return
        if self.number < len(self._limits) - 1:
            self._reopen(self.context)
        else:
            middle = len(values) // 2
            assert middle > 0, "only a split bucket makes a bound fall short"
            self._reopen({**self.context, variable: values[middle:]})
            self._reopen({**self.context, variable: values[:middle]})

    def _reopen(self, context: Domains) -> None:
        assert self._bound is not None
        self._opened += 1
        heapq.heappush(self._open, (self._bound, -self._opened, context))

    def advance(self) -> None:
        """Post: the next pass is set up, or the search is `finished`."""
        if not self._open or (self.cost is not None and self._open[0][0] >= self.cost):
            self.finished = True
            return
        self._bound, _, self.context = heapq.heappop(self._open)
        self.number += 1
