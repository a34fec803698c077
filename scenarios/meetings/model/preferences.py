"""What a timetable costs one person; docs/meetings/preferences.md has the rules.

Every cost is in minutes, multiplied by a weight, and depends on one variable or on two.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from itertools import pairwise

from distcsp.plugins import Term, const

from ..agenda import Wishes
from ..intervals import overlap, union
from .footprint import Footprint
from .scale import Scale

Share = tuple[int, int]  # a fraction


class Discomfort:
    """One person's wishes, as a cost for each minute of the window."""

    def __init__(self, scale: Scale, wishes: Wishes) -> None:
        self._scale = scale
        # Every minute costs `_base`, plus the weight of each layer that it is in.
        self._layers = [(list(periods), weight) for periods, weight in wishes.avoid]
        levels = sorted({0, *(wish.weight for wish in wishes.prefer)})
        self._base = levels[-1]
        for lower, level in pairwise(levels):
            liked = union(p for wish in wishes.prefer if wish.weight >= level for p in wish.periods)
            self._layers.append((liked, lower - level))
        self._of = cache(self._cost)
        self.by_start = cache(self._by_start)  # `surcharge` needs it for every pair

    def _by_start(self, footprint: Footprint, values: tuple[int, ...]) -> dict[int, int]:
        costs: dict[int, int] = {}
        for value, start, end in footprint.spans(self._scale, values):
            costs[value] = costs.get(value, 0) + self._of(start, end)
        return costs

    def _cost(self, start: int, end: int) -> int:
        seconds = sum(weight * overlap(periods, start, end) for periods, weight in self._layers)
        return (seconds + self._base * (end - start)) // 60


def cost_term(name: str, costs: Mapping[int, int]) -> Term:
    """A booking's cost for each of its starts. Any other value is free."""
    rows = tuple((value, cost) for value, cost in sorted(costs.items()) if cost)
    return ("lookup", ("list", name), const(rows), 0) if rows else 0


def surcharge(fairness: int, pair: Iterable[tuple[str, Mapping[int, int], Share]]) -> Term:
    """The lesser of two bookings' costs, each multiplied by its share.

    Over all pairs, this charges a person's second worst meeting once, their third worst twice, and
    so on. A sum of pairs can be tabulated and priced, which the square of a total cannot.
    """
    terms = [
        cost_term(name, {value: cost * above // below for value, cost in costs.items()})
        for name, costs, (above, below) in pair
    ]
    return 0 if 0 in terms else ("mul", fairness, ("min", *terms))
