"""A sum of unary and binary cost functions, bounded below by directional soft arc consistency.

Each run starts from the original costs, and moves them along the order of the variables, from the
last to the first, as in full directional arc consistency (Larrosa and Schiex). No move changes any
assignment's total or leaves a negative cost, so what has been gathered is a lower bound. It is
exact on a tree whose parents come before their children.
"""

from distcsp.reference.engine.domain import indices
from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var


class Costs:
    """A variable's own cost for each value, and the functions that it shares with earlier ones."""

    def __init__(self, var: Var) -> None:
        self.var = var
        self.own: list[int] = [0] * var.domain.size
        self.links: list[BinaryCost] = []
        self.live: list[int] = []  # the indices of its values, during a run
        self.moved: list[int] = []  # its costs during a run


class BinaryCost:
    """`matrix[a][b]` is the cost of the earlier variable's value a with the later one's b."""

    def __init__(self, earlier: Costs, matrix: list[list[int]]) -> None:
        self.earlier = earlier
        self.matrix = matrix


class CostSum(Propagator):
    """total = the sum of the costs. The total is wide, and the other variables are not."""

    def __init__(self, total: Var, order: list[Costs]) -> None:
        super().__init__([*[costs.var for costs in order], total])
        self.total = total
        self.order = order
        self.costly = True
        self.idempotent = True
        self._bound = 0
        self._pruned = False

    def propagate(self, store: DomainStore) -> bool:
        self._pruned = True
        while self._pruned:
            self._pruned = False
            if not self._run(store):
                return False
        return True

    def _run(self, store: DomainStore) -> bool:
        self._bound = 0
        free: list[Costs] = []
        for costs in self.order:
            costs.live, costs.moved = indices(costs.var.mask), costs.own.copy()
            if costs.var.size > 1:
                free.append(costs)
        for costs in self.order:
            self._absorb_fixed(store, costs)
        for costs in self.order:
            self._gather(costs)
        if not free:
            return store.fix(self.total, self._bound)
        for i in range(len(free) - 1, -1, -1):
            costs = free[i]
            if not self._prune(store, costs):
                return False
            for index in costs.live:
                if costs.moved[index] == 0:
                    costs.var.preferred = costs.var.domain.value(index)
            for link in costs.links:
                if len(link.earlier.live) > 1:
                    store.spend(len(costs.live) * len(link.earlier.live) >> 1)
                    self._pass_back(costs, link)
            self._gather(costs)
        for costs in free:
            if not self._prune(store, costs):
                return False
        return store.narrow(self.total, self._bound, self.total.high)

    def _absorb_fixed(self, store: DomainStore, costs: Costs) -> None:
        """A function with a fixed variable is a unary one."""
        store.spend(len(costs.links) * len(costs.live))
        for link in costs.links:
            earlier = link.earlier
            if len(earlier.live) == 1:
                row, moved = link.matrix[earlier.live[0]], costs.moved
                for b in costs.live:
                    moved[b] += row[b]
            elif len(costs.live) == 1:
                b, moved = costs.live[0], earlier.moved
                for a in earlier.live:
                    moved[a] += link.matrix[a][b]

    def _gather(self, costs: Costs) -> None:
        """Moves what all its values cost into the bound."""
        moved = costs.moved
        least = moved[costs.live[0]]
        for index in costs.live:
            least = min(least, moved[index])
        if least != 0:
            self._bound += least
            for index in costs.live:
                moved[index] -= least

    def _pass_back(self, costs: Costs, link: BinaryCost) -> None:
        """Charges each earlier value the least that the link and this variable then cost."""
        live, moved, earlier = costs.live, costs.moved, link.earlier
        charges: list[int] = []
        for a in earlier.live:
            row = link.matrix[a]
            least = row[live[0]] + moved[live[0]]
            for b in live:
                least = min(least, row[b] + moved[b])
            charges.append(least)
            earlier.moved[a] += least
        for b in live:
            lent = charges[0] - link.matrix[earlier.live[0]][b]
            for i in range(1, len(charges)):
                lent = max(lent, charges[i] - link.matrix[earlier.live[i]][b])
            moved[b] -= lent
        self._gather(earlier)

    def _prune(self, store: DomainStore, costs: Costs) -> bool:
        slack = self.total.high - self._bound
        kept = 0
        for index in costs.live:
            if costs.moved[index] <= slack:
                kept |= 1 << index
        if kept & costs.var.mask == costs.var.mask:
            return True
        self._pruned = True
        costs.live = indices(kept)
        return store.keep(costs.var, kept)
