"""Each key of a meeting file against an independent reading of its rule, in rules.py."""

import json
import random
from collections import Counter
from datetime import datetime, time
from zoneinfo import ZoneInfo

import pytest

import distcsp
from distcsp import sources
from distcsp.coordinator import loading
from distcsp.model import checker

from .rules import BrokenError, Plan, Rules

PARIS = ZoneInfo("Europe/Paris")
DATES = ["2027-03-22", "2027-03-23", "2027-03-29", "2027-03-30"]  # the clocks change in between
HOURS = range(9, 15)


def random_office(rng):
    def period():
        start = 15 * rng.randrange(34, 56)
        times = (f"{t // 60:02}:{t % 60:02}" for t in (start, start + 15 * rng.randint(1, 8)))
        return rng.choice(["", "Mon ", "Tue "]) + "-".join(times)

    def some(share, **keys):
        return {key: value for key, value in keys.items() if rng.random() < share}

    def settings(share):
        return some(
            share,
            avoid={period(): rng.randint(1, 3), period(): rng.randint(0, 3)},
            prefer={period(): rng.randint(1, 3), period(): rng.randint(1, 3)},
            buffer=rng.choice([15, 30]),
            max_per_day=rng.choice([90, 120]),
            gap=15,
            focus={"120": rng.randint(1, 2)},
            holidays=[rng.choice(DATES)],
        )

    def meeting():
        return {
            "attendees": rng.choice([["a"], ["b"], ["b", "a"], ["c", "b"], ["team"]]),
            "duration": rng.choice([30, 60, 75]),
            **some(0.4, optional={rng.choice(["c", "team", "everyone"]): rng.choice([None, 2])}),
            **some(0.7, room=rng.choice([["r"], ["r", "s"], ["r", "s", "t"]])),
            **some(0.3, repeat=rng.choice(["daily", "weekly"])),
        }

    return {
        "scenario": "meetings",
        "timezone": "Europe/Paris",
        "window": {"from": DATES[0], "to": DATES[-1]},
        "days": ["Mon", "Tue"],
        "hours": "09:00-15:00",
        "slot": 60,
        "people": {
            "a": settings(0.25) | some(0.6, busy=[period()]),
            "b": settings(0.15),
            "c": settings(0.15) | some(0.5, busy=[period()], timezone="Europe/London"),
        },
        "groups": {"team": ["a", "c"]},
        "rooms": {
            "r": {"capacity": 2, "location": "x"} | some(0.5, busy=[period()]),
            "s": {"location": "y"},
            "t": {"capacity": 1},
        },
        "travel": [{"between": ["x", "y"], "minutes": 45}],
        "meetings": {name: meeting() for name in "lmn"},
        **settings(0.15),
        **some(0.4, fairness=rng.randint(1, 2)),
    }


def random_plan(rng, rules):
    def start(day):
        return datetime.combine(day, time(rng.choice(HOURS)), PARIS)

    meetings = rules.office["meetings"]
    days = [day for day in rules.days if day.weekday() < 2]
    return Plan(
        {name: start(rng.choice(days[: rng.choice([1, 2, 4])])) for name in meetings},
        {name: rng.choice(meeting.get("room", [None])) for name, meeting in meetings.items()},
        frozenset(
            (m, p, n) for m in meetings for p in "abc" for n in range(4) if rng.random() < 0.3
        ),
        {(p, day): start(day) for p in "abc" for day in days if rng.random() < 0.15},
    )


def mixed(rng, plan, other):
    """A plan that differs in one respect, and so is likely to break a single rule."""
    field = rng.choice(["starts", "starts", *Plan._fields])
    if field == "joins" or not getattr(other, field):
        return plan._replace(joins=other.joins)
    key, value = rng.choice(list(getattr(other, field).items()))
    return plan._replace(**{field: getattr(plan, field) | {key: value}})


