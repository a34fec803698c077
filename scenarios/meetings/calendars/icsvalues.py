"""Times and durations, as iCalendar writes them."""

import re
from datetime import UTC, date, datetime, timedelta, tzinfo

from distcsp.plugins import forgetful_cache

_DURATION = re.compile(r"([+-]?)P(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?")
_TIME = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(?:T(\d\d):?(\d\d)(?::?(\d\d))?)?(Z?)")


class EventError(Exception):
    """What is wrong with an event. It quotes no text of the event, so it may be shown."""


@forgetful_cache(4096)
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
    match = _DURATION.fullmatch(text.strip().upper()) if len(text) < 40 else None
    if match and any(match.groups()[1:]):
        weeks, days, hours, minutes, rest = (int(part or 0) for part in match.groups()[1:])
        total = (((weeks * 7 + days) * 24 + hours) * 60 + minutes) * 60 + rest
        if total < 10**12:
            return timedelta(seconds=-total if match[1] == "-" else total)
    raise EventError("its duration is not of the form PT1H30M")


def seconds(moment: date, zone: tzinfo) -> int:
    """Since 1970. A date, or a time without a zone, is taken to be in `zone`."""
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return int((moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp())


def day_meant(moment: datetime) -> date:
    """The day that a time stands for, where an all-day series should have had a date.

    A time in UTC is the day's first or last moment in the zone of whoever made the series. That
    zone is not recorded, but nearly everyone lives between UTC-10 and UTC+13.
    """
    if moment.tzinfo is not UTC or not 1 < moment.year < 9999:
        return moment.date()
    if moment.minute % 15 == 14:  # 23:59 somewhere
        return (moment + timedelta(hours=13 - 24, minutes=1)).date()
    return (moment + timedelta(hours=13)).date()
