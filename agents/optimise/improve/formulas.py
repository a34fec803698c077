"""Constraints and costs that are too large to tabulate, and are evaluated as the search goes."""

import math
from collections.abc import Generator, Sequence
from typing import Final, final

import numpy as np

from distcsp.model.evaluator import Evaluator, UndefinedError
from distcsp.model.terms import Term

from ..arrays import Array, ArrayEvaluator, NoArrayFormError
from ..tabulation import check_exact
from .layout import Layout, indices, starts_of
from .moves import Difference
from .terms import has_table, size

_FEW_LITERALS: Final = 40  # up to here, numpy's overhead outweighs its speed
_MOST_CELLS: Final = 2**19  # of the columns that are evaluated at once
_NODE_EFFORT: Final = 1000  # of a call to numpy, in array entries
_SCALAR_EFFORT: Final = 10
_EFFORT_PER_STEP: Final = 30_000


@final
class Formula:
    """A hard one has the value 1 where it is broken. An undefined cost counts as 0.

    That is safe, since a hard constraint of its own rules out an undefined cost.
    """

    def __init__(
        self,
        layout: Layout,
        places: list[int],
        domains: dict[str, Sequence[int]],
        term: Term,
        evaluator: Evaluator,
        hard: bool,
    ) -> None:
        self.hard = hard
        self.places: Array = indices(places)
        self.literals: Array = layout.literals(self.places)
        self._names = list(domains)
        self._domains = list(domains.values())
        self._term = term
        self._evaluator = evaluator
        self._size = size(term)
        self._sizes: Array = layout.sizes[self.places]
        self._starts: list[int] = starts_of(self._sizes).tolist()
        count = len(self.literals)
        self._by_arrays = _FEW_LITERALS < count <= _MOST_CELLS // len(places) and not has_table(
            term
        )
        self._codes: list[Array] = [indices(d) for d in self._domains] if self._by_arrays else []
        self._has_refused = False  # a set of moves
        self._credit = 0  # the effort that it has saved up
        self._seen: list[int] = []  # the values for which `_neighbours` is right
        self._neighbours: Array = None

    def value(self, values: Array) -> float:
        return self._evaluate(self._decoded(values[self.places].tolist()))

    def allows(self, values: Array) -> bool:
        broken = bool(self.value(values))
        self._has_refused |= broken
        return not broken

    def _decoded(self, positions: list[int]) -> list[int]:
        return [self._domains[slot][position] for slot, position in enumerate(positions)]

    def _evaluate(self, codes: list[int]) -> float:
        if self.hard:
            return 0.0 if self._evaluator.holds(codes) else 1.0
        try:
            return float(self._evaluator.value(codes))
        except UndefinedError:
            return 0.0

    def neighbours(self, values: Array) -> Generator[int, None, Array]:
        """Its value for each of its literals, with the other variables as they are.

        A hard one that is very slow to evaluate gives None at most steps, and at all of them until
        it has refused a move, since many only restate other constraints. The search may then break
        it unawares, but no move will.
        """
        positions: list[int] = values[self.places].tolist()
        if positions != self._seen:
            if self.hard and not self._by_arrays:
                self._credit = _EFFORT_PER_STEP + (self._credit if self._has_refused else 0)
                if self._credit < self._size * len(self.literals) * _SCALAR_EFFORT:
                    return None
                self._credit = 0
            codes = self._decoded(positions)
            if self._by_arrays:
                try:
                    self._neighbours = self._all_at_once(codes)
                except NoArrayFormError:
                    self._by_arrays = False
                yield self._size * (_NODE_EFFORT + len(self.literals))
            if not self._by_arrays:
                self._neighbours = yield from self._one_by_one(codes)
            self._seen = positions
        return self._neighbours

    def _all_at_once(self, codes: list[int]) -> Array:
        columns = indices(codes)[:, None].repeat(len(self.literals), 1)
        for slot, start in enumerate(self._starts):
            columns[slot, start : start + len(self._codes[slot])] = self._codes[slot]
        evaluator = ArrayEvaluator(dict(zip(self._names, columns, strict=True)), {})
        if self.hard:
            found = ~evaluator.holds(self._term)
        else:
            values, defined = evaluator.value(self._term)
            found = np.where(defined, values, 0)
        return found + np.zeros(len(self.literals))

    def _one_by_one(self, codes: list[int]) -> Generator[int, None, Array]:
        found: list[float] = []
        for slot, domain in enumerate(self._domains):
            varied = list(codes)
            for code in domain:
                varied[slot] = code
                found.append(self._evaluate(varied))
                yield self._size * _SCALAR_EFFORT
        return np.array(found)

    def compare(self, difference: Difference) -> None:
        changed: list[int] = self.places[difference.changed[self.places]].tolist()
        if not changed:
            return
        after = self.value(difference.trial)
        if self.hard:
            difference.link(changed, -math.inf if after else 0.0)
        else:
            before = self.value(difference.best)
            check_exact(abs(before) + abs(after))
            difference.link(changed, before - after)
