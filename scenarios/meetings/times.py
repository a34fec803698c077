"""Durations, times of day, days and periods as people type them. Nothing ambiguous is guessed.

A time of day is a number of minutes past midnight.
"""

import contextlib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from fractions import Fraction
from typing import NamedTuple

from distcsp.plugins import InputError, forgetful_cache, unknown

from .intervals import Interval, instant

DAY = 24 * 60
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_GROUPS = {
    **dict.fromkeys(("weekdays", "workdays"), range(5)),
    **dict.fromkeys(("weekend", "weekends"), range(5, 7)),
    **dict.fromkeys(("daily", "all", "day", "everyday"), range(7)),
}
_YEARS = range(1971, 2200)
_LONGEST_TEXT = 120
_LONGEST_NIGHT = 16 * 60  # a longer period across midnight is more likely a slip

_NUMBER = r"\d+(?:[.,]\d{1,2})?"
_DURATION = re.compile(
    rf"(?:pt)?(?:({_NUMBER}) ?(?:h|hrs?|hours?)\.?,?(?: and)? ?)?"
    rf"(?:({_NUMBER}) ?(?:m|mn|mins?|minutes?|')?\.?)?"
)
_SPOKEN = {"an hour": 60, "one hour": 60, "half an hour": 30, "half hour": 30, "none": 0}
_CLOCK = re.compile(r"(\d\d?)(?:[:.h]?(\d\d)(?::00)?)? ?(?:([ap])\.? ?m?\.?|h)?")
_RANGE = re.compile(r" ?(?:-+|\.\.|/(?=\d{4}-\d\d-)|\b(?:to|until|till|through)\b) ?")
_MONTH = f"(?:{'|'.join(month[:3] for month in _MONTHS)})[a-z]*"
_SHORTHANDS = (
    (rf"^(\d\d?) ?- ?(\d\d?) ({_MONTH}(?: \d{{4}})?)$", r"\1 \3 to \2 \3"),
    (rf"^({_MONTH}) (\d\d?) ?- ?(\d\d?)(,? \d{{4}})?$", r"\1 \2\4 to \1 \3\4"),
    (r"\bmornings?$", "00:00-12:00"),
    (r"\bafternoons?$", "12:00-24:00"),
    (r"\bevenings?$", "18:00-24:00"),
)


class _UnreadableError(InputError):
    """Not of this form; another reading may succeed. Other errors are final."""


