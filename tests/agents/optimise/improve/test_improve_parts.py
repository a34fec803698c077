"""The parts of `improve`, each against the checker or against brute force."""

import itertools
import math
import random

import numpy as np
import pytest

import distcsp
from distcsp.agents.optimise.improve import moves
from distcsp.agents.optimise.improve.cliques import cliques
from distcsp.agents.optimise.improve.first_solution import TerminationDetector
from distcsp.agents.optimise.improve.functions import Functions
from distcsp.agents.optimise.improve.inequalities import separable_sums
from distcsp.agents.optimise.improve.layout import Layout
from distcsp.agents.optimise.improve.mplp import batches
from distcsp.model import checker
from distcsp.model.decompose import core
from distcsp.model.intervals import extent
from distcsp.protocol.split import cost_offset, ownership, split
from tests.problems import random_number


def finished(generator):
    try:
        while True:
            next(generator)
    except StopIteration as stop:
        return stop.value


def functions_of(problem):
    _, (local,) = split(problem, ownership(problem), True, True)
    functions = Functions(local, Layout(local))
    finished(functions.build())
    return functions


def mixed_problem(rng):
    """Tables, inequalities and formulas, hard and soft. Giving every variable 0 is a solution."""
    problem = distcsp.Problem()
    xs = [problem.variable(f"x{i}", range(7), "ana") for i in range(12)]
    for _ in range(8):
        a, b = rng.sample(xs, 2)
        problem.add((a != b) | (a == 0))
    for _ in range(3):
        problem.add(sum(rng.randint(-1, 3) * x for x in rng.sample(xs, 4)) <= rng.randint(8, 20))
    a, b, c = rng.sample(xs, 3)
    problem.add(a * b != c + 1)
    wide = rng.sample(xs, 8)
    problem.add(wide[0] * wide[1] + sum(wide[2:]) <= 30)
    problem.add_cost(abs(sum(rng.sample(xs, 8)) - 20) * rng.randint(0, 1))
    for x in xs:
        problem.add_cost(abs(x - rng.randrange(7)) * 3)
    for _ in range(3):
        a, b = rng.sample(xs, 2)
        problem.add_cost(a * b % 5 - 2)
    return problem


def cost_of(problem, values):
    """None if the values are no solution."""
    named = dict(zip(problem.variables, values.tolist(), strict=True))
    if checker.faults(problem, named):
        return None
    return checker.objective_value(problem, named) - cost_offset(problem)


def test_moves_break_nothing_and_gain_what_they_promise():
    partly_made = with_needs = 0
    for seed in range(12):
        rng = random.Random(seed)
        problem = mixed_problem(rng)
        functions, best = functions_of(problem), np.zeros(12, int)
        for _ in range(40):
            trial = np.array([rng.randrange(7) if rng.random() < 0.4 else v for v in best])
            changes, lazy = finished(functions.changes(best, trial)), moves.Difference(best, trial)
            for formula in functions.lazy:
                formula.compare(lazy)
            accepted, gain = moves.choose([changes, lazy.changes(list(range(12)))])
            before = cost_of(problem, best)
            best[list(accepted)] = trial[list(accepted)]
            assert cost_of(problem, best) == functions.cost(best) == before - gain <= before
            partly_made += bool(accepted) and cost_of(problem, trial) is None
            with_needs += any(needy in accepted for needy, _ in changes.requires)
    assert partly_made > 20
    assert with_needs > 5


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (moves.Changes(((0, 5), (1, -2), (2, -1)), requires=((0, 1),)), ({0, 1}, 3)),
        (moves.Changes(((0, 5), (1, None)), requires=((0, 1),)), (set(), 0)),
        (moves.Changes(((0, 2), (1, 3)), excludes=((0, 1),)), ({1}, 3)),
        (moves.Changes(((0, 2), (1, -3)), links=((0, 1),)), (set(), 0)),
        (moves.Changes(((0, 2), (1, 2), (2, -3)), requires=((0, 2), (1, 2))), ({0, 1, 2}, 1)),
        (moves.Changes(((0, 2), (1, 2)), links=((0, 1),), excludes=((0, 1),)), (set(), 0)),
    ],
    ids=["a push", "a refused push", "a clash", "a losing link", "a shared push", "linked rivals"],
)
def test_the_leader_chooses_moves(changes, expected):
    assert moves.choose([changes]) == expected


