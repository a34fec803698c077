"""The UIDs of meetings, and how to know a meeting again once it is imported into a calendar.

A UID is made of the timetable's name or first week, the organiser and the meeting's name. That must
never change, because calendars hold the UIDs that were issued.
"""

import hashlib
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from distcsp.plugins import fold

from ..agenda import Agenda, Meeting
from ..calendars.icsfile import Component

# Up to this many meetings, every agent gets marks for all of them. Beyond, that would be too much.
MOST_SHARED = 100
_NAMESPACE = uuid.UUID("5d0c6f0e-6f0b-4a55-9d57-0a3c1f6b7e21")
_ISSUED = re.compile(r"[0-9a-f]{8}-[0-9a-f]{4}-5[0-9a-f]{3}-[0-9a-f]{4}-[0-9a-f]{12}")
_WEEKS = 58  # the longest window


def uid(agenda: Agenda, meeting: Meeting) -> str:
    """The same after rescheduling, but not for next week's meeting of the same name."""
    series = agenda.name or _week(agenda.window.first)
    return _uid(series, meeting.attendees[0].name, meeting.name)


def marks(agenda: Agenda, meeting: Meeting) -> str:
    """Short hashes that stand for a meeting: its UID's, its organiser's and its attendees'."""
    names = [party.name for party in meeting.attendees]
    parts = ([uid(agenda, meeting)], [meeting.name, names[0]], _with_attendees(meeting.name, names))
    return " ".join(map(_mark, parts))


class Imports(NamedTuple):
    """What one person or room is told, so that this file's meetings do not block themselves."""

    person: str
    series: str  # the timetable's name, if it has one
    first_day: str
    last_day: str
    marks: str
    all_marked: bool  # whether the marks are of all meetings, or only of this person's

    def include(self, event: Component) -> bool:
        """Whether an event is one of this file's meetings. Another file's is busy time."""
        given = event.text("UID").lower()
        if not _ISSUED.fullmatch(given):
            return False
        if _mark([given]) in self.marks:
            return True
        # An event that has kept an earlier UID names the one that it would be given today.
        description = _plain(event.text("DESCRIPTION"))
        references = re.findall(f"Reference: ({_ISSUED.pattern})", description)
        if any(_mark([reference]) in self.marks for reference in references):
            return True
        # The UID may be from before the window or the order of the attendees changed.
        title, place = _plain(event.text("SUMMARY")), _plain(event.text("LOCATION"))
        listed = re.search("Attendees: ([^\n<]+)", description)
        if listed is None:
            return False
        names = listed[1].split(", ")
        known = any(
            _mark(parts) in self.marks
            for parts in ([title, names[0]], _with_attendees(title, names))
        )
        if not known and (self.all_marked or self._is_named(f"{listed[1]}, {place}")):
            return False
        return any(_uid(series, names[0], title) == given for series in self._series())

    def _is_named(self, names: str) -> bool:
        return f", {fold(self.person)}," in f", {fold(names)},"

    def _series(self) -> Iterator[str]:
        """Every name or first week that a timetable with a meeting in this window could have."""
        if self.series:
            yield self.series
            return
        first, last = date.fromisoformat(self.first_day), date.fromisoformat(self.last_day)
        weeks = [*range((last - first).days // 7 + 2), *range(-1, -_WEEKS - 1, -1)]
        yield from (_week(first + timedelta(weeks=week)) for week in weeks)


def _week(day: date) -> str:
    return f"{day:%G-W%V}"


def _uid(series: str, organiser: str, name: str) -> str:
    return str(uuid.uuid5(_NAMESPACE, "\n".join(map(fold, (series, organiser, name)))))


def _with_attendees(name: str, attendees: Sequence[str]) -> list[str]:
    return [name, "", *sorted(map(fold, attendees))]


def _mark(parts: Iterable[str]) -> str:
    text = "\n".join(map(fold, parts)).encode(errors="replace")
    return hashlib.blake2s(text, digest_size=6).hexdigest()


def _plain(text: str) -> str:
    return re.sub(r"\\(.)", lambda match: "\n" if match[1] in "nN" else match[1], text)
