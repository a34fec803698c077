"""The protocol of `learn`: asynchronous backtracking among agents that keep what they are told.

An agent solves its local problem under its *view*, the values of higher agents. It announces the
values that it decides (*ok*), or else sends a nogood to the lowest decider in it and waits. The
receiver subscribes to the nogood's other variables (*add-link*). Nogoods follow from the
constraints alone, so no delay, reordering or fault makes one false.

Silence is a solution. When no message is on its way, take the highest agent that waits. Its view is
true, and violates a nogood that a higher agent holds: one that drops it says *forget*, and is sent
it again. But that agent's view is true too, and its values satisfy all that it holds. So no agent
waits.

It terminates. Within an epoch, suppose that the first k agents have settled and that this news has
spread. Every later nogood for the next agent binds it, so it is never dropped; there are finitely
many, and only a new one makes it choose again. So it settles too. That bounds the refusals in an
epoch, and the threshold for reordering grows without bound, so some epoch is the last.

Under `disclose=constraints`, a mediator stands above all agents, and both arguments cover it. An
agent that waits for it has given it constraints or a nogood that its view violates. The mediator
satisfies all that it holds, drops nothing, and tells that agent its values.

The procedures have the names that they have in `abt`. Handlers only take note of a message, and
`check_agent_view` reacts once the batch has been read.
"""

from collections.abc import Iterator
from typing import Any, ClassVar, Final, final

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Agent, Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.claims import Claim
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Kind, Message

from ..common.assignments import Assignments, as_dict, assignments_of
from ..common.kinds import kind_of
from ..common.slices import WAIT, metered, run_slice
from . import claims, disclosure, messages, planning
from .chooser import UNKNOWN, SatChooser, ValueChooser
from .domain_exchange import DomainExchange
from .greedy import GreedyChoice
from .handover import NOBODY, Handover
from .links import Links
from .masks import all_but
from .mediator import Mediator
from .nogoods import Clause, ClauseStore, Refusal, SentNogoods, from_wire, to_wire
from .order import LEADER, AgentOrder, Brief
from .provenance import Derivations, Reason, aged, because_of
from .sat.solver import PAUSE_EFFORT, SLICE
from .scan import ValueScan

_MOST_REQUESTS: Final = 8  # for one preferred value


