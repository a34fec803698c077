from itertools import combinations, count, product

import pytest
from problems import expression_problem, network_problem, solutions

from distcsp import InputError, Problem, all_different
from distcsp.coordinator.loading import load
from distcsp.model import checker
from distcsp.reference.method import OutOfTimeError
from distcsp.reference.textbook import reduction


def reduce(problem, level):
    return reduction.reduce(problem, level, lambda assignments: None)


@pytest.fixture(scope="module")
def judged():
    problems = [make(seed) for make in (network_problem, expression_problem) for seed in range(70)]
    sizes = {"n": 6, "d": 3, "density": 0.7, "tightness": 0.3}
    problems += [load("random", sizes, seed) for seed in range(15)]
    return [(p, list(solutions(p))) for p in problems if len(p.variables) <= 6]


def labellings(problem, names):
    """Those that break no constraint among the variables."""
    within = [c for c in problem.constraints if set(c.scope) <= set(names)]
    for row in product(*(problem.variables[name].domain for name in names)):
        values = dict(zip(names, row, strict=True))
        if all(checker.holds(c.term, values) for c in within):
            yield values


def projected(assignments, names):
    return {tuple(values[name] for name in names) for values in assignments}


def survivors(judged, level):
    for problem, expected in judged:
        reduced = reduce(problem, level)
        if not reduced.refuted:
            yield reduced.problem, expected


@pytest.mark.parametrize("level", ["node", "arc", "path", "4", "minimal"])
def test_reduction_keeps_the_solutions_and_says_what_it_removed(level, judged):
    values = tuples = 0
    for problem, expected in judged:
        before = dict(problem.variables), list(problem.constraints)
        reduced = reduce(problem, level)
        assert (problem.variables, problem.constraints) == before
        assert list(solutions(reduced.problem)) == expected
        assert reduced.problem.constraints[: len(problem.constraints)] == problem.constraints
        for name, variable in problem.variables.items():
            left = reduced.problem.variables[name].domain
            assert reduced.values.get(name, []) == [v for v in variable.domain if v not in left]
        values, tuples = values + len(reduced.values), tuples + len(reduced.tuples)
    assert values and bool(tuples) == (level not in ("node", "arc"))


@pytest.mark.parametrize(("level", "k"), [("node", 1), ("arc", 2), ("path", 3), ("4", 4)])
def test_every_shorter_labelling_extends_to_any_variable(level, k, judged):
    for problem, _ in survivors(judged, level):
        for size in range(1, k + 1):
            for names in combinations(problem.variables, size):
                longer = list(labellings(problem, names))
                for fewer in combinations(names, size - 1):
                    assert projected(longer, fewer) == projected(labellings(problem, fewer), fewer)


def test_after_arc_consistency_every_value_has_a_support_in_every_constraint(judged):
    for problem, _ in survivors(judged, "arc"):
        for constraint in problem.constraints:
            rows = list(labellings(problem.with_constraints([constraint]), constraint.scope))
            for name in constraint.scope:
                assert {row[name] for row in rows} == set(problem.variables[name].domain)


def test_all_that_is_left_of_the_minimal_problem_is_in_a_solution(judged):
    for problem, expected in survivors(judged, "minimal"):
        assert expected
        for name, variable in problem.variables.items():
            assert {values[name] for values in expected} == set(variable.domain)
        for scope in (constraint.scope for constraint in problem.constraints):
            assert projected(labellings(problem, scope), scope) == projected(expected, scope)


@pytest.mark.parametrize("size", [3, 4, 5])
def test_a_clique_one_colour_short_needs_consistency_of_its_own_size(size):
    problem = load("colouring", {"nodes": size, "density": 1, "colours": size - 1})
    assert not reduce(problem, str(size - 1)).refuted
    assert reduce(problem, str(size)).refuted


def test_supports_are_found_in_constraints_too_large_to_list():
    problem = Problem()
    xs = [problem.variable(f"x{i}", range(2 if i < 2 else 10)) for i in range(9)]
    problem.add(all_different(xs))
    problem.add(sum(xs[2:6]) >= 34)
    assert reduce(problem, "arc").refuted  # four different digits add up to 30 at most
    problem.constraints.pop()
    problem.add(sum(xs[2:5]) >= 25)
    domains = [variable.domain for variable in reduce(problem, "arc").problem.variables.values()]
    assert domains[2:] == [(7, 8, 9)] * 3 + [(2, 3, 4, 5, 6)] * 4
    with pytest.raises(InputError, match="lists each constraint's tuples"):
        reduce(load("quasigroup", {"order": 8, "holes": 64}), "minimal")


def test_soft_and_external_constraints_and_the_objective_stay_as_they_are():
    problem = Problem()
    x = problem.variable("x", range(3))
    problem.add(x > 0)
    problem.add(x > 1, cost=5)
    problem.add(("external", ("const", ("calendar", "diary.ics")), ("list", "x")), holder="Ann")
    problem.minimise(x)
    reduced = reduce(problem, "minimal")
    assert (reduced.values, reduced.skipped) == ({"x": [0]}, 1)
    assert reduced.problem.constraints == problem.constraints
    assert reduced.problem.objective == problem.objective


@pytest.mark.parametrize("level", ["path", "minimal"])
@pytest.mark.parametrize("polls", [0, 3, 9])
def test_what_is_removed_when_time_runs_out_is_still_right(level, polls):
    calls = count()

    def poll(assignments):
        if next(calls) >= polls:
            raise OutOfTimeError

    problem = load("queens", {"n": 5})
    reduced = reduction.reduce(problem, level, poll)
    assert not reduced.finished
    assert len(list(solutions(reduced.problem))) == 10


@pytest.mark.parametrize("level", ["", "0", "-1", "2.5", "²", "arcs"])
def test_an_unknown_level_is_refused(level):
    with pytest.raises(InputError, match="unknown level"):
        reduce(Problem(), level)
