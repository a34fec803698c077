import json

import pytest
from problems import expression_problem, network_problem

import distcsp
from distcsp import registry
from distcsp.protocol.portable import from_data, to_data


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.trace"


def test_problems_survive_as_data():
    problems = [make(seed) for seed in range(40) for make in (expression_problem, network_problem)]
    for problem in [*problems, *map(distcsp.load, ("meetings", "office", "golomb"))]:
        back = from_data(json.loads(json.dumps(to_data(problem))))
        for name in ("variables", "constraints", "objective", "agents", "absent"):
            assert getattr(back, name) == getattr(problem, name)


def test_messages_read_in_the_problems_own_names(path):
    problem = distcsp.Problem()
    x = problem.variable("x", ["red", "green"], owner="ana")
    problem.add(x != problem.variable("y", ["red"], owner="bo"))
    result = distcsp.simulate(problem, algorithm="abt", trace=path)
    trace = distcsp.read_trace(path)
    assert trace.result == result.to_dict()
    assert [tuple(message) for message in trace.messages()] == [
        (0, 1, "ana", "bo", 1, "ok", {"variable": "x", "value": "red"}),
        (1, 2, "bo", "ana", 2, "nogood", {"nogood": {"x": "red"}}),
        (2, 3, "ana", "bo", 3, "ok", {"variable": "x", "value": "green"}),
    ]


@pytest.mark.parametrize("algorithm", registry.names(registry.ALGORITHMS))
def test_every_algorithm_is_read_and_repeated_exactly(path, algorithm):
    settings = {"algorithm": algorithm, "delay": "uniform:1,9", "seed": 5, "trace": path}
    for problem, agents in (("meetings", None), ("colouring", 3)):
        result = distcsp.simulate(problem, agents=agents, **settings)
        assert len(list(distcsp.read_trace(path).messages())) == result.metrics["messages"]
        again = distcsp.replay(path)
        assert again.assignment == result.assignment
        assert again.metrics["nccc"] == result.metrics["nccc"]


def test_faults_are_repeated(path):
    result = distcsp.simulate("queens", algorithm="abt", faults="crash=2,lose=0.1", trace=path)
    assert distcsp.replay(path).metrics["recoveries"] == result.metrics["recoveries"] > 0


def test_a_trace_cut_short_opens_and_replays(path):
    distcsp.simulate("queens", algorithm="abt", trace=path)
    whole, messages = path.read_bytes(), list(distcsp.read_trace(path).messages())
    first = whole.index(b"\n[") + 1
    for size in range(first, whole.index(b'{"status"'), 997):
        path.write_bytes(whole[:size])
        trace = distcsp.read_trace(path)
        assert trace.result is None
        count = whole[first : size + 1].count(b"\n")
        assert list(trace.messages()) == messages[:count]
        assert distcsp.replay(path).metrics["messages"] == count


def test_a_changed_trace_is_noticed(path, cli):
    distcsp.simulate("queens", algorithm="abt", trace=path)
    assert cli("replay", path)[0] == 0
    lines = path.read_bytes().splitlines(keepends=True)
    changes = [
        (lines[:5] + lines[6:], 1, "at message 4"),
        (lines[:5] + [b"[0,1,99,0,1,[0,0,0]]\n"], 2, ":6: the trace is damaged"),
        ([lines[0].replace(b":2,", b":9,"), *lines[1:]], 2, "newer distcsp"),
        ([lines[0], lines[1].replace(b'"abt"', b'"evil.py:A"')], 2, "may not run a file"),
        (lines[1:], 2, "not a distcsp trace"),
    ]
    for changed, code, complaint in changes:
        path.write_bytes(b"".join(changed))
        found, _, error = cli("replay", path)
        assert (found, complaint in error) == (code, True), error


def test_bad_input_keeps_the_old_trace(path, cli):
    path.write_text("old")
    assert cli("simulate", "queens", "-a", "nothing", "--trace", path)[0] == 2
    assert path.read_text() == "old"


@pytest.mark.xdist_group("ray")
def test_a_run_on_ray_is_traced(path):
    result = distcsp.run("queens", algorithm="abt", actors=2, trace=path)
    messages = list(distcsp.read_trace(path).messages())
    assert len(messages) == result.metrics["messages"]
    assert max(message.round for message in messages) == result.metrics["rounds"]
    with pytest.raises(distcsp.InputError, match="only a simulated run"):
        distcsp.replay(path)
