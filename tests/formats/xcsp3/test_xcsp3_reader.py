import re
import tracemalloc

import pytest
from problems import solutions
from xcsp3_cases import ARRAY, CASES, instance, xml

from distcsp import formats
from distcsp.errors import InputError
from distcsp.formats.source import Source
from distcsp.formats.xcsp3.reader import parse


def load(text):
    return parse(Source("a.xml", text))


def domains(variables):
    return {n: list(v.domain) for n, v in load(instance("", variables)).variables.items()}


def test_declarations():
    assert domains(
        '<var id="v"> 7 -1..1 0 </var><var id="w" as="v"/>'
        '<var id="ü" type="symbolic"> NO 赤 </var>'
        '<array id="m" size="[2][2]"><domain for="others">5</domain>'
        '<domain for="m[0][] m[1][1]">1 2</domain></array>'
        '<array id="h" size="[3]"><domain for="h[1]">0</domain></array>'
        '<array id="k" size="[3]" as="h"/><array id="n" size="[1]" as="v"/>'
    ) == {
        **{name: [-1, 0, 1, 7] for name in ("v", "w", "n[0]")},
        **{name: [1, 2] for name in ("m[0][0]", "m[0][1]", "m[1][1]")},
        "m[1][0]": [5],
        "h[1]": [0],
        "k[1]": [0],
        "ü": ["NO", "赤"],
    }


def test_compact_lists_pass_over_missing_cells_and_give_matrices():
    arrays = (
        '<array id="h" size="[3]"><domain for="h[0] h[2]">0 1</domain></array>'
        '<array id="t" size="[2][3][2]">0 1</array>'
    )
    constraints = xml("allDifferent", "h[]") + xml("lex", matrix="t[][1][]", operator="le")
    assert [c.scope for c in load(instance(constraints, arrays)).constraints] == [
        ("h[0]", "h[2]"),
        ("t[0][1][0]", "t[0][1][1]", "t[1][1][0]", "t[1][1][1]"),
        ("t[0][1][0]", "t[1][1][0]", "t[0][1][1]", "t[1][1][1]"),
    ]


def test_symbols_in_expressions_groups_and_tables():
    text = instance(
        xml("group", xml("intension", "ne(%0,%1)"), "<args>s[0] red</args><args>s[0] s[1]</args>")
        + xml("extension", list="s[0]", conflicts="blue")
        + xml("extension", list="s[]", supports="(*,red)(green,green)"),
        '<array id="s" size="[2]" type="symbolic"> red green blue </array>',
    )
    assert list(solutions(load(text))) == [{"s[0]": "green", "s[1]": "red"}]


def test_equal_tables_and_domains_are_one_object():
    tables = "".join(xml("extension", list=pair, supports="(0,1)") for pair in ("a b", "c d"))
    problem = load(instance(tables, '<array id="x" size="[4]"> 0 1 5 </array>'))
    assert problem.constraints[0].term[2][1] is problem.constraints[1].term[2][1]
    assert problem.variables["x[0]"].domain is problem.variables["x[3]"].domain


def test_ids_name_constraints():
    group = xml('group id="g"', xml("intension", "gt(%0,0)"), "<args>a</args><args>b</args>")
    problem = load(instance(xml('allEqual id="same"', "a b") + group + xml("clause", "a")))
    assert [c.name for c in problem.constraints] == ["same", "g[0]", "g[1]", None]


def spaced(text):
    return re.sub(r"(?<!%)(?<!%\.)\.\.|[][(),{}]", r" \g<0>\n\t", text)


def shouted(text):
    text = re.sub(r'</?\w+|\w+=|\w+\(|"(true|false|first|last)"', lambda m: m[0].upper(), text)
    return re.sub(r"\b(lt|le|gt|ge|eq|ne|in|notin)\b", lambda m: m[0].upper(), text)


