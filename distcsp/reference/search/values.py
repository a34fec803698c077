"""Value orderings. To add one, subclass `ValueOrder` and list it in `VALUE_ORDERS`."""

import math
from collections.abc import Callable
from typing import Final

from distcsp.reference.engine.variable import Var
from distcsp.reference.search.inference import Inference


class ValueOrder:
    """Smallest first."""

    def __init__(self, inference: Inference, variables: list[Var]) -> None:
        self.inference = inference
        self.variables = variables

    def ranked(self, var: Var) -> list[int]:
        """All the values of a variable that is not wide, best first."""
        return var.values()

    def best(self, var: Var) -> int:
        """For a wide variable, any number: it only says which half to try first."""
        return var.low

    def solved(self) -> None:
        """The store holds the best solution so far."""

    def restarting(self) -> None:
        """The store holds the branch that is about to be given up."""


class Guided(ValueOrder):
    """The value in the best solution so far, or else the one that the objective favours.

    Until there is a solution, it saves the values held at each restart instead.
    """

    def __init__(self, inference: Inference, variables: list[Var]) -> None:
        super().__init__(inference, variables)
        self._saved: dict[Var, int] = {}
        self._solved = False

    def ranked(self, var: Var) -> list[int]:
        best = self.best(var)
        return [best, *[value for value in var.values() if value != best]]

    def best(self, var: Var) -> int:
        if self._saved:
            value = self._saved.get(var)
            if value is not None and var.has(value):
                return value
        if var.preferred >= var.high:
            return var.high
        return var.preferred if var.has(var.preferred) else var.low

    def solved(self) -> None:
        self._saved = {var: var.low for var in self.variables}
        self._solved = True

    def restarting(self) -> None:
        if not self._solved:
            for var in self.variables:
                if var.size == 1:
                    self._saved[var] = var.low


class SumOfSupports(ValueOrder):
    """Tries each value, and ranks it by the sizes of the future domains that it leaves."""

    def merit(self, sizes: list[int]) -> float:
        return float(sum(sizes))

    def ranked(self, var: Var) -> list[int]:
        inference = self.inference
        others = [other for other in self.variables if other is not var and inference.future(other)]
        if var.size == 1 or not others:
            return var.values()
        scored: list[tuple[float, int]] = []
        for value in var.values():
            inference.store.spend(len(self.variables))
            alive = inference.trial(var, value)
            scored.append((-self.merit([other.size for other in others]) if alive else 1.0, value))
            inference.retract(var)
        return [pair[1] for pair in sorted(scored)]

    def best(self, var: Var) -> int:
        return var.low if var.wide else self.ranked(var)[0]


class ProductOfSupports(SumOfSupports):
    def merit(self, sizes: list[int]) -> float:
        # Rounded, so that equal products tie.
        return round(math.fsum([math.log(size) for size in sizes]), 9)


class MaxDomainSize(SumOfSupports):
    def merit(self, sizes: list[int]) -> float:
        return float(min(sizes))


VALUE_ORDERS: Final[dict[str, Callable[[Inference, list[Var]], ValueOrder]]] = {
    "lexico": ValueOrder,
    "min-conflicts": SumOfSupports,  # whatever removes fewest values leaves most
    "max-domain-size": MaxDomainSize,
    "product": ProductOfSupports,
    "sum": SumOfSupports,
}
