"""Distributed breakout (Yokoo and Hirayama, "Distributed breakout algorithm for solving distributed
constraint satisfaction problems", 1996).

Messages: each cycle has *ok*, with an agent's values, and then *improve*, with the most that each
variable could gain. A variable moves if its gain beats all its neighbours', the smaller id winning
a tie. One in conflict where nobody nearby can gain raises the weights of its violated constraints.

It ends after `cycles` cycles, or once it has seen a solution. It cannot prove that there is none.

Departures: those of `cycles`. A weight belongs to a constraint, not to one of its tuples, and the
termination counter travels on *ok*.
"""

from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind, Message

from ..common.kinds import kind_number
from ..common.variable_state import VariableState
from .cycles import KINDS, LocalSearch, WeightedVariable
from .options import CYCLES

DBA_KINDS: Final[tuple[Kind, ...]] = (
    *KINDS,
    Kind("improve", gains=Field.DATA, cycle=Field.NUMBER),  # variable, gain, ...
)
IMPROVE: Final[int] = kind_number(DBA_KINDS, "improve")


@mypyc_attr(allow_interpreted_subclasses=True)
class DBA(LocalSearch):
    summary: ClassVar[str] = "distributed breakout; it cannot prove that there is no solution"
    kinds: ClassVar[tuple[Kind, ...]] = DBA_KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (CYCLES,)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._gains: dict[int, int] = {}  # in this cycle, of its variables and their neighbours

    def after_ok_phase(self) -> None:
        self.send_improve()

    def send_improve(self) -> None:
        """Afterwards every neighbour has been sent its gains, and it waits for theirs."""
        for variable, weighted in self.variables.items():
            self._gains[variable] = weighted.costs[weighted.state.value] - weighted.least
        self.expect(IMPROVE)
        for group in self.recipients:
            flat: list[int] = []
            for state in group.states:
                flat.append(state.id)
                flat.append(self._gains[state.id])
            message: Message = (IMPROVE, tuple(flat), self.cycle)
            for agent in group.agents:
                self.send(agent, message)

    def receive_later_phase(self, message: Message) -> None:
        _, gains, cycle = message
        if self.admit(message, IMPROVE, cycle):
            self.on_improve(gains)

    def on_improve(self, gains: tuple[int, ...]) -> None:
        for index in range(0, len(gains), 2):
            self._gains[gains[index]] = gains[index + 1]

    def after_later_phase(self) -> None:
        """Each variable in conflict that no neighbour beats moves, or else breaks out.

        No two neighbours move together. A move changes the views of this agent's other variables,
        but none of those is at a quasi-local minimum, since its neighbour could gain.
        """
        for variable, weighted in self.variables.items():
            state = weighted.state
            if weighted.costs[state.value] and not self._is_beaten(state):
                if self._gains[variable]:
                    self.move(state, self.best_value(weighted))
                else:
                    increase_weights(weighted)
        self.send_ok()

    def _is_beaten(self, state: VariableState) -> bool:
        """Whether a neighbour can gain more, or as much with a smaller id."""
        gain = self._gains[state.id]
        for other in state.view:
            rival = self._gains[other]
            if rival > gain or (rival == gain > 0 and other < state.id):
                return True
        return False


def increase_weights(weighted: WeightedVariable) -> None:
    """The breakout: afterwards each constraint that the variable violates weighs one more."""
    state = weighted.state
    for index, check in enumerate(state.filters):
        if not check.allowed() >> state.value & 1:
            weighted.weights[index] += 1
    weighted.stale = True
