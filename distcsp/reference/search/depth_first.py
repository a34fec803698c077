"""What every depth-first search has, however it branches."""

from typing import Final

from distcsp.reference.search.heuristics import Ordering
from distcsp.reference.search.values import ValueOrder

SOLUTION: Final = 0
EXHAUSTED: Final = 1
PAUSED: Final = 2


class DepthFirstSearch:
    """Keeps its own stack, so it has no limit of depth and can be resumed."""

    def __init__(self, ordering: Ordering, values: ValueOrder) -> None:
        self.inference = ordering.inference
        self.store = ordering.inference.store
        self.variables = ordering.variables
        self.ordering = ordering
        self.value_order = values
        self.failures = 0

    def advance(self, budget: int) -> int:
        """Goes on to the next solution, which stays in the store, or for about `budget` failures.

        No solution is met twice. Once EXHAUSTED, it must not be called again.
        """
        raise NotImplementedError

    def improve(self) -> None:
        """Call it at a solution, to be shown only cheaper ones from then on."""
        self.inference.require_below(self.inference.cost())

    def values(self) -> list[int]:
        return [var.low for var in self.variables]

    def first_future(self, start: int) -> int:
        """The position of the first future variable from `start` on, or else their number."""
        variables, first = self.variables, start
        while first < len(variables) and not self.inference.future(variables[first]):
            first += 1
        # Reading a solution takes a step for each variable.
        self.store.spend(5 + (first if first == len(variables) else first - start))
        return first
