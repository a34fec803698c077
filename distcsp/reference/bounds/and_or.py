"""AND/OR branch and bound with caching, guided by mini-buckets (Marinescu and Dechter).

The mini-buckets grow whenever the search has taken as long as larger ones would. On a problem of
low width they soon hold whole buckets, and then nothing is left to search.
"""

import math
from typing import Any, Final

import numpy as np

from distcsp.model.terms import scope
from distcsp.reference.bounds.buckets import Factor, TreeBucket, eliminate, min_fill
from distcsp.reference.bounds.prover import Prover
from distcsp.reference.bounds.tabulation import LARGEST_EXACT, MOST_LISTED, Tabulation, UnfitError
from distcsp.reference.engine.store import DomainStore

_FIRST_CELLS: Final = 1 << 10  # of a mini-bucket
_MOST_CELLS: Final = 1 << 22
_GROWTH: Final = 8
_MOST_HELD: Final = 1 << 24  # cells of the problem's tables, and again of the messages
_MOST_CACHED: Final = 500_000
_STEPS_IN_A_TURN: Final = 1000


class _Outcome:
    """A subtree's least cost, and how to reach it; or, with the value -1, only a lower bound."""

    def __init__(self, cost: float, variable: int, value: int, parts: list["_Outcome"]) -> None:
        self.cost = cost
        self.variable = variable
        self.value = value
        self.parts = parts  # for the children that were searched


class _Frame:
    """Seeks the least cost of a subtree, if that is below `limit`."""

    def __init__(self, bucket: TreeBucket, values: list[int], limit: float, key: int) -> None:
        self.bucket = bucket
        self.limit = limit
        self.key = key
        self.totals: list[float] = [0.0] * bucket.size  # a lower bound for each value
        self.children: list[TreeBucket] = []  # those whose estimates are not exact
        self.estimates: list[list[float]] = []  # for each of these, and each value
        self.work = 30 + 4 * bucket.size
        self._add(bucket.factors, self.totals, values)
        for child in bucket.children:
            estimates = [0.0] * bucket.size
            self._add(child.estimates, estimates, values)
            for value in range(bucket.size):
                self.totals[value] += estimates[value]
            if not child.exact:
                self.children.append(child)
                self.estimates.append(estimates)
        self.waiting = sorted(range(bucket.size), key=self.totals.__getitem__, reverse=True)
        self.best: _Outcome | None = None
        self.least = math.inf  # of the lower bounds of the values that have failed
        self.value = self.waiting.pop()
        self.total = self.totals[self.value]  # with the children in `parts` at their true costs
        self.parts: list[_Outcome] = []

    def _add(self, factors: list[Factor], costs: list[float], values: list[int]) -> None:
        for factor in factors:
            factor.add_to(costs, self.bucket.variable, values)
            self.work += 8 + len(costs) + len(factor.scope)

    def allowance(self) -> float:
        """What the next child must cost less than."""
        return self.limit - self.total + self.estimates[len(self.parts)][self.value]

    def absorb(self, outcome: _Outcome) -> None:
        self.total += outcome.cost - self.estimates[len(self.parts)][self.value]
        self.parts.append(outcome)

    def next_value(self) -> bool:
        """Closes the current value. False if no other can do better."""
        if self.total < self.limit:
            self.best = _Outcome(self.total, self.bucket.variable, self.value, self.parts)
            self.limit = self.total
        self.least = min(self.least, self.total)
        if not self.waiting:
            return False
        self.value = self.waiting.pop()
        self.total, self.parts = self.totals[self.value], []
        if self.total >= self.limit:
            self.least = min(self.least, self.total)
        return self.total < self.limit

    def outcome(self) -> _Outcome:
        return self.best or _Outcome(self.least, self.bucket.variable, -1, [])


