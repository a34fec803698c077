"""Runs what a comparison still lacks, and writes its summary and plots."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from distcsp import registry
from distcsp.comparison import costs, plots, summary
from distcsp.comparison.design import Design, Pairs, Trial
from distcsp.comparison.run_log import RunLog
from distcsp.coordinator.deadline import Deadline
from distcsp.coordinator.loading import load
from distcsp.errors import DistcspError, InputError, RunError
from distcsp.protocol.portable import to_data
from distcsp.runtime.ray import startup
from distcsp.runtime.simulator.delay import parse_delay


def compare(
    design: Design, folder: Path, address: str | None, progress: Callable[[int, int], None]
) -> list[summary.Point]:
    """`progress(done, total)` may raise; the finished runs are kept."""
    if design.problem == "-":
        raise InputError("compare reads its problem many times, so it cannot take standard input")
    # Mistakes are reported before any run.
    Deadline(design.timeout)
    startup.check_address(address)
    parse_delay(design.delay)
    trials = design.trials()
    for parameters in dict.fromkeys(trial.parameters for trial in trials):
        load(design.problem, dict(parameters), design.seed)
    run_log = RunLog(folder, design)
    if any(run_log.get(trial) is None for trial in trials):
        _run(design, trials, run_log, address, progress)
    rows = {trial: row for trial in trials if (row := run_log.get(trial))}
    details = {trial: run_log.details(trial) for trial in rows}
    if faults := summary.disagreements(rows) + summary.passed_bounds(details):
        more = f" (and {len(faults) - 1} more; see runs.csv)" if faults[1:] else ""
        raise RunError(f"WRONG ANSWER: {faults[0]}{more}")
    points = summary.summarise(rows, details)
    summary.write(points, folder / "summary.csv")
    plots.draw(points, os.path.basename(design.problem), folder)
    costs.draw(points, os.path.basename(design.problem), folder)
    return points


def _run(
    design: Design,
    trials: list[Trial],
    run_log: RunLog,
    address: str | None,
    progress: Callable[[int, int], None],
) -> None:
    waiting = [trial for trial in reversed(trials) if run_log.get(trial) is None]
    running: dict[Any, Trial] = {}

    def report() -> None:
        progress(len(trials) - len(waiting) - len(running), len(trials))

    startup.connect(address, report)
    import ray

    from distcsp.runtime.ray.actor import task
    from distcsp.runtime.ray.nodes import HeadWatch

    @functools.lru_cache(1)
    def instance(parameters: Pairs, seed: int) -> Any:
        return ray.put(to_data(load(design.problem, dict(parameters), seed)))

    measure = task("distcsp.comparison.task", "measure")
    cpus = int(ray.cluster_resources().get("CPU", 0))
    if not cpus:
        raise RunError("the cluster offers no CPU to run tasks on")
    head = HeadWatch()
    try:
        while waiting or running:
            head.check()
            while waiting and len(running) < 4 * cpus:
                trial = waiting.pop()
                filed = registry.names_file(trial.algorithm)
                code = registry.read_file(trial.algorithm) if filed else None
                problem = instance(trial.parameters, trial.seed)
                running[measure.remote(design, trial, problem, code)] = trial
            for call in ray.wait(list(running), timeout=0.2)[0]:
                trial = running.pop(call)
                try:
                    run_log.add(trial, ray.get(call))
                except ray.exceptions.RayError as error:
                    cause = getattr(error, "cause", error)
                    said = cause if isinstance(cause, DistcspError) else repr(cause)[:200]
                    kind = InputError if isinstance(cause, InputError) else RunError
                    raise kind(f"{trial.series} on {trial.instance}: {said}") from error
            report()
    finally:
        head.close()
        for call in () if head.silent else running:
            ray.cancel(call, force=True)
