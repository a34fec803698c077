"""Number a board along a knight's tour, and place a queen that attacks the primes (CSPLib 029)."""

import math
from typing import Any

from distcsp.plugins import Parameter, Problem, Scenario, const

from .chess import add_knights, queen_moves


def build(values: dict[str, Any], _seed: int) -> Problem:
    size, free = values["n"], values["free"]
    squares = range(size * size)
    problem = Problem(f"prime queen attacking on {size} by {size}")
    problem.variable("queen", squares)
    add_knights(problem, [f"n{square + 1}" for square in squares], size, closed=False)
    moves = const(queen_moves(size))
    attacks = {
        number: ("table", ("list", "queen", f"n{number}"), moves)
        for number in range(2, size * size + 1)
        if all(number % factor for factor in range(2, math.isqrt(number) + 1))
    }
    if free:
        enough = ("ge", ("add", *attacks.values()), len(attacks) - free)
        problem.add(enough, name=f"at most {free} primes are free")
    else:
        for number, attack in attacks.items():
            problem.add(attack, name=f"the queen attacks {number}")
    return problem


SCENARIO = Scenario(
    "A knight's tour whose prime steps one queen attacks",
    (
        Parameter("n", 5, "Rows and columns", low=2, high=30),
        Parameter("free", 0, "Primes that the queen may leave unattacked", low=0, high=1000),
    ),
    build,
)
