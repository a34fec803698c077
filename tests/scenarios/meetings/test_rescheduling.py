"""Reasons, alternatives, concessions and moves, as an organiser meets them."""

import json
import re

import pytest

import distcsp

DAY = "2027-03-01"


def at(clock):
    return f"{DAY}T{clock}:00+00:00"


def meeting(*attendees, duration=60, **rest):
    return {"attendees": list(attendees), "duration": duration, **rest}


@pytest.fixture
def write(tmp_path):
    def write(people, meetings, **rest):
        document = {"scenario": "meetings", "timezone": "UTC", "window": DAY, "slot": 60}
        document |= {"hours": "09:00-12:00", "people": people, "meetings": meetings, **rest}
        (tmp_path / "week.json").write_text(json.dumps(document))
        return tmp_path / "week.json"

    return write


@pytest.fixture
def morning(tmp_path):
    """A calendar that is full until 11:00."""
    event = "BEGIN:VEVENT\nUID:1\nDTSTART:20270301T090000Z\nDTEND:20270301T110000Z\nEND:VEVENT"
    (tmp_path / "bo.ics").write_text(f"BEGIN:VCALENDAR\nVERSION:2.0\n{event}\nEND:VCALENDAR\n")
    return {"calendar": "bo.ics"}


def reason(result):
    [note] = [note for note in result.notes if "would fit" in note]
    return note


CLASH = {"Plan": meeting("Ana", at=f"{DAY} 11:00", priority=1), "Chat": meeting("Ana", "Bo")}


@pytest.mark.parametrize("search", [distcsp.simulate, distcsp.solve])
def test_a_reason_names_the_calendar_and_the_smallest_change(write, morning, search):
    result = search(write({"Ana": {}, "Bo": morning}, CLASH), partial=True)
    assert reason(result) == (
        "Chat is left out, as Bo's calendar rules out all times but 1, and Ana's other meetings "
        "rule out the rest. It would fit at Mon 1 Mar 11:00 if Plan made way."
    )
    assert sum(note.startswith("Chat is left out") for note in result.notes) == 1


def test_no_timetable_has_a_reason_too(write, morning):
    result = distcsp.simulate(write({"Ana": {}, "Bo": morning}, CLASH))
    assert result.status == "unsat"
    assert reason(result).startswith("Chat does not fit beside Plan, as Bo's calendar")


@pytest.mark.parametrize(
    ("bo", "extra", "change"),
    [
        ({"hours": "13:00-17:00"}, {}, "could meet outside their hours"),
        ({"busy": [DAY]}, {}, "Bo gave up a busy time"),
        ({"holidays": [DAY]}, {}, "Bo were not on holiday"),
        ({"max_per_day": "30 min"}, {}, "Bo's max_per_day were higher"),
        ({}, {"window": "14:00-15:00"}, "its window were wider"),
        ({}, {"room": ["Attic", "Cellar"]}, "Attic gave up a busy time"),
    ],
)
def test_each_kind_of_obstacle_has_its_remedy(write, bo, extra, change):
    rooms = {"Attic": {"busy": [DAY]}, "Cellar": {"busy": [DAY]}}
    path = write({"Ana": {}, "Bo": bo}, {"Chat": meeting("Ana", "Bo", **extra)}, rooms=rooms)
    assert change in reason(distcsp.simulate(path, partial=True))


HOSTILE = [
    "What comes after launch",
    "Bo has at most one",
    "Bo finds time for tea",
    "The hall is free for all",
    "Chat is within Bo's hours",
    "Chat avoids Bo's busy times",
    "Plan is left out, as ever",
]


