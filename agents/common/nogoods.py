"""The nogood store of one variable: at most one nogood for each value."""

from typing import final

from .view import Belief, first, lowest_rank


@final
class Nogood:
    """A condition that rules a value out. Its values are the current ones of its beliefs."""

    def __init__(self, condition: list[Belief]) -> None:
        self.condition = condition
        self.lowest = lowest_rank(condition)


@final
class NogoodStore:
    """Invariant: every stored nogood applies, because `revise` drops those that stop applying."""

    def __init__(self) -> None:
        self.excluded = 0
        self.reasons: dict[int, Nogood] = {}

    def add(self, value: int, nogood: Nogood) -> None:
        """Of two nogoods, keeps the one with the highest possible lowest variable."""
        bit = 1 << value
        if self.excluded & bit:
            if self.reasons[value].lowest <= nogood.lowest:
                return
            self.drop(value)
        self.reasons[value] = nogood
        self.excluded |= bit
        for belief in nogood.condition:
            belief.blamed |= bit

    def drop(self, value: int) -> None:
        others = ~(1 << value)
        self.excluded &= others
        for belief in self.reasons.pop(value).condition:
            belief.blamed &= others

    def rerank(self, rank: int) -> None:
        """After a change of order: drops the nogoods that do not lie wholly above `rank`."""
        for value in list(self.reasons):
            nogood = self.reasons[value]
            nogood.lowest = lowest_rank(nogood.condition)
            if nogood.lowest > rank:
                self.drop(value)

    def revise(self, belief: Belief, value: int) -> None:
        """The only way in which a belief may change."""
        if belief.value != value:
            belief.value = value
            while belief.blamed:
                self.drop(first(belief.blamed))
