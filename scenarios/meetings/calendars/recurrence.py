"""The occurrences of the events that share a UID: a series, its exceptions and its edits.

A higher SEQUENCE supersedes a lower one. Equals all count.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from distcsp.plugins import check_time

from ..intervals import Interval
from .events import Event
from .icsfile import Component
from .icsvalues import EventError, day_meant, seconds, written
from .reach import ALWAYS, SLACK, Days, day_of, reach
from .rules import Rule, parts_of

# Within it, any failure is blamed on the entry.
Blaming = Callable[[Component], AbstractContextManager[None]]
_MARGIN = timedelta(hours=3)  # more than clocks are ever moved


class Occurrence(NamedTuple):
    start: int
    end: int
    event: Event


def days_of(window: Interval) -> Days:
    epoch = date(1970, 1, 1).toordinal()
    return Days(epoch + window[0] // 86400, epoch + window[1] // 86400)


def joint_reach(events: list[Event]) -> list[Days]:
    """Each event's reach, given that it may take its length from another, or be moved by one."""
    reaches = [reach(event.component) for event in events]
    moves, longest = 0.0, _longest(events) if len(events) > 1 else 0
    for index, event in enumerate(events):
        if "RECURRENCE-ID" in event.component.properties and not event.has("DTEND", "DURATION"):
            reaches[index] = Days(reaches[index].first, reaches[index].last + longest)
        own = reaches[index]
        if _range(event):
            replaced = _replaced_day(event)
            if replaced is None or event.has("RRULE"):
                return [ALWAYS] * len(events)
            moves = max(moves, abs(own.first - replaced), abs(own.last - replaced))
    if moves:
        whole = Days(min(r.first for r in reaches), max(r.last for r in reaches)).widened(moves)
        return [whole] * len(events)
    return reaches


def occurrences(
    events: list[Event], reaches: list[Days], window: Interval, blaming: Blaming
) -> list[Occurrence]:
    """Those that take time. They cover the window, and perhaps a little more."""
    if len(events) == 1 and not events[0].has("RRULE", "RDATE"):
        return _once(events[0], blaming)
    masters = _latest([event for event in events if not event.has("RECURRENCE-ID")])
    days = days_of(window)
    edits = _edits_that_matter(events, reaches, days)
    if all(event.free for event in masters + edits):
        return []
    found: list[Occurrence] = []
    for master in masters:
        if not edits and not master.has("RRULE", "RDATE"):
            found += _once(master, blaming) if reach(master.component).meets(days) else []
            continue
        with blaming(master.component):
            series = _Series(master)
        for edit in edits:
            with blaming(edit.component):
                series.add(edit)
        with blaming(master.component):
            found += series.occurrences(window)
    if not masters:  # the owner is invited to single occurrences
        versions: dict[str, list[Event]] = {}
        for edit in edits:
            versions.setdefault(edit.component.text("RECURRENCE-ID"), []).append(edit)
        for edit in (each for same in versions.values() for each in _latest(same)):
            found += _once(edit, blaming) if reach(edit.component).meets(days) else []
    # An edit of all later occurrences may bring a rule of its own.
    rules = [_rules(master) for master in masters if edits]
    for edit in edits:
        if _range(edit) and edit.has("RRULE") and _rules(edit) not in rules:
            with blaming(edit.component):
                found += _Series(edit).occurrences(window)
    return list(dict.fromkeys(found))


def _rules(event: Event) -> list[dict[str, str]]:
    return [parts_of(given.value) for given in event.component.every("RRULE")]


def _range(event: Event) -> str:
    given = event.component.every("RECURRENCE-ID")
    return given[0].parameters.get("RANGE", "").upper() if given else ""


def _replaced_day(event: Event) -> int | None:
    return day_of(event.component.text("RECURRENCE-ID"))


def _latest(versions: list[Event]) -> list[Event]:
    highest = max((event.sequence for event in versions), default=0)
    return [event for event in versions if event.sequence == highest]


def _once(event: Event, blaming: Blaming) -> list[Occurrence]:
    if event.free:
        return []
    with blaming(event.component):
        return [Occurrence(*event.with_travel(*map(event.instant, event.span())), event)]


