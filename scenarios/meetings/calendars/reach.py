"""The days that an event could touch, judged from its digits alone.

No zone is looked up and no rule is expanded, so this is quick, and works on a broken event too.
Invariant: every occurrence lies within the reach, however the event is read. What cannot be bounded
reaches for ever, and is then read in full.
"""

import math
import re
from datetime import date
from typing import NamedTuple

from distcsp.plugins import forgetful_cache

from .icsfile import TRAVEL, Component
from .icsvalues import EventError, length
from .rules import parts_of

SLACK = 2  # days, which cover any zone and the length of an all-day event
_DATE = re.compile(r"\s*(?!0000)(\d{4})-?(0[1-9]|1[0-2])-?([0-3]\d)")
_PERIOD_DAYS = {"DAILY": 1, "WEEKLY": 7, "MONTHLY": 31, "YEARLY": 366}
# With these parts a rule still comes round in every period.
_NTH = r"([+-]?[1-4])?[A-Z]{2}(,([+-]?[1-4])?[A-Z]{2})*"
_EVERY_PERIOD = {
    "DAILY": {},
    "WEEKLY": {"BYDAY": ".*"},
    "MONTHLY": {"BYDAY": _NTH, "BYMONTHDAY": r"-?(1?\d|2[0-8])"},
    "YEARLY": {"BYDAY": _NTH, "BYMONTHDAY": r"-?(1?\d|2[0-8])", "BYMONTH": ".*"},
}


class Days(NamedTuple):
    """Ordinals of the first and the last day. Either may be infinite."""

    first: float
    last: float

    def meets(self, other: "Days") -> bool:
        return self.first <= other.last and other.first <= self.last

    def widened(self, days: float) -> "Days":
        return Days(self.first - days, self.last + days)


ALWAYS = Days(-math.inf, math.inf)


def day_of(text: str) -> int | None:
    return _ordinal(text[:10])


@forgetful_cache(16384)
def _ordinal(text: str) -> int | None:
    match = _DATE.match(text)
    if match is None:
        return None
    return date(int(match[1]), int(match[2]), 1).toordinal() + int(match[3]) - 1


def reach(event: Component) -> Days:
    given = event.properties
    starts = [day_of(each.value) for each in given.get("DTSTART") or event.every("RECURRENCE-ID")]
    if not starts or starts[0] is None or len(set(starts)) > 1:
        return ALWAYS
    start = starts[0]
    first: float = start
    last: float = start
    lasts = 0.0
    for each in event.every("DTEND"):
        end = day_of(each.value)
        first = min(first, end or start)
        lasts = max(lasts, math.inf if end is None else abs(end - start))
    if "DTEND" not in given:
        lasts = max((_days(each.value) for each in event.every("DURATION")), default=0)
    for each in event.every("RRULE"):
        last = max(last, _last_start(each.value, start) if each.value else start)
    for each in event.every("RDATE"):
        for item in filter(str.strip, re.split("[,/]", each.value)):
            if "P" in item.upper():
                lasts = max(lasts, _days(item))
            elif (day := day_of(item.strip())) is None:
                return ALWAYS
            else:
                first, last = min(first, day), max(last, day)
    # A journey that cannot be read is an error near the window, but is not taken to last for years.
    journeys = [_days(each.value) for name in TRAVEL for each in event.every(name)]
    slack = SLACK + sum(1 if days == math.inf else days for days in journeys)
    return Days(first - slack, last + lasts + slack)


def _days(duration: str) -> float:
    try:
        return abs(length(duration)).days + 1
    except EventError:
        return math.inf


def _last_start(rule: str, start: int) -> float:
    parts = parts_of(rule)
    if until := day_of(parts.get("UNTIL", "")):
        return until + 1
    frequency = parts.get("FREQ")
    count, interval = parts.get("COUNT", ""), parts.get("INTERVAL", "1")
    if frequency not in _PERIOD_DAYS or not re.fullmatch(r"\d{1,9} \d{1,9}", f"{count} {interval}"):
        return math.inf
    limits = parts.keys() - {"FREQ", "COUNT", "INTERVAL", "WKST"}
    allowed = _EVERY_PERIOD[frequency]
    if not int(count) or {"BYDAY", "BYMONTHDAY"} <= limits:
        return math.inf
    if not all(key in allowed and re.fullmatch(allowed[key], parts[key]) for key in limits):
        return math.inf
    by_start = frequency in ("MONTHLY", "YEARLY") and limits.isdisjoint(("BYDAY", "BYMONTHDAY"))
    if by_start and not (0 < start <= date.max.toordinal() and date.fromordinal(start).day <= 28):
        return math.inf  # some months lack that day
    return start + (int(count) + 1) * max(int(interval), 1) * _PERIOD_DAYS[frequency]
