"""What DBA and DSA share: cycles in step with the neighbours, and the best assignment seen.

In each cycle an agent sends its values to every neighbouring agent (*ok*) and waits for theirs, so
the values of one cycle are a consistent snapshot. Exactly one agent counts each constraint. Agents
log their moves and their counts, and `conclude` replays the best cycle of each connected component.

Every ok carries DBA's termination counter, `quiet`: zero while the sender counts a violation, and
otherwise one more than the least in its neighbourhood. Above the distance to the furthest agent, it
proves that some cycle had no violation. The agent then stops, and its neighbours are left waiting.

Private constraints are refused as in `peers`. Each variable moves as if it were an agent.
"""

import random
from typing import Any, ClassVar, Final, final

from mypy_extensions import mypyc_attr

from distcsp.model.ordering import components, primal_graph
from distcsp.parameters import Parameter
from distcsp.protocol.agent import Agent, Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Field, Kind, Message

from ..common import neighbour_links
from ..common.variable_state import VariableState
from ..common.view import UNKNOWN, Belief, Check, Filter, tally

REFUSE: Final = 0
OK: Final = 1  # the kinds from here on are the phases of a cycle, with the cycle as second field
KINDS: Final[tuple[Kind, ...]] = (
    neighbour_links.REFUSAL,
    Kind("ok", assignments=Field.ASSIGNMENTS, cycle=Field.NUMBER, quiet=Field.NUMBER),
)
CYCLES: Final[Parameter] = Parameter("cycles", 1000, "the cycles after which it gives up", low=1)


@final
class Mover:
    """One variable, with a weight for each of its constraints."""

    def __init__(self, node: VariableState) -> None:
        self.node = node
        self.weights = [1] * len(node.filters)
        self.stale = True  # its view or its weights have changed since `costs` was worked out
        self.costs: list[int] = []
        self.least = 0

    def assess(self) -> int:
        """Brings `costs` and `least` up to date, and returns the checks made."""
        if not self.stale:
            return 0
        node = self.node
        costs = [0] * node.size
        for index in range(len(node.filters)):
            tally(costs, node.domain & ~node.filters[index].allowed(), self.weights[index])
        least = costs[0]
        for cost in costs:
            if cost < least:
                least = cost
        self.costs, self.least, self.stale = costs, least, False
        return len(node.filters) * node.size


@final
class Audience:
    """The neighbours that need the same variables, and so get the same message."""

    def __init__(self, nodes: list[VariableState]) -> None:
        self.nodes = nodes
        self.agents: list[int] = []


def _agent_graph(outline: Outline) -> list[set[int]]:
    return primal_graph(len(outline.agents), [outline.parties(edge) for edge in outline.edges])


def _reaches(graph: list[set[int]]) -> list[int]:
    """For each agent, a bound on its distance to any other: the way through a root."""
    depths = [-1] * len(graph)
    reaches = [0] * len(graph)
    for component in components(graph):  # in breadth-first order
        for agent in component:
            depths[agent] = 1 + min([depths[a] for a in graph[agent] if depths[a] >= 0], default=-1)
        for agent in component:
            reaches[agent] = depths[agent] + depths[component[-1]]
    return reaches


