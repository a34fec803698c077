"""Repeats a simulated run from its trace, and checks it message by message."""

import os
import time

import msgspec

from distcsp import registry
from distcsp.build import VERSION, is_compiled
from distcsp.coordinator import jobs, lexicographic, presentation
from distcsp.errors import InputError, RunError
from distcsp.progress import Progress
from distcsp.result import Result, Verification
from distcsp.runtime.job import Event
from distcsp.runtime.simulator import simulation
from distcsp.runtime.simulator.delay import parse_delay
from distcsp.runtime.simulator.faults import parse_faults
from distcsp.traces.reading import read_trace


class _TraceEndedError(Exception):
    pass


def replay(
    path: str | os.PathLike[str], algorithm: str | None, progress: Progress | None
) -> Result:
    started = time.monotonic()
    trace = read_trace(path)
    search = trace.search
    runtime = search.runtime
    if runtime.get("name") != "simulator":
        raise InputError(f"{path}: only a simulated run can be repeated; Ray's timing is its own")
    if algorithm is None and registry.names_file(search.algorithm):
        raise InputError(f"{path}: a trace may not run a file; allow it with -a {search.algorithm}")
    problem = search.problem.copy()
    for agent in search.agents:
        problem.agent(agent)
    for (name, variable), owner in zip(
        search.problem.variables.items(), search.owners, strict=True
    ):
        problem.variables[name] = variable._replace(owner=search.agents[owner])
    chosen = algorithm or search.algorithm
    optimise = bool(runtime.get("optimise"))
    job = jobs.prepare(
        problem, chosen, search.options, None, search.seed, "simulator", True, optimise
    )
    if runtime.get("faults"):  # audits of an optimiser's best so far take simulated time
        job = job._replace(audited=bool(runtime.get("audited", True)))
    # An optimiser that ran out of time still ends with a solution.
    unfinished = (None, "unknown", "sat") if optimise else (None, "unknown")
    recorded, matched = search.rows(), 0

    def departure(where: str) -> RunError:
        words = f"the run departs from {path} {where}"
        if trace.version != VERSION:
            words += (
                f": {search.algorithm} has changed since distcsp {trace.version} made this trace, "
                "so only that version can repeat it; `distcsp report` still shows it"
            )
        return RunError(words)

    def compare(events: list[Event]) -> None:
        nonlocal matched
        for event in events:
            row = next(recorded, None)
            if row is None and search.status in unfinished:
                raise _TraceEndedError
            if msgspec.json.encode(row) != msgspec.json.encode(event):
                raise departure(f"at message {matched + 1}")
            matched += 1

    delay = parse_delay(str(runtime.get("delay")))
    try:
        outcome = simulation.simulate(
            job,
            delay,
            wire=bool(runtime.get("wire")),
            faults=parse_faults(str(runtime["faults"])) if runtime.get("faults") else None,
            recoveries=int(runtime.get("recoveries", 0)),
            progress=progress,
            observer=compare,
        )
        result = jobs.collect(problem, job, outcome)
    except _TraceEndedError:
        result = Result("unknown", None, job.algorithm, is_compiled(), Verification("skipped"))
        result.metrics = {"messages": matched, "search_seconds": time.monotonic() - started}
    if matched < search.count or search.status not in (*unfinished, result.status):
        raise departure(f"after message {matched}")
    lexicographic.restore_replayed(problem, result, trace.result)
    presentation.publish(problem, result, None)
    result.notes.append(f"All {matched:,} messages of the trace were repeated exactly.")
    result.metrics["total_seconds"] = round(time.monotonic() - started, 6)
    return result
