"""Modelling in Python: whatever is written gives the meant constraint, an error or a warning."""

import enum
import itertools
import random
import signal
import subprocess
import sys
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from problems import solutions

import distcsp as d
from distcsp import InputError, Problem
from distcsp.model import checker, limits

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def problem():
    return Problem()


def rows(problem):
    return {tuple(solution.values()) for solution in solutions(problem)}


def accepts(word):
    return all(pair != (1, 1) for pair in itertools.pairwise(word)) and 2 not in word


GLOBALS = [
    (lambda x: d.all_different(x, excepting=0), lambda v: v.count(1) < 2 and v.count(2) < 2),
    (lambda x: d.all_equal(x), lambda v: len(set(v)) == 1),
    (lambda x: d.all_of(x > 0), all),
    (lambda x: d.any_of(x == 2), lambda v: 2 in v),
    (lambda x: d.count(x, 1) == 2, lambda v: v.count(1) == 2),
    (lambda x: d.count(x[1:], [x[0], 2]) == 1, lambda v: sum(a in (v[0], 2) for a in v[1:]) == 1),
    (lambda x: d.nvalues(x, excepting=[0]) == 2, lambda v: {1, 2} <= set(v)),
    (lambda x: d.lex_less(x[:2], x[1:]), lambda v: v[:2] < v[1:]),
    (lambda x: d.lex_less_equal(x[:2], x[1:]), lambda v: v[:2] <= v[1:]),
    (lambda x: d.precedence(x, [2, 1]), lambda v: 1 not in v or 2 in v[: v.index(1)]),
    (lambda x: d.if_then_else(x[0], x[1], 2) == x[2], lambda v: (v[1] if v[0] else 2) == v[2]),
    (lambda x: d.circuit(x, visit_all=True), lambda v: v in ((1, 2, 0), (2, 0, 1))),
    (lambda x: d.circuit(x), lambda v: len(set(v)) == 3 and v != (0, 1, 2)),
    (lambda x: d.channel(x, x), lambda v: all(v[v[i]] == i for i in range(3))),
    (lambda x: d.cumulative(x, 1, [1, 1, 2], 2), lambda v: v[2] not in v[:2]),
    (lambda x: d.no_overlap(x[:2], [2, 1]), lambda v: v[1] - v[0] not in (0, 1)),
    (lambda x: d.no_overlap([x[:2], x[1:]], 1), lambda v: v[:2] != v[1:]),
    (
        lambda x: d.regular(x, {("a", 0): "a", ("a", 1): "b", ("b", 0): "a"}, "a", ["a", "b"]),
        accepts,
    ),
    (
        lambda x: d.cost_table(x[:2], {(0, 1): 2}, 1) == x[2],
        lambda v: v[2] == 1 + (v[:2] == (0, 1)),
    ),
    (
        lambda x: d.element([[0, 1], [2, 0]], x[0], x[1]) == x[2],
        lambda v: v in ((0, 0, 0), (0, 1, 1), (1, 0, 2), (1, 1, 0)),
    ),
    (lambda x: x[x[0]] == 2, lambda v: v[v[0]] == 2),
    (lambda x: 0.5 * x[0] + x[1] * 0.25 <= 0.75, lambda v: 2 * v[0] + v[1] <= 3),
    (lambda x: x[0].among(range(10**12, -1, -2)), lambda v: v[0] != 1),
    (lambda x: ~x[0].among(range(1, 2**40)), lambda v: v[0] == 0),
]


@pytest.mark.parametrize(("written", "meant"), GLOBALS)
def test_functions_mean_what_they_say(problem, written, meant):
    problem.add(written(problem.array("x", 3, range(3))))
    expected = set(filter(meant, itertools.product(range(3), repeat=3)))
    assert rows(problem) == expected
    assert d.solve(problem, count=True).metrics["solutions"] == len(expected)


def test_an_automaton_reads_symbols(problem):
    shifts = problem.array("s", 2, ["day", "night", "off"])
    problem.add(d.regular(shifts, [(0, "day", 0), (0, "night", 1), (1, "night", 1)], 0, [0, 1]))
    assert rows(problem) == {("day", "day"), ("day", "night"), ("night", "night")}


