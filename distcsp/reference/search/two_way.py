"""Depth-first search with two-way branching, last conflict, and restarts that keep nogoods."""

from typing import Final

from distcsp.reference.engine.origin import Origin
from distcsp.reference.engine.variable import Var
from distcsp.reference.search.depth_first import EXHAUSTED, PAUSED, SOLUTION, DepthFirstSearch
from distcsp.reference.search.heuristics import Ordering
from distcsp.reference.search.values import ValueOrder

_EQUAL: Final = 0
_AT_MOST: Final = 1
_ABOVE: Final = 2

_FIRST_CUTOFF: Final = 50
_CUTOFF_GROWTH: Final = 1.2


class Decision:
    """var = value, var <= value or var > value."""

    def __init__(self, var: Var, relation: int, value: int, first: int) -> None:
        self.var = var
        self.relation = relation
        self.value = value
        self.first = first  # every variable before this one was assigned already
        self.refuted: list[Decision] = []  # directly below this one

    def opposite(self) -> int:
        """The mask of the values that it rules out. Not for wide variables."""
        domain = self.var.domain
        if self.relation == _EQUAL:
            mask = 1 << domain.index(self.value)
        else:
            mask = (1 << domain.rank(self.value + 1)) - 1
        return mask if self.relation == _ABOVE else mask ^ ((1 << domain.size) - 1)


class TwoWaySearch(DepthFirstSearch):
    """Explores the store's current level, which keeps the refutations of the top decisions."""

    def __init__(
        self,
        ordering: Ordering,
        values: ValueOrder,
        restarts: bool,
        last_conflict: bool,
        splits: bool = False,
    ) -> None:
        super().__init__(ordering, values)
        self.restarts = restarts
        self.last_conflict = last_conflict
        self.splits = splits
        self.alive = self.inference.start()  # at a fixed point, and not at a dead end
        self._stack: list[Decision] = []
        self._culprit: Var | None = None
        # A restart takes a step for each variable, so a large problem has fewer of them.
        self._cutoff = float(_FIRST_CUTOFF + len(self.variables) // 100)
        self._restart_at = int(self._cutoff)

    def advance(self, budget: int) -> int:
        limit = self.failures + budget
        while self.failures < limit:
            if self.restarts and self.alive and self.failures >= self._restart_at:
                self.restart()
                self._cutoff *= _CUTOFF_GROWTH
                self._restart_at = self.failures + int(self._cutoff)
            outcome = self.explore(min(limit, self._restart_at) if self.restarts else limit)
            if outcome == SOLUTION:
                self.restarts = False  # or it might be met again
            if outcome != PAUSED:
                return outcome
        return PAUSED

    def restart(self) -> None:
        """Goes back to the root, and forbids what this branch has refuted (Lecoutre et al.)."""
        branch = list(self._stack)
        self.store.spend(len(self.variables))
        self.value_order.restarting()
        self.unwind()
        self.ordering.restarted()
        self.store.origin = Origin([])
        variables: list[Var] = []
        masks: list[int] = []
        for decision in branch:
            if decision.var.wide:
                break
            variables.append(decision.var)
            masks.append(decision.opposite())
            for refuted in decision.refuted:
                if not refuted.var.wide:
                    self.store.spend(len(variables))
                    self.store.add_clause(  # it watches the first two, so the deepest go first
                        [refuted.var, *variables[::-1]], [refuted.opposite(), *masks[::-1]]
                    )
        self.alive = self.inference.narrowed()

    def unwind(self) -> None:
        while self._stack:
            self._undo()

    def explore(self, limit: int) -> int:
        """Pauses, at a fixed point, once `failures` has reached `limit`."""
        store, stack, inference = self.store, self._stack, self.inference
        while True:
            while not self.alive:
                if not stack:
                    return EXHAUSTED
                self.failures += 1
                self.alive = self._refute(self._undo()) and inference.narrowed()
            if self.failures >= limit:
                return PAUSED
            decision = self._decide()
            if decision is None:
                self.alive = False
                return SOLUTION
            var = decision.var
            stack.append(decision)
            store.assignments += 1
            if decision.relation == _EQUAL:
                self.alive = inference.assign(var, decision.value)
            else:
                store.push()
                self._halve(var, decision.value, decision.relation == _AT_MOST)
                self.alive = inference.narrowed()
            if self.last_conflict and not self.alive:
                self._culprit = var
            elif var is self._culprit:
                self._culprit = None

    def _undo(self) -> Decision:
        decision = self._stack.pop()
        self.ordering.undoing(decision.var)
        if decision.relation == _EQUAL:
            self.inference.retract(decision.var)
        else:
            self.store.pop()
        return decision

    def _refute(self, decision: Decision) -> bool:
        if self.restarts and self._stack:
            decision.refuted.clear()
            self._stack[-1].refuted.append(decision)
        if decision.relation == _EQUAL:
            return self.store.remove(decision.var, decision.value)
        return self._halve(decision.var, decision.value, decision.relation == _ABOVE)

    def _halve(self, var: Var, middle: int, lower: bool) -> bool:
        if lower:
            return self.store.narrow(var, var.low, middle)
        return self.store.narrow(var, middle + 1, var.high)

    def _decide(self) -> Decision | None:
        first = self.first_future(self._stack[-1].first if self._stack else 0)
        if first == len(self.variables):
            return None
        var = self._culprit
        if var is None or not self.inference.future(var):
            var = self.ordering.choose(first)
        value = self.value_order.best(var)
        if var.size == 1 or not (var.wide or self.splits):
            return Decision(var, _EQUAL, value, first)
        middle = (var.low + var.high) // 2 if var.wide else var.values()[(var.size - 1) // 2]
        return Decision(var, _AT_MOST if value <= middle else _ABOVE, middle, first)
