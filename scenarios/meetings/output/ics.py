"""Meetings as iCalendar (RFC 5545). Times are in UTC, so no zone needs defining."""

import os
import re
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import quote

from distcsp.plugins import InputError, Result, replacing

from .entries import KIND, Entry, PersonData, data_of, entries, find_person

# An import replaces an event only if its SEQUENCE is higher. No count of revisions is kept, so
# the seconds since this instant stand in for one.
_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]+")


def write(result: Result, path: str | os.PathLike[str], person: str | None) -> None:
    """A meeting that an earlier result had and this one leaves out is written as cancelled."""
    if result.problem is None or result.problem.display.get("kind") != KIND:
        raise InputError(f"cannot write {path}: only meetings make a calendar")
    display = data_of(result.problem)
    person = find_person(display, person)
    if "slots" in display:
        raise InputError(f"cannot write {path}: these meetings have no dates")
    moved = result.moved or {}
    dropped = {n: m["from"] for n, m in moved.items() if m["to"] is None and _is_time(m["from"])}
    scheduled = entries(display, result.assignment or {}, person)
    text = calendar(scheduled, entries(display, dropped, person), display["people"])
    with replacing(path) as file:
        file.write(text)


def _is_time(value: object) -> bool:
    """An earlier result is a file that anyone may have edited."""
    try:
        return 1 < datetime.fromisoformat(str(value)).year < 9000
    except ValueError:
        return False


def calendar(scheduled: list[Entry], cancelled: list[Entry], people: dict[str, PersonData]) -> str:
    import icalendar

    now = datetime.now(UTC).replace(microsecond=0)
    made = icalendar.Calendar()
    made.add("VERSION", "2.0")
    made.add("PRODID", "-//distcsp//meetings//EN")
    for group, status in ((scheduled, "CONFIRMED"), (cancelled, "CANCELLED")):
        for entry in group:
            event = icalendar.Event()
            event.add("DTSTAMP", now)
            event.add("SEQUENCE", max(0, int((now - _EPOCH).total_seconds())))
            event.add("STATUS", status)
            _describe(event, entry, people)
            made.add_component(event)
    if not made.subcomponents:  # a calendar must hold something
        zone, standard = icalendar.Timezone(), icalendar.TimezoneStandard()
        zone.add("TZID", "UTC")
        standard.add("DTSTART", datetime(1970, 1, 1))
        standard.add("TZOFFSETFROM", timedelta())
        standard.add("TZOFFSETTO", timedelta())
        zone.add_component(standard)
        made.add_component(zone)
    text: str = made.to_ical().decode()
    return text


def _describe(event: Any, entry: Entry, people: dict[str, PersonData]) -> None:
    attendees, room = entry.details["attendees"], entry.details["room"]
    event.add("UID", entry.details["uid"])
    event.add("DTSTART", entry.start.astimezone(UTC))
    event.add("DTEND", entry.end.astimezone(UTC))
    event.add("SUMMARY", _line(entry.name))
    event.add("DESCRIPTION", _line(f"Attendees: {', '.join(attendees)}"))
    if entry.where:
        event.add("LOCATION", _line(entry.where))
    for name in filter(None, [*attendees, room]):
        if email := people[name]["email"]:
            address = "mailto:" + quote(email, safe="@+'")
            # Parsers disagree on how quotes, carets and backslashes are escaped in a parameter.
            shown = {"CN": re.sub(r'["^\\]', "'", _line(name))}
            if name == attendees[0]:
                event.add("ORGANIZER", address, shown)
            event.add("ATTENDEE", address, shown | ({"CUTYPE": "ROOM"} if name == room else {}))


def _line(text: str) -> str:
    return _CONTROLS.sub(" ", text)
