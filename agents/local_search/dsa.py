"""The distributed stochastic algorithm (Zhang, Wang, Xing and Wittenburg, "Distributed stochastic
search and distributed breakout", 2005).

Messages: *ok*, with an agent's values, in every cycle. A variable then takes a best value with some
probability. Variant A moves only to improve; B also sideways, while in conflict; C sideways always.

It ends after `cycles` cycles, or once it has seen a solution. It cannot prove that there is none.

Departures: those of `cycles`. In particular the paper leaves detecting success to others,
and sends a value only when it changes; here every cycle has its messages, which keep the agents in
step without a clock.
"""

from typing import ClassVar

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Agent, Setup
from distcsp.protocol.messages import Kind

from ..common.view import UNKNOWN
from .cycles import KINDS, LocalSearch, WeightedVariable
from .options import DSA_OPTIONS


@mypyc_attr(allow_interpreted_subclasses=True)
class DSA(LocalSearch):
    summary: ClassVar[str] = (
        "distributed stochastic search; it cannot prove that there is no solution"
    )
    kinds: ClassVar[tuple[Kind, ...]] = KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = DSA_OPTIONS

    @classmethod
    def with_costs(cls) -> type[Agent] | None:
        from ..optimise.anytime.dsa import DSAWithCosts  # which loads numpy

        return DSAWithCosts if cls is DSA else None  # it would ignore what a subclass changes

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._sideways: bool = setup.options["variant"] != "a"
        self._always_sideways: bool = setup.options["variant"] == "c"
        self._probability: float = setup.options["probability"]

    def after_ok_phase(self) -> None:
        """Each variable that may move does so with the given probability."""
        for weighted in self.variables.values():
            if self._may_move(weighted):
                draw: float = self.random.random()
                value = self.best_value(weighted) if draw < self._probability else UNKNOWN
                if value != UNKNOWN:
                    self.move(weighted.state, value)
        self.send_ok()

    def _may_move(self, weighted: WeightedVariable) -> bool:
        cost = weighted.costs[weighted.state.value]
        return cost > weighted.least or self._always_sideways or (self._sideways and cost > 0)
