"""Mini-bucket elimination (Dechter and Rish) with moment matching (Flerova and others).

Costs are integers held in floats, and infinity forbids.
"""

import heapq
import math
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from distcsp.model.ordering import primal_graph
from distcsp.reference.bounds.tabulation import UnfitError
from distcsp.reference.engine.store import DomainStore

_WIDEST: Final = 60  # past this induced width, the bounds are too weak to pay


class Factor:
    """A table with an axis for each variable of its scope, in the order of elimination."""

    def __init__(self, scope: list[int], table: NDArray[np.float64]) -> None:
        self.scope = scope
        self.flat: NDArray[np.float64] = table.ravel()
        self.strides: list[int] = [math.prod(table.shape[axis + 1 :]) for axis in range(len(scope))]

    def add_to(self, costs: list[float], variable: int, values: list[int]) -> None:
        """Adds its cost for each value of `variable`. No earlier variable is in its scope."""
        scope = self.scope
        depends = len(scope) > 0 and scope[0] == variable
        offset = 0
        for axis in range(1 if depends else 0, len(scope)):
            offset += self.strides[axis] * values[scope[axis]]
        if depends:
            row: list[float] = self.flat[offset :: self.strides[0]].tolist()
            for value in range(len(costs)):
                costs[value] += row[value]
        else:
            cost: float = self.flat.item(offset)
            for value in range(len(costs)):
                costs[value] += cost


class TreeBucket:
    """A variable in the pseudo-tree. Variables are numbered in the order of elimination."""

    def __init__(self, variable: int, size: int, context: list[int]) -> None:
        self.variable = variable
        self.size = size
        self.context = context  # the ancestors on which its subtree's cost depends
        self.children: list[TreeBucket] = []
        self.factors: list[Factor] = []  # those of the problem whose first variable this is
        # The messages that leave its subtree. Their sum is a lower bound on the subtree's cost.
        self.estimates: list[Factor] = []
        self.exact = False  # that sum is the subtree's least cost


def min_fill(
    sizes: list[int], scopes: list[list[int]], store: DomainStore
) -> list[tuple[int, set[int]]]:
    """Each vertex as it is eliminated, with its neighbours then. The graph must be narrow."""
    graph = primal_graph(len(sizes), scopes)
    scores = [_fill(graph, sizes, vertex, store) for vertex in range(len(sizes))]
    heap = [(scores[vertex], vertex) for vertex in range(len(sizes))]
    heapq.heapify(heap)
    order: list[tuple[int, set[int]]] = []
    while heap:
        score, vertex = heapq.heappop(heap)
        if score != scores[vertex]:
            continue
        neighbours = graph[vertex]
        if len(neighbours) > _WIDEST:
            raise UnfitError
        scores[vertex] = -1.0
        order.append((vertex, neighbours))
        for other in neighbours:
            graph[other] |= neighbours
            graph[other].difference_update((other, vertex))
        for other in neighbours:
            scores[other] = _fill(graph, sizes, other, store)
            heapq.heappush(heap, (scores[other], other))
    return order


def _fill(graph: list[set[int]], sizes: list[int], vertex: int, store: DomainStore) -> float:
    """The edges that elimination would add, and then the size of the table, to break ties."""
    neighbours = graph[vertex]
    if len(neighbours) > _WIDEST:
        return math.inf
    store.spend(5 + len(neighbours) * (4 + len(neighbours) // 4))
    missing, bits = 0, 0.0
    for other in neighbours:
        missing += len(neighbours - graph[other]) - 1
        bits += math.log(sizes[other])
    return missing + bits / 1000


def eliminate(buckets: list[TreeBucket], most_cells: int, store: DomainStore) -> int:
    """Sets the estimates of every bucket but the last, the root. Gives the cells that they hold."""
    sizes = [bucket.size for bucket in buckets]
    for bucket in buckets:
        bucket.estimates = []
    held = 0
    for bucket in buckets[:-1]:
        factors = list(bucket.factors)
        for child in bucket.children:
            store.spend(len(child.estimates))
            for message in child.estimates:
                arrives = message.scope[:1] == [bucket.variable]
                (factors if arrives else bucket.estimates).append(message)
        groups = _partition(factors, sizes, most_cells)
        scopes = [sorted({v for factor in group for v in factor.scope}) for group in groups]
        tables = [_join(groups[i], scopes[i], sizes, store) for i in range(len(groups))]
        if len(groups) > 1:
            _match_moments(tables, scopes, sizes, store)
        for i in range(len(groups)):
            message = Factor(scopes[i][1:], np.asarray(tables[i].min(axis=0)))
            bucket.estimates.append(message)
            held += int(message.flat.size)
        bucket.exact = len(groups) <= 1 and all(child.exact for child in bucket.children)
    return held


def _cells(factor: Factor) -> int:
    return int(factor.flat.size)


def _partition(factors: list[Factor], sizes: list[int], most_cells: int) -> list[list[Factor]]:
    """Largest first, each factor joins the mini-bucket that it enlarges least."""
    groups: list[list[Factor]] = []
    scopes: list[set[int]] = []
    cells: list[int] = []
    for factor in sorted(factors, key=_cells, reverse=True):
        home, least = -1, 0
        for i in range(len(groups)):
            growth = 1
            for variable in factor.scope:
                if variable not in scopes[i]:
                    growth *= sizes[variable]
            if (growth == 1 or cells[i] * growth <= most_cells) and (home < 0 or growth < least):
                home, least = i, growth
        if home < 0:
            groups.append([factor])
            scopes.append(set(factor.scope))
            cells.append(_cells(factor))
        else:
            groups[home].append(factor)
            scopes[home].update(factor.scope)
            cells[home] *= least
    return groups


def _shape(inner: list[int], scope: list[int], sizes: list[int]) -> list[int]:
    return [sizes[variable] if variable in inner else 1 for variable in scope]


def _join(
    group: list[Factor], scope: list[int], sizes: list[int], store: DomainStore
) -> NDArray[np.float64]:
    total: Any = np.zeros([1] * len(scope))
    for factor in reversed(group):  # small ones first, while their sum is still small
        total = total + factor.flat.reshape(_shape(factor.scope, scope, sizes))
        store.spend(100 + (int(total.size) >> 3))
    joined: NDArray[np.float64] = total
    return joined


def _match_moments(
    tables: list[Any], scopes: list[list[int]], sizes: list[int], store: DomainStore
) -> None:
    """Shifts costs until the tables agree on their shared variables. Their sum stays the same."""
    shared = [v for v in scopes[0] if all(v in scope for scope in scopes)]
    marginals: list[Any] = []
    for i in range(len(tables)):
        store.spend(300 + (int(tables[i].size) >> 2))
        others = [axis for axis in range(len(scopes[i])) if scopes[i][axis] not in shared]
        marginals.append(tables[i].min(axis=tuple(others)))
    left: Any = np.sum(marginals, axis=0)
    forbidden = np.isinf(left)
    left = np.where(forbidden, 0.0, left)
    for i in range(len(tables)):
        share = left // (len(tables) - i)
        left = left - share
        shift = np.where(forbidden, np.inf, share - marginals[i])
        tables[i] += shift.reshape(_shape(shared, scopes[i], sizes))
