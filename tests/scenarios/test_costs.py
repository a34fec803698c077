"""The scenarios with costs mean what the manual says."""

from itertools import combinations

import pytest
from problems import solutions

import distcsp
from distcsp import InputError
from distcsp.model import checker

SMALL = {
    "soft-colouring": {"nodes": 6, "degree": 4},
    "random-costs": {"n": 5, "d": 3, "density": 0.6, "tightness": 0.2},
    "meeting-utilities": {"people": 4, "slots": 2},
}


@pytest.mark.parametrize("name", SMALL)
def test_the_seed_decides_the_costs_and_the_optimum_is_that_of_brute_force(name):
    first, again, other = (distcsp.load(name, SMALL[name], seed) for seed in (1, 1, 2))
    assert first.costs == again.costs != other.costs
    assert first.optimised_by_default
    values = [checker.objective_value(first, solution) for solution in solutions(first)]
    best = max(values) if name == "meeting-utilities" else min(values)
    assert distcsp.solve(first).objective == best != 0


def test_soft_colouring_has_the_graph_of_colouring():
    hard = distcsp.load("colouring", {"planted": True}, 3)
    soft = distcsp.load("soft-colouring", {"planted": True, "preference": 0}, 3)
    assert [c.term for c in soft.constraints] == [c.term for c in hard.constraints]
    assert all(1 <= c.cost <= 10 for c in soft.constraints)
    assert distcsp.solve(soft).objective == 0


def test_meetings_clash_only_when_held_and_utilities_are_private():
    problem = distcsp.load("meeting-utilities", SMALL["meeting-utilities"])
    assert all(item.holder for item in [*problem.constraints, *problem.costs])
    # Any two meetings of three people among four have someone in common.
    for solution in (found := list(solutions(problem))):
        assert all(a != b or a == 0 for a, b in combinations(solution.values(), 2))
    assert len(found) == 1 + 4 * 2 + 4 * 3
    assert checker.objective_value(problem, dict.fromkeys(problem.variables, 0)) == 0


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("meeting-utilities", {"people": 2}, "attendees"),
        ("random-costs", {"n": 1000, "d": 100}, "limit"),
        ("soft-colouring", {"nodes": 10**5, "colours": 1000}, "limit"),
    ],
)
def test_impossible_sizes_are_refused(name, parameters, message):
    with pytest.raises(InputError, match=message):
        distcsp.load(name, parameters)
