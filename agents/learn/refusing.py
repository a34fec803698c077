"""How an agent of `learn` tells others which values do not suit it."""

from collections.abc import Iterator
from typing import Final

from . import messages
from .handover import NOBODY
from .nogoods import Clause, to_wire
from .order import LEADER
from .provenance import CONSTRAINT, Reason
from .receiving import ReceivingAgent
from .sat.cores import Refusal
from .sat.solver import SLICE

_MOST_REQUESTS: Final = 8  # for one variable


class RefusingAgent(ReceivingAgent):
    def _refuse_all_single_values(self) -> None:
        """On a crowded problem, tells each higher decider all that it rules out of one variable."""
        gradual = self.gradual
        if gradual is None or self.handover.mediator != NOBODY:
            return
        gradual.assess([allowed.bit_count() for allowed, _ in self.solver.unary.values()])
        if not gradual.crowded:
            return
        for variable, (allowed, reasons) in self.solver.unary.items():
            excluded = allowed ^ ((1 << self.sizes[variable]) - 1)
            due = allowed != 0 and excluded != 0 and self.order.above(variable)
            if due and gradual.tells(self.order.decider(variable), variable):
                refusal = Refusal(self.solver, {variable: excluded.bit_length() - 1})
                refusal.allowed, refusal.reasons = {variable: allowed}, reasons
                self._refuse(refusal)

    def _refuse_single_values(self) -> set[int]:
        """Refuses at once each value that its constraints on one variable rule out.

        One refusal at a time would make the deciders take turns. Returns the variables refused,
        which the agent leaves free until their values change.
        """
        refused: set[int] = set()
        if self.gradual is None:
            return refused
        for variable, (allowed, reasons) in self.solver.unary.items():
            value = self.view.get(variable, -1)
            if value >= 0 and allowed and not allowed >> value & 1:
                refused.add(variable)
                if not self.sent_nogoods.covers({variable: value}):
                    refusal = Refusal(self.solver, {variable: value})
                    refusal.allowed, refusal.reasons = {variable: allowed}, reasons
                    self.gradual.count([variable])
                    self.gradual.narrow(refusal, self.sizes)
                    if variable in self.handover.mediated:
                        self._object(refusal)
                    else:
                        self._refuse(refusal)
        self._refuse_all_single_values()
        return refused

    def backtrack(self, view: dict[int, int]) -> Iterator[None]:
        """Afterwards a nogood is sent to its culprit, or it is empty and the verdict is unsat.

        Nothing is sent if the order has changed meanwhile, since the view is then void.
        """
        epoch = self.order.epoch
        refusal = Refusal(self.solver, view)
        yield from refusal.shrink(False)
        if self.widens:
            # With a mediator at hand, a long search for a wide nogood does not pay.
            yield from refusal.widen(SLICE if self.handover.mediator == NOBODY else SLICE // 20)
        elif self.gradual is not None and self.gradual.count(list(refusal.allowed)):
            yield from refusal.widen()
            self.gradual.narrow(refusal, self.sizes)
        if not refusal.allowed:
            self.derivations.final = yield from self.solver.trimmed(refusal.reasons)
            self.verdict = "unsat"
        elif epoch == self.order.epoch:
            variables = list(refusal.allowed)
            if self.handover.count_dead_end() or variables[0] in self.handover.mediated:
                self._appeal(refusal)
                return
            culprit = self._refuse(refusal)
            if self.order.count_refusal(variables):
                self.send(LEADER, (messages.ALARM, epoch))
            if self.disputes is not None:
                self.disputes.count(culprit, variables)
                yield from self._send_disputes()

    def _refuse(self, refusal: Refusal) -> int:
        """Sends the nogood to its culprit, the lowest decider in it, and returns that agent."""
        culprit = self.order.decider(list(refusal.allowed)[-1])
        self.sent_nogoods.add(self._send_nogood(culprit, refusal), culprit)
        return culprit

    def _send_disputes(self) -> Iterator[None]:
        if self.disputes is None:
            return
        for receiver, constraints in self.disputes.due().items():
            nogoods: list[Clause] = []
            for constraint in constraints:
                nogoods += yield from self.disputes.nogoods(constraint)
            for nogood in nogoods:
                self.sent_nogoods.disclose(nogood, receiver, self.sizes)
            self.derivations.sending(receiver, {(CONSTRAINT, 0, c.id) for c in constraints})
            self.send(receiver, (messages.DISPUTE, tuple([to_wire(n) for n in nogoods])))

    def _appeal(self, refusal: Refusal) -> None:
        """Afterwards the mediator will hold constraints or a nogood that the view violates."""
        self._hand_over(refusal.reasons)
        if not self.handover.covers(refusal.reasons):
            self._object(refusal)

    def _object(self, refusal: Refusal) -> None:
        mediator, nogood = self.handover.mediator, tuple(refusal.allowed.items())
        present = tuple([n for v in refusal.allowed for n in (v, refusal.values[v])])
        self.derivations.sending(mediator, refusal.reasons)
        self.sent_nogoods.add(nogood, mediator)
        self.sent_nogoods.disclose(nogood, mediator, self.sizes)
        self.send(mediator, (messages.OBJECTION, to_wire(nogood), present))
        self.handover.waiting = True

    def _hand_over(self, reasons: set[Reason]) -> None:
        message = self.handover.core(reasons, self.latest)
        if message is not None:
            self.send(self.handover.mediator, message)

    def request_preferred(self, view: dict[int, int], preferring: list[int]) -> Iterator[None]:
        """Tells higher agents which of their values have displaced a preferred one.

        A request is a nogood that does not bind its receiver. The receiver moves if it can do so at
        no cost to its own preferences, and this agent then returns to the preferred value.
        """
        solver = self.solver
        granted = {v: self.preferred[v] for v in preferring if solver.value(v) == self.preferred[v]}
        for variable in preferring:
            if self.stale:
                return
            if variable in granted or self.requests.get(variable, 0) >= _MOST_REQUESTS:
                continue
            values = {variable: self.preferred[variable], **granted, **view}
            if solver.attempt(solver.literals(values)) is False:
                refusal = Refusal(solver, values)
                yield from refusal.shrink(self.widens)
                self._send_request(variable, refusal, view)
            yield

    def _send_domains(self) -> None:
        for receiver, variable, values, reasons in self.domain_exchange.due(self.solver.unary):
            everything = (1 << self.sizes[variable]) - 1
            if values & everything == everything:
                self.send(receiver, (messages.OPEN, variable))
            else:
                nogood = ((variable, values),)
                self.derivations.sending(receiver, reasons)
                self.sent_nogoods.disclose(nogood, receiver, self.sizes)
                self.send(receiver, (messages.DOMAIN, to_wire(nogood)))

    def _send_request(self, variable: int, refusal: Refusal, view: dict[int, int]) -> None:
        """Sends the nogood, and the preferred values in it, to the lowest agent in the way."""
        blocking = [v for v in refusal.allowed if v in view]
        mediated = any(v in self.handover.mediated for v in blocking)
        if blocking and not mediated and self.order.above(blocking[-1]):
            self.requests[variable] = self.requests.get(variable, 0) + 1
            receiver = self.order.decider(blocking[-1])
            self._send_nogood(receiver, refusal)
            for own in refusal.allowed:
                if own not in view:
                    self.send(receiver, (messages.PREFER, own, refusal.values[own]))

    def _send_nogood(self, receiver: int, refusal: Refusal) -> Clause:
        nogood = tuple(refusal.allowed.items())
        stakeholders = self.order.stakeholders
        introductions = [
            (v, self.sizes[v], stakeholders[v], refusal.values[v])
            for v in refusal.allowed
            if receiver not in stakeholders[v] and self.sent_nogoods.introduces(receiver, v)
        ]
        self.derivations.sending(receiver, refusal.reasons)
        self.sent_nogoods.disclose(nogood, receiver, self.sizes)
        self.send(
            receiver, (messages.NOGOOD, to_wire(nogood), tuple(introductions), self.order.epoch)
        )
        return nogood