def values_of(problem, rules, plan):
    """None if the model has no variable or no value for a part of the plan."""
    shown = dict.fromkeys(problem.annotations.auxiliary, "none")
    for name, details in problem.display["meetings"].items():
        start = shown[name] = plan.starts[name].isoformat()
        if plan.rooms[name] != details["room"]:
            shown[details.get("rooms", {}).get(plan.rooms[name])] = start
        try:
            count = len(rules.occurrences(rules.office["meetings"][name], plan.starts[name]))
        except BrokenError:
            count = 0
        for person, variables in details.get("optional", {}).items():
            for number in range(count):
                if (name, person, number) in plan.joins:
                    shown[variables[number]] = start
    for (person, day), start in plan.focus.items():
        if day in rules.focus_days(person):
            shown[f"{person}: focus {day}"] = start.isoformat()
    values = {}
    for name, variable in problem.variables.items():
        values.update((name, v) for v in variable.domain if problem.labels[name][v] == shown[name])
    return values if values.keys() == shown.keys() else None


def verdict(rules, plan):
    try:
        return rules.cost(plan)
    except BrokenError as broken:
        return broken.args[0]


def write(folder, office, private):
    """With `private`, what a private file can hold of one person's is moved to one."""
    if private:
        keys = ("busy", "holidays", "buffer", "avoid", "prefer")
        own = office["people"]["a"]
        (folder / "a.json").write_text(json.dumps({k: v for k, v in own.items() if k in keys}))
        rest = {k: v for k, v in own.items() if k not in keys} | {"private": "a.json"}
        office = office | {"people": office["people"] | {"a": rest}}
    (folder / "office.json").write_text(json.dumps(office))
    return folder / "office.json"


def test_the_model_allows_and_charges_what_the_rules_do(tmp_path):
    seen = Counter()
    for seed in range(60):
        rng = random.Random(seed)
        rules = Rules(office := random_office(rng))
        problem = sources.resolved(loading.load(write(tmp_path, office, seed % 3 == 0), None, 0))
        plans = (random_plan(rng, rules) for _ in range(100))
        plan = next((each for each in plans if isinstance(verdict(rules, each), int)), None)
        for _ in range(25 if plan else 0):
            tried = mixed(rng, plan, random_plan(rng, rules))
            expected, values = verdict(rules, tried), values_of(problem, rules, tried)
            allowed = values is not None and not checker.faults(problem, values)
            assert allowed == isinstance(expected, int), (seed, expected, tried)
            if allowed:
                assert (checker.objective_value(problem, values) or 0) == expected, (seed, tried)
                plan = tried
            seen["allowed" if allowed else expected] += 1
    broken = "repeat capacity hours holidays busy buffer room overlap gap travel max_per_day focus"
    assert min(seen[key] for key in broken.split()) >= 3, seen
    assert seen["allowed"] > 400


def plan_of(result):
    starts = {name: datetime.fromisoformat(text) for name, text in result.assignment.items()}
    held = {name: text for name, text in result.auxiliary.items() if text != "none"}
    rooms, joins, focus = {}, set(), {}
    for name, details in result.problem.display["meetings"].items():
        chosen = [room for room, variable in details.get("rooms", {}).items() if variable in held]
        [rooms[name]] = chosen or [details["room"]]
        for person, variables in details.get("optional", {}).items():
            joins |= {(name, person, n) for n, variable in enumerate(variables) if variable in held}
    for name, text in held.items():
        if ": focus " in name:
            start = datetime.fromisoformat(text)
            focus[name[0], start.date()] = start
    return Plan({n: s.astimezone(PARIS) for n, s in starts.items()}, rooms, frozenset(joins), focus)


@pytest.mark.parametrize("seed", range(6))
def test_the_agents_answer_keeps_the_rules_and_states_its_cost(tmp_path, seed):
    office = random_office(random.Random(seed))
    path = write(tmp_path, office, private=seed % 2)
    result, central = distcsp.simulate(path), distcsp.solve(path)
    assert (result.status == "unsat") == (central.status == "unsat")
    if result.status != "unsat":
        assert list(result.assignment) == ["l", "m", "n"] and not result.unassigned
        assert Rules(office).cost(plan_of(result)) == result.objective == central.objective
        assert distcsp.verify(path, json.loads(json.dumps(result.to_dict()))).verdict == "confirmed"
