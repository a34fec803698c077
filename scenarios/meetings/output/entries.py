"""The data of a timetable: `Problem.display`, when its kind is "timetable".

Every timetable has

    meetings  {variable: {"attendees": [name, ...], "place": text or None}}; the first organises

One whose time is a row of slots has

    slots     a label for each value

One with dates has no "slots". Its assignment holds each start in ISO 8601, with its offset, and

    timezone  the IANA name of the zone to show
    window    [first day, last day], as ISO dates
    people    {name: {"timezone", "email": text or None, "room": whether it is a room}}
    meetings  also have "minutes", "room" (a name in `people`, or None) and "uid"

Problem files and traces hold this data, so a key that is added must be optional.
"""

from datetime import datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from distcsp.plugins import Problem, Value, fold, unknown

KIND = "timetable"


class Entry(NamedTuple):
    """A meeting with a date."""

    start: datetime
    end: datetime
    name: str
    details: dict[str, Any]  # its item in a timetable's display["meetings"]

    @property
    def where(self) -> str:
        return ", ".join(filter(None, (self.details["room"], self.details["place"])))


def find_person(display: dict[str, Any], name: str | None) -> str | None:
    """The timetable's own spelling of a name that is typed in any letter case."""
    known: list[str] = list(display.get("people", ()))
    known += [each for meeting in display["meetings"].values() for each in meeting["attendees"]]
    if name is None or name in known:
        return name
    found = next((each for each in known if fold(each) == fold(name)), None)
    if found is None:
        raise unknown("person", name, known)
    return found


def entries(display: dict[str, Any], starts: dict[str, Any], person: str | None) -> list[Entry]:
    """A dated timetable's meetings in order: all of them, or a person's in their own zone."""
    zone = ZoneInfo(zone_name(display, person))
    found = []
    for name, text in starts.items():
        details = display["meetings"][name]
        if concerns(details, person):
            start = datetime.fromisoformat(text)
            end = start + timedelta(minutes=details["minutes"])
            found.append(Entry(start.astimezone(zone), end.astimezone(zone), name, details))
    return sorted(found, key=lambda entry: (entry.start.timestamp(), entry.name))


def concerns(meeting: dict[str, Any], person: str | None) -> bool:
    return person is None or person in meeting["attendees"] or person == meeting.get("room")


def zone_name(display: dict[str, Any], person: str | None) -> str:
    name: str = (display if person is None else display["people"][person])["timezone"]
    return name


def start_of(problem: Problem, name: str, value: Value) -> datetime | None:
    """When a dated meeting begins. Its label is in the timetable's own zone."""
    try:
        return datetime.fromisoformat(problem.labels[name][value])
    except (KeyError, TypeError, ValueError):
        return None


def day(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b}"