def _tidy(text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{text[:40]!r}... is too long for a date or a time")
    text = unicodedata.normalize("NFKC", text).casefold()
    return " ".join(re.sub("[\u2010-\u2015\u2212]", "-", text).split())


def duration(text: str) -> int:
    """In minutes, which is also what a bare number means."""
    tidy = _tidy(text)
    if tidy in _SPOKEN:
        return _SPOKEN[tidy]
    if match := re.fullmatch(r"(\d+):([0-5]\d)(?::00)? ?h?", tidy):
        return int(match[1]) * 60 + int(match[2])
    match = _DURATION.fullmatch(tidy)
    if not match or not any(match.groups()):
        raise InputError(f"{text!r} is not a duration; write it like 45, 90 min or 1h30")
    hours, minutes = (Fraction((part or "0").replace(",", ".")) for part in match.groups())
    if (total := hours * 60 + minutes).denominator != 1:
        raise InputError(f"{text!r} is not a whole number of minutes; for hours, write 1.5h")
    return int(total)


# Times of day


class _TimeOfDay(NamedTuple):
    minutes: int
    certain: bool  # false for "5" and "5:30", which people also write for the afternoon
    pm: bool = False


def _clock(text: str) -> _TimeOfDay:
    if text in ("noon", "midday", "12 noon", "midnight"):
        return _TimeOfDay(0 if text == "midnight" else DAY // 2, True)
    match = _CLOCK.fullmatch(text)
    if match:
        hour, minute, half = int(match[1]), int(match[2] or 0), match[3]
        if half and 1 <= hour <= 12 and minute < 60:
            return _TimeOfDay((hour % 12 + 12 * (half == "p")) * 60 + minute, True, half == "p")
        if not half and minute < 60 and hour * 60 + minute <= DAY:
            return _TimeOfDay(hour * 60 + minute, hour > 12 or text[0] == "0" or "h" in text)
    raise _UnreadableError(f"{text!r} is not a time of day; write it like 9:00, 14:30 or 2pm")


def _alone(clock: _TimeOfDay) -> int:
    hour, minute = divmod(clock.minutes, 60)
    if not clock.certain and hour < 7:
        either = f"{hour:02}:{minute:02} or {hour + 12}:{minute:02}"
        raise InputError(f"the time {hour}:{minute:02} is ambiguous; write {either}")
    return clock.minutes


def _between(first: _TimeOfDay, last: _TimeOfDay) -> tuple[int, int]:
    """The end is after the start, and past DAY if it is on the next day."""
    noon, start, end = DAY // 2, first.minutes, last.minutes
    if not first.certain and last.pm and start + noon < end:
        start += noon  # 1-3pm
    elif not (last.certain and start < end):
        start = _alone(first)
    if not last.certain and end < start < min(end + noon, 13 * 60):
        end += noon  # 9-5
    if start == end != 0:
        raise InputError("a period starts and ends at the same time")
    if 0 < end < start and end + DAY - start > _LONGEST_NIGHT:
        raise InputError("a period ends before it starts")
    return start, end if end > start else end + DAY


def _halves(text: str) -> Iterator[tuple[str, str]]:
    text = text.removeprefix("from ")
    return ((text[: m.start()], text[m.end() :]) for m in _RANGE.finditer(text))


def hours(text: str) -> list[tuple[int, int]]:
    """`9am-5pm`, or several: `9:00-12:00, 13:00-17:00`."""
    found = []
    for part in re.split(r" ?(?:[,;&]|\band\b) ?", _tidy(text)):
        halves = next(_halves(part), None)
        if halves is None:
            raise InputError(f"{text!r} is not a range of times; write it like 09:00-17:00")
        found.append(_between(_clock(halves[0]), _clock(halves[1])))
    return found


# Days


def _index(word: str, names: tuple[str, ...], shortest: int) -> int | None:
    fits = (i for i, name in enumerate(names) if len(word) >= shortest and name.startswith(word))
    return next(fits, None)


def _weekday(word: str) -> int | None:
    return _index(word.rstrip(".").removesuffix("s"), WEEKDAYS, 2)


def weekdays(text: str) -> frozenset[int]:
    """`Monday`, `mon-thu`, `Tue, Fri` or `weekdays`; Monday is 0."""
    found: set[int] = set()
    tidy = _RANGE.sub("-", _tidy(text).removeprefix("every ").replace("/", ","))
    for part in re.split(r"(?:[,;& ]|\band\b)+", tidy):
        ends = [_weekday(word) for word in part.split("-", 1)]
        if part in _GROUPS:
            found.update(_GROUPS[part])
        elif ends[0] is None or ends[-1] is None:
            raise _UnreadableError(str(unknown("day", part, map(str.title, WEEKDAYS))))
        else:
            found.update((ends[0] + n) % 7 for n in range((ends[-1] - ends[0]) % 7 + 1))
    return frozenset(found)


class _Date(NamedTuple):
    text: str
    year: int | None
    month: int
    day: int
    weekday: int | None

    def in_year(self, year: int) -> date:
        try:
            found = date(year, self.month, self.day)
        except ValueError:
            raise InputError(f"there is no such date as {self.text!r}") from None
        if year not in _YEARS:
            raise InputError(f"{self.text!r} is not between {_YEARS[0]} and {_YEARS[-1]}")
        if self.weekday not in (None, found.weekday()):
            actual = WEEKDAYS[found.weekday()].title()
            raise InputError(f"{self.text!r} contradicts itself: {found} is a {actual}")
        return found

    def near(self, anchor: date) -> date:
        """Without a year, it is in the one that puts it closest to the anchor."""
        return self.in_year(self.year or anchor.year + round((anchor.month - self.month) / 12))


_Days = _Date | frozenset[int]


def _days(text: str) -> _Days:
    if not re.search(r"\d", text):
        return weekdays(text)
    head = re.match(r"([a-z]+)\.?,? (?:the )?", text)
    weekday = _weekday(head[1]) if head else None
    rest = text[head.end() :] if head and weekday is not None else text
    if match := re.fullmatch(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})()(\d\d)(\d\d)", rest):
        year, month, day = (int(part) for part in match.groups() if part and part.isdigit())
        return _Date(text, year or 1, month, day, weekday)
    if match := re.fullmatch(r"(\d\d?)(?:([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)|/(\d\d?))", rest):
        a, b = int(match[1]), int(match[3] or match[5])
        if match[4] and len(match[4]) == 2:
            raise InputError(f"the date {rest!r} is ambiguous; write it like 2027-03-24")
        if a != b and min(a, b) >= 1 and max(a, b) <= 12:
            either = " or ".join(f"{d} {_MONTHS[m - 1].title()}" for d, m in ((a, b), (b, a)))
            iso = f"{match[4]}-{b:02}-{a:02} or {match[4]}-{a:02}-{b:02}"
            fix = iso if match[4] else "the month's name"
            raise InputError(f"the date {rest!r} is ambiguous: it may be {either}; write {fix}")
        return _Date(text, int(match[4]) or 1 if match[4] else None, min(a, b), max(a, b), weekday)
    number, name = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<month>[a-z]+)\.?"
    match = re.fullmatch(
        rf"{number}(?: of |[ -])?{name}(?:,? (?P<year>\d{{4}})|-(?P<short>\d{{4}}|\d\d))?", rest
    ) or re.fullmatch(rf"{name} {number}(?:,? (?P<year>\d{{4}}))?(?P<short>)", rest)
    named = _index(match["month"], _MONTHS, 3) if match else None
    if match is None or named is None:
        raise _UnreadableError(f"{text!r} is not a date; write it like 2027-03-24 or 24 March 2027")
    given = match["year"] or match["short"]
    full = int(given) + 2000 * (len(given) == 2) if given else None
    return _Date(text, full, named + 1, int(match["day"]), weekday)


