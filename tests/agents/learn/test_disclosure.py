"""What each setting of `disclose` lets out, and that mediation gives right answers."""

import random
from collections import Counter
from itertools import combinations, product

import pytest
from learning import crowded_problem, office, only, traced

import distcsp
from distcsp import testing
from distcsp.agents.learn import messages
from distcsp.agents.learn.agent import Learn
from distcsp.agents.learn.nogoods import from_wire, violated
from distcsp.coordinator import jobs
from distcsp.parameters import resolve
from distcsp.scenarios.meetings.office import SCENARIO

SHARING = {"disclose": "constraints"}
MEDIATION = {messages.HAND_OVER, messages.OBJECTION, messages.MEDIATED, messages.COLLECT}


def unnamed(seed):
    return distcsp.load("random", {"n": 12, "d": 4, "density": 0.35, "tightness": 0.42}, seed)


def pigeons(count, owned=False, held=False):
    """One pigeon too many. Each constraint has a holder of its own, if it has any."""
    problem = distcsp.Problem()
    for index in range(count):
        problem.variable(f"x{index}", range(count - 1), f"owner{index}" if owned else None)
    for a, b in combinations(problem.variables, 2):
        problem.add(("ne", a, b), holder=f"{a} and {b}" if held else None)
    return problem


def handed_over(sent):
    return {c[0] for s, r, m in sent if m[0] == messages.HAND_OVER and s != r for c in m[1]}


def disclosed(result):
    return sum(sum(told.values()) for told in result.metrics["disclosure"].values())


def test_conformance():
    tally = testing.check("learn", SHARING, problems=80, seed=1000, states=100)
    assert min(tally.messages[kind] for kind in ("hand-over", "mediated", "collect")) >= 10


@pytest.mark.parametrize("make", [unnamed, crowded_problem])
def test_answers_and_conflicts_are_right_under_faults(make):
    seen = Counter()
    for seed in range(16):
        problem = make(seed)
        job = {"algorithm": "learn", "options": SHARING, "seed": seed, "verify": False}
        faults = "crash=2,stall=1,length=50,within=25,lose=0.05,repeat=0.05"
        result = distcsp.simulate(problem, faults=faults, delay="uniform:1,3", timeout=60, **job)
        assert result.status == distcsp.solve(problem).status, seed
        if result.status == "sat":
            assert distcsp.verify(problem, result).verdict == "confirmed", seed
        elif result.conflict:
            blamed = only(problem, [entry["constraint"] for entry in result.conflict])
            assert distcsp.solve(blamed).status == "unsat", seed
        if result.metrics["recoveries"] and result.metrics["constraints_moved"]:
            seen[result.status] += 1
    assert min(seen["sat"], seen["unsat"]) >= 2


@pytest.mark.parametrize("named", [{"owned": True}, {"held": True}])
def test_no_constraint_leaves_a_named_party_by_default(named):
    problem = pigeons(4, **named)
    result, sent = traced(problem)
    assert result.status == "unsat"
    assert "constraints_moved" not in result.metrics
    assert not MEDIATION & {message[0] for _, _, message in sent}
    assert "'ne'" not in repr(sent)
    result, sent = traced(problem, **SHARING)
    assert result.metrics["constraints_moved"] == len(handed_over(sent)) > 0
    assert "'ne'" in repr(sent)


def test_constraints_move_by_default_if_no_party_is_named():
    for agents in (None, 2):
        job = jobs.prepare(pigeons(5), "learn", None, agents, 0, "simulator")
        assert job.options["disclose"] == "constraints"


def test_only_what_is_in_conflict_moves():
    problem = pigeons(5)
    core = len(problem.constraints)
    previous = "x0"
    for index in range(200):
        problem.variable(f"y{index}", range(4))
        problem.add(("ne", previous, f"y{index}"))
        previous = f"y{index}"
    result, sent = traced(problem)
    assert [entry["constraint"] for entry in result.conflict] == list(range(core))
    assert 0 < result.metrics["constraints_moved"] == len(handed_over(sent)) < 3 * core
    assert traced(only(problem, range(core, core + 200)))[0].metrics["constraints_moved"] == 0


def test_groups_that_share_no_variable_share_no_constraint():
    problem = distcsp.Problem()
    for group in "ab":
        names = [f"{group}{index}" for index in range(6)]
        for name in names:
            problem.variable(name, range(6))
        for first, second in combinations(names, 2):
            problem.add(("lt", first, second))
    result, sent = traced(problem)
    assert result.status == "sat"
    routes = {(s[0], r[0]) for s, r, message in sent if message[0] == messages.HAND_OVER}
    assert routes == {("a", "a"), ("b", "b")}


