"""The values that a variable starts with. Bit i of a mask stands for the i-th smallest."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import Final

# Past this size a variable keeps only its bounds, since every bit operation costs its length.
LARGEST_BIT_SET: Final = 1 << 14

_BITS_IN_BYTE: Final = bytes([byte.bit_count() for byte in range(256)])


class Domain:
    """Immutable, and shared by the variables that start alike. Not empty."""

    def __init__(self, low: int, high: int, values: Sequence[int] | None, wide: bool) -> None:
        """`values` rise from `low` to `high`; None means every integer between them."""
        self.low = low
        self.high = high
        self.size: int = high - low + 1 if values is None else len(values)
        self.contiguous: bool = self.size == high - low + 1
        self.wide: bool = wide or self.size > LARGEST_BIT_SET
        self.full: int = 0 if self.wide else (1 << self.size) - 1
        self._values: Sequence[int] = () if values is None else values
        self._listed: list[int] = [] if self.wide or self.contiguous else list(self._values)
        self._indices: dict[int, int] = {v: i for i, v in enumerate(self._listed)}
        self._translations: dict[tuple[Domain, int], Translation] = {}

    def value(self, index: int) -> int:
        if self.contiguous:
            return self.low + index
        return self._values[index] if self.wide else self._listed[index]

    def values(self) -> list[int]:
        return [self.value(index) for index in range(self.size)]

    def index(self, value: int) -> int:
        """-1 if the value is not here."""
        if value < self.low or value > self.high:
            return -1
        if self.contiguous:
            return value - self.low
        if not self.wide:
            return self._indices.get(value, -1)
        index = self.rank(value)
        return index if self._values[index] == value else -1

    def rank(self, value: int) -> int:
        """How many values are smaller, for a value from `low` to `high + 1`."""
        if self.contiguous:
            return value - self.low
        if self.wide:
            return bisect_left(self._values, value)
        first, end = 0, self.size
        while first < end:
            middle = (first + end) >> 1
            if self._listed[middle] < value:
                first = middle + 1
            else:
                end = middle
        return first

    def mask(self, values: Iterable[int]) -> int:
        mask = 0
        for value in values:
            index = self.index(value)
            if index >= 0:
                mask |= 1 << index
        return mask

    def between(self, low: int, high: int) -> int:
        """The mask of the values from `low` to `high`."""
        low, high = max(low, self.low), min(high, self.high)
        return 0 if low > high else (1 << self.rank(high + 1)) - (1 << self.rank(low))

    def translation(self, target: "Domain", offset: int) -> "Translation":
        key = (target, offset)
        if key not in self._translations:
            self._translations[key] = Translation(self, target, offset)
        return self._translations[key]


class _Run:
    """Neighbouring bits that stay neighbours."""

    def __init__(self, first: int, length: int, shift: int) -> None:
        self.mask: int = ((1 << length) - 1) << first
        self.shift = shift


class Translation:
    """Takes a mask of values in one domain to the mask of those values + offset in another.

    With a wide domain on either side, every mask is taken to 0.
    """

    def __init__(self, source: Domain, target: Domain, offset: int) -> None:
        self._same: bool = source is target and offset == 0
        self._runs: list[_Run] = []
        if self._same or source.wide or target.wide:
            return
        if source.contiguous and target.contiguous:
            shift = source.low + offset - target.low
            first, end = max(0, -shift), min(source.size, target.size - shift)
            if first < end:
                self._runs.append(_Run(first, end - first, shift))
            return
        first, start = 0, -1  # the open run begins at `first` here and at `start` there
        for index in range(source.size + 1):
            there = target.index(source.value(index) + offset) if index < source.size else -1
            if start < 0 or there != start + index - first:
                if start >= 0:
                    self._runs.append(_Run(first, index - first, start - first))
                first, start = index, there

    def of(self, mask: int) -> int:
        if self._same:
            return mask
        result = 0
        for run in self._runs:
            part = mask & run.mask
            if part != 0:
                result |= part << run.shift if run.shift >= 0 else part >> -run.shift
        return result


def lowest(mask: int) -> int:
    """The index of the lowest bit of a mask that is not 0."""
    return (mask ^ (mask - 1)).bit_length() - 1


def count(mask: int) -> int:
    """`mask.bit_count()`, which compiled code would call through the interpreter."""
    if mask.bit_length() > 48:
        return mask.bit_count()
    total = 0
    while mask != 0:
        total += _BITS_IN_BYTE[mask & 255]
        mask >>= 8
    return total


def indices(mask: int) -> list[int]:
    """Of the bits of a mask, from the highest down."""
    found: list[int] = []
    while mask != 0:
        index = mask.bit_length() - 1
        mask ^= 1 << index
        found.append(index)
    return found
