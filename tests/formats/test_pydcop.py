import json
from itertools import product

import pytest
from problems import solutions

import distcsp
from distcsp import InputError, formats
from distcsp.model import checker

HEAD = """\
name: example
objective: {sense}
domains:
  d: {{values: {values}}}
variables:
  x: {{domain: d}}
  y: {{domain: d}}
constraints:
  c:
"""


def instance(*lines, sense="min", values="[0 .. 2]"):
    return HEAD.format(sense=sense, values=values) + "".join(f"    {line}\n" for line in lines)


def function(text, **settings):
    return instance("type: intention", f"function: {json.dumps(text)}", **settings)


def table(costs, *more, **settings):
    return instance("type: extensional", "variables: [x, y]", f"values: {costs}", *more, **settings)


@pytest.fixture
def read(tmp_path):
    def call(text, **parameters):
        (tmp_path / "f").write_text(text, encoding="utf-8")
        return formats.read(tmp_path / "f", parameters)

    return call


def costs(problem):
    return {
        tuple(s.values()): problem.in_decimals(checker.objective_value(problem, s))
        for s in solutions(problem)
    }


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize(
    ("text", "python"),
    [
        ("x == y", lambda x, y: x == y),
        ("--1.5 * y - x * 0.17", lambda x, y: round(1.5 * y - x * 0.17, 2)),
        ("7 if 0.1 * (x + 1) > 0.3 else 0", lambda x, y: 7 * (x == 2)),  # as floats do
        ("(x - 1) // 2 + -y % 3 + (x ^ y)", lambda x, y: (x - 1) // 2 + -y % 3 + (x ^ y)),
        ("0 < x <= y or not y and 5", lambda x, y: 0 < x <= y or (not y and 5)),
        ("{0: [3, 4, 5]}[0][x] + len({x, y})", lambda x, y: 3 + x + len({x, y})),
        ("max(x, 1) ** 2 + (y in [0, 2])", lambda x, y: max(x, 1) ** 2 + (y != 1)),
        ("t = y\nt += 1\nif t > x:\n  return 0\nreturn t", lambda x, y: (y < x) * (y + 1)),
        ("4", lambda x, y: 4),
    ],
    ids=range(9),
)
def test_functions_mean_what_python_means(read, text, python, sense):
    problem = read(function(text, sense=sense))
    assert costs(problem) == {pair: python(*pair) for pair in product(range(3), repeat=2)}
    assert problem.optimised_by_default and problem.maximises == (sense == "max")


def test_tables_defaults_and_infinities(read):
    text = table("{2.5: R G | G R, .inf: R R}", "default: -1", values="[R, G]")
    assert costs(read(text)) == {("R", "G"): 2.5, ("G", "R"): 2.5, ("G", "G"): -1}
    assert costs(read(table("{3: 0 1}", "default: -.inf", sense="max"))) == {(0, 1): 3}
    assert costs(read(function("x if x + y == 4 else float('inf')"))) == {(2, 2): 2}


def test_values_keep_their_text_and_functions_see_their_types(read):
    problem = read(function("x + 2 * y", values="[on, 0.5]"))
    assert costs(problem)["on", "0.5"] == 2


def test_variable_costs_and_external_variables(read):
    text = function("x * e").replace("y: {domain: d}", "y: {domain: d, cost_function: -y}")
    problem = read(text + "external_variables:\n  e: {domain: d, initial_value: 2}\n")
    assert costs(problem) == {(x, y, 2): 2 * x - y for x in range(3) for y in range(3)}


@pytest.mark.parametrize(
    ("cost", "parameters", "decimals", "units"),
    [
        ("0.25", {}, 2, 25),
        ("1 / 3", {}, 9, 333_333_333),
        ("1 / 3", {"decimals": 3}, 3, 333),
        ("1.5e-12", {}, 13, 15),
    ],
)
def test_precision(read, cost, parameters, decimals, units):
    problem = read(function(f"{cost} if x == 1 else 0"), **parameters)
    assert problem.decimals == decimals
    assert checker.objective_value(problem, {"x": 1, "y": 0}) == units


def test_large_functions_are_taken_apart_or_translated(read):
    text = "0.5 * x - abs(x - 2 * y) + (3 if x > y and y != 7 else float('inf'))"
    problem = read(function(text, values="[0 .. 2000]"))
    assert problem.in_decimals(checker.objective_value(problem, {"x": 9, "y": 2})) == 2.5
    assert not checker.faults(problem, {"x": 9, "y": 2})
    assert checker.faults(problem, {"x": 9, "y": 7}) and checker.faults(problem, {"x": 1, "y": 2})


def test_a_distribution_gives_owners(read, tmp_path):
    def owners(text):
        (tmp_path / "d").write_text(f"cost: !!python/tuple [1, 2]\ndistribution: {text}")
        problem = read(function("x + y"), distribution=tmp_path / "d")
        assert [cost.holder for cost in problem.costs] == [None]
        return [variable.owner for variable in problem.variables.values()]

    assert owners("{a: [y, c], b: [x], idle: []}") == ["b", "a"]
    for text, message in [
        ("{a: [x]}", "d: no agent has the variable 'y'"),
        ("{a: [x, y], b: [x]}", "d:2: .*belongs to 'a'"),
        ("{a: [x, y, z]}", "d:2: .*unknown variable 'z'"),
    ]:
        with pytest.raises(InputError, match=message):
            owners(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (instance("type: intention", "source: f.py", "function: source.g(x)"), "`source` is not"),
        (function("open('f')"), "unknown function 'open'"),
        (function("x.real"), "'x.real' is not supported"),
        (function("import math\nreturn x"), "'import math' is not supported"),
        (function("while x: pass\nreturn 1"), "'while x:' is not supported"),
        (function("9 ** 9 ** 9"), "too large"),
        (function("len('a' * 10 ** 9)"), "needs numbers"),
        (function("a = [1]\na = [a, a]\nreturn 1"), "holds a list"),
        (function("-" * 500 + "x"), "nested"),
        (function("1 / x"), "fails for x = 0: division by zero"),
        (function("if x: return 1"), "returns nothing for x = 0"),
        (function("x +"), "not valid Python"),
        (function("x + z"), "unknown variable 'z'"),
        (function("'a'"), "not a number"),
        (function("-float('inf')"), "when minimising"),
        (function("x / (y + 1)", values="[0 .. 2000]"), "more than 1,000,000 tuples"),
        (table("{1: 0 3}"), "'3' is not in the domain of 'y'"),
        (table("{1: 0 1 2}"), "should have 2 values"),
        (table("{1: 0 1, 2: 0 1}"), "two costs"),
        (table("{1e300: 0 1}"), "too large"),
    ],
    ids=range(20),
)
def test_mistakes(read, text, message):
    with pytest.raises(InputError, match=f"f:9: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("secp_tiny", 0.77), ("ising_3x3", -10.769173), ("meetings_peav_12", 77), ("cocoa-test", 6)],
)
def test_known_optima(corpus, name, optimum):
    result = distcsp.solve(corpus / f"dcop/pydcop/{name}.yaml")
    assert result.objective == pytest.approx(optimum, abs=1e-6)
