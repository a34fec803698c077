"""The evaluator of DBA and DSA without costs: it counts violated constraints (see `cycles`).

Exactly one agent counts each constraint. Agents log their counts, and `conclude` adds them up to
find the best cycle of each connected component.

Every *ok* carries DBA's termination counter, `quiet`: zero while the sender counts a violation, and
otherwise one more than the least in its neighbourhood. Above the distance to the furthest agent, it
proves that some cycle had no violation, and the agent stops.

A guard enforces private constraints (see `common.guard`). Each variable moves as if it were an
agent.
"""

from collections.abc import Generator, Iterator
from typing import Any, ClassVar, Final, NamedTuple, final

from distcsp.model.ordering import components
from distcsp.protocol.agent import Agent, Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Field, Kind

from ..common import neighbour_links
from ..common.assignments import Assignments, variables_of
from ..common.guard import REFUSAL, Guard, is_guarded
from ..common.kinds import kind_number, kind_of
from ..common.variable_state import VariableState
from ..common.view import Belief, ConstraintFilter, tally
from .cycles import Cycles, Needs, agent_graph, plan_needs, values_at

KINDS: Final[tuple[Kind, ...]] = (
    REFUSAL,
    Kind("ok", assignments=Field.ASSIGNMENTS, cycle=Field.NUMBER, quiet=Field.NUMBER),
)
REFUSE: Final[int] = kind_number(KINDS, "refuse")
OK: Final[int] = kind_number(KINDS, "ok")

_PHASE: Final = 1  # the effort of a phase, and of a slice: it reads its mail between any two


@final
class WeightedVariable:
    """One variable, with a weight for each of its constraints."""

    def __init__(self, state: VariableState) -> None:
        self.state = state
        self.weights = [1] * len(state.filters)
        self.stale = True  # its view or its weights have changed since `costs` was worked out
        self.costs: list[int] = []
        self.least = 0

    def update_costs(self) -> int:
        """Brings `costs` and `least` up to date, and returns the checks made."""
        if not self.stale:
            return 0
        state = self.state
        costs = [0] * state.size
        for index in range(len(state.filters)):
            tally(costs, state.domain & ~state.filters[index].allowed(), self.weights[index])
        self.costs, self.least, self.stale = costs, min(costs), False
        return len(state.filters) * state.size


class ViolationLog(NamedTuple):
    cycles: int  # those that it has evaluated
    changes: dict[int, int]  # in the violations that it counts, by cycle
    moves: tuple[tuple[int, int, int], ...]


