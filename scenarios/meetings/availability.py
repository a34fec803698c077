"""The constraints that follow from when one person or room is busy.

The same functions serve busy times typed in the file, which the coordinator reads, and calendars,
which `Calendars` reads in their owner's process.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from distcsp.plugins import Term, UnreachableError, Value, const

from .counting import Task, workload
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
    # The UIDs of the meetings being scheduled. An earlier import of them must not block them.
    ours: tuple[str, ...]

    def free_for(self, name: str, minutes: int) -> Term:
        return self._external(("free", minutes), [name])

    def workload(self, typed: list[Interval], gap: int, tasks: list[Task]) -> Term:
        shapes = tuple((task.minutes, task.starts) for task in tasks)
        return self._external(("workload", tuple(typed), gap, shapes), [t.name for t in tasks])

    def _external(self, question: tuple[Any, ...], names: list[str]) -> Term:
        plain = (self.paths, self.named_at, self.zone, self.window, tuple(self.scale), self.ours)
        return ("external", const((SOURCE, (plain, question))), ("list", *names))


class Calendars:
    """The source that answers a Diary's questions. It reads each file once."""

    def __init__(self) -> None:
        self._files: dict[tuple[str, str, Interval], Sequence[tuple[int, int, str]]] = {}

    def __call__(self, data: Any, variables: list[tuple[str, Sequence[Value]]]) -> Term:
        (paths, named_at, zone, window, scale, ours), (kind, *details) = data
        diary = Diary(paths, named_at, zone, (window[0], window[1]), Scale(*scale), ours)
        busy = self._busy(diary)
        if kind == "free":
            name, domain = variables[0]
            return avoiding(name, diary.scale.clashing(busy, details[0], map(int, domain)))
        typed, gap, shapes = details
        tasks = [Task(name, *shape) for (name, _), shape in zip(variables, shapes, strict=True)]
        return workload(diary.scale, union([*busy, *typed]), gap, tasks)

    def _busy(self, diary: Diary) -> list[Interval]:
        from .calendars import reading  # its libraries are slow to import

        found: list[Interval] = []
        ours = set(diary.ours)
        for path in diary.paths:
            key = (path, diary.zone, diary.window)
            if key not in self._files:
                try:
                    self._files[key] = reading.read(path, ZoneInfo(diary.zone), diary.window)
                except UnreachableError as error:
                    raise UnreachableError(f"{diary.named_at}{error}") from None
            found += [(start, end) for start, end, uid in self._files[key] if uid not in ours]
        return union(found)