def _edits_that_matter(events: list[Event], reaches: list[Days], window: Days) -> list[Event]:
    """Those that may lie in the window or take an occurrence out of it, in all their versions."""
    edits = [(e, r) for e, r in zip(events, reaches, strict=True) if e.has("RECURRENCE-ID")]
    if not edits:
        return []
    near = window.widened(_longest(events) + SLACK)
    moved_in = {
        day + shift
        for edit, own in edits
        if own.meets(window) and (day := _replaced_day(edit)) is not None
        for shift in range(-SLACK, SLACK + 1)
    }
    return [
        edit
        for edit, _ in edits
        if (day := _replaced_day(edit)) is None or day in moved_in or near.meets(Days(day, day))
    ]


def _longest(events: list[Event]) -> float:
    """At least as many days as any occurrence of the series lasts, unless it is edited."""
    longest = 0.0
    for master in (event for event in events if "RECURRENCE-ID" not in event.component.properties):
        if any("/" in item for item, _ in master.listed("RDATE")):
            return math.inf
        single, given = Component("", 0), master.component.properties
        single.properties = {key: given[key] for key in given.keys() - {"RRULE", "RDATE"}}
        first, last = reach(single)
        longest = max(longest, last - first)
    return longest


class _Shape(NamedTuple):
    """An event's first occurrence, which the later ones copy. Times are on the series' clocks."""

    event: Event
    start: datetime
    length: timedelta  # on the clocks
    seconds: int  # as they really pass; 0 for whole days, which follow the clocks alone
    first: Interval


