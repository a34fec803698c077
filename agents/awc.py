"""Asynchronous weak-commitment search (Yokoo, 1995), with resolvent learning (Hirayama and Yokoo,
"The effect of nogood learning in distributed constraint satisfaction", 2000).

Messages: *ok*, with a value and a priority, to all neighbours; *nogood*, to all its members, who
keep it for good; and *add-link*. A constraint or nogood binds only its member of lowest priority.
A variable with no allowed value unites one small reason for each. If that nogood is new it sends
it, rises above all its neighbours and takes the value with fewest conflicts; otherwise it waits.

It terminates because priorities rise only with new nogoods, which are finitely many, and then the
order is fixed. Nobody waits for ever: the lowest member of the old nogood is bound by it. Memory
may grow exponentially.

Departures: those of `abt.abt` and `abt.dynamic_order`. Each variable has its own priority, and the
starting order breaks ties. An unlinked variable that a nogood quotes has no value until it answers
the add-link. Nogoods are watched on one assignment that does not hold, and each look at one counts
as a check.
"""

from typing import ClassVar, Final, final

from mypy_extensions import mypyc_attr

from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind, Message

from .abt.abt import NOGOOD, OK
from .abt.dynamic_order import DYNAMIC_ORDER_KINDS, DynamicOrderABT
from .abt.variable_agents import VariableAgent
from .common.assignments import (
    Assignments,
    length,
    value_at,
    values_of,
    variable_at,
    variables_of,
    without,
)
from .common.kinds import extend_kinds, kind_of
from .common.variable_state import VariableState
from .common.view import UNKNOWN, Belief, first, lowest_rank, tally

# A nogood lists its members by rising variable id.
KINDS: Final[tuple[Kind, ...]] = extend_kinds(
    DYNAMIC_ORDER_KINDS,
    Kind("ok", variable=Field.VARIABLE, value=Field.VALUE, priority=Field.NUMBER),
)
_SPAN: Final = 1 << 24  # more than there are variables, or values in a domain


@final
class Conflict:
    """Some of a variable's values, ruled out by some of its beliefs."""

    def __init__(self, values: int, others: list[Belief], condition: list[int]) -> None:
        self.values = values
        self.others = others
        self.condition = condition  # of a nogood: the value that it names for each of `others`


@final
class Memory:
    """One variable's nogoods. Invariant: each is in `_met`, or watches a value not believed."""

    def __init__(self) -> None:
        self.known: set[tuple[int, ...]] = set()
        self.sent: set[tuple[int, ...]] = set()
        self.checks = 0
        self._met: list[Conflict] = []
        self._watching: dict[int, list[Conflict]] = {}

    def add(self, nogood: Conflict) -> None:
        self._met.append(nogood)

    def notice(self, belief: Belief) -> None:
        nogoods = self._watching.pop(belief.variable * _SPAN + belief.value, None)
        if nogoods is not None:
            self._met.extend(nogoods)

    def applicable(self) -> list[Conflict]:
        self.checks = len(self._met)
        self._met = [nogood for nogood in self._met if not self._watch(nogood)]
        return self._met.copy()

    def _watch(self, nogood: Conflict) -> bool:
        for index in range(len(nogood.others)):
            belief, value = nogood.others[index], nogood.condition[index]
            if belief.value != value:
                self._watching.setdefault(belief.variable * _SPAN + value, []).append(nogood)
                return True
        return False


