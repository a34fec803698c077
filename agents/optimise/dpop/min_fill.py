"""Orders of elimination that keep tables small.

The min-fill heuristic eliminates the variable whose neighbours lack the fewest edges among them.
Its result depends much on ties, so it is run several times (Kask, Gelfand, Otten and Dechter,
"Pushing the power of stochastic greedy ordering schemes for inference in graphical models", 2011).
"""

import heapq
import math
import random
from collections.abc import Sequence
from typing import Final, NamedTuple, final

from distcsp.model.ordering import Graph
from distcsp.progress import check_time

HUGE: Final = 2**60  # a count of entries stops here
_MOST_SCORED: Final = 30  # neighbours; with more, a variable is judged by their number alone
_MOST_JOINED: Final = 100  # neighbours; once all have more, the rest count as a clique
_MOST_TRIES: Final = 200
_MOST_EFFORT: Final = 1_000_000  # operations on sets, over all tries
_ENTRIES_PER_EFFORT: Final = 300  # that numpy adds up in the time of one such operation


class Elimination(NamedTuple):
    order: list[int]  # the first is eliminated first
    parents: list[int]  # of each variable: the first of its separator to be eliminated, or -1
    entries: list[int]  # of each variable: the combinations of its separator's values
    work: int  # the entries that are added up in all


def best_elimination(graph: Graph, sizes: Sequence[int]) -> Elimination:
    """Tries until further tries would take longer than the work that they could save."""
    rng = random.Random(0)
    best: Elimination | None = None
    effort = 0
    for attempt in range(_MOST_TRIES):
        greedy = _MinFill(graph, sizes, rng, attempt)
        found = greedy.run()
        if best is None or found.work < best.work:
            best = found
        effort += greedy.effort
        if effort > min(_MOST_EFFORT, best.work // _ENTRIES_PER_EFFORT) or best.work >= HUGE:
            break
    assert best is not None
    return best


@final
class _MinFill:
    """Odd attempts weigh each missing edge by its domains. Later ones blur the scores too."""

    def __init__(
        self, graph: Graph, sizes: Sequence[int], rng: random.Random, attempt: int
    ) -> None:
        self.effort = 0
        self._graph = [set(neighbours) for neighbours in graph]
        self._sizes = list(sizes)
        self._weighted = attempt % 2 == 1 and len(set(sizes)) > 1
        self._blur = 0.0 if attempt < 4 else 0.5
        self._rng = rng

    def run(self) -> Elimination:
        graph = self._graph
        scores = {variable: self._score(variable) for variable in range(len(graph))}
        heap = list(scores.values())
        heapq.heapify(heap)
        order: list[int] = []
        while heap:
            score = heapq.heappop(heap)
            variable = score[-1]
            if scores.get(variable) != score:
                continue
            if len(graph[variable]) > _MOST_JOINED:
                break
            del scores[variable]
            order.append(variable)
            for other in self._eliminate(variable):
                scores[other] = self._score(other)
                heapq.heappush(heap, scores[other])
        return self._tree(order, sorted(scores, key=lambda variable: len(graph[variable])))

    def _score(self, variable: int) -> tuple[float, float, int]:
        neighbours = self._graph[variable]
        if len(neighbours) > _MOST_SCORED:
            return math.inf, float(len(neighbours)), variable
        check_time()
        self.effort += len(neighbours) + 2
        fill = 0
        for other in neighbours:
            missing = neighbours - self._graph[other]
            if self._weighted:
                fill += self._sizes[other] * sum([self._sizes[v] for v in missing if v != other])
            else:
                fill += len(missing) - 1
        draw: float = self._rng.random()
        return fill * (1 + self._blur * draw), self._entries(variable) * (1 + draw), variable

    def _eliminate(self, variable: int) -> set[int]:
        """Leaves its separator in `_graph`, and returns the variables whose scores change."""
        check_time()
        graph, neighbours = self._graph, self._graph[variable]
        changed = set(neighbours)
        for other in neighbours:
            graph[other].discard(variable)
        for other in neighbours:
            added = neighbours - graph[other]
            added.discard(other)
            if len(neighbours) <= _MOST_SCORED:
                for end in added:
                    changed |= graph[other] & graph[end]
            graph[other] |= added
            self.effort += len(added) + 1
        return changed

    def _entries(self, variable: int) -> int:
        return min(HUGE, math.prod([self._sizes[other] for other in self._graph[variable]]))

    def _tree(self, order: list[int], clique: list[int]) -> Elimination:
        ranks = {variable: rank for rank, variable in enumerate(order + clique)}
        parents, entries = [-1] * len(ranks), [1] * len(ranks)
        for variable in order:
            parents[variable] = min(self._graph[variable], key=ranks.__getitem__, default=-1)
            entries[variable] = self._entries(variable)
        for index in range(len(clique) - 2, -1, -1):
            parent = parents[clique[index]] = clique[index + 1]
            entries[clique[index]] = min(HUGE, entries[parent] * self._sizes[parent])
        work = sum([count * size for count, size in zip(entries, self._sizes, strict=True)])
        return Elimination(order + clique, parents, entries, work)
