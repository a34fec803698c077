"""Finds sets of literals of which at most one can hold.

One person's meetings give a clique for each moment: all the starts that would cover it. Such a
clique says far more about the optimum than the pairs that it is made of.
"""

from collections.abc import Generator
from typing import Final

import numpy as np

from ..arrays import Array
from .layout import Layout, indices
from .tables import Table

_MOST_LITERALS: Final = 30_000  # the graph takes their number squared, in bits
_MOST_CLIQUES: Final = 8  # that one literal may start
_MOST_MEMBERS: Final = 1_000_000  # of all cliques
_MEMBER_EFFORT: Final = 100


def cliques(
    layout: Layout, tables: list[Table], allowed: Array
) -> Generator[int, None, list[Array]]:
    """A greedy cover of the conflicts in hard binary tables, among the literals still allowed.

    Literals are taken in the order of their values. For intervals that makes it a sweep over time.
    """
    order = _by_value(layout, tables, allowed)
    if len(order) > _MOST_LITERALS:
        return []
    conflicts = yield from _conflicts(layout, tables, order)
    places: list[int] = layout.place_of[order].tolist()
    siblings: dict[int, int] = {}
    for vertex, place in enumerate(places):
        siblings[place] = siblings.get(place, 0) | 1 << vertex
    neighbours = [(conflicts[v] | siblings[places[v]]) ^ 1 << v for v in range(len(places))]
    uncovered = list(conflicts)
    found: list[Array] = []
    room = _MOST_MEMBERS
    for vertex in range(len(places)):
        for _ in range(_MOST_CLIQUES):
            earlier = uncovered[vertex] & (1 << vertex) - 1
            if not earlier or room < 0:
                break
            members = _grow(vertex, _lowest(earlier), conflicts[vertex], neighbours)
            bits = sum([1 << member for member in members])
            for member in members:
                uncovered[member] &= ~bits
            found.append(order[members])
            room -= len(members)
            yield _MEMBER_EFFORT * len(members)
    return found


def _by_value(layout: Layout, tables: list[Table], allowed: Array) -> Array:
    keyed: list[tuple[int, int]] = []
    usable: list[bool] = allowed.tolist()
    for place in sorted({place for scope, _ in tables for place in scope}):
        for position, value in enumerate(layout.domains[place]):
            literal = layout.edges[place] + position
            if usable[literal]:
                keyed.append((value if isinstance(value, int) else position, literal))
    return indices([literal for _, literal in sorted(keyed)])


def _conflicts(
    layout: Layout, tables: list[Table], order: Array
) -> Generator[int, None, list[int]]:
    """For each literal of `order`, a bit for each that it conflicts with."""
    vertex_of = np.full(layout.length, len(order))  # a spare one for the literals left out
    vertex_of[order] = np.arange(len(order))
    arcs: dict[int, list[tuple[int, Array]]] = {}
    for (one, other), cells in tables:
        arcs.setdefault(one, []).append((other, cells))
        arcs.setdefault(other, []).append((one, cells.T))
    found = [0] * (len(order) + 1)
    for place, outgoing in arcs.items():
        matrix = np.zeros((len(layout.domains[place]), len(order) + 1), bool)
        for other, cells in outgoing:
            matrix[:, vertex_of[layout.span(other)]] = cells
        packed = np.packbits(matrix[:, :-1], axis=1, bitorder="little")
        for vertex, row in zip(vertex_of[layout.span(place)].tolist(), packed, strict=True):
            found[vertex] = int.from_bytes(row.tobytes(), "little")
        yield int(matrix.size)
    return found[:-1]


def _grow(first: int, second: int, preferred: int, neighbours: list[int]) -> list[int]:
    """A maximal clique. The first literal's siblings come last, as they would shut others out."""
    members = [first, second]
    candidates = neighbours[first] & neighbours[second]
    while candidates:
        member = _lowest(candidates & preferred or candidates)
        members.append(member)
        candidates &= neighbours[member]
    return members


def _lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1
