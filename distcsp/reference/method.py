"""What `api.solve` asks of a method, and what a method answers."""

from collections.abc import Callable
from typing import Any, NamedTuple

from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.parameters import Parameter


class OutOfTimeError(Exception):
    """Raised by `Request.poll`. A method catches it, and answers "unknown" with what it has."""


class Request(NamedTuple):
    problem: Problem
    options: dict[str, Any]  # every declared option, converted
    seed: int
    # poll(assignments) is called every few milliseconds. It raises to cancel, or when out of time.
    poll: Callable[[int], None]
    counting: bool  # visit or count every assignment that meets the hard constraints
    # Sees each of those when counting, and otherwise each improvement.
    on_solution: Callable[[dict[str, Value]], None] | None


class Solved:
    def __init__(
        self,
        status: str,
        assignment: dict[str, Value] | None = None,
        objective: int | None = None,
        algorithm: str = "",
        metrics: dict[str, int] | None = None,
        notes: list[str] | None = None,
        violated: list[int] | None = None,
    ) -> None:
        self.status = status  # "sat", "unsat", "optimal" or "unknown"
        self.assignment = assignment  # partial only if `violated` is not None
        self.objective = objective
        # With "unknown": no solution has a better objective than this, if that much is known.
        self.bound: int | None = None
        self.algorithm = algorithm  # `api.solve` fills it in
        # "assignments" and "checks"; "solutions" too after a count that finished.
        self.metrics: dict[str, int] = {} if metrics is None else metrics
        self.notes: list[str] = [] if notes is None else notes  # sentences for the user
        # Positions in `problem.constraints` of those that an over-constrained method gave up.
        self.violated = violated


class Method(NamedTuple):
    """`run` refuses a problem or a request that does not fit with an InputError that says why."""

    summary: str
    parameters: tuple[Parameter, ...]
    run: Callable[[Request], Solved]
