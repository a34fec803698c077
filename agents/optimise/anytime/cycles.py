"""What MGM, DSA and Max-Sum share: cycles in step with the neighbours, and the best assignment seen
(Zivan, Okamoto and Peled, "Explorative anytime local search for distributed constraint
optimization", 2014).

The agents of a connected component form a breadth-first tree. First *range* goes up it, with the
least and the most that each subtree can cost, and *penalty* comes down: a cost above any
solution's, which then stands for infinity. In each cycle an agent tells its neighbours its values
(*ok*), and *cost* adds up the cycle's cost on its way to the root, which notes the best cycle.
Exactly one agent counts each constraint.

Departures: agents log their moves, and `conclude` replays the best cycle, so that a run may be cut
short anywhere. A root stops at the bound, or once the search has settled, and its neighbours are
left waiting.
"""

import math
import random
from collections import deque
from collections.abc import Iterator
from typing import Any, ClassVar, Final, NamedTuple

import numpy as np
from mypy_extensions import mypyc_attr

from distcsp.model.ordering import components, primal_graph
from distcsp.protocol.agent import Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.local import Edge, Outline
from distcsp.protocol.messages import Field, Kind, Message
from distcsp.protocol.optimiser import Optimiser

from ...common.kinds import kind_number, kind_of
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
    Kind("range", floor=Field.NUMBER, bound=Field.NUMBER, spread=Field.NUMBER),
    Kind("penalty", penalty=Field.NUMBER),
    Kind("ok", assignments=Field.ASSIGNMENTS),
    Kind("cost", cycle=Field.NUMBER, cost=Field.NUMBER),
)
RANGE: Final[int] = kind_number(KINDS, "range")
PENALTY: Final[int] = kind_number(KINDS, "penalty")
OK: Final[int] = kind_number(KINDS, "ok")
COST: Final[int] = kind_number(KINDS, "cost")

WAIT: Final = -1  # what a procedure yields when it needs a message; otherwise, the work just done
NO_PARENT: Final = -1
_MOST_COST: Final = 2**62  # a message can carry it, and it is above every penalty


class AgentBrief(NamedTuple):
    root: int
    parent: int
    children: tuple[int, ...]
    needs: tuple[tuple[int, tuple[int, ...]], ...]  # each neighbour, and the variables it needs
    edges: tuple[Edge, ...]  # the factors that it holds, or that have a variable of its own


