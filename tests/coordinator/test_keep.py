"""`keep` moves the fewest variables, and only then looks at the costs, whatever their form."""

import json
import random
import time

import pytest
from global_terms import random_global
from problems import ARITHMETIC, random_number, solutions

import distcsp
from distcsp.coordinator import jobs
from distcsp.coordinator.lexicographic import cost_range
from distcsp.model import checker
from distcsp.model.intervals import extent
from distcsp.model.terms import OPERATORS

LARGE = 8_000_000
X, Y = ("mul", "x", LARGE), ("mul", "y", LARGE)
COSTS = {
    "neg": ("neg", X),
    "abs": ("abs", X),
    "add": ("add", X, Y),
    "sub": ("sub", X, Y),
    "mul": ("mul", X, "y"),
    "div": ("div", X, "y"),
    "mod": ("mod", X, ("add", 3 * LARGE, "y")),
    "pow": ("pow", ("mul", "x", 3000), "y"),
    "min": ("min", X, Y),
    "max": ("max", X, Y),
    "if": ("if", "y", X, LARGE),
    "element": ("element", ("list", X, Y, 5), "z"),
    "lookup": ("lookup", ("list", "y"), ("const", ((1, LARGE), (2, -LARGE))), X),
    "count": ("mul", LARGE, ("count", ("list", "x", "y", "z"), ("list", 1, 2))),
    "nvalues": ("mul", LARGE, ("nvalues", ("list", "x", "y", "z"), ("const", ()))),
    "a condition": ("mul", LARGE, ("lexlt", ("list", "x", "y"), ("list", "y", "z"))),
    "a power without limits": ("mul", LARGE, ("pow", ("min", "x", 1), ("mul", 50, "y"))),
    "a loose limit": ("mod", ("mul", "x", 2**51), ("mul", LARGE, ("add", "y", 2))),
}


def small():
    problem = distcsp.Problem()
    for name in "xyz":
        problem.variable(name, range(-1, 3), name.upper())
    problem.add(("ne", "x", "z"))
    return problem


def rank(problem, kept, values):
    objective = checker.objective_value(problem, values)
    moves = sum(values[name] != kept[name] for name in kept)
    return moves, -objective if problem.maximises else objective


