"""What ABT needs when priorities change: links both ways, a guard, and a way to reorder.

Departures from the papers: all variables of an agent share one order, as if order messages among
them took no time. Private constraints are enforced by *refuse* messages (see `common.guard`).
"""

from typing import Any, ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.protocol.agent import Plan, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Kind, Message

from ..common import neighbour_links, priority
from ..common.assignments import Assignments, variables_of
from ..common.guard import REFUSAL, Guard
from ..common.kinds import extend_kinds, kind_number, kind_of
from ..common.variable_state import VariableState
from .abt import ABT
from .abt import KINDS as ABT_KINDS
from .variable_agents import VariableAgent

DYNAMIC_ORDER_KINDS: Final[tuple[Kind, ...]] = extend_kinds(ABT_KINDS, REFUSAL)
REFUSE: Final[int] = kind_number(DYNAMIC_ORDER_KINDS, "refuse")
STEP_BUDGET: Final = 200  # fewer than in ABT, since each check may build an order


def inverse(permutation: tuple[int, ...]) -> tuple[int, ...]:
    """An order from its ranks, or the ranks from an order."""
    found = [0] * len(permutation)
    for index in range(len(permutation)):
        found[permutation[index]] = index
    return tuple(found)


@mypyc_attr(allow_interpreted_subclasses=True)
class DynamicOrderABT(ABT):
    kinds: ClassVar[tuple[Kind, ...]] = DYNAMIC_ORDER_KINDS

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        ranks = priority.ranking(outline, options["order"])
        return Plan((ranks, outline.owners, outline.sizes), neighbour_links.briefs(outline))

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.step_budget = STEP_BUDGET
        self.guard = Guard(setup.problem)

    def make_states(self, setup: Setup) -> list[VariableState]:
        states = list(neighbour_links.states(setup.problem, setup.brief).values())
        for state in states:
            state.rank_by(self.ranks[state.id], self.ranks)
        return sorted(states, key=lambda state: state.rank)

    def receive(self, sender: int, message: Message) -> None:
        if kind_of(message) == REFUSE:
            _, nogood = message
            self.learn_refusal(nogood)
        else:
            super().receive(sender, message)

    def learn_refusal(self, nogood: Assignments) -> None:
        """On refuse. Post: each of its variables in the nogood keeps it as a constraint."""
        for variable in variables_of(nogood):
            agent = self.own.get(variable)
            if agent is not None:
                agent.state.learn(nogood)
                self.schedule_check(agent)

    def process_info(self, variable: int, value: int) -> None:
        """Post: as in ABT, but only a variable that is now higher can force a check."""
        self.guard.see(variable, value)
        subscriptions = self.subscriptions.get(variable)
        if subscriptions is not None:
            for subscription in subscriptions:
                agent, belief = subscription.agent, subscription.belief
                if belief.value != value:
                    agent.state.store.revise(belief, value)
                    if belief.rank < agent.state.rank:
                        self.schedule_check(agent)

    def announce(self, agent: VariableAgent) -> None:
        self.guard.see(agent.state.id, agent.state.value)
        super().announce(agent)

    def after_oks(self) -> None:
        for owner, nogood in self.guard.inspect():
            self.send(owner, (REFUSE, nogood))
        self.checks += self.guard.checks
        if self.guard.hopeless:
            self.verdict = "unsat"

    def reorder(self, order: tuple[int, ...]) -> None:
        """Post: stored nogoods fit the order, and whoever gains a constraint will check it."""
        self.ranks = inverse(order)
        for agent in self.by_priority:
            if agent.state.rank_by(self.ranks[agent.state.id], self.ranks):
                self.schedule_check(agent)
        if len(self.by_priority) > 1:
            self.sort_by_priority()
