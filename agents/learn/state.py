"""What an agent of `learn` knows, and the part of it that outlasts a fault."""

from collections.abc import Iterator
from typing import Any

from distcsp.protocol.agent import Agent, Envelope, Setup
from distcsp.protocol.local import LocalProblem, SourcedConstraint

from . import provenance
from .disclosure import Disputes, GradualWidening
from .domain_exchange import DomainExchange
from .greedy import GreedyChoice
from .handover import NOBODY, Handover
from .masks import WIDE
from .mediator import Mediator
from .nogoods import ClauseStore, SentNogoods, from_wire, to_wire
from .order import AgentOrder, Brief
from .provenance import Derivations
from .sat.solver import LocalSolver
from .single_variable import ValueScan


def _suits_greedy(problem: LocalProblem) -> bool:
    narrow = all(len(variable.domain) <= WIDE for variable in problem.variables.values())
    return narrow and all(len(constraint.scope) > 0 for constraint in problem.constraints)


class LearnState(Agent):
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
