"""Place n queens on an n by n board so that none attacks another."""

from itertools import combinations
from typing import Any

from distcsp.plugins import Parameter, Problem, Scenario


def build(values: dict[str, Any], _seed: int) -> Problem:
    size = values["n"]
    problem = Problem(f"{size} queens")
    rows = [problem.variable(f"q{row}", range(size)) for row in range(size)]
    for (i, a), (j, b) in combinations(enumerate(rows), 2):
        # One constraint a pair, so that checks are counted as in the literature.
        problem.add((a != b) & (abs(a - b) != j - i), name=f"q{i} does not attack q{j}")
    problem.display = {"kind": "board", "size": size}
    return problem


SCENARIO = Scenario(
    "Queens on a chessboard, none attacking another",
    (Parameter("n", 8, "Rows, columns and queens", low=1, high=1000),),
    build,
)
