"""Variables that must be equal, such as each attendee's copy of a meeting, can move jointly.

The first variable of each equivalence class is its *representative*. In a step, the others' owners
pass their losses on to its owner, and are told which value to take.
"""

import math

import numpy as np

from ..arrays import Array
from .functions import Functions
from .layout import Contacts, contacts
from .moves import Pairs, UnionFind
from .tables import TableBatch
from .tuning import TUNING


def mark_equalities(functions: Functions, unary: Array) -> Pairs:
    """Returns the pairs of variables that must be equal. `unary` has all agents' unary costs."""
    layout = functions.layout
    pairs: list[tuple[int, int]] = []
    for batch in functions.batches:
        if isinstance(batch, TableBatch):
            for number, (places, cells) in enumerate(batch.tables):
                if _is_equality(cells, [unary[layout.span(place)] for place in places]):
                    batch.weights.equalities[number] = True
                    pairs.append((layout.variables[places[0]], layout.variables[places[1]]))
    return tuple(pairs)


def _is_equality(cells: Array, unary: list[Array]) -> bool:
    """Whether a table forbids unequal values, or charges for them far more than `unary` could."""
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1] or cells.diagonal().any():
        return False
    least = cells[~np.eye(len(cells), dtype=bool)].min()
    if cells.dtype == bool:
        return bool(least)
    dearest = max([each[each < math.inf].max() for each in unary])
    # A cost on two Booleans is more often a coupling, as in an Ising model.
    return len(cells) > 2 and bool(least > TUNING.equality_steepness * dearest)


def roles(pairs: list[tuple[int, int]], owners: dict[int, int]) -> dict[int, tuple[Contacts, ...]]:
    """For each owner: its represented variables, by the representatives' owners; and the reverse.

    Both ends of a link list their variables in corresponding order.
    """
    classes = UnionFind(pairs)
    representatives: dict[int, int] = {}
    found: dict[int, tuple[list[tuple[int, int]], list[tuple[int, int]]]] = {}
    for variable in sorted({variable for pair in pairs for variable in pair}):
        first = representatives.setdefault(classes.root(variable), variable)
        if first != variable:
            found.setdefault(owners[variable], ([], []))[0].append((owners[first], variable))
            found.setdefault(owners[first], ([], []))[1].append((owners[variable], first))
    return {agent: (contacts(up), contacts(down)) for agent, (up, down) in found.items()}
