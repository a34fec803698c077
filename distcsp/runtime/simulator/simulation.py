"""Runs all agents in this process. The same job, delay, faults and seed give the same run."""

import contextlib
import time
from typing import Any

from distcsp.build import is_compiled
from distcsp.progress import Progress, TimeUp, checking, time_check
from distcsp.protocol.codec import Codec
from distcsp.runtime import proof
from distcsp.runtime.agent_group import AgentGroup
from distcsp.runtime.job import Job, Observer, Outcome
from distcsp.runtime.placement import Placement
from distcsp.runtime.simulator.delay import Delay
from distcsp.runtime.simulator.faults import MOST_ACTORS, SimulatedActorPool
from distcsp.runtime.simulator.network import SimulatedNetwork
from distcsp.runtime.supervisor import Supervisor


def simulate(
    job: Job,
    delay: Delay,
    *,
    wire: bool = False,
    faults: dict[str, Any] | None = None,
    recoveries: int = 0,
    timeout: float | None = None,
    progress: Progress | None = None,
    observer: Observer | None = None,
) -> Outcome:
    if faults is not None:
        # This is slower: it runs the endpoints and the supervisor that Ray runs.
        placement = Placement(job.outline, MOST_ACTORS, {})
        size = len(placement.members)
        check = time_check(None, progress, "searching", lambda: pool.messages)
        pool: SimulatedActorPool = SimulatedActorPool(job, size, delay, faults, check)
        outcome = Supervisor(job, placement, pool, observer, recoveries).run(timeout)
        outcome.metrics.update(actors=None, ticks=pool.tick)
        return outcome._replace(compiled=is_compiled())
    started = time.monotonic()
    agents = len(job.problems)
    in_time = time_check(timeout, progress, "searching", lambda: group.messages)

    def check_interrupt() -> None:
        if job.interrupted():
            raise TimeUp
        in_time()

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
