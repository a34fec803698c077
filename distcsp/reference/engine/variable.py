"""A variable's current domain, and the constraints to wake when it changes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from distcsp.reference.engine.domain import Domain

if TYPE_CHECKING:
    from distcsp.reference.engine.arc import Arc
    from distcsp.reference.engine.clause import Clause
    from distcsp.reference.engine.origin import Origin
    from distcsp.reference.engine.propagator import Propagator


# What has happened to a variable. Each implies those before it.
DOMAIN: Final = 1
BOUNDS: Final = 2
FIXED: Final = 3


class Var:
    """`low` and `high` are values in the domain. A wide variable has no holes and no mask."""

    def __init__(self, number: int, domain: Domain) -> None:
        self.number = number
        self.domain = domain
        self.wide: bool = domain.wide
        self.mask: int = domain.full
        self.size: int = domain.size
        self.low: int = domain.low
        self.high: int = domain.high
        self.arcs: list[Arc] = []  # to revise when this variable changes
        self.clauses: list[Clause] = []  # that watch one of its literals
        self.watchers: list[Propagator] = []  # of any change
        self.bound_watchers: list[Propagator] = []
        self.fix_watchers: list[Propagator] = []
        self.preferred: int = domain.low  # a value that the objective favours; it may be gone
        self.origins: list[Origin] = []
        self.weight = 0  # the sum of its origins' weights
        self.queued = False
        self.next: Var | None = None  # in the queue
        self.event = 0  # the greatest that its watchers have not heard of
        self.saved_in = 0

    def has(self, value: int) -> bool:
        if value < self.low or value > self.high:
            return False
        index = self.domain.index(value)
        return index >= 0 and (self.wide or (self.mask >> index) & 1 == 1)

    def values(self) -> list[int]:
        domain = self.domain
        if self.size == 1:
            return [self.low]
        if self.wide:
            first = domain.rank(self.low)
            return [domain.value(index) for index in range(first, first + self.size)]
        values: list[int] = []
        mask = self.mask
        while mask:
            index = mask.bit_length() - 1
            mask ^= 1 << index
            values.append(domain.value(index))
        values.reverse()
        return values
