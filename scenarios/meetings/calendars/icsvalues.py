"""The times in a calendar's properties, each in its zone."""

import io
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from dateutil.tz import tzical
from icalendar import vDuration

from . import zones
from .icsfile import Component, Property, unescape

_DURATION: Any = vDuration  # which has no annotations
_TIME = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(?:T(\d\d):?(\d\d)(?::?(\d\d))?)?(Z?)")


class EventError(Exception):
    """What is wrong with an event. It quotes no text of the event, so it may be shown."""


def written(text: str, name: str) -> date:
    """A date, a time in UTC, or a time without a zone."""
    match = _TIME.fullmatch(text.strip().upper())
    try:
        if match is None:
            raise ValueError
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
        if match[4] is None:
            return date(year, month, day)
        zone = UTC if match[7] else None
        return datetime(year, month, day, hour, minute, min(second, 59), tzinfo=zone)
    except ValueError:
        raise EventError(f"its {name} is not a date or a time") from None


def length(text: str) -> timedelta:
    try:
        if re.search(r"\d", text):
            found: timedelta = _DURATION.from_ical(text.strip().upper())
            return found
    except ValueError:
        pass
    raise EventError("its duration is not of the form PT1H30M")


def seconds(moment: date, zone: tzinfo) -> int:
    """Since 1970. A date, or a time without a zone, is taken to be in `zone`."""
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return int(moment.replace(tzinfo=moment.tzinfo or zone).timestamp())


class Clock:
    """Knows one calendar's zones. `owner` is the zone of all-day events and floating times."""

    def __init__(self, calendar: Component, owner: tzinfo) -> None:
        self.owner = owner
        self._definitions = {
            unescape(child.text("TZID")): child
            for child in calendar.children
            if child.name == "VTIMEZONE"
        }
        self._zones: dict[str, tzinfo] = {}
        self._default = unescape(calendar.text("X-WR-TIMEZONE"))

    @property
    def default(self) -> tzinfo:
        return self._zone(self._default) if self._default else self.owner

    def time(self, text: str, given: Property, name: str, floating: tzinfo | None = None) -> date:
        """A date, or a time with a zone."""
        moment = written(text, name)
        if not isinstance(moment, datetime) or moment.tzinfo:
            return moment
        if tzid := given.parameters.get("TZID"):
            return moment.replace(tzinfo=self._zone(tzid))
        return moment.replace(tzinfo=floating or self.default)

    def times(
        self, event: Component, name: str, floating: tzinfo | None = None
    ) -> Iterator[tuple[date, date | None]]:
        """The items of a property that lists times or periods; a period has an end."""
        for given in event.every(name):
            if name == "FREEBUSY" and given.parameters.get("FBTYPE", "").upper() == "FREE":
                continue
            for item in filter(str.strip, given.value.split(",")):
                first, slash, last = item.partition("/")
                start, end = self.time(first, given, name, floating), None
                if "P" in last.upper():
                    end = start + length(last)
                elif slash:
                    end = self.time(last, given, name, floating)
                if end is not None and seconds(end, self.owner) < seconds(start, self.owner):
                    raise EventError(f"a period in its {name} ends before it starts")
                yield start, end

    def recurring_zone(self, start: date) -> tzinfo:
        """The zone whose clocks a series follows. X-WR-TIMEZONE stands in for UTC."""
        if not isinstance(start, datetime) or start.tzinfo is None:
            return self.owner
        return self.default if start.tzinfo is UTC and self._default else start.tzinfo

    def _zone(self, tzid: str) -> tzinfo:
        if tzid not in self._zones:
            # The database knows a city's history best. Any other name means what the file says.
            found = ("/" in tzid and _named(tzid)) or self._defined(tzid) or _named(tzid)
            if not found:
                raise EventError(
                    f"its time zone {tzid[:80]!r} is unknown, and not defined in the file"
                )
            self._zones[tzid] = found
        return self._zones[tzid]

    def _defined(self, tzid: str) -> tzinfo | None:
        if tzid not in self._definitions:
            return None
        lines = ["BEGIN:VTIMEZONE", "TZID:defined"]
        for part in self._definitions[tzid].children:
            lines.append(f"BEGIN:{part.name}")
            for name in ("DTSTART", "RRULE", "RDATE", "EXDATE", "TZOFFSETFROM", "TZOFFSETTO"):
                # The onsets are local times, and dateutil refuses to compare those with UTC.
                values = (re.sub(r"(?<=\d)Z| ", "", given.value) for given in part.every(name))
                lines += [f"{name}:{value}" for value in values]
            lines.append(f"END:{part.name}")
        try:
            found: tzinfo | None = tzical(io.StringIO("\n".join([*lines, "END:VTIMEZONE"]))).get()
        except (ValueError, TypeError, IndexError):
            return None
        return found


def _named(tzid: str) -> tzinfo | None:
    """Some programs put a prefix of their own first: /example.org/2020/Europe/Paris."""
    parts = tzid.split("/")[-4:]
    names = ("/".join(parts[start:]) for start in range(max(1, len(parts) - 1)))
    return next((ZoneInfo(key) for key in map(zones.find, names) if key), None)
