import json
import re
from importlib import resources
from pathlib import Path

import jsonschema
import pytest
import yaml
from problems import solutions

from distcsp import InputError, formats, load, solve
from distcsp.formats.native import reader
from distcsp.formats.writing import encode
from distcsp.model import checker, limits

SAMPLE = """\
version: 1
name: Réunion
agents:
  ana: {node: north}
  chloé:
domains:
  hours: [08, 09, 14..15]
variables:
  début: {domain: hours, owner: ana}
  fin: {domain: hours, owner: chloé}
  pays: {domain: [NO, SE, 08], owner: chloé}
tables:
  open: [[NO, "*"], [08, 09]]
constraints:
  - début < fin
  - {scope: [pays, début], allowed: open, holder: chloé, name: opening}
  - require: pays == 08
    cost: 5
minimise: fin - début
"""
SCHEMA = json.loads(resources.files("distcsp.formats.native").joinpath("schema.json").read_text())


@pytest.fixture
def read(tmp_path):
    def call(content):
        (tmp_path / "p.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return formats.read(tmp_path / "p.yaml")

    return call


def content(problem):
    return problem.variables, problem.constraints, problem.objective, problem.pins


def test_the_sample(read):
    problem = read(SAMPLE)
    assert (problem.name, problem.agents) == ("Réunion", ["ana", "chloé"])
    assert problem.pins == {"ana": "north"}
    assert problem.variables["début"] == ("début", (8, 9, 14, 15), "ana")
    assert problem.variables["pays"].domain == ("NO", "SE", "08")
    assert [(c.holder, c.cost) for c in problem.constraints[1:]] == [("chloé", None), (None, 5)]
    found = list(solutions(problem))
    assert len(found) == 8
    best = min(found, key=lambda solution: checker.objective_value(problem, solution))
    assert best == {"début": 9, "fin": 14, "pays": "08"}


@pytest.mark.parametrize(
    "saved",
    [
        SAMPLE.encode("utf-16"),
        SAMPLE.encode("utf-8-sig"),
        SAMPLE.encode("cp1252"),
        SAMPLE.replace("\n", "  \r\n\r\n"),
        "%YAML 1.2\n---\n" + SAMPLE + "---\n",
        SAMPLE.replace("variables", "Variables").replace("owner", "OWNER"),
        SAMPLE.replace("minimise", "Minimize"),
        SAMPLE.replace("début <", "de\u0301but <").replace("fin - d", "fin – d"),
        SAMPLE.replace(": ", ":\xa0").replace("\n  ", "\n\xa0 "),
        SAMPLE.replace("version: 1", "version: 1.0"),
    ],
    ids=range(10),
)
def test_however_it_is_saved(read, saved):
    assert content(read(saved)) == content(read(SAMPLE))


@pytest.mark.parametrize(
    ("text", "python"),
    [
        ("x + y * 2 == 3", lambda x, y: x + y * 2 == 3),
        ("x-y-1 = -1", lambda x, y: x - y - 1 == -1),
        ("-x^2 < -3 + y", lambda x, y: -(x**2) < -3 + y),
        ("2 ^ 1 ^ 2 == x", lambda x, y: x == 2),
        ("x / 2 * 2 == y", lambda x, y: int(x / 2) * 2 == y),
        ("x % 2 == -1", lambda x, y: x == -1),
        ("0 <= x < y <= 2", lambda x, y: 0 <= x < y <= 2),
        ("NOT x == 1 AND y > 0 Or x == y", lambda x, y: (x != 1 and y > 0) or x == y),
        ("!x + y == 2", lambda x, y: (not x) + y == 2),
        ("x > 0 -> y > 0 -> x == y", lambda x, y: x <= 0 or y <= 0 or x == y),
        ("x > 0 <-> y ≤ 0", lambda x, y: (x > 0) == (y <= 0)),
        ("x in {-2, 1..2} && y not in -1..1", lambda x, y: x in (-2, 1, 2) and abs(y) == 2),
        ("sum([x, y, 1]) == max(x, 0)", lambda x, y: x + y + 1 == max(x, 0)),
        ("allDifferent(x, y, 0)", lambda x, y: len({x, y, 0}) == 3),
        ("if(x < 0, -x, y) == 1", lambda x, y: (-x if x < 0 else y) == 1),
        ("element([2, 0], x) == y", lambda x, y: (x, y) in ((0, 2), (1, 0))),
        ("table([x, y], [(1, *), (2, 2)])", lambda x, y: x == 1 or x == y == 2),
        ("count([x, y], [1]) <= 1", lambda x, y: not x == y == 1),
        ("(x > 0) == true", lambda x, y: x > 0),
    ],
)
def test_expressions(read, text, python):
    problem = read(json.dumps({"variables": {"x": "-2..2", "y": "-2..2"}, "constraints": [text]}))
    expected = [(x, y) for x in range(-2, 3) for y in range(-2, 3) if python(x, y)]
    assert [(s["x"], s["y"]) for s in solutions(problem)] == expected


@pytest.mark.parametrize(
    ("variables", "constraint", "expected"),
    [
        ("{a: [true, false], b: boolean}", "a and not b and b == false", [("true", 0)]),
        ("{a: [null, on, 1.50]}", "a in [null, 1.50]", [("null",), ("1.50",)]),
        ("{a: ['08', '8']}", "a != 8", [("08",)]),
        ("{a: [09:00, 10:30]}", "a == 10:30", [("10:30",)]),
        ("{room-1: [dark-red, blue]}", "room-1 == dark-red", [("dark-red",)]),
        ("{समय: 0..20 step 10, 会议: 10}", "समय > 会议", [(20, 10)]),
        ("{A: 1..2, b: [A, B]}", "b == A and A == 2", [(2, "A")]),
        ("{'q[1..2]': 1..2}", "alldifferent(q[1..2]) and q[1] < q[2]", [(1, 2)]),
        ("{big day: 1..2}", "1 < `big day`", [(2,)]),
        ("{a: ['*', b]}", "{scope: a, allowed: ['*']}", [("*",)]),
        ("{x: 0..1}", " + ".join(["x - 1"] * 500) + " == 0", [(1,)]),
    ],
    ids=range(11),
)
def test_words_mean_what_their_writer_meant(read, variables, constraint, expected):
    problem = read(f"variables: {variables}\nconstraints:\n- {constraint}\n")
    assert [tuple(solution.values()) for solution in solutions(problem)] == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2\nnovelty: 1", "1: .*reads version 1"),
        ("constraints", "constrains", "14: unknown key 'constrains'; did you mean 'constraints'"),
        ("début < fin", "debut < fin", "15: unknown variable 'debut'; did you mean 'début'"),
        ("début < fin", "début <", "15: expected a value after 'début <'"),
        ("début < fin", "début < 1.5", "15: 1.5 is not a whole number"),
        ("début < fin", "début != fin != 9", "15: .*ambiguous"),
        ("début < fin", "__import__('os')", "15: unknown function"),
        ("début < fin", "external(1, [fin])", "15: unknown function"),
        ("début < fin", "pays < 3", "15: a number is needed, but the values of 'pays' are symbols"),
        ("début < fin", "'" + "(" * 5000 + "fin" + ")" * 5000 + "'", "15: .*nested more than"),
        ("début < fin", "`début` < fin", "15: .*double quotes"),
        ("pays == 08", "pays == 8", "17: unknown variable or symbol '8'"),
        ("[08, 09]]", "[DK, 09]]", "13: unknown symbol 'DK'"),
        ("[08, 09]]", "[08]]", "13: a row has 1 values where 2"),
        ("allowed: open", "allowed: opne", "16: unknown table"),
        ("allowed: open", "require: fin", "16: a constraint has `require`, or"),
        ("holder: chloé", "holder: chloe", "16: unknown agent 'chloe'"),
        ("cost: 5", "cost: high", "18: a cost must be a whole number"),
        ("08, 09, 14..15", "8 9", "7: separate values with commas"),
        ("14..15", "15..14", "7: the range 15..14 is empty"),
        ("14..15", "1..99999999999", "7: .*more than 10,000,000 values"),
        ("  fin:", "  x[1..9999][1..9999]:", "10: .*more than 2,000,000 variables"),
        ("  fin:", "  x[1..1999999]:", "11: more than 2,000,000 variables"),
        ("  fin:", "  début:", "10: the key 'début' appears twice"),
        ("  fin:", "\tfin:", "10: a tab indents"),
        ("[NO, SE, 08]", "[NO, pays, 08]", "17: pays is a variable and a symbol"),
        ("fin - début", "fin\nmaximise: fin", "20: a problem has one objective"),
        ("fin - début", "fin\ndisplay: {kind: timetable}", "20: a timetable needs slots"),
        ("version: 1", "scenario: queens", "1: the scenario 'queens' reads no files"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_with_its_line(read, old, new, message):
    with pytest.raises(InputError, match=f"p.yaml:{message}"):
        read(SAMPLE.replace(old, new))


def test_a_variable_named_like_a_number_is_not_taken_for_it(read):
    with pytest.raises(InputError, match="1 is a variable and a number"):
        read("variables: {1: 1..3, 2: 1..3}\nconstraints: [1 != 2]")


def test_ranges_cannot_fill_the_memory(read, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION", 1000)
    shared = read("domains: {d: [0..900, 999]}\nvariables: {a: d, b: d}")
    assert shared.variables["a"].domain is shared.variables["b"].domain
    with pytest.raises(InputError, match="spell out more than 1,000"):
        read("variables: {a: [0..900, 999], b: [0..900, 998]}")


def test_an_unknown_code_page_is_refused_only_where_it_matters(read):
    assert list(read("# время\nvariables: {t: 1}".encode("cp1251")).variables) == ["t"]
    with pytest.raises(InputError, match=r"p.yaml:2: .*save the file as UTF-8"):
        read("variables:\n  время: 1".encode("cp1251"))


def test_the_schema_names_the_keys_that_the_reader_knows():
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    top = SCHEMA["properties"]
    variable = top["variables"]["additionalProperties"]["anyOf"][1]
    assert set(top) == set(reader.SECTIONS)
    assert set(variable["properties"]) == set(reader.VARIABLE_KEYS)
    assert set(top["constraints"]["items"]["anyOf"][1]["properties"]) == set(reader.CONSTRAINT_KEYS)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("version: 1", "version: 2"),
        ("owner: ana", "owns: ana"),
        ("cost: 5", "cost: -5"),
        ("scope: [pays, début], ", ""),
        ("allowed: open", "allowed: open, forbidden: open"),
    ],
)
def test_the_schema_and_the_reader_refuse_alike(read, old, new):
    validator = jsonschema.Draft202012Validator(SCHEMA)
    assert validator.is_valid(yaml.safe_load(SAMPLE))
    assert not validator.is_valid(yaml.safe_load(SAMPLE.replace(old, new)))
    with pytest.raises(InputError):
        read(SAMPLE.replace(old, new))


@pytest.mark.parametrize("name", ["meetings", "queens", "colouring", "random"])
def test_written_files_fit_the_schema(name):

    as_json = json.loads(encode(load(name), "json"))
    jsonschema.validate(as_json, SCHEMA)
    assert yaml.safe_load(encode(load(name), "yaml")) == as_json


def test_the_manual(read):
    manual = (Path(__file__).parents[2] / "docs/modelling/formats.md").read_text("utf-8")
    example = re.search(r"(?s)```yaml\n(.*?)```", manual)[1]
    jsonschema.validate(yaml.safe_load(example), SCHEMA)
    result = solve(read(example))
    assert (result.objective, result.assignment) == (3, {"review": 11, "demo": 14, "site": "NO"})
    manual += (Path(__file__).parents[2] / "docs/modelling/modelling.md").read_text("utf-8")
    sizes = [size for name, size in vars(limits).items() if name.isupper()]
    assert [size for size in sizes if not re.search(rf"\s{size:,}[ .]", manual)] == []


PRICES = """\
decimals: 2
optimize: true
variables: {x: {domain: 0..3, owner: ana}, y: {domain: 0..3, owner: bo}}
constraints:
  - {require: x < y, cost: 1.5}
costs:
  - cost: 0.25 * x * y - if(x == 0, 0.1, 1)
    holder: bo
  - max(y * 0.5, 1.25) + 0.5 * 0.1 * (x + 2)
minimise: x
"""


def test_costs_may_have_decimals_and_holders(read):
    problem = read(PRICES)
    assert (problem.optimised_by_default, problem.costs[0].holder) == (True, "bo")
    for values in solutions(problem):
        x, y = values.values()
        costs = 25 * x * y - (100 if x else 10) + max(50 * y, 125) + 5 * (x + 2)
        assert checker.objective_value(problem, values) == 100 * x + 150 * (x >= y) + costs
    for written in (PRICES, encode(problem, "yaml"), encode(problem, "json")):
        jsonschema.validate(yaml.safe_load(written), SCHEMA)
    assert read(encode(problem, "yaml").decode()).costs == problem.costs


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cost: 1.5", "cost: 1.505", "more decimal places"),
        ("cost: 1.5", "cost: -1.5", "from 0 up"),
        ("0.5 * 0.1", "0.5 * 0.01", "more decimal places"),
        ("x < y", "x < 0.5", "not a whole number"),
        ("minimise: x", "minimise: x / 0.5", "not a whole number"),
        ("decimals: 2", "decimals: 99", "from 0 to 18"),
        ("optimize: true", "optimize: 7", "true or false"),
        ("- cost: 0.25", "- name: 0.25", "as its `cost`"),
    ],
)
def test_a_cost_is_never_rounded_or_dropped(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(PRICES.replace(old, new))