WEIGHTS = np.array([[3, -1, 2], [0, 4, 1]])
NUMPY = [
    lambda x: x + WEIGHTS,
    lambda x: WEIGHTS - x[0],
    lambda x: WEIGHTS * x[0, 0],
    lambda x: x[0, 0] >= WEIGHTS,
    lambda x: np.int64(2) * x[1, 1] - np.int8(1),
    lambda x: np.int64(1) < x[1, 1],
    lambda x: x[:, 1:] <= x[:, :-1],
    lambda x: (x == [0, 1, 2]) | ~(x > 1),
    lambda x: abs(-x) // 2 % 3,
    lambda x: x.sum(),
    lambda x: x.prod(axis=1),
    lambda x: (x * WEIGHTS).sum(axis=0),
    lambda x: x.sum(axis=1, keepdims=True),
    lambda x: x[:0].sum(axis=0),
    lambda x: np.max(x, axis=1) - x.min(),
    lambda x: np.maximum(x, WEIGHTS),
    lambda x: (x > 0).all(axis=0),
    lambda x: np.any(x.T == 2),
    lambda x: x @ WEIGHTS.T,
    lambda x: np.dot(WEIGHTS[0], x[1]),
    lambda x: np.cumsum(x, axis=1),
    lambda x: np.diff(x),
    lambda x: np.where(x > 1, x, WEIGHTS),
    lambda x: np.concatenate([x, WEIGHTS]).ravel() != 1,
    lambda x: np.roll(x, 1, axis=1) == x,
    lambda x: x[WEIGHTS > 1].sum(),
    lambda x: x[[1, 0], [2, 2]],
    lambda x: x[x[0, 0] % 2],
    lambda x: x[:, abs(x[0, 0])],
    lambda x: x[x[0, 0] % 2, abs(x[1, 1])],
    lambda x: x[0][abs(x[1])],
    lambda x: x[np.arange(2), abs(x[:, 0])],
    lambda x: sum(x),
    lambda x: (x * (WEIGHTS / 4)).sum(),
]


@pytest.mark.parametrize("formula", NUMPY)
def test_arrays_compute_what_numpy_does(problem, formula):
    x, rng = problem.array("x", (2, 3), range(-2, 3)), np.random.default_rng(0)
    expression = formula(x)
    for _ in range(12):
        values = rng.integers(-2, 3, x.shape)
        result = d.Result("sat", dict(zip(problem.variables, values.ravel().tolist(), strict=True)))
        assert np.array_equal(result[expression], formula(values))


class Shift(enum.StrEnum):
    EARLY = "early"
    LATE = "late"


def model(rng, by_numpy):
    """The same model, from numpy's values and arrays or from Python's values and scalars."""
    weights = [[rng.randint(-2, 3) for _ in range(2)] for _ in range(2)]
    limit, price, free = rng.randint(0, 4), rng.randint(1, 5), rng.random() < 0.7
    pairs = [[rng.randrange(3), rng.randrange(3)] for _ in range(5)]
    problem = Problem()
    if by_numpy:
        x = problem.array(np.str_("x"), np.array([2, 2]), np.arange(3), owner=np.array(["a", "b"]))
        shift = problem.variable("s", rng.choice([Shift, np.array(["early", "late"])]), Shift.LATE)
        problem.add((x * np.array(weights)).sum(axis=1) <= np.int32(limit))
        problem.add(d.table(x[:, 0], np.array(pairs)) | np.bool_(free))
        problem.add((shift == Shift.LATE).implies(x[1] != x[0]), cost=np.int64(price))
        problem.add_cost(x[0, 1] * np.uint8(2) - (shift != np.str_("early")), holder=np.str_("b"))
    else:
        x = [[problem.variable(f"x[{i}][{j}]", [0, 1, 2], "ab"[i]) for j in (0, 1)] for i in (0, 1)]
        shift = problem.variable("s", ["early", "late"], "late")
        problem.add(
            sum(v * w for v, w in zip(x[i], weights[i], strict=True)) <= limit for i in (0, 1)
        )
        problem.add(d.table([x[0][0], x[1][0]], pairs) | free)
        for j in (0, 1):
            problem.add((shift == "late").implies(x[1][j] != x[0][j]), cost=price)
        problem.add_cost(x[0][1] * 2 - (shift != "early"), holder="b")
    return problem


