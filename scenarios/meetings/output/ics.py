"""Meetings as iCalendar (RFC 5545). Times are in UTC, so no zone needs defining."""

import math
import os
import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import quote

from distcsp.plugins import InputError, Result, replacing

from .entries import KIND, data_of, find_person
from .revisions import Invitee, Revision, read_record

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_DAY = timedelta(days=1)
_ROLES = {"required": {}, "optional": {"ROLE": "OPT-PARTICIPANT"}, "room": {"CUTYPE": "ROOM"}}
# A calendar must hold something.
_FILLER = (
    *("BEGIN:VTIMEZONE", "TZID:UTC", "BEGIN:STANDARD", "DTSTART:19700101T000000"),
    *("TZOFFSETFROM:+0000", "TZOFFSETTO:+0000", "END:STANDARD", "END:VTIMEZONE"),
)


def write(result: Result, path: str | os.PathLike[str], person: str | None) -> None:
    """A meeting of an earlier result that this one, or this person, lacks is cancelled."""
    if result.problem is None or result.problem.display.get("kind") != KIND:
        raise InputError(f"cannot write {path}: only meetings make a calendar")
    display = data_of(result.problem)
    person = find_person(display, person)
    if "slots" in display:
        raise InputError(f"cannot write {path}: these meetings have no dates")
    events = []
    for meeting in read_record(result).meetings:
        invited = person is None or is_among(person, meeting.invitees)
        if invited or is_among(person, meeting.uninvited):
            status = "CONFIRMED" if invited and not meeting.cancelled else "CANCELLED"
            events.append(
                event(meeting, status, meeting.invitees if invited else meeting.uninvited)
            )
    with replacing(path) as file:
        file.write(calendar(events))


def is_among(person: str | None, invitees: Iterable[Invitee]) -> bool:
    return any(each.name == person for each in invitees)


def calendar(events: list[Any], method: str | None = None) -> str:
    head = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//distcsp//meetings//EN"]
    head += [f"METHOD:{method}"] if method else []
    body = [each.to_ical().decode().removesuffix("\r\n") for each in events] or _FILLER
    return "\r\n".join([*head, *body, "END:VCALENDAR", ""])


def event(
    meeting: Revision, status: str | None, invitees: list[Invitee], asking: bool = False
) -> Any:
    """With `asking`, the invitees are asked to reply."""
    import icalendar

    made, starts = icalendar.Event(), [start.astimezone(UTC) for start in meeting.starts]
    made.add("UID", _line(meeting.uid))
    made.add("DTSTAMP", datetime.now(UTC).replace(microsecond=0))
    made.add("SEQUENCE", meeting.sequence)
    if status is not None:
        made.add("STATUS", status)
    made.add("DTSTART", starts[0])
    made.add("DTEND", starts[0] + timedelta(minutes=meeting.minutes))
    if starts[1:]:
        _repeat(made, starts)
    made.add("SUMMARY", _line(meeting.title))
    made.add("DESCRIPTION", _description(meeting))
    if meeting.where:
        made.add("LOCATION", _line(meeting.where))
    organiser = meeting.invitees[0]
    if organiser.email:  # an ATTENDEE needs an ORGANIZER
        made.add("ORGANIZER", *_address(organiser))
        for invitee in (each for each in invitees if each.email):
            address, parameters = _address(invitee)
            if asking and invitee == organiser:
                parameters["PARTSTAT"] = "ACCEPTED"
            elif asking:
                parameters |= {"PARTSTAT": "NEEDS-ACTION", "RSVP": "TRUE"}
            made.add("ATTENDEE", address, parameters | _ROLES[invitee.role])
    return made


def _repeat(made: Any, starts: list[datetime]) -> None:
    """A rule, which more programs read, unless the clocks change during the series."""
    gaps = [start - starts[0] for start in starts]
    if any(gap % _DAY for gap in gaps):
        made.add("RDATE", starts)
        return
    weekly = math.gcd(*(gap.days for gap in gaps)) % 7 == 0
    step = _DAY * (7 if weekly else 1)
    count = gaps[-1] // step + 1
    made.add("RRULE", {"FREQ": "WEEKLY" if weekly else "DAILY", "COUNT": count})
    if skipped := sorted({starts[0] + step * index for index in range(count)} - set(starts)):
        made.add("EXDATE", skipped)


def _description(meeting: Revision) -> str:
    """identity.py knows an imported meeting again by the lines "Attendees" and "Reference"."""

    def names(role: str) -> str:
        return ", ".join(each.name for each in meeting.invitees if each.role == role)

    lines = [f"Attendees: {names('required')}"]
    lines += [f"Optional: {names('optional')}"] if names("optional") else []
    lines += ["", *meeting.description.splitlines()] if meeting.description else []
    lines += [f"Reference: {meeting.reference}"] if meeting.reference else []
    return "\n".join(map(_line, lines))


def _address(invitee: Invitee) -> tuple[str, dict[str, str]]:
    # Parsers disagree on how quotes, carets and backslashes are escaped in a parameter.
    name = re.sub(r'["^\\]', "'", _line(invitee.name))
    return "mailto:" + quote(invitee.email or "", safe="@+'"), {"CN": name}


def _line(text: str) -> str:
    return _CONTROLS.sub(" ", text)
