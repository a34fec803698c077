"""The stops on the CPA's way, and the costs that each works out.

Every variable is a stop. So is an agent that holds a private constraint on another's variable: the
CPA visits it after the constraint's last variable, and it has one value, which only adds that cost.

A constraint must be counted exactly once. A shared one is counted at the first of its variables
that the CPA has not passed, and a private one always at its holder's stop. Variables without values
are minimised out of it. No table has a negative entry, so leaving one out never overstates a cost.
"""

import math
from typing import Any, Final, NamedTuple, final

import numpy as np

from distcsp.model.ordering import components, max_cardinality, primal_graph
from distcsp.protocol.agent import Plan
from distcsp.protocol.local import Edge, LocalProblem, Outline

from ..arrays import Array
from ..factors import Table, add_up, factor_edges, real, whole
from ..tabulation import magnitude

NO_VARIABLE: Final = -1


class Cpa(NamedTuple):
    assignments: tuple[int, ...]
    stamps: tuple[int, ...]  # for each stop passed, how many values it had ever tried
    costs: tuple[int, ...]  # of each prefix, from the empty one

    def values(self) -> dict[int, int]:
        return dict(zip(self.assignments[::2], self.assignments[1::2], strict=True))


def plan_stops(outline: Outline) -> Plan:
    """The stops of a component have consecutive numbers."""
    edges = factor_edges(outline)
    graph = primal_graph(len(outline.sizes), [edge.scope for edge in edges])
    ranks = {variable: rank for rank, variable in enumerate(max_cardinality(graph))}
    held: dict[int, dict[int, list[Edge]]] = {v: {o: []} for v, o in enumerate(outline.owners)}
    routes: list[list[tuple[int, int, list[Edge]]]] = []  # each stop's agent, variable and factors
    for edge in edges:
        if edge.holder is None:
            for variable in edge.scope:
                held[variable][outline.owners[variable]].append(edge)
        elif edge.scope:
            held[max(edge.scope, key=ranks.__getitem__)].setdefault(edge.holder, []).append(edge)
        else:
            routes.append([(edge.holder, NO_VARIABLE, [edge])])
    for component in components(graph):
        routes.append(
            [
                (agent, variable if agent == outline.owners[variable] else NO_VARIABLE, factors)
                for variable in sorted(component, key=ranks.__getitem__)
                for agent, factors in held[variable].items()
            ]
        )
    agents: list[int] = []
    numbers = [0] * len(ranks)
    briefs: list[list[Any]] = [[] for _ in outline.agents]
    for route in routes:
        first = len(agents)
        for agent, variable, factors in route:
            briefs[agent].append((len(agents), first, len(route), variable, factors))
            if variable != NO_VARIABLE:
                numbers[variable] = len(agents)
            agents.append(agent)
    return Plan((tuple(agents), tuple(numbers)), tuple(briefs))


class _CountedTable(NamedTuple):
    """A table, as a stop counts it while the CPA has a certain number of its variables."""

    least_depth: int
    most_depth: int
    scope: tuple[int, ...]  # those variables
    costs: Array  # for their values, and the stop's own
    complete: bool  # no variable has been minimised out


