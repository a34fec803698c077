import itertools
import operator

import pytest
from problems import solutions

from distcsp import InputError, Problem, all_different, element, maximum, minimum, table
from distcsp.model import checker

VALUES = range(-4, 5)
BINARY = ("add", "sub", "mul", "floordiv", "mod", "lt", "le", "gt", "ge", "eq", "ne")


@pytest.fixture
def problem():
    return Problem()


@pytest.fixture
def xy(problem):
    return problem.variable("x", VALUES), problem.variable("y", VALUES)


def pairs(problem):
    return {(s["x"], s["y"]) for s in solutions(problem)}


@pytest.mark.parametrize("name", BINARY)
def test_operators_give_pythons_results(xy, name):
    (x, y), apply = xy, getattr(operator, name)
    for a, b in itertools.product(VALUES, repeat=2):
        for expression in (apply(x, y), apply(x, b), apply(a, y)):
            if b == 0 and name in ("floordiv", "mod"):
                with pytest.raises(checker.NoValueError):
                    checker.evaluate(expression.term, {"x": a, "y": b})
            else:
                assert checker.evaluate(expression.term, {"x": a, "y": b}) == apply(a, b)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (lambda x, y: abs(x - y) > 2, lambda a, b: abs(a - b) > 2),
        (lambda x, y: -x == y**2, lambda a, b: -a == b**2),
        (lambda x, y: (x < 0) & (y < 0) | (x == 3), lambda a, b: (a < 0 and b < 0) or a == 3),
        (lambda x, y: (x < 0) ^ (y < 0), lambda a, b: (a < 0) != (b < 0)),
        (lambda x, y: (x > 0).implies(y > x), lambda a, b: a <= 0 or b > a),
        (lambda x, y: ~(x + y).among([1, 2]), lambda a, b: a + b not in (1, 2)),
        (
            lambda x, y: sum([x > 0, y > 0, x == y]) == 1,
            lambda a, b: (a > 0) + (b > 0) + (a == b) == 1,
        ),
        (lambda x, y: all_different([x, y, 0]), lambda a, b: len({a, b, 0}) == 3),
        (lambda x, y: minimum([x, y]) == maximum([-x, 1]), lambda a, b: min(a, b) == max(-a, 1)),
        (lambda x, y: element([3, 1], x) == y, lambda a, b: (a, b) in ((0, 3), (1, 1))),
        (lambda x, y: table([x, y], [(1, 2), (3, None)]), lambda a, b: (a, b) == (1, 2) or a == 3),
        (lambda x, y: table([x, y], [(None, 2)], allowed=False), lambda a, b: b != 2),
        (lambda x, y: x // y != 1, lambda a, b: b != 0 and a // b != 1),
    ],
)
def test_constraints_mean_what_they_say(problem, xy, written, meant):
    problem.add(written(*xy))
    assert pairs(problem) == {p for p in itertools.product(VALUES, repeat=2) if meant(*p)}


def test_text_is_a_symbol_even_if_a_variable_has_that_name(problem):
    problem.add(problem.variable("x", ["y", "z"]) == "y")
    problem.variable("y", ["z"])
    assert pairs(problem) == {("y", "z")}


@pytest.mark.parametrize(
    "misuse", [lambda x, y: 0 < x < y, lambda x, y: (x > 0) and (y > 0), lambda x, y: max(x, y)]
)
def test_an_expression_has_no_truth_value(xy, misuse):
    with pytest.raises(TypeError, match="no truth value"):
        misuse(*xy)


def test_a_long_sum_is_not_nested(problem):
    xs = [problem.variable(f"x{i}", [1]) for i in range(1000)]
    problem.add(sum(xs) == 1000)
    assert checker.faults(problem, dict.fromkeys(problem.variables, 1)) == []


def test_fractions_are_refused(xy):
    with pytest.raises(InputError, match="neither an integer nor a symbol"):
        xy[0] + 0.5
