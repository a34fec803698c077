"""The arrays of constraints and costs, against the checker."""

import itertools
import math
import random

import numpy as np
import pytest
from problems import random_condition, random_number

import distcsp
from distcsp.agents.optimise.tabulation import Tabulator, slices
from distcsp.model import checker
from distcsp.model.terms import scope
from distcsp.protocol import LocalConstraint, LocalProblem, LocalVariable

NAMES = ["x", "y", "z"]


def tabulated(term, domains, is_cost, fixed=None):
    numbers = {name: number for number, name in enumerate(domains)}
    variables = {i: LocalVariable(i, name, domains[name], 0) for name, i in numbers.items()}
    members = tuple(numbers[name] for name in scope(term))
    constraint = LocalConstraint(0, ("cost", term) if is_cost else term, members, False)
    tabulator, fixed = Tabulator(LocalProblem(0, "a", variables, (constraint,))), fixed or {}
    axes = [variable for variable in members if variable not in fixed]
    total = np.zeros([len(variables[variable].domain) for variable in axes])
    assert sum(tabulator.add(total, axes, [constraint], fixed)) == total.size
    return total


def checked(term, domains, is_cost):
    def cost(row):
        values = dict(zip(scope(term), row, strict=True))
        if not is_cost:
            return 0 if checker.holds(term, values) else math.inf
        try:
            return checker.evaluate(term, values)
        except checker.NoValueError:
            return math.inf

    return [cost(row) for row in itertools.product(*[domains[name] for name in scope(term)])]


@pytest.mark.parametrize("is_cost", [False, True])
def test_random_terms_agree_with_the_checker(is_cost):
    domains = {"x": range(-2, 4), "y": (-3, -1, 0, 1, 2, 5), "z": range(3)}
    large = 0
    for seed in range(400):
        term = (random_number if is_cost else random_condition)(random.Random(seed), NAMES, 3)
        expected = checked(term, domains, is_cost)
        if max([abs(cost) for cost in expected if cost < math.inf], default=0) < 2**53:
            assert tabulated(term, domains, is_cost).ravel().tolist() == expected, term
            large += len(expected) > 32
    assert large > 100


def test_symbols_and_fixed_variables():
    domains = {"x": tuple("gfedcba"), "y": tuple("abcdefg"), "z": range(2)}
    term = ("lookup", ("list", "x", "z", "y"), ("const", (("a", 1, "b", 7), ("q", 1, "a", 2))), -1)
    whole = tabulated(term, domains, True)
    assert whole.ravel().tolist() == checked(term, domains, True)
    assert np.array_equal(tabulated(term, domains, True, {2: 1}), whole[:, 1, :])


def test_a_product_past_64_bits_is_exact():
    domains = {"x": range(2**40, 2**40 + 8), "y": range(2**40, 2**40 + 8)}
    term = ("mod", ("mul", "x", "y"), 1001)
    assert tabulated(term, domains, True).ravel().tolist() == checked(term, domains, True)


@pytest.mark.parametrize("size", [2, 100])
def test_a_cost_that_a_float_would_round_is_refused(size):
    with pytest.raises(distcsp.InputError, match="exact"):
        tabulated(("add", "x", 2**53), {"x": range(size)}, True)


def test_tables_are_added_along_their_own_axes():
    variables = {i: LocalVariable(i, name, range(3 + i), 0) for i, name in enumerate("xy")}
    constraints = [
        LocalConstraint(0, ("cost", ("sub", "y", "x")), (1, 0), False),
        LocalConstraint(1, ("ne", "x", "y"), (0, 1), False),
    ]
    tabulator, total = Tabulator(LocalProblem(0, "a", variables, ())), np.zeros((3, 4))
    list(tabulator.add(total, (0, 1), constraints, {}))
    assert total.tolist() == [[y - x or math.inf for y in range(4)] for x in range(3)]
    halves = [LocalConstraint(0, ("cost", ("add", "x", 2**52)), (0,), False)] * 2
    with pytest.raises(distcsp.InputError, match="exact"):
        list(tabulator.add(np.zeros(3), (0,), halves, {}))


@pytest.mark.parametrize("algorithm", ["dpop", "afb", "maxsum"])
def test_a_large_table_is_refused_before_it_is_allocated(algorithm):
    problem = distcsp.Problem()
    x, y, z = (problem.variable(name, range(10**4)) for name in NAMES)
    problem.add_cost(x * y * z)
    with pytest.raises(distcsp.InputError, match="entries"):
        distcsp.simulate(problem, algorithm=algorithm)


@pytest.mark.parametrize("most", [1, 4, 7, 30, 1000])
def test_slices_cover_an_array_once(most):
    counts = np.zeros((3, 5, 1, 4))
    for part in slices(counts.shape, most):
        assert counts[part].size <= most
        counts[part] += 1
    assert (counts == 1).all()
