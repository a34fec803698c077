"""What the page holds, read without a browser."""

import json
import os
import re
from collections import Counter

import pytest

import distcsp
from distcsp import registry
from distcsp.report.html import page, summary


@pytest.fixture
def trace(tmp_path):
    return tmp_path / "run.trace"


def report(trace):
    """The page before its scripts, and its data."""
    page.save(trace, trace.with_suffix(".html"))
    text = trace.with_suffix(".html").read_text("utf-8")
    before, data = re.search(r'<body>(.*?)<script id="data".*?>(.*?)</script>', text, re.S).groups()
    data = json.loads(data)
    data["steps"] = [summary.Step(*step) for step in data["steps"]]
    return before, data


def check_steps(trace, data):
    """Each step is the trace's own messages, in order."""
    messages = list(distcsp.read_trace(trace).messages())
    for step in data["steps"]:
        kind, sentence, _, _ = data["speeches"][step.speech]
        for message, receiver in zip(messages[step.number - 1 :], step.receivers, strict=False):
            names = [data["agents"][str(agent)][0] for agent in (step.sender, receiver)]
            assert names == [message.sender, message.receiver]
            assert data["kinds"][kind][0] == message.kind
            if message.fields.get("nogood"):
                assert data["kinds"][kind][1] == "nogood"
                assert sentence.split("\t")[1::2] == list(message.fields["nogood"])
    return sum(len(step.receivers) for step in data["steps"])


@pytest.mark.parametrize("algorithm", registry.names(registry.ALGORITHMS))
def test_every_algorithm_is_replayed_whole(trace, algorithm):
    result = distcsp.simulate("meetings", algorithm=algorithm, delay="uniform:1,5", trace=trace)
    text, data = report(trace)
    assert check_steps(trace, data) == result.metrics["messages"]
    assert "summarised" not in text
    assert data["final"] == [[v, [0, slot]] for v, slot in enumerate(result.assignment.values())]
    assert any(step.changes for step in data["steps"])


@pytest.mark.xdist_group("ray")
def test_a_run_on_ray_is_replayed(trace):
    result = distcsp.run("meetings", algorithm="learn", actors=2, trace=trace)
    text, data = report(trace)
    assert check_steps(trace, data) == result.metrics["messages"] > 0
    assert data["microseconds"]
    assert "on Ray" in text


@pytest.mark.parametrize(("limit", "most"), [("MOST_MESSAGES", 120), ("MOST_CHARACTERS", 8000)])
@pytest.mark.parametrize("algorithm", ["abt", "sbt"])
def test_a_summary_keeps_values_and_totals_exact(trace, monkeypatch, algorithm, limit, most):
    monkeypatch.setattr(summary, limit, most)
    distcsp.simulate("queens", algorithm=algorithm, trace=trace)
    messages = list(distcsp.read_trace(trace).messages())
    text, data = report(trace)
    kept = check_steps(trace, data)
    assert 40 < kept < len(messages)
    assert f"summarised: the replay shows {kept} of its {len(messages)} messages" in text
    first, last = data["steps"][0], data["steps"][-1]
    assert (first.number, last.number + len(last.receivers) - 1) == (1, len(messages))

    announced, history = {}, []
    for message in messages:
        if message.kind == "ok":
            announced = announced | {message.fields["variable"]: message.fields["value"]}
        history.append(announced := message.fields.get("assignments", announced))
    shown = {}
    for step in data["steps"]:
        shown |= {f"q{variable}": spot for variable, spot in step.changes}
        assert {k: v for k, v in shown.items() if v is not None} == history[step.number - 1]

    bars = dict(re.findall(r"<tr><th>([^<]*)</th><td>.*?</td><td>(\d+)</td>", text))
    load = Counter(agent for message in messages for agent in (message.sender, message.receiver))
    links = Counter(" ↔ ".join(sorted((m.sender, m.receiver))) for m in messages)
    for name, count in [*load.items(), *links.most_common(1)]:
        assert bars[name] == str(count)


def test_many_agents_are_grouped(trace):
    shape = {"nodes": 400, "degree": 3, "colours": 4, "planted": True}
    distcsp.simulate("colouring", parameters=shape, algorithm="abt", trace=trace)
    text, data = report(trace)
    assert "400 agents as 16 groups" in text
    assert sum(size for _, size in data["network"]["nodes"]) == 400
    assert (data["shape"]["kind"], len(data["final"])) == ("tiles", 400)