@pytest.mark.parametrize("change", [spaced, shouted])
def test_stray_blanks_and_keyword_case_change_nothing(change):
    for case, _ in CASES:
        assert load(change(instance(case))).constraints == load(instance(case)).constraints, case


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        (xml("permutation", "x[]"), "<permutation>: this constraint is not supported"),
        (xml('allDifferent violationCost="3"', "x[]"), "violationcost='3' is not supported"),
        (xml('extension type="hybrid-9"', list="a", supports="1"), "'hybrid-9' is not supported"),
        (xml('extension type="hybrid-2"', list="a b", supports="(c2,*)"), "no column c2"),
        (xml("flow", list="a b", balance="1 -1", arcs="(0,1)(1,2)"), "each node from 0 to 2"),
        (xml("cumulative", machines="x[]"), "<machines> is not supported"),
        (xml("cumulative", origins="a", lengths="1", heights="1", condition="(ge,1)"), "ge is not"),
        (xml("cumulative", origins="a", lengths="1", heights="-1", condition="(le,1)"), "negative"),
        (xml("intension", "card(a)"), "the operator 'card' is not supported"),
        (xml("intension", "eq(a,y)"), "unknown variable 'y'"),
        (xml("intension", "eq(a,1.5)"), "'1.5' is not an integer"),
        (xml("intension", "eq(a,b) ne(a,b)"), "unexpected 'ne'"),
        (xml("intension", "sub(a)"), "sub cannot take 1 arguments"),
        (xml("intension", "eq(%0,1)"), "%0 is not a parameter"),
        (xml("allDifferent", "x[0..4]"), "outside the array, whose size is [4]"),
        (xml("allDifferent", "x[-1]"), "outside the array"),
        (xml("allDifferent", "x[][]"), "an index for each of 1"),
        (xml("allDifferent", "x"), "write x[]"),
        (xml("allDifferent", "a", list="b c"), "'x[0]' is in no child element"),
        (xml("allDifferent", matrix="(a,b)(c)"), "lists of 2 and 1"),
        (xml("allDifferent", matrix="(a,b) c (d,a)"), "expected tuples"),
        (xml("extension", list="a b", supports="(0,1)(1,2,3)"), "should have 2 values"),
        (xml("extension", list="a b", supports="(0,1)(1 2,3)"), "'1 2' in a tuple"),
        (xml("extension", list="a b", supports="(0,1)(1,2"), "expected tuples"),
        (xml("extension", list="a b", supports="({0,1},2,3)"), "should have 2 values"),
        (xml("extension", list="a b", supports="", conflicts=""), "cannot go together"),
        (xml("sum", list="a b", coeffs="1", condition="(le,1)"), "has 1 items, and should have 2"),
        (xml("sum", list="a b"), "<condition> is missing"),
        (xml("sum", list="a", list_="b", condition="(le,1)"), "more than one <list>"),
        (xml("sum", list="a b", condition="(le,x[])"), "4 values where one is needed"),
        (xml("sum", list="a b", condition="(le,1..2)"), "an interval stands where one value"),
        (xml('circuit startIndex="1"', list="x[]"), "startindex='1' is not supported"),
        (xml("extension", list="set()", conflicts="0"), "a set or an interval stands where"),
        (xml("mdd", list="a", transitions="(p,0,t)(q,1,t)"), "one root"),
        (xml("group", xml("intension", "lt(%0,%1)"), args="a b c"), "takes 2 arguments, not 3"),
        ("stray", "'stray' is in no child element"),
    ],
)
def test_a_faulty_constraint_is_refused_with_its_line_and_cause(constraints, message):
    with pytest.raises(InputError, match=r"^a\.xml:[56]: <\w+>: ") as caught:
        load(instance(constraints))
    assert message in str(caught.value)


def test_a_fault_in_a_group_is_blamed_on_its_own_arguments():
    group = xml("group", xml("intension", "lt(%0,%1)"), "\n<args>a b</args>\n<args>a z</args>")
    with pytest.raises(InputError, match=r"a\.xml:8: <intension>: unknown variable 'z'"):
        load(instance(group))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (instance("").replace('CSP">', 'WCSP">'), ":1: <instance>: type='WCSP' is not supported"),
        (instance("").replace('CSP">', 'COP">'), "type COP needs <objectives>"),
        (instance("").replace("</instance>", "<agents/></instance>"), ":8: <instance>: <agents>"),
        (instance("", objective="<minimize>x[0]</minimize>" * 2), "one objective is supported"),
        (instance("", '<var id="r" type="real">[0,1]</var>'), ":3: <var>: type='real' is not"),
        (instance("", '<var id="v">0..+infinity</var>'), "infinity is not supported"),
        (instance("", '<var id="v"> </var>'), "the domain is empty"),
        (instance("", '<var id="v">3..1</var>'), "the interval 3..1 is empty"),
        (instance("", '<var id="v" as="w"/>'), "names nothing declared before"),
        (instance("", ARRAY + '<var id="x">1</var>'), "'x' is declared twice"),
        (instance("", "<var>1</var>"), "the id is missing"),
        (instance("", '<array id="y" size="3">1</array>'), "should read like [3][4]"),
        (instance("", ARRAY.replace("0..3", '<domain for="x[] y[]">1</domain>')), "not a part"),
    ],
)
def test_a_faulty_instance_is_refused(text, message):
    with pytest.raises(InputError) as caught:
        load(text)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (instance("", '<array id="y" size="[99999][99999]">0</array>'), "2,000,000 variables"),
        (instance("", '<var id="v">0..9000000 9000002..18000000</var>'), "limit of 10,000,000"),
        (instance("", f'<var id="v">{"9" * 5000}</var>'), "beyond the limit"),
        (instance(xml("allEqual", "1x9000000000")), "limit of 10,000,000"),
        (instance(xml("minimumArg", list="0x9000", condition="(eq,a)")), "expands to more than"),
        (instance(xml("allEqual", "0..9000000000")), "limit of 10,000,000"),
        (instance(xml("intension", "neg(" * 5000 + "a" + ")" * 5000)), "nested more than 200"),
        (instance("<block>" * 5000 + "</block>" * 5000), "nested more than 200"),
    ],
    ids=range(8),
)
def test_limits_are_enforced_before_memory_is_spent(text, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            load(text)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


def test_the_deepest_nesting_allowed_loads():
    deep = xml("intension", "neg(" * 199 + "%0" + ")" * 199)
    text = instance("<block>" * 190 + xml("group", deep, args="a") + "</block>" * 190)
    assert load(text).constraints[0].scope == ("x[0]",)


def test_the_public_instances_load(corpus, answers):
    rows = [row for row in answers if row["path"].startswith(("xcsp3/", "rlfap/scen11"))]
    assert rows
    for row in rows:
        problem = formats.read(corpus / row["path"])
        assert problem.constraints
        assert problem.optimises == row["answer"].startswith("optimum"), row["path"]
