"""Reads a meeting file (docs/meetings/meetings.md). Calendars are named here, not opened."""

import os
from datetime import datetime
from functools import cache, partial
from zoneinfo import ZoneInfo

from distcsp.plugins import InputError, Source, fold, yamltree

from .. import times
from ..agenda import Agenda, Focus, Meeting, Party, Ranges, Routine
from ..calendars import zones
from ..intervals import union
from ..times import DAY, Window
from . import values
from .directory import Directory
from .document import Document, Fields, blank, items
from .meeting_reader import MeetingReader
from .periods import PeriodReader
from .spreadsheet import Spreadsheet

_ROUTINE = ("timezone", "hours", "days", "breaks", "gap", "buffer", "max_per_day")
_SHARED = (*_ROUTINE, "holidays", "avoid", "prefer")  # by the file, people and rooms
_FILE = (
    *("scenario", "format", "name", "window", "slot", "people", "rooms", "groups", "meetings"),
    *("travel", "fairness", "focus", *_SHARED),
)
_PARTY = ("calendar", "private", "busy", "email", "node", *_SHARED)
_PERSON = (*_PARTY, "focus")
_ROOM = (*_PARTY, "location", "capacity")


def read(source: Source) -> Agenda:
    return _AgendaReader(source).agenda()


class _AgendaReader(Document):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        root = yamltree.load(source)
        for key, node in self.entries(root, "a meeting file"):
            if fold(key.text) == "format":
                self.value(node, values.known_format)
        self.top = self.fields(root, "a meeting file", _FILE, "window", "people", "meetings")
        self.folder = os.path.dirname(os.path.abspath(source.path))
        usual = Routine(ZoneInfo("UTC"), (((9 * 60, 17 * 60),),) * 7, frozenset(range(5)), ())
        self.routine = self._routine(self.top, usual)
        self.window = self._window(self.top["window"])
        self.timed = PeriodReader(source, self.window, self.window.span(self.routine.zone))
        # Each person reads these by their own clock.
        self.holidays = cache(partial(self.timed.holidays, self.top))
        self.wishes = cache(partial(self.timed.wishes, self.top))
        self.directory = Directory()
        self.notes: list[str] = []

    def agenda(self) -> Agenda:
        top = self.top
        travel = self._travel(top.get("travel"))
        self.directory.mark_connected()
        for key in ("people", "rooms"):
            for name, node in self.entries(top.get(key), key):
                self.value(name, partial(self._add_party, node, key == "rooms"))
        for name, node in self.entries(top.get("groups"), "groups"):
            self.value(name, partial(self._add_group, node))
        self.directory.add_everyone()
        return Agenda(
            self.get(top, "name", str, None),
            self.window,
            self.routine,
            self.get(top, "slot", values.length, 30),
            self.directory.parties,
            self._meetings(top["meetings"]),
            travel,
            self.folder,
            self.get(top, "fairness", values.switch_or_weight, 0),
            self.notes,
        )

    def _window(self, node: yamltree.Node) -> Window:
        today = datetime.now(self.routine.zone).date()
        if isinstance(node, yamltree.Scalar):
            first, last = self.value(node, lambda text: times.day_range(text, today))
        else:
            given = self.fields(node, "window", ("from", "to"), "from", "to")
            first = self.value(given["from"], lambda text: times.day(text, today))
            last = self.value(given["to"], lambda text: times.day(text, first))
        if last < first:
            raise self.error(f"the window ends on {last}, before it starts on {first}", node)
        if (last - first).days >= (most := values.MOST_DAYS):
            raise self.error(f"the window, {first} to {last}, is over {most} days long", node)
        return Window(first, last)

    def _routine(self, given: Fields, usual: Routine) -> Routine:
        zone = self.get(given, "timezone", zones.zone, usual.zone)
        hours, days = usual.hours, usual.days
        if isinstance(written := given.get("hours"), yamltree.Mapping):
            week: dict[int, Ranges] = {}
            for name, node in self.entries(written, "hours"):
                week |= dict.fromkeys(self.value(name, times.weekdays), self._ranges(node))
            hours, days = tuple(week.get(day, ()) for day in range(7)), frozenset(week)
        elif written is not None:
            hours = (self._ranges(written),) * 7
        if "days" in given:
            days = frozenset[int]().union(*self.values(given["days"], times.weekdays))
        breaks = self._ranges(given["breaks"]) if "breaks" in given else usual.breaks
        gap = self.get(given, "gap", values.minutes, usual.gap)
        buffer = self.get(given, "buffer", values.minutes, usual.buffer)
        most = self.get(given, "max_per_day", values.part_of_day, usual.max_per_day)
        return Routine(zone, hours, days, breaks, gap, buffer, most)

    def _ranges(self, node: yamltree.Node) -> Ranges:
        if blank(node) or (isinstance(node, yamltree.Scalar) and values.is_none(node.text)):
            return ()
        if isinstance(node, yamltree.Mapping):  # named, as in {lunch: 12:00-13:00}
            return tuple(each for value in node.entries.values() for each in self._ranges(value))
        return tuple(each for ranges in self.values(node, times.hours) for each in ranges)

    def _add_party(self, node: yamltree.Node, room: bool, name: str) -> None:
        given = self.fields(node, repr(name), _ROOM if room else _PERSON)
        if "timezone" not in self.top and given.keys() & {"calendar", "private", "timezone"}:
            raise InputError("the file needs a timezone of its own, as in 'timezone: Europe/Paris'")
        always = Routine(self.routine.zone, (((0, DAY),),) * 7, frozenset(range(7)), ())
        party = Party(name, self._routine(given, always if room else self.routine), room)
        zone = party.routine.zone
        party.holidays = self.timed.holidays(given, zone)
        party.wishes = self.timed.wishes(given, zone)
        if not room:
            party.holidays = union(self.holidays(zone) + party.holidays)
            party.wishes = self.wishes(zone).extended(party.wishes)
            party.focus = self._focus(given.get("focus", self.top.get("focus")))
        party.busy = self.timed.periods(given.get("busy"), zone)
        party.email = self.get(given, "email", values.email, None)
        party.node = self.get(given, "node", str, None)
        if "private" in given:
            party.private = self.value(given["private"], partial(values.path, "a private file"))
            party.named_at = str(self.error("", given["private"]))
        if "calendar" in given:
            party.calendars = tuple(self.values(given["calendar"], values.calendar))
            party.named_at = str(self.error("", given["calendar"]))
        party.location = self.get(given, "location", self.directory.place, None)
        party.capacity = self.get(given, "capacity", values.whole, None)
        self.directory.add(party)

    def _focus(self, node: yamltree.Node | None) -> Focus | None:
        """A length, or a mapping from one length to its weight."""
        if node is None:
            return None
        weight = 1
        if isinstance(node, yamltree.Mapping):
            if len(node.entries) != 1:
                raise self.error("focus takes a length, or one with its weight: {2h: 3}", node)
            [(node, amount)] = self.entries(node, "focus")
            weight = self.value(amount, values.weight)
        minutes = self.value(node, values.part_of_day)
        return Focus(minutes, weight) if minutes and weight else None

    def _add_group(self, node: yamltree.Node, name: str) -> None:
        found = [] if blank(node) else self.values(node, self.directory.members)
        if not any(found):
            raise InputError(f"the group {name!r} has no member")
        self.directory.add_group(name, [party for members in found for party in members])

    def _travel(self, node: yamltree.Node | None) -> dict[frozenset[str | None], int]:
        travel: dict[frozenset[str | None], int] = {}
        for item in items(node):
            given = self.fields(item, "a journey", ("between", "minutes"), "between", "minutes")
            ends = frozenset[str | None](self.values(given["between"], self.directory.place))
            if len(ends) != 2:
                raise self.error("between takes two different places, as in [Paris, Lyon]", item)
            minutes = self.value(given["minutes"], values.minutes)
            if travel.setdefault(ends, minutes) != minutes:
                raise self.error("this journey is given twice, with different times", item)
        return travel

    def _spreadsheet(self, text: str) -> Spreadsheet:
        if not text.lower().endswith((".csv", ".tsv", ".txt")):
            raise InputError("meetings takes names with their keys, or a spreadsheet saved as .csv")
        written = os.path.expanduser(values.path("a spreadsheet", text))
        path = os.path.join(os.path.dirname(self.source.path), written.replace("\\", "/"))
        return Spreadsheet(path, self.window, [party.name for party in self.directory.parties])

    def _meetings(self, node: yamltree.Node) -> list[Meeting]:
        if isinstance(node, yamltree.Scalar):
            sheet = self.value(node, self._spreadsheet)
            source, entries = sheet.source, sheet.entries()
            self.notes += sheet.notes
        else:
            source, entries = self.source, self.entries(node, "meetings")
        if not entries:
            raise self.error("there are no meetings to schedule", node)
        span, holidays = self.timed.span, self.holidays(self.routine.zone)
        reader = MeetingReader(source, self.window, span, self.routine, holidays, self.directory)
        return reader.meetings(entries)