class AndOrSearch(Prover):
    """Raises UnfitError unless every term fits in a table, and the graph is narrow."""

    def __init__(
        self, tabulation: Tabulation, store: DomainStore, first_cells: int = _FIRST_CELLS
    ) -> None:
        super().__init__(store)
        self._ceiling = math.inf
        if tabulation.ceiling is not None:
            beyond = 2 * LARGEST_EXACT  # any total
            self._ceiling = float(max(-beyond, min(tabulation.ceiling, beyond)))
        self._buckets: list[TreeBucket] = []  # children first; the last is a root with one value
        self._places: list[int] = []  # the bucket of each of the problem's variables
        self._domains: list[list[int]] = []
        self._build(tabulation)
        self._current = [0] * len(self._buckets)
        self._caches: list[dict[int, _Outcome]] = [{} for _ in self._buckets]
        self._cached = 0
        self._stack: list[_Frame] = []
        self._limit = math.inf  # with which the search on the stack began
        self._cells = first_cells
        self._grow_at: int | None = 0  # in work

    def _build(self, tabulation: Tabulation) -> None:
        terms, variables = _tables(tabulation), list(tabulation.variables.values())
        if any(var.wide for var in variables):
            raise UnfitError
        numbers = {name: number for number, name in enumerate(tabulation.variables)}
        sizes = [var.size for var in variables]
        scopes = [[numbers[n] for n in names if sizes[numbers[n]] > 1] for names, _ in terms]
        order = min_fill(sizes, scopes, self.store)
        self._domains = [var.values() for var in variables]
        places = self._places = [0] * len(order)
        for place in range(len(order)):
            places[order[place][0]] = place
        for vertex, neighbours in order:
            context = sorted([places[other] for other in neighbours])
            self._buckets.append(TreeBucket(places[vertex], sizes[vertex], context))
        self._buckets.append(TreeBucket(len(order), 1, []))
        for bucket in self._buckets[:-1]:
            self._buckets[bucket.context[0] if bucket.context else -1].children.append(bucket)
        for i in range(len(terms)):
            self.store.spend(50)
            axes = [places[vertex] for vertex in scopes[i]]
            ranked = sorted(range(len(axes)), key=axes.__getitem__)
            table = terms[i][1].squeeze().transpose(ranked)
            self._buckets[min(axes) if axes else -1].factors.append(Factor(sorted(axes), table))

    def advance(self, best: int | None) -> int | None:
        limit = self._ceiling if best is None else min(self._ceiling, float(best))
        if self._grow_at is not None and self.store.work() >= self._grow_at:
            self._grow()
            cost = self._complete(None)
            return int(cost) if cost < limit else None
        if not self._stack or limit < self._limit:  # the caches keep most of what was done
            self._stack = [_Frame(self._buckets[-1], self._current, limit, 0)]
            self._limit = limit
        outcome = self._search()
        if outcome is None:
            return None
        self.exhausted = True
        return None if outcome.value < 0 else int(self._complete(outcome))

    def _grow(self) -> None:
        before = self.store.work()
        self._stack = []
        held = eliminate(self._buckets, self._cells, self.store)
        root = _Frame(self._buckets[-1], self._current, math.inf, 0)
        if root.total < math.inf:
            self.bound = int(root.total) if self.bound is None else max(self.bound, int(root.total))
        self._cells *= _GROWTH
        self._grow_at = None
        if root.children and self._cells <= _MOST_CELLS and held * _GROWTH <= _MOST_HELD:
            self._grow_at = self.store.work() + 2 * (self.store.work() - before)

    def _search(self) -> _Outcome | None:
        """The root's outcome, or None if the turn ends first."""
        stack, values = self._stack, self._current
        for _ in range(_STEPS_IN_A_TURN):
            frame = stack[-1]
            if frame.total < frame.limit and len(frame.parts) < len(frame.children):
                values[frame.bucket.variable] = frame.value
                child, allowance = frame.children[len(frame.parts)], frame.allowance()
                key = 0
                for variable in child.context:
                    key = key * self._buckets[variable].size + values[variable]
                self.store.spend(10 + len(child.context))
                known = self._caches[child.variable].get(key)
                if known is not None and (known.value >= 0 or known.cost >= allowance):
                    frame.absorb(known)
                else:
                    stack.append(_Frame(child, values, allowance, key))
                    self.store.spend(stack[-1].work)
            elif not frame.next_value():
                outcome = stack.pop().outcome()
                if not stack:
                    return outcome
                self._remember(frame, outcome)
                stack[-1].absorb(outcome)
        return None

    def _remember(self, frame: _Frame, outcome: _Outcome) -> None:
        self._cached += 1
        if self._cached > _MOST_CACHED:
            self._caches = [{} for _ in self._buckets]
            self._cached = 0
        self._caches[frame.bucket.variable][frame.key] = outcome

    def _complete(self, outcome: _Outcome | None) -> float:
        """Sets `values` from the outcome, and where that is silent by the least estimate.

        An outcome is silent only about subtrees whose estimates are exact. Gives the true cost.
        """
        values = [-1] * len(self._buckets)
        waiting: list[_Outcome] = [] if outcome is None else [outcome]
        while waiting:
            part = waiting.pop()
            values[part.variable] = part.value
            waiting += part.parts
        cost = 0.0
        for bucket in reversed(self._buckets):
            frame = _Frame(bucket, values, math.inf, 0)
            self.store.spend(2 * frame.work)
            if values[bucket.variable] < 0:
                values[bucket.variable] = frame.value
            own = [0.0] * bucket.size
            for factor in bucket.factors:
                factor.add_to(own, bucket.variable, values)
            cost += own[values[bucket.variable]]
        self.values = [self._domains[i][values[self._places[i]]] for i in range(len(self._places))]
        return cost


def _tables(tabulation: Tabulation) -> list[tuple[tuple[str, ...], Any]]:
    """The scope and the costs of every term, provided that they fit and their sums are exact."""
    hard = [(term, scope(term)) for term in tabulation.hard]
    costs = [(term, weight, scope(term)) for term, weight in tabulation.costs]
    sizes = [tabulation.flattener.tuples(names) for _, names in hard]
    sizes += [tabulation.flattener.tuples(names) for _, _, names in costs]
    if sum(sizes) > _MOST_HELD or max(sizes, default=0) > MOST_LISTED:
        raise UnfitError
    tables: list[tuple[tuple[str, ...], Any]] = []
    for term, names in hard:
        allowed = tabulation.allowed(tabulation.core(term), names)
        tables.append((names, np.where(allowed, 0.0, np.inf)))
    largest_total = 0
    for term, weight, names in costs:
        table = tabulation.table(term, names)
        largest_total += abs(weight) * max(1, int(np.abs(table).max()))
        if largest_total > LARGEST_EXACT:
            raise UnfitError
        tables.append((names, np.asarray(table * float(weight))))
    return tables
