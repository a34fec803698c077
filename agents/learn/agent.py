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
"""

from collections.abc import Generator, Iterator
from typing import Any, ClassVar, Final, final

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Agent, Conclusion, Envelope, Plan, Report, Setup
from distcsp.protocol.claims import Claim
from distcsp.protocol.local import LocalProblem, Outline, SourcedConstraint
from distcsp.protocol.messages import Kind, Message

from ..common.assignments import length, value_at, variable_at
from ..common.kinds import kind_of
from . import claims, messages, provenance
from .disclosure import Disputes, GradualWidening
from .domain_exchange import DomainExchange
from .greedy import GreedyChoice
from .handover import NOBODY, Handover
from .local import SLICE, LocalSolver
from .mediator import PAUSE_EFFORT, Mediator, appoint
from .nogoods import Clause, ClauseStore, SentNogoods, from_wire, to_wire
from .order import LEADER, AgentOrder, Brief, briefs, initial_weights, ranking
from .provenance import CONSTRAINT, Derivations, Reason
from .refusal import Refusal
from .relations import WIDE
from .single_variable import NO_VARIABLE, ValueScan

_MOST_REQUESTS: Final = 8  # for one variable


def _suits_greedy(problem: LocalProblem) -> bool:
    narrow = all(len(variable.domain) <= WIDE for variable in problem.variables.values())
    return narrow and all(len(constraint.scope) > 0 for constraint in problem.constraints)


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

    @classmethod
    def claims_in(cls, message: Message) -> list[Claim]:
        return claims.made_by(message)

    @classmethod
    def option_defaults(cls, parties: bool) -> dict[str, Any]:
        return {} if parties else {"disclose": "constraints"}

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        told = briefs(outline)
        ranks = ranking([initial_weights(agent, brief) for agent, brief in enumerate(told)])
        if options["disclose"] != "constraints":
            return Plan(ranks, tuple([(brief, NOBODY, None) for brief in told]))
        mediators, directories = appoint(outline, told, ranks)
        return Plan(
            ranks, tuple([(told[a], mediators[a], directories.get(a)) for a in range(len(told))])
        )

    @classmethod
    def conclude(cls, outline: Outline, reports: list[Report], ended: bool) -> Conclusion:
        names = outline.agents
        disclosed, epochs, derivations, moved = zip(*[r.details for r in reports], strict=True)
        disclosure = {
            names[agent]: {names[other]: count for other, count in sorted(told.items())}
            for agent, told in enumerate(disclosed)
        }
        metrics = {"reorderings": max(epochs), "disclosure": disclosure}
        if moved[0] is not None:
            metrics["constraints_moved"] = len({number for ids in moved for number in ids})
        for agent, report in enumerate(reports):
            if report.verdict == "unsat":
                conflict = provenance.conflict(list(derivations), agent)
                return Conclusion("unsat", None, conflict, metrics)
        if not ended:
            return Conclusion("unknown", None, None, metrics)
        values = {variable: v for report in reports for variable, v in report.values.items()}
        return Conclusion("sat", values, None, metrics)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        problem = setup.problem
        memory = setup.memory or (None, (), (), (), (), ())
        derivations, sent, introduced, nogoods, latest, moved = memory
        brief, mediator, directory = setup.brief
        self.seed = setup.seed
        disclose: str = setup.options["disclose"]
        # A wide refusal could be a copy of a constraint from a private source.
        sourced = any(isinstance(c, SourcedConstraint) for c in problem.constraints)
        gradual = disclose == "gradual" or (disclose == "constraints" and sourced)
        self.widens = disclose != "minimal" and not gradual
        self.gradual = GradualWidening() if gradual else None
        self.disputes = Disputes(problem) if disclose == "domains" else None
        self.brief: Brief = brief
        self.order = AgentOrder(self.id, setup.shared, self.brief, setup.options["reorder"])
        self.domain_exchange = DomainExchange(problem, self.order, disclose == "domains")
        self.handover = Handover(problem, mediator, moved)
        self.mediator = None if directory is None else Mediator(self.id, directory, self.seed)
        self.solver = LocalSolver(problem, self.seed)
        self.encoded = mediator == NOBODY
        self.scan: ValueScan | None = None
        self.store = ClauseStore(setup.options["capacity"])
        self.derivations = Derivations(derivations)
        self.sent_nogoods = SentNogoods(sent)
        self.sizes = {v.id: len(v.domain) for v in problem.variables.values()}
        self.latest: dict[int, int] = dict(latest)  # the last value known, from any epoch
        self.preferred = {v.id: v.preferred for v in problem.own if v.preferred is not None}
        self.requests: dict[int, int] = {}  # how often it has asked for each preferred value
        self.early: list[Envelope] = []  # from an epoch that has not begun here
        self.job: Iterator[None] | None = self.solver.encode() if self.encoded else None
        narrow = all(len(variable.domain) <= WIDE for variable in problem.own)
        if not self.encoded and not self.preferred and narrow and self.handover.all_shared:
            self.scan = ValueScan(problem, self.seed)
        self.greedy: GreedyChoice | None = None  # until it first fails
        if disclose == "gradual" and _suits_greedy(problem):
            self.greedy, self.encoded = GreedyChoice(problem, self.seed), False
            self.job = self.solver.read_unary()
        self.choosing = False  # the job is choosing values, which is worthless once it is stale
        self.stale = True  # the view or the nogoods have changed since the last job began
        for variable, size, stakeholders in introduced:
            self.sizes[variable], self.order.stakeholders[variable] = size, stakeholders
        for clause, reason in nogoods:
            self.store.add(from_wire(clause), provenance.aged(reason))
        # The rest lasts for one epoch.
        self.view: dict[int, int] = {}
        self.chosen: dict[int, int] = {}
        self.subscribers: dict[int, list[int]] = {}  # of each variable that this agent decides
        self.linked: set[int] = set()
        self.unsent_oks: dict[int, list[int]] = {}  # variables, by receiver
        self.unsent_links: dict[int, list[int]] = {}  # likewise

    def values(self) -> dict[int, int]:
        return {v.id: self.latest.get(v.id, 0) for v in self.problem.own}

    def details(self) -> Any:
        moved = None if self.handover.mediator == NOBODY else tuple(sorted(self.handover.moved))
        return self.sent_nogoods.disclosure(), self.order.epoch, self.derivations.saved(), moved

    def memory(self) -> Any:
        stakeholders = self.order.stakeholders
        introduced = [
            (v, self.sizes[v], stakeholders[v]) for v in self.sizes if v not in self.brief
        ]
        nogoods = [(to_wire(clause), reason) for clause, reason in self.store.reasons.items()]
        return (
            self.derivations.saved(),
            self.sent_nogoods.saved(),
            tuple(introduced),
            tuple(nogoods),
            tuple(self.latest.items()),
            tuple(sorted(self.handover.moved)),
        )

    def on_start(self) -> None:
        self._begin_epoch()
        self._work()

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            self._receive(envelope)
        self._work()

    # Receiving. These only take note; `check_agent_view` reacts once the batch is absorbed.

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

    # Reordering.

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

    # The search. These are generators, which pause after each bounded piece of work.

    def check_agent_view(self) -> Iterator[None]:
        """Afterwards the chosen values are consistent with the view, or the view is refused."""
        free = [variable for variable in self.subscribers if variable not in self.view]
        if self.scan is not None and len(free) <= 1 and not self.store.reasons:
            yield from self._check_without_solver(self.scan, free[0] if free else NO_VARIABLE)
            return
        if self.greedy is not None:
            settled = yield from self._check_greedily(self.greedy)
            if settled:
                return
            self.checks += self.greedy.checks
            self.greedy, self.stale = None, True
        yield from self._send_disputes()
        yield from self._update_solver()
        self.stale = False
        solver = self.solver
        mediated = self.handover.mediated
        self._refuse_all_single_values()
        refused = self._refuse_single_values()
        relevant = [v for v in mediated if v in solver.copies]
        relevant += self.order.by_rank(
            [v for v in self.view if v in solver.copies and v not in mediated]
        )
        view = {variable: self.view[variable] for variable in relevant if variable not in refused}
        if self.sent_nogoods.covers(view):
            return
        preferring = [v for v in self.preferred if v in self.subscribers]
        preferring += [v for v in self.preferred if v in solver.copies and self.order.below(v)]
        preferring = [v for v in preferring if v not in view]
        self.choosing = True
        found = yield from solver.choose(view, self._wanted_values(preferring))
        self.choosing = False
        if not found:
            yield from self.backtrack(view)
            return
        self._assign({variable: solver.value(variable) for variable in self.subscribers})
        if view and preferring:
            yield from self.request_preferred(view, preferring)

    def _refuse_all_single_values(self) -> None:
        """On a crowded problem, tells each higher decider all that it rules out of one variable."""
        gradual = self.gradual
        if gradual is None or not gradual.crowded or self.handover.mediator != NOBODY:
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
        return refused

    def _check_without_solver(self, scan: ValueScan, variable: int) -> Iterator[None]:
        """A nogood would name one value of each variable, so it hands over at any dead end."""
        self.stale = False
        # A choice made before all higher values are known would send changes down every chain.
        if any(v not in self.view and self.order.above(v) for v in self.brief):
            return
        self.choosing = True
        found = yield from scan.choose(variable, self.view)
        self.choosing = False
        if found:
            self._assign({v: self.view.get(v, scan.value) for v in self.subscribers})
        else:
            self._hand_over(scan.reasons)

    def _check_greedily(self, greedy: GreedyChoice) -> Generator[None, None, bool]:
        """Like `check_agent_view`, but it returns False where that takes the solver."""
        gradual = self.gradual
        if gradual is None or gradual.crowded or self.preferred or self.store.full:
            return False
        self.stale = False
        refused = self._refuse_single_values()
        view = {v: self.view[v] for v in self.order.by_rank(list(self.view)) if v not in refused}
        if self.sent_nogoods.covers(view):
            return True
        clash = greedy.clash(view)
        if clash is not None:
            variables = [v for v in view if v in clash.scope]
            if not gradual.is_exact(variables):
                return False
            gradual.count(variables)
            refusal = Refusal(self.solver, view)
            refusal.allowed = {v: ((1 << self.sizes[v]) - 1) ^ (1 << view[v]) for v in variables}
            refusal.reasons = {(CONSTRAINT, 0, clash.id)}
            if not all(refusal.allowed.values()):
                return False  # the solver leaves out a variable that has only one value
            self._refuse(refusal)
            if self.order.count_refusal(variables):
                self.send(LEADER, (messages.ALARM, self.order.epoch))
            return True
        earlier = {v: self.latest[v] for v in self.subscribers if v in self.latest}
        self.choosing = True
        found = yield from greedy.choose(view, earlier, self.solver.unary, list(self.store.reasons))
        self.choosing = False
        if found:
            self._assign(greedy.values)
        return found

    def _update_solver(self) -> Iterator[None]:
        """Afterwards the solver holds exactly the agent's constraints and stored nogoods."""
        if self.store.full:
            for sender in self.store.reduce(self.view, set(self.subscribers)):
                self.send(sender, (messages.FORGET,))
            self.solver = LocalSolver(self.problem, self.seed)  # it cannot drop a clause
            self.encoded = False
            yield
        if not self.encoded:
            self.encoded = True
            yield from self.solver.encode()
        while self.store.unlearnt:
            nogood = self.store.unlearnt.pop()
            self.solver.learn(nogood, self.store.reasons[nogood], self.sizes)
            yield

    def _wanted_values(self, preferring: list[int]) -> list[tuple[int, int]]:
        """The preferred values come first, and then those that it has announced before."""
        wanted = [(variable, self.preferred[variable]) for variable in preferring]
        for variable, subscribers in self.subscribers.items():
            if subscribers and variable in self.latest and variable not in self.view:
                wanted.append((variable, self.latest[variable]))
        return wanted

    def _assign(self, values: dict[int, int]) -> None:
        """Afterwards an ok is due for each value that has changed.

        It relays a mediated value to those who have added a link: the mediator tells the others.
        """
        for variable, subscribers in self.subscribers.items():
            value = values[variable]
            if self.chosen.get(variable) != value:
                self.chosen[variable] = self.latest[variable] = value
                stakeholders, others = self.brief[variable]
                mediated = variable in self.handover.mediated
                for agent in subscribers:
                    if not (mediated and (agent in stakeholders or agent in others)):
                        self.unsent_oks.setdefault(agent, []).append(variable)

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

    # Slicing and sending.

    def _work(self) -> None:
        """One slice. Afterwards the agent is busy, or has answered all that it has heard."""
        if self.stale and self.choosing:
            self.job, self.choosing = None, False
        spent = 0 if self.mediator is None else self._mediate(self.mediator)
        while spent < SLICE and self.verdict is None:
            if self.job is None:
                self._send_domains()
                if self.domain_exchange.awaited or self.handover.waiting or not self.stale:
                    break
                self.job = self.check_agent_view()
            solver = self.solver
            effort, propagations = solver.effort, solver.formula.propagations
            if next(self.job, False) is False:
                self.job = None
            spent += solver.effort - effort + PAUSE_EFFORT
            self.checks += solver.formula.propagations - propagations
        self.busy = spent >= SLICE and self.verdict is None
        if self.scan is not None:
            self.checks += self.scan.checks
            self.scan.checks = 0
        if self.greedy is not None:
            self.checks += self.greedy.checks
            self.greedy.checks = 0
        self._send_links_and_oks()

    def _mediate(self, mediator: Mediator) -> int:
        """The mediator's share of a slice, which comes first. Returns the effort spent."""
        propagations = mediator.solver.formula.propagations
        spent = mediator.work()
        self.checks += mediator.solver.formula.propagations - propagations
        for receiver, message in mediator.outbox:
            self.send(receiver, message)
        mediator.outbox = []
        if mediator.refutation is not None:
            self.derivations.final, self.verdict = mediator.refutation, "unsat"
        return spent

    def _send_links_and_oks(self) -> None:
        """One message of each kind for each receiver. The oks wait until there are values."""
        for decider, variables in self.unsent_links.items():
            self.send(decider, (messages.ADD_LINK, tuple(variables), self.order.epoch))
        self.unsent_links = {}
        if self.chosen:
            for agent, variables in self.unsent_oks.items():
                flat = [n for v in dict.fromkeys(variables) for n in (v, self.chosen[v])]
                self.send(agent, (messages.OK, tuple(flat), self.order.epoch))
            self.unsent_oks = {}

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
