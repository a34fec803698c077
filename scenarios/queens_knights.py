"""Queens, and knights in a closed chain of moves (Boussemart et al., 2004).

A knight changes colour with each move, so an odd number of them has no solution. A search that
places the queens first finds that out again for each way to place them.
"""

from typing import Any

from distcsp.plugins import Expression, InputError, Parameter, Problem, Scenario

from . import queens
from .chess import add_knights


def build(values: dict[str, Any], seed: int) -> Problem:
    size, count, merge = values["n"], values["knights"], values["merge"]
    if count > size * size:
        raise InputError(f"knights: a board of {size} by {size} holds at most {size * size}")
    problem = Problem() if merge == "none" else queens.build({"n": size}, seed)
    rows = [Expression(name) for name in problem.variables]
    problem.name = f"{count} knights" + (f" and {size} queens ({merge})" if rows else "")
    problem.display = {}
    knights = [f"k{i}" for i in range(count)]
    add_knights(problem, knights, size, closed=True)
    if merge == "mul":
        for row, queen in enumerate(rows):
            for knight in knights:
                apart = queen + row * size != Expression(knight)
                problem.add(apart, name=f"{knight} is not on q{row}")
    return problem


SCENARIO = Scenario(
    "Queens merged with a closed chain of knights",
    (
        Parameter("n", 8, "Rows, columns and queens", low=2, high=200),
        Parameter("knights", 5, "Knights; an odd number has no solution", low=2, high=500),
        Parameter(
            "merge",
            "add",
            "add: no interaction; mul: no shared square; none: the knights alone",
            choices=("add", "mul", "none"),
        ),
    ),
    build,
)
