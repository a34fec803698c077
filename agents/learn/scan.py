"""An agent with at most one value to choose tries each in turn, and needs no SAT solver.

With an agent for each variable, building hundreds of solvers would cost more than the search. Its
nogoods would name one value of each variable, so it derives none and relies on a mediator.
"""

import random
from collections.abc import Generator
from typing import ClassVar, final

from distcsp.protocol.local import LocalConstraint, LocalProblem
from distcsp.protocol.relations import Relations

from ..common.handover import may_travel
from .chooser import CHECKS_BETWEEN_PAUSES, UNKNOWN, ValueChooser, is_assigned
from .masks import WIDE
from .nogoods import ClauseStore, Refusal
from .provenance import because_of


@final
class ValueScan(ValueChooser):
    derives_nogoods: ClassVar[bool] = False

    @staticmethod
    def takes(problem: LocalProblem) -> bool:
        plain = all(len(v.domain) <= WIDE and v.preferred is None for v in problem.own)
        return plain and all(may_travel(c) and not c.private for c in problem.constraints)

    def __init__(self, problem: LocalProblem, seed: int, store: ClauseStore) -> None:
        self._problem = problem
        self._relations = Relations(problem)
        self._seed = seed
        self._store = store
        self._checks = 0
        self._last = UNKNOWN  # the value that it chose last
        self._values: dict[int, int] = {}
        self._violated: list[LocalConstraint] = []  # together, they ruled out every value

    def checks(self) -> int:
        return self._checks

    def suits(self, free: int, preferred: bool) -> bool:
        return free <= 1 and not self._store.reasons

    def knows(self, variable: int) -> bool:
        return variable in self._problem.variables

    def choose(
        self, view: dict[int, int], free: dict[int, int], wanted: list[tuple[int, int]]
    ) -> Generator[None, None, bool]:
        """It leaves a constraint with a lower variable to that variable's agent."""
        self._values, self._violated = {**view, **free}, []
        variable = next(iter(free), None)
        ready = [c for c in self._problem.constraints if is_assigned(c, self._values)]
        if not self._hold([c for c in ready if variable not in c.scope]):
            return False
        if variable is None:
            return True
        constraints = [c for c in ready if variable in c.scope]
        size = len(self._relations.domains[variable])
        if self._last == UNKNOWN:  # agents that all began with the first value would all clash
            self._last = random.Random(self._seed).randrange(size)
        pause = self._checks + CHECKS_BETWEEN_PAUSES
        for step in range(size):
            self._values[variable] = (self._last + step) % size
            if self._hold(constraints):
                self._last = self._values[variable]
                return True
            if self._checks > pause:
                pause = self._checks + CHECKS_BETWEEN_PAUSES
                yield
        return False

    def _hold(self, constraints: list[LocalConstraint]) -> bool:
        for constraint in constraints:
            self._checks += 1
            if not self._relations.allows(constraint, self._values):
                self._violated.append(constraint)
                return False
        return True

    def value(self, variable: int) -> int:
        return self._values[variable]

    def explain(self, view: dict[int, int]) -> Generator[None, None, Refusal]:
        yield from ()
        return Refusal(view, {}, because_of(self._violated))
