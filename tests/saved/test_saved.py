"""Files that a release has saved must open, whole, for ever. Each folder is a format version."""

import json
from pathlib import Path

import pytest

import distcsp
from distcsp.coordinator.saved import read_result

FIRST = Path(__file__).with_name("1")


def test_a_problem():
    problem = distcsp.load(FIRST / "problem.yaml")
    assert problem.pins == {"ana": "north"}
    assert [constraint.holder for constraint in problem.constraints] == [None, "ana", None, None]
    assert distcsp.solve(problem).assignment == {"review": 11, "demo": 14, "site": "NO"}


def test_a_meeting_file():
    assert distcsp.solve(FIRST / "meetings.yaml").assignment == {
        "Kickoff": "2027-03-29T10:00:00+02:00",
        "Review": "2027-03-29T11:00:00+02:00",
    }


@pytest.mark.parametrize("flags", [(), ("--keep", FIRST / "timetable.json", "--partial")])
def test_meetings_keep_the_uids_that_were_issued(cli, tmp_path, flags):
    path = tmp_path / "timetable.ics"
    assert cli("simulate", FIRST / "meetings.yaml", "--output", path, *flags)[0] == 0
    assert [line for line in path.read_text("utf-8").splitlines() if line.startswith("UID:")] == [
        "UID:b1219626-4e60-5e8e-a0bf-1fda1b7f9c4a",
        "UID:8389a289-7f5e-5ea2-9976-48ecdd8b1dec",
    ]


@pytest.mark.parametrize(
    ("name", "problem", "parameters"),
    [
        ("result.json", FIRST / "problem.yaml", None),
        ("timetable.json", FIRST / "meetings.yaml", None),
        ("conflict.json", "queens", {"n": 3}),
    ],
)
def test_a_result(name, problem, parameters):
    saved = json.loads((FIRST / name).read_bytes())
    opened = read_result(FIRST / name).to_dict()
    assert all(opened[key] == saved[key] for key in saved.keys() - {"format"})
    assert distcsp.verify(problem, FIRST / name, parameters=parameters).verdict == "confirmed"


def test_a_trace(cli, tmp_path):
    trace = distcsp.read_trace(FIRST / "run.trace")
    messages = list(trace.messages())
    assert len(messages) == trace.result["metrics"]["messages"] > 0
    assert trace.search.problem.constraints == distcsp.load(FIRST / "problem.yaml").constraints
    assert {message.sender for message in messages} == {"ana", "bo"}
    assert cli("report", FIRST / "run.trace", "--output", tmp_path / "run.html")[0] == 0


def test_replay_says_when_an_algorithm_has_changed(cli, tmp_path):
    assert cli("replay", FIRST / "run.trace")[0] == 0
    # As if 0.1.0 had sent what another algorithm sends now.
    changed = (FIRST / "run.trace").read_text().replace('"algorithm":"abt"', '"algorithm":"sbt"', 1)
    (tmp_path / "run.trace").write_text(changed)
    code, _, error = cli("replay", tmp_path / "run.trace")
    assert (code, "sbt has changed since distcsp 0.1.0" in error) == (1, True)
