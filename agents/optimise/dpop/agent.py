"""The distributed pseudo-tree optimisation procedure (Petcu and Faltings, "A scalable method for
multiagent constraint optimization", 2005), which is bucket elimination carried out by agents.

Each variable has a bucket, and the buckets form a tree. Messages: *util* goes up, with the least
cost of a subtree for each combination of values above it. *value* comes down, with the values that
were chosen. *cost* goes up again, with what they cost. That is one pass, and if no bucket had to be
split, its values are optimal. Otherwise the pass gives a bound and perhaps a solution, and the root
starts another with *context* (see `conditioning`).

Departures: the tree comes from a min-fill order, not from a depth-first search, so a parent need
not be a neighbour (see `tree`). Tables leave out the values that hard constraints forbid. The
paper has one pass and no *cost*. Mini-buckets and contexts take the place of the cycle-cuts of
MB-DPOP, so that a run which is cut short still has a bound.
"""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any, ClassVar, Final, NamedTuple, final

from distcsp.errors import InputError
from distcsp.parameters import Parameter
from distcsp.protocol.agent import Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.local import Edge, Outline
from distcsp.protocol.messages import Field, Kind
from distcsp.protocol.optimiser import Optimiser

from ...common.kinds import kind_number, kind_of
from ...common.slices import WAIT, run_slice
from ..factors import LEAST_ENTRIES, SLICE_ENTRIES, Factors, Table, add_up, real, whole
from ..tabulation import MOST_CELLS, check_sizes
from .bucket import Bucket, Util
from .conditioning import Conditioning, Level
from .tables import Domains
from .tree import ENTRIES_PER_MEGABYTE, NONE, BucketBrief, bucket_tree

# `bucket` is always the lower of the two that talk.
KINDS: Final[tuple[Kind, ...]] = (
    Kind(
        "util",
        "Here is the least cost of my subtree for each choice of the values above it.",
        bucket=Field.NUMBER,
        constant=Field.COSTS,
        domains=Field.DATA,
        tables=Field.COSTS,
    ),
    Kind("same-util", "The least costs of my subtree have not changed.", bucket=Field.NUMBER),
    Kind("value", assignments=Field.ASSIGNMENTS, bucket=Field.NUMBER),
    Kind(
        "cost",
        "With the values chosen, my subtree costs {cost}.",
        bucket=Field.NUMBER,
        cost=Field.COSTS,
        gap=Field.DATA,
    ),
    Kind(
        "context",
        "Start another pass, with at most {limit} entries in a table.",
        bucket=Field.NUMBER,
        domains=Field.DATA,
        limit=Field.NUMBER,
        best=Field.NUMBER,
    ),
)
UTIL: Final[int] = kind_number(KINDS, "util")
SAME_UTIL: Final[int] = kind_number(KINDS, "same-util")
VALUE: Final[int] = kind_number(KINDS, "value")
COST: Final[int] = kind_number(KINDS, "cost")
CONTEXT: Final[int] = kind_number(KINDS, "context")


class Gap(NamedTuple):
    """How far a split bucket has understated the cost of the values chosen."""

    size: int | None  # None: infinitely
    variable: int
    values: tuple[int, ...]  # that the variable has left


@final
class TreeNode:
    """A bucket's place in the tree, and how far it is in the present pass."""

    def __init__(self, brief: BucketBrief, variable: int, limit: int) -> None:
        self.brief = brief
        self.variable = variable
        self.conditioning: Conditioning | None = None  # at a root
        self.own: list[Table] | None = None  # its constraints, once they are tabulated
        self.bucket: Bucket | None = None
        self.utils: dict[int, Util] = {}  # the latest from each child
        self.number = 0  # of the pass
        self.context: Domains = {}  # of its variable, and those of its constraints
        self.limit = limit
        self.stale = True  # `bucket` is not what it would compute now
        self.awaited = len(brief.children)
        self.cost: int | None = None  # of the subtree, as far as it has been heard
        self.gap: Gap | None = None  # the widest in the subtree
        self.chosen: dict[int, dict[int, int]] = {}  # in this pass and in the best, by number


