"""Set each radar's strength in six sectors so that every cell is watched by just enough of them.

Cells are hexagons, in axial coordinates. A sector at strength s covers its cells up to s steps
away, and no radar covers its own cell. Each radar is an agent.
"""

import random
from collections.abc import Iterator
from typing import Any

from distcsp.plugins import Expression, InputError, Parameter, Problem, Scenario

from .sampling import check_size

_DIRECTIONS = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))


def build(values: dict[str, Any], seed: int) -> Problem:
    size, count, reach = values["size"], values["radars"], values["strength"]
    for name in ("radars", "insignificant"):
        if values[name] > size * size:
            raise InputError(f"{name}: an area of {size} by {size} has only {size * size} cells")
    check_size(count * 3 * reach * (reach + 1), "cells in reach")
    rng = random.Random(seed)
    cells = [(column - row // 2, row) for row in range(size) for column in range(size)]
    problem = Problem(f"{count} radars over {size} by {size} cells")
    watchers: dict[tuple[int, int], list[Expression]] = {cell: [] for cell in cells}
    for index in sorted(rng.sample(range(len(cells)), count)):
        q, row = cells[index]
        owner = f"r{row}c{index % size}"
        for sector in range(len(_DIRECTIONS)):
            strength = problem.variable(f"{owner}s{sector}", range(reach + 1), owner)
            for distance, right, down in _sector(sector, reach):
                if (q + right, row + down) in watchers:
                    watchers[q + right, row + down].append(strength >= distance)
    unwatched = set(rng.sample(cells, values["insignificant"]))
    for index, (cell, watching) in enumerate(watchers.items()):
        if watching:
            wanted = 0 if cell in unwatched else min(values["coverage"], len(watching))
            name = f"{wanted} watch r{cell[1]}c{index % size}"
            problem.add(sum(watching[1:], watching[0]) == wanted, name=name)
    return problem


def _sector(sector: int, reach: int) -> Iterator[tuple[int, int, int]]:
    """The distance and offset of each cell: one side of each ring around the radar."""
    (q, r), (along_q, along_r) = _DIRECTIONS[sector], _DIRECTIONS[(sector + 2) % 6]
    for distance in range(1, reach + 1):
        for step in range(distance):
            yield distance, distance * q + step * along_q, distance * r + step * along_r


SCENARIO = Scenario(
    "Radars that together watch each cell of an area",
    (
        Parameter("size", 4, "Rows and columns of hexagonal cells", low=1, high=1000),
        Parameter("radars", 6, "Radars, each an agent", low=1),
        Parameter("strength", 3, "The greatest strength, in cells", low=1, high=100),
        Parameter("coverage", 3, "Radars that watch a cell, if so many reach it", low=1),
        Parameter("insignificant", 0, "Cells that no radar may watch", low=0),
    ),
    build,
)