@pytest.mark.parametrize("seed", range(15))
def test_numpy_and_arrays_give_the_same_models_as_python_and_scalars(seed):
    ours, plain = (model(random.Random(seed), by_numpy) for by_numpy in (True, False))
    found = [[(s, checker.objective_value(p, s)) for s in solutions(p)] for p in (ours, plain)]
    assert found[0] == found[1]
    assert repr((ours.agents, found[0])) == repr((plain.agents, found[1]))  # so, of the same types
    best = d.solve(ours, seed=np.int64(seed), timeout=np.float32(20))
    assert best.objective == min((cost for _, cost in found[1]), default=None)
    agreed = d.simulate(ours, seed=np.int64(seed), recoveries=np.int8(1))
    assert agreed.verification.verdict == "confirmed"


@pytest.mark.parametrize(
    ("owner", "owners"),
    [
        ("a", "aaaa"),
        (["a", "b"], "aabb"),
        ([["a", "b"]], "abab"),
        (lambda i, j: "ab"[i != j], "abba"),
    ],
)
def test_owners_of_an_array(problem, owner, owners):
    problem.array("x", (2, 2), range(2), owner)
    assert "".join(variable.owner for variable in problem.variables.values()) == owners


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda p, x: d.all_different({"a": x[0], "b": x[1]}), "values()"),
        (lambda p, x: d.maximum({0: x[0], 1: x[1]}), "values()"),
        (lambda p, x: d.table(x, [{"a": 0, "b": 1}]), "values()"),
        (lambda p, x: p.add({"a": x[0] > 0}), "values()"),
        (lambda p, x: d.element({1, 2}, x[0]), "no order"),
        (lambda p, x: d.all_different("ab"), "the one string"),
        (lambda p, x: d.all_different(x[0]), "needs a list"),
        (lambda p, x: d.element([[1], [2]], x[0]), "each dimension"),
        (lambda p, x: d.no_overlap(x, [[1, 1]]), "one shape"),
        (lambda p, x: d.regular(x, [(0, 0, 0)], 0, [1]), "in no transition"),
        (lambda p, x: p.add(None), "not a constraint"),
        (lambda p, x: p.add([x[0] > 0, 1.5]), "not a constraint"),
        (lambda p, x: p.add(lambda a: a > 0), "over="),
        (lambda p, x: p.add(lambda a: None, over=x[:1]), "not True or False"),
        (lambda p, x: p.add(lambda a: 1 // a, over=x[:1]), r"failed for \(0,\)"),
        (lambda p, x: p.add(lambda a: True, over=[x[0] + 1]), "lists variables"),
        (lambda p, x: p.add(x[0] > 0, cost=0.5), "decimals=2"),
        (lambda p, x: p.add(0.5 * x[0]), "fractions"),
        (lambda p, x: p.add_cost(0.25 * x[0]), "decimals=2"),
        (lambda p, x: p.add_cost(lambda a: a / 3, over=x[:1]), "round it"),
        (lambda p, x: p.minimise(x), "one expression"),
        (lambda p, x: p.minimise(None), "not a finite number"),
        (lambda p, x: p.array("y", 2, range(2), owner=["a", "b", "c"]), "do not fit"),
        (lambda p, x: p.array("x", 3, range(2)), "declared twice"),
        (lambda p, x: p.array("y", (10**5, 10**5), range(2)), "variables"),
        (lambda p, x: x + np.arange(3), "do not fit"),
        (lambda p, x: x == {0, 1}, "neither a value nor an array"),
        (lambda p, x: x[x > 0], "cannot select"),
        (lambda p, x: d.all_different(zip(x, x[::-1], strict=True)), "not tuples"),
        (lambda p, x: np.sqrt(x), "sqrt"),
        (lambda p, x: d.solve(p, seed=1.5), "seed"),
        (lambda p, x: d.solve([p]), "neither a Problem"),
        (lambda p, x: d.verify(p, None), "neither a result"),
    ],
)
def test_mistakes_are_refused_and_change_nothing(problem, misuse, message):
    x = problem.array("x", 2, range(2))
    with pytest.raises(InputError, match=message):
        misuse(problem, x)
    assert (len(problem.variables), problem.constraints, problem.optimises) == (2, [], False)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda x: bool(x[:1] == 1),
        lambda x: 1 in x,
        lambda x: x[0] in np.arange(3),
        lambda x: x[0] in range(3),
        lambda x: all(x > 0),
        lambda x: sorted(x),
        lambda x: x.argmax(),
        lambda x: np.array_equal(x, x[::-1]),
        lambda x: x[0] / 2,
    ],
)
def test_what_needs_a_value_at_once_is_a_type_error(problem, misuse):
    with pytest.raises(TypeError):
        misuse(problem.array("x", 2, range(2)))


