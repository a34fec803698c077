"""What `api.solve` asks of a method, and what a method answers."""

from collections.abc import Callable
from dataclasses import dataclass, field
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


@dataclass
class Solved:
    status: str  # "sat", "unsat", "optimal" or "unknown"
    assignment: dict[str, Value] | None = None  # partial only if `violated` is not None
    objective: int | None = None
    algorithm: str = ""  # `api.solve` fills it in
    # "assignments" and "checks"; "solutions" too after a count that finished.
    metrics: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # sentences for the user
    # Positions in `problem.constraints` of those that an over-constrained method gave up.
    violated: list[int] | None = None
    # With "unknown": no solution has a better objective than this, if that much is known.
    bound: int | None = None


class Method(NamedTuple):
    """`run` refuses a problem or a request that does not fit with an InputError that says why."""

    summary: str
    parameters: tuple[Parameter, ...]
    run: Callable[[Request], Solved]
