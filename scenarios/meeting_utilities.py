"""Meetings that people value, in time that they value too (after Maheswaran and others, 2004).

There is one variable for each meeting. What a meeting is worth to a person in each slot, and that
the person's meetings must not clash, is known to that person alone.
"""

import random
from itertools import combinations
from typing import Any

from distcsp.plugins import InputError, Parameter, Problem, Scenario, Value, check_time, const

from .sampling import check_size

NOT_HELD = 0


def build(values: dict[str, Any], seed: int) -> Problem:
    people, slots, attendees = values["people"], values["slots"], values["attendees"]
    meetings = values["meetings"] or people
    if attendees > people:
        raise InputError(f"attendees: with {people} people it is at most {people}")
    check_size(max(people, meetings * attendees) * slots, "utilities")
    rng = random.Random(seed)
    problem = Problem(f"{meetings} meetings of {people} people, with utilities")
    diaries: dict[str, list[str]] = {problem.agent(f"p{i}"): [] for i in range(people)}
    labels: dict[Value, str] = {slot: f"slot {slot}" for slot in range(1, slots + 1)}
    labels[NOT_HELD] = "not held"
    for number in range(meetings):
        check_time()
        name, invited = f"m{number}", [f"p{i}" for i in rng.sample(range(people), attendees)]
        problem.variable(name, range(slots + 1), invited[0])
        problem.labels[name] = labels
        for person in invited:
            diaries[person].append(name)
    check_size(sum(len(diary) * (len(diary) - 1) // 2 for diary in diaries.values()), "constraints")
    for person, diary in diaries.items():
        free_time = [rng.randint(0, values["free-time"]) for _ in range(slots)]
        for name in diary:
            check_time()
            worth = rng.randint(1, values["worth"])
            losses = tuple((slot, lost - worth) for slot, lost in enumerate(free_time, 1))
            loss = ("lookup", ("list", name), const(losses), 0)
            problem.add_cost(loss, holder=person, name=f"{name} for {person}")
        for a, b in combinations(diary, 2):
            check_time()
            apart = ("or", ("ne", a, b), ("eq", a, NOT_HELD))
            problem.add(apart, holder=person, name=f"{person} attends {a} and {b}")
    problem.maximise(0)  # less the losses, which is the utility
    problem.optimised_by_default = True
    return problem


SCENARIO = Scenario(
    "Meetings with private utilities, which need not all be held",
    (
        Parameter("people", 8, "People", low=1, high=1_000_000),
        Parameter("meetings", None, "Meetings; one for each person", kind=int, low=1, high=10**6),
        Parameter("slots", 5, "Time slots", low=1, high=10_000),
        Parameter("attendees", 3, "People in each meeting", low=1, high=1_000),
        Parameter("worth", 10, "The most that a meeting is worth to a person", low=1, high=10**9),
        Parameter("free-time", 6, "The most that a free slot is worth", low=0, high=10**9),
    ),
    build,
)
