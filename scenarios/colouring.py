"""Colour a random graph so that no edge joins two vertices of one colour."""

import bisect
import itertools
import math
import random
from typing import Any

from distcsp.plugins import InputError, Parameter, Problem, Scenario

from .sampling import check_size, pairs

_DEFAULT_DEGREE = 3.0


def build(values: dict[str, Any], seed: int) -> Problem:
    nodes, colours = values["nodes"], values["colours"]
    edges = draw_edges(values, random.Random(seed))
    problem = Problem(f"colouring {nodes} nodes with {colours} colours")
    vertices = [problem.variable(f"v{i}", range(colours)) for i in range(nodes)]
    for i, j in edges:
        problem.add(vertices[i] != vertices[j], name=f"edge v{i}-v{j}")
    problem.display = {"kind": "graph"}
    return problem


def draw_edges(values: dict[str, Any], rng: random.Random) -> list[tuple[int, int]]:
    """`values` are those of GRAPH_PARAMETERS."""
    nodes, colours = values["nodes"], values["colours"]
    count = _edge_count(nodes, values["density"], values["degree"])
    check_size(count, "edges")
    return _planted(rng, nodes, count, colours) if values["planted"] else pairs(rng, nodes, count)


def _edge_count(nodes: int, density: float | None, degree: float | None) -> int:
    if density is not None:
        if degree is not None:
            raise InputError("give density or degree, not both")
        return round(density * math.comb(nodes, 2))
    if degree is None:
        degree = min(_DEFAULT_DEGREE, nodes - 1)
    if degree > nodes - 1:
        raise InputError(f"degree: with {nodes} nodes it is at most {nodes - 1}")
    return round(degree * nodes / 2)


def _planted(rng: random.Random, nodes: int, count: int, colours: int) -> list[tuple[int, int]]:
    """Hides a colouring with classes of equal size, and draws edges only between classes."""
    vertices = rng.sample(range(nodes), nodes)
    # Classes are runs of positions. A position may be joined to any before its own run.
    run_starts: list[int] = []
    for _, run in itertools.groupby(range(nodes), lambda position: position * colours // nodes):
        run_starts += [len(run_starts)] * len(list(run))
    first_ranks = list(itertools.accumulate(run_starts, initial=0))
    if count > first_ranks[-1]:
        raise InputError(
            f"a graph of {nodes} nodes with a planted colouring in {colours} colours has at most "
            f"{first_ranks[-1]:,} edges, not {count:,}"
        )
    edges = []
    for rank in rng.sample(range(first_ranks[-1]), count):
        position = bisect.bisect_right(first_ranks, rank) - 1
        a, b = vertices[position], vertices[rank - first_ranks[position]]
        edges.append((min(a, b), max(a, b)))
    return sorted(edges)


GRAPH_PARAMETERS = (
    Parameter("nodes", 12, "Vertices", low=1, high=1_000_000, aliases=("n",)),
    Parameter("colours", 3, "Colours", low=1, high=1_000_000, aliases=("colors",)),
    Parameter("degree", None, "Mean degree; 3 unless density is given", kind=float, low=0),
    Parameter("density", None, "Share of pairs that are edges", kind=float, low=0, high=1),
    Parameter("planted", False, "Hide a solution, so that the graph is colourable"),
)

SCENARIO = Scenario("Colouring a random graph", GRAPH_PARAMETERS, build)
