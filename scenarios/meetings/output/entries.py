"""The data of a timetable: `Problem.display`, when its kind is "timetable".

Problem files and traces hold this data, so a key that is added must be optional.
"""

from datetime import datetime, timedelta
from typing import Any, NamedTuple, Required, TypedDict, cast
from zoneinfo import ZoneInfo

from distcsp.plugins import Problem, Value, fold, unknown

KIND = "timetable"


class MeetingData(TypedDict, total=False):
    attendees: Required[list[str]]  # the first organises
    place: str | None
    # Only with dates:
    minutes: int
    room: str | None  # a name in `people`
    uid: str
    description: str
    repeat: str  # "daily": it is held on all `days`; "weekly": on those of its first weekday
    days: list[str]  # ISO dates
    # These name auxiliary variables, whose values are the meeting's start or "none":
    rooms: dict[str, str]  # each room that it could have, if there is no one `room`
    optional: dict[str, list[str]]  # each optional attendee, with a variable for each occurrence
    places: dict[str, str]  # the location of each of `rooms`, if there is no one `place`


class PersonData(TypedDict):
    timezone: str
    email: str | None
    room: bool  # whether this is a room


class TimetableData(TypedDict, total=False):
    """It has either slots or dates. With dates, a value's label is its start, in ISO 8601."""

    kind: Required[str]
    meetings: Required[dict[str, MeetingData]]  # by variable
    slots: list[str]  # a label for each value
    # Only with dates:
    timezone: str  # the IANA name of the zone to show
    window: list[str]  # the first and the last day, as ISO dates
    people: dict[str, PersonData]


def data_of(problem: Problem) -> TimetableData:
    return cast(TimetableData, problem.display)


class Entry(NamedTuple):
    """A meeting with a date."""

    start: datetime
    end: datetime
    name: str
    details: MeetingData

    @property
    def where(self) -> str:
        return ", ".join(filter(None, (self.details["room"], self.details["place"])))


def find_person(display: TimetableData, name: str | None) -> str | None:
    """The timetable's own spelling of a name that is typed in any letter case."""
    known: list[str] = list(display.get("people", ()))
    known += [each for meeting in display["meetings"].values() for each in meeting["attendees"]]
    if name is None or name in known:
        return name
    found = next((each for each in known if fold(each) == fold(name)), None)
    if found is None:
        raise unknown("person", name, known)
    return found


def entries(display: TimetableData, starts: dict[str, Any], person: str | None) -> list[Entry]:
    """A dated timetable's meetings in order: all of them, or a person's in their own zone."""
    zone = ZoneInfo(zone_name(display, person))
    found = []
    for name, text in starts.items():
        details = display["meetings"].get(name)
        if details is not None and concerns(details, person):
            start = datetime.fromisoformat(text)
            end = start + timedelta(minutes=details["minutes"])
            found.append(Entry(start.astimezone(zone), end.astimezone(zone), name, details))
    return sorted(found, key=lambda entry: (entry.start.timestamp(), entry.name))


def concerns(meeting: MeetingData, person: str | None) -> bool:
    return person is None or person in meeting["attendees"] or person == meeting.get("room")


def zone_name(display: TimetableData, person: str | None) -> str:
    return display["timezone"] if person is None else display["people"][person]["timezone"]


def start_of(problem: Problem, name: str, value: Value) -> datetime | None:
    """When a dated meeting begins. Its label is in the timetable's own zone."""
    try:
        return datetime.fromisoformat(problem.labels[name][value])
    except (KeyError, TypeError, ValueError):
        return None


def day(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b}"
