"""`--partial` as a series of searches, whose costs are added up."""

from typing import Any

from distcsp.coordinator.partial import best_effort, patience
from distcsp.coordinator.searches import Searcher
from distcsp.model.problem import Problem
from distcsp.result import Result

_SUMMED = ("messages", "bytes", "rounds", "ticks", "checks", "nccc", "assignments", "recoveries")


def search_partially(problem: Problem, searcher: Searcher) -> Result:
    deadline = searcher.deadline
    spent: list[dict[str, Any]] = []

    def attempt(trial: Problem) -> Result:
        with deadline.at_most(max(patience(trial), (deadline.timeout or 0) / 10)):
            result = searcher.search(trial)
        spent.append(dict(result.metrics))
        return result

    result = best_effort(problem, attempt, lambda: deadline.left == 0)
    for key in (*_SUMMED, "search_seconds"):
        if result.metrics.get(key) is not None:
            result.metrics[key] = sum(metrics.get(key) or 0 for metrics in spent)
    result.metrics["attempts"] = len(spent)
    return result
