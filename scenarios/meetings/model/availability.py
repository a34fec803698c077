"""The constraints and costs that follow from one party's busy times and wishes.

The model asks for them by questions. If the meeting file says all, an `Availability` answers at
once. If not, a `Diary` makes an external term, which `Calendars` answers in the party's process.
"""

from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import msgspec

from distcsp.plugins import Term, UnreachableError, const, party_path

from ..agenda import Wish, Wishes
from ..calendars import reading
from ..file import private_file
from ..intervals import Interval, union, widened
from ..times import Window
from . import preferences
from .counting import Task, workload
from .footprint import Footprint, avoiding
from .identity import Imports
from .preferences import Discomfort
from .scale import Scale

SOURCE = "calendar"
Variables = Sequence[tuple[str, Sequence[int]]]  # each with its values


class Availability(NamedTuple):
    scale: Scale
    busy: list[Interval]
    discomfort: Discomfort

    def ask(self, question: tuple[Any, ...], variables: Variables) -> Term:
        """Traces hold the questions. `shapes` has an item for each variable."""
        match question, variables:
            case ("free", *shape), [(name, values)]:
                footprint = msgspec.convert(shape, Footprint)
                return avoiding(name, footprint.clashing(self.scale, self.busy, values))
            case ("workload", typed, gap, shapes), _:
                tasks = [Task(n, *shape) for (n, _), shape in zip(variables, shapes, strict=True)]
                return workload(self.scale, union([*self.busy, *typed]), gap, tasks)
            case ("discomfort", *shape), [(name, values)]:
                return preferences.cost_term(name, self._costs(shape, values))
            case ("surcharge", fairness, shapes), _:
                pair = [
                    (name, self._costs(shape, values), share)
                    for (name, values), (shape, share) in zip(variables, shapes, strict=True)
                ]
                return preferences.surcharge(fairness, pair)
        raise ValueError(question)

    def _costs(self, shape: Sequence[Any], values: Sequence[int]) -> dict[int, int]:
        return self.discomfort.by_start(msgspec.convert(shape, Footprint), tuple(values))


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
    wishes: tuple[tuple[Wish, ...], ...] = ()  # the meeting file's, which the private file extends

    def ask(self, question: tuple[Any, ...], variables: Variables) -> Term:
        data = (msgspec.to_builtins(self), question)
        return ("external", const((SOURCE, data)), ("list", *(name for name, _ in variables)))


class Calendars:
    """The source that answers a Diary's questions. It reads each diary's files once."""

    def __init__(self) -> None:
        self._read = cache(lambda plain: _read(msgspec.convert(plain, Diary)))

    def __call__(self, data: Any, variables: Variables) -> Term:
        diary, question = data
        return self._read(diary).ask(question, variables)


def _read(diary: Diary) -> Availability:
    zone, imports = ZoneInfo(diary.zone), diary.imports
    if imports is None:
        owner = reading.Owner(is_ours=lambda event: event.text("UID") in diary.uids)
    else:
        owner = reading.Owner(imports.person, diary.email, imports.include)
    buffer, wishes, busy = diary.buffer, Wishes(*diary.wishes), list[Interval]()
    try:
        if diary.private is not None and imports is not None:
            days = Window(*map(date.fromisoformat, (imports.first_day, imports.last_day)))
            path = party_path(diary.private, diary.folder)
            busy, buffer, own = private_file.read(path, days, diary.window, zone, buffer, owner)
            wishes = wishes.extended(own)
        [span] = widened([diary.window], buffer)
        for path in diary.paths:
            busy += widened(reading.read(party_path(path, diary.folder), zone, span, owner), buffer)
    except UnreachableError as error:
        raise UnreachableError(f"{diary.named_at}{error}") from None
    return Availability(diary.scale, union(busy), Discomfort(diary.scale, wishes))
