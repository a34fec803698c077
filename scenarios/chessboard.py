"""Colour a board's squares so that no rectangle has four corners of one colour."""

import math
from itertools import combinations
from typing import Any

from distcsp.plugins import Parameter, Problem, Scenario

from .sampling import check_size


def build(values: dict[str, Any], _seed: int) -> Problem:
    rows, colours = values["rows"], values["colours"]
    columns = values["columns"] or rows
    check_size(math.comb(rows, 2) * math.comb(columns, 2), "rectangles")
    problem = Problem(f"{rows} by {columns} board in {colours} colours")
    board = [
        [problem.variable(f"r{row}c{column}", range(colours)) for column in range(columns)]
        for row in range(rows)
    ]
    for top, bottom in combinations(range(rows), 2):
        for left, right in combinations(range(columns), 2):
            a, b, c, d = (board[row][column] for row in (top, bottom) for column in (left, right))
            corners = f"r{top}c{left} to r{bottom}c{right}"
            problem.add((a != b) | (a != c) | (a != d), name=f"the rectangle {corners}")
    problem.display = {"kind": "grid", "columns": columns}
    return problem


SCENARIO = Scenario(
    "Colouring a board with no rectangle's corners alike",
    (
        Parameter("rows", 4, "Rows", low=1, high=1000, aliases=("n",)),
        Parameter("columns", None, "Columns; as many as rows", int, low=1, high=1000),
        Parameter("colours", 2, "Colours", low=1, high=1000, aliases=("colors",)),
    ),
    build,
)
