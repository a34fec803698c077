"""When a calendar's owner is busy. What cannot be understood is an error, never free time."""

import contextlib
import re
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta, tzinfo
from pathlib import Path
from typing import NamedTuple

from distcsp.plugins import Source, check_time, leave_note

from ..intervals import EVER, Interval, union, within, without
from . import files, icsfile, recurrence, rules
from .events import Calendar, Event
from .icsfile import Component
from .icsvalues import EventError
from .recurrence import Occurrence

NEAR_DAYS = 30  # a calendar with no event this near the window gets a note
# Processor time for a whole file, besides a share for each event that is read in full.
FILE_SECONDS = 20.0
_SHARE_SECONDS = 0.02
_TAKING_NO_TIME = ("VCALENDAR", "VTIMEZONE", "VTODO", "VJOURNAL", "STANDARD", "DAYLIGHT")


class Owner(NamedTuple):
    """Whose calendar it is."""

    name: str = ""
    email: str | None = None
    # Whether an event is an imported copy of a meeting that is being scheduled.
    is_ours: Callable[[Component], bool] = lambda _: False
    discreet: bool = False  # whether its path is private, so that no note may name it


def read(path: str, zone: tzinfo, window: Interval, owner: Owner | None = None) -> list[Interval]:
    """The busy times that overlap the window. `zone` is the zone of times that name none."""
    owner = owner or Owner()
    reader = _Reader(zone, window, owner)
    for source in files.texts(path):
        reader.read(source)
    busy = reader.busy + _unavailable(reader.availabilities, window)
    title = f"{owner.name}'s calendar" if owner.name else "A calendar"
    if unknown := union(reader.unknown):
        leave_note(
            f"{title} was exported without {_ranges(unknown, zone)}, so that time counts as busy."
        )
    if not reader.is_current:
        name = "" if owner.discreet else f" {Path(path).name!r}"
        leave_note(
            f"{title}{name} has no event within {NEAR_DAYS} "
            "days of the window, so it counts as free. Check that the export is up to date."
        )
    first, last = window
    return sorted(b for b in busy + unknown if max(b[0], first) < min(b[1], last))


class _Availability(NamedTuple):
    """A VAVAILABILITY (RFC 7953): within its span, its owner is busy unless available."""

    priority: int  # 1 is the highest, and 10 the lowest
    span: Interval
    available: list[Interval]


def _unavailable(availabilities: list[_Availability], window: Interval) -> list[Interval]:
    """A higher priority replaces a lower one throughout its span. Equals add to each other."""
    busy: list[Interval] = []
    for priority in sorted({each.priority for each in availabilities}, reverse=True):
        level = [each for each in availabilities if each.priority == priority]
        available = union(period for each in level for period in each.available)
        busy = without(union(busy + [each.span for each in level]), available)
    return within(busy, window)


def _ranges(periods: list[Interval], zone: tzinfo) -> str:
    def shown(instant: int, open_end: str) -> str:
        try:
            return f"{datetime.fromtimestamp(instant, zone):%Y-%m-%d %H:%M}"
        except (ValueError, OverflowError, OSError):
            return open_end

    texts = [f"{shown(a, 'any time')} to {shown(b, 'any time')}" for a, b in periods[:3]]
    return " and ".join(texts) + " and more" * (len(periods) > 3) or "no time"


