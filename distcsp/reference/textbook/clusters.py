"""Solves a tree of clusters from the leaves up, once for each labelling of the variables outside.

With two variables to a cluster this is directional arc consistency. The tables also carry counts
and least costs, so neither counting nor optimising visits the solutions one by one.
"""

from dataclasses import dataclass
from itertools import islice

from distcsp.model.elimination import Bag
from distcsp.reference.textbook.labelling import Labelling, buckets
from distcsp.reference.textbook.model import CompiledTerm, Restriction
from distcsp.reference.textbook.node_consistent import NodeConsistentModel
from distcsp.reference.textbook.run import Run


@dataclass(slots=True)
class _Summary:
    """Of the ways to label a subtree, given its separator: how many, and the cheapest."""

    cost: int
    own: tuple[int, ...]
    count: int = 0


class _Cluster(Restriction):
    """As a check on its separator, it holds if its subtree can be labelled."""

    def __init__(self, bag: Bag) -> None:
        super().__init__(bag.separator)
        self.own = bag.own
        self.children: list[_Cluster] = []
        self.costs: list[CompiledTerm] = []
        self.table: dict[tuple[int, ...], _Summary] = {}

    def holds(self, values: list[int]) -> bool:
        return self.key(values) in self.table

    def summarise(
        self, model: NodeConsistentModel, outer: Labelling, inner: Labelling, every: bool
    ) -> None:
        """Fills the table. Without `every`, one labelling stands for all of a separator's."""
        self.table = {}
        for key in outer:
            for own in islice(inner, None if every else 1):
                count, cost = 1, model.cost(self.costs)
                for child in self.children:
                    below = child.table[child.key(model.values)]
                    count *= below.count
                    cost += below.cost
                summary = self.table.setdefault(key, _Summary(cost, own))
                if cost < summary.cost:
                    summary.cost, summary.own = cost, own
                summary.count += count
        for child in self.children:
            for summary in child.table.values():
                summary.count = 0  # counts grow as long as the tree is deep, so let go of them


class ClusterTree:
    def __init__(self, run: Run, bags: list[Bag], outside: list[int]) -> None:
        """Every variable is in `outside` or in a bag, and a bag holds the rest of each scope."""
        self._run = run
        model = self._model = run.model
        # An empty root joins the trees of a forest. Parents come before their children.
        self._clusters = [_Cluster(Bag(-1, [], [])), *[_Cluster(bag) for bag in bags]]
        for index, bag in enumerate(bags):
            self._clusters[bag.parent + 1].children.append(self._clusters[index + 1])
        inside = [variable for bag in bags for variable in bag.own]
        due = buckets(inside, model.constraints)
        checks = dict(zip(inside, due[1:], strict=True))
        costs = dict(zip(inside, buckets(inside, model.costs)[1:], strict=True))
        self._conditioning = Labelling(model, outside, due[0])
        self._labellings: list[tuple[_Cluster, Labelling, Labelling]] = []
        for cluster in self._clusters:
            model.spend(20)
            separator, own = cluster.scope, cluster.own
            pruning = [
                check
                for variable in separator
                for check in checks[variable]
                if all(v in separator or v not in checks for v in check.scope)
            ]
            deciding = [check for variable in own for check in checks[variable]]
            inner = Labelling(model, own, [*deciding, *cluster.children])
            self._labellings.append((cluster, Labelling(model, separator, pruning), inner))
            cluster.costs = [cost for variable in own for cost in costs[variable]]
        # The tables keep this from ever backing out of a cluster that it has not solved.
        self._everything = Labelling(model, inside, [*model.constraints, *self._clusters])

    def search(self) -> None:
        run = self._run
        for _ in self._conditioning:
            if self._summarise():
                if run.streaming:
                    for _ in self._everything:
                        run.found()
                else:
                    self._descend()
                    run.found(self._clusters[0].table[()].count)
                if not run.exhaustive:
                    return

    def _summarise(self) -> bool:
        every = self._run.exhaustive and not self._run.streaming
        for cluster, outer, inner in reversed(self._labellings):
            cluster.summarise(self._model, outer, inner, every)
            if not cluster.table:
                return False
        return True

    def _descend(self) -> None:
        model = self._model
        for cluster in self._clusters:
            best = cluster.table[cluster.key(model.values)].own
            for variable, value in zip(cluster.own, best, strict=True):
                model.assign(variable, value)
