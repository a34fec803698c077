"""What the root of a tree decides: the context of each pass, and the limit on its tables.

If a pass leaves a gap between the best solution and its bound, the root halves the values of a
variable whose bucket was split, and tries each half as a context. A variable with one value left
needs no splitting, so this ends. It is the branch and bound of Choi, Chavira and Darwiche, "Node
splitting: a scheme for generating upper bounds in Bayesian networks", 2007, here best first.

Whether many cheap passes or a few dear ones close the gap sooner depends on the problem. So each of
several limits has a search of its own. They take turns, and share the best solution.
"""

import heapq
import math
from typing import NamedTuple, final

from .tables import Domains


class Level(NamedTuple):
    limit: int  # on the entries that a bucket sends
    work: int  # of one pass, roughly
    once: bool  # it only gives an early answer, as a higher level is sure to need no splitting


@final
class _Frontier:
    """Invariant: any solution cheaper than the best lies in an open context."""

    def __init__(self, level: Level) -> None:
        self.level = level
        self.due = float(level.work)  # the work that it will have had after its next pass
        # A heap of bounds and contexts. Of equal bounds, the newest comes first.
        self.open: list[tuple[float | int, int, Domains]] = [(-math.inf, 0, {})]

    @property
    def bound(self) -> float | int:
        return self.open[0][0] if self.open else math.inf


@final
class Conditioning:
    """The context of the pass under way is the first that is open in the present frontier."""

    def __init__(self, levels: list[Level]) -> None:
        self.number = 0  # of the pass
        self.cost: int | None = None  # of the best solution
        self.best = -1  # the pass that found it
        self._frontiers = [_Frontier(level) for level in levels]
        self._present = self._frontiers[0]
        self._found: int | None = None  # the bound of this pass

    @property
    def context(self) -> Domains:
        return self._present.open[0][2]

    @property
    def limit(self) -> int:
        return self._present.level.limit

    @property
    def finished(self) -> bool:
        return not all(self._could_improve(frontier.bound) for frontier in self._frontiers)

    @property
    def bound(self) -> int | None:
        if self.finished:
            return self.cost
        known = [int(frontier.bound) for frontier in self._frontiers if frontier.bound > -math.inf]
        return max(known) if known else self._found

    def _could_improve(self, bound: float | int) -> bool:
        return bound < math.inf if self.cost is None else bound < self.cost

    def is_promising(self, bound: int | None) -> bool:
        """Takes the pass's bound, with None for infinity. If not, its context is closed."""
        self._found = bound
        if bound is not None and self._could_improve(bound):
            return True
        heapq.heappop(self._present.open)
        return False

    def take_solution(self, cost: int | None, variable: int, values: tuple[int, ...]) -> None:
        """Takes the cost of the pass's values, and a variable to branch on if that is needed."""
        assert self._found is not None
        if cost is not None and self._could_improve(cost):
            self.cost, self.best = cost, self.number
        inherited, _, context = heapq.heappop(self._present.open)
        bound = self._found if self._found > inherited else inherited
        if self._could_improve(bound):
            middle = len(values) // 2
            assert middle > 0, "only a split bucket makes a bound fall short"
            for index, half in enumerate([values[middle:], values[:middle]]):
                age = -2 * self.number - index
                heapq.heappush(self._present.open, (bound, age, {**context, variable: half}))

    def advance(self) -> None:
        """Pre: it is not `finished`. Post: the next pass is that of the level whose turn it is."""
        level = self._present.level
        self._present.due += math.inf if level.once else float(level.work)
        self._present = min(self._frontiers, key=lambda frontier: frontier.due)
        self.number += 1
