"""Between the values that solvers handle and the assignment that users see and save."""

from collections.abc import Mapping
from typing import Any

from distcsp.display import display_of
from distcsp.model import checker
from distcsp.model.problem import Problem
from distcsp.model.terms import Value, is_external
from distcsp.result import Result


def present(problem: Problem, values: Mapping[str, Value]) -> dict[str, Value]:
    """Shows labelled values by their labels, and leaves out the absent and the auxiliary."""
    return {
        name: _shown(problem, name, value)
        for name, value in values.items()
        if name not in problem.absent or value != problem.absent[name][0]
        if name not in problem.annotations.auxiliary
    }


def _shown(problem: Problem, name: str, value: Value) -> Value:
    return problem.labels[name][value] if name in problem.labels else value


def recover(problem: Problem, result: Result) -> dict[str, Value] | None:
    """The inverse of `present`. Text that is no label stays as it is, and so is in no domain."""
    if result.assignment is None:
        return None
    values = {name: problem.absent[name][0] for name in result.unassigned if name in problem.absent}
    for name, shown in (result.auxiliary | result.assignment).items():
        labels = problem.labels.get(name)
        if labels is None:
            values[name] = shown
        else:
            values[name] = next((v for v, label in labels.items() if label == shown), str(shown))
    return values


def preferring(problem: Problem, earlier: Result) -> Problem:
    """The problem, with a wish for each earlier value that is still in its domain."""
    wishing = problem.copy()
    for name, value in (recover(problem, earlier) or {}).items():
        known = name in problem.variables and name not in earlier.unassigned
        if known and value in problem.variables[name].domain:
            wishing.preferred[name] = value
    return wishing


def publish(problem: Problem, result: Result, earlier: Result | None) -> None:
    """Fills in the result's public fields from its `values`."""
    result.problem = problem
    if result.values is None:
        return
    result.assignment = present(problem, result.values)
    result.auxiliary = {
        name: _shown(problem, name, result.values[name])
        for name in problem.annotations.auxiliary
        if name in result.values
    }
    given = result.assignment.keys() | result.auxiliary.keys()
    result.unassigned = [name for name in problem.variables if name not in given]
    if earlier is not None:
        result.moved = {
            name: {"from": value, "to": result.assignment.get(name)}
            for name, value in (earlier.assignment or {}).items()
            if name in problem.variables and result.assignment.get(name) != value
        }
    if result.status != "unknown" and result.verification.verdict != "refuted":
        display = display_of(problem)
        result.record = display.record(result, earlier)
        if display.lists_concessions:
            result.concessions = _concessions(problem, result.values)


def _concessions(problem: Problem, values: Mapping[str, Value]) -> list[dict[str, Any]]:
    """A cost from a private source is listed only if the search itself pooled it."""
    found = []
    for term, scope, holder, name in problem.costs:
        listed = holder and name and not is_external(term) and all(v in values for v in scope)
        if listed and (cost := checker.evaluate(term, values)) > 0:
            found.append({"holder": holder, "name": name, "cost": problem.in_decimals(cost)})
    return sorted(found, key=lambda entry: -entry["cost"])
