"""What a display can say beyond the answer: why something is left out, and where else it fits."""

from collections.abc import Mapping

from distcsp.coordinator.searches import Searcher
from distcsp.display import display_of
from distcsp.errors import unknown
from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.model.what_if import WhatIf
from distcsp.names import fold
from distcsp.progress import TimeUp, check_time, checking, time_check
from distcsp.result import Result

_LEAST_SECONDS = 1.0  # even after a search that used up its time
_MOST_SECONDS = 20.0
_SOLVING_SECONDS = 2.0


def find_variable(problem: Problem, typed: str) -> str:
    """The problem's own spelling of a name that is typed in any letter case."""
    names = [name for name in problem.variables if name not in problem.annotations.auxiliary]
    found = typed if typed in names else next((n for n in names if fold(n) == fold(typed)), None)
    if found is None:
        raise unknown("variable", typed, names)
    return found


def advise(seen: Problem, result: Result, named: str | None, searcher: Searcher) -> None:
    """`seen` is the problem with as much private data as the coordinator has read."""
    if not (seen.absent or named) or result.violated is not None:
        return
    display, left = display_of(seen), searcher.deadline.left
    seconds = _MOST_SECONDS if left is None else min(_MOST_SECONDS, max(_LEAST_SECONDS, left))

    def solve(part: Problem) -> Mapping[str, Value] | None:
        from distcsp.reference import api as reference

        limit = min(_SOLVING_SECONDS, seconds / 2)
        return reference.solve(part, timeout=limit, tick=lambda _: check_time()).assignment

    what_if, reasons = WhatIf(seen, solve), {}
    try:
        with checking(time_check(seconds, searcher.progress, "explaining")):
            if named is not None and result.assignment is not None and result.status != "unknown":
                result.alternatives = {named: display.alternatives(what_if, result, named)}
            for name, sentences in display.reasons(what_if, result):
                reasons[name] = sentences
    except TimeUp:
        result.notes.append("The time ran out before every reason and alternative was found.")
    # A display's reasons take the place of the plain ones that a search leaves.
    plain = {name: note for name, note in result.reasons.items() if name not in reasons}
    result.reasons = plain | reasons
    result.notes += result.reasons.values()
