"""What an agent of `learn` does with each message.

These methods only take note; `check_agent_view` reacts once the batch is absorbed.
"""

from typing import Any

from distcsp.protocol.agent import Envelope
from distcsp.protocol.messages import Message

from ..common.assignments import length, value_at, variable_at
from ..common.kinds import kind_of
from . import messages
from .nogoods import Clause, from_wire
from .order import LEADER
from .provenance import Reason
from .state import LearnState


class ReceivingAgent(LearnState):
    def _receive(self, envelope: Envelope) -> None:
        sender, message = envelope.sender, envelope.message
        kind = kind_of(message)
        if kind == messages.OK:
            _, values, epoch = message
            if self._admit(envelope, epoch):
                self.on_ok(values)
        elif kind == messages.NOGOOD:
            _, nogood, introductions, epoch = message
            self._introduce(introductions, epoch)
            self.resolve_conflict(sender, from_wire(nogood))
        elif kind == messages.ADD_LINK:
            _, variables, epoch = message
            if self._admit(envelope, epoch):
                self.add_link(sender, variables)
        elif kind == messages.DOMAIN:
            _, nogood = message
            self.on_domain(sender, from_wire(nogood))
        elif kind == messages.OPEN:
            _, variable = message
            self.domain_exchange.receive(variable, -1, set())
        elif kind == messages.PREFER:
            _, variable, value = message
            self.on_prefer(variable, value)
        elif kind == messages.FORGET:
            self.sent_nogoods.forget(sender)
            self.stale = True
        elif kind == messages.ALARM:
            _, epoch = message
            self.on_alarm(epoch)
        elif kind == messages.POLL:
            self.send(LEADER, (messages.WEIGHTS, tuple(self.order.weights.items())))
        elif kind == messages.WEIGHTS:
            _, weights = message
            self.on_weights(sender, dict(weights))
        elif kind == messages.ORDER:
            _, ranks = message
            self.on_order(ranks)
        elif kind == messages.DISPUTE:
            _, nogoods = message
            self.on_dispute(sender, [from_wire(nogood) for nogood in nogoods])
        elif kind == messages.MEDIATED:
            _, values = message
            self.on_mediated(values)
        elif kind == messages.COLLECT:
            self.send(sender, self.handover.everything(self.latest))
        else:
            self._pass_to_mediator(sender, message)

    def _pass_to_mediator(self, sender: int, message: Message) -> None:
        assert self.mediator is not None
        if kind_of(message) == messages.HAND_OVER:
            self.mediator.on_hand_over(sender, message)
        else:
            _, nogood, present = message
            reason = self.derivations.receiving(sender)
            self.mediator.on_nogood(sender, from_wire(nogood), reason, present)

    def _admit(self, envelope: Envelope, epoch: int) -> bool:
        """True in the present epoch. A message from a later one is kept until that begins."""
        if epoch > self.order.epoch:
            self.early.append(envelope)
        return epoch == self.order.epoch

    def on_ok(self, values: tuple[int, ...]) -> None:
        for place in range(length(values)):
            self.update_agent_view(variable_at(values, place), value_at(values, place))

    def on_mediated(self, values: tuple[int, ...]) -> None:
        """From now on these variables are in the view, whoever decided them before."""
        handover = self.handover
        for place in range(length(values)):
            variable, value = variable_at(values, place), value_at(values, place)
            if variable in self.preferred and variable not in handover.mediated:
                self.send(handover.mediator, (messages.PREFER, variable, self.preferred[variable]))
            handover.mediated[variable] = value
            self.update_agent_view(variable, value)
        if handover.waiting:
            handover.waiting, self.stale = False, True

    def update_agent_view(self, variable: int, value: int) -> None:
        value = self.handover.mediated.get(variable, value)
        if self.view.get(variable) != value:
            self.view[variable] = self.latest[variable] = value
            self.stale = True

    def _introduce(self, introductions: tuple[Any, ...], epoch: int) -> None:
        """Afterwards it knows the size and the stakeholders of every variable in the nogood."""
        for variable, size, stakeholders, value in introductions:
            if variable not in self.sizes:
                self.sizes[variable], self.order.stakeholders[variable] = size, stakeholders
                if epoch == self.order.epoch and self.order.above(variable):
                    self.update_agent_view(variable, value)  # until the link brings better news

    def resolve_conflict(self, sender: int, nogood: Clause) -> None:
        """Afterwards the nogood is stored. Unlike in ABT, none is dropped as out of date."""
        self.store.senders.add(sender)
        self._keep(nogood, self.derivations.receiving(sender))
        if self.disputes is not None:
            self.disputes.count(sender, [variable for variable, _ in nogood])

    def on_dispute(self, sender: int, nogoods: list[Clause]) -> None:
        """The sender waits for none of these, so they need not be kept."""
        reason = self.derivations.receiving(sender)
        for nogood in nogoods:
            self._keep(nogood, reason)

    def _keep(self, nogood: Clause, reason: Reason) -> None:
        if self.store.add(nogood, reason):
            self.check_add_link(nogood)
            self.stale = True

    def check_add_link(self, nogood: Clause) -> None:
        """Afterwards every higher variable in the nogood is linked, or about to be asked for."""
        for variable, _ in nogood:
            if variable not in self.linked:
                self.linked.add(variable)
                if self.order.above(variable):
                    self.unsent_links.setdefault(self.order.decider(variable), []).append(variable)

    def add_link(self, sender: int, variables: tuple[int, ...]) -> None:
        """Afterwards the sender will be told these variables' values, and every later change."""
        for variable in variables:
            if sender not in self.subscribers[variable]:
                self.subscribers[variable].append(sender)
            self.unsent_oks.setdefault(sender, []).append(variable)

    def on_domain(self, sender: int, nogood: Clause) -> None:
        reason = self.derivations.receiving(sender)
        self._keep(nogood, reason)
        variable, allowed = nogood[0]  # its only variable
        self.domain_exchange.receive(variable, allowed, {reason})

    def on_prefer(self, variable: int, value: int) -> None:
        if self.mediator is not None and variable in self.mediator.subscribers:
            self.mediator.on_prefer(variable, value)
        elif variable not in self.preferred:
            self.preferred[variable] = value
            self.stale = True

    def on_alarm(self, epoch: int) -> None:
        """The leader polls all agents, at most once in an epoch."""
        if self.order.open_poll(epoch):
            for agent in range(len(self.order.ranks)):
                self.send(agent, (messages.POLL,))

    def on_weights(self, sender: int, weights: dict[int, int]) -> None:
        """With the last answer to its poll, the leader announces the new order."""
        ranks = self.order.tally(sender, weights)
        if ranks is not None:
            for agent in range(len(ranks)):
                if agent != self.id:
                    self.send(agent, (messages.ORDER, ranks))
            self.on_order(ranks)

    def on_order(self, ranks: tuple[int, ...]) -> None:
        self.order.adopt(ranks)
        self._begin_epoch()

    def _begin_epoch(self) -> None:
        """Afterwards the view is new and the links fit the order. All nogoods are kept."""
        self.view, self.chosen, self.subscribers = dict(self.handover.mediated), {}, {}
        self.unsent_oks, self.unsent_links = {}, {}
        self.linked = set(self.brief)
        self.sent_nogoods.forget(None)
        self.stale = True
        ranks = self.order.ranks
        for variable, (stakeholders, others) in self.brief.items():
            if self.order.decider(variable) == self.id:
                knowing = stakeholders + others
                self.subscribers[variable] = [a for a in knowing if ranks[a] > ranks[self.id]]
        for own in self.problem.own:
            if own.preferred is not None and own.id not in self.subscribers:
                self.send(self.order.decider(own.id), (messages.PREFER, own.id, own.preferred))
        for nogood in self.store.reasons:
            self.check_add_link(nogood)
        early, self.early = self.early, []
        for envelope in early:
            self._receive(envelope)
