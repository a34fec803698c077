import random
from itertools import combinations, product

import pytest
from problems import expression_problem, network_problem, random_condition, random_number, solutions

import distcsp
from distcsp import InputError, Problem, all_different
from distcsp.coordinator.loading import load
from distcsp.model import checker
from distcsp.reference.api import solve
from distcsp.reference.textbook import METHODS

DYNAMIC = ("dbt", "podb", "gpodb")
STRUCTURAL = ("tree", "cutset", "tree-decomposition", "synthesis")
LOCAL = ("min-conflicts", "breakout")


@pytest.fixture(scope="module")
def judged():
    problems = [make(seed) for make in (network_problem, expression_problem) for seed in range(120)]
    return [(problem, list(solutions(problem))) for problem in problems]


def any_order(method, index):
    orders = [p for p in METHODS[method].parameters if p.name == "var"]
    return {p.name: p.choices[index % len(p.choices)] for p in orders}


def fits(problem, method):
    try:
        solve(problem, method)
    except InputError as error:
        if method != "tree" or "cycle" not in str(error):
            raise
        return False
    return True


def frozen(assignments):
    return sorted(tuple(assignment.items()) for assignment in assignments)


def chain(size, values=3, closed=False):
    problem = Problem()
    xs = [problem.variable(f"x{i}", range(values)) for i in range(size)]
    for i in range(0 if closed else 1, size):
        problem.add(xs[i - 1] != xs[i])
    return problem


@pytest.mark.parametrize("method", DYNAMIC + STRUCTURAL)
def test_a_complete_method_agrees_with_brute_force(method, judged):
    statuses = []
    for index, (problem, expected) in enumerate(judged):
        if fits(problem, method):
            solved = solve(problem, method, any_order(method, index))
            assert solved.assignment in expected or not expected
            assert solved.status == ("sat" if expected else "unsat")
            statuses.append(solved.status)
    assert min(statuses.count("sat"), statuses.count("unsat")) > 30


@pytest.mark.parametrize("method", STRUCTURAL)
def test_counts_and_lists_agree_with_brute_force(method, judged):
    for index, (problem, expected) in enumerate(judged):
        if fits(problem, method):
            listed, options = [], any_order(method, index)
            streamed = solve(problem, method, options, count=True, on_solution=listed.append)
            counted = solve(problem, method, options, count=True)
            assert frozen(listed) == frozen(expected)
            assert streamed.metrics["solutions"] == counted.metrics["solutions"] == len(expected)


def costed(seed):
    rng = random.Random(seed)
    problem = network_problem(seed) if seed % 2 else expression_problem(seed)
    problem.constraints = [
        c._replace(cost=rng.choice((None, 0, 2, 3))) for c in problem.constraints
    ]
    numbers = [name for name, v in problem.variables.items() if isinstance(v.domain[0], int)]
    if numbers:
        problem.add(random_condition(rng, numbers, 1), cost=1)
        term = ("add", *(random_number(rng, numbers, 1) for _ in range(rng.randint(0, 3))))
        rng.choice((problem.minimise, problem.maximise))(term)
    return problem


@pytest.mark.parametrize("method", STRUCTURAL)
def test_optima_agree_with_brute_force(method):
    for seed in range(80):
        problem = costed(seed)
        if problem.optimises and fits(problem, method):
            values = [checker.objective_value(problem, found) for found in solutions(problem)]
            best = max if problem.objective and problem.objective.maximise else min
            solved = solve(problem, method, count=seed % 3 == 0)
            assert solved.status == ("optimal" if values else "unsat")
            assert solved.objective == best(values, default=None)
            assert solved.metrics.get("solutions", len(values)) == len(values)
            if values:
                assert not checker.faults(problem, solved.assignment)
                assert checker.objective_value(problem, solved.assignment) == solved.objective