@pytest.mark.parametrize(
    "doubtful",
    [
        lambda x, y: x in {1, 2},
        lambda x, y: (x not in frozenset([1])) & (y > 0),
        lambda x, y: d.any_of(v in {1: "a"} for v in (x, y)),
        lambda x, y: (x > y).implies(x in {1}),
        lambda x, y: y == d.if_then_else(x in {1}, 1, 2),
        lambda x, y: x + y in {1},
        lambda x, y: y == sum(v in {1: "a"} for v in (x, y)),
        lambda x, y: y == {1: 2}.get(x, 0),
        lambda x, y: y == (x in {1, 2}),
        lambda x, y: [x, y] != 1,
        lambda x, y: len({x, y}) == 2,
        lambda x, y: x == 1 | (y == 2),
        lambda x, y: x & 1 == 0,
        lambda x, y: x ^ 2 == y,
        lambda x, y: d.all_different({"x": x, "y": y}.keys()),
    ],
)
def test_what_cannot_be_refused_gets_a_warning_and_a_note(problem, doubtful):
    with pytest.warns(UserWarning) as caught:
        problem.add(doubtful(*problem.array("v", 2, range(3))))
    assert {warning.filename for warning in caught} == {__file__}
    assert str(caught[0].message) in d.solve(problem).notes


def test_variables_serve_as_keys_without_a_warning(problem):
    x, y = problem.array("v", 2, range(2))
    prices = {x: 1, y: 2}
    assert x in prices and prices.get(y) == 2
    problem.add([d.all_different(prices), np.True_, 1, x == 0])
    problem.minimise(sum(price * variable for variable, price in prices.items()))
    assert (rows(problem), problem.notes) == ({(0, 1)}, [])


def test_data_serves_as_a_condition_without_a_warning(problem):
    x = problem.array("v", 2, range(2))
    problem.add([(x[0] == 0) & True, np.array([True, False]) | (x == 1)])
    problem.add_cost(2)
    assert (rows(problem), problem.notes) == ({(0, 1)}, [])


@pytest.mark.parametrize("state", [Problem.add_cost, Problem.minimise, Problem.maximise])
def test_a_cost_that_was_looked_up_gets_a_warning(problem, state):
    x = problem.variable("x", range(3))
    with pytest.warns(UserWarning, match="cost_table") as caught:
        state(problem, 5 * {1: 2}.get(x, 0))
    assert [(w.filename, str(w.message)) for w in caught] == [(__file__, *problem.notes)]


def test_a_lookup_beside_other_costs_gets_a_warning(problem):
    x, y = problem.array("v", 2, range(3))
    with pytest.warns(UserWarning, match="cost_table"):
        problem.add_cost(y + {1: 2}.get(x, 0))


@pytest.mark.parametrize("mistake", [lambda x: (x in {1, 2}) | (x > 1), lambda x: x ^ 2 == 1])
def test_a_warning_stays_with_its_problem(problem, mistake):
    other = Problem()
    y, stated = other.variable("x", range(3)), mistake(problem.variable("x", range(3)))
    copy = problem.copy()
    other.add((y > 0) & True)
    with pytest.warns(UserWarning):
        copy.add(stated)
    assert copy.notes and problem.notes == other.notes == []


def test_sums_stay_shallow_and_share_nothing_that_shows(problem):
    x = problem.array("x", 900, [1])
    total = start = x[0] + x[1]
    other = start + 5
    for index, item in enumerate(x):
        total = [total + item, total - item, item + total][index % 3]
    problem.add([total == 302, start == 2, other == 7])
    assert checker.faults(problem, dict.fromkeys(problem.variables, 1)) == []


