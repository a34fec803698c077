"""What each constraint is for. Reasons go by this; a constraint's name is only for people."""

from enum import StrEnum, auto

from distcsp.plugins import Problem, Term

from ..agenda import Party


class Tag(StrEnum):
    """Traces hold these values."""

    HOURS = auto()
    WINDOW = auto()
    BUSY = auto()
    HOLIDAYS = auto()
    CALENDAR = auto()
    DAILY_LIMIT = auto()
    APART = auto()  # two bookings of one party
    ORDER = auto()
    IMPLIED = auto()  # by the others; it only speeds up the search


def require(problem: Problem, holder: Party, tag: Tag, term: Term, words: str) -> None:
    if term != 1:
        problem.add(term, holder=holder.name, name=words)
        problem.annotations.tags[words, problem.constraints[-1].scope] = tag.value
