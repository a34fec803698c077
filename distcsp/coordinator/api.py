"""The functions that `distcsp` exports. docs/api.md describes their arguments."""

import dataclasses
import os
import threading
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from distcsp import sources
from distcsp.build import is_compiled
from distcsp.coordinator import explanation, presentation, verification
from distcsp.coordinator.inquiry import Inquiry, Saved, saved_result
from distcsp.coordinator.loading import Source
from distcsp.model.problem import Problem
from distcsp.progress import Progress
from distcsp.result import Result, Verification

if TYPE_CHECKING:
    from distcsp.protocol.agent import Agent
    from distcsp.traces.reading import Trace

Settings = Mapping[str, object] | None


def run(
    problem: Source,
    *,
    parameters: Settings = None,
    algorithm: "str | type[Agent]" = "auto",
    options: Settings = None,
    agents: int | None = None,
    actors: int | str | None = None,
    address: str | None = None,
    pins: Mapping[str, str] | None = None,
    recoveries: int = 5,
    seed: int = 0,
    timeout: float | None = None,
    verify: bool = True,
    private: bool = False,
    explain: bool = False,
    partial: bool = False,
    keep: Saved | None = None,
    trace: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Solves a problem, file or scenario with agents on Ray.

    If Ray is running in this process it is used and left running. Otherwise this joins the cluster
    at `address`, or starts a private Ray on loopback that lasts until the process ends. `timeout`
    leaves out the start of Ray and its actors. `progress(stage, count)` may raise, to cancel.
    """
    from distcsp.coordinator import jobs
    from distcsp.runtime import placement
    from distcsp.runtime.ray import startup

    inquiry = Inquiry(timeout, verify, progress, private, explain, partial, keep, trace)
    most_actors = placement.parse_actors(actors)
    startup.check_address(address)
    # Ray starts beside a slow load, but late enough that a typing error is reported at once.
    head_start = threading.Timer(1.0, startup.begin, [None])

    def attempt(trial: Problem) -> Result:
        job = jobs.prepare(trial, algorithm, options, agents, seed, "ray", private)
        # A private Ray has one node, so a problem file's pins wait for a cluster.
        pinned = {} if startup.is_private(address) else trial.pins
        hosts = placement.Placement(job.outline, most_actors, {**pinned, **(pins or {})})
        left, began = inquiry.left, time.monotonic()
        startup.connect(address, lambda: progress("starting Ray", 0) if progress else None)
        from distcsp.runtime.ray.launcher import launch

        observer = inquiry.observer(trial, job, name="ray", hosts=hosts.hosts)
        outcome = launch(
            job, hosts, timeout=left, recoveries=recoveries, progress=progress, observer=observer
        )
        inquiry.excused += time.monotonic() - began - outcome.seconds
        return jobs.collect(trial, job, outcome)

    if address is None:
        head_start.start()
    try:
        return inquiry.answer(inquiry.load(problem, parameters, seed), attempt)
    finally:
        head_start.cancel()


async def run_async(problem: Source, **arguments: Any) -> Result:
    """`run`, without blocking the event loop. Cancelling it ends the actors before it returns."""
    import asyncio

    cancelled = threading.Event()
    theirs = arguments.pop("progress", None)

    def progress(stage: str, count: int) -> None:
        if cancelled.is_set():
            raise InterruptedError
        if theirs is not None:
            theirs(stage, count)

    task = asyncio.ensure_future(asyncio.to_thread(run, problem, progress=progress, **arguments))
    try:
        return await asyncio.shield(task)
    except asyncio.CancelledError:
        cancelled.set()
        await asyncio.gather(task, return_exceptions=True)
        raise


def simulate(
    problem: Source,
    *,
    parameters: Settings = None,
    algorithm: "str | type[Agent]" = "auto",
    options: Settings = None,
    agents: int | None = None,
    delay: str = "none",
    wire: bool = False,
    faults: str | None = None,
    recoveries: int = 5,
    seed: int = 0,
    timeout: float | None = None,
    verify: bool = True,
    private: bool = False,
    explain: bool = False,
    partial: bool = False,
    keep: Saved | None = None,
    trace: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Solves with agents in this process. The same arguments give the same run."""
    from distcsp.coordinator import jobs
    from distcsp.runtime.simulator import simulation
    from distcsp.runtime.simulator.delay import parse_delay
    from distcsp.runtime.simulator.faults import parse_faults

    inquiry = Inquiry(timeout, verify, progress, private, explain, partial, keep, trace)
    model = parse_delay(delay)
    failing = None if faults is None else parse_faults(faults)

    def attempt(trial: Problem) -> Result:
        job = jobs.prepare(trial, algorithm, options, agents, seed, "simulator", private)
        watch: dict[str, Any] = {"timeout": inquiry.left, "progress": progress}
        settings = {"delay": delay, "wire": wire, "faults": faults, "recoveries": recoveries}
        watch["observer"] = inquiry.observer(trial, job, name="simulator", **settings)
        if failing is None:
            outcome = simulation.simulate(job, model, wire=wire, **watch)
        else:
            outcome = simulation.simulate_faults(
                job, model, failing, recoveries=recoveries, **watch
            )
        return jobs.collect(trial, job, outcome)

    return inquiry.answer(inquiry.load(problem, parameters, seed), attempt)


def solve(
    problem: Source,
    *,
    parameters: Settings = None,
    algorithm: str = "auto",
    options: Settings = None,
    count: bool = False,
    on_solution: Callable[[dict[str, Any]], None] | None = None,
    seed: int = 0,
    timeout: float | None = None,
    verify: bool = True,
    explain: bool = False,
    partial: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Solves with the centralized solver. `count` or `on_solution` asks for every solution."""
    from distcsp.reference import api as reference

    inquiry = Inquiry(timeout, verify, progress, explain=explain, partial=partial)
    inquiry.own_proof = algorithm.casefold() == "auto"

    def attempt(trial: Problem) -> Result:
        began = time.monotonic()
        solved = reference.solve(
            trial,
            algorithm,
            options,
            seed=seed,
            timeout=inquiry.left,
            count=count or on_solution is not None,
            on_solution=None if on_solution is None else _presenting(trial, on_solution),
            tick=None if progress is None else lambda decisions: progress("solving", decisions),
        )
        result = Result(solved.status, None, solved.algorithm, is_compiled(), notes=[*solved.notes])
        result.values, result.objective = solved.assignment, solved.objective
        result.metrics = {**solved.metrics, "search_seconds": round(time.monotonic() - began, 6)}
        if solved.violated is not None:
            owners = {name: variable.owner for name, variable in trial.variables.items()}
            result.violated = explanation.describe(trial, solved.violated, owners)
        return result

    return inquiry.answer(sources.resolved(inquiry.load(problem, parameters, seed)), attempt)


def _presenting(
    problem: Problem, receive: Callable[[dict[str, Any]], None]
) -> Callable[[dict[str, Any]], None]:
    return lambda values: receive(presentation.present(problem, values))


def verify(
    problem: Source,
    result: Saved,
    *,
    parameters: Settings = None,
    seed: int = 0,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Judges a result, or a result file. A wrong one gets the verdict "refuted"."""
    claim = saved_result(result)
    loaded = Inquiry(timeout, True, progress).load(problem, parameters, seed)
    if claim.unassigned and loaded.relaxed is not None and claim.violated is None:
        loaded = loaded.relaxed
    claim = dataclasses.replace(claim, values=presentation.recover(loaded, claim))
    return verification.judge(sources.resolved(loaded), claim, timeout, progress)


def read_trace(path: str | os.PathLike[str]) -> "Trace":
    """Opens a file that `trace=` or `--trace` wrote, even if a crash cut it short."""
    from distcsp.traces import reading

    return reading.read_trace(path)


def replay(
    trace: str | os.PathLike[str], *, algorithm: str | None = None, progress: Progress | None = None
) -> Result:
    """Repeats a simulated run from its trace. Raises RunError if any message differs."""
    from distcsp.coordinator import replay as replaying

    return replaying.replay(trace, algorithm, progress)
