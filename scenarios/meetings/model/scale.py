"""How the values of a meeting's variable stand for times."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from ..intervals import Interval


class Scale(NamedTuple):
    """A meeting's value v means that it starts at `origin + v * unit`, in seconds since 1970."""

    origin: int
    unit: int
    absent: int  # the value for "not scheduled", above every other

    def instant(self, value: int) -> int:
        return self.origin + value * self.unit

    def steps(self, minutes: int) -> int:
        """Two starts are this many values apart exactly when they are `minutes` apart or more."""
        return -(-minutes * 60 // self.unit)

    def clashing(self, busy: list[Interval], minutes: int, values: Iterable[int]) -> list[int]:
        """The values, in order, at which a meeting would overlap busy time."""
        origin, unit, length = self.origin, self.unit, minutes * 60
        ordered = sorted(values)
        found: list[int] = []
        done, stop = 0, bisect_left(ordered, self.absent)
        for start, end in busy:
            first = bisect_right(ordered, (start - length - origin) // unit, done, stop)
            done = bisect_left(ordered, -((origin - end) // unit), first, stop)
            found += ordered[first:done]
        return found
