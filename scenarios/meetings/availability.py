"""The constraints that follow from when one person or room is busy.

The same functions serve busy times typed in the file, which the coordinator reads, and calendars,
which `Calendars` reads in their owner's process.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from distcsp.plugins import Term, UnreachableError, Value, const

from .calendars import reading
from .counting import Task, workload
from .identity import Imports
from .intervals import Interval, union
from .scale import Scale

SOURCE = "calendar"


def avoiding(name: str, values: Sequence[int]) -> Term:
    return ("not", ("in", name, const(tuple(values))))


class Diary(NamedTuple):
    """All that an agent is told about its calendars."""

    paths: tuple[str, ...]
    named_at: str
    zone: str
    window: Interval
    scale: Scale
    # An earlier import of the meetings being scheduled must not block them. Traces that 0.1.0
    # saved list their UIDs, and end there.
    uids: tuple[str, ...]
    imports: Imports | None = None
    email: str | None = None

    def free_for(self, name: str, minutes: int) -> Term:
        return self._external(("free", minutes), [name])

    def workload(self, typed: list[Interval], gap: int, tasks: list[Task]) -> Term:
        shapes = tuple((task.minutes, task.starts) for task in tasks)
        return self._external(("workload", tuple(typed), gap, shapes), [t.name for t in tasks])

    def _external(self, question: tuple[Any, ...], names: list[str]) -> Term:
        plain = tuple(tuple(part) if isinstance(part, tuple) else part for part in self)
        return ("external", const((SOURCE, (plain, question))), ("list", *names))


class Calendars:
    """The source that answers a Diary's questions. It reads each diary's calendars once."""

    def __init__(self) -> None:
        self._busy: dict[Diary, list[Interval]] = {}

    def __call__(self, data: Any, variables: list[tuple[str, Sequence[Value]]]) -> Term:
        plain, (kind, *details) = data
        diary = Diary(*plain)
        imports = diary.imports and Imports(*diary.imports)
        diary = diary._replace(scale=Scale(*diary.scale), imports=imports)
        if diary not in self._busy:
            self._busy[diary] = _read(diary)
        busy = self._busy[diary]
        if kind == "free":
            name, domain = variables[0]
            return avoiding(name, diary.scale.clashing(busy, details[0], map(int, domain)))
        typed, gap, shapes = details
        tasks = [Task(name, *shape) for (name, _), shape in zip(variables, shapes, strict=True)]
        return workload(diary.scale, union([*busy, *typed]), gap, tasks)


def _read(diary: Diary) -> list[Interval]:
    if diary.imports is None:
        owner = reading.Owner(is_ours=lambda event: event.text("UID") in diary.uids)
    else:
        owner = reading.Owner(diary.imports.person, diary.email, diary.imports.include)
    zone = ZoneInfo(diary.zone)
    try:
        found = [reading.read(path, zone, diary.window, owner) for path in diary.paths]
    except UnreachableError as error:
        raise UnreachableError(f"{diary.named_at}{error}") from None
    return union((start, end) for busy in found for start, end in busy)
