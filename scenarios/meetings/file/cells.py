"""Durations, dates and lists as spreadsheets write them. Nothing ambiguous is guessed."""

import contextlib
import re
from datetime import UTC, date, datetime
from fractions import Fraction

from distcsp.plugins import InputError

from .. import times
from ..times import Window

_LEAST_BARE_MINUTES = 10  # a smaller number without a unit may be hours
_MOST_CLOCK_HOURS = 9  # a larger one, as in 30:00, may be minutes
_CLOCK = re.compile(r"(?i)(\d+):([0-5]\d)(?::00)?(?:\s?([ap])\.?m\.?)?")
_DATE = re.compile(r"(?<![\d:./-])(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:/])\.?")
_YEAR_FIRST = re.compile(r"(\d{4})(?:\. ?|年)(\d\d?)(?:\. ?|月)(\d\d?)[.日]?")
_ORDERS = ("dmy", "mdy", "ymd")


def unguarded(text: str) -> str:
    """Without the marks that make a spreadsheet keep a cell as text. A dash is an empty cell."""
    if quoted := re.fullmatch(r'="(.*)"', text):
        return quoted[1].strip()
    return "" if text in ("-", "\u2013", "\u2014") else re.sub(r"^'(?=\s*[-=+@])", "", text)


def check_computed(text: str) -> None:
    if re.fullmatch(r"#(N/A|[A-ZÄ-Ü¡¿/0]+[!?]|##+)|Err:\d+", text):
        raise InputError(f"a cell holds {text!r}, which is the error of a formula")


def names(text: str) -> list[str]:
    """Commas are left for the reader, which knows whether one is part of a name."""
    return [" ".join(part.split()) for part in re.split(r"[;\n]", text) if part.strip()]


def duration(text: str, unit: str | None) -> int:
    """In minutes. `unit` is what the column's heading says, if anything."""
    if clock := _CLOCK.fullmatch(text):
        hours = int(clock[1])
        if clock[3]:  # a cell that is formatted as a time of day
            hours = hours % 12 + 12 * (clock[3] in "pP")
        if unit == "minutes" or hours > _MOST_CLOCK_HOURS:
            raise InputError(f"the duration {text!r} is ambiguous; write it like 90 min or 1h30")
        return 60 * hours + int(clock[2])
    if not re.fullmatch(r"\d{0,6}[.,]?\d{1,20}", text):
        return times.duration(re.sub(r"(?i)(?<=m)0+s$", "", text))
    if unit != "hours" and re.fullmatch(r"[1-9]\d*[.,]\d{3}", text):
        raise InputError(f"the duration {text!r} is ambiguous; write it like 90 min or 1h30")
    number = Fraction(text.replace(",", "."))
    if unit == "hours":
        if re.search(r"[.,](15|30|45)$", text):  # 1.30 is how some write an hour and a half
            raise InputError(f"{text!r} hours is ambiguous; write it like 1.5 or 1:30")
        # A third of an hour is shown as 0.33, which is a fifth of a minute off.
        if abs(60 * number - round(60 * number)) <= Fraction(1, 5):
            return round(60 * number)
    elif unit is None and 0 < number < _LEAST_BARE_MINUTES:
        raise InputError(
            f"the duration {text!r} needs a unit; write it like 90 min or 1.5h, or head the column "
            "'minutes' or 'hours'"
        )
    elif number.denominator == 1:
        return int(number)
    raise InputError(f"the duration {text!r} is not a whole number of minutes")


def minutes_between(start: str, end: str, window: Window) -> int:
    """Each is a time of day, with or without a date."""
    days = window.days()
    first = window.moment(start, UTC, among=days)
    begun = datetime.fromtimestamp(first, UTC).date()
    last = window.moment(end, UTC, among=[day for day in days if day >= begun])
    if last <= first:
        raise InputError(f"the end, {end!r}, is not after the start")
    return (last - first) // 60


class Dates:
    """A spreadsheet writes all its dates in one order, which any one of them may reveal."""

    def __init__(self, window: Window, texts: list[str]) -> None:
        self._years = range(window.first.year, window.last.year + 1)
        self._orders = set(_ORDERS)
        for found in (found for text in texts for found in _DATE.finditer(text)):
            if (readings := self._readings(found).keys()) - {"ymd"}:
                self._orders &= readings

    def _readings(self, found: re.Match[str]) -> dict[str, date]:
        """A year of two digits is one of the window's. With dots, the month is never first."""
        readings = {}
        for order in _ORDERS:
            parts = dict(zip(order, found.group(1, 3, 4), strict=True))
            short = len(parts["y"]) < 4
            year = int(parts["y"]) + 2000 * short
            if (short and year not in self._years) or (order, found[2]) == ("mdy", "."):
                continue
            with contextlib.suppress(ValueError):
                readings[order] = date(year, int(parts["m"]), int(parts["d"]))
        return readings

    def plain(self, text: str) -> str:
        """The text with its numeric dates in ISO 8601."""
        return _DATE.sub(self._iso, _YEAR_FIRST.sub(r"\1-\2-\3", text))

    def _iso(self, found: re.Match[str]) -> str:
        readings = self._readings(found)
        # A year of two digits seldom comes first. More likely, this is a date of another year.
        if readings.keys() <= {"ymd"} or self._orders == {"ymd"}:
            raise InputError(
                f"{found[0]!r} is not clearly a date in the window; write it like 2027-03-24"
            )
        if not self._orders:
            raise InputError("the dates are not all in one order; write them like 2027-03-24")
        meant = sorted({readings[order].isoformat() for order in self._orders})
        if len(meant) > 1:
            raise InputError(f"the date {found[0]!r} is ambiguous; write {' or '.join(meant)}")
        return meant[0]
