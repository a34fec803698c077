"""An agent with at most one value to choose tries each in turn, and needs no SAT solver.

With an agent for each variable, building hundreds of solvers would cost more than the search.
"""

import random
from collections.abc import Generator
from typing import Final, final

from distcsp.model.evaluator import Evaluator
from distcsp.protocol.local import LocalConstraint, LocalProblem
from distcsp.protocol.relations import Relations

from .provenance import CONSTRAINT, Reason

NO_VARIABLE: Final = -1
_CHECKS_BETWEEN_PAUSES: Final = 100


@final
class _BoundConstraint:
    """A constraint with the view's values filled in."""

    def __init__(self, number: int, evaluator: Evaluator, values: list[int], slot: int) -> None:
        self.number = number
        self.evaluator = evaluator
        self.values = values
        self.slot = slot  # of the variable to choose


@final
class ValueScan:
    def __init__(self, problem: LocalProblem, seed: int) -> None:
        self.checks = 0
        self.value = -1  # after a choice that succeeded
        self.reasons: set[Reason] = set()  # after one that failed: what ruled out every value
        self._problem = problem
        self._relations = Relations(problem)
        self._evaluators: dict[int, Evaluator] = {}  # by position among the constraints
        self._seed = seed

    def choose(self, variable: int, view: dict[int, int]) -> Generator[None, None, bool]:
        """Finds a value that suits each constraint whose other variables are all in the view.

        It keeps its last value if it can. With NO_VARIABLE, it only checks the view.
        """
        tests: list[_BoundConstraint] = []
        for index, constraint in enumerate(self._problem.constraints):
            test = self._bind(index, constraint, variable, view)
            if test is None:
                continue
            if test.slot >= 0:
                tests.append(test)
                continue
            self.checks += 1
            if not test.evaluator.holds(test.values):
                self.reasons = {(CONSTRAINT, 0, test.number)}
                return False
        if variable == NO_VARIABLE:
            return True
        domain = self._relations.domains[variable]
        if self.value < 0:  # agents that all began with the first value would all clash
            self.value = random.Random(self._seed).randrange(len(domain))
        broken: set[int] = set()
        pause = self.checks + _CHECKS_BETWEEN_PAUSES
        for step in range(len(domain)):
            position = (self.value + step) % len(domain)
            number = self._first_broken(tests, domain[position])
            if number < 0:
                self.value = position
                return True
            broken.add(number)
            if self.checks > pause:
                pause = self.checks + _CHECKS_BETWEEN_PAUSES
                yield
        self.reasons = {(CONSTRAINT, 0, number) for number in broken}
        return False

    def _bind(
        self, index: int, constraint: LocalConstraint, variable: int, view: dict[int, int]
    ) -> _BoundConstraint | None:
        domains = self._relations.domains
        values: list[int] = []
        slot = -1
        for other in constraint.scope:
            if other == variable:
                slot = len(values)
                values.append(0)
            elif other in view:
                values.append(domains[other][view[other]])
            else:
                return None
        evaluator = self._evaluators.get(index)
        if evaluator is None:
            evaluator = self._evaluators[index] = self._relations.evaluator(constraint)
        return _BoundConstraint(constraint.id, evaluator, values, slot)

    def _first_broken(self, tests: list[_BoundConstraint], value: int) -> int:
        for test in tests:
            self.checks += 1
            test.values[test.slot] = value
            if not test.evaluator.holds(test.values):
                return test.number
        return -1
