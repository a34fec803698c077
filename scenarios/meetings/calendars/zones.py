"""Time zones by the names that people and calendar programs give them."""

import difflib
import re
import zoneinfo
from functools import cache

from distcsp.plugins import InputError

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


@cache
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
