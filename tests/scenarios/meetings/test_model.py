"""The model against the manual's rules, applied to every combination of starts."""

import json
import random
import re
from datetime import UTC, datetime, timedelta
from itertools import combinations, product
from pathlib import Path
from zoneinfo import ZoneInfo

import distcsp

PARIS = ZoneInfo("Europe/Paris")
DAY = datetime(2027, 3, 29, tzinfo=PARIS)


def random_office(rng):
    def hours(first, last):
        return f"{(start := rng.randint(*first)):02}:00-{start + rng.randint(*last):02}:00"

    people = {
        name: {
            "timezone": rng.choice(["Europe/Paris", "Europe/London", "Asia/Tehran"]),
            "hours": hours((7, 9), (6, 9)),
            "breaks": hours((11, 15), (1, 1)),
            "busy": hours((8, 16), (1, 1)),
            "gap": rng.choice([0, 0, 10]),
        }
        for name in "abc"
    }
    meetings = {
        name: {
            "attendees": rng.sample("abc", rng.randint(1, 2)),
            "duration": rng.choice([20, 60, 75]),
            "location": rng.choice(["x", "y", None]),
            "room": rng.choice(["r", None]),
        }
        for name in "lmn"
    }
    meetings["m"]["after"] = rng.choice(["l", None])
    meetings["n"]["at"] = rng.choice(["10:10", None, None])
    return {
        "scenario": "meetings",
        "timezone": "Europe/Paris",
        "window": "2027-03-29",
        "slot": 60,
        "people": people,
        "rooms": ["r"],
        "meetings": meetings,
        "travel": [{"between": ["x", "y"], "minutes": 45}],
    }


def suits(person, start, end):
    def span(key):
        day = DAY.replace(tzinfo=ZoneInfo(person["timezone"]))
        return [day.replace(hour=int(text[:2])) for text in person[key].split("-")]

    clear = all(end <= span(key)[0] or span(key)[1] <= start for key in ("breaks", "busy"))
    return clear and span("hours")[0] <= start and end <= span("hours")[1]


def timetables(document):
    people, meetings = document["people"], document["meetings"]

    def spans(meeting):
        minutes = [610] if meeting.get("at") else range(0, 1440, 60)
        for start in (DAY.astimezone(UTC) + timedelta(minutes=m) for m in minutes):
            end = start + timedelta(minutes=meeting["duration"])
            if all(suits(people[name], start, end) for name in meeting["attendees"]):
                yield start, end

    def compatible(a, b, apart):
        travel = 45 * ({a["location"], b["location"]} == {"x", "y"})
        needs = [max(travel, people[n]["gap"]) for n in a["attendees"] if n in b["attendees"]]
        needs += [0] * bool(a["room"] and b["room"])
        return all(apart >= timedelta(minutes=need) for need in needs)

    for chosen in product(*map(spans, meetings.values())):
        pairs = combinations(zip(meetings.values(), chosen, strict=True), 2)
        fit = all(compatible(a, b, max(s[0] - t[1], t[0] - s[1])) for (a, s), (b, t) in pairs)
        if fit and (not meetings["m"]["after"] or chosen[0][1] <= chosen[1][0]):
            yield tuple(start.astimezone(PARIS).isoformat() for start, _ in chosen)


def test_the_solutions_are_exactly_the_timetables(tmp_path):
    path, possible = tmp_path / "office.json", []
    for seed in range(40):
        document, found = random_office(random.Random(seed)), []
        path.write_text(json.dumps(document))
        distcsp.solve(path, on_solution=found.append, verify=False)
        assert {tuple(each[name] for name in "lmn") for each in found} == set(timetables(document))
        assert distcsp.simulate(path, algorithm="learn").status == ("sat" if found else "unsat")
        possible.append(bool(found))
    assert 5 < sum(possible) < 35


def test_the_manuals_example_is_solved(office, calendar):
    manual = (Path(__file__).parents[3] / "docs/meetings/meetings.md").read_text("utf-8")
    calendar(name="ana.ics")
    calendar(name="attic.ics")
    result = distcsp.simulate(office(re.search(r"(?s)```yaml\n(.*?)```", manual)[1], head=""))
    assert result.assignment["Call"] == "2027-03-26T15:10:00+01:00"
