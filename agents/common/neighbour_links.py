"""Links and private constraints for algorithms without a fixed order.

Any variable of a constraint may have to evaluate it, so values go to all neighbours. A constraint
that is private cannot go with them. Its holder keeps a `Guard`, which stands outside the search and
sends each violation that it sees, once, to the other owners of the scope (*refuse*). They keep it
for good, as part of a constraint that they share. The search thus runs on a problem that tightens
finitely often, and it cannot fall silent on a violation.
"""

from typing import Final, final

from distcsp.protocol.local import LocalConstraint, LocalProblem, Outline
from distcsp.protocol.messages import Field, Kind
from distcsp.protocol.relations import Relations

from .priority import Brief, own_nodes
from .variable_state import VariableState
from .view import UNKNOWN, Belief, Check, flatten

REFUSAL: Final[Kind] = Kind("refuse", nogood=Field.NOGOOD)  # by rising variable id


def briefs(outline: Outline) -> tuple[Brief, ...]:
    needing: list[set[int]] = [set() for _ in outline.owners]
    hidden: list[set[tuple[int, ...]]] = [set() for _ in outline.owners]
    for edge in outline.edges:
        parties = outline.parties(edge)
        for variable in edge.scope:
            needing[variable].update(parties)
            if edge.holder is not None and edge.holder != outline.owners[variable]:
                hidden[variable].add(tuple(sorted(edge.scope)))
    found: list[Brief] = [{} for _ in outline.agents]
    for variable, owner in enumerate(outline.owners):
        found[owner][variable] = (sorted(needing[variable] - {owner}), sorted(hidden[variable]))
    return tuple(found)


def nodes(problem: LocalProblem, brief: Brief) -> dict[int, VariableState]:
    """A node for each of the agent's variables, with every constraint on it; not yet ranked."""
    found = own_nodes(problem, brief)
    relations = Relations(problem)
    for constraint in problem.constraints:
        for variable in constraint.scope:
            if variable in found:
                found[variable].evaluate(relations, constraint)
    return found


def is_guarded(problem: LocalProblem, constraint: LocalConstraint) -> bool:
    """Whether the nodes cannot be relied on to satisfy it by themselves."""
    if not constraint.scope:
        return True
    owners = [problem.variables[variable].owner for variable in constraint.scope]
    return constraint.private and owners.count(problem.agent) < len(owners)


@final
class Guard:
    def __init__(self, problem: LocalProblem) -> None:
        self._problem = problem
        self._view: dict[int, Belief] = {}
        self._watchers: dict[int, list[Check]] = {}
        self._stale: dict[Check, None] = {}
        self._refused: set[tuple[int, ...]] = set()
        self.violated: set[Check] = set()  # as of the last inspection
        self.hopeless = False  # a constraint without variables is false
        self.checks = 0
        guarded = [c for c in problem.constraints if is_guarded(problem, c)]
        if not guarded:
            return
        relations = Relations(problem)
        for constraint in guarded:
            scope = sorted(constraint.scope)
            beliefs = [self._view.setdefault(v, Belief(v, 0, True)) for v in scope]
            check = Check(relations, constraint, UNKNOWN, beliefs)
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
