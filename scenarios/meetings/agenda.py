"""What a meeting file says, with every name and time resolved."""

from dataclasses import dataclass, field
from typing import NamedTuple
from zoneinfo import ZoneInfo

from .intervals import Interval
from .times import Window

Ranges = tuple[tuple[int, int], ...]  # of times of day


@dataclass(frozen=True)
class Routine:
    """A working week, as the clocks of `zone` show it."""

    zone: ZoneInfo
    hours: tuple[Ranges, ...]  # for each weekday from Monday
    days: frozenset[int]
    breaks: Ranges
    gap: int  # minutes


class Wish(NamedTuple):
    periods: list[Interval]
    weight: int


@dataclass
class Party:
    """A person or a room: an agent."""

    name: str
    routine: Routine
    room: bool
    busy: list[Interval] = field(default_factory=list)
    calendars: tuple[str, ...] = ()  # paths from the root or from ~
    named_at: str = ""  # the file and line that name them, as the start of a message
    email: str | None = None
    node: str | None = None
    location: str | None = None
    capacity: int | None = None
    avoid: list[Wish] = field(default_factory=list)


@dataclass
class Meeting:
    name: str
    attendees: list[Party]  # the first organises
    minutes: int
    room: Party | None = None
    location: str | None = None
    after: list[str] = field(default_factory=list)
    fixed: int | None = None
    window: list[Interval] | None = None
    priority: int = 0

    @property
    def parties(self) -> list[Party]:
        return self.attendees + ([self.room] if self.room else [])


@dataclass
class Agenda:
    name: str | None
    window: Window
    routine: Routine  # the default, whose zone is the timetable's
    slot: int  # minutes
    parties: list[Party]
    meetings: list[Meeting]
    travel: dict[frozenset[str | None], int]  # minutes