@final
class Stop:
    def __init__(
        self,
        problem: LocalProblem,
        numbers: tuple[int, ...],
        number: int,
        first: int,
        length: int,
        variable: int,
        edges: Any,
    ) -> None:
        self.id = number
        self.first = first  # of its component
        self.length = length  # the stops of its component
        self.depth = number - first
        self.variable = variable
        self.size = 1 if variable == NO_VARIABLE else len(problem.variables[variable].domain)
        self.edges = [Edge(*fields) for fields in edges]
        self.floor = 0  # taken off the tables that end here
        self.spread = 0.0  # the most that those tables can add, short of infinity
        self.best = math.inf  # the least cost of a solution that it has heard of
        self.solution: Cpa | None = None  # at a last stop
        self.ended = False
        self.cpa = Cpa((), (), (0,))
        self.refuted_by = 0  # the length of a prefix of `cpa` that refutes all the values given up
        # At a first stop: what each stop has reported, and the sums once all have.
        self.reports: list[tuple[int, int, int | None]] = []
        self.all_floors: int | None = None
        self.all_estimates = 0.0
        self._numbers = numbers
        self._parts: list[_CountedTable] = []
        self._newest: tuple[int, ...] = ()  # the newest stamps that it has seen
        self._stamp = 0
        self.waiting = False  # its value is in a CPA that may still be alive
        self._untried: list[int] = []  # the cheapest last
        self._value = 0
        # By prefix of `cpa` and by value: the cost with the tables that end here, and with all.
        self._added: Array = None
        self._least: Array = None
        self._bounds: Array = None  # for each prefix, with the present value and the estimates

    def add(self, table: Table, floor: int, private: bool) -> None:
        """Pre: its axes are in the order of the stops."""
        earlier = [v for v in table.scope if self._numbers[v] < self.id]
        costs = table.costs.reshape([*table.costs.shape[: len(earlier)], self.size, -1])
        complete: bool = costs.shape[-1] == 1
        if complete:
            self.floor += floor
            self.spread += magnitude(costs)
        costs, most = costs.min(axis=-1), self.depth
        while True:
            least = self._depth_with(earlier)
            self._parts.append(_CountedTable(least, most, tuple(earlier), costs, complete))
            if not private or not earlier:
                return
            earlier.pop()
            costs, most, complete = costs.min(axis=-2), least - 1, False

    def _depth_with(self, variables: list[int]) -> int:
        """The length of the shortest CPA that has them all. Pre: they are in order."""
        return self._numbers[variables[-1]] - self.first + 1 if variables else 0

    def hears(self, stamps: tuple[int, ...]) -> bool:
        """False if they are obsolete. If they are news, so is the CPA that this stop has."""
        if stamps < self._newest[: len(stamps)]:
            return False
        if stamps > self._newest:
            self._newest, self.waiting = stamps, False
        return True

    def estimate(self, values: dict[int, int], depth: int) -> tuple[tuple[int, int | None], ...]:
        """What it must add to a CPA, as the rise that each prefix brings, with None for infinity.

        Every prefix is taken together with the CPA's last value, which is the asker's.
        """
        rows: dict[int, Array] = {}
        for part in self._parts:
            if part.least_depth <= depth <= part.most_depth:
                others = part.scope[:-1] if part.least_depth == depth else part.scope
                prefix = self._depth_with(list(others))
                row = part.costs[tuple([values[variable] for variable in part.scope])]
                rows[prefix] = rows[prefix] + row if prefix in rows else row
        rises: list[tuple[int, int | None]] = []
        total: Array = 0
        before = 0.0
        for prefix in sorted(rows):
            total = total + rows[prefix]
            least = float(total.min())
            if least > before:
                rises.append((prefix, whole(least - before)))
                before = least
        return tuple(rises)

    def take(self, cpa: Cpa) -> int:
        """Post: every value is untried. Returns the checks made."""
        self.cpa, self.refuted_by = cpa, 0
        values = cpa.values()
        added, ahead = np.zeros((2, self.depth + 1, self.size))
        for part in self._parts:
            if part.most_depth == self.depth:
                row = part.costs[tuple([values[variable] for variable in part.scope])]
                (added if part.complete else ahead)[part.least_depth] += row
        self._added = np.array(cpa.costs)[:, None] + added.cumsum(axis=0)
        self._least = self._added + ahead.cumsum(axis=0)
        self._untried = self._least[-1].argsort(kind="stable")[::-1].tolist()
        return self.size * len(self.edges)

    def next_value(self) -> Cpa | None:
        """The CPA with the next value that could lead to a better solution, if there is one."""
        while self._untried:
            value = self._value = self._untried.pop()
            if not self._refutes(self._least[:, value]):
                self._stamp += 1
                self.waiting, self._bounds = True, self._added[:, value].copy()
                assignments, stamps, costs = self.cpa
                own = () if self.variable == NO_VARIABLE else (self.variable, value)
                cost = int(self._bounds[-1])
                return Cpa(assignments + own, (*stamps, self._stamp), (*costs, cost))
        return None

    def is_current(self, stamp: int) -> bool:
        return self.waiting and stamp == self._stamp

    def is_refuted_with(self, rises: tuple[Any, ...]) -> bool:
        """Adds a later stop's estimate to the bounds of the present value."""
        for prefix, rise in rises:
            self._bounds[prefix:] += real(rise)
        return self._refutes(self._bounds)

    def _refutes(self, bounds: Array) -> bool:
        """Takes a value's bound under each prefix, and notes the shortest that refutes it."""
        if bounds[-1] < self.best:
            return False
        self.refuted_by = max(self.refuted_by, int(bounds.searchsorted(self.best)))
        return True

    def bound(self) -> int | None:
        """At a first stop: no solution costs less, because its values come cheapest first."""
        least = self.best
        if self.waiting and self.all_estimates < math.inf:
            rise = float(self._least[-1, self._value] - self._least[-1].min())
            least = min(least, self.all_estimates + rise)
        return add_up([self.all_floors, whole(least)])