@final
class Learn(Agent):
    summary: ClassVar[str] = "SAT solving in each agent, and nogoods over sets of values"
    kinds: ClassVar[tuple[Kind, ...]] = messages.KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter(
            "disclose",
            "domains",
            "what agents reveal: constraints that are in conflict (the default if the problem "
            "names no party), whole sets of values that they rule out, more values as refusals "
            "repeat (the default for meeting files), or only the values proposed",
            choices=("constraints", "domains", "gradual", "minimal"),
        ),
        Parameter(
            "reorder", 30, "an agent's refusals before agents are reordered; 0: never", low=0
        ),
        Parameter("capacity", 10_000, "the nogoods that an agent keeps for later use", low=0),
    )
    checkable: ClassVar[bool] = True
    pooling: ClassVar[tuple[str, str] | None] = ("disclose", "constraints")

    @classmethod
    def claims_in(cls, message: Message) -> list[Claim]:
        return claims.made_by(message)

    @classmethod
    def option_defaults(cls, parties: bool) -> dict[str, Any]:
        return {} if parties else {"disclose": "constraints"}

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        return planning.plan(outline, options["disclose"] == "constraints")

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        return planning.conclude(outline, reports, ended)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        problem, options, seed = setup.problem, setup.options, setup.seed
        brief, mediator, directory = setup.brief
        memory = setup.memory or (None, (), (), (), (), ())
        derivations, sent, introduced, nogoods, latest, moved = memory
        self.brief: Brief = brief
        self.order = AgentOrder(self.id, setup.shared, brief, options["reorder"])
        self.sizes = {v.id: len(v.domain) for v in problem.variables.values()}

        # What it has learnt and told. This outlasts a new order, and a fault.
        self.store = ClauseStore(options["capacity"])
        self.sent = SentNogoods(sent)
        self.derivations = Derivations(derivations)
        self.latest: dict[int, int] = dict(latest)  # the last value known of each variable
        for variable, size, stakeholders in introduced:
            self.sizes[variable], self.order.stakeholders[variable] = size, stakeholders
        for clause, reason in nogoods:
            self.store.add(from_wire(clause), aged(reason))

        # What it reveals.
        policy = disclosure.policy(options["disclose"], problem, self.sizes, self.order, self.sent)
        self.disclosure = policy
        self.domain_exchange = DomainExchange(problem, self.order, policy.reports_domains)
        self.handover = Handover(problem, mediator, moved)
        self.mediator = None if directory is None else Mediator(self.id, directory, seed)

        # How it chooses values.
        self.sat = SatChooser(problem, seed, self.store, self.sizes)
        self.shortcut: ValueChooser = self.sat  # used for as long as it suits
        if mediator != NOBODY:
            if ValueScan.takes(problem):
                self.shortcut = ValueScan(problem, seed, self.store)
        elif isinstance(policy, disclosure.Gradual) and GreedyChoice.takes(problem):
            self.shortcut = GreedyChoice(problem, seed, self.store, self.sat.solver, policy)
        self.preferred = {v.id: v.preferred for v in problem.own if v.preferred is not None}
        self.requests: dict[int, int] = {}  # how often it has asked for each preferred value

        # The present epoch.
        self.view: dict[int, int] = {}
        self.links = Links(brief, self.order)
        self.early: list[Envelope] = []  # from an epoch that has not begun here
        self.stale = True  # the view or the nogoods have changed since it last looked at them
        self.choosing = False
        self.steps = self._steps()

    def on_start(self) -> None:
        self._begin_epoch()
        self._work()

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            self._receive(envelope)
        self._work()

    def _work(self) -> None:
        """One slice. Post: the agent is busy, or has answered all that it has heard."""
        spent, mediator = 0, self.mediator
        if mediator is not None:
            spent = run_slice(mediator.steps, SLICE)
            self._send_all(mediator.due())
            if mediator.refutation is not None:
                self.derivations.final, self.verdict = mediator.refutation, "unsat"
        if self.verdict is None:
            spent += run_slice(self.steps, SLICE - spent)
        self.busy = spent >= SLICE and self.verdict is None
        self.checks = self.sat.checks() + (0 if mediator is None else mediator.checks())
        if self.shortcut is not self.sat:
            self.checks += self.shortcut.checks()
        self._send_all(self.links.due())

    def _steps(self) -> Iterator[int]:
        if self.handover.mediator == NOBODY:
            yield from metered(self.shortcut.start(), self.sat.effort, PAUSE_EFFORT)
        while self.verdict is None:
            self._report_domains()
            if not self.stale or self.domain_exchange.awaited or self.handover.waiting:
                yield WAIT
                continue
            for effort in metered(self.check_agent_view(), self.sat.effort, PAUSE_EFFORT):
                yield effort
                if self.choosing and self.stale:  # values for an old view are worthless
                    self.choosing = False
                    break

    # Choosing and refusing

    def check_agent_view(self) -> Iterator[None]:
        """Post: its values are consistent with the view, or the view is refused."""
        suits = self.shortcut.suits(len(self._free()), bool(self.preferred))
        chooser = self.shortcut if suits else self.sat
        yield from self._send_disputes()
        if self.store.full:
            self._drop_nogoods()
            yield
        yield from chooser.update()
        self.stale = False
        refused = self._refuse_single_values()
        known = [v for v in self._view_in_order() if chooser.knows(v) and v not in refused]
        view = {variable: self.view[variable] for variable in known}
        if chooser.derives_nogoods:
            if self.sent.covers(view):
                return  # the culprit has yet to answer
        elif any(v not in view and self.order.above(v) for v in self.brief):
            return  # a choice made this early would send changes down every chain of agents
        free, preferred = self._free(), self._open_preferences(chooser, view)
        announced = [(v, x) for v, x in free.items() if x != UNKNOWN and self.links.subscribers[v]]
        self.choosing = True
        found = yield from chooser.choose(view, free, [*preferred.items(), *announced])
        self.choosing = False
        if not found:
            yield from self.backtrack(chooser, view)
            return
        for variable in self.links.subscribers:
            value = chooser.value(variable)
            if self.links.publish(variable, value, self.handover.mediated):
                self.latest[variable] = value
        if chooser is self.sat and view:
            yield from self.request_preferred(view, preferred)

    def _free(self) -> dict[int, int]:
        """The variables whose values are for it to choose, each with its last value."""
        decided = self.links.subscribers
        return {v: self.latest.get(v, UNKNOWN) for v in decided if v not in self.view}

    def _view_in_order(self) -> list[int]:
        mediated = self.handover.mediated
        return [*mediated, *self.order.by_rank([v for v in self.view if v not in mediated])]

    def _drop_nogoods(self) -> None:
        """Post: whoever may wait for a nogood that is dropped will send it again."""
        for sender in self.store.reduce(self.view, set(self.links.subscribers)):
            self.send(sender, (messages.FORGET,))
        self.sat.restart()

    def backtrack(self, chooser: ValueChooser, view: dict[int, int]) -> Iterator[None]:
        """Pre: the chooser has found no values that are consistent with the view.

        Post: the problem is refuted; or the culprit or the mediator is told why the view fails; or
        the order has changed meanwhile, which makes the view void.
        """
        epoch = self.order.epoch
        refusal = yield from chooser.explain(view)
        if refusal is None:  # a shortcut has failed, so it is the solver's turn
            yield from self.check_agent_view()
            return
        if not chooser.derives_nogoods:
            self._hand_over(refusal)
            return
        yield from self.disclosure.widen(refusal, chooser)
        variables = list(refusal.allowed)
        if not variables:  # the empty nogood
            self.derivations.final = yield from self.sat.solver.trimmed(refusal.reasons)
            self.verdict = "unsat"
        elif epoch != self.order.epoch:
            return
        elif self.handover.count_dead_end() or variables[0] in self.handover.mediated:
            self._hand_over(refusal)
            if not self.handover.covers(refusal.reasons):
                self._object(refusal)
        else:
            self.disclosure.note_refusal(self._refuse(refusal), refusal.nogood())
            if self.order.count_refusal(variables):
                self.send(LEADER, (messages.ALARM, epoch))
            yield from self._send_disputes()

    def _refuse_single_values(self) -> dict[int, int]:
        """Returns the values that the policy refuses without a search. They bind no choice."""
        unary = self.sat.solver.unary
        refused = {v: self.view[v] for v in self.disclosure.ruled_out(unary, self.view)}
        for refusal in self.disclosure.refusals(unary, refused):
            if next(iter(refusal.allowed)) in self.handover.mediated:
                self._object(refusal)
            else:
                self._refuse(refusal)
        return refused

    def _open_preferences(self, chooser: ValueChooser, view: dict[int, int]) -> dict[int, int]:
        """The preferred values of the variables that it or a lower agent decides."""
        variables = [v for v in self.preferred if v in self.links.subscribers]
        variables += [v for v in self.preferred if chooser.knows(v) and self.order.below(v)]
        return {v: self.preferred[v] for v in variables if v not in view}

    def request_preferred(self, view: dict[int, int], preferred: dict[int, int]) -> Iterator[None]:
        """Tells higher agents which of their values have displaced a preferred one.

        A request is a nogood that does not bind its receiver. The receiver moves if it can do so at
        no cost to its own preferences, and this agent then returns to the preferred value.
        """
        sat = self.sat
        granted = {v: value for v, value in preferred.items() if sat.value(v) == value}
        for variable, value in preferred.items():
            if self.stale:
                return
            if variable in granted or self.requests.get(variable, 0) >= _MOST_REQUESTS:
                continue
            values = {variable: value, **granted, **view}
            if sat.solver.attempt(sat.solver.literals(values)) is False:
                refusal = yield from sat.explain(values)
                if self.disclosure.widens_requests:
                    yield from sat.widen(refusal)
                self._send_request(variable, refusal, view)
            yield

    # Receiving

    def _receive(self, envelope: Envelope) -> None:
        sender, message = envelope.sender, envelope.message
        kind = kind_of(message)
        if kind in (messages.OK, messages.ADD_LINK) and message[2] != self.order.epoch:
            if message[2] > self.order.epoch:
                self.early.append(envelope)
        elif kind == messages.OK:
            for variable, value in as_dict(message[1]).items():
                self.update_agent_view(variable, value)
        elif kind == messages.NOGOOD:
            _, nogood, introductions, epoch = message
            self._introduce(introductions, epoch)
            self.resolve_conflict(sender, from_wire(nogood))
        elif kind == messages.ADD_LINK:
            self.links.add_link(sender, message[1])
        elif kind == messages.DOMAIN:
            self.on_domain(sender, from_wire(message[1]))
        elif kind == messages.OPEN:
            self.domain_exchange.receive(message[1], -1, set())
        elif kind == messages.DISPUTE:  # the sender waits for none of these, so they may be dropped
            reason = self.derivations.receiving(sender)
            for nogood in message[1]:
                self._keep(from_wire(nogood), reason)
        elif kind == messages.FORGET:
            self.sent.forget(sender)
            self.stale = True
        elif kind == messages.PREFER:
            self.on_prefer(message[1], message[2])
        elif kind in (messages.ALARM, messages.POLL, messages.WEIGHTS, messages.ORDER):
            self.on_reordering(sender, message)
        else:
            self.on_mediation(sender, message)

    def update_agent_view(self, variable: int, value: int) -> None:
        value = self.handover.mediated.get(variable, value)
        if self.view.get(variable) != value:
            self.view[variable] = self.latest[variable] = value
            self.stale = True

    def _introduce(self, introductions: tuple[Any, ...], epoch: int) -> None:
        """Post: it knows the size and the stakeholders of every variable in the nogood."""
        for variable, size, stakeholders, value in introductions:
            if variable not in self.sizes:
                self.sizes[variable], self.order.stakeholders[variable] = size, stakeholders
                if epoch == self.order.epoch and self.order.above(variable):
                    self.update_agent_view(variable, value)  # until the link brings better news

    def resolve_conflict(self, sender: int, nogood: Clause) -> None:
        """On nogood. Post: it is stored. Unlike in ABT, none is dropped as out of date."""
        self.store.senders.add(sender)
        self._keep(nogood, self.derivations.receiving(sender))
        self.disclosure.note_refusal(sender, nogood)

    def _keep(self, nogood: Clause, reason: Reason) -> None:
        if self.store.add(nogood, reason):
            self.links.check_add_link(nogood)
            self.stale = True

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

    def on_reordering(self, sender: int, message: Message) -> None:
        """On an alarm the leader polls all weights, once in an epoch, and announces a new order."""
        kind, order = kind_of(message), self.order
        everybody = range(len(order.ranks))
        ranks: tuple[int, ...] | None = None
        if kind == messages.ALARM:
            if order.open_poll(message[1]):
                self._send_all([(agent, (messages.POLL,)) for agent in everybody])
        elif kind == messages.POLL:
            self.send(LEADER, (messages.WEIGHTS, tuple(order.weights.items())))
        elif kind == messages.WEIGHTS:
            ranks = order.tally(sender, dict(message[1]))
            if ranks is not None:
                self._send_all([(a, (messages.ORDER, ranks)) for a in everybody if a != self.id])
        else:
            ranks = message[1]
        if ranks is not None:
            order.adopt(ranks)
            self._begin_epoch()

    def _begin_epoch(self) -> None:
        """Post: the view is new and the links fit the order. All nogoods are kept."""
        self.view = dict(self.handover.mediated)
        self.links = Links(self.brief, self.order)
        self.sent.forget(None)
        self.stale = True
        for own in self.problem.own:
            if own.preferred is not None and own.id not in self.links.subscribers:
                self.send(self.order.decider(own.id), (messages.PREFER, own.id, own.preferred))
        for nogood in self.store.reasons:
            self.links.check_add_link(nogood)
        early, self.early = self.early, []
        for envelope in early:
            self._receive(envelope)

    def on_mediation(self, sender: int, message: Message) -> None:
        kind = kind_of(message)
        if kind == messages.MEDIATED:
            self.on_mediated(message[1])
        elif kind == messages.COLLECT:
            self.send(sender, self.handover.everything(self.latest))
        elif kind == messages.HAND_OVER and self.mediator is not None:
            self.mediator.on_hand_over(sender, message)
        elif kind == messages.OBJECTION and self.mediator is not None:
            _, nogood, present = message
            reason = self.derivations.receiving(sender)
            self.mediator.on_nogood(sender, from_wire(nogood), reason, present)
        else:
            raise ValueError(f"unexpected message {message!r}")

    def on_mediated(self, values: Assignments) -> None:
        """Post: these variables are in the view for good, whoever decided them before."""
        handover = self.handover
        for variable, value in as_dict(values).items():
            if variable in self.preferred and variable not in handover.mediated:
                self.send(handover.mediator, (messages.PREFER, variable, self.preferred[variable]))
            handover.mediated[variable] = value
            self.update_agent_view(variable, value)
        if handover.waiting:
            handover.waiting, self.stale = False, True

    # Sending

    def _refuse(self, refusal: Refusal) -> int:
        """Sends the nogood to its culprit, the lowest decider in it, and returns that agent."""
        culprit = self.order.decider(list(refusal.allowed)[-1])
        self._send_nogood(culprit, refusal)
        self.sent.add(refusal.nogood(), culprit)
        return culprit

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

    def _send_nogood(self, receiver: int, refusal: Refusal) -> None:
        stakeholders = self.order.stakeholders
        introductions = [
            (v, self.sizes[v], stakeholders[v], refusal.values[v])
            for v in refusal.allowed
            if receiver not in stakeholders[v] and self.sent.introduces(receiver, v)
        ]
        [nogood] = self._disclose(receiver, [refusal.nogood()], refusal.reasons)
        self.send(receiver, (messages.NOGOOD, nogood, tuple(introductions), self.order.epoch))

    def _hand_over(self, refusal: Refusal) -> None:
        """Post: the mediator will hold those constraints behind the refusal that may travel."""
        message = self.handover.core(refusal.reasons, self.latest)
        if message is not None:
            self.send(self.handover.mediator, message)

    def _object(self, refusal: Refusal) -> None:
        """Post: the mediator will hold the nogood, and the agent waits for its answer."""
        mediator, present = self.handover.mediator, assignments_of(refusal.allowed, refusal.values)
        [nogood] = self._disclose(mediator, [refusal.nogood()], refusal.reasons)
        self.send(mediator, (messages.OBJECTION, nogood, present))
        self.sent.add(refusal.nogood(), mediator)
        self.handover.waiting = True

    def _report_domains(self) -> None:
        for receiver, variable, allowed, reasons in self.domain_exchange.due(self.sat.solver.unary):
            if all_but(allowed, self.sizes[variable]):
                [nogood] = self._disclose(receiver, [((variable, allowed),)], reasons)
                self.send(receiver, (messages.DOMAIN, nogood))
            else:
                self.send(receiver, (messages.OPEN, variable))

    def _send_disputes(self) -> Iterator[None]:
        for receiver, constraints in self.disclosure.disputed().items():
            nogoods = yield from disclosure.forbidden_pairs(self.problem, constraints)
            field = self._disclose(receiver, nogoods, because_of(constraints))
            self.send(receiver, (messages.DISPUTE, tuple(field)))

    def _disclose(self, receiver: int, nogoods: list[Clause], reasons: set[Reason]) -> list[Any]:
        """The nogoods for one message. Post: what they rest on and reveal is on record."""
        self.derivations.sending(receiver, reasons)
        for nogood in nogoods:
            self.sent.disclose(nogood, receiver, self.sizes)
        return [to_wire(nogood) for nogood in nogoods]

    def _send_all(self, addressed: list[tuple[int, Message]]) -> None:
        for receiver, message in addressed:
            self.send(receiver, message)

    # Reporting

    def values(self) -> dict[int, int]:
        return {v.id: self.latest.get(v.id, 0) for v in self.problem.own}

    def details(self) -> Any:
        moved = None if self.handover.mediator == NOBODY else tuple(sorted(self.handover.moved))
        return self.sent.disclosure(), self.order.epoch, self.derivations.saved(), moved

    def memory(self) -> Any:
        stakeholders = self.order.stakeholders
        introduced = [(v, n, stakeholders[v]) for v, n in self.sizes.items() if v not in self.brief]
        nogoods = [(to_wire(clause), reason) for clause, reason in self.store.reasons.items()]
        return (
            self.derivations.saved(),
            self.sent.saved(),
            tuple(introduced),
            tuple(nogoods),
            tuple(self.latest.items()),
            tuple(sorted(self.handover.moved)),
        )
