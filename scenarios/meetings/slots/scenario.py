"""Scheduling meetings among people who keep their diaries to themselves.

Each person is an agent. A meeting is a variable, owned by its first attendee. When someone is
busy, and that they need time to get from one meeting to the next, are constraints that they
alone hold. Time here is a row of slots; files with dates and calendars are read by `office`.
"""

import math
import random
import tomllib
from dataclasses import dataclass
from importlib import resources
from itertools import combinations
from typing import Any, NamedTuple

from distcsp.plugins import InputError, Parameter, Problem, Scenario

from ...sampling import check_size
from .. import office
from ..names import person_name

_HOURS = range(9, 17)
_MOST_BUSY_SLOTS = 20_000_000


class SlotMeeting(NamedTuple):
    place: str
    attendees: list[str]


@dataclass
class SlotAgenda:
    name: str
    slots: list[str]
    busy: dict[str, list[int]]  # has every person
    meetings: dict[str, SlotMeeting]
    travel: dict[frozenset[str], int]  # between every two different places, in slots


def build(values: dict[str, Any], seed: int) -> Problem:
    given = {name: value for name, value in values.items() if value is not None}
    return model(generate(seed, **given) if given else example())


def model(agenda: SlotAgenda) -> Problem:
    problem = Problem(agenda.name)
    diaries: dict[str, list[str]] = {problem.agent(person): [] for person in agenda.busy}
    start = {}
    for title, meeting in agenda.meetings.items():
        start[title] = problem.variable(title, range(len(agenda.slots)), meeting.attendees[0])
        for person in meeting.attendees:
            diaries[person].append(title)
    check_size(sum(math.comb(len(diary) + 1, 2) for diary in diaries.values()), "constraints")
    for person, diary in diaries.items():
        for title in diary if agenda.busy[person] else ():
            free = ~start[title].among(agenda.busy[person])
            problem.add(free, holder=person, name=f"{person} is free for {title}")
        for a, b in combinations(diary, 2):
            places = frozenset((agenda.meetings[a].place, agenda.meetings[b].place))
            apart = abs(start[a] - start[b]) > (agenda.travel[places] if len(places) > 1 else 0)
            problem.add(apart, holder=person, name=f"{person} can attend both {a} and {b}")
    problem.display = {
        "kind": "timetable",
        "slots": agenda.slots,
        "meetings": {title: meeting._asdict() for title, meeting in agenda.meetings.items()},
    }
    return problem


def example() -> SlotAgenda:
    data = tomllib.loads(resources.files(__package__).joinpath("example.toml").read_text("utf-8"))
    slots = data["slots"]
    return SlotAgenda(
        data["name"],
        slots,
        {person: [slots.index(slot) for slot in busy] for person, busy in data["busy"].items()},
        {title: SlotMeeting(**meeting) for title, meeting in data["meetings"].items()},
        {frozenset((a, b)): time for a, b, time in data["travel"]},
    )


def generate(
    seed: int,
    *,
    people: int = 8,
    meetings: int | None = None,
    slots: int = 16,
    attendees: int | None = None,
    places: int = 3,
    travel: int = 1,
    busy: float = 0.1,
) -> SlotAgenda:
    meetings = people if meetings is None else meetings
    attendees = min(3, people) if attendees is None else attendees
    if attendees > people:
        raise InputError(f"attendees: a meeting cannot have {attendees} among {people} people")
    busy_slots = round(busy * slots)
    check_size(meetings * attendees, "attendances")
    check_size(max(people, meetings * attendees) * busy_slots, "busy slots", _MOST_BUSY_SLOTS)
    rng = random.Random(seed)
    names = [person_name(index) for index in range(people)]
    sites = [f"Site {index + 1}" for index in range(places)]
    times = (divmod(slot, len(_HOURS)) for slot in range(slots))
    return SlotAgenda(
        f"{meetings} meetings of {people} people",
        [f"Day {day + 1} {_HOURS[hour]:02}:00" for day, hour in times],
        {name: sorted(rng.sample(range(slots), busy_slots)) for name in names},
        {
            f"m{m}": SlotMeeting(rng.choice(sites), rng.sample(names, attendees))
            for m in range(meetings)
        },
        {frozenset(pair): rng.randint(min(1, travel), travel) for pair in combinations(sites, 2)},
    )


def _size(name: str, description: str, high: int, low: int = 1) -> Parameter:
    return Parameter(name, None, description, kind=int, low=low, high=high)


SCENARIO = Scenario(
    "Meetings of people with private diaries: an example, or generated if given any parameter",
    (
        _size("people", "People, each an agent (8)", 100_000),
        _size("meetings", "Meetings (as many as people)", 100_000),
        _size("slots", "Time slots, eight to a day (16)", 100_000),
        _size("attendees", "People in each meeting (3)", 100_000),
        _size("places", "Places where meetings are held (3)", 1000),
        _size("travel", "The longest journey between two places, in slots (1)", 100_000, low=0),
        Parameter("busy", None, "Share of each diary already full (0.1)", float, low=0, high=1),
    ),
    build,
    office.read,
)
