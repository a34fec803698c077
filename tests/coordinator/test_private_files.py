"""An agent's private file: what it means, and that none of it gets out."""

import json
import random

import pytest

import distcsp
from distcsp import InputError, Problem

MARKER = "zq7marker"
NUMBER = 918273645
PROBLEM = """
agents:
  ana: {private: ana.yaml}
  bo: {private: bo.yaml}
variables:
  x: {domain: 1..5, owner: ana}
  y: {domain: 1..5, owner: bo}
  room: {domain: [red, blue], owner: bo}
constraints:
  - x < y
"""
ANA = f"""
description: {MARKER}
tables:
  {MARKER}: [[3, red], [4, blue], [{NUMBER}, red]]
constraints:
  - {{scope: [x, room], allowed: {MARKER}, name: {MARKER}}}
  - {{require: room != red, cost: 7, name: {MARKER}}}
costs:
  - {{cost: 2 * x + y + 10, name: {MARKER}}}
"""


@pytest.fixture
def files(tmp_path):
    def write(ana=ANA, bo="constraints: [y != 2]", problem=PROBLEM):
        for name, text in {"ana": ana, "bo": bo, "problem": problem}.items():
            if text is not None:
                (tmp_path / f"{name}.yaml").write_text(text)
        return tmp_path / "problem.yaml"

    return write


def is_discreet(text):
    return MARKER not in text and str(NUMBER) not in text


@pytest.mark.parametrize("algorithm", ["auto", "dpop", "afb", "improve"])
def test_constraints_soft_constraints_and_costs_all_count(files, algorithm):
    result = distcsp.simulate(files(), algorithm=algorithm, optimise=True)
    assert (result.assignment, result.objective) == ({"x": 4, "y": 5, "room": "blue"}, 23)
    assert result.verification.verdict == "confirmed"


def test_solve_and_verify_read_the_files(files):
    assert distcsp.solve(files()).objective == 23
    verdict = distcsp.verify(files(), {"x": 1, "y": 5, "room": "red"})
    assert verdict.verdict == "refuted"
    assert "ana's private constraint 1" in verdict.detail


def test_a_file_means_what_its_lines_would_in_the_problem(files):
    rng = random.Random(1)
    lines = ["x != 2", "x + y > 6", "room == red or y < 4", "alldifferent([x, y, 3])", "0", "1"]
    costs = ["x", "0.5 * y - 3", "6 / (y - 3)", "2.5", "abs(x - y)"]
    for _ in range(15):
        content = {
            "constraints": [
                {"require": line, **rng.choice([{}, {"cost": 1.5}, {"cost": 0}])}
                for line in rng.sample(lines, 2)
            ],
            "costs": rng.sample(costs, rng.randint(1, 2)),
        }
        head = "decimals: 1\n" + rng.choice(["", "maximise: x\n"]) + PROBLEM.split("constraints")[0]
        apart = distcsp.simulate(
            files(json.dumps(content), "{}", head), algorithm="dpop", private=True
        )
        whole = head + "".join(f"{key}: {json.dumps(items)}\n" for key, items in content.items())
        pooled = distcsp.solve(files("{}", "{}", whole))
        assert (apart.status, apart.objective) == (pooled.status, pooled.objective)


@pytest.mark.parametrize("private", [False, True])
@pytest.mark.parametrize("bo", ["y != 2", "y < 4"])
@pytest.mark.parametrize("algorithm", ["learn", "improve"])
def test_nothing_of_it_reaches_a_trace_or_a_result(files, tmp_path, cli, algorithm, bo, private):
    trace = tmp_path / "trace.jsonl"
    flags = ["-a", algorithm, "-odisclose=constraints", "--explain", *["--private"] * private]
    path = files(bo=f"constraints: [{bo}]")
    _, out, err = cli("simulate", path, *flags, "--json", "--trace", trace)
    result = json.loads(out)
    assert (result["status"] == "unsat") == (bo == "y < 4")
    assert result["status"] == "optimal" or result["verification"]["verdict"] == "confirmed"
    assert is_discreet(out + err + trace.read_text())
    assert is_discreet("".join(cli("simulate", path, *flags)[1:]))
    assert "repeated exactly" in distcsp.replay(trace).notes[-1]


@pytest.mark.parametrize(
    "text",
    [
        f"constraints:\n  - x < {MARKER}",
        f"constraints:\n  - {{require: x > 1, holder: {MARKER}}}",
        f"constraints:\n  - {{{MARKER}: 1}}",
        f"constraints:\n  - *{MARKER}",
        f"costs: []\n{MARKER}: 1",
    ],
)
def test_an_error_gives_the_line_and_no_text(files, monkeypatch, text):
    with pytest.raises(InputError, match=r"agent 'ana': .*'ana.yaml' .* on line 2;") as raised:
        distcsp.simulate(files(text))
    assert is_discreet(str(raised.value))
    assert raised.value.__context__ is None
    monkeypatch.setenv("DISTCSP_QUOTE_PRIVATE", "1")
    with pytest.raises(InputError, match=r"ana\.yaml:2: "):
        distcsp.solve(files(text))


def test_a_holder_hears_of_its_own_mistake_before_of_files_that_it_lacks(files):
    with pytest.raises(InputError, match=r"agent 'bo': .* mistake"):
        distcsp.solve(files(None, "constraints: [z]"))
    with pytest.raises(InputError, match="agent 'ana': cannot open the private file"):
        distcsp.solve(files(None))


def test_a_file_that_has_changed_is_not_taken_for_the_old_one(files, tmp_path):
    distcsp.simulate(files(), trace=tmp_path / "trace.jsonl")
    files(bo="constraints: [y != 2, y != 3]")
    with pytest.raises(InputError, match="not the one whose scopes were given"):
        distcsp.replay(tmp_path / "trace.jsonl")


def test_convert_and_inspect_do_not_open_it(files, tmp_path, cli):
    path = files(None, None)
    assert cli("convert", path, tmp_path / "copy.json")[0] == 0
    assert distcsp.load(tmp_path / "copy.json").private_files == distcsp.load(path).private_files
    assert "kept elsewhere" in cli("convert", path, tmp_path / "copy.xml")[2]
    assert "ana, bo; not opened" in cli("inspect", path)[1]


def test_from_python_and_after_crashes(files, tmp_path):
    files("constraints: [x > 3]")
    problem = Problem()
    x, y = (problem.variable(name, range(1, 6), owner=name) for name in "xy")
    problem.add(x < y)
    problem.agent("ana", private=tmp_path / "ana.yaml")
    result = distcsp.simulate(problem, private=True, faults="crash=2,within=4")
    assert (result.assignment, result.verification.verdict) == ({"x": 4, "y": 5}, "confirmed")
    assert result.metrics["recoveries"] > 0
    assert len(problem.constraints) == 1
