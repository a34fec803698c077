"""Why there is no solution: a set of the user's own constraints that conflict."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from distcsp.model.problem import Problem
from distcsp.progress import Progress
from distcsp.result import Result

UNASKED_SECONDS = 3.0  # an explanation that nobody asked for must not hold up the answer

T = TypeVar("T")
StatusOf = Callable[[Problem], str]


def explain(problem: Problem, result: Result, status_of: StatusOf, asked: bool) -> None:
    """Gives an unsat result a conflict, or shortens the one that it has."""
    known = {entry["constraint"]: entry for entry in result.conflict or ()}
    hard = [p for p, constraint in enumerate(problem.constraints) if constraint.cost is None]
    # An undefined objective rules assignments out too, and is no constraint to list.
    doubtful = problem.objective is not None and not known
    if doubtful and status_of(restricted(problem, hard)) != "unsat":
        result.notes.append("No conflict among the constraints alone was found.")
        return
    kept, minimal = minimise(list(known) or hard, lambda rest: status_of(restricted(problem, rest)))
    result.conflict = [known[p] for p in kept] if known else describe(problem, kept)
    result.notes.append(
        "The conflict is minimal: without any one of its constraints, the rest can hold."
        if minimal
        else "The time ran out before the conflict was shown to be minimal."
        + ("" if asked else " --explain tries for longer.")
    )


def central_status(seconds: float, progress: Progress | None) -> StatusOf:
    """Asks the reference solver, which gets `seconds` for all the questions together."""
    from distcsp.reference import api as reference

    end = time.monotonic() + seconds
    tick = None if progress is None else lambda _: progress("explaining", 0)

    def status_of(part: Problem) -> str:
        left = end - time.monotonic()
        return reference.solve(part, timeout=left, tick=tick).status if left > 0 else "unknown"

    return status_of


def describe(
    problem: Problem, positions: Iterable[int], owners: Mapping[str, str | None] | None = None
) -> list[dict[str, Any]]:
    owners = owners or {name: variable.owner for name, variable in problem.variables.items()}
    described = []
    for position in sorted(set(positions)):
        constraint = problem.constraints[position]
        holders = (
            [constraint.holder] if constraint.holder else [owners[v] for v in constraint.scope]
        )
        described.append(
            {
                "constraint": position,
                "name": constraint.name,
                "variables": list(constraint.scope),
                "holders": [holder for holder in dict.fromkeys(holders) if holder],
            }
        )
    return described


def restricted(problem: Problem, positions: Iterable[int]) -> Problem:
    """Only these constraints, and the variables that they mention."""
    part = problem.with_constraints(problem.constraints[position] for position in positions)
    mentioned = {name for constraint in part.constraints for name in constraint.scope}
    part.variables = {name: v for name, v in problem.variables.items() if name in mentioned}
    return part


def minimise(conflict: list[T], status_of: Callable[[list[T]], str]) -> tuple[list[T], bool]:
    """Drops ever smaller blocks while the rest stays unsatisfiable; also says if that is minimal.

    Invariant: `conflict` is unsatisfiable, so running out of time loses only minimality.
    """
    size = 2 * len(conflict)
    while size > 1:
        size, start = (min(size, len(conflict)) + 1) // 2, 0
        while start < len(conflict):
            rest = conflict[:start] + conflict[start + size :]
            status = status_of(rest)
            if status == "unknown":
                return conflict, False
            if status == "unsat":
                conflict = rest
            else:
                start += size
    return conflict, True
