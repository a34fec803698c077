"""Files that a release has saved must open, whole, for ever. Each folder is a format version."""

import json
import re
from pathlib import Path

import pytest

import distcsp
from distcsp.coordinator.saved import read_result

FIRST = Path(__file__).with_name("1")
SECOND = Path(__file__).with_name("2")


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


def test_dsa_with_costs_has_changed_since_it_was_saved_and_dpop_has_not(cli):
    code, _, error = cli("replay", FIRST / "dsa.trace")
    assert (code, "dsa has changed since distcsp 0.2.0" in error) == (1, True)
    assert cli("replay", FIRST / "dpop.trace")[0] == 0


def replay_data(cli, trace, folder):
    assert cli("report", trace, "--output", folder / "run.html")[0] == 0
    page = (folder / "run.html").read_text("utf-8")
    return json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page, re.DOTALL)[1])


def test_a_trace_without_sentences_reads_as_one_with_them(cli, tmp_path):
    old, new = (replay_data(cli, folder / "sbt.trace", tmp_path) for folder in (FIRST, SECOND))
    assert old == new
    sentences = [sentence for _, sentence, _, _ in old["speeches"]]
    assert "There is no way on from here, where \tq1\t is in column 2." in sentences


def test_the_tables_in_an_old_trace_are_not_shown_in_base64(cli, tmp_path):
    speeches = replay_data(cli, FIRST / "dpop.trace", tmp_path)["speeches"]
    assert any("200 bytes" in sentence for _, sentence, _, _ in speeches)
    assert not re.search("AAAA|None", str(speeches))


def test_a_sentence_in_a_trace_stays_text(cli, tmp_path):
    edited = (SECOND / "sbt.trace").read_text().replace("There is no way", "</script><b>No way")
    (tmp_path / "run.trace").write_text(edited)
    assert "</script><b>No way on" in str(replay_data(cli, tmp_path / "run.trace", tmp_path))