@pytest.mark.parametrize("name", HOSTILE)
@pytest.mark.parametrize(
    ("bo", "extra"),
    [
        ({}, {}),
        ({}, {"after": "Plan"}),
        ({}, {"window": "14:00-15:00"}),
        ({"holidays": [DAY]}, {}),
        ({"max_per_day": "30 min"}, {}),
    ],
)
def test_a_reason_does_not_depend_on_a_meetings_name(write, name, bo, extra):
    def reason_for(title):
        meetings = {"Plan": meeting("Ana", duration=180, priority=1)}
        meetings[title] = meeting("Ana", "Bo", **extra)
        return reason(distcsp.solve(write({"Ana": {}, "Bo": bo}, meetings), partial=True))

    assert reason_for(name) == reason_for("Chat").replace("Chat", name)


def test_an_order_is_told_from_a_clash(write):
    meetings = {"Plan": meeting("Ana", at=f"{DAY} 11:00", priority=1)}
    meetings["Chat"] = meeting("Bo", after="Plan")
    result = distcsp.simulate(write({"Ana": {}, "Bo": {}}, meetings), partial=True)
    assert reason(result).startswith("Chat is left out, as its order with Plan rules out every")


def test_a_constraint_that_a_program_adds_is_quoted(write):
    problem = distcsp.load(write({"Ana": {}}, {"Chat": meeting("Ana")})).relaxed
    words = "Ana finds time for a walk"
    problem.add(("eq", "Chat", problem.absent["Chat"][0]), holder="Ana", name=words)
    assert f'as "{words}" rules out every time' in reason(distcsp.solve(problem, partial=True))


@pytest.mark.parametrize("other", [60, 120], ids=["held", "left out"])
@pytest.mark.parametrize("tagged", [True, False])
def test_no_other_meeting_is_blamed_for_one_that_is_over_the_daily_limit(write, other, tagged):
    meetings = {"Plan": meeting("Ana", duration=other), "Chat": meeting("Ana", duration=120)}
    problem = distcsp.load(write({"Ana": {"max_per_day": "1h"}}, meetings))
    if not tagged:
        problem.annotations.tags.clear()
    limit = '"Ana has at most 1h of meetings on Mon 01 Mar" need not hold'
    change = "Ana's max_per_day were higher" if tagged else limit
    assert f" if {change}" in distcsp.solve(problem, partial=True).reasons["Chat"]


def test_the_problem_in_a_trace_gives_the_same_reason(write, morning, tmp_path):
    trace = tmp_path / "run.trace"
    result = distcsp.simulate(write({"Ana": {}, "Bo": morning}, CLASH), trace=trace)
    assert reason(distcsp.simulate(distcsp.read_trace(trace).search.problem)) == reason(result)
    # Releases up to 0.2.0 saved no tags, so their constraints are quoted.
    untagged, count = re.subn(r'"tags":\[.*?\],', "", trace.read_text())
    trace.write_text(untagged)
    older = reason(distcsp.simulate(distcsp.read_trace(trace).search.problem))
    assert count and '"Bo\'s calendar is free for Chat (1h)" rules out all times but 1' in older
    assert older.endswith("It would fit at Mon 1 Mar 11:00 if Plan made way.")


def test_a_converted_file_is_explained_by_its_conflict(write, cli, tmp_path):
    meetings = {"Plan": meeting("Ana", duration=180), HOSTILE[0]: meeting("Ana")}
    assert cli("convert", write({"Ana": {}}, meetings), tmp_path / "plain.yaml")[0] == 0
    result = distcsp.simulate(tmp_path / "plain.yaml")
    names = [entry["name"] for entry in result.conflict]
    assert names == [f"Ana attends both Plan (3h) and {HOSTILE[0]} (1h)"]
    assert not any("order" in note for note in result.notes)


def test_every_suggested_change_works():
    parameters = {"people": 4, "meetings": 16, "days": 1}
    result = distcsp.simulate("office", parameters=parameters, partial=True)
    problem, tried = distcsp.sources.resolved(result.problem), 0
    assert sum("would fit" in note for note in result.notes) == len(result.unassigned)
    for note in result.notes:
        if found := re.fullmatch(r"(.+) is left out.* (\d\d:\d\d) if ([^']+) made way\.", note):
            name, clock, others = found[1], found[2], re.split(", | and ", found[3])
            if set(others) <= set(problem.absent):
                start = next(v for v, text in problem.labels[name].items() if f"T{clock}" in text)
                values = result.values | {other: problem.absent[other][0] for other in others}
                assert not distcsp.model.checker.violated(problem, values | {name: start})
                tried += 1
    assert tried


