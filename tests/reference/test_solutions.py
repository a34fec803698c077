"""The solver finds exactly what brute force finds, however a constraint is propagated."""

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

from distcsp import Problem
from distcsp.model import checker
from distcsp.reference import api
from distcsp.reference.engine.domain import Domain
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.posting.flatten import Flattener
from distcsp.reference.search.depth_first import EXHAUSTED, SOLUTION
from distcsp.reference.search.heuristics import ORDERINGS
from distcsp.reference.search.inference import Inference
from distcsp.reference.search.lookback import LookBack
from distcsp.reference.search.options import make_search


@pytest.mark.parametrize("generate", [expression_problem, network_problem])
def test_every_method_lists_the_solutions(generate):
    statuses = set()
    for seed in range(500):
        problem = generate(seed)
        expected = list(solutions(problem))
        method, options = ("auto", "mac")[seed % 2], {"var": list(ORDERINGS)[seed % len(ORDERINGS)]}
        found = []
        counted = api.solve(problem, method, options, count=True, on_solution=found.append)
        assert rows(found) == rows(expected), seed
        assert counted.metrics["solutions"] == len(expected)
        solved = api.solve(problem, method, options)
        assert solved.status == counted.status == ("sat" if expected else "unsat")
        assert solved.assignment in (expected or [None])
        statuses.add(solved.status)
    assert statuses == {"sat", "unsat"}


def flattened_solutions(problem, wide_share, rng):
    """Flattens even the small constraints, over variables that may keep only their bounds."""
    store = DomainStore(lambda assignments: None)
    flattener = Flattener(store)
    for name, values, _ in problem.variables.values():
        domain = Domain(values[0], values[-1], values, rng.random() < wide_share)
        flattener.named[name] = store.variable(domain)
    for constraint in problem.constraints:
        flattener.require(constraint.term)
    options = {"var": "dom/wdeg", "val": "lexico", "branch": "binary"}
    search = make_search(Inference(store), list(flattener.named.values()), options, LookBack())
    found = []
    while (outcome := search.advance(1000)) != EXHAUSTED:
        if outcome == SOLUTION:
            assert all(var.size == 1 for var in store.variables)
            found.append(tuple(search.values()))
    return sorted(found)


@pytest.mark.parametrize("wide_share", [0, 0.5, 1])
def test_flattening_keeps_the_solutions(wide_share):
    for seed in range(800):
        problem = expression_problem(seed)
        found = flattened_solutions(problem, wide_share, random.Random(seed))
        assert found == rows(solutions(problem)), seed


def test_conditions_on_variables_that_are_flags_themselves():
    for seed in range(400):
        rng = random.Random(seed)
        problem = Problem()
        names = ["a", "b", "c", "d"]
        for name in names:
            problem.variable(name, range(2))
        for _ in range(2):
            problem.add(random_condition(rng, names, 3))
        assert flattened_solutions(problem, 0.2, rng) == rows(solutions(problem)), seed


def test_optima_of_objectives_and_costs():
    improved = 0
    for seed in range(800):
        rng = random.Random(seed)
        problem = expression_problem(seed)
        del problem.constraints[rng.randint(0, 1) :]
        names = list(problem.variables)
        for _ in range(rng.randint(0, 3)):
            problem.add(random_condition(rng, names, 2), cost=rng.choice((0, 1, 3, 5000)))
        maximise = rng.random() < 0.4
        if maximise or rng.random() < 0.7 or not problem.optimises:
            (problem.maximise if maximise else problem.minimise)(random_number(rng, names, 3))
        values = [checker.objective_value(problem, each) for each in solutions(problem)]
        found = []
        solved = api.solve(problem, on_solution=found.append)
        counted = api.solve(problem, count=True)
        assert counted.metrics["solutions"] == len(values), seed
        assert solved.status == counted.status == ("optimal" if values else "unsat"), seed
        if values:
            assert solved.objective == counted.objective == (max if maximise else min)(values), seed
            assert not checker.faults(problem, solved.assignment)
            assert checker.objective_value(problem, solved.assignment) == solved.objective
        improved += len(found) > 1
    assert improved > 50
