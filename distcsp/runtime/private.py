"""What is done with an agent's private data, in its own process and outside its algorithm."""

from typing import Any

from distcsp.model import checker
from distcsp.model.terms import Term, is_external
from distcsp.protocol.local import LocalProblem, SourcedConstraint, is_cost
from distcsp.sources import Resolver


def with_private_data(problem: LocalProblem) -> LocalProblem:
    if not any(_is_sourced(constraint.term) for constraint in problem.constraints):
        return problem
    resolver = Resolver({v.name: v.domain for v in problem.variables.values()})

    def read(term: Any) -> Term:
        return (term[0], read(term[1]), *term[2:]) if is_cost(term) else resolver.term(term)

    return problem._replace(
        constraints=tuple(
            SourcedConstraint(*c._replace(term=read(c.term))) if _is_sourced(c.term) else c
            for c in problem.constraints
        )
    )


def _is_sourced(term: Any) -> bool:
    return is_external(term[1] if is_cost(term) else term)


def objections(problem: LocalProblem, values: dict[int, int]) -> list[int]:
    """The ids of the agent's constraints that the values violate, by the checker."""
    assignment = {v.name: v.domain[values[v.id]] for v in problem.variables.values()}
    return [c.id for c in problem.hard if not checker.holds(c.term, assignment)]
