"""Meeting files from end to end."""

import builtins
import io
import json
import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import combinations, product

import pytest
import vobject

import distcsp
from distcsp.coordinator import jobs
from distcsp.parameters import resolve
from distcsp.runtime.simulator import simulation
from distcsp.runtime.simulator.delay import parse_delay
from distcsp.scenarios.meetings import office as scenario
from distcsp.scenarios.meetings.calendars import reading
from distcsp.scenarios.meetings.model import counting
from distcsp.scenarios.meetings.model.scale import Scale

MARKER = "Zanzibar"
TEAM = """\
people:
  ana: {calendar: ana.ics, email: ana@example.org}
  bo: {timezone: America/New_York, hours: 08:00-16:00}
meetings:
  kickoff: {attendees: [bo, ana], duration: 60}
  review: {attendees: [ana, bo], duration: 90, after: kickoff}
"""


def events(path):
    return vobject.readOne(path.read_text("utf-8")).vevent_list


def marked(hours):
    text = " ".join(f"{key}:{MARKER}" for key in ("UID", "SUMMARY", "DESCRIPTION", "LOCATION"))
    return f"{text} DTSTART:20270301T090000 DURATION:PT{hours}H RRULE:FREQ=DAILY"


def generate(path, seed=0, **parameters):
    scenario.write(resolve(scenario.SCENARIO.parameters, parameters), seed, str(path))
    return path


@pytest.mark.xdist_group("ray")
def test_the_example_office_on_ray_reads_back(corpus, cli, tmp_path):
    saved = tmp_path / "week.ics"
    code, out, _ = cli("run", corpus / "office/office.yaml", "--json", "--output", saved)
    result = json.loads(out)
    assert (code, result["verification"]["verdict"]) == (0, "confirmed")
    starts = {name: datetime.fromisoformat(text) for name, text in result["assignment"].items()}
    assert {event.summary.value: event.dtstart.value for event in events(saved)} == starts
    assert starts["kickoff"] + timedelta(hours=1) <= starts["site visit"]
    assert starts["site visit"] + timedelta(hours=4) <= starts["review"]


@pytest.mark.xdist_group("ray")
def test_on_ray_the_coordinator_opens_no_calendar(office, calendar, monkeypatch):
    calendar(marked(6))
    opened = []

    def spy(file, *arguments, real=io.open, **settings):
        opened.append(str(file))
        return real(file, *arguments, **settings)

    monkeypatch.setattr(io, "open", spy)
    monkeypatch.setattr(builtins, "open", spy)
    result = distcsp.run(office(TEAM), private=True)
    assert result.verification.verdict == "confirmed"
    assert "private" in result.verification.detail
    assert all(start[11:] >= "15:00" for start in result.assignment.values())
    assert not [name for name in opened if name.endswith(".ics")]
    distcsp.verify(office(TEAM), result)
    assert [name for name in opened if name.endswith(".ics")]


@pytest.mark.parametrize("hours", [6, 8])
@pytest.mark.parametrize(
    ("algorithm", "options"), [("learn", {}), ("learn", {"disclose": "minimal"}), ("abt", {})]
)
def test_no_event_text_enters_a_job_or_a_message(office, calendar, algorithm, options, hours):
    calendar(marked(hours))
    job = jobs.prepare(distcsp.load(office(TEAM)), algorithm, options, None, 0, "simulator")
    seen = []
    outcome = simulation.simulate(job, parse_delay("none"), wire=True, observer=seen.extend)
    assert seen or hours == 8
    assert MARKER.casefold() not in repr((job, seen, outcome)).casefold()


@pytest.mark.parametrize("flags", [(), ("--explain",), ("--partial",), ("--private", "--json")])
@pytest.mark.parametrize("hours", [6, 8])
def test_no_event_text_enters_an_output(office, calendar, cli, tmp_path, flags, hours):
    calendar(marked(hours))
    for extension in ("json", "csv", "ics"):
        saved = tmp_path / f"out.{extension}"
        code, out, errors = cli("simulate", office(TEAM), "--output", saved, *flags)
        written = saved.read_text("utf-8") if saved.exists() else ""
        assert code == 0
        assert written or hours == 8
        assert MARKER.casefold() not in (out + errors + written).casefold()


def test_verification_reads_the_calendars(office, calendar):
    calendar(marked(1))
    result = distcsp.simulate(office(TEAM))
    calendar(marked(8))
    verification = distcsp.verify(office(TEAM), result)
    assert verification.verdict == "refuted"
    assert "ana's calendar is free for kickoff" in verification.detail


def test_a_clash_is_explained_in_the_organisers_words(office, calendar):
    calendar("DTSTART:20270301T130000 DURATION:PT3H30M RRULE:FREQ=DAILY")
    result = distcsp.simulate(office(TEAM.replace("90", "30")), explain=True)
    assert {entry["name"] for entry in result.conflict} == {
        "kickoff (1h) is within ana's hours (Mon-Fri 09:00-17:00, Europe/Paris)",
        "kickoff (1h) is within bo's hours (Mon-Fri 08:00-16:00, America/New_York)",
        "ana's calendar is free for kickoff (1h)",
    }


