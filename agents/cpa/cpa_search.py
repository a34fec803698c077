"""What SBT and ConcDB share: a CPA that visits one seat at a time, and its conflict sets."""

from typing import Any, final

from mypy_extensions import mypyc_attr

from distcsp.protocol.agent import Plan
from distcsp.protocol.local import Outline

from ..common.view import UNKNOWN, count, first
from .route import GUARD, Seated, chain, load


@final
class Visit:
    """What one seat knows about one CPA."""

    def __init__(self, seat: int, cpa: tuple[int, ...], untried: int) -> None:
        self.seat = seat
        self.cpa = cpa
        self.untried = untried  # the values that agree with the CPA and have not been sent on
        self.conflicts = 0  # a bit for the rank of each variable that has cost it a value
        self.branches: list[tuple[int, ...]] = []  # its extensions that are still alive

    def nogood(self) -> tuple[int, ...]:
        flat: list[int] = []
        left = self.conflicts
        while left:
            place = 2 * first(left)
            flat.append(self.cpa[place])
            flat.append(self.cpa[place + 1])
            left &= left - 1
        return tuple(flat)


@mypyc_attr(allow_interpreted_subclasses=True)
class Relay(Seated):
    """Hands each CPA to just the next seat of a chain."""

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        return chain(outline, options["order"], "inline")

    def visit(self, seat: int, cpa: tuple[int, ...]) -> Visit:
        node = self.nodes[seat]
        load(node, cpa)
        visit = Visit(seat, cpa, node.domain)
        for check in node.constraints:
            allowed = check.allowed()
            if allowed != UNKNOWN:
                self.checks += count(visit.untried)
                if visit.untried & ~allowed:
                    visit.untried &= allowed
                    for belief in check.others:
                        visit.conflicts |= 1 << belief.rank
        return visit

    def extend(self, visit: Visit) -> tuple[int, ...] | None:
        """The CPA with an untried value, for the next seat. None if it is the solution."""
        node = self.nodes[visit.seat]
        value = node.pick(visit.untried)
        visit.untried ^= 1 << value
        cpa = visit.cpa if node.id == GUARD else visit.cpa + (node.id, value)
        if visit.seat + 1 < len(self.owners):
            return cpa
        self.record(cpa)
        self.verdict = "sat"
        return None

    def blame(self, visit: Visit, nogood: tuple[int, ...]) -> None:
        """Merges a nogood, whose culprit is this visit's variable, into its conflict set."""
        for index in range(0, len(nogood) - 2, 2):
            visit.conflicts |= 1 << self.ranks[nogood[index]]
