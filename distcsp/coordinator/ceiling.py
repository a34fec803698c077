"""A hard constraint that only says that the total cost is below some number, as in a .wcsp file.

It would tie every variable to every other. Optimisers do without it: the best solution meets it if
any does.
"""

from typing import NamedTuple

from distcsp.model.problem import Problem
from distcsp.result import Result


class Ceiling(NamedTuple):
    relaxed: Problem  # the constraint is replaced by a true one, so that positions stay
    limit: int | float

    def apply(self, result: Result) -> None:
        """Turns a result for `relaxed` into one for the problem itself."""
        if result.objective is not None and result.objective < self.limit:
            return
        if result.bound is not None and result.bound >= self.limit:
            result.status, result.bound = "unsat", None
        elif result.status != "unsat":
            result.status = "unknown"
        result.assignment = result.values = result.objective = None


def ceiling_of(problem: Problem) -> Ceiling | None:
    objective = problem.objective
    if objective is None or objective.maximise:
        return None
    if any(constraint.cost is not None for constraint in problem.constraints):
        return None
    for position, constraint in enumerate(problem.constraints):
        match constraint.term:
            case ("lt", total, int(limit)) if constraint.holder is None and total == objective.term:
                relaxed = problem.copy()
                relaxed.constraints[position] = constraint._replace(term=1, scope=())
                return Ceiling(relaxed, problem.in_decimals(limit))
    return None
