"""Time zones by the names that people and calendar programs give them."""

import difflib
import re
import zoneinfo
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache

from distcsp.plugins import InputError, forgetful_cache

# Typed all year round, though they name a fixed offset.
_SEASONAL = {
    **dict.fromkeys(("est", "edt"), "America/New_York"),
    **dict.fromkeys(("cst", "cdt"), "America/Chicago"),
    **dict.fromkeys(("mst", "mdt"), "America/Denver"),
    **dict.fromkeys(("pst", "pdt"), "America/Los_Angeles"),
    "bst": "Europe/London",
    "cest": "Europe/Paris",
    "ist": "Asia/Kolkata",
}
_LABEL = re.compile(r"(\(?(?:utc|gmt) ?(?:([+-])(0?\d|1[0-4])[:.]?([0-5]\d)?)?\)?)? ?(.*)")


@forgetful_cache(4096)
def find(name: str) -> str | None:
    """The IANA name for an IANA name, a Windows name, one of IANA's cities, or `UTC+2`."""
    if name == "UTC" or re.fullmatch(r"[A-Z][a-z]+(/[A-Z][a-z]+(_[A-Z][a-z]+)*)+", name):
        try:
            return zoneinfo.ZoneInfo(name).key  # far quicker than listing them all
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            pass
    offset = re.fullmatch(r"(?:utc|gmt)? ?([+-])0?(\d\d??)(?::?00)?", name.casefold())
    if offset:  # the Etc names have the opposite sign
        name = f"Etc/GMT{'-' if offset[1] == '+' else '+'}{offset[2]}"
    return _names().get(_fold(name))


def zone(name: str) -> zoneinfo.ZoneInfo:
    if meant := _SEASONAL.get(name.casefold()):
        raise InputError(f"the time zone {name!r} is ambiguous; name a city, as in {meant!r}")
    if found := find(name):
        return zoneinfo.ZoneInfo(found)
    close = difflib.get_close_matches(_fold(name), _names(), n=1, cutoff=0.6)
    hint = f"did you mean {_names()[close[0]]!r}?" if close else "use a name like 'Europe/Paris'"
    raise InputError(f"unknown time zone {name!r}; {hint}")


@forgetful_cache(1024)
def exact(tzid: str) -> tzinfo | None:
    """The zone that has this very name in the IANA database, such as `Europe/Paris`."""
    return zoneinfo.ZoneInfo(tzid) if "/" in tzid and find(tzid) == tzid else None


@forgetful_cache(1024)
def guessed(tzid: str) -> tzinfo | None:
    """The zone that a calendar program means by a name that its file does not define."""
    # Some put a prefix first: /example.org/2020/Europe/Paris, or tzone://Microsoft/Utc.
    name = re.sub("(?i)^tzone://Microsoft/", "", tzid)
    parts = name.split("/")[-4:]
    names = ["/".join(parts[start:]) for start in range(max(1, len(parts) - 1))]
    # Outlook numbers a name that it uses twice, and may call a zone by its summer name.
    names.append(re.sub(r"(?i) (Standard|Daylight|Summer) Time( ?\d+)?$", " Standard Time", name))
    if key := next(filter(None, map(find, names)), None):
        return zoneinfo.ZoneInfo(key)
    return _labelled(name)


def _labelled(label: str) -> tzinfo | None:
    """Reads what Windows shows for a zone: `(UTC+01:00) Brussels, Copenhagen, Madrid, Paris`."""
    match = _LABEL.fullmatch(_fold(label))
    assert match is not None
    prefix, sign, hours, minutes, places = match.groups()
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0)) * (
        -1 if sign == "-" else 1
    )
    if places == "coordinated universal time" or (prefix and prefix[0] != "(" and not places):
        return timezone(offset)
    region = re.sub(r" time( \((us (&|and) )?canada\))?$", " standard time", places)
    keys = filter(None, map(find, re.split(" ?[,;/] ?", region)))
    found = [zoneinfo.ZoneInfo(key) for key in keys]
    found = [each for each in found if not prefix or min(_offsets(each)) == offset]
    # Places that keep different time leave the label ambiguous.
    return found[0] if len({_offsets(each) for each in found}) == 1 else None


def _offsets(zone: tzinfo) -> tuple[timedelta, ...]:
    year = datetime.now().year
    return tuple(zone.utcoffset(datetime(year, month, 15)) or timedelta() for month in (1, 7))


def _fold(name: str) -> str:
    return " ".join(name.replace("_", " ").split()).casefold()


@cache
def _names() -> dict[str, str]:
    from icalendar.timezone.windows_to_olson import WINDOWS_TO_OLSON

    keys = sorted(zoneinfo.available_timezones() - {"localtime", "Factory"})
    regions = ("Africa/", "America/", "Asia/", "Atlantic/", "Australia/", "Europe/", "Pacific/")
    cities = {
        key.split("/")[1]: key for key in keys if key.startswith(regions) and key.count("/") == 1
    }
    names = {**cities, **WINDOWS_TO_OLSON, **{key: key for key in keys}}
    return {_fold(name): key for name, key in names.items()}
