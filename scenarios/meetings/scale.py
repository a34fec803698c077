"""How the values of a meeting's variable stand for times."""

from collections.abc import Iterable
from typing import NamedTuple

from .intervals import Interval, overlaps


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
        origin, unit, length = self.origin, self.unit, minutes * 60
        return [
            value
            for value in values
            if value != self.absent
            and overlaps(busy, origin + value * unit, origin + value * unit + length)
        ]
