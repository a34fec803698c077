"""Answers a request with one search for each independent part of the problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.reference.bounds.prover import Prover
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var
from distcsp.reference.method import OutOfTimeError, Request, Solved
from distcsp.reference.search.components import independent_parts
from distcsp.reference.search.depth_first import EXHAUSTED, SOLUTION, DepthFirstSearch
from distcsp.reference.search.portfolio import Portfolio

_TURN_FAILURES: Final = 500
_SHARED_TURN_FAILURES: Final = 50  # when provers take turns too


@dataclass
class PreparedSearch:
    """A search, and how to read its solutions."""

    search: DepthFirstSearch
    decisions: list[Var]
    name: Callable[[list[int]], dict[str, Value]]
    bound: int | None = None  # on the cost, at the root
    portfolio: Portfolio | None = None


class _Part:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.optimises = problem.optimises
        self.prepared: PreparedSearch | None = None  # from its first turn until it is finished
        self.bound: int | None = None  # no solution that is cheaper than the best costs less
        self.finished = False
        self.solutions = 0
        self.best: dict[str, Value] = {}
        self.cost = 0


class Driver:
    """The parts take turns, so a hard one hides neither another's failure nor its improvements."""

    def __init__(
        self, request: Request, build: Callable[[Problem, DomainStore], PreparedSearch]
    ) -> None:
        self._request = request
        self._build = build
        self._parts: list[_Part] = []
        self._unsolved = 1  # parts with no solution yet
        self._streams = False
        self._assignments = 0  # in the turns that are over
        self._checks = 0

    def run(self, divide: bool) -> Solved:
        request, problem = self._request, self._request.problem
        optimises = problem.optimises
        listing = request.counting and request.on_solution is not None
        try:
            self._begin(independent_parts(problem) if divide else [problem])
            self._streams = not listing or len(self._parts) == 1
            solvable = self._find_first()
            if solvable and not self._streams:
                # Listing the combinations would need the parts' solutions kept in memory.
                self._begin([problem])
                self._streams = True
                self._find_first()
            if solvable:
                self._finish()
            status = "unsat" if not solvable else "optimal" if optimises else "sat"
        except OutOfTimeError:
            status = "unknown"
        solved = Solved(status, metrics={"assignments": self._assignments, "checks": self._checks})
        if request.counting and status != "unknown":
            solved.metrics["solutions"] = math.prod([part.solutions for part in self._parts])
        sign = -1 if problem.maximises else 1
        bound = self._bound() if optimises and status == "unknown" else None
        solved.bound = None if bound is None else sign * bound
        if self._unsolved == 0:
            solved.assignment = self._assignment()
            if optimises:
                solved.objective = sign * sum([part.cost for part in self._parts])
        return solved

    def _bound(self) -> int | None:
        total = 0
        for part in self._parts:
            if part.finished:
                total += part.cost
            elif part.bound is not None:
                total += min(part.bound, part.cost) if part.solutions else part.bound
            elif part.optimises:
                return None
        return total if self._parts else None

    def _begin(self, problems: list[Problem]) -> None:
        self._parts = [_Part(problem) for problem in problems]
        self._unsolved = len(problems)

    def _find_first(self) -> bool:
        waiting = self._parts
        while waiting:
            for part in waiting:
                self._turn(part)
                if part.finished and part.solutions == 0:
                    return False
            waiting = [part for part in waiting if part.solutions == 0]
        return True

    def _finish(self) -> None:
        waiting = self._parts
        while waiting := [part for part in waiting if not part.finished]:
            for part in waiting:
                self._turn(part)

    def _poll(self, assignments: int) -> None:
        self._request.poll(self._assignments + assignments)

    def _turn(self, part: _Part) -> None:
        self._poll(0)
        store = DomainStore(self._poll) if part.prepared is None else part.prepared.search.store
        try:
            if part.prepared is None:
                part.prepared = self._build(part.problem, store)
                part.bound = part.prepared.bound
            prepared, portfolio = part.prepared, part.prepared.portfolio
            prover = portfolio.due(store.work(), lambda _: self._poll(0)) if portfolio else None
            if prover is None:
                self._search(part, prepared)
            else:
                self._prove(part, prepared, prover)
            if part.finished:
                part.prepared = None
        finally:
            self._assignments += store.assignments
            self._checks += store.checks
            store.assignments = store.checks = 0

    def _search(self, part: _Part, prepared: PreparedSearch) -> None:
        failures = _TURN_FAILURES if prepared.portfolio is None else _SHARED_TURN_FAILURES
        while (outcome := prepared.search.advance(failures)) == SOLUTION:
            self._record(part, prepared)
            if part.solutions == 1 or not self._request.counting:
                break
        part.finished = part.finished or outcome == EXHAUSTED

    def _prove(self, part: _Part, prepared: PreparedSearch, prover: Prover) -> None:
        cost = prover.advance(part.cost if part.solutions else None)
        if cost is not None and (part.solutions == 0 or cost < part.cost):
            part.solutions += 1
            prepared.search.inference.require_below(cost)
            self._keep(part, prepared.name(prover.values), cost)
        if prover.bound is not None and (part.bound is None or prover.bound > part.bound):
            part.bound = prover.bound
        reached = part.solutions > 0 and part.bound is not None and part.bound >= part.cost
        part.finished = prover.exhausted or reached

    def _record(self, part: _Part, prepared: PreparedSearch) -> None:
        request, cost = self._request, prepared.search.inference.cost()
        part.solutions += 1
        if part.solutions == 1 or cost < part.cost:
            self._keep(part, prepared.name([var.low for var in prepared.decisions]), cost)
        if request.counting:
            if request.on_solution is not None and self._streams and self._unsolved == 0:
                request.on_solution(prepared.name([var.low for var in prepared.decisions]))
        elif part.optimises:
            prepared.search.improve()
        else:
            part.finished = True

    def _keep(self, part: _Part, values: dict[str, Value], cost: int) -> None:
        """Takes a part's first solution, or a better one."""
        part.best, part.cost = values, cost
        if part.solutions == 1:
            self._unsolved -= 1
        request = self._request
        if request.on_solution is not None and not request.counting and self._unsolved == 0:
            request.on_solution(self._assignment())

    def _assignment(self) -> dict[str, Value]:
        values: dict[str, Value] = {}
        for part in self._parts:
            values.update(part.best)
        return {name: values[name] for name in self._request.problem.variables}
