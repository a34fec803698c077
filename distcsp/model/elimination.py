"""Eliminating vertices, last first: widths and tree decompositions."""

import heapq
from collections.abc import Sequence
from typing import Final, NamedTuple

from distcsp.model.ordering import Graph
from distcsp.progress import check_time

_MOST_WORK: Final = 5_000_000
_CHEAP_DEGREE: Final = 16  # up to here the work is linear, and is not counted


class Bag(NamedTuple):
    """A node of a tree decomposition. Its vertices are `separator` and `own`."""

    parent: int  # an earlier bag, which holds the whole separator; -1 if that is empty
    separator: list[int]
    own: list[int]  # in no earlier bag


def places(order: Sequence[int]) -> dict[int, int]:
    return {vertex: place for place, vertex in enumerate(order)}


def width(graph: Graph, order: Sequence[int]) -> int:
    """The most neighbours that any vertex has before it."""
    place = places(order)
    return max((sum([place[u] < place[v] for u in graph[v]]) for v in order), default=0)


def min_induced_width(graph: Graph) -> tuple[list[int], int]:
    """Eliminates a vertex of least degree each time. Returns the order and its induced width.

    Where that would take too long, the vertices left count as a clique, so the width is a bound.
    """
    left = {vertex: set(neighbours) for vertex, neighbours in enumerate(graph)}
    heap = [(len(neighbours), -vertex) for vertex, neighbours in left.items()]
    heapq.heapify(heap)
    eliminated: list[int] = []
    widest = work = 0
    while heap and work < _MOST_WORK:
        degree, key = heapq.heappop(heap)
        vertex = -key
        if vertex not in left or len(left[vertex]) != degree:
            continue
        neighbours = left.pop(vertex)
        eliminated.append(vertex)
        if degree > _CHEAP_DEGREE or len(eliminated) % 512 == 0:
            check_time()
        widest = max(widest, degree)
        work += degree * degree if degree > _CHEAP_DEGREE else 0
        for other in neighbours:
            joined = left[other]
            joined |= neighbours
            joined.discard(other)
            joined.discard(vertex)
            heapq.heappush(heap, (len(joined), -other))
    return [*left, *eliminated[::-1]], max(widest, len(left) - 1)


def decomposition(graph: Graph, order: Sequence[int], widest: int) -> list[Bag] | None:
    """The bags that elimination along `order` leaves, or None if it is wider than `widest`.

    Vertices that are not in the order count as removed.
    """
    place = places(order)
    parents = [{place[u] for u in graph[v] if place.get(u, i) < i} for i, v in enumerate(order)]
    for earlier in reversed(parents):
        if len(earlier) > widest:
            return None
        if earlier:
            # The last parent passes the others on in its turn, which makes them a clique.
            last = max(earlier)
            parents[last] |= earlier - {last}
    bags: list[Bag] = []
    homes: list[int] = []
    for vertex, earlier in zip(order, parents, strict=True):
        home = homes[max(earlier)] if earlier else -1
        if home < 0 or len(earlier) < len(bags[home].separator) + len(bags[home].own):
            bags.append(Bag(home, [order[i] for i in sorted(earlier)], []))
            home = len(bags) - 1
        bags[home].own.append(vertex)
        homes.append(home)
    return bags
