"""Static orders of a graph's vertices. They rank agents and order the solver's variables."""

import heapq
from collections.abc import Callable, Iterable, Sequence
from typing import Final

from distcsp.progress import check_time

Graph = list[set[int]]

_NARROW: Final = 16  # a clique this small is at most a constant times its scope
_MOST_JOINED: Final = 1_000_000  # neighbours that all wider scopes may add to a sparse graph


def primal_graph(size: int, scopes: Iterable[Sequence[int]]) -> Graph:
    """Joins every two vertices that share a scope, so a wide scope takes its square in memory."""
    graph: Graph = [set() for _ in range(size)]
    for index, scope in enumerate(scopes):
        _pace(index, 0)
        for vertex in scope:
            _pace(1, len(scope))
            graph[vertex].update(scope)
    for vertex in range(size):
        graph[vertex].discard(vertex)
    return graph


def sparse_graph(size: int, scopes: Iterable[Sequence[int]]) -> Graph:
    """The primal graph, except that where it would be huge the widest scopes become paths.

    It has the same components, and a size linear in the scopes. It suits heuristics, which may
    overlook an edge.
    """
    kept: list[Sequence[int]] = []
    wide: dict[tuple[int, ...], None] = {}
    for index, scope in enumerate(scopes):
        _pace(index, len(scope))
        if len(scope) <= _NARROW:
            kept.append(scope)
        else:
            wide[tuple(scope)] = None
    joined = 0
    paths: list[tuple[int, ...]] = []
    for members in sorted(wide, key=len):
        joined += len(members) * len(members)
        if joined <= _MOST_JOINED:
            kept.append(members)
        else:
            paths.append(members)
    graph = primal_graph(size, kept)
    for path in paths:
        check_time()
        for index in range(1, len(path)):
            graph[path[index - 1]].add(path[index])
            graph[path[index]].add(path[index - 1])
    return graph


def _pace(step: int, work: int) -> None:
    """Looks at the clock now and then, and before any large step."""
    if step % 512 == 0 or work > 64:
        check_time()


def lexicographic(graph: Graph) -> list[int]:
    return list(range(len(graph)))


def max_degree(graph: Graph) -> list[int]:
    return sorted(range(len(graph)), key=lambda vertex: -len(graph[vertex]))


def min_width(graph: Graph) -> list[int]:
    """Freuder's order: the last place goes to a vertex of least degree among those left."""
    degrees = [len(neighbours) for neighbours in graph]
    return _greedy(graph, degrees, [-vertex for vertex in range(len(graph))])[::-1]


def max_cardinality(graph: Graph) -> list[int]:
    """Next comes the vertex with most neighbours already placed; ties go to the higher degree."""
    return _greedy(graph, [0] * len(graph), [-len(neighbours) for neighbours in graph])


def _greedy(graph: Graph, scores: list[int], ties: list[int]) -> list[int]:
    """Repeatedly takes the vertex of least score, and lowers each neighbour's by one."""
    heap = [(scores[vertex], ties[vertex], vertex) for vertex in range(len(graph))]
    heapq.heapify(heap)
    taken = [False] * len(graph)
    order: list[int] = []
    while heap:
        vertex = heapq.heappop(heap)[2]
        if taken[vertex]:
            continue
        taken[vertex] = True
        order.append(vertex)
        _pace(len(order), len(graph[vertex]))
        for other in graph[vertex]:
            if not taken[other]:
                scores[other] -= 1
                heapq.heappush(heap, (scores[other], ties[other], other))
    return order


def min_bandwidth(graph: Graph) -> list[int]:
    """Cuthill and McKee's heuristic: breadth first from a far vertex, lower degrees first."""
    rising = sorted(range(len(graph)), key=lambda vertex: len(graph[vertex]))
    neighbours = _sorted_neighbours(graph, rising)
    # A search ends far from where it began, which is a good place to start the next.
    far = [component[-1] for component in _breadth_first(neighbours, rising)]
    return [vertex for component in _breadth_first(neighbours, far) for vertex in component]


def cycle_cutset(graph: Graph) -> list[int]:
    """A cycle cutset first, and then the forest that is left, each parent before its children."""
    order = cutset(graph)
    for tree in components(graph, without=order):
        order += tree
    return order


