"""How much more than the refused values an agent reveals, as refusals repeat."""

from collections.abc import Generator
from typing import Final, final

from distcsp.protocol.local import LocalConstraint, LocalProblem, SourcedConstraint
from distcsp.protocol.relations import Relations

from .nogoods import Clause
from .sat.cores import Refusal

_EXACT: Final = 10  # refusals of a variable that name the proposed value alone
_CROWDED: Final = 60  # refusals in all, after which an agent holds no value back
_CLASHES: Final = 20  # refusals of several variables together, which have the same effect
_MANY_VARIABLES: Final = 12  # with fewer, an agent waits to see whether refusals repeat
_ROOM: Final = 5  # values for each of its variables, below which it expects them to
_DISPUTED: Final = 3  # refusals between two agents that make a variable disputed
_MOST_PAIRS: Final = 2500  # of values; a larger table costs more than the rounds that it saves


@final
class GradualWidening:
    """Under `disclose=gradual`: the number of values that a refusal names doubles as it repeats."""

    def __init__(self) -> None:
        self._refusals: dict[int, int] = {}
        self._total = 0
        self._clashes = 0
        self._most = _CROWDED
        self._told: set[tuple[int, int]] = set()  # (receiver, variable)

    @property
    def crowded(self) -> bool:
        return self._total > self._most or self._clashes > _CLASHES

    def assess(self, choices: list[int]) -> None:
        """Takes the number of values that the agent's own constraints leave to each variable.

        If many variables compete for few values, its first refusal shows the problem crowded.
        """
        count = len(choices)
        if count >= _MANY_VARIABLES and sum(choices) < _ROOM * count * count:
            self._most = 0

    def tells(self, receiver: int, variable: int) -> bool:
        """Whether to name all the values that it rules out alone. True the first time only."""
        new = (receiver, variable) not in self._told
        self._told.add((receiver, variable))
        return new

    def count(self, variables: list[int]) -> bool:
        """Notes a refusal. True if it may name values that were not proposed."""
        for variable in variables:
            self._refusals[variable] = self._refusals.get(variable, 0) + 1
        self._total += 1
        if len(variables) > 1:
            self._clashes += 1
        return self.crowded or any(self._doublings(variable) for variable in variables)

    def is_exact(self, variables: list[int]) -> bool:
        """Whether the next refusal of these variables is to name the proposed values alone."""
        return not self.crowded and all(self._refusals.get(v, 0) < _EXACT for v in variables)

    def _doublings(self, variable: int) -> int:
        return max(0, self._refusals[variable] - _EXACT)

    def narrow(self, refusal: Refusal, sizes: dict[int, int]) -> None:
        """Of the values that it refuses, keeps those that are nearest to the proposed ones."""
        if self.crowded:
            return
        for variable, allowed in refusal.allowed.items():
            everything = (1 << sizes[variable]) - 1
            most = 1 << min(self._doublings(variable), sizes[variable].bit_length())
            refused = _nearest(everything ^ allowed, refusal.values[variable], most)
            refusal.allowed[variable] = everything ^ refused


def _nearest(members: int, centre: int, most: int) -> int:
    """The members of a set in the widest interval around `centre` that has at most `most`."""
    found = 1 << centre
    low, high = 0, max(centre, members.bit_length())
    while low < high:
        radius = (low + high + 1) // 2
        within = members & (1 << centre + radius + 1) - (1 << max(centre - radius, 0))
        if within.bit_count() <= most:
            low, found = radius, within
        else:
            high = radius - 1
    return found


@final
class Disputes:
    """Under `disclose=domains`: the variables on which this agent and another keep disagreeing.

    Each then tells the other every pair of their values that its own constraints rule out. Nothing
    that it has received goes into that, and nothing from a private source.
    """

    def __init__(self, problem: LocalProblem) -> None:
        self._problem = problem
        self._relations: Relations | None = None
        self._refusals: dict[tuple[int, int], int] = {}  # by other agent and variable
        self._due: dict[int, list[LocalConstraint]] = {}  # by receiver

    def count(self, other: int, variables: list[int]) -> None:
        """Notes a refusal, sent to the other agent or received from it."""
        for variable in variables:
            count = self._refusals[other, variable] = self._refusals.get((other, variable), 0) + 1
            if count == _DISPUTED:
                for constraint in self._problem.constraints:
                    if variable in constraint.scope and self._concerns(other, constraint):
                        self._due.setdefault(other, []).append(constraint)

    def _concerns(self, other: int, constraint: LocalConstraint) -> bool:
        if len(constraint.scope) != 2 or isinstance(constraint, SourcedConstraint):
            return False
        x, y = [self._problem.variables[variable] for variable in constraint.scope]
        if not constraint.private and other in (x.owner, y.owner):
            return False  # it holds this one too
        disputed = all(self._refusals.get((other, v), 0) >= _DISPUTED for v in constraint.scope)
        return disputed and len(x.domain) * len(y.domain) <= _MOST_PAIRS

    def due(self) -> dict[int, list[LocalConstraint]]:
        """By receiver, the constraints whose nogoods are to be sent. Each comes up once."""
        due, self._due = self._due, {}
        return due

    def nogoods(self, constraint: LocalConstraint) -> Generator[None, None, list[Clause]]:
        """One for each set of the first variable's values that rule out the same of the second."""
        if self._relations is None:
            self._relations = Relations(self._problem)
        evaluator = self._relations.evaluator(constraint)
        x, y = constraint.scope
        firsts, seconds = self._relations.domains[x], self._relations.domains[y]
        alike: dict[int, int] = {}
        for position, first in enumerate(firsts):
            allowed = 0
            for index, second in enumerate(seconds):
                if evaluator.holds([first, second]):
                    allowed |= 1 << index
            alike[allowed] = alike.get(allowed, 0) | 1 << position
            yield
        alike.pop((1 << len(seconds)) - 1, None)
        everything = (1 << len(firsts)) - 1
        return [((x, everything ^ values), (y, allowed)) for allowed, values in alike.items()]
