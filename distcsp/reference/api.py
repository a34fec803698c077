"""The centralized solver's interface. It must stay interpreted: its clock lets Ctrl-C through."""

import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Final

from distcsp.errors import unknown
from distcsp.model import limits
from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.parameters import Parameter, resolve
from distcsp.progress import checking
from distcsp.reference.method import Method, OutOfTimeError, Request, Solved
from distcsp.reference.search.mac import MAC_SEARCHES

if TYPE_CHECKING:
    from distcsp.reference.textbook.reduction import Reduced

__all__ = ["OutOfTimeError", "Solved", "check_level", "methods", "reduce", "solve"]

_SECONDS_BETWEEN_TICKS: Final = 0.05
_REDUCE: Final = Parameter("reduce", None, "first reduce: node, arc, path, a k, or minimal", str)
_RELAXING: Final = ("max-csp", "max-assigned")  # reduction assumes that every constraint holds


def methods() -> dict[str, tuple[str, tuple[Parameter, ...]]]:
    """Each method's summary and options."""
    return {name: (m.summary, _parameters(name, m)) for name, m in _every_method().items()}


def _parameters(name: str, method: Method) -> tuple[Parameter, ...]:
    return method.parameters if name in _RELAXING else (*method.parameters, _REDUCE)


def _every_method() -> dict[str, Method]:
    from distcsp.reference.textbook import METHODS
    from distcsp.reference.textbook.backtracking import BACKTRACKING

    return {"auto": MAC_SEARCHES["auto"]} | BACKTRACKING | MAC_SEARCHES | METHODS


def solve(
    problem: Problem,
    algorithm: str = "auto",
    options: Mapping[str, object] | None = None,
    *,
    seed: int = 0,
    timeout: float | None = None,
    count: bool = False,
    on_solution: Callable[[dict[str, Value]], None] | None = None,
    tick: Callable[[int], None] | None = None,
) -> Solved:
    """Finds a solution, or a best one if the problem optimises.

    With `count`, counts the assignments that meet the hard constraints. `on_solution` sees each
    of those, or else each improvement. `tick(assignments)` is called often, and may raise to
    cancel. After `timeout` seconds the status is "unknown", with the best assignment so far.
    """
    name = algorithm.strip().casefold()
    known = MAC_SEARCHES if name in MAC_SEARCHES else _every_method()
    if name not in known:
        raise unknown("algorithm", algorithm, known)
    settings = resolve(_parameters(name, known[name]), options, "option")
    # Flattening takes several frames for each level of a term.
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 10 * limits.NESTING))
    timer, checks = _Timer(timeout, tick), 0
    # The caller's own code is never cut short.
    receive = None if on_solution is None else partial(_unchecked, on_solution)
    try:
        with checking(timer.check):
            if settings.get("reduce") is not None:
                reduced = reduce(problem, settings["reduce"], timer.poll)
                problem, checks = reduced.problem, reduced.checks
            solved = known[name].run(Request(problem, settings, seed, timer.poll, count, receive))
    except OutOfTimeError:
        solved = Solved("unknown", metrics={"assignments": 0, "checks": 0})
    solved.algorithm = name
    solved.metrics["checks"] += checks
    return solved


def _unchecked(receive: Callable[[dict[str, Value]], None], values: dict[str, Value]) -> None:
    with checking(None):
        receive(values)


def check_level(level: str) -> None:
    """Raises InputError unless `reduce` knows this level of consistency."""
    from distcsp.reference.textbook import reduction

    reduction.strength(level)


def reduce(problem: Problem, level: str, poll: Callable[[int], None]) -> "Reduced":
    """Removes values and tuples that are in no solution.

    `poll(assignments)` is called often. If it raises OutOfTimeError, the result holds what was
    removed until then.
    """
    from distcsp.reference.textbook import reduction

    return reduction.reduce(problem, level, poll)


class _Timer:
    def __init__(self, timeout: float | None, tick: Callable[[int], None] | None) -> None:
        self._next_tick = time.monotonic()
        self._deadline = None if timeout is None else self._next_tick + timeout
        self._tick = tick
        self._assignments = 0

    def check(self) -> None:
        """For the model's long loops, which count no assignments."""
        self.poll(self._assignments)

    def poll(self, assignments: int) -> None:
        self._assignments = assignments
        now = time.monotonic()
        if self._tick is not None and now >= self._next_tick:
            self._next_tick = now + _SECONDS_BETWEEN_TICKS
            self._tick(assignments)
        if self._deadline is not None and now >= self._deadline:
            raise OutOfTimeError
