"""Every tree search, under every heuristic, agrees with brute force."""

import functools
import itertools
import random

import pytest
from problems import (
    expression_problem,
    network_problem,
    random_condition,
    random_number,
    rows,
    solutions,
)

import distcsp
from distcsp import Problem
from distcsp.errors import InputError
from distcsp.model import checker
from distcsp.reference import api
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.posting.network import ConstraintNetwork
from distcsp.reference.search.depth_first import EXHAUSTED, PAUSED, SOLUTION
from distcsp.reference.search.inference import Inference
from distcsp.reference.search.lookback import LookBack
from distcsp.reference.search.mac import MAC_SEARCHES
from distcsp.reference.search.options import make_search
from distcsp.reference.textbook.backtracking import BACKTRACKING

SEARCHES = MAC_SEARCHES | BACKTRACKING
JUMPING = ("bj", "gbj", "cbj", "fc-cbj")


def priced_problem(seed):
    rng = random.Random(seed)
    problem = Problem()
    names = [f"x{i}" for i in range(rng.randint(1, 5))]
    for name in names:
        problem.variable(name, rng.sample(range(-2, 4), rng.randint(1, 3)))
    for cost in rng.choices((None, None, 0, 1, 3, 5000), k=rng.randint(0, 4)):
        problem.add(random_condition(rng, names, rng.randint(1, 2)), cost=cost)
    if rng.random() < 0.7 or not problem.optimises:
        terms = [random_number(rng, names, 1) for _ in range(rng.randint(0, 4))]
        (problem.maximise if rng.random() < 0.4 else problem.minimise)(("add", *terms))
    return problem


@functools.cache
def case(seed):
    problem = (network_problem, network_problem, expression_problem, priced_problem)[seed % 4](seed)
    return problem, list(solutions(problem))


def choices(method):
    """The values of each of its options, but for those that it refuses."""
    found = {p.name: p.choices or (False, True) for p in SEARCHES[method].parameters}
    if method in JUMPING:
        found["branch"] = ("enumeration",)
    if method == "generate-and-test":
        found["val"] = ("lexico",)
    return found


def agrees(problem, expected, method, options):
    context = (method, options)
    listed = []
    streamed = api.solve(problem, method, options, count=True, on_solution=listed.append)
    counted = api.solve(problem, method, options, count=True)
    assert rows(listed) == rows(expected), context
    assert streamed.metrics["solutions"] == counted.metrics["solutions"] == len(expected), context
    for solved in (streamed, counted, api.solve(problem, method, options)):
        status = "unsat" if not expected else "optimal" if problem.optimises else "sat"
        assert solved.status == status, context
        assert solved.assignment in (expected or [None]), context
        if status == "optimal":
            pick = max if problem.objective and problem.objective.maximise else min
            best = pick(checker.objective_value(problem, each) for each in expected)
            assert solved.objective == checker.objective_value(problem, solved.assignment) == best


@pytest.mark.parametrize("method", SEARCHES)
def test_answers_counts_and_optima(method):
    rng = random.Random(method)
    offered = choices(method)
    unseen = {(name, value) for name, values in offered.items() for value in values}
    for seed in range(200):
        options = {name: rng.choice(values) for name, values in offered.items()}
        if options["branch"] == "enumeration":
            options = {k: v for k, v in options.items() if k not in ("restarts", "last-conflict")}
        unseen -= options.items()
        agrees(*case(seed), method, options)
    assert not unseen


def tight_problem(seed, size=9, values=3):
    """Sparse and near the threshold, so that searches thrash and jumps are long."""
    rng = random.Random(seed)
    problem = Problem()
    names = [f"x{i}" for i in range(size)]
    for name in names:
        problem.variable(name, range(values))
    for _ in range(2 * size):
        scope = rng.sample(names, rng.choice((2, 2, 3)))
        product = itertools.product(range(values), repeat=len(scope))
        forbidden = tuple(row for row in product if rng.random() < 0.4)
        problem.add(("conflicts", ("list", *scope), ("const", forbidden)))
    return problem


@pytest.mark.parametrize("count", [False, True])
def test_the_known_dominances_in_nodes(count):
    pairs = [("cbj", "bj"), ("bj", "bt"), ("cbj", "gbj"), ("gbj", "bt"), ("fc-cbj", "fc")]
    pairs += [("mac", "fla"), ("fla", "pla"), ("pla", "fc"), ("mac", "fc"), ("fc", "bt")]
    strict = set()
    for seed in range(24):
        problem = tight_problem(seed)
        options = {"var": ("lexico", "min-width")[seed % 2], "branch": "enumeration"}
        methods = {method for pair in pairs for method in pair}
        results = {method: api.solve(problem, method, options, count=count) for method in methods}
        assert len({(r.status, r.metrics.get("solutions")) for r in results.values()}) == 1
        for better, worse in pairs:
            fewer, more = (results[method].metrics["assignments"] for method in (better, worse))
            assert fewer <= more, (seed, better, worse)
            if fewer < more:
                strict.add((better, worse))
    assert strict == set(pairs)


