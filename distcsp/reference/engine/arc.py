"""Binary constraints as bit sets of supports. The store revises them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from distcsp.reference.engine.domain import Domain
from distcsp.reference.engine.origin import Origin
from distcsp.reference.engine.variable import Var

if TYPE_CHECKING:
    from distcsp.reference.engine.store import DomainStore


class Supports:
    """One direction of a binary relation: for each value, the mask of those that go with it."""

    def __init__(self, source: Domain, target: Domain) -> None:
        self.source = source
        self.target = target
        self.rows: list[int] = [-1] * source.size  # -1 until first needed
        self.harmless_above = source.size  # with more values left, nothing loses its support

    def build(self, store: DomainStore, index: int) -> int:
        """Fills in `rows[index]` and returns it."""
        raise NotImplementedError


class Arc:
    def __init__(self, target: Var, supports: Supports, reverse: Supports, origin: Origin) -> None:
        self.target = target
        self.supports = supports
        self.origin = origin
        self.reverse = reverse  # from the target back
        # The source's values in `residue` support the target's in `covered`.
        self.residue = 0
        self.covered = 0
