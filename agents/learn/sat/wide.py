"""A variable with a wide domain. Its position there is in binary, and literals come on demand."""

import math
from collections.abc import Generator, Sequence
from typing import final

from . import words
from .formula import FALSE, TRUE, SatFormula
from .words import Word


@final
class WideInteger:
    """It offers what `Integer` does for positions."""

    def __init__(self, formula: SatFormula, size: int) -> None:
        self.size = size
        self.bits = [formula.fresh() for _ in range((size - 1).bit_length())]
        self._formula = formula
        self._equal: dict[int, int] = {}
        self._bounds: dict[tuple[int, int], int] = {}
        formula.add([-self._reaches(len(self.bits), size)])

    def is_at(self, position: int) -> int:
        literal = self._equal.get(position)
        if literal is None:
            literal = self._equal[position] = self._formula.all_of(self.phases(position))
        return literal

    def is_from(self, position: int) -> int:
        return FALSE if position >= self.size else self._reaches(len(self.bits), position)

    def _reaches(self, width: int, bound: int) -> int:
        """The literal that says that the lowest `width` bits spell at least the bound."""
        if bound == 0 or bound >> width:
            return TRUE if bound == 0 else FALSE
        literal = self._bounds.get((width, bound))
        if literal is None:
            top = 1 << (width - 1)
            inputs = [self.bits[width - 1], self._reaches(width - 1, bound & (top - 1))]
            literal = self._formula.all_of(inputs) if bound & top else self._formula.any_of(inputs)
            self._bounds[width, bound] = literal
        return literal

    def phases(self, position: int) -> list[int]:
        return [bit if position >> place & 1 else -bit for place, bit in enumerate(self.bits)]

    def position(self, model: list[int]) -> int:
        return sum([1 << place for place, bit in enumerate(self.bits) if model[bit - 1] > 0])

    def value(self, values: Sequence[int]) -> Generator[None, None, Word]:
        """The word that is `values[i]` at position i: a multiple of i, and a correction.

        The correction is the same along each stretch of evenly spaced values.
        """
        formula = self._formula
        index = Word(self.bits, 0, self.size - 1)
        if isinstance(values, range):
            return words.linear(formula, [(values[1] - values[0], index)], values[0])
        step = math.gcd(*[value - values[0] for value in values])
        stretches: list[tuple[int, int]] = []  # where each starts, and its correction
        for position, value in enumerate(values):
            if not stretches or stretches[-1][1] != value - step * position:
                stretches.append((position, value - step * position))
            if position % 1024 == 0:
                yield
        low, high = min([c for _, c in stretches]), max([c for _, c in stretches])
        bits = [formula.fresh() for _ in range((high - low).bit_length())]
        ends = [*[start for start, _ in stretches[1:]], self.size]
        for (start, correction), end in zip(stretches, ends, strict=True):
            outside = [-self.is_from(start), self.is_from(end)]
            for place, bit in enumerate(bits):
                formula.add([*outside, bit if (correction - low) >> place & 1 else -bit])
            yield
        return words.linear(formula, [(step, index), (1, Word(bits, low, high))], 0)
