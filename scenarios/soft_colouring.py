"""Colour a random graph at the least cost, where an edge may join two vertices of one colour."""

import random
from typing import Any

from distcsp.plugins import Parameter, Problem, Scenario, check_time, const

from .colouring import GRAPH_PARAMETERS, draw_edges
from .sampling import check_size


def build(values: dict[str, Any], seed: int) -> Problem:
    nodes, colours = values["nodes"], values["colours"]
    check_size(nodes * colours if values["preference"] else 0, "preferences")
    rng = random.Random(seed)
    edges = draw_edges(values, rng)
    problem = Problem(f"soft colouring of {nodes} nodes with {colours} colours")
    vertices = [problem.variable(f"v{i}", range(colours)) for i in range(nodes)]
    for i, j in edges:
        check_time()
        cost = rng.randint(1, values["conflict"])
        problem.add(vertices[i] != vertices[j], cost=cost, name=f"edge v{i}-v{j}")
    for name in problem.variables if values["preference"] else ():
        check_time()
        rows = tuple((colour, rng.randint(0, values["preference"])) for colour in range(colours))
        problem.add_cost(("lookup", ("list", name), const(rows), 0), name=f"colour of {name}")
    problem.minimise(0)  # so that a graph without edges has an objective too
    problem.display = {"kind": "graph"}
    problem.optimised_by_default = True
    return problem


SCENARIO = Scenario(
    "Colouring a random graph, with costs for conflicts and colours",
    (
        *GRAPH_PARAMETERS,
        Parameter("conflict", 10, "The highest cost of an edge within a colour", low=1, high=10**9),
        Parameter("preference", 3, "The highest cost of a vertex's colour", low=0, high=10**9),
    ),
    build,
)
