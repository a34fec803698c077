import io
import random
import re
from collections import Counter

import pytest
from global_terms import random_global
from problems import (
    expression_problem,
    network_problem,
    random_condition,
    random_number,
    solutions,
)

from distcsp import Problem
from distcsp.errors import InputError
from distcsp.formats.source import Source
from distcsp.formats.xcsp3.reader import parse
from distcsp.formats.xcsp3.writer import write
from distcsp.model import checker
from distcsp.model.terms import GLOBALS


def written(problem):
    file = io.StringIO()
    write(problem, file)
    return file.getvalue()


def reread(problem):
    return parse(Source("written.xml", written(problem)))


def outcomes(problem, names):
    """Each solution, with its value, as often as it occurs when helpers are left out."""
    return Counter(
        (*[solution[name] for name in names], checker.objective_value(problem, solution))
        for solution in solutions(problem)
    )


def assert_kept(problem):
    again, names = reread(problem), list(problem.variables)
    assert outcomes(again, names) == outcomes(problem, names), written(problem)
    assert again.optimises == problem.optimises


def over(names, domain=range(3)):
    problem = Problem()
    for name in names:
        problem.variable(name, domain)
    return problem


@pytest.mark.parametrize("draw", [expression_problem, network_problem])
def test_writing_then_reading_keeps_the_solutions(draw):
    for seed in range(150):
        assert_kept(draw(seed))


@pytest.mark.parametrize("operator", [*GLOBALS, "regular", "circuit"])
def test_globals_are_kept_at_the_top_and_within_expressions(operator):
    for seed in range(30):
        rng, problem = random.Random(seed), over("xy")
        term = random_global(rng, operator, ["x", "y"])
        if operator in ("regular", "circuit") and len(term[1]) > 4:
            continue  # too many helpers for brute force
        problem.add(rng.choice([term, ("not", term), ("le", term, "x")]))
        assert_kept(problem)


ABC, DEF, ONES = ("list", *"abc"), ("list", *"def"), ("list", 1, 0, 2)


@pytest.mark.parametrize(
    ("term", "tag"),
    [
        (("alldifferent", ("list", "a", ("add", "b", 1))), "allDifferent"),
        (("alldifferent_except", ABC, ("const", (0,))), "except"),
        (("precedence", ABC, ("const", (2, 0))), "precedence"),
        (("lexlt", ABC, DEF), "lex"),
        (("channel", ABC, ABC), "channel"),
        (("channel", ("list", "a", "b"), DEF), "channel"),
        (("cumulative", ABC, ONES, DEF, 2), "cumulative"),
        (("nooverlap", ABC, ONES, 1), "noOverlap"),
        (("nooverlap_strict", ("list", *"abcd"), ("list", 2, 0, 2, 2), 2), "noOverlap"),
        (("ge", ("add", "a", ("mul", -2, "b"), ("lt", "c", "d")), "e"), "coeffs"),
        (("lt", ("max", *"abc"), "d"), "maximum"),
        (("eq", ("count", ABC, ("list", 0, 1)), "d"), "count"),
        (("gt", ("nvalues", ABC, ("const", (1,))), 1), "nValues"),
        (("eq", ("element", ONES, "a"), "b"), "element"),
        (("circuit", ABC), "circuit"),
        (("regular", ABC, ("const", (-1, (4,), ((-1, 1, 4), (4, 0, 4), (4, 2, 4))))), "regular"),
    ],
)
def test_named_constraints_stay_named(term, tag):
    problem = over("abcdef")
    problem.add(term)
    assert f"<{tag}" in written(problem)
    assert_kept(problem)


def test_objectives_and_costs_keep_their_values():
    for seed in range(150):
        rng, problem = random.Random(seed), over("xy", range(-1, 3))
        for _ in range(rng.randint(0, 4)):
            problem.add(random_condition(rng, ["x", "y"], 2), cost=rng.randint(0, 5))
        if seed % 3:
            (problem.minimise, problem.maximise)[seed % 2](random_number(rng, ["x", "y"], 3))
            assert reread(problem).objective.maximise == bool(seed % 2)
        assert_kept(problem)


def test_awkward_names_and_symbols_are_respelled_apart():
    problem = Problem()
    names = ["café", "cafe", "会议", "add", '<"&\x00', "x[0]", "x", "red", "aux"]
    for name in names[:-2]:
        problem.variable(name, [0])
    problem.variable("red", ["red", "08", "a b", "a_b"])
    problem.variable("aux", ["a b", "red"])
    problem.add(("ne", "red", "aux"))
    problem.add(("ne", "red", ("const", "in no domain")))
    problem.add(("conflicts", ("list", "red"), ("const", (("08",), ("nowhere",)))))
    again = reread(problem)
    assert all(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) for name in again.variables)
    assert list(again.variables)[:2] == ["cafe_2", "cafe"]
    assert 'note="会议"' in written(problem)
    assert len(list(solutions(again))) == len(list(solutions(problem))) == 4


def test_arrays_and_shared_tables_are_written_once():
    problem = over(["m[0][1]", "m[1][0]", "v[0]", "v[1]"])
    problem.variable("m[1][1]", [1, 5, 6, 7])
    rows = ("const", ((2, None), (0, 1)))
    problem.add(("table", ("list", "m[0][1]", "v[0]"), rows))
    problem.add(("table", ("list", "v[1]", "m[1][1]"), rows))
    text = written(problem)
    assert text.count("(0,1)(2,*)") == 1
    assert '<array id="v" size="[2]"> 0..2 </array>' in text
    assert '<domain for="m[1][1]"> 1 5..7 </domain>' in text
    assert_kept(problem)


def test_no_division_by_zero_is_left_to_other_solvers():
    problem = over("xy")
    problem.add(("eq", ("div", "x", "y"), 1))
    assert "and(ne(y,0),eq(div(x,if(ne(y,0),y,1)),1))" in written(problem)


def test_no_constraint_is_written_without_variables():
    problem = over("x")
    problem.add(("lt", 0, 1))
    problem.add(("lt", 1, 0))
    assert [constraint.scope for constraint in reread(problem).constraints] == [("x",)]
    assert_kept(problem)


def test_an_external_constraint_is_refused():
    problem = over("x")
    problem.add(("external", ("const", ("calendar", "a.ics")), ("list", "x")))
    with pytest.raises(InputError, match="kept elsewhere"):
        written(problem)
