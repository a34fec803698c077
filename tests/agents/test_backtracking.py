"""abt and disdb against brute force and the published answers."""

import random
from collections import Counter

import pytest
from problems import CSPLIB_SATISFIABLE, expression_problem, network_problem, satisfiable

import distcsp
from distcsp.coordinator import jobs
from distcsp.model import checker
from distcsp.model.ordering import ORDERS
from distcsp.runtime.simulator import simulation
from distcsp.runtime.simulator.delay import parse_delay
from distcsp.testing.schedules import DELAYS

both = pytest.mark.parametrize("algorithm", ["abt", "disdb"])


def crowded_problem(seed):
    """Large enough for nogoods to quote unlinked variables; the reference solver judges it."""
    rng = random.Random(seed)
    shape = {"n": 9, "d": 3, "density": 0.35, "tightness": 0.45}
    plain = distcsp.load("random", shape, seed)
    problem = distcsp.Problem()
    agents = [f"a{i}" for i in range(rng.randint(2, 9))]
    for variable in plain.variables.values():
        problem.variable(variable.name, variable.domain, rng.choice(agents))
    for constraint in plain.constraints:
        problem.add(constraint.term, holder=rng.choice([None, None, rng.choice(agents)]))
    return problem


@both
@pytest.mark.parametrize("make", [network_problem, expression_problem, crowded_problem])
def test_agrees_with_exhaustive_search(algorithm, make):
    seen = Counter()
    for seed in range(120 if make is crowded_problem else 300):
        rng = random.Random(seed)
        problem = make(seed)
        options = {"order": rng.choice(list(ORDERS))}
        job = jobs.prepare(problem, algorithm, options, None, seed, "simulator")
        events = []
        delay = parse_delay(rng.choice(DELAYS))
        outcome = simulation.simulate(job, delay, wire=True, timeout=20, observer=events.extend)
        result = jobs.collect(problem, job, outcome)
        if result.status == "sat":
            assert checker.faults(problem, result.assignment) == [], seed
        else:
            assert result.status == "unsat", seed
            if make is crowded_problem:
                assert distcsp.solve(problem).status == "unsat", seed
            else:
                assert not satisfiable(problem), seed
        assert len(events) == result.metrics["messages"]
        seen.update({result.status, *(job.agent_class.kinds[e[5][0]].name for e in events)})
    assert min(seen["sat"], seen["unsat"], seen["nogood"]) >= 20
    if algorithm == "disdb":
        assert seen["add-link"] == 0
    elif make is not expression_problem:
        assert seen["add-link"] >= 5


@both
def test_degenerate_problems(algorithm):
    problem = distcsp.Problem()
    assert distcsp.simulate(problem, algorithm=algorithm).assignment == {}
    problem.variable("alone", ["only"])
    problem.agent("bystander")
    assert distcsp.simulate(problem, algorithm=algorithm).assignment == {"alone": "only"}
    problem.add(0)
    assert distcsp.simulate(problem, algorithm=algorithm).status == "unsat"


@both
def test_one_agent_searches_in_slices_and_sends_nothing(algorithm):
    result = distcsp.simulate("queens", parameters={"n": 16}, algorithm=algorithm, agents=1)
    assert (result.status, result.metrics["messages"]) == ("sat", 0)
    assert result.metrics["ticks"] > 0


@both
def test_domains_wider_than_a_word(algorithm):
    problem = distcsp.Problem()
    x, y, z = (problem.variable(name, range(1500)) for name in "xyz")
    problem.add(x + y == 1600)
    problem.add(z == y - 1, holder="x")
    assert distcsp.simulate(problem, algorithm=algorithm).verification.verdict == "confirmed"


@both
@pytest.mark.parametrize(
    ("agents", "instances"), [("meetings", range(1, 28)), ("people", (3, 4, 5))]
)
def test_csplib(corpus, algorithm, agents, instances):
    for instance in instances:
        parameters = {"instance": instance, "agents": agents}
        path = corpus / "meetings/csplib-046.md"
        result = distcsp.simulate(path, parameters=parameters, algorithm=algorithm)
        assert result.status == ("sat" if instance in CSPLIB_SATISFIABLE else "unsat")
        assert result.verification.verdict == "confirmed"


@both
def test_variables_of_one_agent_do_not_make_each_other_repeat_nogoods(corpus, algorithm):
    path = corpus / "meetings/csplib-046.md"
    metrics = distcsp.simulate(path, parameters={"instance": 3}, algorithm=algorithm).metrics
    assert metrics["messages"] < 20 * metrics["rounds"]


@pytest.mark.parametrize("algorithm", ["abt-all", "abt-do", "agile-abt", "awc", "dba", "dsa"])
def test_a_wide_scope_does_not_become_a_clique(algorithm):
    problem = distcsp.Problem()
    names = [problem.variable(f"x{index}", range(2)).term for index in range(5001)]
    problem.add(("le", ("add", *names), 2500))
    with pytest.raises(distcsp.InputError, match="5,001 variables"):
        distcsp.simulate(problem, algorithm=algorithm, agents=1)
