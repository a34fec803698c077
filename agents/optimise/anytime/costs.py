"""The evaluator of MGM, Max-Sum and DSA with costs (see `local_search.cycles`). It finds the best
cycle as Zivan, Okamoto and Peled do ("Explorative anytime local search for distributed constraint
optimization", 2014).

The agents of a connected component form a breadth-first tree. First *range* goes up it, with the
least and the most that each subtree can cost, and *penalty* comes down: a cost above any
solution's, which then stands for infinity. In each cycle an agent tells its neighbours its values
(*ok*), and *cost* adds up the cycle's cost on its way to the root, which notes the best cycle.
Exactly one agent counts each constraint.

A variable's *row* is the cost of each of its values, while all others keep theirs. An owner cannot
work this out for a constraint that is private to another agent. If the problem has any such, each
cycle of MGM and DSA has one more exchange, in which holders send the owners their *rows*.

Departures: a root stops at the bound, or once the search has settled.
"""

import math
from collections.abc import Generator, Iterator
from typing import Any, ClassVar, Final, NamedTuple

import numpy as np

from distcsp.model.ordering import components
from distcsp.protocol.agent import Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.local import Edge, Outline
from distcsp.protocol.messages import Field, Kind
from distcsp.protocol.optimiser import Optimiser

from ...common.kinds import kind_number, kind_of
from ...local_search.cycles import Cycles, Needs, agent_graph, plan_needs, values_at
from ..arrays import Array
from ..factors import (
    LEAST_ENTRIES,
    SLICE_ENTRIES,
    Factors,
    Table,
    add_up,
    check_all_sizes,
    factor_edges,
)
from ..tabulation import check_exact, magnitude

KINDS: Final[tuple[Kind, ...]] = (
    Kind(
        "range",
        "My subtree costs {floor}, and between {bound} and {spread} more.",
        floor=Field.NUMBER,
        bound=Field.NUMBER,
        spread=Field.NUMBER,
    ),
    Kind("penalty", "A broken hard constraint costs {penalty}.", penalty=Field.NUMBER),
    Kind("ok", assignments=Field.ASSIGNMENTS),
    Kind(
        "cost",
        "In cycle {cycle}, my subtree costs {cost} above its floor.",
        cycle=Field.NUMBER,
        cost=Field.NUMBER,
    ),
)
ROW_KINDS: Final[tuple[Kind, ...]] = (
    *KINDS,
    Kind("rows", "Here is what your values cost under my private constraints.", rows=Field.COSTS),
)
RANGE: Final[int] = kind_number(KINDS, "range")
PENALTY: Final[int] = kind_number(KINDS, "penalty")
OK: Final[int] = kind_number(KINDS, "ok")
COST: Final[int] = kind_number(KINDS, "cost")
ROWS: Final[int] = kind_number(ROW_KINDS, "rows")

NO_PARENT: Final = -1
_MOST_COST: Final = 2**62  # a message can carry it, and it is above every penalty


class AgentBrief(NamedTuple):
    root: int
    parent: int
    children: tuple[int, ...]
    needs: Needs
    edges: tuple[Edge, ...]  # the factors that it holds, or that have a variable of its own


