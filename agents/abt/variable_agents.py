"""How one agent runs ABT for several variables, and batches what it sends.

In the papers an agent has one variable and reacts to each message. Here an agent runs a
`VariableAgent` for each of its variables, and one for its guard (see `common.guard`). They talk to
each other in memory. A step has three parts:

1. The protocol reads every waiting message, and schedules the variables that must check their view.
2. They check it, highest first, until none is scheduled or the step's budget is spent.
3. The values that the step ends with are announced, once to each agent that listens. Then the
   nogoods and add-links leave.
"""

import heapq
from typing import Any, ClassVar, Final, final

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Agent, Plan, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Message

from ..common import priority
from ..common.assignments import Assignments
from ..common.variable_state import VariableState
from ..common.view import UNKNOWN, Belief

STEP_BUDGET: Final = 2000  # calls of `check_agent_view` in one step


@final
class VariableAgent:
    """The papers' agent: one variable's state, with what it has told others."""

    def __init__(self, state: VariableState, position: int, subscribers: list[int]) -> None:
        self.state = state
        self.position = position  # in `by_priority`
        self.subscribers = subscribers  # the other agents that hear its value
        self.announced = UNKNOWN  # the value that they last heard
        self.resend_to: list[int] = []  # those that must hear it even if it is unchanged
        self.unlinked: list[Belief] = []  # beliefs that no ok will correct
        self.scheduled = False  # to check its view
        self.checked = False  # in this step, so it may have something to announce

    def forget_unlinked(self) -> None:
        while self.unlinked:
            self.state.store.revise(self.unlinked.pop(), UNKNOWN)


@final
class Subscription:
    """The receiving end of a link: a belief that oks keep up to date, and whose it is."""

    def __init__(self, agent: VariableAgent, belief: Belief) -> None:
        self.agent = agent
        self.belief = belief


@mypyc_attr(allow_interpreted_subclasses=True)
class MultiVariableAgent(Agent):
    """A variant's plan may share more than the ranks and the owners, after those two."""

    parameters: ClassVar[tuple[Parameter, ...]] = (priority.ORDER,)

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        ranks = priority.ranking(outline, options["order"])
        return Plan((ranks, outline.owners), priority.briefs(outline, ranks))

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        ranks, owners = setup.shared[:2]
        self.ranks: tuple[int, ...] = ranks
        self.owners: tuple[int, ...] = owners
        self.by_priority: list[VariableAgent] = []
        for position, state in enumerate(self.make_states(setup)):
            subscribers, _ = setup.brief.get(state.id, ((), ()))  # nobody listens to a guard
            self.by_priority.append(VariableAgent(state, position, list(subscribers)))
        self.own = {agent.state.id: agent for agent in self.by_priority}
        self.subscriptions: dict[int, list[Subscription]] = {}  # by the variable heard
        for agent in self.by_priority:
            for belief in agent.state.view.values():
                self.subscribe(agent, belief)
        self.step_budget = STEP_BUDGET
        self._scheduled: list[int] = []  # a heap of positions, so that higher variables go first
        self._checked: list[VariableAgent] = []
        self._held: list[tuple[int, Message]] = []

    def make_states(self, setup: Setup) -> list[VariableState]:
        """Highest first."""
        return priority.states(setup.problem, self.ranks, setup.brief)

    def values(self) -> dict[int, int]:
        return {v.id: self.own[v.id].state.value for v in self.problem.own}

    # What the protocol supplies.

    def check_agent_view(self, agent: VariableAgent) -> None:
        """Must end with `publish_value`."""
        raise NotImplementedError

    def process_info(self, variable: int, value: int) -> None:
        raise NotImplementedError

    def send_ok(self, agent: VariableAgent, receivers: list[int]) -> None:
        raise NotImplementedError

    def send_nogood(self, nogood: Assignments, source: int) -> None:
        """`source` is the variable that derived it."""
        raise NotImplementedError

    def after_oks(self) -> None:
        """This step's oks have left, and its nogoods have not."""

    # What the protocol calls.

    def subscribe(self, agent: VariableAgent, belief: Belief) -> None:
        belief.linked = True
        self.subscriptions.setdefault(belief.variable, []).append(Subscription(agent, belief))

    def schedule_check(self, agent: VariableAgent) -> None:
        if not agent.scheduled:
            agent.scheduled = True
            if self._scheduled:
                heapq.heappush(self._scheduled, agent.position)
            else:
                self._scheduled.append(agent.position)

    def resend_ok(self, agent: VariableAgent, receiver: int) -> None:
        """Post: after its next check, the receiver hears its value, whether it changed or not."""
        if receiver not in agent.resend_to:
            agent.resend_to.append(receiver)
            self.schedule_check(agent)

    def send_after_oks(self, receiver: int, message: Message) -> None:
        """Holds a message until this step's oks have left, because it may quote their values."""
        self._held.append((receiver, message))

    @final
    def publish_value(self, agent: VariableAgent) -> None:
        """Ends a check. This agent's variables hear the value now, and others after the step."""
        state = agent.state
        agent.scheduled = False
        self.checks += state.checks
        state.checks = 0
        if len(self.by_priority) > 1:
            self.process_info(state.id, state.value)
        if not agent.checked:
            agent.checked = True
            self._checked.append(agent)

    @final
    def forget(self, agent: VariableAgent, culprit: Belief) -> None:
        """Post: neither its view nor its nogoods hold a value for the culprit."""
        variable, value = culprit.variable, culprit.value
        agent.state.store.revise(culprit, UNKNOWN)
        if len(self.by_priority) == 1 or self.owners[variable] == self.id:
            return
        # This agent's other variables forget too, or they would quote the value back to this one.
        if variable in self.subscriptions:
            for subscription in self.subscriptions[variable]:
                if subscription.belief.value == value:
                    subscription.agent.state.store.revise(subscription.belief, UNKNOWN)

    def sort_by_priority(self) -> None:
        """After a change of order, so that higher variables still go first."""
        waiting = [self.by_priority[position] for position in self._scheduled]
        self.by_priority.sort(key=lambda agent: agent.state.rank)
        for position, agent in enumerate(self.by_priority):
            agent.position = position
        self._scheduled = sorted([agent.position for agent in waiting])

    def run_checks(self) -> None:
        """Ends a step. Post: no check is scheduled, or it is `busy`, or it has a verdict."""
        budget = self.step_budget
        while self._scheduled and budget and self.verdict is None:
            budget -= 1
            several = len(self._scheduled) > 1
            position: int = heapq.heappop(self._scheduled) if several else self._scheduled.pop()
            agent = self.by_priority[position]
            if agent.state.watched:  # a guard's binary constraints (see `common.priority`)
                for nogood in agent.state.refuse():
                    self.send_nogood(nogood, agent.state.id)
            self.check_agent_view(agent)
        self.busy = bool(self._scheduled) and self.verdict is None
        while self._checked:
            self.announce(self._checked.pop())
        self.after_oks()
        if self._held:
            for receiver, message in self._held:
                self.send(receiver, message)
            self._held = []

    def announce(self, agent: VariableAgent) -> None:
        """Post: every subscriber has been sent its current value."""
        value = agent.state.value
        agent.checked = False
        receivers = agent.resend_to if value == agent.announced else agent.subscribers
        if receivers:
            self.send_ok(agent, receivers)
        agent.announced = value
        if agent.resend_to:
            agent.resend_to = []
