"""The distributed stochastic algorithm with costs (Zhang, Wang, Xing and Wittenburg, "Distributed
stochastic search and distributed breakout", 2005).

In each cycle a variable takes a best value with some probability. Variant A moves only to gain. B
also moves sideways while some table of the variable is above its least entry, and C always does.

Departures: those of `cycles` and `moves`.
"""

from collections.abc import Iterator
from typing import ClassVar

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Kind

from ...local_search.options import DSA_OPTIONS
from .moves import MOVE_KINDS, MoveSearch


@mypyc_attr(allow_interpreted_subclasses=True)
class DSAWithCosts(MoveSearch):
    summary: ClassVar[str] = "distributed stochastic search for a cheap solution"
    kinds: ClassVar[tuple[Kind, ...]] = MOVE_KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = DSA_OPTIONS

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._variant: str = setup.options["variant"]
        self._probability: float = setup.options["probability"]

    def decide(self) -> Iterator[int]:
        yield from self.update_rows()
        for variable, row in self.rows.items():
            gain, value = self.best_move(variable)
            in_conflict = row[self.view[variable]] > 0
            may_move = gain > 0 or self._variant == "c" or (self._variant == "b" and in_conflict)
            if may_move and self.random.random() < self._probability:
                self.move(variable, value)
