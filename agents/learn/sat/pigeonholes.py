"""Finds cliques of numbers that must differ, and counts their values.

Resolution needs exponentially many steps to see that n + 1 pigeons do not fit into n holes. A
matching sees it at once. If they just fit, every hole is taken, and saying so prunes far more.
"""

from collections.abc import Generator, Iterator
from typing import final

from ..masks import positions
from .formula import Integer, SatFormula


@final
class Pigeonholes:
    """The graph of numbers that differ. Its clauses hold whenever the selectors in them do."""

    def __init__(self, formula: SatFormula) -> None:
        self.numbers: list[Integer] = []
        self.neighbours: list[int] = []  # of each vertex, as an integer's bits
        self.largest: list[int] = []  # of the cliques found
        self._formula = formula
        self._vertices: dict[Integer, int] = {}
        self._selectors: dict[tuple[int, int], int] = {}  # of each edge, lower vertex first
        self._lists: list[tuple[list[int], int]] = []  # cliques given whole, with their selectors
        self._restrictions: dict[int, list[tuple[int, int]]] = {}  # positions allowed, selector
        self._counted: set[tuple[int, ...]] = set()

    def _vertex(self, number: Integer) -> int:
        vertex = self._vertices.get(number)
        if vertex is None:
            vertex = self._vertices[number] = len(self.numbers)
            self.numbers.append(number)
            self.neighbours.append(0)
        return vertex

    def differ(self, numbers: list[Integer], selector: int) -> None:
        vertices = sorted({self._vertex(number) for number in numbers})
        if len(vertices) > 2:
            self._lists.append((vertices, selector))
        elif len(vertices) == 2:
            a, b = vertices
            self.neighbours[a] |= 1 << b
            self.neighbours[b] |= 1 << a
            self._selectors.setdefault((a, b), selector)

    def restrict(self, number: Integer, allowed: int, selector: int) -> None:
        self._restrictions.setdefault(self._vertex(number), []).append((allowed, selector))
        self._counted = set()

    def count(self) -> Iterator[None]:
        """Covers the edges with greedy cliques, and adds what follows from each."""
        domains: list[list[int]] = []
        for vertex in range(len(self.numbers)):
            domains.append(self._domain(vertex))
            yield
        for vertices, selector in self._lists:
            yield from self._count(vertices, domains, selector)
        # A vertex with more values than neighbours always finds one.
        crowded = [
            v for v, near in enumerate(self.neighbours) if near.bit_count() + 1 >= len(domains[v])
        ]
        crowded.sort(key=lambda v: -self.neighbours[v].bit_count())
        among = sum([1 << vertex for vertex in crowded])
        uncovered = [near & among for near in self.neighbours]
        for vertex in crowded:
            while uncovered[vertex]:
                clique = yield from self._grow(vertex, uncovered[vertex].bit_length() - 1, among)
                members = sum([1 << member for member in clique])
                for member in clique:
                    uncovered[member] &= ~members
                if len(clique) > len(self.largest):
                    self.largest = clique
                if len(clique) > 2:
                    yield from self._count(clique, domains, 0)

    def _domain(self, vertex: int) -> list[int]:
        values = self.numbers[vertex].values
        if vertex not in self._restrictions:
            return values
        allowed = -1
        for mask, _ in self._restrictions[vertex]:
            allowed &= mask
        return [values[position] for position in positions(allowed)]

    def _grow(self, a: int, b: int, among: int) -> Generator[None, None, list[int]]:
        """A maximal clique around an edge. Each step keeps as many candidates as it can."""
        neighbours = self.neighbours
        clique = [a, b]
        candidates = neighbours[a] & neighbours[b] & among
        while candidates:
            best, most, others = 0, -1, candidates.bit_count() - 1
            for vertex in positions(candidates):
                kept = (neighbours[vertex] & candidates).bit_count()
                if kept > most:
                    best, most = vertex, kept
                    if kept == others:
                        break
            clique.append(best)
            candidates &= neighbours[best]
            yield
        yield
        return sorted(clique)

    def _count(self, clique: list[int], domains: list[list[int]], whole: int) -> Iterator[None]:
        """`whole` is the selector of a clique that was given as one constraint, or else 0."""
        if tuple(clique) in self._counted:
            return
        pigeons = [vertex for vertex in clique if len(domains[vertex]) <= len(clique)]
        homeless = yield from _hall_violator(pigeons, domains)
        holes = sorted({value for vertex in pigeons for value in domains[vertex]})
        formula = self._formula
        if homeless:
            formula.add(self._excuses(homeless, whole))
        elif len(holes) == len(pigeons) > 2:
            tight = formula.fresh()
            formula.add([tight, *self._excuses(pigeons, whole)])
            for value in holes:
                formula.add([-tight, *[self.numbers[vertex].equals(value) for vertex in pigeons]])
                yield
        self._counted.add(tuple(clique))

    def _excuses(self, vertices: list[int], whole: int) -> list[int]:
        """The negated selectors of all that keeps these vertices apart and within their domains."""
        selectors = {s for v in vertices for _, s in self._restrictions.get(v, [])}
        if whole:
            selectors.add(whole)
        else:
            selectors.update([self._selectors[a, b] for a in vertices for b in vertices if a < b])
        return [-selector for selector in sorted(selectors)]


def _hall_violator(
    pigeons: list[int], domains: list[list[int]]
) -> Generator[None, None, list[int]]:
    """Pigeons with fewer holes between them than their number, or none if all can be matched."""
    tenants: dict[int, int] = {}
    homes: dict[int, int] = {}
    for pigeon in pigeons:
        # Breadth-first search for an augmenting path.
        reached = [pigeon]
        wanted_by: dict[int, int] = {}
        free: int | None = None
        index = 0
        while free is None and index < len(reached):
            for hole in domains[reached[index]]:
                if hole not in wanted_by:
                    wanted_by[hole] = reached[index]
                    if hole not in tenants:
                        free = hole
                        break
                    reached.append(tenants[hole])
            index += 1
            yield
        if free is None:
            return reached
        while free is not None:
            mover = tenants[free] = wanted_by[free]
            vacated = homes.get(mover)
            homes[mover] = free
            free = vacated
    return []
