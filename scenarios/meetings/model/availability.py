"""The constraints and costs that follow from one party's calendars and private file.

The model only asks questions, as external terms. `Calendars` answers them in the party's process.
"""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from distcsp.plugins import Term, UnreachableError, Value, const, party_path

from ..agenda import Wishes
from ..calendars import reading
from ..file.private_file import PrivateFile
from ..intervals import Interval, union, widened
from ..times import Window
from . import preferences
from .counting import Task, workload
from .footprint import Footprint, avoiding
from .identity import Imports
from .preferences import Discomfort, Share
from .scale import Scale

SOURCE = "calendar"


class Diary(NamedTuple):
    """All that an agent is told about its calendars and its private file."""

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
    folder: str = ""  # of the meeting file
    buffer: int = 0  # minutes
    private: str | None = None
    wishes: tuple[Any, ...] = ()  # those in the meeting file, which the private file extends

    def free_for(self, name: str, footprint: Footprint) -> Term:
        return self._external(("free", *footprint.plain()), [name])

    def workload(self, typed: list[Interval], gap: int, tasks: list[Task]) -> Term:
        shapes = tuple((task.minutes, task.starts) for task in tasks)
        return self._external(("workload", tuple(typed), gap, shapes), [t.name for t in tasks])

    def discomfort(self, name: str, footprint: Footprint) -> Term:
        return self._external(("discomfort", *footprint.plain()), [name])

    def surcharge(self, fairness: int, pair: list[tuple[str, Footprint, Share]]) -> Term:
        shapes = tuple((footprint.plain(), share) for _, footprint, share in pair)
        return self._external(("surcharge", fairness, shapes), [name for name, _, _ in pair])

    def _external(self, question: tuple[Any, ...], names: list[str]) -> Term:
        plain = tuple(tuple(part) if isinstance(part, tuple) else part for part in self)
        return ("external", const((SOURCE, (plain, question))), ("list", *names))


class Calendars:
    """The source that answers a Diary's questions. It reads each diary's files once."""

    def __init__(self) -> None:
        self._read: dict[Diary, tuple[list[Interval], Discomfort]] = {}

    def __call__(self, data: Any, variables: list[tuple[str, Sequence[Value]]]) -> Term:
        plain, (kind, *details) = data
        diary = Diary(*plain)
        imports = diary.imports and Imports(*diary.imports)
        diary = diary._replace(scale=Scale(*diary.scale), imports=imports)
        if diary not in self._read:
            self._read[diary] = _read(diary)
        busy, discomfort = self._read[diary]
        if kind == "workload":
            typed, gap, shapes = details
            tasks = [Task(name, *shape) for (name, _), shape in zip(variables, shapes, strict=True)]
            return workload(diary.scale, union([*busy, *typed]), gap, tasks)
        if kind == "surcharge":
            fairness, shapes = details
            pair = [
                (name, discomfort.by_start(Footprint.from_plain(*shape), map(int, domain)), share)
                for (name, domain), (shape, share) in zip(variables, shapes, strict=True)
            ]
            return preferences.surcharge(fairness, pair)
        [(name, domain)], footprint = variables, Footprint.from_plain(*details)
        if kind == "free":
            return avoiding(name, footprint.clashing(diary.scale, busy, map(int, domain)))
        return preferences.cost_term(name, discomfort.by_start(footprint, map(int, domain)))


def _read(diary: Diary) -> tuple[list[Interval], Discomfort]:
    zone, imports = ZoneInfo(diary.zone), diary.imports
    if imports is None:
        owner = reading.Owner(is_ours=lambda event: event.text("UID") in diary.uids)
    else:
        owner = reading.Owner(imports.person, diary.email, imports.include)
    buffer, wishes, private = diary.buffer, Wishes(), None
    try:
        if diary.private is not None and imports is not None:
            days = Window(
                date.fromisoformat(imports.first_day), date.fromisoformat(imports.last_day)
            )
            private = PrivateFile(party_path(diary.private, diary.folder), owner.name)
            private.read(days, diary.window, zone)
            buffer = buffer if private.buffer is None else private.buffer
            wishes = preferences.from_plain(diary.wishes).extended(private.wishes)
        [span] = widened([diary.window], buffer)
        events: list[Interval] = private.events(zone, span, owner) if private else []
        for path in diary.paths:
            events += reading.read(party_path(path, diary.folder), zone, span, owner)
    except UnreachableError as error:
        raise UnreachableError(f"{diary.named_at}{error}") from None
    busy = union(widened(events, buffer) + (private.holidays if private else []))
    return busy, Discomfort(diary.scale, wishes)