class LocalSearch(Agent):
    complete: ClassVar[bool] = False

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        links = neighbour_links.briefs(outline)
        graph = agent_graph(outline, outline.edges)
        needs = [_grouped(each) for each in plan_needs(outline, outline.edges, graph)]
        return Plan(None, tuple(zip(links, needs, _distance_bounds(graph), strict=True)))

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        values: dict[int, int] = {}
        solved = True
        logs = [ViolationLog(*report.details) for report in reports]
        for component in components(agent_graph(outline, outline.edges)):
            best, violations = _best_cycle([logs[agent] for agent in component])
            solved = solved and violations == 0
            for agent in component:
                values.update(values_at(logs[agent].moves, best))
        metrics = {"cycles": max([log.cycles for log in logs])}
        return Conclusion("sat" if solved else "unknown", values, None, metrics)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        links, needs, max_distance = setup.brief
        self.cycles = Cycles(self, setup, needs)
        states = neighbour_links.states(setup.problem, links)
        self.variables = {variable: WeightedVariable(state) for variable, state in states.items()}
        self._max_distance: int = max_distance
        self._guard = Guard(setup.problem)
        self._believers: dict[int, list[tuple[WeightedVariable, Belief]]] = {}
        self._counting: list[tuple[int, ConstraintFilter]] = []
        self._termination_counter = 0
        self._violations = 0
        self._changes: dict[int, int] = {}

    def set_up(self) -> Iterator[int]:
        """The first variable of a constraint counts it, unless the guard does."""
        for variable, weighted in self.variables.items():
            for belief in weighted.state.view.values():
                self._believers.setdefault(belief.variable, []).append((weighted, belief))
            for check in weighted.state.filters:
                if isinstance(check, ConstraintFilter):
                    constraint = check.constraint
                    if constraint.scope[0] == variable and not is_guarded(self.problem, constraint):
                        self._counting.append((variable, check))
        return iter(())

    def decide(self) -> Iterator[int]:
        raise NotImplementedError

    def on_start(self) -> None:
        self.on_messages([])

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            if kind_of(envelope.message) == REFUSE:
                _, nogood = envelope.message
                self.on_refuse(nogood)
            else:
                self.cycles.deliver(envelope)
        self.busy = self.cycles.resume(_PHASE)

    def on_refuse(self, nogood: Assignments) -> None:
        """Post: the refused combination costs as much as a violated constraint."""
        for variable in variables_of(nogood):
            if variable in self.variables:
                self.variables[variable].state.learn(nogood)
                self.variables[variable].stale = True

    def phase(self, kind: int, numbers: dict[int, int], *fields: int) -> Iterator[int]:
        """Announces a number for each variable, and receives the neighbours' announcements."""
        cycles = self.cycles
        cycles.announce(kind, numbers, cycles.cycle, *fields)
        if cycles.has_heard(kind, len(cycles.needs)):
            yield _PHASE
        yield from cycles.receive(kind, len(cycles.needs))

    def evaluate(self) -> Generator[int, None, int]:
        """Post: also, each variable has the costs of its values while all others keep theirs."""
        cycles, quiet = self.cycles, self._termination_counter
        yield from self.phase(OK, cycles.view, quiet)
        cycles.update_view()
        self._revise_beliefs()
        violations = self._count_violations()
        if violations != self._violations:
            self._changes[cycles.cycle] = violations - self._violations
            self._violations = violations
        for _, _, _, theirs in cycles.received.values():
            if theirs < quiet:
                quiet = theirs
        self._termination_counter = 0 if violations else quiet + 1
        cycles.stopped = self._termination_counter > self._max_distance
        for weighted in self.variables.values():
            self.checks += weighted.update_costs()
        return 0  # `phase` ends the slices

    def _revise_beliefs(self) -> None:
        for variable in self.cycles.changed:
            value = self.cycles.view[variable]
            self._guard.see(variable, value)
            for weighted, belief in self._believers.get(variable, []):
                belief.value, weighted.stale = value, True
        self.cycles.changed.clear()

    def _count_violations(self) -> int:
        """Post: the guard has refused those that are new to it."""
        for owner, nogood in self._guard.inspect():
            self.send(owner, (REFUSE, nogood))
        self.checks += self._guard.checks
        violations = len(self._guard.violated)
        for variable, check in self._counting:
            if not check.allowed() >> self.cycles.view[variable] & 1:
                violations += 1
        return violations

    def cost_and_gain(self, variable: int) -> tuple[int, int]:
        """What its present value costs, and how much of that a best value would save."""
        weighted = self.variables[variable]
        cost = weighted.costs[self.cycles.view[variable]]
        return cost, cost - weighted.least

    def best_value(self, variable: int) -> int:
        """Another value of least cost if there is one: the preferred, or else one at random."""
        weighted, present = self.variables[variable], self.cycles.view[variable]
        costs, least = weighted.costs, weighted.least
        best = [value for value in range(len(costs)) if costs[value] == least and value != present]
        if weighted.state.preferred in best:
            return weighted.state.preferred
        if len(best) > 1:
            draw: float = self.cycles.random.random()
            return best[int(draw * len(best))]
        return best[0] if best else present

    def values(self) -> dict[int, int]:
        return self.cycles.values()

    def details(self) -> Any:
        return self.cycles.cycle, dict(self._changes), tuple(self.cycles.moves)


def _grouped(needs: Needs) -> Needs:
    """Neighbours that need the same variables come together, and so share one message."""
    groups: dict[tuple[int, ...], list[int]] = {}
    for neighbour, wanted in needs.items():
        groups.setdefault(wanted, []).append(neighbour)
    return {neighbour: wanted for wanted, group in groups.items() for neighbour in group}


def _distance_bounds(graph: list[set[int]]) -> list[int]:
    """For each agent, a bound on its distance to any other: the way through a root."""
    depths = [-1] * len(graph)
    bounds = [0] * len(graph)
    for component in components(graph):  # in breadth-first order
        for agent in component:
            depths[agent] = 1 + min([depths[a] for a in graph[agent] if depths[a] >= 0], default=-1)
        for agent in component:
            bounds[agent] = depths[agent] + depths[component[-1]]
    return bounds


def _best_cycle(logs: list[ViolationLog]) -> tuple[int, int]:
    """Of the cycles that all have counted, the first with fewest violations, and how many.

    If there is no such cycle, the first, and -1.
    """
    changes = [0] * min([log.cycles for log in logs])
    for log in logs:
        for cycle, change in log.changes.items():
            if cycle < len(changes):
                changes[cycle] += change
    best, fewest, violations = 0, -1, 0
    for cycle, change in enumerate(changes):
        violations += change
        if fewest < 0 or violations < fewest:
            best, fewest = cycle, violations
    return best, fewest