def test_the_dynamic_methods_differ_and_all_end_at_the_phase_transition():
    efforts, statuses = dict.fromkeys(DYNAMIC, 0), set()
    for seed in range(20):
        problem = load("random", {"n": 12, "d": 4, "density": 0.5, "tightness": 0.38}, seed)
        expected = solve(problem).status
        statuses.add(expected)
        for method in DYNAMIC:
            solved = solve(problem, method, any_order(method, seed), timeout=60)
            assert solved.status == expected
            assert expected == "unsat" or not checker.faults(problem, solved.assignment)
            efforts[method] += solved.metrics["assignments"]
    assert statuses == {"sat", "unsat"}
    assert len(set(efforts.values())) == 3


@pytest.mark.parametrize("method", DYNAMIC)
def test_dynamic_backtracking_keeps_the_work_between_a_dead_end_and_its_culprit(method):
    problem = Problem()
    first = problem.variable("first", range(10))
    for i in range(50):
        problem.variable(f"between{i}", range(2))
    problem.add(first + problem.variable("last", range(2)) == 10)
    assert solve(problem, method, {"var": "lexico"}).metrics["assignments"] <= 10 + 50 + 2 * 10


@pytest.mark.parametrize("method", LOCAL)
def test_local_search_finds_solutions_and_never_says_unsat(method, judged):
    for problem, expected in judged:
        solved = solve(problem, method, {"steps": 5000 if expected else 20})
        assert solved.status == ("sat" if expected else "unknown")
        assert solved.assignment in (expected or [None])


@pytest.mark.parametrize("method", LOCAL)
def test_local_search_follows_its_seed_and_stops_by_itself(method):
    queens = load("queens", {"n": 14})
    first, again, other = (solve(queens, method, seed=seed).assignment for seed in (1, 1, 2))
    assert first == again != other
    assert not checker.faults(queens, first)
    solved = solve(chain(3, 2, closed=True), method)
    assert solved.status == "unknown"
    assert "10,300 steps" in solved.notes[0]


@pytest.mark.parametrize("method", [m for m in DYNAMIC + STRUCTURAL + LOCAL if m != "synthesis"])
def test_depth_is_no_limit(method):
    problem = chain(3000, closed=method != "tree")
    assert not checker.faults(problem, solve(problem, method).assignment)


@pytest.mark.parametrize("method", ["cutset", "tree-decomposition"])
def test_a_ring_is_counted_by_its_chromatic_polynomial(method):
    solved = solve(chain(200, closed=True), method, count=True)
    assert solved.metrics["solutions"] == 2**200 + 2


def test_a_tree_takes_at_most_a_check_for_each_pair_of_values_on_an_edge():
    solved = solve(chain(100, 5), "tree", count=True)
    assert solved.metrics["solutions"] == 5 * 4**99
    assert solved.metrics["checks"] <= 2 * 99 * 5 * 5  # a constraint and a child's table


def test_tree_takes_wide_constraints_that_form_no_cycle():
    problem = Problem()
    a, b, c, d, e = (problem.variable(name, range(3)) for name in "abcde")
    problem.add(all_different([a, b, c]))
    problem.add(b + c == d)
    problem.add(d != e)
    assert solve(problem, "tree", count=True).metrics["solutions"] == 8
    problem.add(a != e)
    with pytest.raises(InputError, match="cycle"):
        solve(problem, "tree")


def test_the_cutset_of_australia_is_one_state():
    assert "1 of 7" in solve(load("australia"), "cutset").notes[0]


@pytest.mark.parametrize(
    ("method", "name", "parameters", "options", "reason"),
    [
        ("tree", "australia", {}, {}, "cycle"),
        ("tree-decomposition", "random", {"n": 40}, {}, "max-tuples"),
        ("tree-decomposition", "queens", {"n": 70}, {}, "width above"),
        ("synthesis", "queens", {}, {"max-tuples": 100}, "max-tuples"),
        ("dbt", "golomb", {}, {}, "cannot optimise"),
        ("breakout", "golomb", {}, {}, "cannot optimise"),
        ("max-assigned", "australia", {}, {"weights": "SA"}, "NAME:WEIGHT"),
        ("max-assigned", "australia", {}, {"weights": "SA:-1"}, "NAME:WEIGHT"),
        ("max-assigned", "australia", {}, {"weights": "NSX:1"}, "NSW"),
    ],
)
def test_a_misfit_is_refused_with_the_reason(method, name, parameters, options, reason):
    with pytest.raises(InputError, match=reason):
        solve(load(name, parameters), method, options)


