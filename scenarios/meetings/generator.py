"""A made-up office: teams, their meetings, and everyone's calendar.

Meetings are given times first, and calendars are filled around them, so a timetable exists unless
there are more meetings than fit. Times are half-hour slots, counted through the working days.
"""

import json
import os
import random
import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any

from distcsp.plugins import InputError, replacing

from ..sampling import check_size
from . import times
from .names import person_name

_TOPICS = (
    *("Planning", "Design review", "Budget", "Retrospective", "Hiring panel", "Demo"),
    *("Roadmap", "Customer call", "Training", "Incident review", "Launch check", "Catch-up"),
)
_EVENTS = ("Focus time", "Supplier call", "Interview", "Workshop", "Dentist", "Mentoring")
_ZONE = "Europe/Paris"
_SITES = ("Head office", "Laboratory")
_SLOTS = 16  # from 09:00 to 17:00
_TEAMS_TO_A_ROOM = 4
_AVOIDED = 4  # half-days
_MARK = "PRODID:-//distcsp//generated office//EN"


@dataclass
class _Diary:
    taken: set[int] = field(default_factory=set)  # by events and by meetings
    events: list[tuple[int, int, str]] = field(default_factory=list)  # slot, slots, title
    stand_up: bool = False


class Office:
    def __init__(self, values: dict[str, Any], seed: int) -> None:
        self.rng = random.Random(seed)
        size, team = values["people"], values["team"]
        count = values["meetings"] or size * 3 // 2
        check_size((size + count) * values["days"], "days in diaries")
        first = times.day(values["start"], date.today())
        following = (first + timedelta(n) for n in range(values["days"] * 2 + 2))
        self.days = [day for day in following if day.weekday() < 5][: values["days"]]
        self.slots = len(self.days) * _SLOTS
        self.names = [person_name(index) for index in range(size)]
        self.teams = [self.names[start : start + team] for start in range(0, size, team)]
        if len(self.teams[-1]) == 1:
            self.teams[-2:] = [self.teams[-2] + self.teams[-1]]
        self.rooms = [f"Room {n + 1}" for n in range(-(-len(self.teams) // _TEAMS_TO_A_ROOM))]
        self.diaries = {name: _Diary() for name in self.names + self.rooms}
        for name in self.names if values["busy"] >= 0.1 else ():
            self.diaries[name] = _Diary(set(range(0, self.slots, _SLOTS)), stand_up=True)
        self.meetings: dict[str, dict[str, Any]] = {}
        self._latest: dict[int, tuple[str, int]] = {}  # each team's last meeting, and its end
        for index in range(count):
            self._add_meeting(index)
        for diary in self.diaries.values():
            self._fill(diary, round(values["busy"] * self.slots))
        # These are drawn last, so that the office is otherwise the same with them as without.
        self.avoided = {name: self._half_days() for name in self.names if values["preferences"]}

    def _half_days(self) -> dict[str, int]:
        days = [f"{day:%a}" if len(self.days) <= 5 else str(day) for day in self.days]
        halves = [f"{day} {half}" for day in days for half in ("09:00-13:00", "13:00-17:00")]
        chosen = self.rng.sample(range(len(halves)), min(_AVOIDED, len(halves) - 1))
        return {halves[index]: self.rng.randint(1, 3) for index in sorted(chosen)}

    def _add_meeting(self, index: int) -> None:
        rng = self.rng
        lap, number = divmod(index, len(self.teams))
        team = self.teams[number]
        attendees = rng.sample(team, rng.randint(2, min(5, len(team))))
        if rng.random() < 0.15 and (guest := rng.choice(self.names)) not in attendees:
            attendees[-1] = guest
        length = rng.choice((1, 1, 1, 2, 2, 3))
        meeting: dict[str, Any] = {"attendees": attendees, "duration": 30 * length}
        parties, margin = list(attendees), 0
        kind = rng.random()
        if kind < 0.15:
            meeting["room"] = self.rooms[number // _TEAMS_TO_A_ROOM]
            parties.append(meeting["room"])
        elif kind < 0.22:
            meeting["location"], margin = _SITES[1], 1
        name = _TOPICS[lap % len(_TOPICS)]
        serial = lap // len(_TOPICS) * len(self.teams) + number
        name += f" {serial + 1}" if serial else ""
        self.meetings[name] = meeting
        taken = set[int]().union(*(self.diaries[party].taken for party in parties))
        start = self._opening(taken, length + 2 * margin)
        if start is None:
            return
        for party in parties:
            self.diaries[party].taken.update(range(start, start + length + 2 * margin))
        if number in self._latest and self._latest[number][1] <= start and rng.random() < 0.15:
            meeting["after"] = [self._latest[number][0]]
        self._latest[number] = (name, start + margin + length)

    def _opening(self, taken: set[int], length: int) -> int | None:
        offset = self.rng.randrange(self.slots)
        starts = ((offset + 7919 * step) % self.slots for step in range(self.slots))
        fits = (s for s in starts if s % _SLOTS + length <= _SLOTS)
        return next((s for s in fits if taken.isdisjoint(range(s, s + length))), None)

    def _fill(self, diary: _Diary, slots: int) -> None:
        slots -= len(self.days) * diary.stand_up
        while slots > 0:
            length = min(slots, self.rng.choice((1, 2, 2, 2, 3, 4)))
            start = self._opening(diary.taken, length)
            if start is not None:
                diary.taken.update(range(start, start + length))
                diary.events.append((start, length, self.rng.choice(_EVENTS)))
                slots -= length
            elif length == 1:
                return

    def _span(self, slot: int, length: int) -> tuple[datetime, datetime]:
        day, position = divmod(slot, _SLOTS)
        start = datetime.combine(self.days[day], time(9)) + timedelta(minutes=30 * position)
        return start, start + timedelta(minutes=30 * length)

    def text(self, folder: str | None) -> str:
        """The meeting file. Without a folder of calendars, it has the busy times inline."""
        people: dict[str, dict[str, Any]] = {
            name: {"email": f"{_slug(name)}@example.org"} for name in self.names
        }
        for name, periods in self.avoided.items():
            people[name]["avoid"] = periods
        rooms = {name: {"location": _SITES[0]} for name in self.rooms}
        lines = [
            "scenario: meetings",
            "format: 1",
            f"timezone: {_ZONE}",
            f"window: {{from: {self.days[0]}, to: {self.days[-1]}}}",
            "hours: 09:00-17:00",
            "slot: 30",
        ]
        for heading, parties in (("people", people), ("rooms", rooms)):
            lines += ["", f"{heading}:"]
            lines += [
                f"  {n}: {_flow(self._times(n, folder) | rest)}" for n, rest in parties.items()
            ]
        lines += ["", "meetings:", *(f"  {n}: {_flow(m)}" for n, m in self.meetings.items())]
        lines += ["", "travel:", f"  - {_flow({'between': list(_SITES), 'minutes': 30})}", ""]
        return "\n".join(lines)

    def _times(self, name: str, folder: str | None) -> dict[str, Any]:
        if folder is not None:
            return {"calendar": f"{folder}/{_slug(name)}.ics"}
        diary = self.diaries[name]
        spans = (self._span(slot, length) for slot, length, _ in sorted(diary.events))
        busy = [f"{start:%Y-%m-%d %H:%M}-{end:%H:%M}" for start, end in spans]
        return {"busy": ["weekdays 09:00-09:30"] * diary.stand_up + busy}

    def calendar(self, name: str) -> str:
        diary, earlier = self.diaries[name], timedelta(weeks=4)
        events = []
        if diary.stand_up:
            start, end = self._span(0, 1)
            daily = "RRULE:FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR"
            events.append((start - earlier, end - earlier, ["SUMMARY:Stand-up", daily]))
        for number, (slot, length, title) in enumerate(sorted(diary.events)):
            start, end = self._span(slot, length)
            if number % 5 == 2:  # the last of a weekly series, some of which is left out
                skipped = (
                    start - timedelta(weeks=n) for n in (1, 2, 3) if len(self.days) > 5 or n == 1
                )
                rule = ["RRULE:FREQ=WEEKLY;COUNT=5", *(_stamp("EXDATE", each) for each in skipped)]
                if start - earlier < datetime.combine(self.days[0], time()):
                    events.append((start - earlier, end - earlier, [f"SUMMARY:{title}", *rule]))
                    continue
            events.append((start, end, [f"SUMMARY:{title}"]))
        lines = ["BEGIN:VCALENDAR", "VERSION:2.0", _MARK, *_TIMEZONE]
        for number, (start, end, rest) in enumerate(events):
            lines += ["BEGIN:VEVENT", f"UID:{_slug(name)}-{number}@example.org"]
            lines += [f"DTSTAMP:{self.days[0] - earlier:%Y%m%d}T000000Z", _stamp("DTSTART", start)]
            lines += [_stamp("DTEND", end), *rest, "END:VEVENT"]
        return "\r\n".join([*lines, "END:VCALENDAR", ""])

    def write(self, path: str) -> None:
        """The calendars go in a folder beside the file. One that is not ours is never replaced."""
        folder = f"{os.path.splitext(path)[0]}-calendars"
        files = {name: os.path.join(folder, f"{_slug(name)}.ics") for name in self.diaries}
        try:
            for target in filter(os.path.exists, files.values()):
                with open(target, "rb") as existing:
                    if _MARK.encode() not in existing.read(200):
                        raise InputError(f"{target} exists and was not generated; move it first")
            os.makedirs(folder, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write {folder}: {error.strerror}") from None
        for name, target in files.items():
            with replacing(target) as file:
                file.write(self.calendar(name))
        with replacing(path) as file:
            file.write(self.text(os.path.basename(folder)))


_TIMEZONE = (
    *("BEGIN:VTIMEZONE", f"TZID:{_ZONE}", "BEGIN:STANDARD", "DTSTART:19961027T030000"),
    *("RRULE:FREQ=YEARLY;BYMONTH=10;BYDAY=-1SU", "TZOFFSETFROM:+0200", "TZOFFSETTO:+0100"),
    *("END:STANDARD", "BEGIN:DAYLIGHT", "DTSTART:19810329T020000"),
    *("RRULE:FREQ=YEARLY;BYMONTH=3;BYDAY=-1SU", "TZOFFSETFROM:+0100", "TZOFFSETTO:+0200"),
    *("END:DAYLIGHT", "END:VTIMEZONE"),
)


def _stamp(name: str, moment: datetime) -> str:
    return f"{name};TZID={_ZONE}:{moment:%Y%m%dT%H%M%S}"


def _slug(name: str) -> str:
    return name.casefold().replace(" ", "-")


def _flow(value: object) -> str:
    """YAML on one line, with quotes only where they are needed."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    simple = re.fullmatch(r"\w([\w ./@-]|:\d)*", str(value))
    return str(value) if simple else json.dumps(value, ensure_ascii=False)
