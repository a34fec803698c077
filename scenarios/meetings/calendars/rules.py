"""Recurrence rules (RFC 5545, 3.3.10). All times here are as clocks show them, without a zone."""

import re
from calendar import isleap, monthrange
from collections.abc import Iterator
from datetime import MAXYEAR, date, datetime, timedelta
from itertools import product

from distcsp.plugins import check_time

from .icsvalues import EventError

MOST_STEPS = 500_000  # days and times looked at, for one rule and one range
TOO_LONG = "its rule, or its time zone's, repeats too often"
_DAY_SECONDS = 86_400
_END = date.max.toordinal() * _DAY_SECONDS
# A rule's period is so many months, or so many seconds.
_MONTHS = {"YEARLY": 12, "MONTHLY": 1}
_SECONDS = {"WEEKLY": 604_800, "DAILY": 86_400, "HOURLY": 3600, "MINUTELY": 60, "SECONDLY": 1}
_WEEKDAYS = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")
_DAY = f"(?:{'|'.join(_WEEKDAYS)})"
_NTH_DAY = rf"(?:[+-]?0?(?:[1-9]|[1-4]\d|5[0-3]))?{_DAY}"
_WORDS = {
    "FREQ": "(SECOND|MINUTE|HOUR|DAI|WEEK|MONTH|YEAR)LY",
    "WKST": _DAY,
    "BYDAY": f"{_NTH_DAY}(,{_NTH_DAY})*",
    "UNTIL": ".+",
}
_NUMBERS = {
    "INTERVAL": range(1, 100_000),
    "COUNT": range(1, 2**63),
    "BYMONTH": range(1, 13),
    "BYMONTHDAY": range(-31, 32),
    "BYYEARDAY": range(-366, 367),
    "BYWEEKNO": range(-53, 54),
    "BYSETPOS": range(-366, 367),
    "BYHOUR": range(24),
    "BYMINUTE": range(60),
    "BYSECOND": range(60),
}


def parts_of(text: str) -> dict[str, str]:
    pairs = (part.partition("=") for part in "".join(text.upper().split()).split(";"))
    parts = {key: value for key, _, value in pairs if key and not key.startswith("X-")}
    if parts.get("COUNT", "").startswith("-"):  # written by some programs for "no limit"
        del parts["COUNT"]
    return parts


