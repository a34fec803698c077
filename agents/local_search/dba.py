"""Distributed breakout (Yokoo and Hirayama, "Distributed breakout algorithm for solving distributed
constraint satisfaction problems", 1996).

Messages: each cycle has *ok*, with an agent's values, and then *improve*, with the most that each
variable could gain. A variable moves if its gain beats all its neighbours', the smaller id winning
a tie. One in conflict where nobody nearby can gain raises the weights of its violated constraints.

It ends after `cycles` cycles, or once it has seen a solution. It cannot prove that there is none.

Departures: those of `local_search`. A weight belongs to a constraint, not to one of its tuples, and
the termination counter travels on *ok*.
"""

from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind, Message

from .cycles import CYCLES, KINDS, LocalSearch, Mover

IMPROVE: Final = 2


@mypyc_attr(allow_interpreted_subclasses=True)
class DBA(LocalSearch):
    summary: ClassVar[str] = "distributed breakout; it cannot prove that there is no solution"
    kinds: ClassVar[tuple[Kind, ...]] = (
        *KINDS,
        Kind("improve", gains=Field.DATA, cycle=Field.NUMBER),  # variable, gain, ...
    )
    parameters: ClassVar[tuple[Parameter, ...]] = (CYCLES,)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._gains: dict[int, int] = {}

    def on_values(self) -> None:
        for variable, mover in self.movers.items():
            self._gains[variable] = mover.costs[mover.node.value] - mover.least
        self.expect(IMPROVE)
        for audience in self.audiences:
            flat: list[int] = []
            for node in audience.nodes:
                flat.append(node.id)
                flat.append(self._gains[node.id])
            message: Message = (IMPROVE, tuple(flat), self.cycle)
            for agent in audience.agents:
                self.send(agent, message)

    def absorb(self, message: Message) -> None:
        gains: tuple[int, ...] = message[1]
        for index in range(0, len(gains), 2):
            self._gains[gains[index]] = gains[index + 1]

    def on_phase(self) -> None:
        # A move changes siblings' views, but none of those siblings is at a local minimum.
        for variable, mover in self.movers.items():
            node = mover.node
            if not mover.costs[node.value]:
                continue
            gain = self._gains[variable]
            beaten = False
            for other in node.view:
                rival = self._gains[other]
                if rival > gain or (rival == gain > 0 and other < variable):
                    beaten = True
                    break
            if beaten:
                continue
            if gain:
                self.move(node, self.best_value(mover))
            else:
                _break_out(mover)
        self.send_values()


def _break_out(mover: Mover) -> None:
    node = mover.node
    for index, check in enumerate(node.filters):
        if not check.allowed() >> node.value & 1:
            mover.weights[index] += 1
    mover.stale = True
