"""What is done with an agent's private data, in its own process and outside its algorithm."""

import contextlib
import time
from typing import TYPE_CHECKING, Any

from distcsp.model import checker
from distcsp.model.problem import Problem
from distcsp.model.terms import Term, Value, is_external
from distcsp.progress import TimeUp
from distcsp.protocol.local import LocalProblem, SourcedConstraint, is_cost
from distcsp.sources import PrivateData, Resolver

if TYPE_CHECKING:
    from distcsp.reference.api import Solved


def with_private_data(problem: LocalProblem, data: PrivateData) -> LocalProblem:
    if not any(_is_sourced(constraint.term) for constraint in problem.constraints):
        return problem
    resolver = Resolver({v.name: v.domain for v in problem.variables.values()}, data)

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
    assignment = _assignment(problem, values)
    return [c.id for c in problem.hard if not checker.holds(c.term, assignment)]


def own_cost(problem: LocalProblem, values: dict[int, int]) -> int:
    """The sum of the cost functions that this agent answers for, by the checker."""
    assignment, total = _assignment(problem, values), 0
    for term in _own_costs(problem):
        with contextlib.suppress(checker.NoValueError):  # then a hard constraint is violated too
            total += checker.evaluate(term, assignment)
    return total


def costs_least(problem: LocalProblem, values: dict[int, int], until: float) -> bool:
    """Whether no assignment that meets the agent's constraints has a lower `own_cost`."""
    cheaper = Problem()
    for variable in problem.variables.values():
        cheaper.variable(variable.name, variable.domain)
    for constraint in problem.hard:
        cheaper.add(constraint.term)
    cheaper.add(("lt", ("add", 0, *_own_costs(problem)), own_cost(problem, values)))
    return solved_by(until, cheaper).status == "unsat"


def solved_by(until: float, problem: Problem) -> "Solved":
    """The centralized solver's answer. Raises TimeUp if it has none by that time."""
    from distcsp.reference import api as reference

    left = until - time.monotonic()
    if left <= 0 or (solved := reference.solve(problem, timeout=left)).status == "unknown":
        raise TimeUp
    return solved


def _own_costs(problem: LocalProblem) -> list[Term]:
    """One that several agents hold counts for the first of them."""
    return [
        c.term
        for c in problem.costs
        if c.private or problem.agent == min(problem.variables[v].owner for v in c.scope)
    ]


def _assignment(problem: LocalProblem, values: dict[int, int]) -> dict[str, Value]:
    return {v.name: v.domain[values[v.id]] for v in problem.variables.values()}
