"""Medians with intervals, and the check that algorithms agree."""

import csv
import math
import statistics
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from distcsp.comparison.design import Pairs, Trial
from distcsp.comparison.run_log import COUNTS, Row
from distcsp.files import replacing
from distcsp.report.plain import inert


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


def estimate(values: list[int]) -> Estimate:
    """With the median's 95% interval, from order statistics; under 6 values, the range."""
    ordered, n = sorted(values), len(values)
    trim, tail = 0, 1 + n  # of 2**n outcomes, those with at most trim + 1 values below the median
    while tail * 40 <= 2**n:
        trim += 1
        tail += math.comb(n, trim + 1)
    return Estimate(statistics.median(ordered), ordered[trim], ordered[-1 - trim])


def summarise(rows: Mapping[Trial, Row]) -> list[Point]:
    groups: dict[tuple[str, Pairs], list[Row]] = {}
    for trial, row in rows.items():
        groups.setdefault((trial.series, trial.parameters), []).append(row)
    return [
        Point(
            series,
            parameters,
            {s: sum(row["status"] == s for row in group) for s in ("sat", "unsat", "unknown")},
            {name: estimate([int(row[name]) for row in group]) for name in COUNTS},
        )
        for (series, parameters), group in groups.items()
    ]


def disagreements(rows: Mapping[Trial, Row]) -> list[str]:
    found = []
    answers: dict[str, dict[str, str]] = {}
    for trial, row in rows.items():
        answers.setdefault(trial.instance, {})[row["status"]] = trial.series
        if row["verdict"] == "refuted":
            found.append(f"on {trial.instance}, the {row['status']} of {trial.series} is refuted")
    split = [
        f"on {instance}, {by['sat']} says sat and {by['unsat']} says unsat"
        for instance, by in answers.items()
        if "sat" in by and "unsat" in by
    ]
    return split + found


def records(points: list[Point]) -> list[dict[str, object]]:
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
        }
        for point in points
    ]


def write(points: list[Point], path: Path) -> None:
    table = records(points)
    with replacing(path) as file:
        csv.writer(file).writerows([table[0], *(map(inert, row.values()) for row in table)])
