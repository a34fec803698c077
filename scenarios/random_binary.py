"""Random binary problems in model B: exact numbers of constraints and of forbidden pairs."""

import math
import random
from typing import Any

from distcsp.plugins import Parameter, Problem, Scenario, table

from .sampling import check_size, pairs

_MOST_FORBIDDEN = 20_000_000


def build(values: dict[str, Any], seed: int) -> Problem:
    n, d, density, tightness = (values[key] for key in ("n", "d", "density", "tightness"))
    constraints, forbidden = round(density * math.comb(n, 2)), round(tightness * d * d)
    check_size(constraints, "constraints")
    check_size(constraints * forbidden, "forbidden pairs", _MOST_FORBIDDEN)
    rng = random.Random(seed)
    problem = Problem(f"random <{n}, {d}, {density:g}, {tightness:g}>")
    xs = [problem.variable(f"x{i}", range(d)) for i in range(n)]
    for i, j in pairs(rng, n, constraints):
        rows = [divmod(rank, d) for rank in sorted(rng.sample(range(d * d), forbidden))]
        problem.add(table([xs[i], xs[j]], rows, allowed=False), name=f"x{i} with x{j}")
    return problem


SCENARIO = Scenario(
    "Random binary constraints (model B)",
    (
        Parameter("n", 15, "Variables", low=1, high=1_000_000),
        Parameter("d", 8, "Values of each variable", low=1, high=10_000),
        Parameter("density", 0.3, "Share of pairs constrained", low=0, high=1, aliases=("p1",)),
        Parameter("tightness", 0.4, "Share of pairs forbidden", low=0, high=1, aliases=("p2",)),
    ),
    build,
)
