"""Disjunctions with two watched literals. The store visits them."""

from distcsp.reference.engine.origin import Origin
from distcsp.reference.engine.variable import Var


class Literal:
    """The statement that a variable, which is not wide, is in a mask."""

    def __init__(self, var: Var, mask: int) -> None:
        self.var = var
        self.mask: int = mask & var.domain.full
        self.outside: int = self.mask ^ var.domain.full

    def holds(self) -> bool:
        return self.var.mask & self.outside == 0

    def fails(self) -> bool:
        return self.var.mask & self.mask == 0


class Clause:
    """Some literal holds. They are on distinct variables, and `first` and `second` are watched."""

    def __init__(self, literals: list[Literal], origin: Origin) -> None:
        self.first = literals[0]
        self.second = literals[1]
        self.others = literals[2:]
        self.origin = origin
