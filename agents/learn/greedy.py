"""Choosing values without search, for an agent whose problem is loose.

Most people's weeks have room to spare, and building a SAT solver for each would cost more than the
whole run. A failure here proves nothing: the agent then builds its solver.
"""

import random
from collections.abc import Generator, Iterator
from typing import Final, final

from distcsp.model.evaluator import Evaluator
from distcsp.protocol.local import LocalConstraint, LocalProblem
from distcsp.protocol.relations import Relations

from .masks import positions
from .nogoods import Clause
from .provenance import Reason

_CHECKS_BETWEEN_PAUSES: Final = 100
_DRAWS: Final = 3  # for each value that is tried


@final
class GreedyChoice:
    def __init__(self, problem: LocalProblem, seed: int) -> None:
        self.checks = 0
        self.values: dict[int, int] = {}  # of every variable, after a choice that succeeded
        self._problem = problem
        self._relations = Relations(problem)
        self._evaluators: dict[int, Evaluator] = {}  # by position among the constraints
        self._on: dict[int, list[int]] = {variable: [] for variable in problem.variables}
        self._random = random.Random(seed)
        for index, constraint in enumerate(problem.constraints):
            if len(constraint.scope) > 1:
                for variable in constraint.scope:
                    self._on[variable].append(index)

    def clash(self, view: dict[int, int]) -> LocalConstraint | None:
        """A constraint on several variables that the view violates, as early in it as any."""
        values: dict[int, int] = {}
        for variable, value in view.items():
            values[variable] = value
            index = self._first_broken(variable, values)
            if index >= 0:
                return self._problem.constraints[index]
        return None

    def choose(
        self,
        view: dict[int, int],
        earlier: dict[int, int],
        unary: dict[int, tuple[int, set[Reason]]],
        nogoods: list[Clause],
    ) -> Generator[None, None, bool]:
        """Extends a view without a `clash`. True if all constraints and nogoods then hold.

        It keeps the earlier values that fit, and draws the others at random. `unary` stands for
        the constraints on one variable.
        """
        values = dict(view)
        domains = self._relations.domains
        free = {v: (1 << len(domains[v])) - 1 for v in self._on if v not in view}
        for variable, (allowed, _) in unary.items():
            if variable in free:
                free[variable] &= allowed
            elif not allowed >> view[variable] & 1:
                return False
        for variable, value in earlier.items():
            if variable in free:
                kept = free[variable] & 1 << value
                yield from self._assign(variable, kept, values, nogoods)
        for variable, allowed in free.items():
            if variable not in values:
                yield from self._assign(variable, allowed, values, nogoods)
                if variable not in values:
                    return False
        for nogood in nogoods:
            if not _satisfied(nogood, values):
                return False
        self.values = values
        return True

    def _assign(
        self, variable: int, allowed: int, values: dict[int, int], nogoods: list[Clause]
    ) -> Iterator[None]:
        """Adds to `values` one of the allowed values that fits them, if there is one."""
        for nogood in nogoods:
            allowed &= _left_for(variable, nogood, values)
        candidates = positions(allowed)
        pause = self.checks + _CHECKS_BETWEEN_PAUSES
        while candidates:
            values[variable] = candidates.pop(self._draw(variable, candidates, values))
            if self._first_broken(variable, values) < 0:
                break
            del values[variable]
            if self.checks > pause:
                pause = self.checks + _CHECKS_BETWEEN_PAUSES
                yield
        yield

    def _draw(self, variable: int, candidates: list[int], values: dict[int, int]) -> int:
        """Of a few random candidates, the index of the one furthest from the other values.

        That spreads a person's meetings over the window. The domain is taken as a circle, since
        its two ends would otherwise be favoured.
        """
        size = len(self._relations.domains[variable])
        best, furthest = 0, -1
        for _ in range(_DRAWS):
            index = self._random.randrange(len(candidates))
            distance = size
            for value in values.values():
                ahead = (candidates[index] - value) % size
                distance = min(distance, ahead, size - ahead)
            if distance > furthest:
                best, furthest = index, distance
        return best

    def _first_broken(self, variable: int, values: dict[int, int]) -> int:
        """The position of a constraint on the variable that the values violate, or -1."""
        domains = self._relations.domains
        for index in self._on.get(variable, []):
            constraint = self._problem.constraints[index]
            given = [domains[v][values[v]] for v in constraint.scope if v in values]
            if len(given) == len(constraint.scope):
                if index not in self._evaluators:
                    self._evaluators[index] = self._relations.evaluator(constraint)
                self.checks += 1
                if not self._evaluators[index].holds(given):
                    return index
        return -1


def _satisfied(nogood: Clause, values: dict[int, int]) -> bool:
    for variable, allowed in nogood:
        if variable in values and allowed >> values[variable] & 1:
            return True
    return False


def _left_for(variable: int, nogood: Clause, values: dict[int, int]) -> int:
    """The variable's values in the nogood if the others have failed it, and otherwise all (-1)."""
    left = -1
    for other, allowed in nogood:
        if other == variable:
            left = allowed
        elif other not in values or allowed >> values[other] & 1:
            return -1
    return left