class DPOP(Optimiser):
    """Invariant: every bucket has the values that it chose in the pass that its root calls best."""

    summary: ClassVar[str] = "optimises by dynamic programming, within a bound on memory"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("memory", 512, "the megabytes that all agents' tables may take", low=1),
        Parameter(
            "entries", MOST_CELLS, "the most entries in a table that is sent", low=1, high=2**26
        ),
    )

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        check_sizes(outline, "dpop")
        tree, room = bucket_tree(outline), options["memory"] * ENTRIES_PER_MEGABYTE
        if tree.constraint_entries > room:
            needed = math.ceil(tree.constraint_entries / ENTRIES_PER_MEGABYTE)
            raise InputError(f"the constraints alone take {needed:,} MB as tables; raise -o memory")
        levels = tree.levels(options["entries"], room)
        return Plan((outline.sizes, tuple(tree.ranks), levels), tree.briefs())

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        if any(report.verdict == "unsat" for report in reports):
            return Conclusion("unsat")
        roots = [RootReport(*root) for report in reports for root in report.details[0]]
        best = {root.id: root.best for root in roots}
        values: dict[int, int] = {}
        for report in reports:
            for root, number, chosen in report.details[1]:
                if number == best[root]:
                    values.update(chosen)
        cost, bound = add_up([r.cost for r in roots]), add_up([r.bound for r in roots])
        metrics = {
            "passes": max([root.passes for root in roots], default=0),
            "largest_table": max([report.details[2] for report in reports]),
        }
        return cls.best_found(None if cost is None else values, cost, bound, metrics)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        sizes, ranks, rows = setup.shared
        levels = [Level(*row) for row in rows]
        self._sizes: tuple[int, ...] = sizes
        self._ranks: tuple[int, ...] = ranks
        self._nodes: dict[int, TreeNode] = {}
        self._parents: dict[int, TreeNode] = {}  # of the children of its nodes
        self._roots: list[TreeNode] = []
        for fields in setup.brief:
            brief = BucketBrief(*fields)
            node = TreeNode(brief, brief.id if brief.id < len(sizes) else NONE, levels[0].limit)
            self._nodes[brief.id] = node
            for child, _ in brief.children:
                self._parents[child] = node
            if brief.parent_agent == NONE:
                node.conditioning = Conditioning(levels)
                self._roots.append(node)
        self._room = levels[-1].limit
        self._factors = Factors(setup.problem)
        self._complete: deque[TreeNode] = deque()  # those that wait to be joined, in turn
        self._steps = self._join_in_turn()
        self._largest = 0

    def on_start(self) -> None:
        for node in self._nodes.values():
            self._join_when_complete(node)
        self._work()

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            message = envelope.message
            kind = kind_of(message)
            if kind == UTIL:
                _, child, constant, domains, tables = message
                self.on_util(child, Util(constant, dict(domains), tables))
            elif kind == SAME_UTIL:
                _, child = message
                self.on_util(child, None)
            elif kind == VALUE:
                _, assignments, bucket = message
                values = dict(zip(assignments[::2], assignments[1::2], strict=True))
                self.on_value(self._nodes[bucket], values)
            elif kind == COST:
                _, child, cost, gap = message
                self.on_cost(self._parents[child], cost, None if gap is None else Gap(*gap))
            else:
                _, bucket, domains, limit, best = message
                self.on_context(self._nodes[bucket], dict(domains), limit, best)
        self._work()

    def _work(self) -> None:
        """Gives the buckets that are being computed one slice of time."""
        run_slice(self._steps, SLICE_ENTRIES, LEAST_ENTRIES)
        self.busy = bool(self._complete)
        searches = [root.conditioning for root in self._roots if root.conditioning is not None]
        self.cost_share = add_up([search.cost for search in searches])
        self.bound_share = add_up([search.bound for search in searches])

    def on_util(self, child: int, util: Util | None) -> None:
        """None stands for the one that this child sent last."""
        node = self._parents[child]
        if util is not None:
            node.utils[child], node.stale = util, True
        node.awaited -= 1
        self._join_when_complete(node)

    def _join_when_complete(self, node: TreeNode) -> None:
        if not node.awaited:
            self._complete.append(node)

    def _join_in_turn(self) -> Iterator[int]:
        while True:
            if self._complete:
                yield from self._join(self._complete[0])
                self._complete.popleft()
                yield LEAST_ENTRIES
            else:
                yield WAIT

    def _join(self, node: TreeNode) -> Iterator[int]:
        """Post: the parent has been sent the subtree's util, or the root has acted on it."""
        if node.own is None:
            edges = [Edge(*fields) for fields in node.brief.factors]
            for edge in edges:
                yield from self._factors.tabulate(edge, self._ranks.__getitem__)
            node.own = [self._factors.tables[edge] for edge in edges]
        if node.stale:
            bucket = node.bucket = Bucket(node.variable, self._sizes, self._ranks, self._room)
            utils = [node.utils[child] for child, _ in node.brief.children]
            for entries in bucket.compute(node.own or [], utils, node.context, node.limit):
                self.checks += entries
                yield entries
            self._largest = max(self._largest, bucket.largest)
        self._send_util(node)

    def _send_util(self, node: TreeNode) -> None:
        assert node.bucket is not None
        constant, domains, tables = node.bucket.util
        changed, node.stale = node.stale, False
        if node.conditioning is not None:
            if node.conditioning.is_promising(constant):
                self.on_value(node, {})
            else:
                self._next_pass(node, node.conditioning)
        elif changed:
            message = (UTIL, node.brief.id, constant, tuple(domains.items()), tables)
            self.send(node.brief.parent_agent, message)
        else:
            self.send(node.brief.parent_agent, (SAME_UTIL, node.brief.id))

    def on_value(self, node: TreeNode, values: dict[int, int]) -> None:
        """Pre: `values` has the variables of its util. Post: each child is sent its own."""
        assert node.bucket is not None
        assert node.own is not None
        node.gap = None
        if node.variable != NONE:
            values[node.variable], gap = node.bucket.choose(values)
            if gap > 0:
                node.gap = Gap(whole(gap), node.variable, tuple(node.bucket.values_left()))
        known = self.problem.variables
        node.chosen[node.number] = {
            v: value for v, value in values.items() if v in known and known[v].owner == self.id
        }
        node.cost = add_up([whole(table.at(values)) for table in node.own])
        node.awaited = len(node.brief.children)
        for child, agent in node.brief.children:
            _, domains, tables = node.utils[child]
            needed = {node.variable, *domains, *[v for scope, _ in tables for v in scope]}
            flat = [number for v in sorted(needed) for number in (v, values[v])]
            self.send(agent, (VALUE, tuple(flat), child))
        self._send_cost_when_complete(node)

    def on_cost(self, node: TreeNode, cost: int | None, gap: Gap | None) -> None:
        node.cost = add_up([node.cost, cost])
        if _width(gap) > _width(node.gap):
            node.gap = gap
        node.awaited -= 1
        self._send_cost_when_complete(node)

    def _send_cost_when_complete(self, node: TreeNode) -> None:
        if node.awaited:
            return
        if node.conditioning is None:
            gap = None if node.gap is None else tuple(node.gap)
            self.send(node.brief.parent_agent, (COST, node.brief.id, node.cost, gap))
        else:
            _, variable, values = node.gap or Gap(0, NONE, ())
            node.conditioning.take_solution(node.cost, variable, values)
            self._next_pass(node, node.conditioning)

    def _next_pass(self, root: TreeNode, conditioning: Conditioning) -> None:
        if not conditioning.finished:
            conditioning.advance()
            self.on_context(root, conditioning.context, conditioning.limit, conditioning.best)
        elif conditioning.cost is None:
            self.verdict = "unsat"

    def on_context(self, node: TreeNode, context: Domains, limit: int, best: int) -> None:
        """Post: the subtree has begun the next pass, and keeps only the best pass's values."""
        assert node.bucket is not None
        node.number += 1
        node.chosen = {best: node.chosen[best]} if best >= 0 else {}
        concerned = {node.variable, *[v for table in node.own or [] for v in table.scope]}
        own = {v: values for v, values in context.items() if v in concerned}
        node.stale = own != node.context or (limit > node.limit and node.bucket.split)
        node.context, node.limit = own, limit
        node.awaited = len(node.brief.children)
        for child, agent in node.brief.children:
            self.send(agent, (CONTEXT, child, tuple(context.items()), limit, best))
        self._join_when_complete(node)

    def values(self) -> dict[int, int]:
        latest = [node.chosen[max(node.chosen)] for node in self._nodes.values() if node.chosen]
        return {variable: value for chosen in latest for variable, value in chosen.items()}

    def details(self) -> Any:
        roots = [
            (root.brief.id, search.best, search.cost, search.bound, search.number + 1)
            for root in self._roots
            if (search := root.conditioning) is not None
        ]
        choices = [
            (node.brief.root, number, chosen)
            for node in self._nodes.values()
            for number, chosen in node.chosen.items()
        ]
        return roots, choices, self._largest


class RootReport(NamedTuple):
    id: int
    best: int  # the number of the best pass
    cost: int | None
    bound: int | None
    passes: int


def _width(gap: Gap | None) -> float:
    return 0.0 if gap is None else real(gap.size)
