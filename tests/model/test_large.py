"""Wide scopes and huge powers."""

import random

import pytest

from distcsp import InputError, Problem, all_different
from distcsp.model import checker, decompose, limits, ordering
from distcsp.model.evaluator import Compiler
from distcsp.model.terms import COMPARISONS
from distcsp.progress import TimeUp, checking, time_check
from distcsp.protocol.split import ownership, split


def test_a_sparse_graph_is_the_primal_graph_of_ordinary_scopes():
    rng = random.Random(0)
    scopes = [rng.sample(range(200), rng.randint(1, 80)) for _ in range(40)]
    assert ordering.sparse_graph(200, scopes) == ordering.primal_graph(200, scopes)


def test_a_wide_scope_becomes_a_path():
    graph = ordering.sparse_graph(5003, [range(5000), (0, 7, 5000)])
    assert sum(map(len, graph)) == 2 * (4999 + 3)
    assert sorted(map(len, ordering.components(graph))) == [1, 1, 5001]


def test_a_wide_scope_is_not_copied_to_an_agent_for_each_variable(monkeypatch):
    monkeypatch.setattr(limits, "COPIES", 1000)
    problem = Problem()
    problem.add(all_different(problem.variable(f"x{i}", range(40)) for i in range(40)))
    assert len(set(ownership(problem).values())) == 8
    with pytest.raises(InputError, match="give it a holder"):
        split(problem, {name: name for name in problem.variables}, False)


ITEMS = ("list", *[f"x{i}" for i in range(3000)])
ONES = ("list", *[1] * 3000)


@pytest.mark.parametrize(
    "term",
    [
        ("nvalues", ITEMS, ("const", ())),
        ("count", ITEMS, ITEMS),
        ("alldifferent_except", ITEMS, ("const", (0,))),
        ("precedence", ITEMS, ("const", tuple(range(3000)))),
        ("channel", ITEMS, ITEMS),
        ("cumulative", ITEMS, ONES, ONES, 2),
        ("nooverlap", ITEMS, ONES, 1),
    ],
    ids=lambda term: term[0],
)
def test_decompositions_watch_the_time(term):
    with checking(time_check(0.01, None, "")), pytest.raises(TimeUp):
        decompose.core(term)


def around_a_power(rng):
    term = ("pow", rng.randint(-5, 5), rng.choice([-1, 0, 1, 2, 3, 90, 91]))
    for _ in range(rng.randint(0, 3)):
        operator, other = rng.choice(["add", "sub", "mul", "min", "max"]), rng.randint(-9, 9)
        pair = rng.sample([term, other], 2)
        term = rng.choice(
            [(operator, *pair), ("abs", term), ("div", term, other), ("pow", term, other % 4)]
        )
    return (rng.choice(COMPARISONS), *rng.sample([term, rng.randint(-30, 30)], 2))


def test_comparisons_are_exact_without_working_out_a_huge_power(monkeypatch):
    rng = random.Random(1)
    terms = [around_a_power(rng) for _ in range(4000)]
    exact = [checker.holds(term, {}) for term in terms]
    assert [Compiler().compile(term, ()).holds([]) for term in terms] == exact
    monkeypatch.setattr(limits, "POWER_BITS", 80)
    assert [checker.holds(term, {}) for term in terms] == exact


def test_a_tower_is_compared_or_refused_at_once():
    tower = ("pow", 9, ("pow", 9, 9))
    for holds in (lambda t: checker.holds(t, {}), lambda t: Compiler().compile(t, ()).holds([])):
        assert holds(("gt", ("add", tower, -1), 512))
        assert not holds(("eq", 512, tower))
        with pytest.raises(InputError, match="a power has more than"):
            holds(("eq", tower, tower))