@mypyc_attr(allow_interpreted_subclasses=True)
class AnytimeSearch(Optimiser):
    """The search is one procedure, written as a generator, which `on_messages` resumes.

    Invariant: all agents make the same exchanges in the same order, and channels keep their order,
    so the first message waiting from a neighbour belongs to the present exchange.
    """

    complete: ClassVar[bool] = False

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        check_all_sizes(outline, "this algorithm")
        edges = factor_edges(outline)
        graph = primal_graph(len(outline.agents), [outline.parties(edge) for edge in edges])
        needs: list[dict[int, set[int]]] = [{a: set() for a in sorted(near)} for near in graph]
        concerns: list[list[Edge]] = [[] for _ in graph]
        for edge in edges:
            for agent in outline.parties(edge):
                concerns[agent].append(edge)
                for variable in edge.scope:
                    if outline.owners[variable] != agent:
                        needs[outline.owners[variable]][agent].add(variable)
        briefs: dict[int, AgentBrief] = {}
        for component in components(graph):  # in breadth-first order
            places = {agent: place for place, agent in enumerate(component)}
            parents = {a: min(graph[a], key=places.__getitem__) for a in component[1:]}
            for agent in component:
                briefs[agent] = AgentBrief(
                    component[0],
                    parents.get(agent, NO_PARENT),
                    tuple([a for a in needs[agent] if parents.get(a) == agent]),
                    tuple([(a, tuple(sorted(wanted))) for a, wanted in needs[agent].items()]),
                    tuple(concerns[agent]),
                )
        private = any(outline.parties(e) != outline.holders(e) for e in edges)
        return Plan(private, tuple([briefs[agent] for agent in range(len(graph))]))

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        logs = [CycleLog(*report.details) for report in reports]
        values: dict[int, int] = {}
        for log in logs:
            for index in range(0, len(log.moves), 3):
                if log.moves[index] <= logs[log.root].best_cycle:
                    values[log.moves[index + 1]] = log.moves[index + 2]
        cost, bound = add_up([log.cost for log in logs]), add_up([log.bound for log in logs])
        return cls.best_found(values, cost, bound, {"cycles": max([log.cycles for log in logs])})

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.brief = AgentBrief(*setup.brief)
        self.random = random.Random(setup.seed)
        self.needs: dict[int, tuple[int, ...]] = dict(self.brief.needs)
        self.edges = [Edge(*fields) for fields in self.brief.edges]
        self.sizes = {variable.id: len(variable.domain) for variable in setup.problem.own}
        self.view: dict[int, int] = {}  # its own values too
        self.changed: set[int] = set()  # the variables of the view, until a subclass clears it
        # What it holds. The least entry of each is 0, and the penalty stands for infinity.
        self.tables: dict[Edge, Table] = {}
        self.counted: list[Table] = []
        self.received: dict[int, Message] = {}  # in the last exchange, by sender
        self._cycle = 0
        self._limit: int = setup.options["cycles"]
        self._moves: list[int] = []  # cycle, variable, value, ...
        self._mail: dict[int, deque[Message]] = {agent: deque() for agent in self.needs}
        self._costs: dict[int, list[int]] = {}  # by cycle: its own, and those of subtrees
        self._floor = 0
        self._penalty = 0
        self._best_cycle = 0
        self._best_cost = _MOST_COST + 1
        self._last_cost = -1
        self._unchanged = 0
        self._stopped = False
        self._procedure = self._search()
        if self.brief.parent != NO_PARENT:
            self.cost_share = self.bound_share = 0
        for own in setup.problem.own:
            drawn = self.random.randrange(len(own.domain))
            self.move(own.id, drawn if own.preferred is None else own.preferred)

    def prepare(self) -> None:
        """The tables are ready, and the first cycle is about to begin."""

    def decide(self) -> Iterator[int]:
        """The view has this cycle's values. Makes its exchanges, and then its moves."""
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
                self._mail[envelope.sender].append(envelope.message)
        done = work = 0
        while not self._stopped and work != WAIT and done < SLICE_ENTRIES:
            work = next(self._procedure, WAIT)
            done += max(work, LEAST_ENTRIES)
        self.busy = work != WAIT and not self._stopped

    def _search(self) -> Iterator[int]:
        yield from self._tabulate()
        yield from self._agree_on_penalty()
        self.prepare()
        while True:
            yield from self._exchange_values()
            self.checks += len(self.counted)
            self.on_cost(self._cycle, sum([int(table.at(self.view)) for table in self.counted]))
            self._cycle += 1
            if self._cycle >= self._limit:
                return
            yield LEAST_ENTRIES * len(self.tables)
            yield from self.decide()

    def _tabulate(self) -> Iterator[int]:
        factors = Factors(self.problem)
        for edge in self.edges:
            if edge.holder in (None, self.id):
                yield from factors.tabulate(edge, int)
                table = self.tables[edge] = factors.tables[edge]
                least = table.subtract_least()
                if edge.holder is not None or edge.scope[0] in self.sizes:
                    self.counted.append(table)
                    self._floor += least

    def _agree_on_penalty(self) -> Iterator[int]:
        """Post: no table has an infinite entry, and a root has its component's bound."""
        parent, children = self.brief.parent, list(self.brief.children)
        bound = _simple_bound(self.counted)
        spread = sum([int(magnitude(table.costs)) for table in self.counted])
        yield from self._receive(children)
        for _, floor, least, most in self.received.values():
            self._floor, bound, spread = self._floor + floor, bound + least, spread + most
        check_exact(float(abs(self._floor) + spread))
        if parent == NO_PARENT:
            self._penalty, self.bound_share = spread + 1, self._floor + bound
        else:
            self.send(parent, (RANGE, self._floor, bound, spread))
            yield from self._receive([parent])
            _, self._penalty = self.received[parent]
        for child in children:
            self.send(child, (PENALTY, self._penalty))
        for table in self.tables.values():
            table.costs = np.minimum(table.costs, self._penalty)

    def _exchange_values(self) -> Iterator[int]:
        view = self.view
        flat = {a: [n for v in wanted for n in (v, view[v])] for a, wanted in self.needs.items()}
        for agent, numbers in flat.items():
            self.send(agent, (OK, tuple(numbers)))
        yield from self._receive(list(self.needs))
        for _, assignments in self.received.values():
            for variable, value in zip(assignments[::2], assignments[1::2], strict=True):
                if view.get(variable) != value:
                    view[variable] = value
                    self.changed.add(variable)

    def exchange(self, kind: int, items: dict[int, list[Any]], heard: list[Any]) -> Iterator[int]:
        """Sends every neighbour its items, even none. `heard` gets all that are for this agent."""
        for agent in self.needs:
            self.send(agent, (kind, tuple(items.get(agent, ()))))
        yield from self._receive(list(self.needs))
        heard += items.get(self.id, ())
        for _, theirs in self.received.values():
            heard += theirs

    def _receive(self, senders: list[int]) -> Iterator[int]:
        self.received = {}
        for sender in senders:
            while not self._mail[sender]:
                yield WAIT
            self.received[sender] = self._mail[sender].popleft()

    def move(self, variable: int, value: int) -> None:
        """Takes effect in the next cycle."""
        if self.view.get(variable) != value:
            self.view[variable] = value
            self.changed.add(variable)
            self._moves += [self._cycle, variable, value]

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
            self._stopped = True

    def values(self) -> dict[int, int]:
        return {variable: self.view[variable] for variable in self.sizes}

    def details(self) -> Any:
        root, moves = self.brief.root, tuple(self._moves)
        return root, self._cycle, moves, self._best_cycle, self.cost_share, self.bound_share


class CycleLog(NamedTuple):
    root: int
    cycles: int
    moves: tuple[int, ...]  # cycle, variable, value, ...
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