def test_a_division_does_not_move_a_valid_solution():
    problem = distcsp.Problem()
    problem.add_cost((problem.variable("x", range(4)) * 8_000_000) // 2)
    result = distcsp.simulate(problem, keep={"x": 3}, optimise=True)
    assert (result.assignment, result.moved, result.objective) == ({"x": 3}, {}, 12_000_000)


def test_every_operator_has_a_case():
    numeric = {name for name, signature in OPERATORS.items() if not signature.endswith("b")}
    assert set(ARITHMETIC) < numeric <= set(COSTS)


@pytest.mark.parametrize("algorithm", ["auto", "dpop"])
@pytest.mark.parametrize("form", COSTS)
def test_moves_come_first_and_then_the_cost(form, algorithm):
    for state in ("add_cost", "maximise"):
        problem = small()
        getattr(problem, state)(COSTS[form])
        every = list(solutions(problem))
        dearest = max(every, key=lambda values, problem=problem: rank(problem, {}, values))
        for kept in (dearest, {"x": dearest["x"]}, {**dearest, "z": dearest["x"]}):
            result = distcsp.simulate(problem, keep=kept, optimise=True, algorithm=algorithm)
            assert rank(problem, kept, result.values) == min(rank(problem, kept, v) for v in every)
            assert result.objective == checker.objective_value(problem, result.values)
            assert (result.status, result.bound) == ("sat", None)


def test_a_cost_too_large_to_outweigh_moves_nothing():
    problem = small()
    problem.add_cost(("mul", "x", 2**49))
    result = distcsp.simulate(problem, keep={"x": 2}, optimise=True)
    assert (result.moved, result.objective) == ({}, 2**50)


def private(tmp_path, cost):
    (tmp_path / "x.json").write_text(json.dumps({"costs": [cost]}))
    problem = small()
    problem.agent("X", private=tmp_path / "x.json")
    return problem


@pytest.mark.parametrize("private_run", [False, True])
@pytest.mark.parametrize(
    ("cost", "kept", "moved", "objective"),
    [
        ("(x + 1) * 8000000", {"x": 2, "y": 0, "z": 1}, [], 3 * LARGE),
        ("x * -8000000", {"x": -1, "y": 0, "z": 1}, [], LARGE),
        ("(x + 1) * 8000000", {"x": 2, "y": 0, "z": 2}, ["x"], 0),
        ("(z + 1) * 8000000", {"x": 2, "y": 0, "z": 2}, ["z"], 0),
    ],
)
def test_private_costs_of_any_size_come_second(tmp_path, private_run, cost, kept, moved, objective):
    problem, trace = private(tmp_path, cost), tmp_path / "run.trace"
    result = distcsp.simulate(problem, keep=kept, optimise=True, private=private_run, trace=trace)
    assert (list(result.moved), result.objective) == (moved, objective)
    assert ("No fewer moves will do." in result.notes) == bool(moved)
    again = distcsp.replay(trace)
    assert (again.status, again.objective, again.values) == ("sat", objective, result.values)


@pytest.mark.parametrize(("out", "status"), [(False, "optimal"), (True, "sat")])
def test_a_private_cost_leaves_nothing_out(tmp_path, out, status):
    problem = private(tmp_path, "(x + 1) * 8000000")
    problem.optional("x", -1, priority=1)
    problem.optional("y", -1)
    if out:
        problem.add(("eq", ("min", "x", "y"), -1))
    result = distcsp.simulate(problem, partial=True, optimise=True)
    assert (result.status, result.objective, result.unassigned) == (status, LARGE, ["y"] * out)


def test_a_search_that_is_cut_short_has_its_objective(tmp_path, monkeypatch):
    problem = private(tmp_path, "(x + 1) * 8000000")
    collect = jobs.collect

    def then_an_hour_passes(*arguments):
        clock = time.monotonic
        monkeypatch.setattr(time, "monotonic", lambda: clock() + 3600)
        return collect(*arguments)

    monkeypatch.setattr(jobs, "collect", then_an_hour_passes)
    result = distcsp.simulate(problem, keep={"x": 2, "z": 2}, optimise=True, timeout=60)
    assert (list(result.moved), result.objective) == (["x"], 0)
    assert "Fewer moves are not ruled out." in result.notes


def test_a_private_cost_above_every_weight_moves_nothing(tmp_path):
    problem, trace = private(tmp_path, f"(x + 1) * {2**50}"), tmp_path / "run.trace"
    result = distcsp.simulate(problem, keep={"x": 2}, optimise=True, trace=trace)
    assert (result.moved, result.objective, result.metrics["attempts"]) == ({}, 3 * 2**50, 3)
    assert distcsp.replay(trace).values == result.values


def test_the_range_of_the_costs_holds_every_solution():
    known = 0
    for seed in range(300):
        rng, problem = random.Random(seed), small()
        (problem.maximise if seed % 2 else problem.minimise)(random_number(rng, list("xyz"), 3))
        problem.add_cost(random_global(rng, rng.choice(["count", "nvalues", "lexle"]), list("xyz")))
        problem.add(("lt", "x", "y"), cost=seed % 5)
        if limits := cost_range(problem):
            known += 1
            costs = [rank(problem, {}, values)[1] for values in solutions(problem)]
            assert all(limits[0] <= cost <= limits[1] for cost in costs)
    assert known > 280


def test_a_tower_of_powers_has_no_limits():
    term = "x"
    for _ in range(50):
        term = ("pow", term, 60)
    assert extent(term, {"x": (0, 2)}) is None


@pytest.mark.parametrize("name", ["it is left out", "it does not keep its value"])
def test_replay_does_not_go_by_the_name_of_a_cost(tmp_path, name):
    problem, trace = small(), tmp_path / "run.trace"
    problem.add_cost(("add", "x", 5), name=name)
    distcsp.simulate(problem, algorithm="dpop", trace=trace)
    trace.write_text("".join(trace.read_text().splitlines(keepends=True)[:-1]))  # without a result
    again = distcsp.replay(trace)
    assert (again.status, again.objective) == ("optimal", 4)