@pytest.mark.parametrize("method", [m for m in METHODS if m not in STRUCTURAL])
def test_counting_is_refused_where_it_means_nothing(method):
    with pytest.raises(InputError, match="cannot count"):
        solve(chain(2), method, count=True)


@pytest.mark.parametrize("method", METHODS)
def test_the_clock_stops_every_method(method):
    problem = Problem()
    xs = [problem.variable(f"x{i}", range(30)) for i in range(24)]
    problem.add(sum(x * x for x in xs) % 2 != sum(xs) % 2)
    options = {"steps": 10**12} if method in LOCAL else {}
    assert solve(problem, method, options, timeout=0.1).status == "unknown"


@pytest.mark.parametrize("method", METHODS)
def test_a_problem_without_variables_has_the_empty_solution(method):
    assert solve(Problem(), method).assignment == {}


def assignments(problem, extra=()):
    for values in product(*([*v.domain, *extra] for v in problem.variables.values())):
        yield {n: v for n, v in zip(problem.variables, values, strict=True) if v is not None}


def test_max_csp_violates_the_least():
    def cost(constraints):
        return sum(1 if c.cost is None else c.cost for c in constraints)

    optima = set()
    for seed in range(100):
        problem = costed(seed) if seed % 3 else expression_problem(seed)
        least = min(
            cost(c for c in problem.constraints if not checker.holds(c.term, values))
            for values in assignments(problem)
        )
        solved = solve(problem, "max-csp")
        broken = [not checker.holds(c.term, solved.assignment) for c in problem.constraints]
        assert solved.violated == [index for index, flag in enumerate(broken) if flag]
        assert (solved.status, solved.objective) == ("optimal", least)
        assert cost(problem.constraints[index] for index in solved.violated) == least
        optima.add(least)
    assert optima >= {0, 1, 2, 3}


def test_max_assigned_keeps_the_most_weight():
    def legal(problem, values):
        bound = (c for c in problem.constraints if values.keys() >= set(c.scope))
        return all(checker.holds(c.term, values) for c in bound)

    partial = 0
    for problem in (p for p in map(network_problem, range(400)) if len(p.variables) <= 5):
        weights = {name: (3 * index + 2) % 4 for index, name in enumerate(problem.variables)}
        allowed = (values for values in assignments(problem, [None]) if legal(problem, values))
        most = max(sum(map(weights.get, values)) for values in allowed)
        text = ", ".join(f"{name}:{weight}" for name, weight in weights.items())
        solved = solve(problem, "max-assigned", {"weights": text})
        assert (solved.status, solved.objective, solved.violated) == ("optimal", most, [])
        assert legal(problem, solved.assignment)
        assert sum(map(weights.get, solved.assignment)) == most
        partial += most < sum(weights.values())
    assert partial > 10


def test_max_assigned_refuses_an_all_different_too_long_to_pair():
    problem = Problem()
    problem.add(all_different(problem.variable(f"x{i}", range(2)) for i in range(1001)))
    with pytest.raises(InputError, match="too many"):
        solve(problem, "max-assigned")


def test_the_pigeons_that_get_a_hole_do_not_share_it():
    problem = Problem()
    problem.add(all_different(problem.variable(f"p[{i},0]", ["a", "b", "c"]) for i in range(5)))
    problem.add(0)
    result = distcsp.solve(problem, algorithm="max-assigned", options={"weights": "p[4,0]:7"})
    assert (result.objective, len(result.unassigned)) == (9, 2)
    assert all(a != b for a, b in combinations(result.assignment.values(), 2))
    assert [entry["constraint"] for entry in result.violated] == [1]
    assert result.verification.verdict == "confirmed"