def test_a_function_becomes_a_table(problem, monkeypatch):
    x, y = problem.array("v", 2, range(4))
    problem.add(lambda a, b, c: np.bool_(a + c != 2 * b), over=[x, y, x])
    problem.add_cost(lambda a, b: {(3, 1): -2}.get((a, b), a), over=[x, y], holder="ana")
    assert rows(problem) == set(itertools.permutations(range(4), 2))
    result = d.solve(problem)
    assert (result.objective, result[[x, y]]) == (-2, [3, 1])
    monkeypatch.setattr(limits, "TABULATED", 15)
    with pytest.raises(InputError, match="more than 15 times"):
        problem.add(pytest.fail, over=[x, y])


def priced():
    problem = Problem("prices", decimals=2)
    x, y = problem.array("v", 2, range(3), owner=["ana", "bo"])
    problem.add(x != y)
    problem.add(x == 2, cost=Decimal("0.3"))
    problem.add(y == 2, cost=1)
    problem.add_cost(d.array(np.float32([0.1, 1.5, 0.25]))[x], holder="ana", name="fuel")
    problem.add_cost(lambda b: 0.1 * b, over=y, holder="bo")
    problem.add_cost(2)
    problem.maximize(Fraction(1, 2) * y - x)
    return problem, x, y


def test_decimal_costs_are_exact():
    problem, x, y = priced()
    result = d.solve(problem)
    assert (result.objective, result[x], result[0.75 * y]) == (-1.6, 0, 1.5)


@pytest.mark.parametrize("name", ["p.yaml", "p.json.gz"])
def test_saving_keeps_holders_and_precision(tmp_path, name):
    problem, _, _ = priced()
    problem.optimised_by_default = True
    d.save(problem, tmp_path / name)
    back = d.load(tmp_path / name)
    assert (back.decimals, back.optimised_by_default) == (2, True)
    assert [c[1:] for c in back.costs] == [c[1:] for c in problem.costs]
    assert back.constraints == problem.constraints
    for values in solutions(problem):
        assert checker.objective_value(back, values) == checker.objective_value(problem, values)


def test_saving_as_xcsp3_says_what_is_lost(tmp_path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        d.save(priced()[0], tmp_path / "p.xml")
    lost, scaled = (str(warning.message) for warning in caught)
    assert "owners, holders" in lost and "multiplied by 100" in scaled
    assert d.solve(tmp_path / "p.xml").objective == -160


def test_results_are_read_by_variable_and_dicts_stand_for_them(problem):
    x, status = problem.array("x", 2, range(3)), problem.variable("status", Shift)
    problem.add([x[0] < x[1], x.sum() == 3, status != "early"])
    result = d.solve(problem)
    assert (result[x].tolist(), result["status"], result[{"k": x[0] + 9}]) == (
        [1, 2],
        "late",
        {"k": 10},
    )
    assert d.verify(problem, result.to_dict()).verdict == "confirmed"
    claim = {x[0]: np.int64(1), "x[1]": 2, status: Shift.LATE}
    assert d.verify(problem, claim).verdict == "confirmed"
    assert d.verify(problem, claim | {"x[1]": 1}).verdict == "refuted"
    assert d.simulate(problem, keep=claim | {"x[1]": 1}).moved == {"x[1]": {"from": 1, "to": 2}}
    with pytest.raises(InputError, match="unsat, and has no values"):
        d.Result("unsat")[x]


def test_numpy_is_imported_only_for_arrays():
    code = """if True:
        import sys, distcsp, distcsp.cli.main as cli
        cli.execute(["--help"])
        problem = distcsp.Problem()
        problem.add(distcsp.all_different([problem.variable("x", range(2)) + 1, 2]))
        sys.exit("numpy" in sys.modules)"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_ctrl_c_keeps_the_best_solution_so_far(problem):
    x = problem.array("x", 14, range(14))
    problem.add(d.all_different(x))
    problem.maximise((abs(np.diff(x)) * np.arange(13) % 11).sum())
    seen = []

    def interrupt(result):
        seen.append(result.objective)
        if len(seen) == 2:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(d.Interrupted) as caught:
        d.solve(problem, on_improvement=interrupt, timeout=60)
    best = caught.value.result
    assert len(seen) == 2 and seen[0] < seen[1] == best.objective
    assert (best.status, sorted(best[x])) == ("unknown", list(range(14)))
