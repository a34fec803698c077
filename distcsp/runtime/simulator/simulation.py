"""Runs all agents in this process. The same job, delay, faults and seed give the same run."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any

from distcsp.build import is_compiled
from distcsp.progress import Progress
from distcsp.protocol.codec import Codec
from distcsp.runtime.agent_group import AgentGroup
from distcsp.runtime.job import Job, Observer, Outcome
from distcsp.runtime.placement import Placement
from distcsp.runtime.simulator.delay import Delay
from distcsp.runtime.simulator.faults import STATIONS, FaultyFleet
from distcsp.runtime.simulator.network import Network
from distcsp.runtime.supervisor import MOST_RECOVERIES, Supervisor


class _OutOfTimeError(Exception):
    pass


def _pulse(
    timeout: float | None, progress: Progress | None, messages: Callable[[], int]
) -> Callable[[], None]:
    next_progress = time.monotonic()
    deadline = next_progress + (math.inf if timeout is None else timeout)

    def pulse() -> None:
        nonlocal next_progress
        now = time.monotonic()
        if now >= deadline:
            raise _OutOfTimeError
        if progress is not None and now >= next_progress:
            next_progress = now + 0.1
            progress("searching", messages())

    return pulse


def simulate(
    job: Job,
    delay: Delay,
    *,
    wire: bool = False,
    timeout: float | None = None,
    progress: Progress | None = None,
    observer: Observer | None = None,
) -> Outcome:
    started = time.monotonic()
    agents = len(job.problems)
    host: AgentGroup = AgentGroup(agents, _pulse(timeout, progress, lambda: host.messages))
    codec = Codec(job.agent_class.kinds) if wire else None
    network = Network(agents, delay, job.seed, codec, observer)
    ended = False
    with contextlib.suppress(_OutOfTimeError):
        host.seat(job.agent_class, map(job.setup, range(agents)))
        started = time.monotonic()
        network.run(host)
        ended = True
    seconds = time.monotonic() - started
    # Reports are asked only of agents that have all started.
    reports = list(host.reports().values()) if ended or network.now else []
    metrics = {"actors": None, "bytes": network.bytes if wire else None, "ticks": network.now}
    claimed = job.claimed(reports, ended)
    objections = None if claimed is None else host.audit(claimed)
    return Outcome(ended, reports, host.counts(), seconds, is_compiled(), metrics, objections)


def simulate_faults(
    job: Job,
    delay: Delay,
    faults: dict[str, Any],
    *,
    timeout: float | None = None,
    recoveries: int = MOST_RECOVERIES,
    progress: Progress | None = None,
    observer: Observer | None = None,
) -> Outcome:
    """Slower than `simulate`: it runs the stations and the supervisor that Ray runs."""
    placement = Placement(job.outline, STATIONS, {})
    pulse = _pulse(None, progress, lambda: fleet.messages)
    size = len(placement.members)
    fleet: FaultyFleet = FaultyFleet(job.agent_class, size, delay, faults, job.seed, pulse)
    outcome = Supervisor(job, placement, fleet, observer, recoveries).run(timeout)
    outcome.metrics.update(actors=None, ticks=fleet.tick)
    return outcome._replace(compiled=is_compiled())
