"""One bucket's computations: the tables that it sends up, and the value that it chooses.

When the sum of its tables would be too large, it is split into mini-buckets, and the variable is
minimised out of each apart (Dechter and Rish, "Mini-buckets: a general scheme for bounded
inference", 2003). Costs are first shifted between them until they agree on what each value costs
at least (Ihler, Flerova, Dechter and Otten, "Join-graph based cost-shifting schemes", 2012).
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, final

import numpy as np

from ..arrays import Array
from ..factors import Table
from ..tabulation import check_exact
from .tables import Domains, Join, Packed, pack, restrict, supports, unpack


class Util(NamedTuple):
    """What a subtree costs at least, as a function of the variables above it."""

    constant: int | None  # None: the subtree has no solution
    domains: Domains  # the tables run over these; with any other value, it has no solution
    tables: tuple[Packed, ...]


class _WipeOutError(Exception):
    """A variable has no value left."""


@final
class Bucket:
    """Made anew whenever what it is given changes. A leaf has no variable, and `variable` is -1.

    Invariant: for any values above, the constant and tables of `util` add up to no more than the
    least sum of the bucket's inputs, and to exactly that unless it is `split`.
    """

    def __init__(
        self, variable: int, sizes: tuple[int, ...], ranks: tuple[int, ...], room: int
    ) -> None:
        self.variable = variable
        self.util = Util(None, {}, ())
        self.split = False
        self.largest = 0  # the entries of the largest table that it has made
        self._sizes = sizes
        self._ranks = ranks
        self._room = room  # for the entries of all its new tables together
        self._domains: Domains = {}
        self._constant = 0
        self._tables: list[Table] = []  # those with its variable
        self._passed_on: list[Packed] = []  # the others
        self._groups: list[list[Table]] = []  # the mini-buckets

    def compute(
        self, own: list[Table], children: list[Util], context: Domains, limit: int
    ) -> Iterator[int]:
        """Post: `util` is set. No new table has over `limit` entries, unless an input had more."""
        try:
            self._gather(own, children, context)
            yield sum([int(table.costs.size) for table in self._tables])
            groups = self._groups = self._partition(limit)
            self.split = len(groups) > 1
            if self.split:
                yield from self._match_moments(groups)
            results: list[Table] = []
            for group in groups:
                join = Join(group, self._ranks)
                least = np.empty(join.shape[1:])
                yield from join.eliminate(least)
                results.append(Table(join.scope[1:], least))
                self.largest = max(self.largest, int(least.size))
            self._conclude(results)
        except _WipeOutError:
            self._tables, self._groups = [], []

    def _gather(self, own: list[Table], children: list[Util], context: Domains) -> None:
        """Post: every table runs over the values that neither the context nor any input forbids."""
        domains = self._domains = dict(context)
        for table in own:
            _narrow(domains, supports(table))
        for child in children:
            self._add_constant(math.inf if child.constant is None else child.constant)
            _narrow(domains, child.domains)
        for table in own:
            self._sort(restrict(table, {}, domains))
        for child in children:
            touched = {v for v in domains if domains[v] != child.domains.get(v)} | {self.variable}
            for packed in child.tables:
                if touched.isdisjoint(packed[0]):
                    self._passed_on.append(packed)
                else:
                    table = unpack(packed, child.domains, self._sizes)
                    self._sort(restrict(table, child.domains, domains))

    def _sort(self, table: Table) -> None:
        if not table.scope:
            self._add_constant(float(table.costs))
        elif table.scope[0] == self.variable:
            self._tables.append(table)
        else:
            self._passed_on.append(pack(table))

    def _add_constant(self, cost: int | float) -> None:
        if cost == math.inf:
            raise _WipeOutError
        self._constant += int(cost)

    def _partition(self, limit: int) -> list[list[Table]]:
        """The mini-buckets. Their results share the room, so each may get less than the limit."""
        tables = sorted(self._tables, key=lambda table: -int(table.costs.size))
        each = limit
        while True:
            groups: list[list[Table]] = []
            scopes: list[set[int]] = []
            for table in tables:
                others = set(table.scope[1:])
                growths = [
                    (self._entries(others - scope), index)
                    for index, scope in enumerate(scopes)
                    if others <= scope or self._entries(others | scope) <= each
                ]
                if growths:
                    _, index = min(growths)
                    groups[index].append(table)
                    scopes[index] |= others
                else:
                    groups.append([table])
                    scopes.append(others)
            if each <= 1 or sum([self._entries(scope) for scope in scopes]) <= self._room:
                return groups
            each //= 2

    def _entries(self, scope: set[int]) -> int:
        entries = 1
        for variable in scope:
            values = self._domains.get(variable)
            entries *= self._sizes[variable] if values is None else len(values)
        return entries

    def _match_moments(self, groups: list[list[Table]]) -> Iterator[int]:
        """Adds a table over the variable to each group. These add up to 0 for a possible value."""
        marginals = np.full((len(groups), len(self._tables[0].costs)), math.inf)
        for index, group in enumerate(groups):
            yield from Join(group, self._ranks).marginal(marginals[index])
        possible = (marginals < math.inf).all(axis=0)
        marginals[:, ~possible] = 0
        check_exact(2 * float(np.abs(marginals).sum(axis=0).max()))
        total = marginals.sum(axis=0)
        for index, group in enumerate(groups):
            share = (total + index) // len(groups)  # whole numbers that add up to the total
            shift = np.where(possible, share - marginals[index], math.inf)
            group.append(Table((self.variable,), shift))

    def _conclude(self, results: list[Table]) -> None:
        """Sets `util`, without the values that its new tables forbid."""
        before = {v: values for v, values in self._domains.items() if v != self.variable}
        after = dict(before)
        for table in results:
            for variable, places in supports(table).items():
                values: Sequence[int] = before.get(variable) or range(self._sizes[variable])
                _narrow(after, {variable: tuple([values[place] for place in places])})
        touched = {v for v in after if after[v] != before.get(v)}
        stale = [packed for packed in self._passed_on if not touched.isdisjoint(packed[0])]
        self._passed_on = [packed for packed in self._passed_on if touched.isdisjoint(packed[0])]
        for table in [*results, *[unpack(packed, before, self._sizes) for packed in stale]]:
            self._sort(restrict(table, before, after))
        self.util = Util(self._constant, after, tuple(self._passed_on))

    def values_left(self) -> Sequence[int]:
        return self._domains.get(self.variable) or range(self._sizes[self.variable])

    def choose(self, values: dict[int, int]) -> tuple[int, float]:
        """Pre: `values` has the variables of `util`, within its domains.

        Returns the best value, and by how much splitting has made `util` understate its cost.
        """
        if not self._groups:
            return self.values_left()[0], 0.0
        rows = [self._costs(group, values) for group in self._groups]
        total = np.sum(rows, axis=0)
        stated = sum([float(row.min()) for row in rows])
        gap = 0.0 if stated == math.inf else float(total.min()) - stated
        return self.values_left()[int(total.argmin())], gap

    def _costs(self, group: list[Table], values: dict[int, int]) -> Array:
        """The sum of these tables for each value of the variable."""
        return sum([t.costs[(slice(None), *self._places(t.scope[1:], values))] for t in group])

    def _places(self, scope: tuple[int, ...], values: dict[int, int]) -> list[int]:
        domains = self._domains
        return [domains[v].index(values[v]) if v in domains else values[v] for v in scope]


def _narrow(domains: Domains, others: Domains) -> None:
    for variable, values in others.items():
        old = domains.get(variable)
        if old is not None and old != values:
            values = tuple(sorted(set(old).intersection(values)))
        if not values:
            raise _WipeOutError
        domains[variable] = values
