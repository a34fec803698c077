"""The strongest search, for methods that restate their question as another problem."""

from collections.abc import Callable

from distcsp.model.problem import Problem
from distcsp.parameters import resolve
from distcsp.reference.method import Request, Solved
from distcsp.reference.search.mac import MAC_SEARCHES


def solve(problem: Problem, poll: Callable[[int], None]) -> Solved:
    """The status is "unknown" only if `poll` ran out of time."""
    auto = MAC_SEARCHES["auto"]
    return auto.run(Request(problem, resolve(auto.parameters, None), 0, poll, False, None))