class _Reader:
    """Gathers what the files of one calendar say."""

    def __init__(self, zone: tzinfo, window: Interval, owner: Owner) -> None:
        self.busy: list[Interval] = []
        self.unknown: list[Interval] = []  # in the window, but outside the export's stated range
        self.availabilities: list[_Availability] = []
        self.is_current = False  # it says something about the time near the window
        self._zone, self._window, self._owner = zone, window, owner
        self._days = recurrence.days_of(window)

    def read(self, source: Source) -> None:
        self._source = source
        self._deadline = time.thread_time() + FILE_SECONDS
        events: list[Event] = []
        covered: dict[str, list[Interval]] = {}  # by name, as one calendar may come in parts
        for component in icsfile.calendars(source):
            if component.text("CALSCALE").upper() not in ("", "GREGORIAN"):
                raise source.error("only Gregorian calendars are read", component.line)
            calendar = Calendar(component, self._zone, self._owner.email)
            stated: list[Interval] = []
            for entry in component.children:
                if entry.name == "VEVENT":
                    events.append(Event(entry, calendar))
                elif entry.name == "VFREEBUSY":
                    stated += self._free_busy(Event(entry, calendar))
                elif entry.name == "VAVAILABILITY":
                    self._availability(Event(entry, calendar))
                elif entry.name not in _TAKING_NO_TIME and _has_times(entry):
                    message = "this entry has times, but is neither a VEVENT nor a VFREEBUSY"
                    raise source.error(message, entry.line)
            with self._blaming(component):
                clip = _bounds(Event(component, calendar), "X-CLIPSTART", "X-CLIPEND")
            if stated or clip != EVER:
                covered.setdefault(calendar.name, []).extend(within(stated or [EVER], clip))
        for periods in covered.values():
            self._check_coverage(union(periods))
        self.busy += [
            (start, end)
            for start, end, event in self._occurrences(events)
            if not self._owner.is_ours(event.component)
        ]

    def _check_coverage(self, covered: list[Interval]) -> None:
        self.is_current = True
        if not within(covered, self._window):
            raise self._source.error(
                f"this export covers {_ranges(covered, self._zone)}, so it says nothing of the "
                f"window, {_ranges([self._window], self._zone)}; export the calendar again"
            )
        self.unknown += without([self._window], covered)

    def _occurrences(self, events: list[Event]) -> Iterator[Occurrence]:
        by_uid: dict[str | int, list[Event]] = {}
        for event in events:
            by_uid.setdefault(event.component.text("UID") or event.component.line, []).append(event)
        near = self._days.widened(NEAR_DAYS)
        for group in by_uid.values():
            check_time()
            reaches = recurrence.joint_reach(group)
            self.is_current = self.is_current or any(map(near.meets, reaches))
            if any(map(self._days.meets, reaches)):
                yield from recurrence.occurrences(group, reaches, self._window, self._blaming)

    def _free_busy(self, entry: Event) -> list[Interval]:
        """Adds its busy periods, and returns the range that it states, if any."""
        near = self._days.widened(NEAR_DAYS)
        with self._blaming(entry.component):
            periods, bounds = [], _bounds(entry, "DTSTART", "DTEND")
            # Some programs write each busy period as a VFREEBUSY with a title, like an event.
            if not entry.has("FREEBUSY") and entry.has("SUMMARY") and entry.has("DTEND"):
                periods, bounds = [bounds], EVER
            for item, given in entry.listed("FREEBUSY"):
                check_time()
                if given.parameters.get("FBTYPE", "").upper() != "FREE":
                    start, end = entry.period(item, given, "FREEBUSY")
                    if end is None:
                        raise EventError("a FREEBUSY period has no end")
                    periods.append((entry.instant(start), entry.instant(end)))
        self.busy += periods
        self.is_current |= any(near.meets(recurrence.days_of(each)) for each in periods)
        return [] if bounds == EVER else [bounds]

    def _availability(self, entry: Event) -> None:
        with self._blaming(entry.component):
            span = _bounds(entry, "DTSTART", "DTEND")
            priority = entry.component.text("PRIORITY") or "0"
            if not re.fullmatch("[0-9]", priority):
                raise EventError("its PRIORITY is not a number from 0 to 9")
        if within([span], self._window):
            parts = entry.component.children
            events = [Event(part, entry.calendar) for part in parts if part.name == "AVAILABLE"]
            available = within([(start, end) for start, end, _ in self._occurrences(events)], span)
            self.availabilities.append(_Availability(int(priority) or 10, span, available))
            self.is_current = True

    @contextlib.contextmanager
    def _blaming(self, entry: Component) -> Iterator[None]:
        """Names the event in any failure, by its line, UID and start but never by its text."""
        check_time()
        self._deadline += _SHARE_SECONDS
        try:
            yield
            if entry.properties.get("RRULE") and time.thread_time() > self._deadline:
                raise EventError(rules.TOO_LONG)
        except EventError as error:
            reason = str(error)
        except (ValueError, OverflowError, TypeError, LookupError, OSError):  # may quote the event
            reason = "its times or its rule (RRULE) are not valid"
        else:
            return
        uid, start = entry.text("UID"), re.match(r"\d{8}(T\d{6}Z?)?", entry.text("DTSTART"))
        name = "the calendar" if entry.name == "VCALENDAR" else "the event"
        name += (f" {uid[:200]!r}" if uid else "") + (f" of {start[0]}" if start else "")
        raise self._source.error(f"{name} cannot be understood: {reason}", entry.line) from None


def _has_times(entry: Component) -> bool:
    return any(part.text("DTSTART") or part.text("FREEBUSY") for part in [entry, *entry.children])


def _bounds(entry: Event, first: str, last: str) -> Interval:
    """A range that may be open at either end."""
    start, end = entry.time(first), entry.time(last)
    if start is not None and end is None and last == "DTEND":
        end = entry.end_by_duration(start)
    # A range that ends at 23:59:59 includes that last second.
    if isinstance(end, datetime) and (end.minute, end.second) == (59, 59) and end.year < 9999:
        end += timedelta(seconds=1)
    low = EVER[0] if start is None or start.year == 1 else entry.instant(start)
    high = EVER[1] if end is None else entry.instant(end)
    if high < low:
        raise EventError("it ends before it starts")
    return low, high
