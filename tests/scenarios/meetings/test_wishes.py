"""Preferences and the organiser's keys, on small files whose answer is plain to see."""

import json
import re
from pathlib import Path

import pytest

import distcsp
from distcsp import InputError

TWO = "people: [ana, bo]\n"


def one(keys="", attendees="ana"):
    return f"meetings:\n  m: {{attendees: [{attendees}], duration: 1h, {keys}}}\n"


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ("avoid: [Wed morning]", 30),
        ("avoid: [Wednesday, 11:45-12:05]", 60 + 20),
        ("avoid: {Wed 12:00-18:00: 3, Thu: 9}", 90),
        ("avoid: [{Wed: 2}, {from: Wed 12:15}]", 120 + 15),
        ("avoid: [Thursday, evenings]", 0),
        ("avoid: morning, timezone: Europe/London", 60),
        ("prefer: [Wed afternoon, Thu]", 30),
        ("prefer: {morning: 1, Thu: 3}", 30 * 2 + 30 * 3),
    ],
)
def test_the_objective_is_weight_times_minutes(office, keys, cost):
    result = distcsp.simulate(office(f"people:\n  ana: {{{keys}}}\n" + one("at: Wed 11:30")))
    assert (result.status, result.objective) == ("optimal", cost)


def test_each_person_holds_their_own_costs(office):
    people = "people: {ana: {avoid: Wed}, bo: {prefer: Thu, focus: 2h}}\n"
    problem = distcsp.load(office(people + one(attendees="ana, bo")))
    assert {cost.holder for cost in problem.costs} == {"ana", "bo"}
    assert all(cost.holder in cost.name for cost in problem.costs)


@pytest.mark.parametrize(("fairness", "late"), [("off", 0), ("on", 2)])
def test_fairness_makes_zones_take_turns(office, fairness, late):
    """At 16:00 in Paris it is too early for the one in Chicago, and at 17:00 too late for three."""
    head = "scenario: meetings\ntimezone: Europe/Paris\nwindow: 2027-02-01 to 2027-02-04\n"
    people = "people: {a: , b: , c: , d: {timezone: America/Chicago, hours: 09:00-11:00}}\n"
    keys = f"hours: 16:00-18:00\nslot: 60\nprefer: 10:00-17:00\nfairness: {fairness}\n"
    calls = (f"  {d}: {{attendees: everyone, duration: 1h, window: {d}}}\n" for d in DAYS[:4])
    result = distcsp.simulate(office(f"{keys}{people}meetings:\n{''.join(calls)}", head=head))
    assert sum(start[11:13] == "17" for start in result.assignment.values()) == late


DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")


def test_an_optional_attendee_who_is_away_costs_but_does_not_block(office):
    people = "people: {ana: , bo: {busy: [Wed-Tue]}, cy: {busy: [Wed-Mon]}}\n"
    result = distcsp.simulate(office(people + one("optional: [bo, cy]")))
    assert result.assignment["m"].startswith("2027-03-30")
    assert result.auxiliary == {"m: bo": "none", "m: cy": result.assignment["m"]}
    assert result.objective == 5 * 60


def test_a_choice_of_rooms_is_no_preference(office):
    rooms = "rooms: {nook: {capacity: 1}, hall: {busy: Wed}, loft: }\n"
    rooms += "groups: {any: [nook, hall, loft]}\n"
    result = distcsp.simulate(office(TWO + rooms + one("room: any, at: Wed 10:00", "ana, bo")))
    assert (result.status, result.objective) == ("sat", None)
    assert result.auxiliary == {"m: hall": "none", "m: loft": "2027-03-24T10:00:00+01:00"}


def test_a_buffer_is_kept_around_calendar_events(office, calendar):
    calendar("DTSTART:20270324T100000 DTEND:20270324T140000")
    people, found = "buffer: 10\npeople: {ana: {calendar: ana.ics}}\n", []
    distcsp.solve(office(people + one("window: Wed")), on_solution=found.append)
    assert {each["m"][11:16] for each in found} == {"14:30", "15:00", "15:30", "16:00"}


