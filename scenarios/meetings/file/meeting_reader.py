"""Reads the meetings of a meeting file, or those that a spreadsheet has been turned into."""

import graphlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial

from distcsp.plugins import InputError, check_time, fold, yamltree

from .. import times
from ..agenda import Guest, Meeting, Party, Repeat, Routine
from ..intervals import Interval, covers, overlaps
from ..times import Window
from . import values
from .directory import Directory
from .document import Entries, Fields, Names, items
from .periods import PeriodReader

KEYS = (
    *("attendees", "optional", "duration", "location", "room", "after", "at", "window"),
    *("priority", "repeat", "description"),
)
MISSING = 5  # the weight of a minute that an optional attendee misses
_LONGEST_REPEATED = 23 * 60  # the shortest day
_DAILY = ("daily", "every day", "each day", "day")
_WEEKLY = ("weekly", "every week", "each week", "week")
_NEVER = ("none", "no", "never", "once", "false")


@dataclass
class MeetingReader(PeriodReader):
    routine: Routine
    closed: list[Interval]  # the office's holidays
    directory: Directory

    def meetings(self, entries: Entries) -> list[Meeting]:
        meetings = Names[Meeting]("meeting")
        orderings: dict[str, yamltree.Node] = {}

        def add(settings: yamltree.Node, name: str) -> None:
            given = self.fields(settings, f"the meeting {name!r}", KEYS, "attendees")
            meetings.add(name, self._meeting(name, given))
            if "after" in given:
                orderings[name] = given["after"]

        for name, settings in entries:
            check_time()
            self.value(name, partial(add, settings))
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
        listed = _distinct(self.values(given["attendees"], self.directory.members))
        people = [party for party in listed if not party.room]
        if not people:
            raise self.error(f"the meeting {name!r} has no attendee", given["attendees"])
        if "duration" not in given:
            raise InputError(f"the meeting {name!r} needs the key 'duration'")
        meeting = Meeting(name, people, self.value(given["duration"], values.length))
        self._locate(meeting, given, [party for party in listed if party.room])
        self._time(meeting, given)
        meeting.optional = self._optional(given.get("optional"), people)
        meeting.priority = self.get(given, "priority", values.priority, 0)
        meeting.description = self.get(given, "description", str, None)
        return meeting

    def _optional(self, node: yamltree.Node | None, required: list[Party]) -> list[Guest]:
        """Names, or mappings from names to weights. Whoever is also required stays required."""
        found: dict[str, Guest] = {}
        for item in items(node):
            keyed = isinstance(item, yamltree.Mapping)
            for names, amount in self.entries(item, "optional") if keyed else [(item, None)]:
                weight = self.weight(amount, MISSING)
                for party in self.value(names, self.directory.members):
                    if party.room:
                        raise self.error(f"{party.name!r} is a room; list it under room", item)
                    found[party.name] = (party, weight)
        for party in required:
            found.pop(party.name, None)
        return list(found.values())

    def _locate(self, meeting: Meeting, given: Fields, named: list[Party]) -> None:
        """A room may also be `named` among the attendees, or as the location."""
        if "location" in given:
            if room := self.value(given["location"], self.directory.room_called):
                named = [*named, room]
            else:
                meeting.location = self.value(given["location"], self.directory.place)
        rooms = _distinct(self.values(given.get("room"), self.directory.rooms))
        if named:
            rooms = _distinct([named, rooms])
            if len(rooms) > 1:
                raise InputError(
                    f"the meeting {meeting.name!r} names {len(rooms)} rooms; choose one"
                )
        suitable = [room for room in rooms if not _objection(meeting, room)]
        if rooms and not suitable:
            raise InputError("; and ".join(_objection(meeting, room) for room in rooms[:3]))
        if len(suitable) == 1:
            meeting.room = suitable[0]
        else:
            meeting.rooms = suitable
        if len(places := {room.location for room in suitable}) == 1:
            meeting.location = meeting.location or places.pop()

    def _time(self, meeting: Meeting, given: Fields) -> None:
        zone, window, span = self.routine.zone, self.window, self.span
        outside = f"{meeting.name!r} is outside the file's window, {window.first} to {window.last}"
        if "window" in given:
            meeting.window = self.periods(given["window"], zone)
            if not overlaps(meeting.window, *span):
                raise self.error(f"the window of {outside}", given["window"])
        if "repeat" in given:
            meeting.repeat = self._repeat(meeting, given["repeat"])
        if "at" in given:
            repeat = meeting.repeat
            moment = partial(window.moment, zone=zone, among=repeat and repeat.days)
            start = meeting.fixed = self.value(given["at"], moment)
            if not covers([span], start, start + 60 * meeting.minutes):
                raise self.error(f"the time of {outside}", given["at"])
            if repeat is not None:
                first = datetime.fromtimestamp(start, zone).date()
                if first not in repeat.days:
                    raise self.error(f"{meeting.name!r} is not held on {first}", given["at"])
                meeting.repeat = repeat._replace(days=repeat.days[repeat.days.index(first) :])

    def _repeat(self, meeting: Meeting, node: yamltree.Node) -> Repeat | None:
        word = fold(node.text.strip()) if isinstance(node, yamltree.Scalar) else ""
        if word in _NEVER:
            return None
        if meeting.minutes > _LONGEST_REPEATED:
            raise self.error("a meeting that repeats lasts 23 hours at most", node)
        if word in _DAILY + _WEEKLY:
            weekdays = self.routine.days if word in _DAILY else frozenset(range(7))
        else:
            weekdays = frozenset[int]().union(*self.values(node, _weekdays))
        days = [d for d in self.window.days() if d.weekday() in weekdays]
        if not (days := [day for day in days if self._is_open(meeting, day)]):
            raise self.error(f"the window has no day on which {meeting.name!r} repeats", node)
        return Repeat(word in _WEEKLY, tuple(days))

    def _is_open(self, meeting: Meeting, day: date) -> bool:
        whole = Window(day, day).span(self.routine.zone)
        allowed = meeting.window is None or overlaps(meeting.window, *whole)
        return allowed and not covers(self.closed, *whole)


def _weekdays(text: str) -> frozenset[int]:
    try:
        return times.weekdays(text)
    except InputError:
        raise InputError(
            f"repeat takes daily, weekly or days such as Mon-Thu, not {text!r}"
        ) from None


def _distinct(groups: Iterable[list[Party]]) -> list[Party]:
    return list({party.name: party for group in groups for party in group}.values())


def _objection(meeting: Meeting, room: Party) -> str:
    """Why the meeting cannot be in this room at any time; empty if it can."""
    if room.capacity is not None and (count := len(meeting.attendees)) > room.capacity:
        return f"{meeting.name!r} has {count} attendees; {room.name!r} holds {room.capacity}"
    if meeting.location and room.location and meeting.location != room.location:
        where = f"{meeting.location!r}, but {room.name!r} is in {room.location!r}"
        return f"{meeting.name!r} is in {where}"
    return ""
