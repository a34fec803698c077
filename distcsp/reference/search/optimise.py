"""Branch and bound that starts again from the root after each solution."""

from random import Random
from typing import Final

from distcsp.reference.engine.variable import Var
from distcsp.reference.search.depth_first import EXHAUSTED, PAUSED, SOLUTION, DepthFirstSearch
from distcsp.reference.search.two_way import TwoWaySearch

_PROBE_FAILURES: Final = 50
_TURN_PROBES: Final = 10  # the complete search fails as often as these, between neighbourhoods
_MOST_NEIGHBOURHOODS: Final = 20  # in a turn


class ObjectiveSearch(DepthFirstSearch):
    """Only the complete search proves anything. Short probes, on a level of their own, help it:

    - after each solution, for doubling gains, lest a wide cost be walked down a unit at a time;
    - with `neighbourhoods`, for a better solution that keeps a random part of the best one.
    """

    def __init__(
        self,
        search: TwoWaySearch,
        cost: Var,
        neighbourhoods: bool,
        random: Random,
        probe_failures: int = _PROBE_FAILURES,
    ) -> None:
        super().__init__(search.ordering, search.value_order)
        self._search = search
        self._cost = cost
        self._probe_failures = probe_failures
        self._restarts = search.restarts
        self._neighbourhoods = neighbourhoods
        self._random = random
        self._best: list[int] = []
        self._probing = False
        self._gain = 1
        self._kept = 0.7  # the share of the variables that a neighbourhood keeps
        self._probes_left = 0  # in this turn
        self._turn = _TURN_PROBES * probe_failures  # lengthens while neighbourhoods find nothing
        self._turn_at = 0

    def improve(self) -> None:
        search = self._search
        super().improve()
        self._best = self.values()
        self.value_order.solved()
        if self._probing:
            self._end_probe()
        else:
            search.restart()
        search.restarts = self._restarts
        self._gain *= 2
        self._turn = _TURN_PROBES * self._probe_failures
        self._turn_at = search.failures + self._turn

    def advance(self, budget: int) -> int:
        search = self._search
        limit = search.failures + budget
        while search.failures < limit:
            if search.alive and self._gain > 1:
                if self._probe_gain():
                    return SOLUTION
                self._gain = 1
            elif search.alive and self._probes_left > 0:
                self._probes_left -= 1
                if self._probe_neighbourhood():
                    self._probes_left = _MOST_NEIGHBOURHOODS
                    return SOLUTION
            elif search.alive and self._neighbourhoods and 0 < self._turn_at <= search.failures:
                search.restart()
                self._probes_left = _MOST_NEIGHBOURHOODS
                self._turn += self._turn // 2
                self._turn_at = (
                    search.failures + _MOST_NEIGHBOURHOODS * self._probe_failures + self._turn
                )
            else:
                outcome = search.advance(min(limit - search.failures, self._probe_failures))
                if outcome != PAUSED:
                    return outcome
        return PAUSED

    def _probe_gain(self) -> bool:
        cost = self._cost
        target = cost.high + 1 - self._gain
        if target < cost.low:
            return False
        self._begin_probe()
        self.store.narrow(cost, cost.low, target)
        return self._probe() == SOLUTION

    def _probe_neighbourhood(self) -> bool:
        """Frees a run of variables as they are listed, or a scattered set, by turns."""
        variables, count = self.variables, len(self.variables)
        self._begin_probe()
        self.store.spend(5 * count)
        start, scattered = self._random.randrange(count + 1), self._probes_left % 2 == 0
        for position in range(count):
            draw = self._random.random() if scattered else (position + start) % count / count
            if draw < self._kept:  # a value that the bound has ruled out is simply not kept
                self.store.fix(variables[position], self._best[position])
        outcome = self._probe()
        if outcome == EXHAUSTED:
            self._kept *= 0.95
        elif outcome == PAUSED:
            self._kept += (1 - self._kept) * 0.1
        return outcome == SOLUTION

    def _begin_probe(self) -> None:
        """The search is at its root."""
        self._probing = True
        self.store.push()

    def _probe(self) -> int:
        search = self._search
        search.alive = self.inference.narrowed()
        outcome = search.explore(search.failures + self._probe_failures)
        if outcome != SOLUTION:
            self._end_probe()
        return outcome

    def _end_probe(self) -> None:
        self._search.unwind()
        self.store.pop()
        self.ordering.restarted()
        self._probing = False
        self._search.alive = self.inference.narrowed()
