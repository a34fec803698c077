"""Each heuristic picks what its definition says, on problems small enough to work out."""

import random

import pytest

import distcsp
from distcsp import Problem
from distcsp.reference import api
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.search.heuristics import ORDERINGS
from distcsp.reference.textbook.lookahead import ForwardChecking
from distcsp.reference.textbook.model import Model


def attached(problem, name):
    store = DomainStore(lambda assignments: None)
    inference = ForwardChecking(Model(problem, store.spend), store)
    return inference, ORDERINGS[name](inference, inference.variables)


def graph(sizes, edges):
    problem = Problem()
    for name, size in sizes.items():
        problem.variable(name, range(size))
    for x, y in edges:
        problem.add(("ge", ("add", x, y), 0))
    return problem


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dom", "a"),
        ("dom+deg", "b"),
        ("dom+futdeg", "c"),
        ("deg", "d"),
        ("ddeg", "e"),
        ("wdeg", "e"),  # 13, against 10 for f
        ("dom/deg", "b"),
        ("dom/ddeg", "c"),
        ("dom/wdeg", "f"),
        ("mdvo-dom-sum", "e"),  # (11 + 11 + 18 + 13) / 16
        ("mdvo-dom-product", "c"),  # (18 + 18) / 4
        ("mdvo-dom/ddeg-sum", "e"),
        ("mdvo-dom/ddeg-product", "e"),  # 2.25 * 11.5 / 16, against 6.75 / 4 for c
    ],
)
def test_variable_orderings(name, expected):
    sizes = {"a": 2, "b": 2, "c": 2, "d": 9, "e": 9, "f": 4, "p": 1, "q": 1, "r": 1}
    edges = ["ae", "bp", "bq", "br", "cd", "ce", "de", "dp", "dq", "dr", "ef"]
    inference, ordering = attached(graph(sizes, edges), name)
    for _ in range(9):
        inference.constraints[-1].origin.blame()
    for var in inference.variables[-3:]:
        assert inference.assign(var, 0)
    assert list(sizes)[ordering.choose(0).number] == expected


def test_a_large_problem_still_gets_the_smallest_domain():
    rng = random.Random(0)
    problem = graph({f"x{i}": rng.randint(5, 9) for i in range(2100)}, [])
    for i in range(2100):
        problem.add(("ne", f"x{i}", f"x{(i * 7 + 1) % 2100}"))
    inference, ordering = attached(problem, "dom")
    path = []
    for _ in range(150):
        future = [var for var in inference.variables if inference.future(var)]
        var = ordering.choose(future[0].number)
        assert var is min(future, key=lambda other: other.size)
        assert inference.assign(var, var.low)
        path.append(var)
        while path and rng.random() < 0.3:
            ordering.undoing(path[-1])
            inference.retract(path.pop())


@pytest.mark.parametrize("method", ["bt", "fc", "mac"])
@pytest.mark.parametrize(
    ("name", "expected"),
    [("lexico", 0), ("min-conflicts", 1), ("sum", 1), ("product", 2), ("max-domain-size", 3)],
)
def test_value_orderings(method, name, expected):
    problem = graph({"x": 4, "y": 12, "z": 12}, [])
    for value, left in enumerate([(2, 2), (12, 1), (3, 8), (4, 4)]):
        for other, size in zip("yz", left, strict=True):
            problem.add(("imp", ("eq", "x", value), ("lt", other, size)))
    assert api.solve(problem, method, {"var": "lexico", "val": name}).assignment["x"] == expected


def test_weights_stop_the_thrashing_on_queens_and_knights():
    problem = distcsp.load("queens-knights", {"n": 8, "knights": 5, "merge": "add"})
    blind, weighted = (api.solve(problem, "mac", {"var": var}) for var in ("dom/ddeg", "dom/wdeg"))
    assert blind.status == weighted.status == "unsat"
    assert blind.metrics["assignments"] > 10 * weighted.metrics["assignments"]