def test_a_private_reason_reads_no_calendar(write, morning):
    path = write({"Ana": {}, "Bo": morning}, CLASH)
    assert reason(distcsp.simulate(path, partial=True, private=True)) == (
        "Chat is left out. It would fit at Mon 1 Mar 09:00 if that suited Bo, "
        "whose calendars stay closed."
    )


def test_alternatives_come_cheapest_first_with_what_they_need(write, cli):
    people = {"Ana": {"avoid": {"09:00-10:00": 3, "10:00-11:00": 1}, "hours": "09:00-13:00"}}
    path = write(people, {"Chat": meeting("Ana"), "Plan": meeting("Ana", at=f"{DAY} 12:00")})
    assert distcsp.simulate(path, alternatives="chat").alternatives == {
        "Chat": [
            {"value": at("10:00"), "cost": 60, "if": []},
            {"value": at("09:00"), "cost": 180, "if": []},
            {"value": at("12:00"), "cost": 0, "if": ["Plan made way"]},
        ]
    }
    assert "Next best for Chat" in cli("solve", path, "--alternatives", "Chat")[1]
    assert "did you mean 'Chat'" in cli("simulate", path, "--alternatives", "Chta")[2]
    with pytest.raises(distcsp.InputError, match="meeting file"):
        distcsp.simulate("meetings", alternatives=next(iter(distcsp.load("meetings").variables)))


def test_priorities_come_before_moves_and_moves_before_preferences(write):
    people = {"Ana": {"avoid": {"09:00-10:00": 9, "10:00-11:00": 1}}}
    earlier = {"Chat": at("09:00")}
    path = write(people, {"Chat": meeting("Ana")})
    kept = distcsp.simulate(path, keep=earlier)
    assert (kept.status, kept.moved, kept.objective, kept.bound) == ("sat", {}, 540, None)
    assert distcsp.verify(path, kept).verdict == "confirmed"
    path = write(people, {"Chat": meeting("Ana"), "Plan": meeting("Ana", at=f"{DAY} 09:00")})
    moved = distcsp.simulate(path, keep=earlier, partial=True)
    assert (moved.assignment["Chat"], moved.objective) == (at("11:00"), 540)
    assert distcsp.verify(path, moved).verdict == "confirmed"


def test_who_gave_up_what_is_shown_with_rooms_and_repeats(write, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    people = {"Ana": {"avoid": ["09:00-12:00"]}, "Bo": {"busy": ["2027-03-02"]}}
    daily = meeting("Ana", optional=["Bo"], repeat="daily", room=["Attic", "Cellar"])
    rooms = {"Attic": {"busy": [DAY]}, "Cellar": {}}
    meetings = {"Sync": daily | {"description": "Bring news"}}
    path = write(people, meetings, rooms=rooms, window=f"{DAY} to 2027-03-02")
    trace, page = tmp_path / "run.trace", tmp_path / "run.html"
    out = cli("simulate", path, "--trace", trace)[1]
    assert cli("report", trace, "--output", page)[0] == 0
    for text in (out, page.read_text("utf-8")):
        assert text.count("Sync (daily)") == 2
        for part in ("Cellar", "Ana (without Bo)", "Bring news", "Bo misses Sync", "Gave up"):
            assert part in text
    result = distcsp.simulate(path)
    assert sum(each["cost"] for each in result.concessions) == result.objective > 0
    own = cli("simulate", path, "--person", "bo")[1]
    assert own.count("Sync (daily)") == 1
    assert "bad time for Ana" not in own
