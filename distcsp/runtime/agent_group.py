"""Steps a group of agents in one process. Both runtimes are a network around hosts."""

import time
from collections.abc import Callable, Iterable
from typing import Any, Final, final

from distcsp.errors import DistcspError, RunError
from distcsp.protocol.agent import Agent, Envelope, Report, Setup
from distcsp.runtime.job import Counts
from distcsp.runtime.private import objections, with_private_data

PULSE_SECONDS: Final = 0.005


@final
class _Seat:
    def __init__(self, agent: Agent) -> None:
        self.agent = agent
        self.inbox: list[Envelope] = []
        self.ready = True


@final
class AgentGroup:
    """Invariant: a seat is in `_ready` exactly when its agent is unstarted, busy or has mail.

    `pulse` is called between steps, every few milliseconds. Compiled code notices neither signals
    nor other threads, so it should be an interpreted function. It may raise, to end the run.
    """

    def __init__(self, agents: int, pulse: Callable[[], None]) -> None:
        self.messages = 0
        self.decided = False  # some agent has given a verdict
        self._seats: list[_Seat | None] = [None] * agents
        self._ready: list[_Seat] = []
        self._agents: list[Agent] = []
        self._pulse = pulse
        self._next_pulse = 0.0

    def seat(self, agent_class: type[Agent], setups: Iterable[Setup]) -> None:
        for setup in setups:
            try:
                agent = agent_class(setup._replace(problem=with_private_data(setup.problem)))
            except Exception as error:
                raise _blame(setup.problem.name, error) from error
            seat = _Seat(agent)
            self._seats[setup.problem.agent] = seat
            self._ready.append(seat)
            self._agents.append(agent)
            self._breathe()

    @property
    def idle(self) -> bool:
        return not self._ready

    def accept(self, envelopes: list[Envelope]) -> list[Envelope]:
        """Puts mail in its agents' inboxes, and returns what is for other hosts."""
        foreign: list[Envelope] = []
        for envelope in envelopes:
            seat = self._seats[envelope.receiver]
            if seat is None:
                foreign.append(envelope)
                continue
            seat.inbox.append(envelope)
            if not seat.ready:
                seat.ready = True
                self._ready.append(seat)
        return foreign

    def turn(self) -> list[Envelope]:
        """Steps each ready agent once, and returns all that they sent, undelivered."""
        sent: list[Envelope] = []
        ready = self._ready
        self._ready = []
        for seat in ready:
            agent, batch = seat.agent, seat.inbox
            seat.inbox = []
            try:
                for envelope in agent.step(batch):
                    if not 0 <= envelope.receiver < len(self._seats):
                        raise ValueError(f"there is no agent {envelope.receiver} to send to")
                    if envelope.receiver != envelope.sender:
                        self.messages += 1
                    sent.append(envelope)
            except Exception as error:
                raise _blame(agent.problem.name, error) from error
            seat.ready = agent.busy
            if seat.ready:
                self._ready.append(seat)
            if agent.verdict is not None:
                self.decided = True
            self._breathe()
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
                raise _blame(agent.problem.name, error) from error
        return reports

    def memories(self) -> dict[int, Any]:
        return {agent.id: agent.memory() for agent in self._agents}

    def audit(self, values: dict[int, int]) -> list[int]:
        return [found for agent in self._agents for found in objections(agent.problem, values)]

    def _breathe(self) -> None:
        now = time.monotonic()
        if now >= self._next_pulse:
            self._next_pulse = now + PULSE_SECONDS
            self._pulse()


def _blame(agent: str, error: Exception) -> DistcspError:
    if isinstance(error, DistcspError):
        return type(error)(f"agent {agent!r}: {error}")
    return RunError(f"agent {agent!r} failed: {type(error).__name__}: {error}")
