"""Random binary cost functions, on which optimising algorithms are commonly compared."""

import math
import random
from typing import Any

from distcsp.plugins import Parameter, Problem, Scenario, check_time, const, table

from .sampling import check_size, pairs

_MOST_COSTS = 20_000_000


def build(values: dict[str, Any], seed: int) -> Problem:
    n, d, density = values["n"], values["d"], values["density"]
    functions, forbidden = round(density * math.comb(n, 2)), round(values["tightness"] * d * d)
    check_size(functions, "cost functions")
    check_size(functions * d * d, "costs", _MOST_COSTS)
    rng = random.Random(seed)
    problem = Problem(f"random costs <{n}, {d}, {density:g}>")
    xs = [problem.variable(f"x{i}", range(d)) for i in range(n)]
    for i, j in pairs(rng, n, functions):
        check_time()
        name = f"x{i} with x{j}"
        rows = tuple((a, b, rng.randint(0, values["cost"])) for a in range(d) for b in range(d))
        problem.add_cost(("lookup", ("list", f"x{i}", f"x{j}"), const(rows), 0), name=name)
        if forbidden:
            conflicts = [divmod(rank, d) for rank in sorted(rng.sample(range(d * d), forbidden))]
            problem.add(table([xs[i], xs[j]], conflicts, allowed=False), name=name)
    problem.minimise(0)  # so that there is an objective even without cost functions
    problem.optimised_by_default = True
    return problem


SCENARIO = Scenario(
    "Random binary cost functions",
    (
        Parameter("n", 15, "Variables", low=1, high=1_000_000),
        Parameter("d", 4, "Values of each variable", low=1, high=1_000),
        Parameter("density", 0.3, "Share of pairs with costs", low=0, high=1, aliases=("p1",)),
        Parameter("cost", 100, "The highest cost", low=0, high=10**9),
        Parameter("tightness", 0.0, "Share of pairs forbidden", low=0, high=1, aliases=("p2",)),
    ),
    build,
)
