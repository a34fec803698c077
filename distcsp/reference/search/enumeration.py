"""Depth-first search that tries all of a variable's values in turn, and may jump back."""

from distcsp.reference.search.depth_first import EXHAUSTED, PAUSED, SOLUTION, DepthFirstSearch
from distcsp.reference.search.heuristics import Ordering
from distcsp.reference.search.lookback import LookBack, SearchLevel
from distcsp.reference.search.values import ValueOrder


class Enumeration(DepthFirstSearch):
    def __init__(self, ordering: Ordering, values: ValueOrder, look_back: LookBack) -> None:
        super().__init__(ordering, values)
        self.look_back = look_back
        self._levels: list[SearchLevel] = []
        self._alive = self.inference.start()

    def advance(self, budget: int) -> int:
        levels, limit = self._levels, self.failures + budget
        while self.failures < limit:
            if self._alive:
                self._alive = False
                if not self._descend():
                    if levels:
                        levels[-1].stepwise = True
                    return SOLUTION
            if not levels:
                return EXHAUSTED
            level = levels[-1]
            self._retract(level)
            if level.tried < level.size:
                self._alive = self._try_next(level)
            else:
                target = self.look_back.retreat(levels)
                while len(levels) > target + 1:
                    self._retract(levels.pop())
        return PAUSED

    def _descend(self) -> bool:
        first = self.first_future(self._levels[-1].first if self._levels else 0)
        if first == len(self.variables):
            return False
        var = self.ordering.choose(first)
        values = [] if var.wide else self.value_order.ranked(var)
        self._levels.append(SearchLevel(var, values, first))
        return True

    def _try_next(self, level: SearchLevel) -> bool:
        var = level.var
        if var.wide:
            value = var.domain.value(var.domain.rank(var.low) + level.tried)
        else:
            value = level.values[level.tried]
        level.tried += 1
        level.assigned = True
        self.store.assignments += 1
        if self.inference.assign(var, value):
            level.extended = True
            return True
        self.failures += 1
        self.look_back.failed(level)
        return False

    def _retract(self, level: SearchLevel) -> None:
        if level.assigned:
            level.assigned = False
            self.ordering.undoing(level.var)
            self.inference.retract(level.var)
