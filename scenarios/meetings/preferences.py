"""What a timetable costs one person. Costs are in minutes, each multiplied by a weight."""

from collections.abc import Iterable, Mapping

from distcsp.plugins import Term, const

from .agenda import Wish
from .intervals import overlap
from .scale import Scale


def by_start(name: str, costs: Mapping[int, int]) -> Term:
    """A meeting's cost for each of its starts. Any other start, and leaving it out, is free."""
    rows = tuple((value, cost) for value, cost in sorted(costs.items()) if cost)
    return ("lookup", ("list", name), const(rows), 0) if rows else 0


def avoided(
    scale: Scale, wishes: list[Wish], minutes: int, values: Iterable[int]
) -> dict[int, int]:
    """For each start, the weighted minutes of a meeting that lie in these periods."""
    costs: dict[int, int] = {}
    starts = list(values)
    for periods, weight in wishes:
        for value in scale.clashing(periods, minutes, starts):
            start = scale.instant(value)
            inside = overlap(periods, start, start + 60 * minutes) // 60
            costs[value] = costs.get(value, 0) + weight * inside
    return costs