@pytest.mark.parametrize("diary", ["busy: [wed-mon]", "calendar: ana.ics"])
def test_more_meetings_than_slots_are_refuted_by_counting(office, calendar, diary):
    calendar("DTSTART:20270324 DTEND:20270330")
    lines = (f"  m{n}: {{attendees: [p{n}, ana], duration: 30}}\n" for n in range(17))
    people = ", ".join(f"p{n}: {{}}" for n in range(17))
    path = office(f"people: {{ana: {{{diary}}}, {people}}}\nmeetings:\n{''.join(lines)}")
    result = distcsp.simulate(path, algorithm="learn", timeout=20)
    assert (result.status, result.verification.verdict) == ("unsat", "confirmed")
    assert "ana finds time for 17 meetings (8h30)" in result.conflict[0]["name"]
    assert len(distcsp.simulate(path, algorithm="learn", partial=True, timeout=20).unassigned) == 1


def test_a_panel_without_enough_common_time_is_refuted_by_counting(office):
    lines = (f"  m{n}: {{attendees: [ana, bo], duration: 1h}}\n" for n in range(16))
    people = "people: {ana: {busy: [9-11]}, bo: {busy: 14:30-17:00}}\n"
    result = distcsp.simulate(
        office(f"{people}meetings:\n{''.join(lines)}"), algorithm="learn", timeout=20
    )
    assert (result.status, result.verification.verdict) == ("unsat", "confirmed")


def test_counting_cuts_off_no_timetable():
    rng, scale, limited = random.Random(0), Scale(0, 60, 8), 0
    for _ in range(60):
        gap, busy = rng.randrange(2), [(start := 60 * rng.randrange(8), start + 60)]
        tasks = [
            counting.Task(name, rng.randint(1, 3), tuple(sorted(rng.sample(range(8), 4))))
            for name in "abcd"
        ]
        limits = counting.workload(scale, busy, gap, tasks)
        term = ("and", limits, counting.spacing(scale, gap, tasks))
        limited += limits != 1
        for values in product(*((*task.starts, 8) for task in tasks)):
            held = sorted((v, v + t.minutes) for v, t in zip(values, tasks, strict=True) if v != 8)
            apart = all(a[1] + gap <= b[0] for a, b in combinations(held, 2))
            if apart and not any(a <= start // 60 < b for a, b in held):
                assert distcsp.model.checker.holds(term, dict(zip("abcd", values, strict=True)))
    assert limited > 12


def test_keep_moves_what_it_must_and_ignores_its_own_import(cli, tmp_path):
    path, first = generate(tmp_path / "o.yaml", people=16), tmp_path / "first.json"
    assert cli("simulate", path, "-a", "learn", "--output", first)[0] == 0
    before = json.loads(first.read_text())["assignment"]
    keep = ("simulate", path, "-a", "learn", "--keep", first, "--json")
    week = tmp_path / "week.ics"
    assert json.loads(cli(*keep, "--output", week)[1])["moved"] == {}
    organiser = distcsp.load(path).variables["Planning"].owner
    diary = tmp_path / f"o-calendars/{organiser.lower()}.ics"
    assert cli(*keep, "--person", organiser, "--output", week)[0] == 0
    start = datetime.fromisoformat(before["Planning"]).astimezone(UTC)
    clash = f"BEGIN:VEVENT\nDTSTART:{start:%Y%m%dT%H%M%SZ}\nDURATION:PT30M\nEND:VEVENT\n"
    diary.write_text(diary.read_text() + week.read_text() + clash)
    after = json.loads(cli(*keep)[1])
    assert after["moved"] == {
        "Planning": {"from": before["Planning"], "to": after["assignment"]["Planning"]}
    }


@pytest.mark.parametrize(
    "parameters", [{"people": 17}, {"days": 23, "start": "2027-03-17"}, {"people": 2, "busy": 0}]
)
def test_written_calendars_say_what_the_inline_office_says(tmp_path, parameters):
    written = distcsp.sources.resolved(
        distcsp.load(generate(tmp_path / "my: o.yaml", **parameters))
    )

    def exclusions(problem):
        return {
            (c.holder, c.term)
            for c in problem.constraints
            if c.term != 1 and c.term[0] == "not" and c.term[1][2][1]
        }

    assert exclusions(written) == exclusions(distcsp.load("office", parameters))
    assert distcsp.solve(written).status == "sat"


def test_generating_replaces_no_real_calendar(tmp_path):
    generate(tmp_path / "o.yaml")
    generate(tmp_path / "o.yaml", seed=1)
    assert events(tmp_path / "o-calendars/ben.ics")
    (tmp_path / "o-calendars/ben.ics").write_text("mine")
    with pytest.raises(distcsp.InputError, match="was not generated"):
        generate(tmp_path / "o.yaml")
    assert (tmp_path / "o-calendars/ben.ics").read_text() == "mine"


def test_an_office_of_200_takes_few_messages_and_discloses_little(tmp_path):
    def disclosed(result):
        assert (len(result.assignment), result.verification.verdict) == (300, "confirmed")
        return sum(sum(told.values()) for told in result.metrics["disclosure"].values())

    path = generate(tmp_path / "o.yaml", people=200)
    domains = distcsp.simulate(path, private=True, options={"disclose": "domains"})
    assert domains.metrics["messages"] <= 5000
    gradual = distcsp.simulate(path, private=True)
    assert gradual.metrics["messages"] <= 8000 and gradual.metrics["rounds"] <= 100
    assert disclosed(gradual) <= disclosed(domains) / 10
    days = Counter(start[:10] for start in gradual.assignment.values())
    assert len(days) == 5 and max(days.values()) <= 72, days
    week = [int(datetime(2027, 3, day, tzinfo=UTC).timestamp()) for day in (1, 6)]
    busy = reading.read(str(tmp_path / "o-calendars/ben.ics"), UTC, week)
    assert sum(end - start for start, end in busy) == 0.3 * 40 * 3600