def test_a_constraint_from_a_calendar_never_travels(tmp_path):
    path = str(tmp_path / "office.yaml")
    SCENARIO.write(resolve(SCENARIO.parameters, {"people": 8, "meetings": 12, "days": 2}), 0, path)
    problem = distcsp.load(path)
    sourced = {n for n, c in enumerate(problem.constraints) if c.term[0] == "external"}
    result, sent = traced(problem, **SHARING)
    assert result.status == distcsp.solve(problem).status
    assert sourced
    assert handed_over(sent)
    assert not sourced & handed_over(sent)
    kinds = {message[0] for _, _, message in sent}
    assert messages.OBJECTION in kinds
    assert not kinds & {messages.DOMAIN, messages.DISPUTE}


def test_a_mediator_keeps_preferred_values():
    problem = distcsp.Problem()
    names = [f"x{index}" for index in range(6)]
    for name in [*names, "free"]:
        problem.variable(name, range(6))
    for first, second in combinations(names, 2):
        problem.add(("lt", first, second))
    problem.add(("le", ("add", *names), ("add", "free", 15)))
    for wish in range(6):
        problem.preferred = {"free": wish}
        result, sent = traced(problem)
        assert handed_over(sent)
        assert result.assignment["free"] == wish


def test_a_trace_of_mediation_is_replayed(tmp_path):
    path = tmp_path / "run.trace"
    result = distcsp.simulate(unnamed(1), algorithm="learn", trace=path, wire=True)
    assert "hand-over" in {message.kind for message in distcsp.read_trace(path).messages()}
    again = distcsp.replay(path)
    assert again.metrics["constraints_moved"] == result.metrics["constraints_moved"]


def test_a_dispute_tells_only_what_the_senders_own_constraints_rule_out():
    rng = random.Random(0)
    problem = distcsp.Problem()
    for index in range(7):
        problem.variable(f"x{index}", range(6), f"p{index % 3}")
    holders = {pair: f"p{rng.randrange(4)}" for pair in combinations(range(7), 2)}
    for (a, b), holder in holders.items():
        problem.add(("ne", f"x{a}", f"x{b}"), holder=holder)
    result, sent = traced(problem)
    assert result.status == "unsat"
    disputes = [(s, m[1]) for s, _, m in sent if m[0] == messages.DISPUTE]
    assert disputes
    for sender, nogoods in disputes:
        clauses = [from_wire(nogood) for nogood in nogoods]
        for a, b in {(clause[0][0], clause[1][0]) for clause in clauses}:
            assert holders[a, b] == sender
            for i, j in product(range(6), repeat=2):
                assert any(violated(clause, {a: i, b: j}) for clause in clauses) == (i == j)


def test_gradual_refusals_name_one_value_at_first_and_then_double():
    problem = distcsp.Problem()
    problem.variable("start", range(500), "organiser")
    problem.add(("ge", "start", 0), holder="organiser")
    problem.add(("eq", "start", 499), holder="guest")
    problem.preferred["start"] = 0
    result, sent = traced(problem, disclose="gradual")
    assert result.assignment == {"start": 499}
    named = [500 - len(m[1][0][1]) for _, _, m in sent if m[0] == messages.NOGOOD]
    assert named[:10] == [1] * 10
    assert all(count <= 2**step for step, count in enumerate(named[10:], 1))
    assert 10 < len(named) < 25


def test_gradual_discloses_far_less_than_domains_in_fewer_rounds_than_minimal():
    runs = {d: traced(office(60), disclose=d)[0] for d in ("domains", "gradual", "minimal")}
    assert disclosed(runs["gradual"]) < disclosed(runs["domains"]) / 3
    assert runs["gradual"].metrics["rounds"] < runs["minimal"].metrics["rounds"]


def test_meeting_files_default_to_gradual():
    job = jobs.prepare(distcsp.load("office", {"people": 4}), Learn, None, None, 0, "simulator")
    assert job.options["disclose"] == "gradual"


def test_a_crowded_agent_names_all_the_values_that_it_rules_out_alone():
    problem = distcsp.Problem()
    for index in range(70):
        problem.variable(f"x{index}", range(100), "organiser")
        problem.add(("ge", f"x{index}", 0), holder="organiser")
        problem.add(("eq", f"x{index}", 99), holder="guest")
    result, _ = traced(problem, disclose="gradual")
    assert set(result.assignment.values()) == {99}
    assert result.metrics["rounds"] <= 8
