"""The four meetings of Table 1.1 in Wahbi's chapter on centralized constraint problems.

The table gives attendees and cities, but no calendars or journeys. Here everyone is always free
and every journey is equally long.
"""

from itertools import combinations
from typing import Any

from distcsp.plugins import Parameter, Problem, Scenario

from .scenario import SlotAgenda, SlotMeeting, model

_MEETINGS = {
    "m1": SlotMeeting("Paris", ["Alice", "Med"]),
    "m2": SlotMeeting("Rabat", ["Alice", "Fred"]),
    "m3": SlotMeeting("Montpellier", ["Fred", "Med"]),
    "m4": SlotMeeting("Agadir", ["Adam", "Fred", "Med"]),
}


def build(values: dict[str, Any], _seed: int) -> Problem:
    cities = [meeting.place for meeting in _MEETINGS.values()]
    return model(
        SlotAgenda(
            "four meetings",
            [f"Slot {slot}" for slot in range(values["slots"])],
            {person: [] for person in ("Adam", "Alice", "Fred", "Med")},
            _MEETINGS,
            {frozenset(pair): values["travel"] for pair in combinations(cities, 2)},
        )
    )


SCENARIO = Scenario(
    "Four people who meet in four cities",
    (
        Parameter("slots", 8, "Time slots", low=1, high=100_000),
        Parameter("travel", 1, "Slots that a journey takes", low=0, high=100_000),
    ),
    build,
)
