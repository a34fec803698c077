"""What DBA and DSA share: cycles in step with the neighbours, and the best assignment seen.

In each cycle an agent sends its values to every neighbouring agent (*ok*) and waits for theirs, so
the values of one cycle are a consistent snapshot. Exactly one agent counts each constraint. Agents
log their moves and their counts, and `conclude` replays the best cycle of each connected component.

Every ok carries DBA's termination counter, `quiet`: zero while the sender counts a violation, and
otherwise one more than the least in its neighbourhood. Above the distance to the furthest agent, it
proves that some cycle had no violation. The agent then stops, and its neighbours are left waiting.

A guard enforces private constraints (see `common.guard`). Each variable moves as if it were an
agent.
"""

import random
from typing import Any, ClassVar, Final, NamedTuple, final

from mypy_extensions import mypyc_attr

from distcsp.model.ordering import components, primal_graph
from distcsp.protocol.agent import Agent, Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Field, Kind, Message

from ..common import neighbour_links
from ..common.assignments import length, value_at, variable_at, variables_of
from ..common.guard import REFUSAL, Guard, is_guarded
from ..common.kinds import kind_number, kind_of
from ..common.variable_state import VariableState
from ..common.view import UNKNOWN, Belief, ConstraintFilter, Filter, tally

KINDS: Final[tuple[Kind, ...]] = (
    REFUSAL,
    Kind("ok", assignments=Field.ASSIGNMENTS, cycle=Field.NUMBER, quiet=Field.NUMBER),
)
REFUSE: Final[int] = kind_number(KINDS, "refuse")
OK: Final[int] = kind_number(KINDS, "ok")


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
        least = costs[0]
        for cost in costs:
            if cost < least:
                least = cost
        self.costs, self.least, self.stale = costs, least, False
        return len(state.filters) * state.size


@final
class Recipients:
    """The neighbours that need the same variables, and so get the same message."""

    def __init__(self, states: list[VariableState]) -> None:
        self.states = states
        self.agents: list[int] = []


class MoveLog(NamedTuple):
    """What an agent reports, so that any cycle can be replayed."""

    cycles: int  # those whose violations it has counted
    counts: tuple[int, ...]  # cycle, change in the violations, ...
    moves: tuple[int, ...]  # cycle, variable, value, ...


def _agent_graph(outline: Outline) -> list[set[int]]:
    return primal_graph(len(outline.agents), [outline.parties(edge) for edge in outline.edges])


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