def pseudo_tree_order(graph: Graph) -> list[int]:
    """A depth-first preorder, so every edge joins a vertex to one of its ancestors.

    Higher degrees go first, as they split what is left soonest.
    """
    roots = max_degree(graph)
    neighbours = _sorted_neighbours(graph, reversed(roots))
    seen = [False] * len(graph)
    order: list[int] = []
    stack = roots[::-1]
    while stack:
        vertex = stack.pop()
        if not seen[vertex]:
            seen[vertex] = True
            order.append(vertex)
            _pace(vertex, len(graph[vertex]))
            stack += neighbours[vertex]
    return order


def components(graph: Graph, without: Sequence[int] = ()) -> list[list[int]]:
    """The connected components once `without` is removed, each in breadth-first order."""
    everything = range(len(graph))
    return _breadth_first(_sorted_neighbours(graph, everything), everything, without)


def cutset(graph: Graph) -> list[int]:
    """Vertices whose removal leaves a forest. Greedy, so not the fewest, but none is needless."""
    degrees = [len(neighbours) for neighbours in graph]
    heap = [(-degree, vertex) for vertex, degree in enumerate(degrees)]
    heapq.heapify(heap)
    gone = [False] * len(graph)
    leaves = [vertex for vertex, degree in enumerate(degrees) if degree <= 1]
    chosen: list[int] = []
    while leaves or heap:
        if leaves:
            vertex = leaves.pop()
        else:
            key, vertex = heapq.heappop(heap)
            if gone[vertex]:
                continue
            if -key != degrees[vertex]:
                heapq.heappush(heap, (-degrees[vertex], vertex))
                continue
            chosen.append(vertex)
        gone[vertex] = True
        _pace(vertex, len(graph[vertex]))
        for other in graph[vertex]:
            degrees[other] -= 1
            if degrees[other] == 1 and not gone[other]:
                leaves.append(other)
    return _needed(graph, chosen)


def _needed(graph: Graph, chosen: list[int]) -> list[int]:
    """Gives back to the forest, last first, each chosen vertex that closes no cycle in it."""
    cut = set(chosen)
    leaders = list(range(len(graph)))
    for tree in components(graph, without=chosen):
        for vertex in tree:
            leaders[vertex] = tree[0]
    for vertex in reversed(chosen):
        trees = [leader_of(leaders, other) for other in graph[vertex] if other not in cut]
        if len(set(trees)) == len(trees):
            cut.remove(vertex)
            for leader in trees:
                leaders[leader] = vertex
    return [vertex for vertex in chosen if vertex in cut]


def leader_of(leaders: list[int], vertex: int) -> int:
    """The root of a vertex's tree in a union-find forest."""
    while leaders[vertex] != vertex:
        leaders[vertex] = leaders[leaders[vertex]]
        vertex = leaders[vertex]
    return vertex


def _sorted_neighbours(graph: Graph, order: Iterable[int]) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in graph]
    for vertex in order:
        _pace(vertex, len(graph[vertex]))
        for other in graph[vertex]:
            neighbours[other].append(vertex)
    return neighbours


def _breadth_first(
    neighbours: list[list[int]], roots: Iterable[int], without: Sequence[int] = ()
) -> list[list[int]]:
    seen = [False] * len(neighbours)
    for vertex in without:
        seen[vertex] = True
    found: list[list[int]] = []
    for root in roots:
        if not seen[root]:
            seen[root] = True
            queue = [root]
            for vertex in queue:
                _pace(vertex, len(neighbours[vertex]))
                for other in neighbours[vertex]:
                    if not seen[other]:
                        seen[other] = True
                        queue.append(other)
            found.append(queue)
    return found


ORDERS: Final[dict[str, Callable[[Graph], list[int]]]] = {
    "lexicographic": lexicographic,
    "max-degree": max_degree,
    "min-width": min_width,
    "max-cardinality": max_cardinality,
    "min-bandwidth": min_bandwidth,
    "cycle-cutset": cycle_cutset,
    "pseudo-tree": pseudo_tree_order,
}
