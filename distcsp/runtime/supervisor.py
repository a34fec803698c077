"""Starts each epoch, detects the end of the search, and recovers from a lost actor.

It relays no search message. It drives Ray's actors and the simulator's faulty network alike.
"""

import math
import time
from collections.abc import Sequence
from typing import Any, Protocol

from distcsp.errors import RunError
from distcsp.runtime import bounds
from distcsp.runtime.endpoint import FinalReport, Poll, Status, actor_setup
from distcsp.runtime.job import Counts, Event, Job, Observer, Outcome
from distcsp.runtime.placement import Placement
from distcsp.runtime.termination import Detector

MOST_RECOVERIES = 5
FINISH_SECONDS = 3.0  # for last reports, once the time has run out


class LostError(Exception):
    """An actor has died, or cannot be reached."""

    def __init__(self, actor: int, cause: str) -> None:
        super().__init__(cause)
        self.actor = actor


class ActorPool(Protocol):
    """The actors of one run, on Ray or simulated. Each holds one endpoint."""

    messages: int  # set by the supervisor, for progress

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...

    def ensure_actors(self) -> None:
        """Brings up an actor wherever one is missing or lost. May raise LostError."""

    def ask(self, method: str, arguments: Sequence[Any], deadline: float) -> list[Any] | None:
        """Each actor's answer to its own argument; None at the deadline. May raise LostError.

        load    (epoch, ActorSetup) -> None
        start   whether to record events -> None
        poll    Poll -> (Status, events)
        finish  None -> (FinalReport, events)
        audit   values -> the ids of violated constraints
        """


class Supervisor:
    def __init__(
        self,
        job: Job,
        placement: Placement,
        pool: ActorPool,
        observer: Observer | None,
        most_recoveries: int = MOST_RECOVERIES,
    ) -> None:
        self._job = job
        self._placement = placement
        self._pool = pool
        self._observer = observer
        self._most_recoveries = most_recoveries
        self._size = len(placement.members)
        self._epoch = 0  # also the number of recoveries so far
        self._messages = [0] * self._size  # as last heard from each actor
        self._lost_messages = 0
        self._notes: list[str] = []
        self._began: float | None = None

    def run(self, timeout: float | None) -> Outcome:
        """`timeout` runs from when the actors are first up."""
        deadline = None
        while True:
            try:
                self._pool.ensure_actors()
                if deadline is None:
                    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
                return self._attempt(deadline)
            except LostError as lost:
                name = self._placement.name(lost.actor)
                if self._epoch >= self._most_recoveries:
                    after = f", after {self._epoch} recoveries" if self._epoch else ""
                    raise RunError(f"{name} was lost{after}: {lost}") from lost
                self._notes.append(f"The search restarted after {name} was lost: {lost}")
                self._epoch += 1
                self._lost_messages += self._messages[lost.actor]
                self._messages[lost.actor] = 0

    def _attempt(self, deadline: float) -> Outcome:
        job, pool, placement = self._job, self._pool, self._placement
        setups = [(self._epoch, actor_setup(job, placement.actor_of, m)) for m in placement.members]
        # Every actor is in the new epoch before any speaks, so none drops a message of it.
        loaded = pool.ask("load", setups, deadline) is not None
        if self._began is None:
            self._began = time.monotonic()
        record = [self._observer is not None] * self._size
        started = loaded and pool.ask("start", record, deadline) is not None
        ended = started and self._search(deadline)
        seconds = time.monotonic() - self._began
        limit = math.inf if ended else time.monotonic() + FINISH_SECONDS
        answers = pool.ask("finish", [None] * self._size, limit) if started else None
        finals: list[FinalReport] = self._observed(answers or [])
        counts = Counts(self._lost_messages + (0 if finals else sum(self._messages)))
        by_agent = {}
        for final in finals:
            counts = counts.merged(final.counts)
            by_agent.update(final.reports)
        reports = [by_agent[agent] for agent in sorted(by_agent)]
        objections = None
        if (values := job.claimed(reports, ended)) is not None:
            shares = [self._share(values, agents) for agents in self._placement.members]
            objections = [c for found in pool.ask("audit", shares, math.inf) or [] for c in found]
        sent = sum(final.bytes for final in finals)
        metrics = {"actors": self._size, "bytes": sent, "recoveries": self._epoch}
        return Outcome(ended, reports, counts, seconds, False, metrics, objections, (*self._notes,))

    def _search(self, deadline: float) -> bool:
        """True when the search has ended by itself."""
        pool = self._pool
        began = pool.now()
        detector = Detector()
        wave: list[Status] = []
        while time.monotonic() < deadline and not self._job.interrupted():
            answers = pool.ask("poll", self._polls(wave), deadline)
            if answers is None:
                break
            wave = self._observed(answers)
            self._messages = [status.messages for status in wave]
            pool.messages = self._lost_messages + sum(self._messages)
            if self._job.on_bounds is not None:
                self._job.on_bounds(bounds.total(status.bounds for status in wave))
            totals = [(s.idle, s.sent, sum(s.received.values())) for s in wave]
            if any(status.decided for status in wave) or detector.terminated(totals):
                return True
            if not detector.awaits_confirmation:
                # Waves take the agents' time, so they grow rarer as the search grows longer.
                pool.sleep(min(0.1, 0.005 + (pool.now() - began) / 15))
        return False

    def _polls(self, wave: list[Status]) -> list[Poll]:
        acknowledged: list[dict[int, int]] = [{} for _ in range(self._size)]
        for receiver, status in enumerate(wave):
            for sender, count in status.received.items():
                acknowledged[sender][receiver] = count
        # A paused actor takes nothing in, so a cycle of them would wait for ever.
        waits = [{p for p in s.awaited if i in wave[p].unread} for i, s in enumerate(wave)]
        stuck = {index for index, peers in enumerate(waits) if peers}
        while freed := {index for index in stuck if stuck.isdisjoint(waits[index])}:
            stuck -= freed
        now = self._pool.now()
        return [Poll(now, counts, index in stuck) for index, counts in enumerate(acknowledged)]

    def _observed(self, answers: list[tuple[Any, list[Event]]]) -> list[Any]:
        if self._observer is not None:
            events = [event for _, batch in answers for event in batch]
            self._observer(sorted(events, key=lambda event: event[0]))
        return [answer for answer, _ in answers]

    def _share(self, values: dict[int, int], agents: list[int]) -> dict[int, int]:
        """Only the values of the variables that these agents know of."""
        known = {v for agent in agents for v in self._job.problems[agent].variables}
        if not known <= values.keys():
            raise RunError(f"{self._job.algorithm} ended without a value for every variable")
        return {variable: values[variable] for variable in known}