def day(text: str, anchor: date) -> date:
    """A weekday's name means the first such day from `anchor` on."""
    return _first(_days(re.sub("[ t]00:00(:00)?$", "", _tidy(text))), anchor, text)


def _first(days: _Days, anchor: date, text: str) -> date:
    if isinstance(days, _Date):
        return days.near(anchor)
    if len(days) != 1:
        raise InputError(f"{text!r} names several days, where one is needed")
    return anchor + timedelta((min(days) - anchor.weekday()) % 7)


def day_range(text: str, anchor: date) -> tuple[date, date]:
    """`2027-03-24 to 2027-03-30`, or one day."""
    first, last = _period(_tidy(text))
    if first.clock or last.clock or first.days is None or last.days is None:
        raise InputError(f"{text!r} has a time of day, where days are needed")
    if isinstance(last.days, _Date) and last.days.year:
        anchor = last.days.near(anchor) if isinstance(first.days, _Date) else anchor
    start = _first(first.days, anchor, text)
    return start, _first(last.days, start, text)


# Moments and periods


class _Moment(NamedTuple):
    days: _Days | None
    clock: _TimeOfDay | None
    zone: tzinfo | None = None


def _moment(text: str) -> _Moment:
    if re.fullmatch(r"\d{4}-\d\d-\d\dt[\d:]+(z|[+-][\d:]+)", text):
        try:
            exact = datetime.fromisoformat(text.upper())
        except ValueError:
            raise _UnreadableError(f"{text!r} is not an ISO 8601 time") from None
        when = _Date(text, exact.year, exact.month, exact.day, None)
        return _Moment(when, _TimeOfDay(exact.hour * 60 + exact.minute, True), exact.tzinfo)
    with contextlib.suppress(_UnreadableError):
        return _Moment(None, _clock(text))
    try:
        return _Moment(_days(text.removesuffix(" all day")), None)
    except _UnreadableError as error:
        failure = error
    gaps = re.finditer(r",? (?:at |from |on )?|(?<=\d)t(?=\d)", text)
    cuts = [(text[: gap.start()], text[gap.end() :], gap[0]) for gap in gaps]
    # A bare number before a date is more likely part of it: "24 March 9".
    turned = [(b, a, gap) for a, b, gap in cuts if not a.isdigit() or "on" in gap]
    for days, clock, _ in cuts + turned:
        with contextlib.suppress(_UnreadableError):
            read = _clock(clock)
            return _Moment(_days(days), read)
    raise failure


