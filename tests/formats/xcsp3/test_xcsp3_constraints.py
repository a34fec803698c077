"""Each constraint's variants, against their definitions written out in Python."""

import itertools

import pytest
from xcsp3_cases import CASES, args, instance, xml

from distcsp.formats.source import Source
from distcsp.formats.xcsp3.reader import parse
from distcsp.model import checker, evaluator
from distcsp.model.symbols import Symbols
from distcsp.model.terms import scope

NAMES = ["x[0]", "x[1]", "x[2]", "x[3]"]


BEYOND_CORE = [
    (
        xml('extension type="hybrid-1"', list="a b c", supports="(1..2,≠2,*)(≤0,{1,3},∁1..2)"),
        lambda a, b, c, d: (a in (1, 2) and b != 2) or (a == 0 and b in (1, 3) and c in (0, 3)),
    ),
    (
        xml(
            'extension type="hybrid-2"', list="a b c", conflicts="(*,c0+1,﹥c1)(≠c2,≥c0+c2,﹤c0-1)"
        ),
        lambda a, b, c, d: not (c > b == a + 1 or (a != c and b >= a + c and c < a - 1)),
    ),
    (
        xml("group", xml("extension", list="%0 %1", supports="({0,1},2..3)"), args("a b", "c 3")),
        lambda a, b, c, d: a < 2 <= b and c < 2,
    ),
    (
        xml(
            "flow",
            list="a b c d",
            balance="3 0 -3",
            arcs="(1,2)(2,3)(1,3)(3,1)",
            weights="1 2 5 1",
            condition="(le,14)",
        ),
        lambda a, b, c, d: a + c - d == 3 and a == b and a + 2 * b + 5 * c + d <= 14,
    ),
]
READ = [*CASES, *BEYOND_CORE]


@pytest.mark.parametrize(("xml", "meaning"), READ, ids=[str(n) for n in range(len(READ))])
def test_a_constraint_means_what_the_specification_says(xml, meaning):
    problem = parse(Source("case.xml", instance(xml)))
    assert all(c.scope == scope(c.term) for c in problem.constraints)
    whole = ("and", *[constraint.term for constraint in problem.constraints])
    compiled = evaluator.Compiler().compile(Symbols().term(whole), NAMES)
    seen = set()
    for values in itertools.product(range(4), repeat=4):
        expected = bool(meaning(*values))
        assert checker.holds(whole, dict(zip(NAMES, values, strict=True))) == expected, values
        assert compiled.holds(list(values)) == expected, values
        seen.add(expected)
    assert seen == {False, True}


@pytest.mark.parametrize(
    ("xml", "meaning"),
    [
        ("<minimize> x[1] </minimize>", lambda a, b, c, d: b),
        ("<maximize> sub(x[0],sqr(x[3])) </maximize>", lambda a, b, c, d: a - d * d),
        ('<minimize type="sum"> x[] </minimize>', lambda *x: sum(x)),
        (
            '<maximize type="sum"><list>x[0] gt(x[1],1)</list><coeffs>-2 x[3]</coeffs></maximize>',
            lambda a, b, c, d: -2 * a + d * (b > 1),
        ),
        ('<maximize type="product"> x[1..2] </maximize>', lambda a, b, c, d: b * c),
        ('<maximize type="minimum"> x[] </maximize>', min),
        (
            '<minimize type="maximum"><list>x[0..1]</list><coeffs>2 3</coeffs></minimize>',
            lambda a, b, c, d: max(2 * a, 3 * b),
        ),
        ('<minimize type="nValues"> x[] </minimize>', lambda *x: len(set(x))),
        ('<minimize type="nValues"> x[0] x[1] </minimize>', lambda a, b, c, d: len({a, b})),
        ('<minimize type="lex"> x[2] x[0] </minimize>', lambda a, b, c, d: 4 * c + a),
    ],
)
def test_objectives(xml, meaning):
    problem = parse(Source("case.xml", instance("", objective=xml)))
    assert problem.objective.maximise == xml.startswith("<maximize")
    for values in itertools.product(range(4), repeat=4):
        assignment = dict(zip(NAMES, values, strict=True))
        assert checker.objective_value(problem, assignment) == meaning(*values)
