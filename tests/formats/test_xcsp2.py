from itertools import product

import pytest
from problems import solutions

import distcsp
from distcsp import InputError, formats
from distcsp.model import checker

EVERY = list(product(range(3), repeat=3))


def instance(reference="R", parameters="", definitions="", *, top="", bounds="", agent=""):
    scope = "x y z" if reference.startswith("global") else "x y"
    return f"""<?xml version="1.0" encoding="ISO-8859-15"?>
<instance><presentation format="XCSP 2.1_FRODO" {top}/>
<constraints nbConstraints="1.0" {bounds}>
<constraint name="C" scope="{scope}" reference="{reference}" {agent}>
<parameters>{parameters}</parameters></constraint></constraints>
<variables><variable name="x" domain="D" agent="Zoë"/><variable name="y" domain="D" agent="œ"/>
<variable name="z" domain="D" agent="œ"/></variables>
<domains><domain name="D" nbValues="3.0">2 0..1</domain></domains>
<agents><agent name="Zoë"/><agent name="œ"/><agent name="judge"/></agents>
{definitions}</instance>"""


def relation(semantics, rows, default=""):
    attributes = f'name="R" semantics="{semantics}" defaultCost="{default}"'
    return f"<relations><relation {attributes}>{rows}</relation></relations>"


def formula(kind, body):
    return f"""<{kind}s><{kind} name="R"><parameters>int A int B</parameters>
<expression><functional>{body}</functional></expression></{kind}></{kind}s>"""


@pytest.fixture
def read(tmp_path):
    def call(text, encoding="utf-8"):
        (tmp_path / "f").write_text(text, encoding=encoding)
        return formats.read(tmp_path / "f")

    return call


def costs(problem):
    return {(s["x"], s["y"]): checker.objective_value(problem, s) for s in solutions(problem)}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso8859-15"])
@pytest.mark.parametrize(("agent", "holder"), [("judge", "judge"), ("PUBLIC", None)])
def test_owners_and_holders(read, encoding, agent, holder):
    problem = read(
        instance("R", "", relation("supports", "0 1"), agent=f'agent="{agent}"'), encoding
    )
    assert [v.owner for v in problem.variables.values()] == ["Zoë", "œ", "œ"]
    assert [(c.name, c.holder) for c in problem.constraints] == [("C", holder)]


@pytest.mark.parametrize(
    ("definitions", "settings", "expected"),
    [
        (relation("Supports", "0 1|\n2 2 |"), {}, {(0, 1): 0, (2, 2): 0}),
        (relation("supports", ""), {}, {}),
        (relation("soft", "0: 0 1|1 0", "infinity"), {}, {(0, 1): 0, (1, 0): 0}),
        (
            relation("soft", "3: 0 1|1 0|Infinity: 1 1|-2.0: 2 2", "infinity"),
            {},
            {(0, 1): 3, (1, 0): 3, (2, 2): -2},
        ),
        (
            relation("soft", "-infinity: 0 0|0 1|0 2|1 0|1 1|1 2|0: 2 0", 7),
            {"top": 'maximize="true"'},
            {(2, 0): 0, (2, 1): 7, (2, 2): 7},
        ),
        (
            relation("soft", "1: 0 0|4: 0 1", 5),
            {"bounds": 'initialCost="1" maximalCost="5"'},
            {(0, 0): 2},
        ),
        (formula("predicate", "and(true, gt(A, add(B, 1)))"), {}, {(2, 0): 0}),
        (formula("function", "if(ne(A, 2), infinity, B)"), {}, {(2, b): b for b in range(3)}),
        (
            '<relations><relation name="R" supports="(0,1)(2,0)"/></relations>',
            {},
            {(0, 1): 0, (2, 0): 0},
        ),
    ],
    ids=range(9),
)
def test_relations_and_costs(read, definitions, settings, expected):
    problem = read(instance("R", "x y", definitions, **settings))
    assert costs(problem) == expected
    assert problem.optimises == any(expected.values())
    assert not problem.optimises or problem.objective.maximise == ("top" in settings)


@pytest.mark.parametrize(
    ("name", "parameters", "python"),
    [
        ("alldifferent", "", lambda x, y, z: len({x, y, z}) == 3),
        ("allDifferent", "[x y 1]", lambda x, y, z: len({x, y, 1}) == 3),
        ("weightedSum", "[{2 x}{-1 y}] <gt/> z", lambda x, y, z: 2 * x - y > z),
        ("weightedSum", "[{/var x /coef 2}] <eq></eq> 2", lambda x, y, z: x == 1),
        ("element", "x [y 2] z", lambda x, y, z: (x, z) in ((1, y), (2, 2))),
        ("element", "x [y 1..2] z", lambda x, y, z: (x, z) in ((1, y), (2, 1), (2, 2))),
        ("cumulative", "[{x 2 <nil/> 1} {<nil/> 1 y 1}] 1", lambda x, y, z: not x < y <= x + 2),
        ("cumulative", "[{x 1 y z}] 1", lambda x, y, z: y == x + 1 and z < 2),
        ("cumulative", "[{x 1 2} {y 1 1}] <le/> z", lambda x, y, z: x != y and z == 2),
        ("diff2", "[[{x y} {1 1}] [{1 1} {2 1}]]", lambda x, y, z: x == 0 or y != 1),
        ("disjunctive", "[{x 2} {y 1}]", lambda x, y, z: not x <= y < x + 2),
        ("among", "x [y z] [0 1]", lambda x, y, z: x == (y < 2) + (z < 2)),
        ("atleast", "2 [x y z] 1", lambda *a: a.count(1) >= 2),
        ("atmost", "1 [x y z] 2", lambda *a: a.count(2) <= 1),
        ("count", "1 [x y] <lt/> z", lambda x, y, z: (x, y).count(1) < z),
        (
            "global_cardinality",
            "[x y] [{0 z} {1 1}]",
            lambda x, y, z: (x == 1) != (y == 1) and (x, y).count(0) == z,
        ),
        ("lex_less", "[x y] [z 1]", lambda x, y, z: (x, y) < (z, 1)),
        ("lex_lesseq", "[x y] [z 1]", lambda x, y, z: (x, y) <= (z, 1)),
        ("nvalue", "z [x y]", lambda x, y, z: z == len({x, y})),
        ("not_all_equal", "[x y z]", lambda *a: len(set(a)) > 1),
    ],
)
def test_globals(read, name, parameters, python):
    found = [tuple(s.values()) for s in solutions(read(instance(f"global:{name}", parameters)))]
    assert found == [values for values in EVERY if python(*values)] != []


