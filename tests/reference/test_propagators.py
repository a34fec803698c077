"""Each propagator keeps exactly the checker's solutions, and prunes as much as it claims."""

import itertools
import random

import pytest
from global_terms import random_global
from problems import COMPARISONS, random_condition, solutions

from distcsp import Problem
from distcsp.model import checker
from distcsp.model.terms import GLOBALS
from distcsp.reference import api
from distcsp.reference.engine import domain
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.posting import flatten
from distcsp.reference.posting.network import ConstraintNetwork


def build(problem, **switches):
    return ConstraintNetwork(problem, DomainStore(lambda assignments: None), **switches)


def leaves(network):
    """Every complete assignment that propagation lets through, with its cost."""
    store, found = network.store, {}

    def descend():
        var = next((var for var in network.decisions if var.size > 1), None)
        if var is None:
            assert all(each.size == 1 for each in store.variables)
            found[tuple(v.low for v in network.decisions)] = network.cost and network.cost.low
            return
        for value in var.values():
            store.push()
            if store.fix(var, value) and store.propagate():
                descend()
            store.pop()

    if store.propagate():
        descend()
    return found


def expected(problem):
    return {tuple(each.values()) for each in solutions(problem)}


def declare(rng, count, values=range(5), fewest=2):
    problem = Problem()
    for i in range(count):
        problem.variable(f"x{i}", rng.sample(values, rng.randint(fewest, min(4, len(values)))))
    return problem, list(problem.variables)


def rows_for(rng, width, cells, most):
    return tuple(tuple(rng.choices(cells, k=width)) for _ in range(rng.randint(0, most)))


def table(rng, names):
    return ("table", ("list", *names), ("const", rows_for(rng, len(names), [*range(5), None], 60)))


def conflicts(rng, names):
    return ("conflicts", ("list", *names), ("const", rows_for(rng, len(names), range(5), 2500)))


def starred_conflicts(rng, names):
    return ("conflicts", *table(rng, names)[1:])


def alldifferent(rng, names):
    return ("alldifferent", ("list", *[("add", name, rng.choice((0, 0, 0, 1))) for name in names]))


def regular(rng, names):
    moves = {(rng.randrange(4), rng.randrange(5), rng.randrange(4)) for _ in range(16)}
    return ("regular", ("list", *names), ("const", (0, (1, 3), tuple(sorted(moves)))))


def circuit(rng, names):
    return ("circuit", ("list", *names))


def clause(rng, names):
    return ("or", *[(rng.choice(("eq", "lt")), name, rng.randint(0, 2)) for name in names])


def count(rng, names):
    total = ("count", ("list", *names), ("list", *rng.sample(range(5), 2)))
    return (rng.choice(("le", "ge", "eq")), total, rng.randint(1, 3))


def inequality(rng, names):
    total = ("add", *[("mul", rng.randint(-3, 3), name) for name in names])
    return (rng.choice(("lt", "le", "gt", "ge")), total, rng.randint(-3, 3))


def weighted_sum(rng, names):
    terms = [name if rng.random() < 0.5 else ("eq", name, rng.randrange(5)) for name in names]
    total = ("add", *[("mul", rng.randint(-3, 3), term) for term in terms])
    return (rng.choice(COMPARISONS), total, rng.randint(-3, 3))


def element(rng, names):
    return ("eq", ("element", ("list", *names[2:]), names[0]), names[1])


def lookup(rng, names):
    keys = dict.fromkeys(rows_for(rng, len(names) - 1, range(5), 150))
    rows = tuple((*key, rng.randrange(5)) for key in keys)
    return ("eq", ("lookup", ("list", *names[1:]), ("const", rows), rng.randrange(7)), names[0])


def expression(rng, names):
    return ("eq", ("mod", ("mul", *names[:3]), 5), ("mod", ("add", *names), rng.randint(2, 4)))


def lines(rng, names):
    """What binary constraints turn into regions."""

    def side():
        term = ("add", *[("mul", rng.randint(-2, 2), n) for n in names[:2]], rng.randint(-2, 2))
        return ("abs", term) if rng.random() < 0.3 else term

    def condition(depth):
        operator = rng.choice(COMPARISONS + ("and", "or", "not", "imp") * depth)
        if operator in COMPARISONS:
            return (operator, side(), side())
        return (operator, *[condition(depth - 1) for _ in range(1 if operator == "not" else 2)])

    return condition(2)


def cumulative(rng, names):
    def amounts():
        return ("list", *[rng.choice((0, 1, 2, 2, 3, names[-1])) for _ in names[:-1]])

    return ("cumulative", ("list", *names[:-1]), amounts(), amounts(), rng.choice((3, names[-1])))


def channel(rng, names):
    inverse = rng.choice((names, [*rng.sample(names, 3), ("sub", names[0], 1)], names[::-1]))
    return ("channel", ("list", *names), ("list", *inverse))


def nvalues(rng, names):
    number = ("nvalues", ("list", *names, names[0]), ("const", rng.choice(((), (0,), (1, 9)))))
    return (rng.choice(COMPARISONS), number, rng.randint(1, 3))