class Rule:
    """Expands only the periods asked for, so a rule that never fires is as quick as any other.

    UNTIL is left to the caller, who knows the zone. A time as a number is in seconds since year 1.
    """

    def __init__(self, text: str, start: datetime) -> None:
        parts = parts_of(text)
        scale, skip = parts.pop("RSCALE", "GREGORIAN"), parts.pop("SKIP", "OMIT")
        if scale not in ("GREGORIAN", "GREGORY", "ISO8601"):
            name = f"={scale}" if re.fullmatch("[A-Z-]{1,20}", scale) else ""
            raise EventError(
                f"its rule counts in another calendar (RSCALE{name}), which is not read"
            )
        if skip != "OMIT" and (start.day > 28 or parts.keys() & {"BYMONTHDAY", "BYYEARDAY"}):
            raise EventError(
                "its rule moves dates that do not exist (RSCALE's SKIP), which is not read"
            )
        if "FREQ" not in parts or not all(_is_valid(*part) for part in parts.items()):
            raise EventError("its rule (RRULE) is not valid")
        self.until = parts.pop("UNTIL", None)
        self._start, self._frequency = start, parts["FREQ"]
        self._interval = int(parts.get("INTERVAL", 1))
        self._count = int(parts["COUNT"]) if "COUNT" in parts else None
        self._week_start = _WEEKDAYS.index(parts.get("WKST", "MO"))
        self._weekdays = {  # each with its number in the month or the year, or 0 for all
            (_WEEKDAYS.index(day[-2:]), int(day[:-2] or 0) if self._frequency in _MONTHS else 0)
            for day in filter(None, parts.get("BYDAY", "").split(","))
        }
        self._counts_in_month = self._frequency == "MONTHLY" or "BYMONTH" in parts
        self._by = by = {
            key: set(map(int, value.split(",")))
            for key, value in parts.items()
            if key.startswith("BY") and key != "BYDAY"
        }
        self._positions = by.pop("BYSETPOS", set())
        # What the rule does not say, it takes from its start.
        if parts.keys().isdisjoint(("BYDAY", "BYMONTHDAY", "BYYEARDAY", "BYWEEKNO")):
            if self._frequency == "WEEKLY":
                self._weekdays = {(start.weekday(), 0)}
            if self._frequency in _MONTHS:
                by["BYMONTHDAY"] = {start.day}
            if self._frequency == "YEARLY":
                by.setdefault("BYMONTH", {start.month})
        # A unit shorter than the period expands it into several times. Others only limit it.
        units = (("BYHOUR", 3600, start.hour), ("BYMINUTE", 60, start.minute))
        expanding = (
            [number * unit for number in by.pop(key, {own})]
            for key, unit, own in (*units, ("BYSECOND", 1, start.second))
            if unit < _SECONDS.get(self._frequency, _DAY_SECONDS)
        )
        self._offsets = sorted(map(sum, product(*expanding)))

    def between(self, first: datetime, last: datetime) -> list[datetime]:
        """The rule's times, with both ends included."""
        first = max(first, self._start)
        if last < first:
            return []
        start, low, high = _number(self._start), _number(first), _number(last)
        found, seen = [], 0
        for time in self._times(self._start if self._count else first, last):
            seen += time >= start
            if time > high or (self._count and seen > self._count):
                break
            if time >= low:
                found.append(_moment(time))
        return found

    def _times(self, first: datetime, last: datetime) -> Iterator[int]:
        """Those of the periods that touch this range, in order."""
        earliest, steps, offsets = self._period(first), 0, self._offsets
        earliest += (self._period(self._start) - earliest) % self._interval
        for period in range(earliest, self._period(last) + 1, self._interval):
            check_time()
            # The start of each of its days; or its own start, if it is shorter than a day.
            days = range(self._beginning(period), self._beginning(period + 1), _DAY_SECONDS)
            allowed = [day for day in days if self._allows(_moment(day))]
            size = len(allowed) * len(offsets)
            steps += len(days) + (len(self._positions) or size)
            if steps > MOST_STEPS:
                raise EventError(TOO_LONG)
            picked = {n - 1 if n > 0 else size + n for n in self._positions if abs(n) <= size}
            for index in sorted(picked) if self._positions else range(size):
                yield allowed[index // len(offsets)] + offsets[index % len(offsets)]

    def _period(self, moment: datetime) -> int:
        if self._frequency in _MONTHS:
            return (12 * moment.year + moment.month - 1) // _MONTHS[self._frequency]
        return (_number(moment) - self._week_start * _DAY_SECONDS) // _SECONDS[self._frequency]

    def _beginning(self, period: int) -> int:
        if self._frequency in _MONTHS:
            year, month = divmod(period * _MONTHS[self._frequency], 12)
            return _END if year > MAXYEAR else _number(datetime(year, month + 1, 1))
        time = period * _SECONDS[self._frequency] + self._week_start * _DAY_SECONDS
        return min(max(0, time), _END)

    def _allows(self, moment: datetime) -> bool:
        for key, numbers in self._by.items():
            if numbers.isdisjoint(self._numbers(key, moment)):
                return False
        if not self._weekdays or (moment.weekday(), 0) in self._weekdays:
            return True
        place = _in_month(moment) if self._counts_in_month else _in_year(moment)
        return any((moment.weekday(), nth) in self._weekdays for nth in _in_weeks(place))

    def _numbers(self, key: str, moment: datetime) -> tuple[int, ...]:
        """Those by which a part of a rule may name this moment."""
        if key == "BYMONTHDAY":
            return _in_month(moment)
        if key == "BYYEARDAY":
            return _in_year(moment)
        if key == "BYWEEKNO":  # a week belongs to the year that has its fourth day
            fourth = moment + timedelta(3 - (moment.weekday() - self._week_start) % 7)
            return _in_weeks(_in_year(fourth))
        clock = {"BYHOUR": moment.hour, "BYMINUTE": moment.minute, "BYSECOND": moment.second}
        return (clock.get(key, moment.month),)


def _number(moment: datetime) -> int:
    return (moment - datetime.min) // timedelta(seconds=1)


def _moment(number: int) -> datetime:
    return datetime.min + timedelta(seconds=number)


def _in_month(day: date) -> tuple[int, int]:
    """Its place, counted from the first day as 1 and from the last as -1."""
    return day.day, day.day - monthrange(day.year, day.month)[1] - 1


def _in_year(day: date) -> tuple[int, int]:
    number = day.toordinal() - date(day.year, 1, 1).toordinal() + 1
    return number, number - (366 if isleap(day.year) else 365) - 1


def _in_weeks(place: tuple[int, int]) -> tuple[int, int]:
    """A day's place among those of the same weekday."""
    return (place[0] + 6) // 7, place[1] // 7


def _is_valid(key: str, value: str) -> bool:
    if key in _WORDS:
        return re.fullmatch(_WORDS[key], value) is not None
    numbers = value.split(",") if key.startswith("BY") else [value]
    return key in _NUMBERS and all(
        re.fullmatch(r"[+-]?[0-9]{1,18}", number)
        and int(number) in _NUMBERS[key]
        and (int(number) != 0 or _NUMBERS[key].start == 0)
        for number in numbers
    )
