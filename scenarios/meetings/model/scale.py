"""How the values of a meeting's variable stand for times."""

from typing import NamedTuple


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
