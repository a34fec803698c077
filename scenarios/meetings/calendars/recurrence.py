"""The occurrences of an event, from its rules, its exceptions and its moved instances.

recurring-ical-events does the expanding. It is given every time as the series' own clocks show it,
without a zone, because it confuses a time in UTC with a local time that has the same digits.
"""

import re
import warnings
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any, NamedTuple

import icalendar
import recurring_ical_events

from ..intervals import Interval
from .icsfile import Component
from .icsvalues import Clock, EventError, length, seconds, written

_MARGIN = timedelta(hours=3)  # more than clocks are put back
_RULE_RANGES = {
    "INTERVAL": range(1, 100_000),
    "COUNT": range(1, 2**63),
    "BYMONTH": range(1, 13),
    "BYMONTHDAY": range(-31, 32),
    "BYYEARDAY": range(-366, 367),
    "BYWEEKNO": range(-53, 54),
}


class Event(NamedTuple):
    component: Component
    clock: Clock

    @property
    def free(self) -> bool:
        text = self.component.text
        shown = text("TRANSP") or text("X-MICROSOFT-CDO-BUSYSTATUS")
        return text("STATUS").upper() == "CANCELLED" or shown.upper() in ("TRANSPARENT", "FREE")

    @property
    def sequence(self) -> int:
        text = self.component.text("SEQUENCE")
        return int(text) if re.fullmatch(r"[0-9]{1,18}", text) else 0

    def has(self, *names: str) -> bool:
        return any(self.component.text(name) for name in names)

    def time(self, name: str, floating: tzinfo | None = None) -> date | None:
        given = self.component.every(name)
        if any(other != given[0] for other in given):
            raise EventError(f"it has more than one {name}")
        return self.clock.time(given[0].value, given[0], name, floating) if given else None

    def span(self) -> tuple[date, date]:
        start = self.time("DTSTART") or self.time("RECURRENCE-ID")
        if start is None:
            raise EventError("it has no start (DTSTART)")
        end = self.time("DTEND", getattr(start, "tzinfo", None))
        if end is None and self.component.every("DURATION"):
            end = self._after(start, length(self.component.text("DURATION")))
        owner = self.clock.owner
        if end is None or seconds(end, owner) == seconds(start, owner):
            end = start if isinstance(start, datetime) else start + timedelta(days=1)
        if seconds(end, owner) < seconds(start, owner):
            raise EventError("it ends before it starts")
        return start, end

    def _after(self, start: date, duration: timedelta) -> date:
        """Days follow the clocks across a change to summer time; hours do not."""
        if not isinstance(start, datetime):
            start = datetime.combine(start, time(), self.clock.owner)
        days = timedelta(
            duration.days if re.search("[DWdw]", self.component.text("DURATION")) else 0
        )
        return (start + days).astimezone(UTC) + (duration - days)


class Series:
    """Takes a recurring event, then the events that replace some of its occurrences."""

    def __init__(self, master: Event) -> None:
        self._start, _ = master.span()
        self._zone = master.clock.recurring_zone(self._start)
        self._owner = master.clock.owner
        self._events = [self._event(master)]
        first = self._events[0]
        for start, end in master.clock.times(master.component, "RDATE", self._zone):
            period = None if end is None else (self._local(start), self._local(end))
            first.add("RDATE", [period or self._instance(start)])
        for start, _ in master.clock.times(master.component, "EXDATE", self._zone):
            first.add("EXDATE", [self._instance(start) if isinstance(start, datetime) else start])

    def override(self, event: Event) -> None:
        replaced = event.time("RECURRENCE-ID", self._zone)
        assert replaced is not None
        reach = event.component.every("RECURRENCE-ID")[0].parameters.get("RANGE", "").upper()
        if reach not in ("", "THISANDFUTURE"):
            raise EventError("its RANGE is not THISANDFUTURE")
        made = self._event(event)
        made.add("RECURRENCE-ID", self._instance(replaced), {"RANGE": reach} if reach else None)
        if not event.has("DTEND", "DURATION"):
            first = self._events[0]
            made["DTEND"].dt = made["DTSTART"].dt + (first["DTEND"].dt - first["DTSTART"].dt)
        self._events.append(made)

    def busy(self, window: Interval) -> Iterator[Interval]:
        """Covers the window, and a little more."""
        calendar = icalendar.Calendar()
        calendar.subcomponents = self._events
        first, last = (self._local(datetime.fromtimestamp(end, UTC)) for end in window)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # a rule with COUNT and UNTIL
            found = recurring_ical_events.of(calendar).between(first - _MARGIN, last + _MARGIN)
        for each in found:
            if "TRANSP" not in each:
                yield seconds(each["DTSTART"].dt, self._zone), seconds(each["DTEND"].dt, self._zone)

    def _event(self, event: Event) -> Any:
        start, end = map(self._local, event.span())
        made = icalendar.Event()
        made.add("UID", "series")
        made.add("SEQUENCE", event.sequence % 2**31)
        made.add("DTSTART", start)
        made.add("DTEND", max(start, end))
        for given in event.component.every("RRULE"):
            if given.value:
                made.add("RRULE", self._rule(given.value))
        if event.free:
            made.add("TRANSP", "TRANSPARENT")
        return made

    def _local(self, moment: date) -> datetime:
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, time(), self._owner)
        return moment.astimezone(self._zone).replace(tzinfo=None)

    def _instance(self, moment: date) -> datetime:
        """The occurrence that a value names, though it be a date for a time or the reverse."""
        if not isinstance(moment, datetime):
            return datetime.combine(moment, self._local(self._start).time())
        if isinstance(self._start, datetime):
            return self._local(moment)
        return datetime.combine(moment if moment.time() == time() else self._local(moment), time())

    def _rule(self, text: str) -> Any:
        pairs = (part.partition("=") for part in "".join(text.upper().split()).split(";"))
        parts = {key: value for key, _, value in pairs if key and not key.startswith("X-")}
        if parts.get("COUNT", "").startswith("-"):  # written by some programs for "no limit"
            del parts["COUNT"]
        if parts.get("RSCALE") == "GREGORIAN" and parts.get("SKIP", "OMIT") == "OMIT":
            parts = {key: value for key, value in parts.items() if key not in ("RSCALE", "SKIP")}
        if "UNTIL" in parts:
            parts["UNTIL"] = self._until(written(parts["UNTIL"], "UNTIL"))
        try:
            for key in parts.keys() & _RULE_RANGES.keys():
                if any(
                    int(n) == 0 or int(n) not in _RULE_RANGES[key] for n in parts[key].split(",")
                ):
                    raise ValueError
            if "FREQ" not in parts or not all(parts.values()):
                raise ValueError
            return icalendar.vRecur(
                icalendar.vRecur.from_ical(";".join(f"{k}={v}" for k, v in parts.items()))
            )
        except ValueError:
            raise EventError("its rule (RRULE) is not valid") from None

    def _until(self, until: date) -> str:
        if not isinstance(until, datetime):
            last = datetime.combine(until, time(23, 59, 59))
        elif until.tzinfo is None or not 1 < until.year < 3000:
            last = until.replace(tzinfo=None)
        elif isinstance(self._start, datetime):
            last = self._local(until)
        else:
            last = max(self._local(until), until.replace(tzinfo=None))
        return re.sub("[-:]", "", last.isoformat())
