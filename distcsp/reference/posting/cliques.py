"""Finds cliques greedily in the graph of the variables that must differ."""

from typing import Final

from distcsp.reference.engine.domain import count, indices
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var

_MOST_VERTICES: Final = 4096  # of the highest degrees
_MOST_PLACES: Final = 300
_BUDGET: Final = 400_000  # intersections of neighbourhoods
_MOST_CLIQUES_FOR_A_VARIABLE: Final = 6


class Differences:
    def __init__(self, store: DomainStore) -> None:
        self.store = store
        self.neighbours: dict[Var, set[Var]] = {}
        self._budget = _BUDGET
        self._places: dict[object, list[tuple[Var, int]]] = {}

    def add(self, x: Var, y: Var) -> None:
        self.neighbours.setdefault(x, set()).add(y)
        self.neighbours.setdefault(y, set()).add(x)

    def add_place(self, items: object, index: Var, value: int) -> None:
        """items[index] = value, so the index differs from that of any other value in the list."""
        known = self._places.setdefault(items, [])
        if len(known) < _MOST_PLACES and not index.wide:
            self.store.spend(len(known))
            for other, its_value in known:
                if its_value != value and other is not index:
                    self.add(index, other)
            known.append((index, value))

    def degree(self, var: Var) -> int:
        return len(self.neighbours[var]) if var in self.neighbours else 0

    def cliques(self) -> list[list[Var]]:
        """Maximal ones, the largest first. Each variable is in few of them."""
        # A clique much smaller than its domains seldom has a Hall set.
        vertices = [var for var in self.neighbours if 2 * (self.degree(var) + 1) >= var.size]
        vertices = sorted(vertices, key=self.degree)[-_MOST_VERTICES:]
        places = {vertices[i]: i for i in range(len(vertices))}
        adjacent = [0] * len(vertices)
        for i in range(len(vertices)):
            self.store.spend(self.degree(vertices[i]))
            for other in self.neighbours[vertices[i]]:
                if other in places:
                    adjacent[i] |= 1 << places[other]
        found: dict[int, None] = {}
        uncovered = adjacent.copy()  # each vertex's edges that are in no clique yet
        for _ in range(3):
            for seed in range(len(vertices) - 1, -1, -1):
                if uncovered[seed] != 0 and self._budget > 0:
                    clique = self._grown(adjacent, seed, uncovered[seed])
                    found[clique] = None
                    for member in indices(clique):
                        uncovered[member] ^= uncovered[member] & clique
        uses = [0] * len(vertices)
        chosen: list[list[Var]] = []
        for clique in sorted(found, key=count, reverse=True):
            members = indices(clique)
            if sum([uses[i] for i in members]) < _MOST_CLIQUES_FOR_A_VARIABLE * len(members):
                chosen.append([vertices[i] for i in members])
                for i in members:
                    uses[i] += 1
        return chosen

    def _grown(self, adjacent: list[int], seed: int, partners: int) -> int:
        """From the seed and one of the partners, adds whatever leaves the most candidates."""
        clique, candidates = 1 << seed, adjacent[seed]
        options = indices(partners)
        while options:
            self._budget -= len(options)
            self.store.spend(2 * len(options))
            best, most = 0, -1
            for vertex in options:
                left = count(adjacent[vertex] & candidates)
                if left > most:
                    best, most = vertex, left
                    if left == len(options) - 1 and clique != 1 << seed:
                        break
            clique |= 1 << best
            candidates &= adjacent[best]
            options = indices(candidates)
        return clique