@mypyc_attr(allow_interpreted_subclasses=True)
class LocalSearch(Agent):
    complete: ClassVar[bool] = False

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        graph = _agent_graph(outline)
        neighbours = [sorted(agents) for agents in graph]
        return Plan(
            None,
            tuple(
                zip(
                    neighbour_links.briefs(outline),
                    neighbours,
                    _distance_bounds(graph),
                    strict=True,
                )
            ),
        )

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        values: dict[int, int] = {}
        solved = True
        logs = [MoveLog(*report.details) for report in reports]
        for component in components(_agent_graph(outline)):
            best, violations = _best_cycle([logs[agent] for agent in component])
            solved = solved and violations == 0
            for agent in component:
                moves = logs[agent].moves
                for index in range(0, len(moves), 3):
                    if moves[index] <= best:
                        values[moves[index + 1]] = moves[index + 2]
        metrics = {"cycles": max([log.cycles for log in logs])}
        return Conclusion("sat" if solved else "unknown", values, None, metrics)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        brief, neighbours, max_distance = setup.brief
        self.random = random.Random(setup.seed)
        self.cycle = 0  # also the number of cycles whose violations it has counted
        self._limit: int = setup.options["cycles"]
        self._max_distance: int = max_distance
        self._neighbours = len(neighbours)
        self._guard = Guard(setup.problem)
        self._states = neighbour_links.states(setup.problem, brief)
        self.variables = {
            variable: WeightedVariable(state) for variable, state in self._states.items()
        }
        self._links: dict[int, list[tuple[WeightedVariable, Belief]]] = {}
        for weighted in self.variables.values():
            for belief in weighted.state.view.values():
                self._links.setdefault(belief.variable, []).append((weighted, belief))
        self._counting = self._constraints_to_count()
        self.recipients = _recipients(self._states, brief, neighbours)
        self._awaited = OK
        self._awaited_cycle = 0
        self._heard = 0  # the neighbours whose message of this phase is in
        self._early: list[Message] = []  # no neighbour is more than one phase ahead
        self._termination_counter = 0
        self._stopped = False
        self._violations = 0
        self._counts: list[int] = []  # cycle, change in the violations, ...
        self._moves: list[int] = []  # cycle, variable, value, ...

    def _constraints_to_count(self) -> list[tuple[VariableState, Filter]]:
        """The first variable of a constraint counts it, unless the guard does."""
        found: list[tuple[VariableState, Filter]] = []
        for state in self._states.values():
            for check in state.filters:
                if isinstance(check, ConstraintFilter):
                    constraint = check.constraint
                    if constraint.scope[0] == state.id and not is_guarded(self.problem, constraint):
                        found.append((state, check))
        return found

    def after_ok_phase(self) -> None:
        """All neighbours' values are in, and the costs are up to date. Begins the next phase."""
        raise NotImplementedError

    def receive_later_phase(self, message: Message) -> None:
        """Takes a message of a phase that a subclass adds after ok."""

    def after_later_phase(self) -> None:
        """All neighbours' messages of that phase are in."""

    def on_start(self) -> None:
        for state in self._states.values():
            drawn = self.random.randrange(state.size)
            self.move(state, drawn if state.preferred == UNKNOWN else state.preferred)
        self.send_ok()
        self.busy = not self._neighbours

    def on_messages(self, batch: list[Envelope]) -> None:
        if self._stopped:
            return
        for envelope in batch:
            self.receive(envelope.message)
        if self._heard == self._neighbours:
            self._heard = 0
            if self._awaited == OK:
                self._end_cycle()
            else:
                self.after_later_phase()
            if self._early:
                early, self._early = self._early, []
                for message in early:
                    self.receive(message)
        self.busy = self._heard == self._neighbours and not self._stopped

    def receive(self, message: Message) -> None:
        kind = kind_of(message)
        if kind == OK:
            _, assignments, cycle, quiet = message
            if self.admit(message, OK, cycle):
                self.on_ok(assignments, quiet)
        elif kind == REFUSE:
            _, nogood = message
            self.on_refuse(nogood)
        else:
            self.receive_later_phase(message)

    def admit(self, message: Message, kind: int, cycle: int) -> bool:
        """Counts a message of the present phase. One of the next is kept until that begins."""
        if kind != self._awaited or cycle != self._awaited_cycle:
            self._early.append(message)
            return False
        self._heard += 1
        return True

    def on_ok(self, assignments: tuple[int, ...], termination_counter: int) -> None:
        """Afterwards the view has these values, and the counter is the least one heard."""
        for place in range(length(assignments)):
            self.update_agent_view(variable_at(assignments, place), value_at(assignments, place))
        if termination_counter < self._termination_counter:
            self._termination_counter = termination_counter

    def on_refuse(self, nogood: tuple[int, ...]) -> None:
        """Afterwards the refused combination costs as much as a violated constraint."""
        for variable in variables_of(nogood):
            if variable in self.variables:
                self.variables[variable].state.learn(nogood)
                self.variables[variable].stale = True

    def update_agent_view(self, variable: int, value: int) -> None:
        self._guard.see(variable, value)
        links = self._links.get(variable)
        if links is not None:
            for weighted, belief in links:
                if belief.value != value:
                    belief.value = value
                    weighted.stale = True

    def _end_cycle(self) -> None:
        """Afterwards this cycle is counted, and the agent has stopped or begun the next phase."""
        for owner, nogood in self._guard.inspect():
            self.send(owner, (REFUSE, nogood))
        self.checks += self._guard.checks
        violations = len(self._guard.violated)
        for state, check in self._counting:
            if not check.allowed() >> state.value & 1:
                violations += 1
        if violations != self._violations:
            self._counts += [self.cycle, violations - self._violations]
            self._violations = violations
        self._termination_counter = 0 if violations else self._termination_counter + 1
        self.cycle += 1
        for weighted in self.variables.values():
            self.checks += weighted.update_costs()
        self._stopped = self._termination_counter > self._max_distance or self.cycle >= self._limit
        if not self._stopped:
            self.after_ok_phase()

    def move(self, state: VariableState, value: int) -> None:
        """Takes effect in the next cycle: its siblings keep the costs of this one."""
        state.value = value
        self._moves += [self.cycle, state.id, value]
        self.update_agent_view(state.id, value)

    def best_value(self, weighted: WeightedVariable) -> int:
        """One of the other values of least cost, at random; UNKNOWN if there is none."""
        state = weighted.state
        best = [
            v for v in range(state.size) if weighted.costs[v] == weighted.least and v != state.value
        ]
        if state.preferred in best:
            return state.preferred
        if len(best) > 1:
            draw: float = self.random.random()
            return best[int(draw * len(best))]
        return best[0] if best else UNKNOWN

    def expect(self, kind: int) -> None:
        self._awaited, self._awaited_cycle = kind, self.cycle

    def send_ok(self) -> None:
        """Afterwards every neighbour has been sent its values, and it waits for theirs."""
        self.expect(OK)
        for group in self.recipients:
            flat: list[int] = []
            for state in group.states:
                flat.append(state.id)
                flat.append(state.value)
            message: Message = (OK, tuple(flat), self.cycle, self._termination_counter)
            for agent in group.agents:
                self.send(agent, message)

    def values(self) -> dict[int, int]:
        return {variable: state.value for variable, state in self._states.items()}

    def details(self) -> Any:
        return self.cycle, tuple(self._counts), tuple(self._moves)


def _recipients(states: dict[int, VariableState], brief: Any, neighbours: Any) -> list[Recipients]:
    needs: dict[int, list[int]] = {agent: [] for agent in neighbours}
    for variable in states:
        receivers, _ = brief[variable]
        for agent in receivers:
            needs[agent].append(variable)
    found: dict[tuple[int, ...], Recipients] = {}
    for agent, variables in needs.items():
        group = Recipients([states[variable] for variable in variables])
        found.setdefault(tuple(variables), group).agents.append(agent)
    return list(found.values())


def _best_cycle(logs: list[MoveLog]) -> tuple[int, int]:
    """Of the cycles that all have counted, the first with fewest violations, and how many.

    If there is no such cycle, the first, and -1.
    """
    changes = [0] * min([log.cycles for log in logs])
    for log in logs:
        counts = log.counts
        for index in range(0, len(counts), 2):
            if counts[index] < len(changes):
                changes[counts[index]] += counts[index + 1]
    best, fewest, violations = 0, -1, 0
    for cycle, change in enumerate(changes):
        violations += change
        if fewest < 0 or violations < fewest:
            best, fewest = cycle, violations
    return best, fewest
