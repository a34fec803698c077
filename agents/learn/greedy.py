"""Choosing values without search, for an agent whose problem is loose.

Most people's weeks have room to spare, and building a SAT solver for each would cost more than the
whole run. A failure here proves nothing: the agent then builds its solver.
"""

import random
from collections.abc import Generator, Iterator
from typing import Final, final

from distcsp.protocol.local import LocalConstraint, LocalProblem
from distcsp.protocol.relations import Relations

from .chooser import CHECKS_BETWEEN_PAUSES, UNKNOWN, ValueChooser, is_assigned
from .disclosure import Gradual
from .masks import WIDE, all_but, positions
from .nogoods import Clause, ClauseStore, Refusal
from .provenance import because_of
from .sat.solver import LocalSolver

_DRAWS: Final = 3  # for each value that is tried


@final
class GreedyChoice(ValueChooser):
    """It cannot widen, so it serves while refusals are exact. Of the solver it uses `unary`."""

    @staticmethod
    def takes(problem: LocalProblem) -> bool:
        narrow = all(len(variable.domain) <= WIDE for variable in problem.variables.values())
        return narrow and all(constraint.scope for constraint in problem.constraints)

    def __init__(
        self,
        problem: LocalProblem,
        seed: int,
        store: ClauseStore,
        solver: LocalSolver,
        disclosure: Gradual,
    ) -> None:
        self._relations = Relations(problem)
        self._random = random.Random(seed)
        self._store = store
        self._solver = solver
        self._disclosure = disclosure
        self._checks = 0
        self._given_up = False
        self._values: dict[int, int] = {}
        self._clash: LocalConstraint | None = None  # one that the view itself violates
        self._on: dict[int, list[LocalConstraint]] = {v: [] for v in problem.variables}
        for constraint in problem.constraints:
            if len(constraint.scope) > 1:
                for variable in constraint.scope:
                    self._on[variable].append(constraint)

    def checks(self) -> int:
        return self._checks

    def suits(self, free: int, preferred: bool) -> bool:
        if preferred or self._disclosure.crowded or self._store.full:
            self._given_up = True
        return not self._given_up

    def start(self) -> Iterator[None]:
        return self._solver.read_unary()

    def choose(
        self, view: dict[int, int], free: dict[int, int], wanted: list[tuple[int, int]]
    ) -> Generator[None, None, bool]:
        """It keeps the last values that fit, and draws the others at random."""
        self._values = {}
        self._clash = None
        for variable, value in view.items():
            self._values[variable] = value
            self._clash = self._first_violated(variable)
            if self._clash is not None:
                return False
        domains, nogoods = self._relations.domains, list(self._store.reasons)
        left = {v: all_but(0, len(domains[v])) for v in self._on if v not in view}
        for variable, (allowed, _) in self._solver.unary.items():
            if variable in left:
                left[variable] &= allowed
            elif not allowed >> view[variable] & 1:
                return False
        for variable, value in free.items():
            if value != UNKNOWN:
                yield from self._assign(variable, left[variable] & 1 << value, nogoods)
        for variable, allowed in left.items():
            if variable not in self._values:
                yield from self._assign(variable, allowed, nogoods)
                if variable not in self._values:
                    return False
        return all(_satisfied(nogood, self._values) for nogood in nogoods)

    def value(self, variable: int) -> int:
        return self._values[variable]

    def explain(self, view: dict[int, int]) -> Generator[None, None, Refusal | None]:
        yield from ()
        clash, domains = self._clash, self._relations.domains
        variables = [] if clash is None else [v for v in view if v in clash.scope]
        if clash is not None and self._disclosure.is_exact(variables):
            allowed = {v: all_but(1 << view[v], len(domains[v])) for v in variables}
            if all(allowed.values()):
                return Refusal(view, allowed, because_of([clash]))
            self._disclosure.count(variables)  # the solver can drop a variable with one value
        self._given_up = True
        return None

    def _assign(self, variable: int, allowed: int, nogoods: list[Clause]) -> Iterator[None]:
        """Gives the variable one of the allowed values that fits the others, if there is one."""
        values = self._values
        for nogood in nogoods:
            allowed &= _left_for(variable, nogood, values)
        candidates = positions(allowed)
        pause = self._checks + CHECKS_BETWEEN_PAUSES
        while candidates:
            values[variable] = candidates.pop(self._draw(variable, candidates))
            if self._first_violated(variable) is None:
                break
            del values[variable]
            if self._checks > pause:
                pause = self._checks + CHECKS_BETWEEN_PAUSES
                yield
        yield

    def _draw(self, variable: int, candidates: list[int]) -> int:
        """Of a few random candidates, the index of the one furthest from the other values.

        That spreads a person's meetings over the window. The domain is taken as a circle, since
        its two ends would otherwise be favoured.
        """
        size = len(self._relations.domains[variable])
        best, furthest = 0, -1
        for _ in range(_DRAWS):
            index = self._random.randrange(len(candidates))
            distance = size
            for value in self._values.values():
                ahead = (candidates[index] - value) % size
                distance = min(distance, ahead, size - ahead)
            if distance > furthest:
                best, furthest = index, distance
        return best

    def _first_violated(self, variable: int) -> LocalConstraint | None:
        """Of the constraints on the variable and others that all have values."""
        for constraint in self._on.get(variable, []):
            if is_assigned(constraint, self._values):
                self._checks += 1
                if not self._relations.allows(constraint, self._values):
                    return constraint
        return None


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
