"""The functions that `distcsp` exports. docs/reference/api.md describes their arguments."""

import dataclasses
import os
import threading
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from distcsp import sources
from distcsp.coordinator import presentation, verification
from distcsp.coordinator.deadline import Deadline
from distcsp.coordinator.history import OnBounds
from distcsp.coordinator.loading import Source, load
from distcsp.coordinator.pipeline import Claim, Question, answer
from distcsp.coordinator.searches import (
    CentralSearcher,
    RaySearcher,
    Searcher,
    Settings,
    SimulatorSearcher,
)
from distcsp.errors import InputError
from distcsp.model.problem import Problem
from distcsp.model.values import native
from distcsp.progress import Progress, TimeUp, checking, time_check
from distcsp.result import Result, Verification

if TYPE_CHECKING:
    from distcsp.protocol.agent import Agent
    from distcsp.traces.reading import Trace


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
    optimise: bool | None = None,
    optimize: bool | None = None,
    on_bounds: OnBounds | None = None,
    keep: Claim | None = None,
    alternatives: str | None = None,
    trace: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Solves a problem, file or scenario with agents on Ray.

    If Ray is running in this process it is used and left running. Otherwise this joins the cluster
    at `address`, or starts a private Ray on loopback that lasts until the process ends. `timeout`
    leaves out the start of Ray and its actors. `progress(stage, count)` may raise, to cancel.
    """
    arguments = dict(locals())
    from distcsp.runtime.ray import startup

    # Ray starts beside a slow load, but late enough that a typing error is reported at once.
    head_start = threading.Timer(1.0, startup.begin, [None])
    if address is None:
        head_start.start()
    try:
        return _answer(RaySearcher, arguments)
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
    optimise: bool | None = None,
    optimize: bool | None = None,
    on_bounds: OnBounds | None = None,
    keep: Claim | None = None,
    alternatives: str | None = None,
    trace: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Solves with agents in this process. The same arguments give the same run."""
    return _answer(SimulatorSearcher, locals())


def solve(
    problem: Source,
    *,
    parameters: Settings = None,
    algorithm: str = "auto",
    options: Settings = None,
    count: bool = False,
    on_solution: Callable[[dict[str, Any]], None] | None = None,
    on_improvement: Callable[[Result], None] | None = None,
    seed: int = 0,
    timeout: float | None = None,
    verify: bool = True,
    explain: bool = False,
    partial: bool = False,
    alternatives: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Solves with the centralized solver. `count` or `on_solution` asks for every solution."""
    return _answer(CentralSearcher, locals())


def _answer(searcher: type[Searcher], arguments: dict[str, Any]) -> Result:
    """Gives each argument to the field of its name, in the question or the searcher."""
    given = {name: native(value) for name, value in arguments.items()}  # numpy's values, say
    given["deadline"] = Deadline(given["timeout"])
    if given.get("optimise") is None:
        given["optimise"] = given.get("optimize")
    if given.get("trace") is not None:
        from distcsp.traces.writing import Recorder

        given["recorder"] = Recorder(given["trace"])

    def fields_of(kind: Any) -> dict[str, Any]:
        return {f.name: given[f.name] for f in dataclasses.fields(kind) if f.name in given}

    return answer(Question(**fields_of(Question)), searcher(**fields_of(searcher)))


def verify(
    problem: Source,
    result: Claim,
    *,
    parameters: Settings = None,
    seed: int = 0,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Judges a result, a result file or a dict of values. A wrong one is "refuted"."""
    from distcsp.coordinator import saved

    deadline, claim = Deadline(timeout), saved.as_result(result)
    try:
        with checking(time_check(deadline.left, progress, "verifying")):
            loaded = load(problem, parameters, seed)
            if claim.unassigned and claim.violated is None:
                loaded = loaded.relaxed or loaded
            claim = dataclasses.replace(claim, values=presentation.recover(loaded, claim))
            return verification.judge(sources.resolved(loaded), claim, deadline.timeout, progress)
    except TimeUp:
        return verification.OUT_OF_TIME


def save(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Writes a file that `load` reads: .yaml, .json or .xml (XCSP3), perhaps compressed.

    It warns of anything that the format cannot hold.
    """
    from distcsp.formats import writing

    if not isinstance(problem, Problem) or not isinstance(path, str | os.PathLike):
        raise InputError("save takes a Problem, and then the name of a file")
    name = os.fspath(path)
    loaded, chosen = load(problem), writing.format_for(name)
    writing.save(loaded, name, chosen)
    for sentence in writing.losses(loaded, chosen):
        warnings.warn(sentence, stacklevel=2)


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
