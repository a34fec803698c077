"""When a calendar's owner is busy. What cannot be understood is an error, never free time."""

import contextlib
import difflib
import os
import re
import sys
import time
from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo
from types import FrameType
from typing import Any, NamedTuple

from distcsp.plugins import Source, UnreachableError, fold

from ..intervals import Interval
from . import icsfile
from .icsfile import Component
from .icsvalues import Clock, EventError, seconds
from .recurrence import Event, Series

# Processor time for expanding one event, and for a whole file besides a share for each event.
EVENT_SECONDS = 3.0
FILE_SECONDS = 20.0
_SHARE_SECONDS = 0.02
_TAKING_NO_TIME = ("VCALENDAR", "VTIMEZONE", "VTODO", "VJOURNAL", "STANDARD", "DAYLIGHT")


class Busy(NamedTuple):
    start: int
    end: int
    uid: str


class _TooLong(BaseException):
    """Not an Exception, so that no library takes it for one of its own."""


def read(path: str, owner: tzinfo, window: Interval) -> list[Busy]:
    """The busy times that overlap the window. `owner` is the zone of times that name none."""
    return _CalendarReader(Source.open(_located(path)), owner, window).busy()


def _located(path: str) -> str:
    """Forgives what Windows does: backslashes, and a name in another letter case."""
    path = os.path.expanduser(path)
    if not os.path.exists(path):
        folder, name = os.path.split(path.replace("\\", "/"))
        beside = os.listdir(folder) if os.path.isdir(folder) and os.access(folder, os.R_OK) else []
        same = [other for other in beside if fold(other) == fold(name)]
        if len(same) != 1:
            close = difflib.get_close_matches(name, beside, n=1, cutoff=0.8)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise UnreachableError(f"there is no calendar file {path!r}{hint}")
        path = os.path.join(folder, same[0])
    if not os.access(path, os.R_OK):
        raise UnreachableError(f"permission to read the calendar {path!r} is denied")
    return path


class _CalendarReader:
    def __init__(self, source: Source, owner: tzinfo, window: Interval) -> None:
        self._source, self._owner, self._window = source, owner, window
        self._deadline = time.thread_time() + FILE_SECONDS
        margins = (window[0] - 2 * 86400, window[1] + 2 * 86400)
        self._days = [f"{datetime.fromtimestamp(end, UTC):%Y%m%d}" for end in margins]

    def busy(self) -> list[Busy]:
        found: list[Busy] = []
        by_uid: dict[str | int, list[Event]] = {}
        for calendar in icsfile.calendars(self._source):
            if calendar.text("CALSCALE").upper() not in ("", "GREGORIAN"):
                raise self._source.error("only Gregorian calendars are read", calendar.line)
            clock = Clock(calendar, self._owner)
            for entry in calendar.children:
                if entry.name == "VEVENT":
                    key = entry.text("UID") or entry.line
                    by_uid.setdefault(key, []).append(Event(entry, clock))
                elif entry.name == "VFREEBUSY":
                    found += [Busy(*period, "") for period in self._periods(entry, clock)]
                elif entry.name == "VAVAILABILITY" or (
                    entry.name not in _TAKING_NO_TIME and entry.text("DTSTART")
                ):
                    message = "this entry has times, but is neither a VEVENT nor a VFREEBUSY"
                    raise self._source.error(message, entry.line)
        for key, events in by_uid.items():
            found += [Busy(*period, str(key)) for period in self._occurrences(events)]
        first, last = self._window
        return sorted(b for b in found if max(b.start, first) < min(b.end, last))

    def _periods(self, entry: Component, clock: Clock) -> list[Interval]:
        found = []
        with self._reading(entry):
            for start, end in clock.times(entry, "FREEBUSY"):
                if end is None:
                    raise EventError("a FREEBUSY period has no end")
                found.append((seconds(start, self._owner), seconds(end, self._owner)))
        return found

    def _occurrences(self, events: list[Event]) -> list[Interval]:
        """Of the events that share a UID. A higher SEQUENCE supersedes; equals all count."""
        if all(event.free for event in events):
            return []
        overrides = [event for event in events if event.has("RECURRENCE-ID")]
        masters = [event for event in events if not event.has("RECURRENCE-ID")]
        found: list[Interval] = []
        for master in _latest(masters):
            if not overrides and not master.has("RRULE", "RDATE"):
                found += self._once(master)
                continue
            with self._reading(master.component):
                series = Series(master)
            for override in overrides:
                with self._reading(override.component):
                    series.override(override)
            with self._reading(master.component):
                found += series.busy(self._window)
        if not masters:  # the owner is invited to single occurrences
            versions: dict[str, list[Event]] = {}
            for event in overrides:
                versions.setdefault(event.component.text("RECURRENCE-ID"), []).append(event)
            found += [i for same in versions.values() for e in _latest(same) for i in self._once(e)]
        return found

    def _once(self, event: Event) -> list[Interval]:
        ends = [event.component.text(name)[:8] for name in ("DTSTART", "DTEND")]
        # Most of an export is years away, where no zone or time of day can matter.
        dated = all(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d", end) for end in ends)
        if event.free or (dated and (max(ends) < self._days[0] or min(ends) > self._days[1])):
            return []
        with self._reading(event.component):
            start, end = event.span()
            return [(seconds(start, self._owner), seconds(end, self._owner))]

    @contextlib.contextmanager
    def _reading(self, entry: Component) -> Iterator[None]:
        """Names the event in any failure, by its line, UID and start but never by its text."""
        self._deadline += _SHARE_SECONDS
        try:
            with _until(min(self._deadline, time.thread_time() + EVENT_SECONDS)):
                yield
        except _TooLong:
            reason = "its rule, or its time zone's, repeats too often or never comes round"
        except EventError as error:
            reason = str(error)
        except Exception:  # the libraries raise many kinds, and may quote the event
            reason = "its times or its rule (RRULE) are not valid"
        else:
            return
        uid, start = entry.text("UID"), re.match(r"\d{8}(T\d{6}Z?)?", entry.text("DTSTART"))
        name = (
            "the event" + (f" {uid[:200]!r}" if uid else "") + (f" of {start[0]}" if start else "")
        )
        raise self._source.error(f"{name} cannot be understood: {reason}", entry.line) from None


def _latest(versions: list[Event]) -> list[Event]:
    highest = max((event.sequence for event in versions), default=0)
    return [event for event in versions if event.sequence == highest]


@contextlib.contextmanager
def _until(deadline: float) -> Iterator[None]:
    """Interrupts this thread at a deadline in processor time.

    dateutil looks for a rule's next date up to the year 9999, if need be second by second, and has
    no limit to set. A signal would serve only the main thread, so a trace function watches.
    """
    calls = 0

    def watch(frame: FrameType, *_: Any) -> None:
        nonlocal calls
        calls += 1
        if calls >= 64 and frame.f_globals.get("__name__") == "dateutil.rrule":
            calls = 0
            if time.thread_time() > deadline:
                raise _TooLong

    previous = sys.gettrace()
    sys.settrace(watch)
    try:
        yield
    finally:
        sys.settrace(previous)