@mypyc_attr(allow_interpreted_subclasses=True)
class LocalSearch(Agent):
    complete: ClassVar[bool] = False

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        graph = _agent_graph(outline)
        neighbours = [sorted(agents) for agents in graph]
        return Plan(
            None,
            tuple(zip(neighbour_links.briefs(outline), neighbours, _reaches(graph), strict=True)),
        )

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        values: dict[int, int] = {}
        solved = True
        for component in components(_agent_graph(outline)):
            best, violations = _best_cycle([reports[agent].details for agent in component])
            solved = solved and violations == 0
            for agent in component:
                moves: tuple[int, ...] = reports[agent].details[2]
                for index in range(0, len(moves), 3):
                    if moves[index] <= best:
                        values[moves[index + 1]] = moves[index + 2]
        metrics = {"cycles": max([report.details[0] for report in reports])}
        return Conclusion("sat" if solved else "unknown", values, None, metrics)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        brief, neighbours, reach = setup.brief
        self.random = random.Random(setup.seed)
        self.cycle = 0  # also the number of cycles whose violations it has counted
        self._limit: int = setup.options["cycles"]
        self._reach: int = reach
        self._neighbours = len(neighbours)
        self._guard = neighbour_links.Guard(setup.problem)
        self._nodes = neighbour_links.nodes(setup.problem, brief)
        self.movers = {variable: Mover(node) for variable, node in self._nodes.items()}
        self._links: dict[int, list[tuple[Mover, Belief]]] = {}
        for mover in self.movers.values():
            for belief in mover.node.view.values():
                self._links.setdefault(belief.variable, []).append((mover, belief))
        self._counting = self._responsibilities()
        self.audiences = _audiences(self._nodes, brief, neighbours)
        self._awaited = OK
        self._awaited_cycle = 0
        self._heard = 0
        self._early: list[Message] = []  # no neighbour is more than one phase ahead
        self._quiet = 0
        self._stopped = False
        self._violations = 0
        self._counts: list[int] = []  # cycle, change in the violations, ...
        self._moves: list[int] = []  # cycle, variable, value, ...

    def _responsibilities(self) -> list[tuple[VariableState, Filter]]:
        """The first variable of a constraint counts it, unless the guard does."""
        found: list[tuple[VariableState, Filter]] = []
        for node in self._nodes.values():
            for check in node.filters:
                if isinstance(check, Check):
                    constraint = check.constraint
                    if constraint.scope[0] == node.id and not neighbour_links.is_guarded(
                        self.problem, constraint
                    ):
                        found.append((node, check))
        return found

    def on_values(self) -> None:
        """All neighbours' values are in and `movers` are assessed. Begins the next phase."""
        raise NotImplementedError

    def absorb(self, message: Message) -> None:
        """Takes a message of a later phase than ok."""

    def on_phase(self) -> None:
        """A later phase than ok is complete."""

    def on_start(self) -> None:
        for node in self._nodes.values():
            drawn = self.random.randrange(node.size)
            self.move(node, drawn if node.preferred == UNKNOWN else node.preferred)
        self.send_values()
        self.busy = not self._neighbours

    def on_messages(self, batch: list[Envelope]) -> None:
        if self._stopped:
            return
        for envelope in batch:
            self._take(envelope.message)
        if self._heard == self._neighbours:
            self._heard = 0
            if self._awaited == OK:
                self._end_cycle()
            else:
                self.on_phase()
            if self._early:
                early, self._early = self._early, []
                for message in early:
                    self._take(message)
        self.busy = self._heard == self._neighbours and not self._stopped

    def _take(self, message: Message) -> None:
        kind: int = message[0]
        if kind == REFUSE:
            for variable in message[1][::2]:
                if variable in self.movers:
                    self.movers[variable].node.learn(message[1])
                    self.movers[variable].stale = True
            return
        cycle: int = message[2]
        if kind != self._awaited or cycle != self._awaited_cycle:
            self._early.append(message)
            return
        self._heard += 1
        if kind != OK:
            self.absorb(message)
            return
        assignments: tuple[int, ...] = message[1]
        for index in range(0, len(assignments), 2):
            self._see(assignments[index], assignments[index + 1])
        quiet: int = message[3]
        if quiet < self._quiet:
            self._quiet = quiet

    def _see(self, variable: int, value: int) -> None:
        self._guard.see(variable, value)
        links = self._links.get(variable)
        if links is not None:
            for mover, belief in links:
                if belief.value != value:
                    belief.value = value
                    mover.stale = True

    def _end_cycle(self) -> None:
        for owner, nogood in self._guard.inspect():
            self.send(owner, (REFUSE, nogood))
        self.checks += self._guard.checks
        violations = len(self._guard.violated)
        for node, check in self._counting:
            if not check.allowed() >> node.value & 1:
                violations += 1
        if violations != self._violations:
            self._counts += [self.cycle, violations - self._violations]
            self._violations = violations
        self._quiet = 0 if violations else self._quiet + 1
        self.cycle += 1
        for mover in self.movers.values():
            self.checks += mover.assess()
        self._stopped = self._quiet > self._reach or self.cycle >= self._limit
        if not self._stopped:
            self.on_values()

    def move(self, node: VariableState, value: int) -> None:
        """Takes effect in the next cycle: its siblings keep the costs of this one."""
        node.value = value
        self._moves += [self.cycle, node.id, value]
        self._see(node.id, value)

    def best_value(self, mover: Mover) -> int:
        """One of the other values of least cost, at random; UNKNOWN if there is none."""
        node = mover.node
        best = [v for v in range(node.size) if mover.costs[v] == mover.least and v != node.value]
        if node.preferred in best:
            return node.preferred
        if len(best) > 1:
            draw: float = self.random.random()
            return best[int(draw * len(best))]
        return best[0] if best else UNKNOWN

    def expect(self, kind: int) -> None:
        self._awaited, self._awaited_cycle = kind, self.cycle

    def send_values(self) -> None:
        self.expect(OK)
        for audience in self.audiences:
            flat: list[int] = []
            for node in audience.nodes:
                flat.append(node.id)
                flat.append(node.value)
            message: Message = (OK, tuple(flat), self.cycle, self._quiet)
            for agent in audience.agents:
                self.send(agent, message)

    def values(self) -> dict[int, int]:
        return {variable: node.value for variable, node in self._nodes.items()}

    def details(self) -> Any:
        return self.cycle, tuple(self._counts), tuple(self._moves)


def _audiences(nodes: dict[int, VariableState], brief: Any, neighbours: Any) -> list[Audience]:
    needs: dict[int, list[int]] = {agent: [] for agent in neighbours}
    for variable in nodes:
        for agent in brief[variable][0]:
            needs[agent].append(variable)
    found: dict[tuple[int, ...], Audience] = {}
    for agent, variables in needs.items():
        audience = Audience([nodes[variable] for variable in variables])
        found.setdefault(tuple(variables), audience).agents.append(agent)
    return list(found.values())


def _best_cycle(logs: list[Any]) -> tuple[int, int]:
    """Of the cycles that all have counted, the first with fewest violations, and how many.

    If there is no such cycle, the first, and -1.
    """
    changes = [0] * min([log[0] for log in logs])
    for log in logs:
        counts: tuple[int, ...] = log[1]
        for index in range(0, len(counts), 2):
            if counts[index] < len(changes):
                changes[counts[index]] += counts[index + 1]
    best, fewest, violations = 0, -1, 0
    for cycle, change in enumerate(changes):
        violations += change
        if fewest < 0 or violations < fewest:
            best, fewest = cycle, violations
    return best, fewest