PLAIN = instance("R", "", relation("supports", "0 1"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (instance("global:tree"), "4: constraint 'C': the global constraint 'tree' is not"),
        (instance("global:element", "x y z"), "4: .*lack a list"),
        (instance("global:weightedSum", "[{1 x}] 2"), "4: .*takes 3 parameters"),
        (instance("global:allDifferent", "[x w]"), "4: .*unknown variable 'w'"),
        (instance("global:allDifferent", "<list/>"), "4: .*<list> is not supported"),
        (instance("S"), "4: .*unknown relation or predicate 'S'"),
        (instance("R", "x", formula("predicate", "eq(A,B)")), "4: .*gives 1 parameters for 2"),
        (instance("R", "x y", formula("predicate", "eq(A,x)")), "4: .*unknown parameter 'x'"),
        (instance("R", "", relation("soft", "1,5: 0 1", 0)), "10: .*'1,5' is not a number"),
        (instance("R", "", relation("soft", "0 1", 0)), "10: .*needs a cost"),
        (instance("R", "", relation("soft", "1: 0 1|2: 0 1", 0)), "10: .*two costs"),
        (instance("R", "", relation("soft", "0: 0 1 1", 0)), "4: .*a tuple has 3 values"),
        (instance("R", "", relation("soft", "1: 0 1")), "4: .*no defaultCost"),
        (instance("R", "", relation("soft", "-infinity: 0 1", 0)), "10: .*when minimising"),
        (instance(definitions="<probabilities/>"), "10: <probabilities> is not supported"),
        (instance(top='type="QCSP"'), "2: .*QCSP"),
        (PLAIN.replace("0 1<", "0 1 2<"), "4: .*should have 2 values"),
        (PLAIN.replace('agent="Zoë"', 'agent="Zoe"'), "6: variable 'x': unknown agent"),
        (PLAIN.replace('agent="Zoë"', 'type="random"'), "6: .*random variables"),
        (PLAIN.replace("0..1", "0..99999999999"), "8: domain 'D': .*more than 10,000,000"),
    ],
    ids=range(20),
)
def test_mistakes(read, text, message):
    with pytest.raises(InputError, match=f"f:{message}"):
        read(text)


@pytest.mark.parametrize("algorithm", ["abt", "disdb"])
def test_agents_agree_with_the_known_answers(corpus, answers, algorithm):
    rows = [row for row in answers if row["path"].startswith("xcsp2/agents/")]
    assert rows
    for row in rows:
        problem = distcsp.load(corpus / row["path"])
        assert all(variable.owner for variable in problem.variables.values())
        result = distcsp.simulate(problem, algorithm=algorithm, timeout=60)
        assert (result.status, result.verification.verdict) == (row["answer"], "confirmed")
        assert result.metrics["agents"] == len(problem.agents)


def test_the_solver_agrees_with_the_known_answers(corpus, answers):
    rows = [row for row in answers if row["path"].startswith("xcsp2/plain/")]
    assert rows
    for row in rows:
        problem = distcsp.load(corpus / row["path"])
        if len(problem.variables) < 100:
            assert distcsp.solve(problem, timeout=60).status == row["answer"]


@pytest.mark.parametrize("top", ["", 'maximize="true"'])
def test_costs_may_be_decimal_and_private(read, top):
    definitions = relation("soft", "1.25: 0 1|-2E-1: 1 0", 3)
    problem = read(instance("R", "x y", definitions, top=top, agent='agent="judge"'))
    assert (problem.decimals, problem.maximises) == (2, bool(top))
    assert [(cost.name, cost.holder) for cost in problem.costs] == [("C", "judge")]
    assert [costs(problem)[pair] for pair in [(0, 1), (1, 0), (2, 2)]] == [125, -20, 300]
    assert not problem.optimised_by_default


@pytest.mark.parametrize(("kind", "least"), [("WCSP", 1.5), ("DCOP", 1)])
def test_the_initial_cost_is_left_out_of_a_dcop(read, kind, least):
    settings = {"top": f'type="{kind}"', "bounds": 'initialCost="0.5"'}
    result = distcsp.solve(read(instance("R", "x y", formula("function", "add(A, 1)"), **settings)))
    assert result.objective == least
    assert any("initialCost" in note for note in result.notes) == (kind == "DCOP")
