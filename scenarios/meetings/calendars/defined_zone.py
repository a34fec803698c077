"""A time zone that a calendar defines (VTIMEZONE). Each year's changes are worked out once."""

import re
from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

from distcsp.plugins import forgetful_cache

from .icsfile import Component
from .icsvalues import EventError, written
from .rules import Rule

_PROPERTIES = ("DTSTART", "TZOFFSETFROM", "TZOFFSETTO", "RRULE", "RDATE", "EXDATE")
_Definition = tuple[tuple[tuple[str, ...], ...], ...]  # by observance and property, its values


def defined(component: Component) -> tzinfo | None:
    """None if the definition is empty or broken. Files with the same one share a zone."""
    return _zone(
        tuple(
            tuple(tuple(given.value for given in part.every(name)) for name in _PROPERTIES)
            for part in component.children
            if part.name in ("STANDARD", "DAYLIGHT")
        )
    )


@forgetful_cache(256)
def _zone(definition: _Definition) -> tzinfo | None:
    try:
        return _DefinedZone([_Observance(*part) for part in definition]) if definition else None
    except (EventError, ValueError, IndexError):
        return None


class _Change(NamedTuple):
    at: datetime  # as the clocks show it just before
    before: timedelta
    after: timedelta


class _Observance:
    """Standard time or summer time, and when it sets in."""

    def __init__(self, *values: tuple[str, ...]) -> None:
        start, before, after, rules, added, removed = values
        self.first = _Change(_local(start[0]), _offset(before[0]), _offset(after[0]))
        self._rules = [Rule(text, self.first.at) for text in rules]
        self._dates = {self.first.at, *(_local(t) for line in added for t in line.split(","))}
        self._removed = {_local(t) for line in removed for t in line.split(",")}

    def changes(self, year: int) -> list[_Change]:
        """Those from the last one before this year to the end of the next."""
        first, last = datetime(max(year - 1, 1), 1, 1), datetime(min(year + 1, 9998), 12, 31)
        onsets = set(self._dates)
        for rule in self._rules:
            # UNTIL should be in UTC, but often is not; a day's grace serves both.
            end = min(last, _local(rule.until)) + timedelta(1) if rule.until else last
            onsets.update(rule.between(min(first, datetime(max(end.year - 1, 1), 1, 1)), end))
        return [self.first._replace(at=at) for at in onsets - self._removed if at <= last]


class _DefinedZone(tzinfo):
    def __init__(self, observances: list[_Observance]) -> None:
        self._observances = observances
        self._earliest = min(each.first for each in observances).before
        self._years: dict[int, list[_Change]] = {}

    def _latest_first(self, year: int) -> list[_Change]:
        if year not in self._years:
            changes = (change for each in self._observances for change in each.changes(year))
            self._years[year] = sorted(changes, reverse=True)
        return self._years[year]

    def utcoffset(self, moment: datetime | None) -> timedelta | None:
        """A time that is skipped or repeated has the offset from before the change (RFC 5545)."""
        if moment is None:
            return None
        shown, pick = moment.replace(tzinfo=None), min if moment.fold else max
        for at, before, after in self._latest_first(moment.year):
            if shown - at >= pick(after - before, timedelta()):
                return after
        return self._earliest

    def fromutc(self, moment: datetime) -> datetime:
        utc = moment.replace(tzinfo=None)
        for at, before, after in self._latest_first(moment.year):
            if (since := utc - at + before) >= timedelta():
                return (moment + after).replace(fold=int(since < before - after))
        return moment + self._earliest

    def dst(self, moment: datetime | None) -> None:
        return None

    def tzname(self, moment: datetime | None) -> None:
        return None


def _local(text: str) -> datetime:
    moment = written(text, "time zone")
    if isinstance(moment, datetime):
        return moment.replace(tzinfo=None)
    return datetime(moment.year, moment.month, moment.day)


def _offset(text: str) -> timedelta:
    match = re.fullmatch(r"([+-]?)([01]\d|2[0-3]):?(\d\d)(\d\d)?", text.replace(" ", ""))
    if match is None:
        raise ValueError(text)
    size = timedelta(hours=int(match[2]), minutes=int(match[3]), seconds=int(match[4] or 0))
    return -size if match[1] == "-" else size
