"""Every encoding against the checker, on every assignment."""

import itertools
import random
from collections import Counter

import pytest
from problems import random_condition, random_number

from distcsp.agents.learn.sat import formula as formula_module
from distcsp.agents.learn.sat import sums, words
from distcsp.agents.learn.sat.encoder import Encoder
from distcsp.agents.learn.sat.formula import SatFormula, TooLargeError
from distcsp.agents.learn.sat.wide import WideInteger
from distcsp.model import checker
from distcsp.model.terms import CORE


def returned(generator):
    try:
        while True:
            next(generator)
    except StopIteration as stop:
        return stop.value


def post(encoder, term, holds, unless, converses=True):
    encoder.post(term, holds, unless)
    list(encoder.finish())
    if converses:
        list(encoder.add_converses())
    if encoder.unencoded:
        raise TooLargeError


def check(term, domains, polarities=(True, False), binary=""):
    """Returns how often the term held and how often it did not. Some names may be in binary."""
    formula = SatFormula()
    encoder = Encoder(formula)
    literals = {}
    for name, values in domains.items():
        values = sorted(values)
        if name in binary and len(values) > 1:
            copy = WideInteger(formula, len(values))
            encoder.declare(name, returned(copy.value(values)))
        else:
            copy = formula.integer(values)
            encoder.declare(name, copy)
        literals[name] = {value: copy.is_at(index) for index, value in enumerate(values)}
    switches = {holds: formula.fresh() for holds in polarities}
    for holds, switch in switches.items():
        post(encoder, term, holds, [-switch], converses=len(str(term)) % 2)
    seen = Counter()
    for values in itertools.product(*domains.values()):
        assignment = dict(zip(domains, values, strict=True))
        given = [literals[name][value] for name, value in assignment.items()]
        expected = checker.holds(term, assignment)
        seen[expected] += 1
        assert formula.solve(given, 10**7) is True, (term, assignment)
        for holds, switch in switches.items():
            assert formula.solve([switch, *given], 10**7) is (holds == expected), (term, assignment)
    return seen


def operators(term):
    if isinstance(term, tuple) and term[0] != "const":
        yield term[0]
        for argument in term[1:]:
            yield from operators(argument)