class _Series:
    """Takes a recurring event, then the events that replace some of its occurrences.

    An occurrence is known by its original start, as the clocks of the series' own zone show it.
    """

    def __init__(self, master: Event) -> None:
        start, _ = master.span()
        self._timed = isinstance(start, datetime)
        self._zone = getattr(start, "tzinfo", None) or master.calendar.zone
        self._event = master
        self._master = self._shape(master)
        self._rules = [
            Rule(given.value, self._master.start)
            for given in master.component.every("RRULE")
            if given.value
        ]
        self._edits: dict[datetime, list[_Shape]] = {}

    def add(self, edit: Event) -> None:
        if _range(edit) not in ("", "THISANDFUTURE"):
            raise EventError("its RANGE is not THISANDFUTURE")
        replaced = edit.time("RECURRENCE-ID", self._zone)
        assert replaced is not None
        original = self._original(replaced)
        shape = self._shape(edit)
        if not edit.has("DTEND", "DURATION"):
            start = shape.start if edit.has("DTSTART") else original
            start_at, end_at = self._placed(self._master, start)
            end_at = max(end_at, shape.first[1]) if edit.has("DTSTART") else end_at
            shape = self._master._replace(event=edit, start=start, first=(start_at, end_at))
        versions = [*self._edits.get(original, ()), shape]
        latest = _latest([each.event for each in versions])
        self._edits[original] = [each for each in versions if each.event in latest]

    def occurrences(self, window: Interval) -> Iterator[Occurrence]:
        # Each shape holds from one original start on, and moves the occurrences by so much.
        stretches = [(datetime.min, self._master, timedelta())]
        for original, versions in sorted(self._edits.items()):
            for shape in versions:
                if _range(shape.event):
                    stretches.append((original, shape, shape.start - original))
                if not shape.event.free and not self._is_withdrawn(original, shape.event):
                    yield Occurrence(*shape.event.with_travel(*shape.first), shape.event)
        for since, shape, shift in stretches:
            if shape.event.free:
                continue
            until = min((other for other, _, _ in stretches if other > since), default=datetime.max)
            there, back = shape.event.with_travel(0, 0)
            earliest = self._shown(window[0] - back) - shift - _MARGIN
            first = earliest - min(shape.length, earliest - datetime.min)
            last = self._shown(window[1] - there) - shift + _MARGIN
            for original, end in self._originals(first, last):
                check_time()
                if since <= original < until and original not in self._edits:
                    start_at, end_at = self._placed(shape, original + shift)
                    if end is not None:
                        end_at = seconds(end + shift, self._zone)
                    yield Occurrence(start_at + there, end_at + back, shape.event)

    def _is_withdrawn(self, original: datetime, edit: Event) -> bool:
        """Whether the series has dropped the occurrence since it was edited.

        Some programs write an edit as an EXDATE and a new event, so an EXDATE alone proves nothing.
        """
        if edit.sequence >= self._event.sequence:
            return False
        if edit.has("RRULE"):  # an earlier form of the whole series
            return all(start != original for start, _ in self._originals(original, original))
        return not {original, original.date()}.isdisjoint(self._excluded(original, original))

    def _originals(self, first: datetime, last: datetime) -> list[tuple[datetime, datetime | None]]:
        """The starts in this range, and all that RDATE lists. A listed period has its own end."""
        start, event = self._master.start, self._event
        ends = [self._until(rule) for rule in self._rules]
        starts = {start} if not ends or start <= max(ends) else set()
        for rule, end in zip(self._rules, ends, strict=True):
            starts.update(rule.between(first, min(last, end)))
        found = {(each, None) for each in starts if first <= each <= last}
        periods: set[tuple[datetime, datetime | None]] = set()
        for item, given in event.listed("RDATE"):
            check_time()
            begins, ends_at = event.period(item, given, "RDATE", self._zone)
            if ends_at is not None:
                periods.add((self._local(begins), self._local(ends_at)))
            elif first <= self._original(begins) <= last:
                periods.add((self._original(begins), None))
        every = sorted(found | periods, key=lambda pair: pair[0])
        excluded = self._excluded(every[0][0], every[-1][0]) if every else set()
        return [pair for pair in every if excluded.isdisjoint((pair[0], pair[0].date()))]

    def _excluded(self, first: datetime, last: datetime) -> set[date]:
        """The original starts, and the whole days, that EXDATE names in or near this range."""
        near = Days(first.toordinal(), last.toordinal()).widened(SLACK)
        found: set[date] = set()
        for item, given in self._event.listed("EXDATE"):
            day = day_of(item.strip())
            if day is None or near.first <= day <= near.last:
                moment, _ = self._event.period(item, given, "EXDATE", self._zone)
                found.add(self._original(moment) if isinstance(moment, datetime) else moment)
        return found

    def _shape(self, event: Event) -> _Shape:
        start, end = event.span()
        first = (event.instant(start), event.instant(end))
        shown = self._local(start)
        length = max(self._local(end) - shown, timedelta())
        passing = first[1] - first[0] if isinstance(start, datetime) else 0
        return _Shape(event, shown, length, passing, first)

    def _placed(self, shape: _Shape, start: datetime) -> Interval:
        """Programs differ on a DTEND across a change of the clocks, so the later end counts."""
        begins, event = seconds(start, self._zone), shape.event
        end = (
            None if event.has("DTEND") else event.end_by_duration(start.replace(tzinfo=self._zone))
        )
        if end is not None and event.instant(end) > begins:
            return begins, event.instant(end)
        return begins, max(seconds(start + shape.length, self._zone), begins + shape.seconds)

    def _shown(self, instant: int) -> datetime:
        return self._local(datetime.fromtimestamp(instant, UTC))

    def _local(self, moment: date) -> datetime:
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, time(), self._event.calendar.zone)
        return moment.astimezone(self._zone).replace(tzinfo=None)

    def _original(self, moment: date) -> datetime:
        """The occurrence that a value names, though it be a date for a time or the reverse."""
        if not isinstance(moment, datetime):
            return datetime.combine(moment, self._master.start.time())
        return self._local(moment) if self._timed else datetime.combine(self._day(moment), time())

    def _day(self, moment: datetime) -> date:
        if moment.tzinfo is UTC and (shown := self._local(moment)).time() == time():
            return shown.date()
        return day_meant(moment)

    def _until(self, rule: Rule) -> datetime:
        if rule.until is None:
            return datetime.max
        until = written(rule.until, "UNTIL")
        if not isinstance(until, datetime):
            return datetime.combine(until, time.max)
        if until.tzinfo is None or not 1 < until.year < 3000:
            return until.replace(tzinfo=None)
        return self._local(until) if self._timed else datetime.combine(self._day(until), time.max)
