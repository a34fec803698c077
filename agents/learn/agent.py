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

The class is built up in `state`, `receiving`, `refusing` and `choosing`, in that order. This module
adds the options, the plan and the conclusion, and cuts the work into slices.
"""

from typing import Any, ClassVar, final

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Conclusion, Envelope, Plan, Report
from distcsp.protocol.claims import Claim
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Kind, Message

from . import claims, messages, provenance
from .choosing import ChoosingAgent
from .handover import NOBODY
from .mediator import PAUSE_EFFORT, Mediator, appoint
from .order import briefs, initial_weights, ranking
from .sat.solver import SLICE


@final
class Learn(ChoosingAgent):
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

    def on_start(self) -> None:
        self._begin_epoch()
        self._work()

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            self._receive(envelope)
        self._work()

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
