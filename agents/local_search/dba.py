"""Distributed breakout (Yokoo and Hirayama, "Distributed breakout algorithm for solving distributed
constraint satisfaction problems", 1996).

Messages: each cycle has *ok*, with an agent's values, and then *improve*, with the most that each
variable could gain. A variable moves if its gain beats all its neighbours', the smaller id winning
a tie. One in conflict where nobody nearby can gain raises the weights of its violated constraints.

It ends after `cycles` cycles, or once it has seen a solution. It cannot prove that there is none.

Departures: those of `violations`. A weight belongs to a constraint, not to one of its tuples, and
the termination counter travels on *ok*.
"""

from collections.abc import Iterator
from typing import ClassVar, Final

from distcsp.parameters import Parameter
from distcsp.protocol.messages import Field, Kind

from ..common.assignments import as_dict
from ..common.kinds import kind_number
from .cycles import CYCLES
from .violations import KINDS, LocalSearch

DBA_KINDS: Final[tuple[Kind, ...]] = (
    *KINDS,
    Kind(
        "improve",
        "Here is the most that each of my variables could gain by moving.",
        gains=Field.DATA,  # variable, gain, ...
        cycle=Field.NUMBER,
    ),
)
IMPROVE: Final[int] = kind_number(DBA_KINDS, "improve")


class DBA(LocalSearch):
    summary: ClassVar[str] = "distributed breakout; it cannot prove that there is no solution"
    kinds: ClassVar[tuple[Kind, ...]] = DBA_KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (CYCLES,)

    def decide(self) -> Iterator[int]:
        """Post: each variable in conflict that no neighbour beats has moved, or else broken out.

        No two neighbours move together.
        """
        gains = {variable: self.cost_and_gain(variable)[1] for variable in self.variables}
        yield from self.phase(IMPROVE, gains)
        for _, theirs, _ in self.cycles.received.values():
            gains.update(as_dict(theirs))
        for variable in self.variables:
            cost, gain = self.cost_and_gain(variable)
            if cost and not self._is_beaten(variable, gains):
                if gain:
                    self.cycles.move(variable, self.best_value(variable))
                else:
                    self.increase_weights(variable)

    def _is_beaten(self, variable: int, gains: dict[int, int]) -> bool:
        """Whether a neighbour can gain more, or as much with a smaller id."""
        gain = gains[variable]
        for other in self.variables[variable].state.view:
            rival = gains[other]
            if rival > gain or (rival == gain > 0 and other < variable):
                return True
        return False

    def increase_weights(self, variable: int) -> None:
        """The breakout. Post: each constraint that the variable violates weighs one more."""
        weighted, value = self.variables[variable], self.cycles.view[variable]
        for index, check in enumerate(weighted.state.filters):
            if not check.allowed() >> value & 1:
                weighted.weights[index] += 1
        weighted.stale = True