@pytest.mark.parametrize("names", ["xy", "wxyz"])
def test_random_terms(names):
    used, seen = set(), Counter()
    for seed in range(700):
        rng = random.Random(seed)
        domains = {
            name: rng.sample(range(-2, 4), rng.randint(1, 8 // len(names) + 1)) for name in names
        }
        term = rng.choice((random_condition, random_number))(rng, list(names), 3)
        seen += check(term, domains)
        used.update(operators(term))
    assert used >= set(CORE) - {"regular", "circuit", "external"}
    assert min(seen[True], seen[False]) > 1000


@pytest.mark.parametrize("binary", ["wxyz", "x"])
def test_random_terms_in_binary(binary):
    used, seen = set(), Counter()
    for seed in range(250):
        rng = random.Random(seed)
        domains = {name: rng.sample(range(-5, 8), rng.randint(2, 3)) for name in "xyz"}
        term = rng.choice((random_condition, random_number))(rng, list("xyz"), 3)
        try:
            seen += check(term, domains, binary=binary)
        except TooLargeError:
            assert {"pow", "regular", "circuit"} & set(operators(term))
        else:
            used.update(operators(term))
    assert used >= set(CORE) - {"regular", "circuit", "external"}
    assert min(seen[True], seen[False]) > 500


@pytest.mark.parametrize("operator", ["mul", "div", "mod", "min", "max"])
def test_arithmetic_in_binary(operator):
    domains = {"x": range(-9, 7), "y": range(-4, 5), "z": range(-3, 4)}
    assert check(("eq", (operator, "x", "y"), "z"), domains, binary="xyz")[True] > 20


def test_encoding_that_pauses_after_every_subterm_says_the_same(monkeypatch):
    if not words.__file__.endswith(".py"):
        pytest.skip("compiled constants cannot be patched")
    monkeypatch.setattr(formula_module, "_CLAUSES_AT_ONCE", 0)
    monkeypatch.setattr(words, "_MOST_BITS_AT_ONCE", 0)
    for seed in range(150):
        rng = random.Random(seed)
        term = random_condition(rng, list("xyz"), 3)
        if "pow" not in operators(term):
            check(term, dict.fromkeys("xyz", (-1, 0, 2)), binary="x" * (seed % 2))


@pytest.mark.parametrize("operator", ["lt", "le", "gt", "ge", "eq", "ne"])
def test_distances_between_two_variables(operator):
    domains = {"x": [-7, -3, 0, 1, 2, 5, 9], "y": [-4, -1, 0, 2, 3, 4, 8, 11]}
    forms = [("sub", "x", "y"), ("add", ("mul", 2, "x"), ("mul", "y", 3), -1), ("sub", "y", "y")]
    for form, bound in itertools.product(forms, (-2, 0, 3)):
        check((operator, ("abs", form), bound), domains)
        check((operator, bound, ("abs", form)), domains)
        check((operator, form, ("add", "x", bound)), domains)


@pytest.mark.parametrize("operator", ["le", "gt", "eq", "ne"])
def test_cardinalities(operator):
    domains = {f"b{i}": [0, 1] for i in range(7)}
    for bound in range(-1, 9):
        check((operator, ("add", *domains, "b0"), bound), domains)


def test_a_wide_cardinality():
    formula = SatFormula()
    literals = [formula.fresh() for _ in range(30)]
    sums.cardinality(formula, literals, 13, [])
    rng = random.Random(0)
    for count in [*range(31), *[13, 14] * 20]:
        assert formula.solve(rng.sample(literals, count), 10**7) is (count <= 13)


@pytest.mark.parametrize("operator", ["le", "gt", "eq", "ne"])
def test_sums_with_too_many_values_for_a_tree(operator):
    rng = random.Random(1)
    formula = SatFormula()
    encoder = Encoder(formula)
    weights = {f"x{i}": rng.randint(-(10**6), 10**6) for i in range(24)}
    variables = {name: formula.integer([-1, 0, 2, 3]) for name in weights}
    for name, variable in variables.items():
        encoder.declare(name, variable)
    total = ("add", *[("mul", weight, name) for name, weight in weights.items()])
    for _ in range(3):
        assignment = {name: rng.choice(variables[name].values) for name in weights}
        given = [variables[name].equals(value) for name, value in assignment.items()]
        for offset in (-1, 0, 1, rng.randint(-(10**6), 10**6)):
            term = (operator, total, checker.evaluate(total, assignment) + offset)
            switch, before = formula.fresh(), formula.clauses
            post(encoder, term, True, [-switch])
            assert formula.clauses - before < 30_000
            assert formula.solve([switch, *given], 10**7) is checker.holds(term, assignment)


@pytest.mark.parametrize("operator", ["lt", "le", "gt", "ge", "eq", "ne"])
def test_sums_that_are_added_up_in_stretches(operator):
    rng = random.Random(2)
    formula = SatFormula()
    encoder = Encoder(formula)
    variables = {f"x{i}": formula.integer([0, 1]) for i in range(sums.MOST_COUNTED + 1)}
    for name, variable in variables.items():
        encoder.declare(name, variable)
    term = (operator, ("add", *list(variables)[1:]), ("add", "x0", 1000))
    holds = operator in ("lt", "ge", "eq")
    post(encoder, term, holds, [])
    for count in (1000, 1001, 1002):
        ones = {"x0", *rng.sample(list(variables)[1:], count)}
        assignment = {name: int(name in ones) for name in variables}
        given = [variables[name].equals(value) for name, value in assignment.items()]
        assert formula.solve(given, 10**7) is (checker.holds(term, assignment) == holds)


def test_regular():
    seen = Counter()
    for seed in range(40):
        rng = random.Random(seed)
        moves = tuple(
            {tuple(rng.randrange(3) for _ in range(3)) for _ in range(rng.randint(0, 14))}
        )
        automaton = (0, tuple(rng.sample(range(3), rng.randint(0, 2))), moves)
        term = ("regular", ("list", "x", ("div", "y", "z"), "z", "w"), ("const", automaton))
        seen += check(term, dict.fromkeys("wxyz", range(3)))
    assert min(seen[True], seen[False]) > 100


@pytest.mark.parametrize(("size", "circuits"), [(3, 5), (4, 20), (5, 84)])
def test_circuit(size, circuits):
    domains = {f"x{i}": range(-(i == 0), size + (i == 1)) for i in range(size)}
    term = ("circuit", ("list", *domains))
    assert check(term, domains, [True])[True] == circuits
    with pytest.raises(TooLargeError):
        check(term, domains, [False])


def test_the_size_of_a_no_overlap_grows_with_the_domain_and_not_its_square():
    formula = SatFormula()
    encoder = Encoder(formula)
    for name in "xy":
        encoder.declare(name, formula.integer(list(range(0, 30_000, 30))))
    before = formula.clauses
    post(encoder, ("or", ("le", ("add", "x", 60), "y"), ("le", ("add", "y", 30), "x")), True, [])
    assert formula.clauses - before == 2000
