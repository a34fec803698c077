"""Runs all agents in this process. The same job, delay, faults and seed give the same run."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any

from distcsp.build import is_compiled
from distcsp.progress import Progress, TimeUp, checking
from distcsp.protocol.codec import Codec
from distcsp.runtime import proof
from distcsp.runtime.agent_group import AgentGroup
from distcsp.runtime.job import Job, Observer, Outcome
from distcsp.runtime.placement import Placement
from distcsp.runtime.simulator.delay import Delay
from distcsp.runtime.simulator.faults import MOST_ACTORS, SimulatedActorPool
from distcsp.runtime.simulator.network import SimulatedNetwork
from distcsp.runtime.supervisor import MOST_RECOVERIES, Supervisor


def _interrupt_check(
    timeout: float | None,
    progress: Progress | None,
    messages: Callable[[], int],
    interrupted: Callable[[], bool] | None = None,
) -> Callable[[], None]:
    next_progress = time.monotonic()
    deadline = next_progress + (math.inf if timeout is None else timeout)

    def check_interrupt() -> None:
        nonlocal next_progress
        now = time.monotonic()
        if now >= deadline or (interrupted is not None and interrupted()):
            raise TimeUp
        if progress is not None and now >= next_progress:
            next_progress = now + 0.1
            progress("searching", messages())

    return check_interrupt


def simulate(
    job: Job,
    delay: Delay,
    *,
    wire: bool = False,
    faults: dict[str, Any] | None = None,
    recoveries: int = MOST_RECOVERIES,
    timeout: float | None = None,
    progress: Progress | None = None,
    observer: Observer | None = None,
) -> Outcome:
    if faults is not None:
        # This is slower: it runs the endpoints and the supervisor that Ray runs.
        placement = Placement(job.outline, MOST_ACTORS, {})
        size = len(placement.members)
        check = _interrupt_check(None, progress, lambda: pool.messages)
        pool: SimulatedActorPool = SimulatedActorPool(job, size, delay, faults, check)
        outcome = Supervisor(job, placement, pool, observer, recoveries).run(timeout)
        outcome.metrics.update(actors=None, ticks=pool.tick)
        return outcome._replace(compiled=is_compiled())
    started = time.monotonic()
    agents = len(job.problems)
    check_interrupt = _interrupt_check(timeout, progress, lambda: group.messages, job.interrupted)
    group: AgentGroup = AgentGroup(agents, check_interrupt)
    group.on_bounds = job.on_bounds
    codec = Codec(job.agent_class.kinds) if wire else None
    network = SimulatedNetwork(agents, delay, job.seed, codec, observer)
    ended = False
    with contextlib.suppress(TimeUp):
        with checking(check_interrupt):  # for private data, which may take long to read
            setups = map(job.setup, range(agents))
            group.add_agents(
                job.agent_class, setups, job.private_data, job.accounts, job.keeps_journals
            )
        started = time.monotonic()
        network.run(group)
        ended = True
    seconds = time.monotonic() - started
    # Reports are asked only of agents that have all started.
    reports = list(group.reports().values()) if ended or network.now else []
    metrics = {"actors": None, "bytes": network.bytes if wire else None, "ticks": network.now}
    claimed = job.claimed(reports, ended)
    audit = None if claimed is None else group.audit(claimed)
    outcome = Outcome(ended, reports, group.counts(), seconds, is_compiled(), metrics, audit)
    judgement = proof.judge(job, reports, ended, group.answer, False)
    return outcome._replace(exposed=group.exposed(), judgement=judgement)
