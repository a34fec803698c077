"""How a private constraint is enforced without leaving the agent that holds it.

The papers let whichever variable of a constraint suits the algorithm evaluate it. A private
constraint cannot be handed to that variable's owner. Its holder keeps a *guard* instead, which
hears the values of the scope, chooses nothing, and objects when they violate the constraint.

Under a fixed order, the guard is one more variable, below those that it checks (`guard_state`). It
has a single value, so a violation is a dead end, and its objection is an ordinary backtrack. The
ABT family ranks one guard for each agent below all variables (`priority`). The algorithms that pass
a partial assignment give each guard a position on the route (`cpa.route`).

Without a fixed order there is no such place, so the `Guard` stands outside the search. It sends
each violation that it sees, once, to the other owners of the scope (*refuse*). They keep it for
good, as part of a constraint that they share. The search thus runs on a problem that tightens
finitely often, and it cannot fall silent on a violation.
"""

from typing import Final, final

from distcsp.protocol.local import LocalConstraint, LocalProblem
from distcsp.protocol.messages import Field, Kind
from distcsp.protocol.relations import Relations

from .variable_state import VariableState
from .view import UNKNOWN, Belief, ConstraintFilter, flatten

REFUSAL: Final[Kind] = Kind("refuse", nogood=Field.NOGOOD)  # by rising variable id


def guard_state(id_: int) -> VariableState:
    """A guard under a fixed order. Its one value is allowed while its constraints hold."""
    return VariableState(id_, 1, None)


def is_guarded(problem: LocalProblem, constraint: LocalConstraint) -> bool:
    """Without a fixed order: whether the variables cannot be relied on to satisfy it."""
    if not constraint.scope:
        return True
    owners = [problem.variables[variable].owner for variable in constraint.scope]
    return constraint.private and owners.count(problem.agent) < len(owners)


@final
class Guard:
    """An agent's guard when there is no fixed order."""

    def __init__(self, problem: LocalProblem) -> None:
        self._problem = problem
        self._view: dict[int, Belief] = {}
        self._watchers: dict[int, list[ConstraintFilter]] = {}
        self._stale: dict[ConstraintFilter, None] = {}
        self._refused: set[tuple[int, ...]] = set()
        self.violated: set[ConstraintFilter] = set()  # as of the last inspection
        self.hopeless = False  # a constraint without variables is false
        self.checks = 0
        guarded = [c for c in problem.constraints if is_guarded(problem, c)]
        if not guarded:
            return
        relations = Relations(problem)
        for constraint in guarded:
            scope = sorted(constraint.scope)
            beliefs = [self._view.setdefault(v, Belief(v, 0, True)) for v in scope]
            check = ConstraintFilter(relations, constraint, UNKNOWN, beliefs)
            self._stale[check] = None
            for variable in scope:
                self._watchers.setdefault(variable, []).append(check)

    def see(self, variable: int, value: int) -> None:
        belief = self._view.get(variable)
        if belief is not None and belief.value != value:
            belief.value = value
            for check in self._watchers[variable]:
                self._stale[check] = None

    def inspect(self) -> list[tuple[int, tuple[int, ...]]]:
        """The new violations, each with an agent that must hear of it. Sets `checks`."""
        refusals: list[tuple[int, tuple[int, ...]]] = []
        self.checks = 0
        if not self._stale:
            return refusals
        for check in self._stale:
            allowed = check.allowed()
            if allowed != UNKNOWN:
                self.checks += 1
            if allowed != 0:
                self.violated.discard(check)
                continue
            self.violated.add(check)
            nogood = flatten(check.others)
            if not nogood:
                self.hopeless = True
            if nogood not in self._refused:
                self._refused.add(nogood)
                owners = {self._problem.variables[b.variable].owner for b in check.others}
                owners.discard(self._problem.agent)
                for owner in sorted(owners):
                    refusals.append((owner, nogood))
        self._stale.clear()
        return refusals