def rectangles(rng, names):
    origins = ("list", *rng.choices([*names, 1], k=6))
    sides = ("list", *rng.choices([0, 1, 1, 2, 2, 3, names[0]], k=6))
    apart = (rng.choice(("nooverlap", "nooverlap_strict")), origins, sides, 2)
    return ("and", apart, ("le", ("add", names[0], names[1]), 5))


DOMAIN_CONSISTENT = (
    *(table, conflicts, alldifferent, regular, clause),
    *(count, inequality, element, lookup, expression, lines),
)
FAMILIES = (
    *DOMAIN_CONSISTENT,
    *(starred_conflicts, circuit, weighted_sum, cumulative, rectangles, channel, nvalues),
)


@pytest.fixture(params=["tabulated", "flattened", "wide"])
def regime(request):
    """How small problems are treated; the last two are how large ones are."""
    return request.param


def network_under(regime, problem, rng):
    """Large domains that unary constraints cut back make the network take its other paths."""
    if regime == "tabulated":
        return build(problem, ac=rng.choice(("ac3", "residue")))
    padded = Problem()
    for name, values, _ in problem.variables.values():
        wide = regime == "wide" and rng.random() < 0.6
        padded.variable(
            name, range(-2, domain.LARGEST_BIT_SET if wide else flatten.MOST_TUPLES // 50)
        )
        padded.add(("in", name, ("const", tuple(values))))
    padded.constraints += problem.constraints
    return build(padded)


@pytest.mark.parametrize("family", FAMILIES)
def test_solutions_are_the_checkers(family, regime):
    sizes = set()
    for seed in range(40):
        rng = random.Random(seed)
        problem, names = declare(rng, 4)
        term = family(rng, rng.choices(names, k=4) if seed % 4 == 0 else names)
        other = (rng.choice(COMPARISONS), *rng.sample(names, 2))
        problem.add(rng.choice((term, term, term, ("not", term), ("iff", term, other))))
        found = set(leaves(network_under(regime, problem, rng)))
        assert found == expected(problem), seed
        sizes.add(len(found))
    assert len(sizes) > 3


@pytest.mark.parametrize("operator", [*GLOBALS, "regular", "circuit"])
def test_globals_over_any_terms(operator, regime):
    for seed in range(15):
        rng = random.Random(seed)
        problem, names = declare(rng, 3, range(-1, 4))
        term = random_global(rng, operator, names)
        problem.add(term if seed % 3 else ("xor", term, random_condition(rng, names, 1)))
        assert set(leaves(network_under(regime, problem, rng))) == expected(problem), seed


def assert_domain_consistent(network, rows, rng, depth):
    """Down a random tree of removals, so that restored state is used again."""
    if not network.store.propagate():
        assert not rows
        return
    assert rows
    assert [set(var.values()) for var in network.decisions] == [
        set(column) for column in zip(*rows, strict=True)
    ]
    free = [i for i, var in enumerate(network.decisions) if var.size > 1]
    for _ in range(2 if free and depth else 0):
        network.store.push()
        left = rows
        for i in rng.sample(free, min(len(free), rng.randint(1, 2))):
            value = rng.choice(network.decisions[i].values())
            network.store.remove(network.decisions[i], value)
            left = [row for row in left if row[i] != value]
        assert_domain_consistent(network, left, rng, depth - 1)
        network.store.pop()


@pytest.mark.parametrize("family", DOMAIN_CONSISTENT)
def test_every_value_left_has_a_support(family):
    for seed in range(40):
        rng = random.Random(seed)
        problem, names = declare(rng, 5 if family is alldifferent else 4)
        problem.add(family(rng, names))
        assert_domain_consistent(build(problem), list(expected(problem)), rng, 2)


@pytest.mark.parametrize("operator", ["table", "conflicts"])
def test_tables_of_many_words(operator):
    for seed in range(4):
        rng = random.Random(seed)
        problem = Problem()
        names = [problem.variable(f"x{i}", range(6)).term for i in range(5)]
        tuples = list(itertools.product(range(6), repeat=5))
        allowed = {
            row for row in tuples if (row[0] * row[1] + row[2]) % 6 < 2 and rng.random() < 0.6
        }
        rows = tuple(row for row in tuples if (row in allowed) == (operator == "table"))
        assert len(rows) > 1500
        problem.add((operator, ("list", *names), ("const", rows)))
        assert_domain_consistent(build(problem), list(allowed), rng, 6)


def test_a_channel_has_one_solution_for_each_permutation():
    problem = Problem()
    xs, ys = ([problem.variable(f"{v}{i}", range(5)).term for i in range(5)] for v in "xy")
    problem.add(("channel", ("list", *xs), ("list", *ys)))
    orders = itertools.permutations(range(5))
    assert set(leaves(build(problem))) == {(*p, *map(p.index, range(5))) for p in orders}


def test_circuits_are_counted():
    problem = Problem()
    names = [problem.variable(f"x{i}", range(6)).term for i in range(6)]
    problem.add(("circuit", ("list", *names)))
    # The sum of C(6, k) * (k - 1)! for k from 2 to 6.
    assert len(leaves(build(problem))) == 15 + 40 + 90 + 144 + 120


def cost_table(rng, problem, pair):
    keys = itertools.product(*(problem.variables[name].domain for name in pair))
    rows = tuple((*key, rng.randint(-5, 20)) for key in keys if rng.random() < 0.8)
    return ("lookup", ("list", *pair), ("const", rows), rng.randint(0, 9))


def test_sums_of_cost_tables():
    for seed in range(60):
        rng = random.Random(seed)
        problem, names = declare(rng, 5, range(3), 1)
        scopes = [rng.sample(names, rng.choice((1, 2, 2, 2, 3))) for _ in range(7)]
        sign = rng.choice((1, -1))
        total = ("add", *[cost_table(rng, problem, each) for each in scopes])
        (problem.minimise if sign == 1 else problem.maximise)(total)
        problem.add(("ne", *rng.sample(names, 2)), cost=4)
        costs = {
            tuple(each.values()): sign * checker.objective_value(problem, each)
            for each in solutions(problem)
        }
        bound = rng.choice(sorted(costs.values())[:20])
        network = build(problem)
        assert network.store.narrow(network.cost, network.cost.low, bound)
        assert leaves(network) == {row: cost for row, cost in costs.items() if cost <= bound}, seed


def test_the_cost_bound_is_exact_on_a_tree():
    for seed in range(20):
        rng = random.Random(seed)
        problem, names = declare(rng, 6, range(3))
        edges = [(names[i], rng.choice(names[:i])) for i in range(1, 6)]
        problem.minimise(("add", *[cost_table(rng, problem, edge) for edge in edges]))
        network = build(problem)
        assert network.store.propagate()
        best = min(checker.objective_value(problem, each) for each in solutions(problem))
        assert network.cost.low == best


def colouring(rng, size, colours, density):
    problem = Problem()
    names = [problem.variable(f"x{i}", range(colours)).term for i in range(size)]
    for x, y in itertools.combinations(names, 2):
        if rng.random() < density:
            problem.add(("ne", x, y))
    return problem, names


def test_a_hidden_clique_is_refuted_without_search():
    rng = random.Random(0)
    problem, names = colouring(rng, 150, 19, 0.15)
    for x, y in itertools.combinations(rng.sample(names, 20), 2):
        problem.add(("gt", ("abs", ("sub", x, y)), 0))
    assert build(problem).store.propagate()
    assert not build(problem, cliques=True).store.propagate()


def test_cliques_keep_every_solution_and_symmetry_keeps_a_best_one():
    fewer = 0
    for seed in range(120):
        rng = random.Random(seed)
        problem, names = colouring(rng, 5, rng.randint(2, 3), 0.5)
        x, y, z = rng.sample(names, 3)
        symmetric = [("eq", x, y), ("gt", ("nvalues", ("list", x, y, z, x, y), ("const", ())), 1)]
        other = [
            ("lt", x, y),
            ("ne", x, 0),
            ("gt", ("nvalues", ("list", x, y), ("const", (0,))), 1),
        ]
        problem.add(rng.choice(symmetric * 2 + other), cost=rng.choice((None, None, 2)))
        if seed % 2:
            objective = rng.choice((("max", *names), ("max", x, y), ("min", *names)))
            rng.choice((problem.minimise, problem.maximise))(objective)
        everything = leaves(build(problem, cliques=True))
        assert set(everything) == expected(problem), seed
        kept = leaves(build(problem, cliques=True, symmetry=True))
        assert kept.items() <= everything.items() and bool(kept) == bool(everything), seed
        if problem.optimises and kept:
            assert min(kept.values()) == min(everything.values()), seed
        fewer += len(kept) < len(everything)
    assert fewer > 15


def test_places_of_different_values_are_all_different():
    def placing(values):
        problem = Problem()
        cells = [problem.variable(f"c{i}", range(4)).term for i in range(3)]
        for i, value in enumerate(values):
            place = problem.variable(f"p{i}", range(3)).term
            problem.add(("eq", ("element", ("list", *cells), place), value))
        return problem

    assert build(placing((0, 1, 2, 3))).store.propagate()
    assert not build(placing((0, 1, 2, 3)), cliques=True).store.propagate()
    problem = placing((0, 1, 2, 2))
    assert set(leaves(build(problem, cliques=True))) == expected(problem) != set()


def test_residues_save_checks():
    problem, _ = colouring(random.Random(1), 7, 4, 0.6)
    plain, quick = build(problem, ac="ac3"), build(problem, ac="residue")
    assert leaves(plain) == leaves(quick) != {}
    assert quick.store.checks * 3 < plain.store.checks


def test_disjunctions_are_branched_on_and_counted_once():
    problem = Problem()
    names = [problem.variable(f"x{i}", range(21)).term for i in range(3)]
    problem.add(("nooverlap", ("list", *names), ("list", 8, 9, 10), 1))
    assert len(build(problem).branching) == 6
    assert api.solve(problem, count=True).metrics["solutions"] == len(expected(problem))
