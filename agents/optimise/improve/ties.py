"""Variables that must be equal, such as each attendee's copy of a meeting, are searched as one.

The first of such a set *leads*, and the others *follow*. A follower's owner passes its losses on to
the owner of the leading variable, and is told which value to take.
"""

import math
from typing import Final, final

import numpy as np

from ..arrays import Array
from .layout import Layout
from .moves import Pairs, Partition

_STEEP: Final = 10.0  # times what either variable's values cost

# What one owner is told: (its variable, the other owner) for each tie in which it follows, and for
# each in which it leads. Both ends list their common ties in the same order.
Roles = tuple[Pairs, Pairs]


def is_equality(cells: Array, unary: list[Array]) -> bool:
    """Whether a table forbids unequal values, or charges for them far more than `unary` could."""
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1] or cells.diagonal().any():
        return False
    least = cells[~np.eye(len(cells), dtype=bool)].min()
    if cells.dtype == bool:
        return bool(least)
    # A cost on two Booleans is more often a coupling, as in an Ising model.
    return len(cells) > 2 and all(least > _STEEP * each[each < math.inf].max() for each in unary)


def roles(pairs: list[tuple[int, int]], owners: dict[int, int]) -> dict[int, Roles]:
    sets = Partition(pairs)
    leading: dict[int, int] = {}
    found: dict[int, tuple[list[tuple[int, int]], list[tuple[int, int]]]] = {}
    for variable in sorted({variable for pair in pairs for variable in pair}):
        first = leading.setdefault(sets.root(variable), variable)
        if first != variable:
            found.setdefault(owners[variable], ([], []))[0].append((variable, owners[first]))
            found.setdefault(owners[first], ([], []))[1].append((first, owners[variable]))
    return {agent: (tuple(follows), tuple(leads)) for agent, (follows, leads) in found.items()}


@final
class Ties:
    """An owner's roles: places and their literals, by the other owner, who may be itself."""

    def __init__(self, layout: Layout, told: Roles) -> None:
        self.following = _by_agent(layout, told[0])
        self.leading = _by_agent(layout, told[1])


def _by_agent(layout: Layout, pairs: Pairs) -> dict[int, tuple[Array, Array]]:
    variables: dict[int, list[int]] = {}
    for variable, agent in pairs:
        variables.setdefault(agent, []).append(variable)
    places = {agent: layout.places(each) for agent, each in variables.items()}
    return {agent: (each, layout.literals(each)) for agent, each in places.items()}