def test_an_office_is_a_week_in_its_own_zone(trace):
    result = distcsp.simulate("office", algorithm="learn", trace=trace)
    _, data = report(trace)
    shape = data["shape"]
    assert shape["days"] == ["Mon 1 Mar", "Tue 2 Mar", "Wed 3 Mar", "Thu 4 Mar", "Fri 5 Mar"]
    assert shape["hours"][0] == "09:00"
    starts = {
        shape["names"][v]: f"2027-03-0{day + 1}T{9 + int(row):02}:{round(row % 1 * 60):02}:00+01:00"
        for v, (day, row) in data["final"]
    }
    assert starts == result.assignment


def test_slots_fall_into_days(trace):
    result = distcsp.simulate("meetings", parameters={"slots": 20}, trace=trace)
    _, data = report(trace)
    assert data["shape"]["days"] == ["Day 1", "Day 2", "Day 3"]
    assert [8 * day + row for _, (day, row) in data["final"]] == list(result.assignment.values())


@pytest.mark.parametrize(
    "display",
    [
        {"kind": "board", "size": 9},
        {"kind": "grid", "columns": "x"},
        {"kind": "timetable", "meetings": {"x": 1}, "slots": 3},
        {"kind": "timetable", "meetings": {"x": {"attendees": [], "minutes": 5}}},
        {"kind": ["graph"]},
    ],
)
def test_hints_that_do_not_fit_give_a_table(trace, display):
    problem = distcsp.Problem()
    problem.variable("x", [5])
    problem.display = display
    assert "<td>x</td><td>5</td>" in distcsp.simulate(problem, trace=trace)._repr_html_()
    assert report(trace)[1]["shape"]["kind"] == "table"


def test_a_refutation_shows_its_conflict_and_its_own_search(trace):
    settings = {"algorithm": "abt", "explain": True, "private": True}
    result = distcsp.simulate("australia", parameters={"colours": 2}, trace=trace, **settings)
    text, data = report(trace)
    assert "There is no solution" in text
    assert all(f"<td>{entry['name']}</td>" in text for entry in result.conflict)
    assert "show search 1." in text
    assert (len(data["shape"]["names"]), data["answered"]) == (7, False)


def test_a_wrong_answer_is_not_called_solved(trace):
    distcsp.simulate("queens", trace=trace)
    trace.write_bytes(trace.read_bytes().replace(b'"confirmed"', b'"refuted"'))
    text, data = report(trace)
    assert "Wrong answer" in text
    assert "Solved" not in text
    assert "wrong" in data["ending"]


def test_a_trace_that_lacks_messages_says_so(trace, cli):
    distcsp.simulate("queens", algorithm="abt", trace=trace)
    lines = trace.read_bytes().splitlines(keepends=True)
    trace.write_bytes(b"".join(lines[:9] + lines[10:]))
    assert (
        f"holds {len(lines) - 5} messages, but the run counted {len(lines) - 4}."
        in report(trace)[0]
    )
    trace.write_bytes(b"".join(lines[:52]) + lines[52][:5])
    code, _, error = cli("report", trace, "--output", trace.with_suffix(".html"))
    assert (code, "cut short after 50 messages" in error) == (0, True)
    text, data = report(trace)
    assert "cut short after 50 messages" in text
    assert ("Solved" in text, data["answered"]) == (False, False)


def test_failures_lose_nothing(trace, cli, monkeypatch):
    distcsp.simulate("queens", algorithm="abt", trace=trace)
    whole, target = trace.read_bytes(), trace.with_suffix(".html")
    target.write_text("old")

    def refused(output, complaint):
        code, _, error = cli("report", trace, "--output", output)
        assert (code, complaint in error) == (2, True), error
        assert target.read_text() == "old"
        assert sorted(trace.parent.iterdir()) == [target, trace]

    refused(trace, "it is the trace itself")
    assert trace.read_bytes() == whole
    trace.write_bytes(whole.replace(b",[0,0,0]]", b",[0,0,8]]"))
    refused(target, ":3: the trace is damaged")
    trace.write_bytes(whole.replace(b'"compiled"', b'"conflict":[{}],"compiled"'))
    refused(target, "result is damaged")

    def full(*_):
        raise OSError(28, "No space left on device")

    trace.write_bytes(whole)
    monkeypatch.setattr(os, "replace", full)
    refused(target, "No space left")
