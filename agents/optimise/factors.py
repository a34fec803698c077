"""Factors: the sums of the constraints and costs that have the same variables and the same holders.

A variable with one value ties nothing together, so it is left out of every factor's scope.
"""

import math
from collections.abc import Callable, Iterator
from typing import Final, final

import numpy as np

from distcsp.errors import InputError
from distcsp.protocol.local import Edge, LocalConstraint, LocalProblem, Outline

from .arrays import Array
from .tabulation import MOST_CELLS, Tabulator, check_sizes

SLICE_ENTRIES: Final = 2**21  # of tables: a few milliseconds of work, and so enough for one step
LEAST_ENTRIES: Final = 2**14  # what any operation on a table counts as, for its overhead
_EVALUATION: Final = 64  # what evaluating a constraint for one entry counts as
_MOST_IN_ALL: Final = 4 * MOST_CELLS


def factor_edges(outline: Outline) -> list[Edge]:
    """Scopes are sorted. A factor without variables has a holder, so that one agent counts it."""
    found: dict[Edge, None] = {}
    for edge in outline.edges:
        scope = tuple(sorted([v for v in edge.scope if outline.sizes[v] > 1]))
        found[Edge(scope, edge.holder if scope else outline.holders(edge)[0])] = None
    return list(found)


def entries_of(outline: Outline, edge: Edge) -> int:
    return math.prod([outline.sizes[variable] for variable in edge.scope])


def check_all_sizes(outline: Outline, algorithm: str) -> None:
    """For an algorithm in which every holder of a factor keeps its table."""
    check_sizes(outline, algorithm)
    edges = factor_edges(outline)
    if sum([entries_of(outline, e) * len(outline.holders(e)) for e in edges]) > _MOST_IN_ALL:
        raise InputError(
            f"{algorithm} keeps each constraint as a table, and these would have more than "
            f"{_MOST_IN_ALL:,} entries in all; leave out -a"
        )


@final
class Table:
    """Costs, with an axis for each variable of the scope."""

    def __init__(self, scope: tuple[int, ...], costs: Array) -> None:
        self.scope = scope
        self.costs = costs

    def at(self, places: dict[int, int]) -> float:
        return float(self.costs[tuple([places[variable] for variable in self.scope])])

    def subtract_least(self) -> int:
        """Returns what it has taken off every entry. Post: none is negative."""
        least = whole(float(self.costs.min())) or 0
        self.costs = self.costs - least
        return least


@final
class Factors:
    """Those that one agent holds. Each goes by its edge in `factor_edges`."""

    def __init__(self, problem: LocalProblem) -> None:
        self.tables: dict[Edge, Table] = {}
        self._variables = variables = problem.variables
        self._fixed = {v.id: 0 for v in variables.values() if len(v.domain) == 1}
        self._tabulator = Tabulator(problem)
        self.constraints: dict[Edge, list[LocalConstraint]] = {}
        for constraint in problem.constraints:
            scope = tuple(sorted([v for v in constraint.scope if v not in self._fixed]))
            holder = problem.agent if constraint.private else None
            if holder is None and not scope:
                holder = min([variables[variable].owner for variable in constraint.scope])
            if holder in (None, problem.agent):
                self.constraints.setdefault(Edge(scope, holder), []).append(constraint)

    def tabulate(self, edge: Edge, rank: Callable[[int], int]) -> Iterator[int]:
        """Adds it to `tables`, with its axes by rising rank. Yields the work of each slice."""
        scope = tuple(sorted(edge.scope, key=rank))
        total = np.zeros([len(self._variables[variable].domain) for variable in scope])
        for entries in self._tabulator.add(total, scope, self.constraints[edge], self._fixed):
            yield entries * _EVALUATION
        self.tables[edge] = Table(scope, total)


def whole(cost: float) -> int | None:
    """A cost as messages carry it, with None for infinity."""
    return None if cost == math.inf else int(cost)


def real(cost: int | None) -> float:
    return math.inf if cost is None else float(cost)


def add_up(parts: list[int | None]) -> int | None:
    """None if any part is: an infinite cost, or a bound that is not known yet."""
    total = 0
    for part in parts:
        if part is None:
            return None
        total += part
    return total