class AnytimeSearch(Optimiser):
    complete: ClassVar[bool] = False

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        check_all_sizes(outline, "this algorithm")
        edges = factor_edges(outline)
        graph = agent_graph(outline, edges)
        needs = plan_needs(outline, edges, graph)
        concerns: list[list[Edge]] = [[] for _ in graph]
        for edge in edges:
            for agent in outline.parties(edge):
                concerns[agent].append(edge)
        briefs: dict[int, AgentBrief] = {}
        for component in components(graph):  # in breadth-first order
            places = {agent: place for place, agent in enumerate(component)}
            parents = {a: min(graph[a], key=places.__getitem__) for a in component[1:]}
            for agent in component:
                briefs[agent] = AgentBrief(
                    component[0],
                    parents.get(agent, NO_PARENT),
                    tuple([a for a in needs[agent] if parents.get(a) == agent]),
                    needs[agent],
                    tuple(concerns[agent]),
                )
        private = any(outline.parties(e) != outline.holders(e) for e in edges)
        return Plan(private, tuple([briefs[agent] for agent in range(len(graph))]))

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        logs = [CycleLog(*report.details) for report in reports]
        values: dict[int, int] = {}
        for log in logs:
            values.update(values_at(log.moves, logs[log.root].best_cycle))
        cost, bound = add_up([log.cost for log in logs]), add_up([log.bound for log in logs])
        return cls.best_found(values, cost, bound, {"cycles": max([log.cycles for log in logs])})

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.brief = AgentBrief(*setup.brief)
        self.cycles = Cycles(self, setup, self.brief.needs)
        self.edges = [Edge(*fields) for fields in self.brief.edges]
        self.sizes = {variable.id: len(variable.domain) for variable in setup.problem.own}
        # What it holds. The least entry of each is 0, and the penalty stands for infinity.
        self._tables: list[Table] = []
        self.counted: list[Table] = []
        # For its own variables, and for others' in its private constraints:
        self.tables_of: dict[int, list[Table]] = {variable: [] for variable in self.sizes}
        self.rows: dict[int, list[float]] = {}  # of its own variables
        self._private: bool = setup.shared
        self._held_rows: dict[int, list[float]] = {}  # as far as its own tables tell
        self._dependents: dict[int, set[int]] = {}  # the rows that a variable's value bears on
        self._costs: dict[int, list[int]] = {}  # by cycle: its own, and those of subtrees
        self._floor = 0
        self._penalty = 0
        self._best_cycle = 0
        self._best_cost = _MOST_COST + 1
        self._last_cost = -1
        self._unchanged = 0
        if self.brief.parent != NO_PARENT:
            self.cost_share = self.bound_share = 0

    def prepare(self) -> None:
        """The tables are ready, and the first cycle is about to begin."""

    def decide(self) -> Iterator[int]:
        raise NotImplementedError

    def has_settled(self, unchanged: int) -> bool:
        """Whether a root should stop, when this many cycles in a row have not changed the cost."""
        return False

    def on_start(self) -> None:
        self.on_messages([])

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            if kind_of(envelope.message) == COST:
                _, cycle, cost = envelope.message
                self.on_cost(cycle, cost)
            else:
                self.cycles.deliver(envelope)
        self.busy = self.cycles.resume(SLICE_ENTRIES, LEAST_ENTRIES)

    def set_up(self) -> Iterator[int]:
        factors = Factors(self.problem)
        for edge in self.edges:
            if edge.holder in (None, self.id):
                yield from factors.tabulate(edge, int)
                self._hold(edge, factors.tables[edge])
        yield from self._agree_on_penalty()
        self.prepare()

    def _hold(self, edge: Edge, table: Table) -> None:
        self._tables.append(table)
        least = table.subtract_least()
        if edge.holder is not None or edge.scope[0] in self.sizes:
            self.counted.append(table)
            self._floor += least
        for variable in edge.scope:
            if variable in self.sizes or edge.holder is not None:
                self.tables_of.setdefault(variable, []).append(table)
                for other in edge.scope:
                    if other != variable:
                        self._dependents.setdefault(other, set()).add(variable)

    def _agree_on_penalty(self) -> Iterator[int]:
        """Post: no table has an infinite entry, and a root has its component's bound."""
        cycles, parent, children = self.cycles, self.brief.parent, self.brief.children
        bound = _simple_bound(self.counted)
        spread = sum([int(magnitude(table.costs)) for table in self.counted])
        yield from cycles.receive(RANGE, len(children))
        for _, floor, least, most in cycles.received.values():
            self._floor, bound, spread = self._floor + floor, bound + least, spread + most
        check_exact(float(abs(self._floor) + spread))
        if parent == NO_PARENT:
            self._penalty, self.bound_share = spread + 1, self._floor + bound
        else:
            self.send(parent, (RANGE, self._floor, bound, spread))
            yield from cycles.receive(PENALTY, 1)
            _, self._penalty = cycles.received[parent]
        for child in children:
            self.send(child, (PENALTY, self._penalty))
        for table in self._tables:
            table.costs = np.minimum(table.costs, self._penalty)

    def evaluate(self) -> Generator[int, None, int]:
        cycles = self.cycles
        cycles.announce(OK, cycles.view)
        yield from cycles.receive(OK, len(cycles.needs))
        cycles.update_view()
        self.checks += len(self.counted)
        self.on_cost(cycles.cycle, sum([int(table.at(cycles.view)) for table in self.counted]))
        return LEAST_ENTRIES * len(self._tables)

    def on_cost(self, cycle: int, cost: int) -> None:
        """Post: once the whole subtree has counted a cycle, the parent or the record has it."""
        parts = self._costs.setdefault(cycle, [])
        parts.append(cost)
        if len(parts) <= len(self.brief.children):
            return
        total = min(sum(self._costs.pop(cycle)), _MOST_COST)
        if self.brief.parent != NO_PARENT:
            self.send(self.brief.parent, (COST, cycle, total))
            return
        self._unchanged = self._unchanged + 1 if total == self._last_cost else 0
        self._last_cost = total
        if total < self._best_cost:
            self._best_cycle, self._best_cost = cycle, total
            self.cost_share = self._floor + total if total < self._penalty else None
        if self.cost_share == self.bound_share or self.has_settled(self._unchanged):
            self.cycles.stopped = True

    def update_rows(self) -> Iterator[int]:
        """Post: `rows` is right for this cycle's values."""
        stale = set() if self._held_rows else set(self.tables_of)
        for variable in self.cycles.changed:
            stale.update(self._dependents.get(variable, ()))
        self.cycles.changed.clear()
        for variable in stale:
            row = np.zeros(len(self.problem.variables[variable].domain))
            for table in self.tables_of[variable]:
                row += self.section(table, (variable,))
            self._held_rows[variable] = row.tolist()
            self.checks += len(row) * len(self.tables_of[variable])
        self.rows = {variable: self._held_rows[variable] for variable in self.sizes}
        if self._private:
            yield from self._exchange_rows()

    def _exchange_rows(self) -> Iterator[int]:
        items: dict[int, list[Any]] = {}
        for variable in self.tables_of:
            if variable not in self.sizes:
                self.address(items, variable, (variable, tuple(self._held_rows[variable])))
        heard = yield from self.cycles.exchange(ROWS, items)
        for variable, row in heard:
            self.rows[variable] = [a + b for a, b in zip(self.rows[variable], row, strict=True)]

    def address(self, items: dict[int, list[Any]], variable: int, item: Any) -> None:
        """Adds an item for the variable's owner to those of an exchange."""
        items.setdefault(self.problem.variables[variable].owner, []).append(item)

    def section(self, table: Table, free: tuple[int, ...]) -> Array:
        """Its costs when the other variables keep their values."""
        view = self.cycles.view
        return table.costs[tuple([slice(None) if v in free else view[v] for v in table.scope])]

    def cost_and_gain(self, variable: int) -> tuple[float, float]:
        """What its present value costs, and how much of that a best value would save."""
        row = self.rows[variable]
        cost = row[self.cycles.view[variable]]
        return cost, cost - min(row)

    def best_value(self, variable: int) -> int:
        """A value of least cost: the preferred, even if it has it, or else another at random."""
        row, present = self.rows[variable], self.cycles.view[variable]
        least = min(row)
        best = [value for value, cost in enumerate(row) if cost == least and value != present]
        preferred = self.problem.variables[variable].preferred
        if preferred is not None and row[preferred] == least:
            best = [preferred]
        return self.cycles.random.choice(best) if best else present

    def values(self) -> dict[int, int]:
        return self.cycles.values()

    def details(self) -> Any:
        root, cycle, moves = self.brief.root, self.cycles.cycle, tuple(self.cycles.moves)
        return root, cycle, moves, self._best_cycle, self.cost_share, self.bound_share


class CycleLog(NamedTuple):
    root: int
    cycles: int
    moves: tuple[tuple[int, int, int], ...]
    best_cycle: int  # at a root
    cost: int | None
    bound: int | None


def _simple_bound(tables: list[Table]) -> int:
    """Tables with the same first variable must agree on its value, but on nothing else."""
    rows: dict[int, Array] = {}
    for table in tables:
        if table.scope:
            row = table.costs.reshape(len(table.costs), -1).min(axis=1)
            rows[table.scope[0]] = rows.get(table.scope[0], 0) + row
    leasts = [float(row.min()) for row in rows.values()]
    return sum([int(least) for least in leasts if least < math.inf])
