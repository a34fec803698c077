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
epoch, and patience grows without bound, so some epoch is the last.
"""

from collections.abc import Iterator
from typing import Any, ClassVar, Final, final

from distcsp.errors import InputError
from distcsp.parameters import Parameter
from distcsp.protocol.agent import Agent, Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Kind, Message

from . import messages, provenance
from .domain_exchange import Opening
from .local import SLICE, LocalSolver
from .nogoods import Clause, Outbox, Store, from_wire, to_wire
from .order import CHAIR, Brief, Order, briefs, ranking, ties
from .provenance import Ledger, Reason
from .refusal import Refusal

LARGEST_DOMAIN: Final = 100_000
_PAUSE_EFFORT: Final = 20  # so that work outside the solver also ends a slice
_MOST_PLEAS: Final = 8  # for one variable


@final
class Learn(Agent):
    summary: ClassVar[str] = "SAT solving in each agent, and nogoods over sets of values"
    kinds: ClassVar[tuple[Kind, ...]] = messages.KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter(
            "disclose",
            "domains",
            "what agents reveal: whole sets of values that they rule out, or only those proposed",
            choices=("domains", "minimal"),
        ),
        Parameter(
            "reorder", 30, "an agent's refusals before agents are reordered; 0: never", low=0
        ),
        Parameter("capacity", 10_000, "the nogoods that an agent keeps for later use", low=0),
    )

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        if max(outline.sizes, default=0) > LARGEST_DOMAIN:
            raise InputError(f"learn takes domains of up to {LARGEST_DOMAIN:,} values; try -a abt")
        told = briefs(outline)
        return Plan(ranking([ties(agent, brief) for agent, brief in enumerate(told)]), told)

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        names = outline.agents
        disclosure = {
            names[agent]: {names[other]: count for other, count in sorted(told.items())}
            for agent, told in enumerate([report.details[0] for report in reports])
        }
        metrics = {"reorderings": max([r.details[1] for r in reports]), "disclosure": disclosure}
        for agent, report in enumerate(reports):
            if report.verdict == "unsat":
                conflict = provenance.conflict([r.details[2] for r in reports], agent)
                return Conclusion("unsat", None, conflict, metrics)
        if not ended:
            return Conclusion("unknown", None, None, metrics)
        values = {variable: v for report in reports for variable, v in report.values.items()}
        return Conclusion("sat", values, None, metrics)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        problem = setup.problem
        ledger, outbox, strangers, nogoods, latest = setup.memory or (None, (), (), (), ())
        self.seed = setup.seed
        self.sets: bool = setup.options["disclose"] == "domains"
        self.brief: Brief = setup.brief
        self.order = Order(self.id, setup.shared, self.brief, setup.options["reorder"])
        self.opening = Opening(problem, self.order, self.sets)
        self.solver = LocalSolver(problem, self.seed)
        self.store = Store(setup.options["capacity"])
        self.ledger = Ledger(ledger)
        self.outbox = Outbox(outbox)
        self.sizes = {v.id: len(v.domain) for v in problem.variables.values()}
        self.latest: dict[int, int] = dict(latest)  # the last value known, from any epoch
        self.preferred = {v.id: v.preferred for v in problem.own if v.preferred is not None}
        self.pleas: dict[int, int] = {}
        self.early: list[Envelope] = []  # from an epoch that has not begun here
        self.job: Iterator[None] | None = self.solver.encode()
        self.choosing = False  # the job is worthless once the agent is stale
        self.stale = True  # the view or the nogoods have changed since the last job began
        for variable, size, say in strangers:
            self.sizes[variable], self.order.say[variable] = size, say
        for clause, reason in nogoods:
            self.store.add(from_wire(clause), provenance.aged(reason))
        # The rest lasts for one epoch.
        self.view: dict[int, int] = {}
        self.chosen: dict[int, int] = {}
        self.audience: dict[int, list[int]] = {}  # of each variable that this agent decides
        self.linked: set[int] = set()
        self.to_tell: dict[int, list[int]] = {}  # variables, by agent
        self.to_ask: dict[int, list[int]] = {}

    def values(self) -> dict[int, int]:
        return {v.id: self.latest.get(v.id, 0) for v in self.problem.own}

    def details(self) -> Any:
        return self.outbox.disclosure(), self.order.epoch, self.ledger.saved()

    def memory(self) -> Any:
        strangers = [
            (v, self.sizes[v], self.order.say[v]) for v in self.sizes if v not in self.brief
        ]
        nogoods = [(to_wire(clause), reason) for clause, reason in self.store.reasons.items()]
        latest = tuple(self.latest.items())
        return self.ledger.saved(), self.outbox.saved(), tuple(strangers), tuple(nogoods), latest

    def on_start(self) -> None:
        self._begin_epoch()
        self._work()

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            self._receive(envelope)
        self._work()

    def _begin_epoch(self) -> None:
        self.view, self.chosen, self.audience, self.to_tell, self.to_ask = {}, {}, {}, {}, {}
        self.linked = set(self.brief)
        self.outbox.forget(None)
        self.stale = True
        ranks = self.order.ranks
        for variable, (say, others) in self.brief.items():
            if self.order.decider(variable) == self.id:
                self.audience[variable] = [a for a in say + others if ranks[a] > ranks[self.id]]
        for own in self.problem.own:
            if own.preferred is not None and own.id not in self.audience:
                self.send(self.order.decider(own.id), (messages.PREFER, own.id, own.preferred))
        for clause in self.store.reasons:
            self._link(clause)
        early, self.early = self.early, []
        for envelope in early:
            self._receive(envelope)

    def _receive(self, envelope: Envelope) -> None:
        sender, message = envelope.sender, envelope.message
        kind: int = message[0]
        if kind in (messages.OK, messages.ADD_LINK) and message[-1] != self.order.epoch:
            if message[-1] > self.order.epoch:
                self.early.append(envelope)
        elif kind == messages.OK:
            values: tuple[int, ...] = message[1]
            for index in range(0, len(values), 2):
                self._believe(values[index], values[index + 1])
        elif kind == messages.NOGOOD:
            for variable, size, say, value in message[2]:
                if variable not in self.sizes:
                    self.sizes[variable], self.order.say[variable] = size, say
                    if message[3] == self.order.epoch and self.order.above(variable):
                        self._believe(variable, value)  # until the link brings better news
            self.store.authors.add(sender)
            self._keep(from_wire(message[1]), self.ledger.receiving(sender))
        elif kind == messages.ADD_LINK:
            for variable in message[1]:
                if sender not in self.audience[variable]:
                    self.audience[variable].append(sender)
                self.to_tell.setdefault(sender, []).append(variable)
        elif kind == messages.DOMAIN:
            clause, reason = from_wire(message[1]), self.ledger.receiving(sender)
            self._keep(clause, reason)
            self.opening.hear(clause[0][0], clause[0][1], {reason})
        elif kind == messages.OPEN:
            self.opening.hear(message[1], -1, set())
        elif kind == messages.PREFER:
            if message[1] not in self.preferred:
                self.preferred[message[1]] = message[2]
                self.stale = True
        elif kind == messages.FORGET:
            self.outbox.forget(sender)
            self.stale = True
        else:
            self._reorder(sender, message)

    def _believe(self, variable: int, value: int) -> None:
        if self.view.get(variable) != value:
            self.view[variable] = self.latest[variable] = value
            self.stale = True

    def _keep(self, clause: Clause, reason: Reason) -> None:
        if self.store.add(clause, reason):
            self._link(clause)
            self.stale = True

    def _link(self, clause: Clause) -> None:
        for variable, _ in clause:
            if variable not in self.linked:
                self.linked.add(variable)
                if self.order.above(variable):
                    self.to_ask.setdefault(self.order.decider(variable), []).append(variable)

    def _reorder(self, sender: int, message: Message) -> None:
        order = self.order
        kind: int = message[0]
        if kind == messages.ALARM:
            if order.open_poll(message[1]):
                for agent in range(len(order.ranks)):
                    self.send(agent, (messages.POLL,))
        elif kind == messages.POLL:
            self.send(CHAIR, (messages.WEIGHTS, tuple(order.weights.items())))
        elif kind == messages.ORDER:
            order.adopt(message[1])
            self._begin_epoch()
        elif (ranks := order.tally(sender, dict(message[1]))) is not None:
            for agent in range(len(ranks)):
                if agent != self.id:
                    self.send(agent, (messages.ORDER, ranks))
            order.adopt(ranks)
            self._begin_epoch()

    def _work(self) -> None:
        """One slice. Afterwards the agent is busy, or has answered all that it has heard."""
        if self.stale and self.choosing:
            self.job, self.choosing = None, False
        spent = 0
        while spent < SLICE and self.verdict is None:
            if self.job is None:
                self._report_domains()
                if self.opening.awaited or not self.stale:
                    break
                self.job = self._respond()
            solver = self.solver
            effort, propagations = solver.effort, solver.formula.propagations
            if next(self.job, False) is False:
                self.job = None
            spent += solver.effort - effort + _PAUSE_EFFORT
            self.checks += solver.formula.propagations - propagations
        self.busy = spent >= SLICE and self.verdict is None
        for decider, variables in self.to_ask.items():
            self.send(decider, (messages.ADD_LINK, tuple(variables), self.order.epoch))
        self.to_ask = {}
        if self.chosen:
            for agent, variables in self.to_tell.items():
                flat = [n for v in dict.fromkeys(variables) for n in (v, self.chosen[v])]
                self.send(agent, (messages.OK, tuple(flat), self.order.epoch))
            self.to_tell = {}

    def _report_domains(self) -> None:
        for receiver, variable, values, reasons in self.opening.due(self.solver.unary):
            everything = (1 << self.sizes[variable]) - 1
            if values & everything == everything:
                self.send(receiver, (messages.OPEN, variable))
            else:
                clause = ((variable, values),)
                self.ledger.sending(receiver, reasons)
                self.outbox.disclose(clause, receiver, self.sizes)
                self.send(receiver, (messages.DOMAIN, to_wire(clause)))

    def _respond(self) -> Iterator[None]:
        if self.store.full:
            for author in self.store.reduce(self.view, set(self.audience)):
                self.send(author, (messages.FORGET,))
            self.solver = LocalSolver(self.problem, self.seed)  # it cannot drop a clause
            yield
            yield from self.solver.encode()
        solver = self.solver
        while self.store.unlearnt:
            clause = self.store.unlearnt.pop()
            solver.learn(clause, self.store.reasons[clause], self.sizes)
            yield
        self.stale = False
        if self.outbox.covers(self.view):
            return
        mirrored = self.order.by_rank([v for v in self.view if v in solver.mirrors])
        view = {variable: self.view[variable] for variable in mirrored}
        # Its own preferences come first, then those of lower agents, then what it said before.
        kept = [v for v in self.preferred if v in self.audience]
        kept += [v for v in self.preferred if v in solver.mirrors and self.order.below(v)]
        wishes = [(variable, self.preferred[variable]) for variable in kept]
        wishes += [(v, self.latest[v]) for v, a in self.audience.items() if a and v in self.latest]
        self.choosing = True
        found = yield from solver.choose(view, wishes)
        self.choosing = False
        if not found:
            yield from self._refuse(view)
            return
        for variable, audience in self.audience.items():
            value = solver.value(variable)
            if self.chosen.get(variable) != value:
                self.chosen[variable] = self.latest[variable] = value
                for agent in audience:
                    self.to_tell.setdefault(agent, []).append(variable)
        if view and kept:
            yield from self._plead(view, kept)

    def _refuse(self, view: dict[int, int]) -> Iterator[None]:
        epoch = self.order.epoch
        refusal = Refusal(self.solver, view)
        yield from refusal.shrink(self.sets)
        if not refusal.allowed:
            self.ledger.final = yield from self.solver.trimmed(refusal.reasons)
            self.verdict = "unsat"
        elif epoch == self.order.epoch:
            variables = list(refusal.allowed)
            culprit = self.order.decider(variables[-1])
            self.outbox.add(self._send_nogood(culprit, refusal), culprit)
            if self.order.blame(variables):
                self.send(CHAIR, (messages.ALARM, epoch))

    def _plead(self, view: dict[int, int], kept: list[int]) -> Iterator[None]:
        """Tells higher agents which of their values have displaced a preferred one.

        A plea is a nogood that does not bind its receiver. The receiver moves if it can do so at
        no cost to its own preferences, and this agent then returns to the preferred value.
        """
        solver = self.solver
        granted = {v: self.preferred[v] for v in kept if solver.value(v) == self.preferred[v]}
        for variable in kept:
            if self.stale:
                return
            if variable in granted or self.pleas.get(variable, 0) >= _MOST_PLEAS:
                continue
            values = {variable: self.preferred[variable], **granted, **view}
            if solver.attempt(solver.literals(values)) is False:
                refusal = Refusal(solver, values)
                yield from refusal.shrink(self.sets)
                blocking = [v for v in refusal.allowed if v in view]
                if blocking and self.order.above(blocking[-1]):
                    self.pleas[variable] = self.pleas.get(variable, 0) + 1
                    receiver = self.order.decider(blocking[-1])
                    self._send_nogood(receiver, refusal)
                    for own in refusal.allowed:
                        if own not in view:
                            self.send(receiver, (messages.PREFER, own, values[own]))
            yield

    def _send_nogood(self, receiver: int, refusal: Refusal) -> Clause:
        clause = tuple(refusal.allowed.items())
        introductions = [
            (v, self.sizes[v], self.order.say[v], refusal.values[v])
            for v in refusal.allowed
            if receiver not in self.order.say[v] and self.outbox.introduces(receiver, v)
        ]
        self.ledger.sending(receiver, refusal.reasons)
        self.outbox.disclose(clause, receiver, self.sizes)
        self.send(
            receiver, (messages.NOGOOD, to_wire(clause), tuple(introductions), self.order.epoch)
        )
        return clause
