"""What a meeting file says, with every name and time resolved."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo

from .intervals import Interval
from .times import Window

Ranges = tuple[tuple[int, int], ...]  # of times of day


@dataclass(frozen=True)
class Routine:
    """A working week, as the clocks of `zone` show it. Lengths are in minutes."""

    zone: ZoneInfo
    hours: tuple[Ranges, ...]  # for each weekday from Monday
    days: frozenset[int]
    breaks: Ranges
    gap: int = 0
    buffer: int = 0
    max_per_day: int | None = None


class Wish(NamedTuple):
    periods: tuple[Interval, ...]
    weight: int


class Wishes(NamedTuple):
    avoid: tuple[Wish, ...] = ()
    prefer: tuple[Wish, ...] = ()

    def extended(self, own: "Wishes") -> "Wishes":
        """One's own periods to avoid are added. One's own preferred periods replace these."""
        return Wishes(self.avoid + own.avoid, own.prefer or self.prefer)


class Focus(NamedTuple):
    minutes: int
    weight: int


@dataclass
class Party:
    """A person or a room: an agent."""

    name: str
    routine: Routine
    room: bool
    busy: list[Interval] = field(default_factory=list)
    holidays: list[Interval] = field(default_factory=list)
    calendars: tuple[str, ...] = ()  # paths as they are written
    private: str | None = None  # likewise
    named_at: str = ""  # the file and line that name those, as the start of a message
    email: str | None = None
    node: str | None = None
    location: str | None = None
    capacity: int | None = None
    wishes: Wishes = field(default_factory=Wishes)
    focus: Focus | None = None


class Repeat(NamedTuple):
    """It is held on all these days, or if it is weekly, on all those of one weekday."""

    weekly: bool
    days: tuple[date, ...]

    def dates(self, first: date) -> list[date]:
        """The dates of a series that begins on `first`. There are none if it cannot begin then."""
        found = [d for d in self.days if not self.weekly or d.weekday() == first.weekday()]
        return found if found[:1] == [first] else []


Guest = tuple[Party, int]  # an optional attendee, with the weight of missing the meeting


@dataclass
class Meeting:
    name: str
    attendees: list[Party]  # the first organises
    minutes: int
    room: Party | None = None
    rooms: list[Party] = field(default_factory=list)  # to choose from, if there is no one `room`
    optional: list[Guest] = field(default_factory=list)
    location: str | None = None
    after: list[str] = field(default_factory=list)
    fixed: int | None = None
    window: list[Interval] | None = None
    priority: int = 0
    repeat: Repeat | None = None
    description: str | None = None

    @property
    def parties(self) -> list[Party]:
        """Those without whom it cannot be held."""
        return self.attendees + ([self.room] if self.room else [])

    @property
    def invited(self) -> list[Party]:
        return self.attendees + [party for party, _ in self.optional]


@dataclass
class Agenda:
    name: str | None
    window: Window
    routine: Routine  # the default, whose zone is the timetable's
    slot: int  # minutes
    parties: list[Party]
    meetings: list[Meeting]
    travel: dict[frozenset[str | None], int]  # minutes
    folder: str  # of the meeting file
    fairness: int = 0
    notes: list[str] = field(default_factory=list)  # about how the file was read

    @property
    def has_preferences(self) -> bool:
        """A private file may hold some, which only its owner knows."""
        wishing = (any(p.wishes) or p.focus or p.private for p in self.parties)
        return any(wishing) or any(meeting.optional for meeting in self.meetings)
