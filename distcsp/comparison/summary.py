"""Medians with intervals, and the check that algorithms agree."""

import csv
import math
import statistics
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from distcsp.comparison.design import Pairs, Trial
from distcsp.comparison.run_log import COUNTS, Details, Row
from distcsp.files import replacing
from distcsp.report.plain import inert

CENTRALIZATION_NOTE = (
    "Partial centralization: these agents handed constraints to others, "
    "which the classical algorithms never do."
)


class Estimate(NamedTuple):
    median: float
    low: int
    high: int


class Point(NamedTuple):
    """One contender at one setting of the parameters, over the seeds."""

    series: str
    parameters: Pairs
    statuses: dict[str, int]
    estimates: dict[str, Estimate]  # a run that hit its limit counts at its cost so far
    runs: list[Details]
    optimal: int  # of the runs that count as "sat"
    centralises: bool  # in some run of its series, constraints moved between agents

    @property
    def label(self) -> str:
        return f"{self.series} (partial centralization)" if self.centralises else self.series

    def median(self, field: str) -> float | None:
        """Of the objectives or the bounds; None unless every run has one."""
        values = [getattr(run, field) for run in self.runs]
        return None if None in values else float(statistics.median(values))


def estimate(values: list[int]) -> Estimate:
    """With the median's 95% interval, from order statistics; under 6 values, the range."""
    ordered, n = sorted(values), len(values)
    trim, tail = 0, 1 + n  # of 2**n outcomes, those with at most trim + 1 values below the median
    while tail * 40 <= 2**n:
        trim += 1
        tail += math.comb(n, trim + 1)
    return Estimate(statistics.median(ordered), ordered[trim], ordered[-1 - trim])


def summarise(rows: Mapping[Trial, Row], details: Mapping[Trial, Details]) -> list[Point]:
    groups: dict[tuple[str, Pairs], list[Trial]] = {}
    for trial in rows:
        groups.setdefault((trial.series, trial.parameters), []).append(trial)
    centralising = {trial.series for trial in rows if details[trial].constraints_moved}
    return [
        Point(
            series,
            parameters,
            {s: sum(_status(rows[t]) == s for t in group) for s in ("sat", "unsat", "unknown")},
            {name: estimate([int(rows[trial][name]) for trial in group]) for name in COUNTS},
            [details[trial] for trial in group],
            sum(rows[trial]["status"] == "optimal" for trial in group),
            series in centralising,
        )
        for (series, parameters), group in groups.items()
    ]


def _status(row: Row) -> str:
    return "sat" if row["status"] == "optimal" else row["status"]


def optimising(points: list[Point]) -> bool:
    return any(run.history for point in points for run in point.runs)


def passed_bounds(details: Mapping[Trial, Details]) -> list[str]:
    """One algorithm's solution must not be better than another's bound."""
    instances: dict[str, list[tuple[str, Details]]] = {}
    for trial, run in details.items():
        instances.setdefault(trial.instance, []).append((trial.series, run))
    return [
        f"on {instance}, {finder} reaches {a.objective}, past the bound {b.bound} of {prover}"
        for instance, runs in instances.items()
        for finder, a in runs
        for prover, b in runs
        if a.objective is not None and b.bound is not None
        if (a.objective > b.bound if a.maximise else a.objective < b.bound)
    ]


def disagreements(rows: Mapping[Trial, Row]) -> list[str]:
    found = []
    answers: dict[str, dict[str, str]] = {}
    for trial, row in rows.items():
        answers.setdefault(trial.instance, {})[_status(row)] = trial.series
        if row["verdict"] == "refuted":
            found.append(f"on {trial.instance}, the {row['status']} of {trial.series} is refuted")
    split = [
        f"on {instance}, {by['sat']} says sat and {by['unsat']} says unsat"
        for instance, by in answers.items()
        if "sat" in by and "unsat" in by
    ]
    return split + found


def records(points: list[Point]) -> list[dict[str, object]]:
    costs, centralised = optimising(points), any(point.centralises for point in points)
    return [
        {
            "algorithm": point.series,
            **dict(point.parameters),
            **point.statuses,
            **{
                f"{name}_{part}": value
                for name, found in point.estimates.items()
                for part, value in found._asdict().items()
            },
            **(_costs(point) if costs else {}),
            **({"partial_centralization": point.centralises} if centralised else {}),
        }
        for point in points
    ]


def _costs(point: Point) -> dict[str, object]:
    medians = {f"{field}_median": point.median(field) for field in ("objective", "bound")}
    return {"optimal": point.optimal, **medians}


def write(points: list[Point], path: Path) -> None:
    table = records(points)
    with replacing(path) as file:
        csv.writer(file).writerows([table[0], *(map(inert, row.values()) for row in table)])
