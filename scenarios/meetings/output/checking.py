"""Checks the timetable that a problem file describes in its `display` section."""

from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from distcsp.plugins import InputError, Problem, unknown

_MEETING_TEXTS = ("place", "room", "uid")


def _texts(given: object) -> bool:
    return isinstance(given, list) and all(isinstance(item, str) for item in given)


def check(display: dict[str, Any], written: dict[str, Any], problem: Problem) -> None:
    """Labels and people stay as they were written, even if they look like numbers."""
    meetings, slots = written.get("meetings"), written.get("slots")
    if not isinstance(meetings, dict) or not (_texts(slots) or "timezone" in written):
        raise InputError("a timetable needs slots, a list of labels, and meetings, a mapping")
    for name, meeting in meetings.items():
        if name not in problem.variables:
            raise unknown("variable", name, problem.variables)
        if (
            not isinstance(meeting, dict)
            or not _texts(meeting.get("attendees"))
            or not all(isinstance(meeting.get(key), str | None) for key in _MEETING_TEXTS)
        ):
            raise InputError(
                f"the meeting {name!r} needs a list of attendees, and one place at most"
            )
        texts = {key: meeting[key] for key in ("attendees", *_MEETING_TEXTS) if key in meeting}
        display["meetings"][name].update({"place": None, **texts})
    if not isinstance(slots, list) or not _texts(slots):
        if "slots" in display or not _is_dated(display, problem):
            raise InputError("a timetable with dates must be as `distcsp convert` writes it")
        return
    display["slots"] = slots
    for name in meetings:
        domain = problem.variables[name].domain
        if isinstance(domain[0], str) or domain[0] < 0 or int(domain[-1]) >= len(slots):
            raise InputError(f"the values of {name!r} must count the timetable's slots from 0")


def _is_dated(display: dict[str, Any], problem: Problem) -> bool:
    """A converted meeting file: a meeting's labels are its starts."""
    try:
        people = display["people"]
        for owner in (display, *people.values()):
            ZoneInfo(owner["timezone"])
        first, last = map(date.fromisoformat, display["window"])
        fits = [first <= last]
        fits += [isinstance(p["email"], str | None) and "room" in p for p in people.values()]
        for name in display["meetings"]:
            meeting = display["meetings"][name]
            length = timedelta(minutes=meeting["minutes"])
            ends = [datetime.fromisoformat(text) + length for text in problem.labels[name].values()]
            rooms, optional = meeting.get("rooms", {}), meeting.get("optional", {})
            parties = [*meeting["attendees"], *filter(None, [meeting["room"]]), *rooms, *optional]
            serving = [*rooms.values(), *(each for names in optional.values() for each in names)]
            texts = [meeting.get("description", ""), *meeting.get("places", {}).values()]
            fits += [_texts(texts), all(each in problem.variables for each in serving)]
            fits += [
                all(map(date.fromisoformat, meeting.get("days", ()))),
                bool(meeting["attendees"]),
            ]
            fits += [all(end.tzinfo for end in ends), all(party in people for party in parties)]
            fits.append(bool(meeting["uid"] and parties))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, OSError):
        return False
    return all(fits)
