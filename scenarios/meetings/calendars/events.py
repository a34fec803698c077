"""One event of a calendar: when it is, and whether it leaves the calendar's owner free."""

import contextlib
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import NamedTuple
from urllib.parse import unquote

from ..intervals import Interval
from . import zones
from .defined_zone import defined
from .icsfile import SHOWN_AS, TRAVEL, Component, Property, unescape
from .icsvalues import EventError, length, seconds, written


class Calendar:
    """One VCALENDAR's zones and owner. `zone` is the owner's, which all-day events are in."""

    def __init__(self, component: Component, zone: tzinfo, email: str | None) -> None:
        self.zone = zone
        self.name = unescape(component.text("X-WR-CALNAME"))
        given = (email or "", self.name, component.text("X-OWNER"))
        self.addresses = {_address(text) for text in given if "@" in text}
        self._definitions = {
            unescape(child.text("TZID")): child
            for child in component.children
            if child.name == "VTIMEZONE"
        }
        self._zones: dict[str, tzinfo] = {}
        self._default = unescape(component.text("X-WR-TIMEZONE"))

    def time(self, text: str, given: Property, name: str, floating: tzinfo | None = None) -> date:
        """A date, or a time with a zone."""
        moment = written(text, name)
        if not isinstance(moment, datetime) or moment.tzinfo:
            return moment
        tzid = given.parameters.get("TZID") or ("" if floating else self._default)
        return moment.replace(tzinfo=self._named(tzid) if tzid else floating or self.zone)

    def _named(self, tzid: str) -> tzinfo:
        if tzid not in self._zones:
            # The database knows a city's history best. Any other name means what the file says.
            found = zones.exact(tzid) or self._defined(tzid) or zones.guessed(tzid)
            if not found:
                raise EventError(
                    f"its time zone {tzid[:80]!r} is unknown, and not defined in the file"
                )
            self._zones[tzid] = found
        return self._zones[tzid]

    def _defined(self, tzid: str) -> tzinfo | None:
        alike = (each for key, each in self._definitions.items() if key.lower() == tzid.lower())
        component = self._definitions.get(tzid) or next(alike, None)
        return None if component is None else defined(component)


class Event(NamedTuple):
    component: Component
    calendar: Calendar

    @property
    def free(self) -> bool:
        """Properties that contradict each other leave the owner busy."""
        if self.component.properties.keys().isdisjoint(("STATUS", "TRANSP", *SHOWN_AS)):
            return self._declined()
        shown = self._says(*SHOWN_AS) & {"FREE", "TENTATIVE", "BUSY", "OOF"}
        transparent = shown == {"FREE"} if shown else self._says("TRANSP") == {"TRANSPARENT"}
        return transparent or self._says("STATUS") == {"CANCELLED"} or self._declined()

    def _says(self, *names: str) -> set[str]:
        return {given.value.upper() for name in names for given in self.component.every(name)}

    def _declined(self) -> bool:
        """The owner may have several addresses, and has then declined at each that is invited."""
        if all(name != "ATTENDEE" for name, _ in self.component.unparsed):
            return False
        # An organiser's own answer comes last, and counts.
        answers = {
            address: given.parameters.get("PARTSTAT", "").upper()
            for name in ("ORGANIZER", "ATTENDEE")
            for given in self.component.every(name)
            for address in map(_address, (given.value, given.parameters.get("EMAIL", "")))
            if address in self.calendar.addresses
        }
        return set(answers.values()) == {"DECLINED"}

    @property
    def sequence(self) -> int:
        text = self.component.text("SEQUENCE")
        return int(text) if re.fullmatch(r"[0-9]{1,18}", text) else 0

    def has(self, *names: str) -> bool:
        for name in names:
            for given in self.component.every(name):
                if given.value:
                    return True
        return False

    def time(self, name: str, floating: tzinfo | None = None) -> date | None:
        given = self.component.every(name)
        if any(other != given[0] for other in given):
            raise EventError(f"it has more than one {name}")
        return self.calendar.time(given[0].value, given[0], name, floating) if given else None

    def listed(self, name: str) -> Iterator[tuple[str, Property]]:
        """The items of a property that lists times or periods."""
        for given in self.component.every(name):
            yield from ((item, given) for item in given.value.split(",") if item.strip())

    def period(
        self, item: str, given: Property, name: str, floating: tzinfo | None = None
    ) -> tuple[date, date | None]:
        """A listed item. Only a period has an end."""
        first, slash, last = item.partition("/")
        start, end = self.calendar.time(first, given, name, floating), None
        if "P" in last.upper():
            end = self._after(start, last)
        elif slash:
            end = self.calendar.time(last, given, name, floating)
        if end is not None and self.instant(end) < self.instant(start):
            raise EventError(f"a period in its {name} ends before it starts")
        return start, end

    def instant(self, moment: date) -> int:
        return seconds(moment, self.calendar.zone)

    def span(self) -> tuple[date, date]:
        start = self.time("DTSTART") or self.time("RECURRENCE-ID")
        if start is None:
            raise EventError("it has no start (DTSTART)")
        end = self.time("DTEND", getattr(start, "tzinfo", None)) or self.end_by_duration(start)
        lasts = 0 if end is None else self.instant(end) - self.instant(start)
        if lasts < 0:
            raise EventError("it ends before it starts")
        if end is None or not lasts:
            end = start if isinstance(start, datetime) else start + timedelta(days=1)
        return start, end

    def end_by_duration(self, start: date) -> date | None:
        """The longest DURATION counts, since another may be a stray line of a description."""
        texts, ends = [given.value for given in self.component.every("DURATION")], []
        for text in texts:
            with contextlib.suppress(EventError):
                ends.append(self._after(start, text))
        if texts and not ends:
            length(texts[0])  # raises the reason
        return max(ends, key=self.instant, default=None)

    def with_travel(self, start: int, end: int) -> Interval:
        """Apple records the journey to an event, and the one back, beside its times."""
        if self.component.properties.keys().isdisjoint(TRAVEL):
            return start, end
        there, back = (
            max((int(abs(length(given.value)).total_seconds()) for given in journeys), default=0)
            for journeys in map(self.component.every, TRAVEL)
        )
        return start - there, end + back

    def _after(self, start: date, text: str) -> date:
        """Days follow the clocks across a change to summer time; hours do not."""
        if not isinstance(start, datetime):
            start = datetime.combine(start, time(), self.calendar.zone)
        duration = length(text)
        days = timedelta(duration.days if re.search("[DWdw]", text) else 0)
        return (start + days).astimezone(UTC) + (duration - days)


def _address(text: str) -> str:
    return unquote(text).strip().casefold().removeprefix("mailto:")
