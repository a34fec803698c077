"""Questions about a problem that stop short of solving it. The answers are JSON data."""

from collections.abc import Mapping
from typing import Any

from distcsp.coordinator.deadline import Deadline
from distcsp.coordinator.loading import Source, load
from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.progress import Progress, TimeUp, checking, time_check
from distcsp.result import FORMAT


def inspect(
    problem: Source,
    parameters: Mapping[str, object],
    seed: int,
    agents: int | None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Raises TimeUp when the time runs out."""
    from distcsp.model import inspection
    from distcsp.protocol.split import ownership

    with checking(time_check(Deadline(timeout).left, progress, "inspecting")):
        loaded = load(problem, parameters, seed)
        return {"format": FORMAT, **inspection.inspect(loaded, ownership(loaded, agents), seed)}


def reduce(
    problem: Source,
    parameters: Mapping[str, object],
    seed: int,
    level: str,
    timeout: float | None,
    progress: Progress | None,
) -> tuple[Problem, dict[str, Any]]:
    """The reduced problem, and what was removed. Raises TimeUp if there is nothing to report."""
    from distcsp.reference import api as reference

    reference.check_level(level)  # a typing error is reported before a slow load
    deadline = Deadline(timeout)
    with checking(time_check(deadline.left, progress, "loading")):
        loaded = load(problem, parameters, seed)

    stopped = False

    def poll(assignments: int) -> None:
        nonlocal stopped
        if progress is not None:
            progress("reducing", assignments)
        if deadline.left == 0:
            stopped = True
            raise reference.OutOfTimeError

    def check() -> None:
        # Once stopped, the reduction must be left to put together what it has.
        if not stopped and deadline.left == 0:
            poll(0)

    def shown(name: str, value: Value) -> Value:
        return loaded.labels.get(name, {}).get(value, value)

    try:
        with checking(check):
            reduced = reference.reduce(loaded, level, poll)
    except reference.OutOfTimeError:
        raise TimeUp from None
    return reduced.problem, {
        "format": FORMAT,
        "level": level.strip().casefold(),
        "status": "unsat" if reduced.refuted else "reduced" if reduced.finished else "unknown",
        "values": {name: [shown(name, v) for v in gone] for name, gone in reduced.values.items()},
        "tuples": [
            {"variables": names, "rows": [list(map(shown, names, row)) for row in rows]}
            for names, rows in reduced.tuples.items()
        ],
        "external": reduced.skipped,
        "metrics": {
            "values": sum(len(variable.domain) for variable in loaded.variables.values()),
            "values_removed": sum(map(len, reduced.values.values())),
            "tuples_forbidden": sum(map(len, reduced.tuples.values())),
            "checks": reduced.checks,
            "total_seconds": round(deadline.elapsed, 6),
        },
    }
