"""The distributed stochastic algorithm (Zhang, Wang, Xing and Wittenburg, "Distributed stochastic
search and distributed breakout", 2005).

Messages: *ok*, with an agent's values, in every cycle. A variable then takes a best value with some
probability. Variant A moves only to improve; B also sideways, while in conflict; C sideways always.

It ends after `cycles` cycles, or once it has seen a solution. It cannot prove that there is none.

Departures: those of `local_search`. In particular the paper leaves detecting success to others,
and sends a value only when it changes; here every cycle has its messages, which keep the agents in
step without a clock.
"""

from typing import ClassVar

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Kind

from ..common.view import UNKNOWN
from .cycles import CYCLES, KINDS, LocalSearch


@mypyc_attr(allow_interpreted_subclasses=True)
class DSA(LocalSearch):
    summary: ClassVar[str] = (
        "distributed stochastic search; it cannot prove that there is no solution"
    )
    kinds: ClassVar[tuple[Kind, ...]] = KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (
        CYCLES,
        Parameter(
            "variant",
            "b",
            "sideways moves: a never, b in conflict, c always",
            choices=("a", "b", "c"),
        ),
        Parameter("probability", 0.7, "the chance that a move is made", low=0, high=1),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._sideways: bool = setup.options["variant"] != "a"
        self._restless: bool = setup.options["variant"] == "c"
        self._probability: float = setup.options["probability"]

    def on_values(self) -> None:
        for mover in self.movers.values():
            cost = mover.costs[mover.node.value]
            if cost > mover.least or self._restless or (self._sideways and cost > 0):
                draw: float = self.random.random()
                value = self.best_value(mover) if draw < self._probability else UNKNOWN
                if value != UNKNOWN:
                    self.move(mover.node, value)
        self.send_values()