@pytest.mark.parametrize(
    ("keys", "first", "days"),
    [
        ("repeat: daily, at: 9:30", "03-24T09:30", [24, 25, 26, 30]),
        ("repeat: daily, at: Friday 9:30", "03-26T09:30", [26, 30]),
        ("repeat: [Tue, Thu], at: 9:30", "03-25T09:30", [25, 30]),
        ("repeat: daily, window: Thu-Fri, at: 9:30", "03-25T09:30", [25, 26]),
    ],
)
def test_a_series_is_held_on_its_days_but_for_shared_holidays(office, keys, first, days):
    result = distcsp.simulate(office("holidays: {Easter Monday: 29 March}\n" + TWO + one(keys)))
    assert result.assignment["m"][5:16] == first
    assert result.problem.display["meetings"]["m"]["days"] == [f"2027-03-{day}" for day in days]


def test_a_week_over_the_daily_limits_is_refuted_by_counting(office):
    lines = (f"  m{n}: {{attendees: [ana], duration: 1h}}\n" for n in range(21))
    path = office(f"max_per_day: 4h\n{TWO}meetings:\n{''.join(lines)}")
    result = distcsp.simulate(path, timeout=20)
    assert (result.status, result.verification.verdict) == ("unsat", "confirmed")
    assert "ana has at most 4h of meetings" in result.conflict[0]["name"]


def test_a_description_changes_no_uid(office):
    def details(keys):
        return distcsp.load(office(TWO + one(keys))).display["meetings"]["m"]

    described = details('description: "Agenda:\\n1. Costs", optional: bo')
    assert described["description"] == "Agenda:\n1. Costs"
    assert described["uid"] == details("")["uid"]


@pytest.mark.parametrize(("year", "noted"), [(2020, True), (2190, False)])
def test_a_meeting_in_the_past_is_noted(office, year, noted):
    head = f"scenario: meetings\nwindow: {year}-03-01 to {year}-03-07\n"
    notes = distcsp.simulate(office(TWO + one(), head=head)).notes
    assert any(note.startswith("m is in the past") for note in notes) == noted


def test_the_account_counts_the_starts_that_an_attendee_hears_of(office):
    """Bo's busy day gives him a say, and the one start that is left is an hour of forty."""
    path = office("people: {ana: , bo: {busy: Thu}}\n" + one("window: Wed 10-11", "ana, bo"))
    exposure = distcsp.simulate(path, options={"disclose": "minimal"}).metrics["exposure"]
    assert exposure["ana"]["bo"] == exposure["bo"]["ana"] == pytest.approx(1 / 40)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("people: {ana: {avoid: {Mon: 1.5}}}\n" + one(), ":4: '1.5' is not a weight"),
        ("people: {ana: {avoid: [Mondy]}}\n" + one(), ":4: .*did you mean 'Monday'"),
        ("max_per_day: 4\n" + TWO + one(), ":4: '4' needs a unit; write 4h"),
        ("focus: {2h: 1, 3h: 1}\n" + TWO + one(), ":4: focus takes a length"),
        ("groups: {ana: [bo]}\n" + TWO + one(), ":4: the name 'ana' is used twice"),
        ("groups: {g: [boo]}\n" + TWO + one(), ":4: .*did you mean 'bo'"),
        ("rooms: [r]\n" + TWO + one("optional: r"), ":7: 'r' is a room"),
        (TWO + one("repeat: monthly"), ":6: repeat takes daily, weekly or days"),
        (TWO + one("repeat: daily, at: Sat 10:00"), ":6: 'm' is not held on 2027-03-27"),
        ("holidays: [Mon]\n" + TWO + one("repeat: Mon"), ":7: the window has no day"),
        (
            "rooms: {r: {capacity: 1}, s: {capacity: 1}}\n" + TWO + one("room: [r, s]", "everyone"),
            ":7: .*'r' holds 1; and .*'s' holds 1",
        ),
    ],
)
def test_a_mistake_is_named_with_its_line(office, body, message):
    with pytest.raises(InputError, match=rf"office\.yaml{message}"):
        distcsp.load(office(body))


def test_generated_preferences_change_nothing_else(tmp_path):
    plain, wishing = (distcsp.load("office", {"preferences": each}) for each in (False, True))
    assert plain.constraints == wishing.constraints
    assert not plain.costs and {cost.holder for cost in wishing.costs} > {"Amara", "Ben"}
    assert json.dumps(plain.display) == json.dumps(wishing.display)


def test_the_manuals_example_is_optimised(office):
    manual = (Path(__file__).parents[3] / "docs/meetings/preferences.md").read_text("utf-8")
    result = distcsp.simulate(office(re.search(r"(?s)```yaml\n(.*?)```", manual)[1], head=""))
    assert (result.status, result.objective) == ("optimal", 0)
