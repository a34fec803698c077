"""Starts each epoch, detects the end of the search, and recovers from a lost actor.

It relays no search message. It drives Ray's actors and the simulator's faulty network alike.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from distcsp.errors import RunError
from distcsp.progress import TimeUp
from distcsp.result import Verification
from distcsp.runtime import bounds, proof
from distcsp.runtime.endpoint import FinalReport, Poll, Status, actor_setup
from distcsp.runtime.job import Audit, Counts, Event, Job, Observer, Outcome, never
from distcsp.runtime.placement import Placement
from distcsp.runtime.termination import Detector

FINISH_SECONDS = 3.0  # for last reports, once the time has run out
SEARCH_PER_SNAPSHOT = 20  # the search goes on this many times as long as the last snapshot took

Expired = Callable[[], bool]


class UnavailableError(RunError):
    """The cluster cannot supply the actors that the run needs."""


class LostError(Exception):
    """An actor has died, or cannot be reached."""

    def __init__(self, actor: int, cause: str) -> None:
        super().__init__(cause)
        self.actor = actor


class ActorPool(Protocol):
    """The actors of one run, on Ray or simulated. Each holds one endpoint.

    A method that takes `expired` raises TimeUp soon after that turns true.
    """

    messages: int  # set by the supervisor, for progress
    longest_pause: float  # between waves

    def now(self) -> float: ...

    def sleep(self, seconds: float, expired: Expired) -> None: ...

    def ensure_actors(self, expired: Expired) -> None:
        """Brings up an actor wherever one is missing or lost. May raise UnavailableError."""

    def ask(self, method: str, arguments: Sequence[Any], expired: Expired) -> list[Any]:
        """Each actor's answer to its own argument. May raise LostError or UnavailableError.

        load    (ActorSetup, seconds or None) -> whether the agents were built in that time
        start   whether to record events -> None; it also resumes a search after `finish`
        poll    Poll -> (Status, events)
        finish  None -> (FinalReport, events)
        audit   values -> Audit
        answer  Inquiry -> its answers
        """


class Supervisor:
    def __init__(
        self,
        job: Job,
        placement: Placement,
        pool: ActorPool,
        observer: Observer | None,
        most_recoveries: int,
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
        self._began: float | None = None  # of the search
        self._deadline = math.inf
        # The best solution of any snapshot, which the loss of an actor cannot take away.
        self._best: Outcome | None = None
        self._best_cost = math.inf
        self._next_snapshot = 0.0
        self._exposed: dict[int, dict[int, float]] = {}

    def run(self, timeout: float | None) -> Outcome:
        """`timeout` runs from when the actors are first up."""
        self._pool.ensure_actors(never)
        up = time.monotonic()
        if timeout is not None:
            self._deadline = up + timeout
        whole = False  # every actor has made its last report, and can be asked about it
        try:
            outcome, whole = self._with_recovery(), True
        except TimeUp:
            outcome = self._outcome(False, [])
        except UnavailableError as error:
            if self._best is None:
                raise
            self._notes.append(f"The search ended early, because {error}")
            outcome = self._outcome(False, [])
        if self._best is not None and self._best_cost < self._cost(outcome):
            counts = outcome.counts if outcome.reports else self._best.counts
            counts = counts._replace(messages=max(counts.messages, outcome.counts.messages))
            latest = self._outcome(False, [])
            metrics = latest.metrics | {"bytes": self._best.metrics["bytes"]}
            outcome = self._best._replace(counts=counts, seconds=latest.seconds, metrics=metrics)
        judgement = self._judge(outcome) if whole else None
        outcome = outcome._replace(exposed=self._exposed, judgement=judgement)
        return outcome._replace(notes=(*self._notes,), timed_seconds=time.monotonic() - up)

    def _judge(self, outcome: Outcome) -> Verification | None:
        def ask(inquiry: proof.Inquiry) -> dict[Any, Any]:
            limit = time.monotonic() + inquiry.seconds + FINISH_SECONDS
            parts = [inquiry.for_agents(agents) for agents in self._placement.members]
            answers = self._pool.ask("answer", parts, lambda: time.monotonic() >= limit)
            return {key: answer for part in answers for key, answer in part.items()}

        try:
            return proof.judge(self._job, outcome.reports, outcome.ended, ask, self._epoch > 0)
        except (LostError, UnavailableError) as error:
            return Verification("unconfirmed", f"an agent was lost while they checked it: {error}")

    def _expired(self) -> bool:
        return time.monotonic() >= self._deadline or self._job.interrupted()

    def _with_recovery(self) -> Outcome:
        while True:
            try:
                return self._attempt()
            except LostError as lost:
                name = self._placement.name(lost.actor)
                if self._epoch >= self._most_recoveries:
                    after = f", after {self._epoch} recoveries" if self._epoch else ""
                    raise UnavailableError(f"{name} was lost{after}: {lost}") from lost
                self._notes.append(f"The search restarted after {name} was lost: {lost}")
                self._epoch += 1
                self._lost_messages += self._messages[lost.actor]
                self._messages[lost.actor] = 0
            self._pool.ensure_actors(self._expired)

    def _attempt(self) -> Outcome:
        job, placement = self._job, self._placement
        left = None if self._deadline == math.inf else self._deadline - time.monotonic()
        setups = [(actor_setup(job, placement.actor_of, m), left) for m in placement.members]
        # Every actor is in the new epoch before any speaks, so none drops a message of it.
        if not all(self._pool.ask("load", setups, self._expired)):
            raise TimeUp
        if self._began is None:
            self._began = time.monotonic()
        self._start()
        try:
            self._search()
        except TimeUp:
            limit = time.monotonic() + FINISH_SECONDS
            return self._finish(False, lambda: time.monotonic() >= limit)
        return self._finish(True, never)

    def _start(self) -> None:
        self._pool.ask("start", [self._observer is not None] * self._size, self._expired)

    def _search(self) -> None:
        """Returns when the search has ended by itself."""
        pool = self._pool
        began = pool.now()
        detector = Detector()
        wave: list[Status] = []
        while not self._expired():
            wave = self._observed(pool.ask("poll", self._polls(wave), self._expired))
            self._messages = [status.messages for status in wave]
            pool.messages = self._lost_messages + sum(self._messages)
            sums = bounds.total(status.bounds for status in wave)
            if self._job.on_bounds is not None:
                self._job.on_bounds(sums)
            totals = [(s.idle, s.sent, sum(s.received.values())) for s in wave]
            if any(status.decided for status in wave) or detector.terminated(totals):
                return
            if detector.awaits_confirmation:
                continue
            improved = sums.cost is not None and sums.cost < self._best_cost
            if improved and pool.now() >= self._next_snapshot:
                self._take_snapshot()
            # Waves take the agents' time, so they grow rarer as the search grows longer.
            pause = min(pool.longest_pause, 0.005 + (pool.now() - began) / 15)
            pool.sleep(pause, self._expired)
        raise TimeUp

    def _take_snapshot(self) -> None:
        """Stops every actor as a time limit would, keeps their solution, and lets them go on."""
        began = self._pool.now()
        outcome = self._finish(False, self._expired, snapshot=True)
        if (cost := self._cost(outcome)) < self._best_cost:
            self._best, self._best_cost = outcome, cost
        self._start()
        now = self._pool.now()
        self._next_snapshot = now + SEARCH_PER_SNAPSHOT * (now - began)

    def _cost(self, outcome: Outcome) -> float:
        conclusion = self._job.conclude(outcome.reports, outcome.ended)
        cost: int | None = (conclusion.metrics or {}).get("cost")
        return cost if cost is not None and conclusion.status in ("sat", "optimal") else math.inf

    def _finish(self, ended: bool, expired: Expired, snapshot: bool = False) -> Outcome:
        seconds = self._seconds()
        finals = self._observed(self._pool.ask("finish", [None] * self._size, expired))
        for final in finals:
            self._exposed.update(final.exposed)
            self._job.private_data.site.notes.update(final.notes)
            self._job.private_data.is_elsewhere |= final.used_data_folder
        outcome = self._outcome(ended, finals)._replace(seconds=seconds)
        if (values := self._job.claimed(outcome.reports, ended)) is None:
            return outcome
        shares = [self._share(values, agents) for agents in self._placement.members]
        answers = self._pool.ask("audit", shares, expired if snapshot else never)
        violated = [c for found in answers for c in found.objections]
        return outcome._replace(audit=Audit(violated, sum(found.cost for found in answers)))

    def _seconds(self) -> float:
        return 0.0 if self._began is None else time.monotonic() - self._began

    def _outcome(self, ended: bool, finals: list[FinalReport]) -> Outcome:
        counts = Counts(self._lost_messages + (0 if finals else sum(self._messages)))
        by_agent = {}
        for final in finals:
            counts = counts.merged(final.counts)
            by_agent.update(final.reports)
        reports = [by_agent[agent] for agent in sorted(by_agent)]
        sent = sum(final.bytes for final in finals)
        metrics = {"actors": self._size, "bytes": sent, "recoveries": self._epoch}
        return Outcome(ended, reports, counts, self._seconds(), False, metrics)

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
