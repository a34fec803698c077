"""Steps a group of agents in one process. Each runtime connects such groups by a network."""

import time
from collections.abc import Callable, Iterable
from typing import Any, Final, final

from distcsp import context
from distcsp.errors import DistcspError, RunError
from distcsp.protocol.agent import Agent, Envelope, Report, Setup
from distcsp.protocol.optimiser import Optimiser
from distcsp.runtime.bounds import Bounds, Shares
from distcsp.runtime.exposure import Exposure
from distcsp.runtime.job import Audit, Counts
from distcsp.runtime.journal import Journal
from distcsp.runtime.private import objections, own_cost, with_private_data
from distcsp.runtime.proof import Inquiry
from distcsp.sources import PrivateData

SECONDS_BETWEEN_CHECKS: Final = 0.005


@final
class _Mailbox:
    """An agent, and the messages that wait for its next step."""

    def __init__(self, agent: Agent) -> None:
        self.agent = agent
        self.inbox: list[Envelope] = []
        self.ready = True
        self.exposure: Exposure | None = None
        self.journal: Journal | None = None


@final
class AgentGroup:
    """Invariant: a mailbox is in `_ready` exactly when its agent is unstarted, busy or has mail.

    `check_interrupt` is called between steps, every few milliseconds. Compiled code notices
    neither signals nor other threads, so it should be interpreted. It may raise, to end the run.
    """

    def __init__(self, agents: int, check_interrupt: Callable[[], None]) -> None:
        self.messages = 0
        self.decided = False  # some agent has given a verdict
        self.bounds = Bounds()  # of optimisers, after the last turn
        self.on_bounds: Callable[[Bounds], None] | None = None
        self.exposures: dict[int, Exposure] = {}  # by agent; they outlast an epoch
        self.journals: dict[int, Journal] = {}  # likewise
        self._shares: Shares | None = None
        self._mailboxes: list[_Mailbox | None] = [None] * agents
        self._ready: list[_Mailbox] = []
        self._agents: list[Agent] = []
        self._check_interrupt = check_interrupt
        self._next_check = 0.0

    def add_agents(
        self,
        agent_class: type[Agent],
        setups: Iterable[Setup],
        data: PrivateData,
        accounts: dict[int, Any] | None = None,
        journals: bool = False,
    ) -> None:
        for setup in setups:
            try:
                with context.using(site=data.site):
                    problem = with_private_data(setup.problem, data)
                    agent = agent_class(setup._replace(problem=problem))
            except Exception as error:
                raise _naming_agent(setup.problem.name, error) from error
            mailbox = _Mailbox(agent)
            if accounts and agent.id in accounts:
                optimises = isinstance(agent, Optimiser)
                fresh = Exposure(setup.problem, agent_class.kinds, optimises, accounts[agent.id])
                mailbox.exposure = self.exposures.setdefault(agent.id, fresh)
            if journals:
                mailbox.journal = self.journals.setdefault(agent.id, Journal(agent_class.claims_in))
            self._mailboxes[setup.problem.agent] = mailbox
            self._ready.append(mailbox)
            self._agents.append(agent)
            if self._shares is None and isinstance(agent, Optimiser):
                self._shares = Shares()
            self._check_interrupt_if_due()

    @property
    def idle(self) -> bool:
        return not self._ready

    def accept(self, envelopes: list[Envelope]) -> list[Envelope]:
        """Puts mail in its agents' inboxes, and returns what is for other groups."""
        foreign: list[Envelope] = []
        for envelope in envelopes:
            mailbox = self._mailboxes[envelope.receiver]
            if mailbox is None:
                foreign.append(envelope)
                continue
            mailbox.inbox.append(envelope)
            if not mailbox.ready:
                mailbox.ready = True
                self._ready.append(mailbox)
        return foreign

    def turn(self) -> list[Envelope]:
        """Steps each ready agent once, and returns all that they sent, undelivered."""
        sent: list[Envelope] = []
        ready, shares = self._ready, self._shares
        self._ready = []
        for mailbox in ready:
            agent, batch = mailbox.agent, mailbox.inbox
            mailbox.inbox = []
            try:
                replies = agent.step(batch)
                if mailbox.exposure is not None:
                    mailbox.exposure.note(batch, replies)
                if mailbox.journal is not None:
                    mailbox.journal.note(batch, replies, agent.verdict == "unsat")
                for envelope in replies:
                    if not 0 <= envelope.receiver < len(self._mailboxes):
                        raise ValueError(f"there is no agent {envelope.receiver} to send to")
                    if envelope.receiver != envelope.sender:
                        self.messages += 1
                    sent.append(envelope)
            except Exception as error:
                raise _naming_agent(agent.problem.name, error) from error
            mailbox.ready = agent.busy
            if mailbox.ready:
                self._ready.append(mailbox)
            if agent.verdict is not None:
                self.decided = True
            if shares is not None and isinstance(agent, Optimiser):
                shares.note(agent)
            self._check_interrupt_if_due()
        if shares is not None and shares.changed:
            self.bounds = shares.added()
            if self.on_bounds is not None:
                self.on_bounds(self.bounds)
        return sent

    def counts(self) -> Counts:
        checks = rounds = nccc = 0
        for agent in self._agents:
            checks += agent.checks
            rounds = max(rounds, agent.round)
            nccc = max(nccc, agent.nccc)
        return Counts(self.messages, checks, rounds, nccc)

    def reports(self) -> dict[int, Report]:
        reports: dict[int, Report] = {}
        for agent in self._agents:
            try:
                reports[agent.id] = Report(agent.verdict, agent.values(), agent.details())
            except Exception as error:
                raise _naming_agent(agent.problem.name, error) from error
        return reports

    def exposed(self) -> dict[int, dict[int, float]]:
        return {agent: exposure.shares() for agent, exposure in self.exposures.items()}

    def memories(self) -> dict[int, Any]:
        return {agent.id: agent.memory() for agent in self._agents}

    def audit(self, values: dict[int, int]) -> Audit:
        problems = [agent.problem for agent in self._agents]
        violated = [found for problem in problems for found in objections(problem, values)]
        return Audit(violated, sum([own_cost(problem, values) for problem in problems]))

    def answer(self, inquiry: Inquiry) -> dict[Any, Any]:
        return inquiry.answers({agent.id: agent.problem for agent in self._agents}, self.journals)

    def _check_interrupt_if_due(self) -> None:
        now = time.monotonic()
        if now >= self._next_check:
            self._next_check = now + SECONDS_BETWEEN_CHECKS
            self._check_interrupt()


def _naming_agent(agent: str, error: Exception) -> DistcspError:
    if isinstance(error, DistcspError):
        return type(error)(f"agent {agent!r}: {error}")
    return RunError(f"agent {agent!r} failed: {type(error).__name__}: {error}")
