"""The prices that tables charge, updated as in MPLP (Globerson and Jaakkola, 2007).

Values that a table cannot tell apart form a *class*, and share one price. A table for the lesser
of two meetings' costs has thousands of cells, but only a few classes on each axis.
"""

import math
from collections.abc import Generator
from typing import Final, NamedTuple, final

import numpy as np

from ..arrays import Array
from .layout import Layout, indices
from .tables import Table

FLOAT_ERROR: Final = 1e-12  # of the magnitudes added, which is far more than rounding loses
_BATCH_CELLS: Final = 2**18
_LEAST_SAVING: Final = 8  # classes are used if they leave this many times fewer cells


class _Merged(NamedTuple):
    cells: Array  # by class; infinite where a constraint is broken, and for a spare class
    classes: list[Array]  # for each axis, by value; empty if each value is its own class


def batches(layout: Layout, tables: list[Table]) -> Generator[int, None, list["PricedTables"]]:
    merged: dict[int, _Merged] = {}
    alike: dict[tuple[bool, tuple[int, ...]], list[tuple[tuple[int, ...], _Merged]]] = {}
    for scope, cells in tables:
        if id(cells) not in merged:
            merged[id(cells)] = _merge(cells)
            yield 10 * int(cells.size)
        table = merged[id(cells)]
        alike.setdefault((bool(table.classes), table.cells.shape), []).append((scope, table))
    found: list[PricedTables] = []
    for (_, shape), group in alike.items():
        count = max(1, _BATCH_CELLS // math.prod(shape))
        for start in range(0, len(group), count):
            found.append(PricedTables(layout, group[start : start + count]))
            yield found[-1].effort
    return found


def _merge(table: Array) -> _Merged:
    """Each axis is padded to one power of two, so that an agent has few shapes, and few batches."""
    whole = cells = np.where(table, math.inf, 0.0) if table.dtype == bool else table
    classes: list[Array] = []
    for axis in range(cells.ndim):
        numbers: dict[bytes, int] = {}
        slices = np.ascontiguousarray(cells.swapaxes(0, axis))
        classes.append(indices([numbers.setdefault(s.tobytes(), len(numbers)) for s in slices]))
        cells = cells.take(np.unique(classes[-1], return_index=True)[1], axis)
    side: int = max(4, 1 << (max(cells.shape) - 1).bit_length())
    if _LEAST_SAVING * side**cells.ndim > whole.size:
        return _Merged(whole, [])
    padded = np.full([side] * cells.ndim, math.inf)
    padded[tuple([slice(size) for size in cells.shape])] = cells
    return _Merged(padded, classes)


@final
class PricedTables:
    """Tables of one shape. For each axis, the prices are shaped to broadcast against the cells."""

    def __init__(self, layout: Layout, tables: list[tuple[tuple[int, ...], _Merged]]) -> None:
        self._length = layout.length
        self._cells: Array = np.stack([table.cells for _, table in tables])
        self._literals: list[Array] = []  # for each axis, of all tables, end to end
        self._positions: list[Array] = []  # of those literals' prices, if there are classes
        self._prices: list[Array] = []
        for axis in range(self._cells.ndim - 1):
            side: int = self._cells.shape[axis + 1]
            shape = [len(tables)] + [1] * (self._cells.ndim - 1)
            shape[axis + 1] = side
            self._prices.append(np.zeros(shape))
            self._literals.append(layout.literals(indices([scope[axis] for scope, _ in tables])))
            if tables[0][1].classes:
                parts = [t.classes[axis] + number * side for number, (_, t) in enumerate(tables)]
                self._positions.append(np.concatenate(parts))
        self.effort = 2 * sum([int(self._cells.size) + len(each) for each in self._literals])

    def update(self, portions: Array, ceiling: float) -> None:
        """Takes its portion of each variable's totals, and shares out the min-marginals."""
        arity = len(self._prices)
        kept = [self._prices[axis] - self._taken(axis, portions, ceiling) for axis in range(arity)]
        rest = self._rest(kept)
        for axis in range(arity):
            others = tuple([other + 1 for other in range(arity) if other != axis])
            least = rest.min(others, keepdims=True).clip(max=ceiling)
            self._prices[axis] = kept[axis] + least / arity

    def _taken(self, axis: int, portions: Array, ceiling: float) -> Array:
        """A class can give up no more than the least portion of its values."""
        taken = portions[self._literals[axis]]
        if self._positions:
            by_value, taken = taken, np.full(self._prices[axis].size, ceiling)
            np.minimum.at(taken, self._positions[axis], by_value)
        return taken.reshape(self._prices[axis].shape)

    def charges(self) -> Array:
        """The sum of the prices, for each literal of the agent's."""
        total = np.zeros(self._length)
        for axis, literals in enumerate(self._literals):
            prices = self._prices[axis].ravel()
            by_value = prices[self._positions[axis]] if self._positions else prices
            total += np.bincount(literals, by_value, self._length)
        return total

    def least_rest(self) -> float:
        rest = self._rest(self._prices)
        least = rest.reshape(len(rest), -1).min(1)
        sizes = sum([float(np.abs(prices).sum()) for prices in self._prices])
        return float(least.sum() - FLOAT_ERROR * (np.abs(least).sum() + sizes))

    def _rest(self, prices: list[Array]) -> Array:
        rest = self._cells - prices[0]
        for more in prices[1:]:
            rest -= more
        return rest
