"""Recurrence rules (RFC 5545, 3.3.10). All times here are as clocks show them, without a zone."""

import contextlib
import re
import sys
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice, takewhile
from types import FrameType
from typing import Any

from distcsp.plugins import check_time

from .icsvalues import EventError

RULE_SECONDS = 3.0  # of processor time
TOO_LONG = "its rule, or its time zone's, repeats too often or never comes round"
_WEEKDAYS = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")
_DAY = f"(?:{'|'.join(_WEEKDAYS)})"
_NTH_DAY = rf"(?:[+-]?0?[1-9]\d?)?{_DAY}"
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
_PLAIN = {"FREQ", "INTERVAL", "COUNT", "UNTIL", "WKST", "BYDAY"}


def parts_of(text: str) -> dict[str, str]:
    pairs = (part.partition("=") for part in "".join(text.upper().split()).split(";"))
    parts = {key: value for key, _, value in pairs if key and not key.startswith("X-")}
    if parts.get("COUNT", "").startswith("-"):  # written by some programs for "no limit"
        del parts["COUNT"]
    return parts


class Rule:
    """UNTIL is left to the caller, who knows the zone."""

    def __init__(self, text: str, start: datetime) -> None:
        self._parts = parts = parts_of(text)
        self._start = start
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
        self._interval = int(parts.get("INTERVAL", 1))
        self._count = int(parts["COUNT"]) if "COUNT" in parts else None

    def between(self, first: datetime, last: datetime) -> list[datetime]:
        """The rule's times, with both ends included."""
        parts = self._parts
        if last < max(first, self._start):
            return []
        if (
            parts["FREQ"] in ("DAILY", "WEEKLY")
            and parts.keys() <= _PLAIN
            and not re.search(r"\d", parts.get("BYDAY", ""))
        ):
            found = islice(self._by_weekday(first, last), self._count)
            return [each for each in found if first <= each <= last]
        from dateutil.rrule import rrulestr

        text = ";".join(f"{key}={value}" for key, value in parts.items())
        with _limited(RULE_SECONDS):
            times = rrulestr(text, dtstart=self._later_start(first))
            return [each for each in takewhile(last.__ge__, times) if each >= first]

    def _by_weekday(self, first: datetime, last: datetime) -> Iterator[datetime]:
        """Nearly every rule is daily or weekly, and arithmetic is far quicker than dateutil."""
        start, parts = self._start, self._parts
        weekly = parts["FREQ"] == "WEEKLY"
        weekdays = {start.weekday()} if weekly else set(range(7))
        if "BYDAY" in parts:
            weekdays = {_WEEKDAYS.index(day) for day in parts["BYDAY"].split(",")}
        # Days are counted from the start. A period is a day, or a week that begins on WKST.
        size = 7 if weekly else 1
        step = size * self._interval
        period = -((start.weekday() - _WEEKDAYS.index(parts.get("WKST", "MO"))) % size)
        if self._count is None:
            period += max(0, (first - start).days - period) // step * step
        for begin in range(period, (last - start).days + 1, step):
            check_time()
            for day in range(max(begin, 0), begin + size):
                if (start.weekday() + day) % 7 in weekdays:
                    yield start + timedelta(day)

    def _later_start(self, first: datetime) -> datetime:
        """A start that gives the same times from `first` on. Outlook's zones begin in 1601."""
        start = self._start
        if self._count or self._parts["FREQ"] not in ("MONTHLY", "YEARLY") or start.day > 28:
            return start
        years = max(0, first.year - 1 - start.year) // self._interval * self._interval
        return start.replace(year=start.year + years)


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


class _TooLong(BaseException):
    """Not an Exception, so that no library takes it for one of its own."""


@contextlib.contextmanager
def _limited(seconds: float) -> Iterator[None]:
    """Interrupts dateutil after so much processor time, or when the run's time is up.

    It looks for a rule's next date up to the year 9999, if need be second by second, and has no
    limit to set. A signal would serve only the main thread, so a trace function watches.
    """
    deadline = time.thread_time() + seconds
    calls = 0

    def watch(frame: FrameType, *_: Any) -> None:
        nonlocal calls
        calls += 1
        if calls >= 64 and frame.f_globals.get("__name__") == "dateutil.rrule":
            calls = 0
            check_time()
            if time.thread_time() > deadline:
                raise _TooLong

    previous = sys.gettrace()
    sys.settrace(watch)
    try:
        yield
    except _TooLong:
        raise EventError(TOO_LONG) from None
    finally:
        sys.settrace(previous)
