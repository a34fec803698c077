"""What SBT and ConcDB share: a CPA that goes to one position at a time, and its conflict sets."""

from typing import Any, final

from mypy_extensions import mypyc_attr

from distcsp.protocol.agent import Plan
from distcsp.protocol.local import Outline

from ..common.assignments import length, value_at, variable_at
from ..common.view import UNKNOWN, count, first
from .route import GUARD, CpaAgent, chain, set_view


@final
class ChoicePoint:
    """The choice that one position has to make under one CPA."""

    def __init__(self, position: int, cpa: tuple[int, ...], untried: int) -> None:
        self.position = position
        self.cpa = cpa
        self.untried = untried  # the values that agree with the CPA and have not been sent on
        self.conflicts = 0  # a bit for the rank of each variable that has cost it a value
        self.branches: list[tuple[int, ...]] = []  # its extensions that are still alive

    def nogood(self) -> tuple[int, ...]:
        """The assignments of the conflict set."""
        flat: list[int] = []
        left = self.conflicts
        while left:
            place = first(left)
            flat.append(variable_at(self.cpa, place))
            flat.append(value_at(self.cpa, place))
            left &= left - 1
        return tuple(flat)


@mypyc_attr(allow_interpreted_subclasses=True)
class CpaSearch(CpaAgent):
    """Hands each CPA to just the next position of a chain."""

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        return chain(outline, options["order"], "inline")

    def filter_domain(self, position: int, cpa: tuple[int, ...]) -> ChoicePoint:
        """Every untried value agrees with the CPA, and the conflict set explains the others."""
        state = self.states[position]
        set_view(state, cpa)
        point = ChoicePoint(position, cpa, state.domain)
        for check in state.constraints:
            allowed = check.allowed()
            if allowed != UNKNOWN:
                self.checks += count(point.untried)
                if point.untried & ~allowed:
                    point.untried &= allowed
                    for belief in check.others:
                        point.conflicts |= 1 << belief.rank
        return point

    def extend(self, point: ChoicePoint) -> tuple[int, ...] | None:
        """The CPA with an untried value, for the next position. None if it is the solution."""
        state = self.states[point.position]
        value = state.pick(point.untried)
        point.untried ^= 1 << value
        cpa = point.cpa if state.id == GUARD else point.cpa + (state.id, value)
        if point.position + 1 < len(self.owners):
            return cpa
        self.record(cpa)
        self.verdict = "sat"
        return None

    def merge_conflicts(self, point: ChoicePoint, nogood: tuple[int, ...]) -> None:
        """Adds the other variables of a nogood to its culprit's conflict set."""
        for place in range(length(nogood) - 1):
            point.conflicts |= 1 << self.ranks[variable_at(nogood, place)]
