"""Who is told which values, under one order of the agents."""

from collections.abc import Container
from typing import final

from distcsp.protocol.messages import Message

from ..common.assignments import assignments_of
from . import messages
from .nogoods import Clause
from .order import AgentOrder, Brief


@final
class Links:
    """It gathers oks and add-links, so that a slice of work sends one of each to a receiver."""

    def __init__(self, brief: Brief, order: AgentOrder) -> None:
        ranks, me = order.ranks, order.agent
        # For each variable that the agent decides, the lower agents that hear its value.
        self.subscribers: dict[int, list[int]] = {
            variable: [agent for agent in stakeholders + others if ranks[agent] > ranks[me]]
            for variable, (stakeholders, others) in brief.items()
            if order.decider(variable) == me
        }
        self._brief = brief
        self._order = order
        self._linked = set(brief)
        self._values: dict[int, int] = {}
        self._unsent_oks: dict[int, list[int]] = {}  # variables, by receiver
        self._unsent_links: dict[int, list[int]] = {}  # likewise

    def check_add_link(self, nogood: Clause) -> None:
        """Post: every higher variable in the nogood is linked, or about to be asked for."""
        for variable, _ in nogood:
            if variable not in self._linked:
                self._linked.add(variable)
                if self._order.above(variable):
                    decider = self._order.decider(variable)
                    self._unsent_links.setdefault(decider, []).append(variable)

    def add_link(self, sender: int, variables: tuple[int, ...]) -> None:
        """On add-link. Post: the sender will hear these values, and every change to them."""
        for variable in variables:
            if sender not in self.subscribers[variable]:
                self.subscribers[variable].append(sender)
            self._unsent_oks.setdefault(sender, []).append(variable)

    def publish(self, variable: int, value: int, mediated: Container[int]) -> bool:
        """Post: the subscribers will hear the value. False if it is no news.

        A mediated value is relayed only over added links: the mediator tells the others.
        """
        if self._values.get(variable) == value:
            return False
        self._values[variable] = value
        stakeholders, others = self._brief[variable]
        for agent in self.subscribers[variable]:
            if not (variable in mediated and (agent in stakeholders or agent in others)):
                self._unsent_oks.setdefault(agent, []).append(variable)
        return True

    def due(self) -> list[tuple[int, Message]]:
        """The messages to send now, with their receivers. The oks wait until there are values."""
        epoch = self._order.epoch
        found: list[tuple[int, Message]] = []
        for decider, variables in self._unsent_links.items():
            found.append((decider, (messages.ADD_LINK, tuple(variables), epoch)))
        self._unsent_links = {}
        if self._values:
            for agent, variables in self._unsent_oks.items():
                found.append((agent, (messages.OK, assignments_of(variables, self._values), epoch)))
            self._unsent_oks = {}
        return found