@mypyc_attr(allow_interpreted_subclasses=True)
class AWC(DynamicOrderABT):
    summary: ClassVar[str] = "asynchronous weak-commitment search, which keeps every nogood"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._priorities: dict[int, int] = {}
        self._memories = {variable: Memory() for variable in self.own}

    def _rank(self, variable: int) -> int:
        """Smaller is higher. It stays above `lowest_rank`'s -1 for as long as any run can last."""
        return ((1 << 36) - self._priorities.get(variable, 0)) * _SPAN + self.ranks[variable]

    def on_start(self) -> None:
        for agent in self.by_priority:
            agent.state.rank = self._rank(agent.state.id)
        super().on_start()

    def receive(self, sender: int, message: Message) -> None:
        if kind_of(message) == OK:
            _, variable, value, priority = message
            self._priorities[variable] = priority
            self.process_info(variable, value)
        else:
            super().receive(sender, message)

    def process_info(self, variable: int, value: int) -> None:
        """On ok. Post: linked views hold the value and its priority. No nogood is dropped."""
        self.guard.see(variable, value)
        rank = self._rank(variable)
        for subscription in self.subscriptions.get(variable, []):
            belief = subscription.belief
            if belief.value != value or belief.rank != rank:
                belief.value, belief.rank = value, rank
                self._memories[subscription.agent.state.id].notice(belief)
                if rank < subscription.agent.state.rank:
                    self.schedule_check(subscription.agent)

    def resolve_conflict(self, sender: int, nogood: Assignments) -> None:
        """On nogood. Post: each member that it owns keeps it for good, linked to the rest."""
        for place in range(length(nogood)):
            agent = self.own.get(variable_at(nogood, place))
            if agent is None:
                continue
            state = agent.state
            memory = self._memories[state.id]
            if nogood in memory.known:
                continue
            rest = without(nogood, place)
            for variable in variables_of(rest):
                if variable not in state.view:
                    self.check_add_link(agent, state.belief(variable))
            others = [state.view[variable] for variable in variables_of(rest)]
            memory.known.add(nogood)
            memory.add(Conflict(1 << value_at(nogood, place), others, list(values_of(rest))))
            self.schedule_check(agent)

    def send_ok(self, agent: VariableAgent, receivers: list[int]) -> None:
        state = agent.state
        message: Message = (OK, state.id, state.value, self._priorities.get(state.id, 0))
        for receiver in receivers:
            self.send(receiver, message)

    def check_agent_view(self, agent: VariableAgent) -> None:
        """Post: its value breaks nothing that binds it; or it waits on a nogood that it has sent
        before; or the problem is refuted.
        """
        state = agent.state
        conflicts = self._conflicts(state)
        binding = [c for c in conflicts if lowest_rank(c.others) < state.rank]
        free = state.domain
        for conflict in binding:
            free &= ~conflict.values
        if state.value != UNKNOWN and free >> state.value & 1:
            state.checks += sum(
                [1 for check in state.filters if lowest_rank(check.others) < state.rank]
            )
        else:
            state.checks += len(state.filters) * state.size
            if free:
                state.value = _least_conflicting(state, free, conflicts)
            elif self._backtrack_and_rise(agent, binding) or state.value == UNKNOWN:
                free = state.domain
                for conflict in conflicts:
                    if not conflict.others:
                        free &= ~conflict.values
                state.value = _least_conflicting(state, free or state.domain, conflicts)
        self.publish_value(agent)

    def _conflicts(self, state: VariableState) -> list[Conflict]:
        memory = self._memories[state.id]
        conflicts = memory.applicable()
        state.checks += memory.checks
        for check in state.filters:
            rejected = state.domain & ~check.allowed()
            if rejected:
                conflicts.append(Conflict(rejected, check.others, []))
        return conflicts

    def _backtrack_and_rise(self, agent: VariableAgent, binding: list[Conflict]) -> bool:
        """Post: True if the resolvent was new: it is sent, and the variable is above its view."""
        state = agent.state
        members: dict[int, int] = {}
        unexplained = state.domain
        for conflict in sorted(binding, key=_smallest_then_highest):
            if conflict.values & unexplained:
                unexplained &= ~conflict.values
                for belief in conflict.others:
                    members[belief.variable] = belief.value
        nogood = tuple([n for variable in sorted(members) for n in (variable, members[variable])])
        sent = self._memories[state.id].sent
        if not nogood:
            self.verdict = "unsat"
        if not nogood or nogood in sent:
            return False
        sent.add(nogood)
        for owner in sorted({self.owners[variable] for variable in members}):
            if owner == self.id:
                self.resolve_conflict(owner, nogood)
            else:
                self.send_after_oks(owner, (NOGOOD, nogood))
        self._priorities[state.id] = 1 + max([self._priorities.get(v, 0) for v in state.view])
        state.rank = self._rank(state.id)
        agent.announced = UNKNOWN  # the priority is news even if the value is not
        return True


def _smallest_then_highest(conflict: Conflict) -> tuple[int, int]:
    return len(conflict.others), lowest_rank(conflict.others)


def _least_conflicting(state: VariableState, candidates: int, conflicts: list[Conflict]) -> int:
    costs = [0] * state.size
    tally(costs, state.domain & ~candidates, len(conflicts) + 1)
    for conflict in conflicts:
        if conflict.condition:
            costs[first(conflict.values)] += 1
        else:
            tally(costs, conflict.values, 1)
    least = min(costs)
    if state.preferred != UNKNOWN and costs[state.preferred] == least:
        return state.preferred
    return costs.index(least)
