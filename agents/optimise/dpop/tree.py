"""The tree of buckets, and what it will cost, worked out from the outline alone.

A constraint belongs to the bucket of its first variable to be eliminated. A bucket is kept by an
agent that holds all its constraints, if there is one, so that a table leaves its holder only once
a variable has been minimised out of it. Otherwise the variable's owner keeps the bucket, and each
other holder hands over its own constraints there, from a leaf without a variable.
"""

from typing import Final, NamedTuple, final

from distcsp.caches import forgetful_cache
from distcsp.model.ordering import primal_graph
from distcsp.protocol.local import Edge, Outline

from ..factors import entries_of, factor_edges
from .conditioning import Level
from .min_fill import HUGE, best_elimination

NONE: Final = -1
ENTRIES_PER_MEGABYTE: Final = 2**17
_QUICK_WORK: Final = 2**22  # a pass of this much needs no cheaper one before it
_WORK_RATIO: Final = 8  # between one level and the next
_BUCKET_WORK: Final = 2**15  # the entries that could be added in the time of a bucket's messages


class BucketBrief(NamedTuple):
    """What an agent is told about a bucket that it keeps."""

    id: int  # its variable, or a higher number if it has none
    root: int
    parent_agent: int  # NONE at a root
    children: tuple[tuple[int, int], ...]  # id, agent
    factors: tuple[Edge, ...]


@final
class BucketTree:
    """Pre: no constraint has too many combinations for a table."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        sizes = outline.sizes
        edges = factor_edges(outline)
        graph = primal_graph(len(sizes), [edge.scope for edge in edges])
        self._elimination = best_elimination(graph, sizes)
        self.ranks = [0] * len(sizes)
        for rank, variable in enumerate(self._elimination.order):
            self.ranks[variable] = rank
        # What an exact pass takes, at most. All count the entries of tables.
        self.work = self._elimination.work
        self.largest = max(self._elimination.entries, default=1)
        self.constraint_entries = sum([entries_of(outline, edge) for edge in edges])
        self.entries = self.constraint_entries + sum(self._elimination.entries)
        self.hands_over = False  # some agent sends a constraint as it is to one that lacks it
        self._agents = list(outline.owners)  # of each bucket
        self._parents = list(self._elimination.parents)
        self._edges: list[list[Edge]] = [[] for _ in sizes]
        buckets: list[list[Edge]] = [[] for _ in sizes]
        for edge in edges:
            if edge.scope:
                buckets[min(edge.scope, key=self.ranks.__getitem__)].append(edge)
            else:
                self._add_leaf(outline.holders(edge)[0], NONE, [edge])
        for variable, bucket in enumerate(buckets):
            self._place_bucket(variable, bucket)

    def _place_bucket(self, variable: int, edges: list[Edge]) -> None:
        owner = self._outline.owners[variable]
        holders = [set(self._outline.holders(edge)) for edge in edges]
        common = holders[0].intersection(*holders) if holders else {owner}
        if common:
            self._agents[variable] = owner if owner in common else min(common)
            self._edges[variable] = edges
            if owner not in common:
                self._add_leaf(owner, variable, [])  # where the owner hears its value
            return
        self.hands_over = True
        by_holder: dict[int, list[Edge]] = {}
        for edge in edges:
            by_holder.setdefault(owner if edge.holder is None else edge.holder, []).append(edge)
        self._edges[variable] = by_holder.pop(owner, [])
        for agent, held in by_holder.items():
            self._add_leaf(agent, variable, held)

    def _add_leaf(self, agent: int, parent: int, edges: list[Edge]) -> None:
        self._agents.append(agent)
        self._parents.append(parent)
        self._edges.append(edges)

    def briefs(self) -> tuple[list[BucketBrief], ...]:
        """The buckets of each agent."""
        agents, parents = self._agents, self._parents
        children: list[list[tuple[int, int]]] = [[] for _ in agents]
        for bucket, parent in enumerate(parents):
            if parent != NONE:
                children[parent].append((bucket, agents[bucket]))
        roots = list(range(len(agents)))
        briefs: list[list[BucketBrief]] = [[] for _ in self._outline.agents]
        for bucket in [*reversed(self._elimination.order), *range(len(self.ranks), len(agents))]:
            parent = parents[bucket]
            roots[bucket] = bucket if parent == NONE else roots[parent]
            held = tuple(self._edges[bucket])
            above = NONE if parent == NONE else agents[parent]
            brief = BucketBrief(bucket, roots[bucket], above, tuple(children[bucket]), held)
            briefs[agents[bucket]].append(brief)
        return tuple(briefs)

    def levels(self, most_entries: int, most_in_all: int) -> tuple[Level, ...]:
        """Rising limits on the entries that a bucket sends. The last is all that memory allows."""
        limit = min(most_entries, self.largest)
        room = most_in_all - self.constraint_entries
        while limit > 1 and sum([min(limit, e) for e in self._elimination.entries]) > room:
            limit = limit * 3 // 4
        limits = [limit]
        while limit > 1 and self._work_within(limits[-1]) > _QUICK_WORK:
            limit //= 2
            if self._work_within(limit) * _WORK_RATIO <= self._work_within(limits[-1]):
                limits.append(limit)
        fits = limits[0] == self.largest
        levels = [Level(n, self._work_within(n), fits and n < self.largest) for n in limits]
        return tuple(reversed(levels))

    def _work_within(self, limit: int) -> int:
        pairs = zip(self._elimination.entries, self._outline.sizes, strict=True)
        work = sum([min(limit, entries) * size for entries, size in pairs])
        return min(HUGE, work + _BUCKET_WORK * len(self._agents))


@forgetful_cache(1)
def bucket_tree(outline: Outline) -> BucketTree:
    """The last is kept, because choosing an algorithm and planning it both ask for it."""
    return BucketTree(outline)
