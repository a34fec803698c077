"""The time that a meeting takes up, given the value of its variable."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from distcsp.plugins import Term, const

from ..intervals import EVER, Interval, without
from .scale import Scale


class Sitting(NamedTuple):
    """One occurrence of a meeting, `offset` seconds after its first.

    A series keeps its time of day when the clocks change, and its length depends on its weekday.
    So a sitting may exist for only some `values` of the first start.
    """

    offset: int = 0
    values: frozenset[int] | None = None

    def among(self, values: Iterable[int]) -> list[int]:
        return list(values) if self.values is None else [v for v in values if v in self.values]


ONCE = (Sitting(),)


class Footprint(NamedTuple):
    minutes: int
    sittings: tuple[Sitting, ...] = ONCE

    def plain(self) -> tuple[Any, ...]:
        """As data for a term."""
        if self.sittings == ONCE:
            return (self.minutes,)
        listed = ((at, values and tuple(sorted(values))) for at, values in self.sittings)
        return (self.minutes, tuple(listed))

    def spans(self, scale: Scale, values: Iterable[int]) -> Iterator[tuple[int, int, int]]:
        """Each value with the start and the end of each of its sittings."""
        held = [value for value in values if value != scale.absent]
        for sitting in self.sittings:
            for value in sitting.among(held):
                start = scale.instant(value) + sitting.offset
                yield value, start, start + 60 * self.minutes

    def within(self, scale: Scale, free: list[Interval], values: Iterable[int]) -> frozenset[int]:
        """The values for which every sitting lies in the free time."""
        kept = frozenset(values)
        return kept - self.clashing(scale, without([EVER], free), kept)

    def clashing(self, scale: Scale, busy: list[Interval], values: Iterable[int]) -> set[int]:
        """The values for which some sitting overlaps busy time."""
        ordered, unit, length = sorted(values), scale.unit, 60 * self.minutes
        found: set[int] = set()
        for sitting in self.sittings:
            held, origin = sitting.among(ordered), scale.origin + sitting.offset
            done, stop = 0, bisect_left(held, scale.absent)
            for start, end in busy:
                first = bisect_right(held, (start - length - origin) // unit, done, stop)
                done = bisect_left(held, -((origin - end) // unit), first, stop)
                found.update(held[first:done])
        return found


def among(name: str, values: Iterable[int]) -> Term:
    return ("in", name, const(tuple(sorted(values))))


def avoiding(name: str, values: Iterable[int]) -> Term:
    return ("not", among(name, values))
