"""Moves on a board whose squares are numbered row by row from 0."""

from collections.abc import Sequence
from itertools import combinations, permutations

from distcsp.plugins import Problem, const

_JUMPS = ((-2, -1), (-2, 1), (-1, -2), (-1, 2), (1, -2), (1, 2), (2, -1), (2, 1))


def knight_moves(size: int) -> tuple[tuple[int, int], ...]:
    """Every pair of squares one knight's move apart."""
    return tuple(
        (row * size + column, (row + down) * size + column + right)
        for row in range(size)
        for column in range(size)
        for down, right in _JUMPS
        if 0 <= row + down < size and 0 <= column + right < size
    )


def queen_moves(size: int) -> tuple[tuple[int, int], ...]:
    moves = []
    for a, b in permutations(range(size * size), 2):
        down, right = abs(a // size - b // size), abs(a % size - b % size)
        if down == 0 or right == 0 or down == right:
            moves.append((a, b))
    return tuple(moves)


def add_knights(problem: Problem, names: Sequence[str], size: int, *, closed: bool) -> None:
    """Declares knights on different squares, each one move from the next."""
    for name in names:
        problem.variable(name, range(size * size))
    moves = const(knight_moves(size))
    for (i, a), (j, b) in combinations(enumerate(names), 2):
        # A move also keeps the two apart, so each pair has one constraint.
        if j - i == 1 or (closed and j - i == len(names) - 1):
            problem.add(("table", ("list", a, b), moves), name=f"{a} is a move from {b}")
        else:
            problem.add(("ne", a, b), name=f"{a} is not on {b}")
