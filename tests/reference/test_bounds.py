"""Each prover, left to itself, finds what brute force finds, and no bound passes the optimum."""

import itertools
import os
import random

import pytest
from problems import random_condition, random_number, solutions

from distcsp import Problem
from distcsp.model import checker
from distcsp.parameters import resolve
from distcsp.reference import api
from distcsp.reference.bounds.and_or import AndOrSearch
from distcsp.reference.bounds.linear_search import LinearSearch
from distcsp.reference.bounds.linearisation import Linearisation
from distcsp.reference.bounds.tabulation import Tabulation, UnfitError
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.method import Request
from distcsp.reference.posting.network import ConstraintNetwork
from distcsp.reference.search.mac import MAC_SEARCHES

SEEDS = int(os.environ.get("DISTCSP_BOUND_SEEDS", "60"))


def expressions(seed):
    rng, problem = random.Random(seed), Problem()
    names = [f"x{i}" for i in range(rng.randint(2, 4))]
    for name in names:
        problem.variable(name, rng.sample(range(-2, 4), rng.randint(1, 4)))
    for _ in range(rng.randint(1, 4)):
        problem.add(random_condition(rng, names, 2), cost=rng.choice([None, 1, 7]))
    rng.choice([problem.minimise, problem.maximise])(random_number(rng, names, 2))
    return problem


def tables(seed):
    rng, problem = random.Random(seed), Problem()
    names = [f"x{i}" for i in range(rng.randint(4, 7))]
    for name in names:
        problem.variable(name, ["a", "b", "c"][: rng.choice([1, 2, 2, 3, 3])])
    for _ in range(14):
        scope = rng.sample(names, rng.randint(1, 3))
        rows = list(itertools.product(*[problem.variables[name].domain for name in scope]))
        if rng.random() < 0.2 and len(rows) > 2:
            problem.add(("conflicts", ("list", *scope), ("const", tuple(rng.sample(rows, 2)))))
        else:
            costs = tuple((*row, rng.randint(-5, 9)) for row in rows if rng.random() < 0.8)
            problem.add_cost(("lookup", ("list", *scope), ("const", costs), rng.randint(0, 3)))
    if seed % 3 == 0:
        problem.add(("lt", problem.objective.term, rng.randint(-10, 10)))
    return problem


def sums(seed):
    rng, problem = random.Random(seed), Problem()
    names = [f"x{i}" for i in range(4)]
    for name in names[1:]:
        problem.variable(name, range(3))
    problem.variable("x0", range(-9, 130) if seed % 16 == 0 else range(4))

    def total():
        return ("add", *[("mul", rng.randint(-3, 3), name) for name in rng.sample(names, 3)])

    for _ in range(3):
        comparison = rng.choice(["lt", "le", "gt", "ge", "eq", "ne"])
        problem.add((comparison, total(), rng.randint(-2, 4)), cost=rng.choice([None, 4, 9]))
    moves = tuple((s, v, rng.randrange(2)) for s in range(2) for v in range(3))
    extras = [("alldifferent", ("list", *names[:3]))]
    extras.append(("regular", ("list", *names[1:]), ("const", (0, (1,), moves))))
    problem.add(rng.choice(extras))
    worst = (rng.choice(["max", "min"]), total(), total())
    problem.minimise(("add", total(), ("mul", rng.randint(-2, 2), ("abs", total())), worst))
    return problem


def and_or(tabulation, network):
    """Mini-buckets of two cells leave much to the search."""
    return AndOrSearch(tabulation, DomainStore(lambda _: None), first_cells=2)


def linear(tabulation, network):
    return LinearSearch(Linearisation(tabulation), network, least_gap=0.0)


@pytest.mark.parametrize("make", [and_or, linear])
@pytest.mark.parametrize("generate", [expressions, tables, sums])
def test_a_prover_finds_the_optimum(generate, make):
    proved = bounded = 0
    for seed in range(SEEDS):
        problem = generate(seed)
        network = ConstraintNetwork(problem, DomainStore(lambda _: None))
        if not network.store.propagate():
            continue
        try:
            prover = make(Tabulation(problem, network), network)
        except UnfitError:
            continue
        sign = -1 if problem.maximises else 1
        costs = [sign * checker.objective_value(problem, s) for s in solutions(problem)]
        best = None
        while not prover.exhausted:
            if (cost := prover.advance(best)) is not None:
                assignment = network.assignment(prover.values)
                assert not checker.faults(problem, assignment), seed
                assert cost == sign * checker.objective_value(problem, assignment), seed
                assert best is None or cost < best
                best = cost
            assert prover.bound is None or not costs or prover.bound <= min(costs), seed
        assert best == min(costs, default=None), seed
        proved += 1
        bounded += prover.bound == best is not None
    assert proved > SEEDS // 3 and bounded > 0


def roster(nurses, days):
    rng, problem = random.Random(1), Problem()
    grid = [[f"n{nurse}d{day}" for day in range(days)] for nurse in range(nurses)]
    for name in itertools.chain(*grid):
        problem.variable(name, range(4))
        wishes = tuple((shift, rng.randrange(10)) for shift in range(4))
        problem.add_cost(("lookup", ("list", name), ("const", wishes), 0))
    for column in zip(*grid, strict=True):
        for shift, needed in (1, 3), (2, 2), (3, 2):
            problem.add(("ge", ("count", ("list", *column), ("list", shift)), needed))
    for row in grid:
        problem.add(("ge", ("count", ("list", *row), ("list", 0)), 2))
        for today, tomorrow in itertools.pairwise(row):
            problem.add(("imp", ("eq", today, 3), ("ne", tomorrow, 1)))
    return problem


def stopping_after(polls):
    """The limit is on work, so that the test does not depend on the clock."""
    counter = itertools.count()

    def poll(assignments):
        if next(counter) > polls:
            raise api.OutOfTimeError

    return poll


def run(problem, polls, bounds=True):
    auto, seen = MAC_SEARCHES["auto"], []
    options = resolve(auto.parameters, {"bounds": bounds})
    solved = auto.run(Request(problem, options, 0, stopping_after(polls), False, seen.append))
    return solved, [checker.objective_value(problem, assignment) for assignment in seen]


def test_the_relaxation_proves_a_roster_that_propagation_cannot():
    problem = roster(10, 7)
    solved, improvements = run(problem, 600)
    assert solved.status == "optimal" and not checker.faults(problem, solved.assignment)
    assert improvements == sorted(set(improvements), reverse=True)
    assert improvements[-1] == solved.objective

    problem.maximise(("neg", problem.objective.term))
    problem.costs.clear()
    stopped, _ = run(problem, 600, bounds=False)
    assert stopped.status == "unknown" and stopped.bound > -solved.objective
