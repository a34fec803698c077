"""A static priority order over variables, and who evaluates which constraint under it.

The lowest variable of a constraint evaluates it. If the constraint is private to an agent that
does not own that variable, the agent's guard does (see `guard`). With n variables, the guard of
agent a has the id and rank n + a.

A guard costs a round trip for each value that it refuses. So the lower variable of a private binary
constraint is linked to the higher, as if it held the constraint, and remembers the refusals; the
guard need not repeat one.
"""

from collections.abc import Sequence
from typing import Final

from distcsp.errors import InputError
from distcsp.model.ordering import ORDERS, sparse_graph
from distcsp.parameters import Parameter
from distcsp.protocol.local import LocalProblem, Outline
from distcsp.protocol.relations import Relations

from .guard import guard_state
from .variable_state import VariableState

# For each of an agent's variables: the other agents that need its value, and the scopes on which
# guards may refuse it.
Brief = dict[int, tuple[Sequence[int], Sequence[tuple[int, ...]]]]

_MOST_PAIRED: Final = 5_000

ORDER: Final[Parameter] = Parameter(
    "order", "max-cardinality", "the priority order of the variables", choices=tuple(ORDERS)
)


def ranking(outline: Outline, order: str) -> tuple[int, ...]:
    """Each variable's rank; 0 is the highest."""
    graph = sparse_graph(len(outline.owners), [edge.scope for edge in outline.edges])
    ranks = [0] * len(graph)
    for rank, variable in enumerate(ORDERS[order](graph)):
        ranks[variable] = rank
    return tuple(ranks)


def refuse_wide_scopes(outline: Outline) -> None:
    """For an algorithm that links every pair of variables in a constraint."""
    widest = max([len(edge.scope) for edge in outline.edges], default=0)
    if widest > _MOST_PAIRED:
        raise InputError(
            f"a constraint has {widest:,} variables, and this algorithm links every pair of them, "
            f"so its limit is {_MOST_PAIRED:,}; try -a learn"
        )


def lowest(scope: tuple[int, ...], ranks: tuple[int, ...]) -> int:
    """The variable of lowest priority, or -1 for an empty scope."""
    found = -1
    for variable in scope:
        if found < 0 or ranks[variable] > ranks[found]:
            found = variable
    return found


def briefs(outline: Outline, ranks: tuple[int, ...]) -> tuple[Brief, ...]:
    needing: list[set[int]] = [set() for _ in outline.owners]
    paired: list[set[int]] = [set() for _ in outline.owners]
    for scope, holder in outline.edges:
        last = lowest(scope, ranks)
        evaluator = outline.owners[last] if holder is None else holder
        for variable in scope:
            needing[variable].add(evaluator)
            if len(scope) == 2 and variable != last and evaluator != outline.owners[last]:
                needing[variable].add(outline.owners[last])
                paired[last].add(variable)
    found: list[Brief] = [{} for _ in outline.agents]
    for variable, owner in enumerate(outline.owners):
        pairs: list[tuple[int, ...]] = [(other, variable) for other in sorted(paired[variable])]
        found[owner][variable] = (sorted(needing[variable] - {owner}), pairs)
    return tuple(found)


def own_states(problem: LocalProblem, brief: Brief) -> dict[int, VariableState]:
    """A state for each of the agent's variables, without constraints as yet."""
    found = {v.id: VariableState(v.id, len(v.domain), v.preferred) for v in problem.own}
    for state in found.values():
        _, scopes = brief[state.id]
        for scope in scopes:
            state.expect_refusals(scope)
    return found


def states(problem: LocalProblem, ranks: tuple[int, ...], brief: Brief) -> list[VariableState]:
    """The agent's states, highest first: one for each variable, and a guard if it needs one."""
    found = own_states(problem, brief)
    guard = guard_state(len(ranks) + problem.agent)
    relations = Relations(problem)
    for constraint in problem.constraints:
        variable = lowest(constraint.scope, ranks)
        if variable in found:
            found[variable].add_constraint(relations, constraint)
        elif constraint.private and len(constraint.scope) == 2:
            guard.watch(relations, constraint, sorted(constraint.scope, key=ranks.__getitem__))
        elif constraint.private:
            guard.add_constraint(relations, constraint)
    for state in found.values():
        state.rank_by(ranks[state.id], ranks)
    guard.rank_by(guard.id, ranks)
    ordered = sorted(found.values(), key=lambda state: state.rank)
    return [*ordered, guard] if guard.filters or guard.watched else ordered
