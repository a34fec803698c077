"""Links for algorithms without a fixed order.

Any variable of a constraint may have to evaluate it, so values go to all neighbours, and each
variable is given every constraint on it that its agent holds. Private constraints are left to their
holder's `guard.Guard`.
"""

from distcsp.protocol.local import LocalProblem, Outline
from distcsp.protocol.relations import Relations

from .priority import Brief, own_states, refuse_wide_scopes
from .variable_state import VariableState


def briefs(outline: Outline) -> tuple[Brief, ...]:
    refuse_wide_scopes(outline)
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


def states(problem: LocalProblem, brief: Brief) -> dict[int, VariableState]:
    """A state for each of the agent's variables, with every constraint on it; not yet ranked."""
    found = own_states(problem, brief)
    relations = Relations(problem)
    for constraint in problem.constraints:
        for variable in constraint.scope:
            if variable in found:
                found[variable].add_constraint(relations, constraint)
    return found
