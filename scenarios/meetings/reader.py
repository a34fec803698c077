"""Reads a meeting file; docs/meetings.md describes it. Calendars are named here, not opened."""

import difflib
import graphlib
import os
import re
from dataclasses import replace
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

from distcsp.plugins import InputError, Source, fold, unknown, yamltree

from . import times
from .agenda import Agenda, Meeting, Party, Ranges, Routine, Wish
from .calendars import zones
from .document import Document, Fields, Names, blank, items
from .intervals import Interval, covers, instant, overlaps, union
from .times import DAY, Window

FORMAT = 1
MOST_DAYS = 400
_ROUTINE = ("timezone", "hours", "days", "breaks", "gap")
_FILE = ("scenario", "format", "name", "window", "slot", "people", "rooms", "meetings", "travel")
_PERSON = ("calendar", "busy", "email", "node", "avoid", *_ROUTINE)
_ROOM = (*_PERSON, "location", "capacity")
_MEETING = ("attendees", "duration", "location", "room", "after", "at", "window", "priority")
_PRIORITIES = {"low": -1, "normal": 0, "medium": 0, "high": 1}


def read(source: Source) -> Agenda:
    return _AgendaReader(source).agenda()


class _AgendaReader(Document):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        root = yamltree.load(source)
        for key, node in self.entries(root, "a meeting file"):
            if fold(key.text) == "format" and self.value(node, _whole) != FORMAT:
                raise self.error("this format needs a newer distcsp", node)
        keys = _FILE + _ROUTINE
        self.top = self.fields(root, "a meeting file", keys, "window", "people", "meetings")
        usual = Routine(ZoneInfo("UTC"), (((9 * 60, 17 * 60),),) * 7, frozenset(range(5)), (), 0)
        self.routine = self._routine(self.top, usual)
        self.window = self._window(self.top["window"])
        zone = self.routine.zone
        self.span = (instant(self.window.first, 0, zone), instant(self.window.last, DAY, zone))
        self.parties = Names[Party]("attendee")
        self.rooms = Names[Party]("room")
        self.places = Names[str]("location")

    def agenda(self) -> Agenda:
        travel = self._travel(self.top["travel"]) if "travel" in self.top else {}
        self.connected = {fold(place): place for place in self.places.all()}
        for key in ("people", "rooms"):
            for name, node in self.entries(self.top[key], key) if key in self.top else ():
                self.value(name, partial(self._add_party, node, key == "rooms"))
        return Agenda(
            self.value(self.top["name"], str) if "name" in self.top else None,
            self.window,
            self.routine,
            self.value(self.top["slot"], _length) if "slot" in self.top else 30,
            self.parties.all(),
            self._meetings(self.top["meetings"]),
            travel,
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
        if (last - first).days >= MOST_DAYS:
            raise self.error(f"the window, {first} to {last}, is over {MOST_DAYS} days long", node)
        return Window(first, last)

    def _routine(self, given: Fields, routine: Routine) -> Routine:
        if "timezone" in given:
            routine = replace(routine, zone=self.value(given["timezone"], zones.zone))
        if isinstance(hours := given.get("hours"), yamltree.Mapping):
            week: dict[int, Ranges] = {}
            for name, node in self.entries(hours, "hours"):
                week |= dict.fromkeys(self.value(name, times.weekdays), self._ranges(node))
            every = tuple(week.get(day, ()) for day in range(7))
            routine = replace(routine, hours=every, days=frozenset(week))
        elif hours is not None:
            routine = replace(routine, hours=(self._ranges(hours),) * 7)
        if "days" in given:
            days = frozenset[int]().union(*self.values(given["days"], times.weekdays))
            routine = replace(routine, days=days)
        if "breaks" in given:
            routine = replace(routine, breaks=self._ranges(given["breaks"]))
        if "gap" in given:
            routine = replace(routine, gap=self.value(given["gap"], _minutes))
        return routine

    def _ranges(self, node: yamltree.Node) -> Ranges:
        if blank(node) or (
            isinstance(node, yamltree.Scalar) and fold(node.text) in ("none", "off")
        ):
            return ()
        if isinstance(node, yamltree.Mapping):  # named, as in {lunch: 12:00-13:00}
            return tuple(each for value in node.entries.values() for each in self._ranges(value))
        return tuple(each for ranges in self.values(node, times.hours) for each in ranges)

    def _add_party(self, node: yamltree.Node, room: bool, name: str) -> None:
        given = self.fields(node, repr(name), _ROOM if room else _PERSON)
        if "timezone" not in self.top and given.keys() & {"calendar", "timezone"}:
            raise InputError("the file needs a timezone of its own, as in 'timezone: Europe/Paris'")
        always = Routine(self.routine.zone, (((0, DAY),),) * 7, frozenset(range(7)), (), 0)
        party = Party(name, self._routine(given, always if room else self.routine), room)
        if "busy" in given:
            party.busy = self._periods(given["busy"], party.routine.zone)
        if "avoid" in given:
            party.avoid = self._wishes(given["avoid"], party.routine.zone)
        if "email" in given:
            party.email = self.value(given["email"], _email)
        if "node" in given:
            party.node = self.value(given["node"], str)
        if "calendar" in given:
            party.calendars = tuple(self.values(given["calendar"], self._path))
            party.named_at = str(self.error("", given["calendar"]))
        if "location" in given:
            party.location = self.value(given["location"], self._place)
        if "capacity" in given:
            party.capacity = self.value(given["capacity"], _whole)
        self.parties.add(name, party)
        if room:
            self.rooms.add(name, party)

    def _path(self, text: str) -> str:
        """Whether the file exists is for its owner to see, who may be on another machine."""
        if re.match(r"(?i)(https?|webcals?)://", text):
            raise InputError("a calendar is a file, not an address; download it first")
        if "\0" in text:
            raise InputError(f"{text!r} is not a file's name")
        folder = os.path.dirname(os.path.abspath(self.source.path))
        return text if text.startswith("~/") else os.path.join(folder, text)

    def _periods(self, node: yamltree.Node, zone: ZoneInfo) -> list[Interval]:
        found: list[Interval] = []
        for item in items(node):
            if not isinstance(item, yamltree.Mapping):
                found += self.value(item, lambda text: self.window.periods(text, zone))
                continue
            given = self.fields(item, "a period", ("from", "to"))
            start, end = self.span
            if "from" in given:
                start = self.value(given["from"], lambda text: self.window.moment(text, zone, 0))
            if "to" in given:
                end = self.value(given["to"], lambda text: self.window.moment(text, zone, DAY))
            if end <= start and len(given) == 2:
                raise self.error("this period ends before it starts", item)
            found.append((start, end))
        return union(found)

    def _wishes(self, node: yamltree.Node, zone: ZoneInfo) -> list[Wish]:
        """Periods, or mappings from periods to weights."""
        found: list[Wish] = []
        for item in items(node):
            if not isinstance(item, yamltree.Mapping) or {"from", "to"} & {
                *map(fold, item.entries)
            }:
                found.append(Wish(self._periods(item, zone), 1))
                continue
            for period, weight in self.entries(item, "periods"):
                amount = 1 if blank(weight) else self.value(weight, _weight)
                found.append(Wish(self._periods(period, zone), amount))
        return found

    def _travel(self, node: yamltree.Node) -> dict[frozenset[str | None], int]:
        self.connected = {}
        travel: dict[frozenset[str | None], int] = {}
        for item in items(node):
            given = self.fields(item, "a journey", ("between", "minutes"), "between", "minutes")
            ends = frozenset[str | None](self.values(given["between"], self._place))
            if len(ends) != 2:
                raise self.error("between takes two different places, as in [Paris, Lyon]", item)
            minutes = self.value(given["minutes"], _minutes)
            if travel.setdefault(ends, minutes) != minutes:
                raise self.error("this journey is given twice, with different times", item)
        return travel

    def _place(self, name: str) -> str:
        """A misspelt place would need no travel, so one that is nearly known is refused."""
        if self.places.get(name) is None:
            for close in difflib.get_close_matches(fold(name), self.connected, n=1, cutoff=0.75):
                if _unnumbered(close) != _unnumbered(fold(name)):
                    meant = f"did you mean {self.connected[close]!r}?"
                    raise InputError(f"{name!r} is not under travel; {meant} If not, add it there")
            self.places.add(name, name)
        return self.places.find(name)

    def _meetings(self, node: yamltree.Node) -> list[Meeting]:
        meetings = Names[Meeting]("meeting")
        orderings: dict[str, yamltree.Node] = {}

        def add(settings: yamltree.Node, name: str) -> None:
            given = self.fields(settings, f"the meeting {name!r}", _MEETING, "attendees")
            meetings.add(name, self._meeting(name, given))
            if "after" in given:
                orderings[name] = given["after"]

        for name, settings in self.entries(node, "meetings"):
            self.value(name, partial(add, settings))
        if not meetings.all():
            raise self.error("there are no meetings to schedule", node)
        for later, earlier in orderings.items():
            named = (m.name for found in self.values(earlier, meetings.several) for m in found)
            meetings.find(later).after = list(dict.fromkeys(named))
        try:
            graphlib.TopologicalSorter({m.name: m.after for m in meetings.all()}).prepare()
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            message = f"these meetings wait for each other: {' after '.join(map(repr, circle))}"
            raise self.error(message, orderings[circle[0]]) from None
        return meetings.all()

    def _meeting(self, name: str, given: Fields) -> Meeting:
        listed = [
            p for found in self.values(given["attendees"], self.parties.several) for p in found
        ]
        if "room" in given:
            listed += self.values(given["room"], self.rooms.find)
        location = self.value(given["location"], str) if "location" in given else None
        if location and (named := self.rooms.get(location)):
            listed.append(named)
            location = None
        people = list({party.name: party for party in listed if not party.room}.values())
        rooms = list({party.name: party for party in listed if party.room}.values())
        if not people:
            raise self.error(f"the meeting {name!r} has no attendee", given["attendees"])
        if len(rooms) > 1:
            raise InputError(f"the meeting {name!r} names {len(rooms)} rooms; choose one")
        if "duration" not in given:
            raise InputError(f"the meeting {name!r} needs the key 'duration'")
        meeting = Meeting(name, people, self.value(given["duration"], _length))
        if location:
            meeting.location = self.value(given["location"], self._place)
        if rooms:
            _seat(meeting, rooms[0])
        if "priority" in given:
            meeting.priority = self.value(given["priority"], _priority)
        zone = self.routine.zone
        outside = (
            f"{name!r} is outside the file's window, {self.window.first} to {self.window.last}"
        )
        if "window" in given:
            meeting.window = self._periods(given["window"], zone)
            if not overlaps(meeting.window, *self.span):
                raise self.error(f"the window of {outside}", given["window"])
        if "at" in given:
            start = meeting.fixed = self.value(given["at"], lambda t: self.window.moment(t, zone))
            if not covers([self.span], start, start + 60 * meeting.minutes):
                raise self.error(f"the time of {outside}", given["at"])
        return meeting


def _seat(meeting: Meeting, room: Party) -> None:
    if room.capacity is not None and len(meeting.attendees) > room.capacity:
        count = len(meeting.attendees)
        raise InputError(
            f"{meeting.name!r} has {count} attendees; {room.name!r} holds {room.capacity}"
        )
    if meeting.location and room.location and meeting.location != room.location:
        where = f"{meeting.location!r}, but {room.name!r} is in {room.location!r}"
        raise InputError(f"{meeting.name!r} is in {where}")
    meeting.room, meeting.location = room, meeting.location or room.location


def _unnumbered(place: str) -> str:
    """The same for `site 1` and `site 2`, and for `hall a` and `hall b`."""
    return re.sub(r"\d+|\b\w\b", "", place)


def _whole(text: str) -> int:
    if not re.fullmatch(r"[+-]?\d{1,9}(\.0+)?", text):
        raise InputError(f"{text!r} is not a whole number")
    return int(float(text))


def _weight(text: str) -> int:
    if not re.fullmatch(r"\d{1,6}(\.0+)?", text):
        raise InputError(f"{text!r} is not a weight; use a whole number from 0 to 999999")
    return int(float(text))


def _minutes(text: str) -> int:
    if (minutes := times.duration(text)) > MOST_DAYS * DAY:
        raise InputError(f"{text!r} is longer than any window")
    return minutes


def _length(text: str) -> int:
    if (minutes := _minutes(text)) == 0:
        raise InputError(f"{text!r} is too short; the least is one minute")
    return minutes


def _priority(text: str) -> int:
    if fold(text) in _PRIORITIES:
        return _PRIORITIES[fold(text)]
    if text.isalpha():
        raise unknown("priority", text, _PRIORITIES)
    return _whole(text)


def _email(text: str) -> str:
    bracketed = re.fullmatch(r"[^<>]*<([^<>]*)>", text)
    address = re.sub("(?i)^mailto:", "", bracketed[1] if bracketed else text)
    if not re.fullmatch(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w.-]+", address):
        raise InputError(f"{text!r} is not an email address")
    return address
