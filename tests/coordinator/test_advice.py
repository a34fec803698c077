"""What a user is told, unasked, when there is no solution or no answer."""

import time

import distcsp
from distcsp import progress
from distcsp.coordinator import explanation
from distcsp.coordinator.explanation import restricted


def test_an_explanation_that_runs_out_of_time_costs_no_verification(monkeypatch):
    clock = time.monotonic

    def take_an_hour(*_):
        monkeypatch.setattr(time, "monotonic", lambda: clock() + 3600)
        raise progress.TimeUp

    monkeypatch.setattr(explanation, "explain", take_an_hour)
    result = distcsp.simulate("queens", parameters={"n": 3}, explain=True, timeout=60)
    assert time.monotonic() > clock() + 3000
    assert (result.status, result.verification.verdict) == ("unsat", "confirmed")


def test_a_long_conflict_is_shortened():
    problem = distcsp.load("random", {"n": 12, "d": 4, "density": 0.6, "tightness": 0.4}, seed=1)
    options = {"disclose": "domains"}  # a mediator's conflict is minimal here already
    used, listed = (
        [entry["constraint"] for entry in result.conflict]
        for result in (
            distcsp.simulate(problem, algorithm="learn", options=options, verify=verify)
            for verify in (False, True)
        )
    )
    assert set(listed) < set(used)
    assert distcsp.solve(restricted(problem, listed)).status == "unsat"
    for dropped in listed:
        assert distcsp.solve(restricted(problem, set(listed) - {dropped})).status == "sat"


def test_fewer_agents_are_suggested_only_where_they_can_be_had():
    hard = distcsp.load("random", {"n": 60, "d": 20, "density": 0.3, "tightness": 0.33})

    def notes(**arguments):
        result = distcsp.simulate(hard, timeout=0.5, **arguments)
        assert result.status == "unknown"
        return " ".join(result.notes)

    assert "--agents" in notes(algorithm="abt")
    assert "--agents" not in notes(algorithm="abt", agents=8)
    assert "--agents" not in notes(algorithm="dsa")