@pytest.mark.parametrize("branch", ["binary", "split"])
def test_nogoods_save_work_and_lose_no_solution(branch):
    restarts = 0
    for seed in range(50):
        problem = tight_problem(seed, 10, 4)
        for x, y in itertools.combinations(list(problem.variables)[:4], 2):
            problem.add(("ne", x, y))
        store = DomainStore(lambda assignments: None)
        variables = ConstraintNetwork(problem, store).decisions
        options = {"var": "lexico", "val": "lexico", "branch": branch, "restarts": True}
        search = make_search(Inference(store), variables, options, LookBack())
        # In a static order, only nogoods let a search that restarts at each failure ever end.
        while (outcome := search.explore(search.failures + 1)) == PAUSED:
            search.restart()
            restarts += 1
            assert restarts < 5000
        search.restarts, count = False, 0
        while outcome != EXHAUSTED:
            count += outcome == SOLUTION
            outcome = search.advance(100)
        assert count == api.solve(problem, "mac", count=True).metrics["solutions"], seed
    assert restarts > 30


@pytest.mark.parametrize("seed", range(3))
def test_probes_keep_the_optimum(seed):
    """Knapsacks with failures enough for neighbourhoods, judged by dynamic programming."""
    rng = random.Random(seed)
    problem = Problem()
    weights = [rng.randint(20, 60) for _ in range(15)]
    taken = [problem.variable(f"x{i}", range(2)) for i in range(len(weights))]
    problem.add(sum(w * x for w, x in zip(weights, taken, strict=True)) <= 300)
    problem.maximise(sum((w + 7) * x for w, x in zip(weights, taken, strict=True)))
    best = [0] * 301
    for w in weights:
        best = [max(best[c], best[c - w] + w + 7 if c >= w else 0) for c in range(301)]
    solved = api.solve(problem, seed=seed)
    assert (solved.status, solved.objective) == ("optimal", best[300])
    assert not checker.faults(problem, solved.assignment)
    assert solved.metrics["assignments"] > 600


def test_four_queens_take_the_textbook_nodes():
    problem = distcsp.load("queens", {"n": 4})
    nodes = {m: api.solve(problem, m).metrics["assignments"] for m in ("bt", "fc")}
    assert nodes == {"bt": 26, "fc": 8}


@pytest.mark.parametrize("method", [m for m in SEARCHES if m != "generate-and-test"])
def test_domains_too_wide_for_holes(method):
    problem = Problem()
    x, y = problem.variable("x", range(3)), problem.variable("y", range(0, 10**6, 7))
    problem.add(y == 10 * x + 1)
    problem.add(x > 1)
    assert api.solve(problem, method).assignment == {"x": 2, "y": 21}


@pytest.mark.parametrize("method", ["cbj", "fc-cbj", "mac", "auto"])
def test_a_long_chain_in_a_dynamic_order(method):
    problem = Problem()
    chain = [problem.variable(f"x{i}", range(3)) for i in range(2500)]
    for x, y in itertools.pairwise(chain):
        problem.add(x != y)
    problem.add(chain[-1] == 0)
    problem.add(chain[-3] == 1)
    solved = api.solve(problem, method, {"var": "dom/wdeg"}, timeout=60)
    assert not checker.faults(problem, solved.assignment)


def test_counts_of_components_multiply():
    problem = Problem()
    for pair in range(40):
        problem.add(problem.variable(f"x{pair}", range(3)) < problem.variable(f"y{pair}", range(3)))
    for method in ("auto", "bt"):
        solved = api.solve(problem, method, {"components": True}, count=True)
        assert solved.metrics["solutions"] == 3**40


@pytest.mark.parametrize("listing", [{}, {"count": True}, {"count": True, "on_solution": print}])
def test_a_hard_component_does_not_hide_a_failed_one(listing):
    problem = Problem()
    pigeons = [problem.variable(f"p{i}", range(13)) for i in range(14)]
    for x, y in itertools.combinations(pigeons, 2):
        problem.add(x * x != y * y)
    ring = [problem.variable(f"r{i}", range(2)) for i in range(15)]
    for i, x in enumerate(ring):
        problem.add(x != ring[i - 1])
    assert api.solve(problem, "mac", {"components": True}, timeout=60, **listing).status == "unsat"


@pytest.mark.parametrize(
    ("method", "options", "reason"),
    [
        ("cbj", {"branch": "binary"}, "backjumping"),
        ("fc-cbj", {"branch": "split"}, "backjumping"),
        ("generate-and-test", {"val": "product"}, "looks ahead"),
        ("mac", {"branch": "enumeration", "restarts": True}, "two-way"),
        ("auto", {"branch": "enumeration", "last-conflict": True}, "two-way"),
        ("bt", {"ac": "ac3"}, "unknown option 'ac'"),
    ],
)
def test_senseless_combinations_are_refused(method, options, reason):
    with pytest.raises(InputError, match=reason):
        api.solve(Problem(), method, options)
