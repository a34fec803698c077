"""The data of a timetable: `Problem.display`, when its kind is "timetable".

Problem files and traces hold this data, so a key that is added must be optional.
"""

from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple, Required, TypedDict, cast
from zoneinfo import ZoneInfo

from distcsp.plugins import Problem, Value, fold, unknown

from ..agenda import Repeat
from ..intervals import instant
from ..model.timeline import NOT_BOOKED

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
    """One occurrence of a meeting with a date."""

    start: datetime
    end: datetime
    name: str
    details: MeetingData
    room: str | None
    joining: list[str]  # the optional attendees who come

    @property
    def place(self) -> str | None:
        return self.details["place"] or self.details.get("places", {}).get(self.room or "")

    @property
    def where(self) -> str:
        return ", ".join(filter(None, (self.room, self.place)))

    @property
    def title(self) -> str:
        return f"{self.name} ({self.details['repeat']})" if "repeat" in self.details else self.name

    @property
    def who(self) -> str:
        missing = [who for who in self.details.get("optional", ()) if who not in self.joining]
        present = ", ".join(self.details["attendees"] + self.joining)
        return f"{present} (without {', '.join(missing)})" if missing else present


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


def entries(
    display: TimetableData,
    starts: Mapping[str, Any],
    person: str | None,
    auxiliary: Mapping[str, Any],
) -> list[Entry]:
    """A dated timetable's occurrences in order: all of them, or a person's in their own zone."""
    zone = ZoneInfo(zone_name(display, person))

    def booked(variable: str) -> bool:
        return bool(auxiliary.get(variable, NOT_BOOKED) != NOT_BOOKED)

    found = []
    for name, text in starts.items():
        if (details := display["meetings"].get(name)) is None:
            continue
        room = next((r for r, v in details.get("rooms", {}).items() if booked(v)), details["room"])
        for number, start in enumerate(_occurrences(display, details, text)):
            optional = details.get("optional", {})
            joining = [
                who for who, each in optional.items() if any(map(booked, each[number : number + 1]))
            ]
            if person is None or person in (room, *details["attendees"], *joining):
                end = (start + timedelta(minutes=details["minutes"])).astimezone(zone)
                found.append(Entry(start.astimezone(zone), end, name, details, room, joining))
    return sorted(found, key=lambda entry: (entry.start.timestamp(), entry.name))


def _occurrences(display: TimetableData, details: MeetingData, text: str) -> list[datetime]:
    """Their starts, in UTC."""
    zone, first = ZoneInfo(display["timezone"]), datetime.fromisoformat(text).astimezone(UTC)
    clock = first.astimezone(zone)
    later, minutes = later_dates(details, clock.date()), clock.hour * 60 + clock.minute
    return [first, *(datetime.fromtimestamp(instant(day, minutes, zone), UTC) for day in later)]


def later_dates(details: MeetingData, first: date) -> list[date]:
    """The dates on which a meeting is held again."""
    days = tuple(map(date.fromisoformat, details.get("days", ())))
    return Repeat(details.get("repeat") == "weekly", days).dates(first)[1:]


def concerns(meeting: MeetingData, person: str | None) -> bool:
    invited = (*meeting["attendees"], *meeting.get("optional", ()), meeting.get("room"))
    return person is None or person in invited


def zone_name(display: TimetableData, person: str | None) -> str:
    return display["timezone"] if person is None else display["people"][person]["timezone"]


def start_of(problem: Problem, name: str, value: Value) -> datetime | None:
    """When a dated meeting begins. Its label is in the timetable's own zone."""
    try:
        return datetime.fromisoformat(problem.labels[name][value])
    except (KeyError, TypeError, ValueError):
        return None


def day(moment: date) -> str:
    return f"{moment:%a} {moment.day} {moment:%b}"