@forgetful_cache(4096)
def _period(text: str) -> tuple[_Moment, _Moment]:
    full = text
    for short, long in _SHORTHANDS:
        full = re.sub(short, long, full)
    for left, right in () if re.fullmatch(r"\d{4}-\d\d?", full) else _halves(full):
        try:
            first, last = _moment(left), _moment(right)
        except _UnreadableError:
            continue
        # Days and times pair up: "Mon 9-11", "Mon-Wed" and "Mon 9:00 to Wed 11:00".
        if (first.clock is None) == (last.clock is None):
            return first, last
    try:
        whole = _moment(text)
    except _UnreadableError as error:
        word = re.match(r"[a-z]{3,}", text.removeprefix("every ").removeprefix("from "))
        if word and _index(word[0], _MONTHS, 3) is None:
            weekdays(word[0])  # a misspelt day gets the nearest
        example = "2027-03-24, Monday 9am-noon or 24 March to 26 March"
        raise InputError(f"{text!r} is not a day or a period; write it like {example}") from error
    if whole.clock:
        raise InputError(f"{text!r} has no end; write it like 2027-03-24 09:00-12:00")
    return whole, whole


@dataclass(frozen=True)
class Window:
    """The days on which meetings may be held, which give `Monday` and `24 March` their meaning."""

    first: date
    last: date

    def days(self, margin: int = 0) -> list[date]:
        count = (self.last - self.first).days + 1
        return [self.first + timedelta(n) for n in range(-margin, count + margin)]

    def span(self, zone: tzinfo) -> Interval:
        return instant(self.first, 0, zone), instant(self.last, DAY, zone)

    def _matching(self, days: _Days | None, margin: int) -> list[date]:
        if isinstance(days, _Date):
            return [days.near(self.first)]
        return [each for each in self.days(margin) if days is None or each.weekday() in days]

    def periods(self, text: str, zone: tzinfo) -> list[Interval]:
        """A weekday's name means every such day, and times alone mean every day."""
        first, last = _period(_tidy(text))
        found = []
        apart = first.days is not None and last.days is not None and first is not last
        if not first.clock or not last.clock:
            opens, closes = 0, DAY
        elif apart and (first.days != last.days or first.zone):
            opens, closes = _alone(first.clock), _alone(last.clock)
        else:
            (opens, closes), apart = _between(first.clock, last.clock), False
        # The margin takes in other zones' days, and a run of days that began before the window.
        for start in self._matching(first.days or last.days, 7):
            end = start
            if apart and last.days is not None:
                end = _first(last.days, start, text)
            begins = instant(start, opens, first.zone or zone)
            found.append((begins, instant(end, closes, last.zone or first.zone or zone)))
            if found[-1][1] < begins:
                raise InputError(f"{text!r} ends before it starts")
        return found

    def moment(
        self,
        text: str,
        zone: tzinfo,
        default: int | None = None,
        among: Sequence[date] | None = None,
    ) -> int:
        """One instant. `default` is the time of day if none is given.

        With `among`, a text that fits several days means the first of them that is listed there.
        """
        moment = _moment(_tidy(text))
        minutes = _alone(moment.clock) if moment.clock else default
        if minutes is None:
            raise InputError(f"{text!r} has no time of day; write it like 2027-03-24 10:00")
        days = self._matching(moment.days, 0)
        if among is not None:
            days = [day for day in days if day in among][:1] or days[:1]
        if not days:
            raise InputError(f"the window, {self.first} to {self.last}, has no {text!r}")
        if len(days) > 1:
            raise InputError(f"{text!r} is ambiguous: it may be on {days[0]} or on {days[1]}")
        found = instant(days[0], minutes, moment.zone or zone)
        shown = datetime.fromtimestamp(found, moment.zone or zone)
        if moment.clock and shown.hour * 60 + shown.minute != minutes % DAY:
            raise InputError(f"{text!r} does not exist: the clocks go forward then")
        return found
