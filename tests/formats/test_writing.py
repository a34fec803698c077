"""Writing a problem and reading it again keeps it."""

import random
import re

import pytest
from problems import expression_problem, network_problem, random_number, solutions

from distcsp import InputError, Problem, formats, load, registry
from distcsp.formats import writing
from distcsp.model import checker
from distcsp.model.terms import OPERATORS, const, parameters

AWKWARD = [
    *("NO", "08", "8", "1", "-1", "null", "~", "true", "and", "in", "sum", "*", "t1", "d1", "<<"),
    *(
        "a b",
        "a:\xa0b",
        " a",
        "a: b",
        "a #b",
        "it's",
        '"',
        "`",
        "`a`",
        "a-b",
        "a",
        "b",
        "q[1..2]",
        "q[1]",
    ),
    *("1.5", "é", "समय", "😀", "a\nb", "\x85\u2028\x7f", "\\", "[", "a,b", "?", "x" * 1100, "’"),
]


@pytest.fixture(params=["yaml", "json"])
def again(request, tmp_path):
    def call(problem):
        path = tmp_path / f"p.{request.param}"
        writing.save(problem, str(path))
        return formats.read(path)

    return call


def variables(problem):
    return [(name, list(domain), owner) for name, domain, owner in problem.variables.values()]


def valued(problem):
    return [(s, checker.objective_value(problem, s)) for s in solutions(problem)]


def test_expressions_keep_their_solutions_and_values(again):
    solvable = 0
    for seed in range(250):
        problem, rng = expression_problem(seed), random.Random(seed)
        names = list(problem.variables)
        problem.add(random_number(rng, names, 2), cost=rng.randint(0, 3))
        rng.choice((problem.minimise, problem.maximise))(random_number(rng, names, 3))
        expected = valued(problem)
        assert valued(again(problem)) == expected, seed
        solvable += bool(expected)
    assert 50 < solvable < 240


def test_tables_keep_their_rows_owners_and_holders(again):
    for seed in range(60):
        problem = network_problem(seed)
        other = again(problem)
        assert (variables(other), other.agents) == (variables(problem), problem.agents)
        assert other.constraints == problem.constraints


def test_any_name_and_any_symbol(again):
    for seed in range(150):
        rng = random.Random(seed)
        problem = Problem(rng.choice(AWKWARD))
        a, b, n = rng.sample(AWKWARD, 3)
        first, second = (tuple(rng.sample(AWKWARD, 3)) for _ in range(2))
        problem.variable(a, first, owner=rng.choice(AWKWARD))
        problem.variable(b, second)
        problem.variable(n, [-1, 1, 2, 3, 8])
        problem.pins[problem.agents[0]] = rng.choice(AWKWARD)
        problem.labels[b] = dict(zip(second, rng.sample(AWKWARD, 3), strict=True))
        rows = ((first[0], 1), (rng.choice(AWKWARD), None), (None, 8))
        for term in (
            ("ne", a, b),
            ("eq", const(rng.choice(AWKWARD)), b),
            ("in", a, const(second)),
            ("in", n, const((1, 8))),
            ("gt", ("sub", n, 1), -1),
            ("table", ("list", a, n), const(rows)),
            ("not", ("conflicts", ("list", b, n), const(rows))),
        ):
            problem.add(term, holder=rng.choice(AWKWARD), name=rng.choice(AWKWARD))
        problem.pins = {problem.agents[0]: rng.choice(AWKWARD)}
        other = again(problem)
        assert (variables(other), other.constraints) == (variables(problem), problem.constraints)
        assert (other.name, other.pins, other.labels) == (
            problem.name,
            problem.pins,
            problem.labels,
        )


@pytest.mark.parametrize("operator", sorted(set(OPERATORS) - {"external"}))
def test_every_operator(again, operator):
    items = ("list", "x", "y")
    by_letter = {"i": 2, "v": "x", "I": items, "V": items, "L": items, "S": const((1, 0))}
    by_letter |= {"R": const(((0, None),)), "W": const(((0, 1, 5),))}
    by_letter["c"] = const((0, (1,), ((0, 1, 1), (1, 0, 1))))
    letters = next(filter(None, (parameters(operator, n) for n in (2, 1, 3, 4, 5, 6))))
    problem = Problem()
    problem.variable("x", range(2))
    problem.variable("y", range(2))
    problem.add((operator, *[by_letter[letter] for letter in letters]))
    assert again(problem).constraints == problem.constraints


def test_the_deepest_expression(again):
    problem, term = Problem(), "x"
    problem.variable("x", range(0, 10**7, 5))
    for _ in range(200):
        term = ("sub", 1, term)
    problem.add(term)
    other = again(problem)
    assert (other.variables, other.constraints) == (problem.variables, problem.constraints)


@pytest.mark.parametrize("name", registry.names(registry.SCENARIOS))
def test_every_scenario(again, name):
    problem = load(name)
    other = again(problem)
    assert (variables(other), other.constraints) == (variables(problem), problem.constraints)
    assert (other.display, other.labels.keys()) == (problem.display, problem.labels.keys())


@pytest.mark.parametrize("key", ["timezone", "minutes", "labels", "email"])
def test_a_dated_timetable_is_checked(tmp_path, key):
    text = writing.encode(load("office"), "json").decode()
    (tmp_path / "p").write_text(re.sub(rf', "{key}": ({{.*?}}|[^,}}]*)', "", text), "utf-8")
    with pytest.raises(InputError, match="a timetable"):
        formats.read(tmp_path / "p")


def test_private_data_is_refused_and_the_old_file_stays(tmp_path):
    problem = Problem()
    problem.variable("x", range(2))
    problem.add(("external", const(("calendar", "a.ics")), ("list", "x")), name="Ana is free")
    (tmp_path / "p.yaml").write_text("old")
    with pytest.raises(InputError, match=r"'Ana is free'.*'calendar'"):
        writing.save(problem, str(tmp_path / "p.yaml"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
