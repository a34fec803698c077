"""Fill the holes punched in a random Latin square, so there is always a solution."""

import random
from typing import Any

from distcsp.plugins import InputError, Parameter, Problem, Scenario, all_different

_SHARE_OF_HOLES = 0.47  # that of the balanced instances of order 15 in Boussemart et al.


def build(values: dict[str, Any], seed: int) -> Problem:
    order, count = values["order"], values["holes"]
    count = round(_SHARE_OF_HOLES * order * order) if count is None else count
    if count > order * order:
        raise InputError(f"holes: a square of order {order} has only {order * order} cells")
    rng = random.Random(seed)
    square = latin_square(rng, order)
    cells = [divmod(cell, order) for cell in rng.sample(range(order * order), order * order)]
    if values["balanced"]:
        # Each symbol of a second square marks one cell in every row and column.
        layers = latin_square(rng, order)
        cells.sort(key=lambda cell: layers[cell[0]][cell[1]])
    holes = set(cells[:count])
    problem = Problem(f"quasigroup of order {order} with {count} holes")
    grid = [
        [
            problem.variable(f"r{r}c{c}", range(order) if (r, c) in holes else [square[r][c]])
            for c in range(order)
        ]
        for r in range(order)
    ]
    for index in range(order):
        problem.add(all_different(grid[index]), name=f"row {index}")
        problem.add(all_different(row[index] for row in grid), name=f"column {index}")
    problem.display = {"kind": "grid", "columns": order}
    return problem


def latin_square(rng: random.Random, order: int) -> list[list[int]]:
    """Row by row, each a random perfect matching of columns with the symbols that they lack."""
    lacking = [list(range(order)) for _ in range(order)]
    square = []
    for _ in range(order):
        row = [0] * order
        columns: dict[int, int] = {}
        for first in rng.sample(range(order), order):
            # A random augmenting walk. The graph is regular, so it soon reaches a free symbol.
            column: int | None = first
            while column is not None:
                symbol = row[column] = rng.choice(lacking[column])
                columns[symbol], column = column, columns.get(symbol)
        for index, symbol in enumerate(row):
            lacking[index].remove(symbol)
        square.append(row)
    return square


SCENARIO = Scenario(
    "Completing a Latin square with holes",
    (
        Parameter("order", 6, "Rows, columns and symbols", low=1, high=200, aliases=("n",)),
        Parameter("holes", None, "Empty cells; 47% of them", int, low=0),
        Parameter("balanced", True, "Spread the holes evenly over rows and columns"),
    ),
    build,
)