def test_losses_rank_values_as_the_checker_does():
    """Under heavy weights, a value that breaks something loses far more than any cost."""
    for seed in range(5):
        problem = mixed_problem(random.Random(seed))
        functions, values = functions_of(problem), np.zeros(12, int)
        for batch in functions.batches:
            batch.weights.reset(1e9, False)
        for place in range(12):
            total = functions.unary.copy()
            for batch in functions.batches:
                finished(batch.add_losses(values, total))
            losses = total.reshape(12, 7)[place]
            before, held = cost_of(problem, values), losses[values[place]]
            for value in range(7):
                after = cost_of(problem, np.where(np.arange(12) == place, value, values))
                if after is None:
                    assert losses[value] > 1e6
                else:
                    assert losses[value] - held == after - before
            values[place] = losses.argmin()


def test_one_diary_gives_a_clique_for_each_moment():
    lengths, problem = [1, 2, 3, 1], distcsp.Problem()
    starts = [problem.variable(f"m{i}", range(9 - n), "ana") for i, n in enumerate(lengths)]
    for (a, m), (b, n) in itertools.combinations(zip(starts, lengths, strict=True), 2):
        problem.add((a + m <= b) | (b + n <= a))
    functions = functions_of(problem)
    layout = functions.layout
    found = finished(cliques(layout, functions.hard, functions.unary < math.inf))
    spans = [range(start, start + n) for n in lengths for start in range(9 - n)]
    moments = [{i for i, span in enumerate(spans) if time in span} for time in range(8)]
    assert sorted(map(sorted, found)) == sorted(map(sorted, moments))


@pytest.mark.parametrize("classes", [3, 24], ids=["shared prices", "a price for each value"])
@pytest.mark.parametrize("seed", range(4))
def test_priced_tables_keep_what_their_cells_cost_beyond_the_charges(seed, classes):
    rng, problem = np.random.default_rng(seed), distcsp.Problem()
    for number in range(4):
        problem.variable(f"x{number}", range(24), "ana")
    layout, tables = functions_of(problem).layout, []
    for scope in ((0, 1), (2, 3)):
        costs = rng.integers(0, 50, (classes, classes)).astype(float)
        costs[0, 1] = math.inf
        tables.append((scope, costs[np.ix_(*[rng.permutation(24) % classes for _ in scope])]))
    (priced,) = finished(batches(layout, tables))
    unary = rng.integers(0, 50, layout.length).astype(float)
    for _ in range(3):
        priced.update(unary + priced.charges(), 1000.0)
        charges = priced.charges().reshape(4, 24)
        rests = [cells - charges[a][:, None] - charges[b] for (a, b), cells in tables]
        assert priced.least_rest() == pytest.approx(sum(r.min() for r in rests), abs=1e-6)
    assert (len(set(charges[0])) <= 3) == (classes == 3)
    # The two tables share no variable, so the bound is tight.
    own = unary.reshape(4, 24)
    optimum = sum((cells + own[a][:, None] + own[b]).min() for (a, b), cells in tables)
    assert priced.least_rest() + (own + charges).min(1).sum() == pytest.approx(optimum)


def test_extents_hold_every_value():
    domains = {"a": [-3, 0, 2], "b": [-1, 1, 4], "c": [0, 5]}
    known = 0
    for seed in range(400):
        term = core(random_number(random.Random(seed), list(domains), 3))
        if (limits := extent(term, domains)) is not None:
            known += 1
            for row in itertools.product(*domains.values()):
                try:
                    value = checker.evaluate(term, dict(zip(domains, row, strict=True)))
                except checker.NoValueError:
                    continue
                assert limits[0] <= value <= limits[1], term
    assert known > 350


@pytest.mark.parametrize("operator", ["le", "lt", "ge", "gt", "eq", "or"])
def test_inequalities_say_what_the_condition_says(operator):
    left = ("add", ("mul", 2, "a"), ("abs", "b"), 1)
    term = ("or", "a", ("gt", "b", 0)) if operator == "or" else (operator, left, ("sub", "c", 1))
    for row in itertools.product(range(-2, 3), repeat=3):
        named = dict(zip("abc", row, strict=True))
        sums = [(checker.evaluate(("add", *ts), named), most) for ts, most in separable_sums(term)]
        assert all(total <= most for total, most in sums) == checker.holds(term, named)
    assert separable_sums((operator, ("mul", "a", "b"), "c")) is None


def test_termination_needs_every_channel_to_balance():
    detector = TerminationDetector(3)
    detector.note(0, (1,), ())
    detector.note(1, (), ())
    detector.note(2, (), (1,))  # one message sent and one received, but not the same one
    assert not detector.has_terminated
    detector.note(1, (2,), (0,))
    assert detector.has_terminated
