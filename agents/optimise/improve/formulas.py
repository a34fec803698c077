"""Constraints and costs that are too large to tabulate, and are evaluated as the search goes.

The hard ones are *lazy constraints*: the leader chooses moves without them, and then asks whether
any would break. So the search need not always see them, and skips one that is slow to evaluate.
"""

import math
from collections.abc import Generator, Iterator
from typing import Final, final

import numpy as np

from distcsp.model.terms import Term

from ..arrays import Array, NoArrayFormError
from ..tabulation import CodedFunction, check_exact
from .batch import Batch
from .layout import Layout, indices, starts_of
from .moves import Difference
from .tuning import TUNING

_FEW_LITERALS: Final = 40  # up to here, numpy's overhead outweighs its speed
_MOST_CELLS: Final = 2**19  # of the columns that are evaluated at once
_NODE_EFFORT: Final = 1000  # of a call to numpy, in array entries
_SCALAR_EFFORT: Final = 10


@final
class Formula(Batch):
    """A hard one has the value 1 where it is broken. An undefined cost counts as 0.

    That is safe, since a hard constraint of its own rules out an undefined cost.
    """

    def __init__(self, layout: Layout, places: Array, function: CodedFunction) -> None:
        super().__init__(layout, places, function.hard, [math.inf])
        self._function = function
        self._nodes = _nodes(function.term)
        self._by_arrays = _FEW_LITERALS < len(self.literals) <= _MOST_CELLS // len(places)
        self._starts: Array = starts_of(self.sizes)
        self._last_held: Array = indices([])  # the slots' literals, when it last held
        self._has_broken = False
        self._saved_effort = 0
        self._seen: list[int] = []  # the values for which `_neighbours` is right
        self._neighbours: Array = None

    def cost(self, values: Array) -> int:
        cost = self._function.at(self._decoded(values))
        if cost == math.inf:
            return int(self.hard)
        check_exact(2 * abs(cost))  # so that the difference of two is exact
        return int(cost)

    def _decoded(self, values: Array) -> list[int]:
        positions: list[int] = values[self.places].tolist()
        return [self._function.domains[slot][position] for slot, position in enumerate(positions)]

    def add_losses(self, values: Array, total: Array) -> Iterator[int]:
        if self.hard and not self._by_arrays and not self._is_due():
            return
        decoded = self._decoded(values)
        if decoded != self._seen:
            costs = yield from self._evaluate_neighbours(decoded)
            self._neighbours = np.where(costs < math.inf, costs, float(self.hard))
            self._seen = decoded
        total[self.literals] += self._weighted(values) if self.hard else self._neighbours
        yield 5 * _NODE_EFFORT

    def _weighted(self, values: Array) -> Array:
        """If it is broken, maybe no single change mends it. Then it pulls back to where it held."""
        held = self._starts + values[self.places]
        broken, losses = self._neighbours[held[:1]] > 0, self._neighbours.copy()
        if broken[0]:
            losses[self._last_held] -= 1
        else:
            self._last_held = held
        self.weights.adapt(broken)
        return losses * self.weights.current

    def _is_due(self) -> bool:
        """A slow one saves up for each evaluation, once it has shown that moves can break it."""
        self._saved_effort = TUNING.lazy_effort + (self._saved_effort if self._has_broken else 0)
        if self._saved_effort < self._nodes * len(self.literals) * _SCALAR_EFFORT:
            return False
        self._saved_effort = 0
        return True

    def _evaluate_neighbours(self, decoded: list[int]) -> Generator[int, None, Array]:
        """Its cost for each of its literals, with the other variables as they are."""
        domains = self._function.domains
        if self._by_arrays:
            yield self._nodes * (_NODE_EFFORT + len(self.literals))
            columns = indices(decoded)[:, None].repeat(len(self.literals), 1)
            for slot, start in enumerate(self._starts.tolist()):
                columns[slot, start : start + len(domains[slot])] = domains[slot]
            try:
                return self._function.at_all(list(columns)) + np.zeros(len(self.literals))
            except NoArrayFormError:
                self._by_arrays = False
        costs: list[float] = []
        for slot, domain in enumerate(domains):
            varied = list(decoded)
            for value in domain:
                varied[slot] = value
                costs.append(self._function.at(varied))
                yield self._nodes * _SCALAR_EFFORT
        return np.array(costs)

    def compare(self, difference: Difference) -> None:
        """All its changes are linked, as nothing is known of any part of them."""
        changed: list[int] = self.places[difference.changed[self.places]].tolist()
        if changed:
            after = self.cost(difference.trial)
            gain = -math.inf if self.hard and after else self.cost(difference.best) - after
            difference.link(changed, gain)

    def is_broken_by(self, values: Array) -> bool:
        broken = self.cost(values) > 0
        self._has_broken |= broken
        return broken


def _nodes(term: Term) -> int:
    if not isinstance(term, tuple) or term[0] == "const":
        return 1
    return 1 + sum([_nodes(part) for part in term[1:]])
