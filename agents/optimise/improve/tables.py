"""Constraints and costs that are small enough to tabulate, evaluated all at once."""

import math
from collections.abc import Iterator
from typing import final

import numpy as np

from ..arrays import Array
from .batch import Batch
from .layout import Layout, indices, runs, starts_of
from .moves import Difference

Table = tuple[tuple[int, ...], Array]  # places, and an array with an axis for each


@final
class TableBatch(Batch):
    """Hard tables hold True where they are broken. Soft ones hold costs, of which the least is 0.

    The tables lie end to end in one array. An *entry* is one value of a slot.
    """

    def __init__(self, layout: Layout, tables: list[Table], hard: bool) -> None:
        places = indices([place for scope, _ in tables for place in scope])
        heights = [math.inf if hard else float(cells.max()) for _, cells in tables]
        super().__init__(layout, places, hard, heights)
        self.tables = tables
        bases: dict[int, int] = {}  # a table that is used again is stored once
        stored: list[Array] = []
        size = 0
        strides: list[int] = []
        for scope, cells in tables:
            if id(cells) not in bases:
                bases[id(cells)] = size
                stored.append(cells.ravel())
                size += int(cells.size)
            strides += [math.prod(cells.shape[axis + 1 :]) for axis in range(len(scope))]
        arities = indices([len(scope) for scope, _ in tables])
        self._cells: Array = np.concatenate(stored)
        self._bases: Array = indices([bases[id(cells)] for _, cells in tables])
        self._firsts: Array = starts_of(arities)
        self._arities: Array = arities
        self._strides: Array = indices(strides)
        self._table_of: Array = np.repeat(np.arange(len(tables)), arities)
        values = runs(np.zeros_like(self.sizes), self.sizes)
        self._offsets: Array = values * np.repeat(self._strides, self.sizes)
        self._entries: Array = np.add.reduceat(self.sizes, self._firsts)  # of each table

    def _positions(self, values: Array) -> Array:
        return self._bases + np.add.reduceat(self._strides * values[self.places], self._firsts)

    def cost(self, values: Array) -> int:
        return int(self._cells[self._positions(values)].sum())

    def add_losses(self, values: Array, total: Array) -> Iterator[int]:
        shifts = self._strides * values[self.places]
        positions = self._bases + np.add.reduceat(shifts, self._firsts)
        cells = self._cells.take(
            (positions[self._table_of] - shifts).repeat(self.sizes) + self._offsets
        )
        weights = self.weights
        if self.hard:
            weights.adapt(self._cells[positions])
            cells = cells * weights.current.repeat(self._entries)
        elif weights.in_use:
            weights.adapt(self._cells[positions] > weights.current)
            cells = np.minimum(cells, weights.current.repeat(self._entries))
        total += np.bincount(self.literals, cells, len(total))
        yield len(self.literals)

    def compare(self, difference: Difference) -> None:
        """A table's changes are independent if what they gain alone adds up to their joint gain."""
        before = self._positions(difference.best)
        shifts = self._strides * (difference.trial - difference.best)[self.places]
        costs = self._cells[before].astype(float)
        alone = costs[self._table_of] - self._cells[before[self._table_of] + shifts]
        together = costs - self._cells[before + np.add.reduceat(shifts, self._firsts)]
        changed = difference.changed[self.places]
        linked = (np.add.reduceat(changed.astype(int), self._firsts) > 2) | (
            np.add.reduceat(alone, self._firsts) != together
        )
        if self.hard:
            alone, together = np.where(alone, -math.inf, 0.0), np.where(together, -math.inf, 0.0)
        apart = changed & ~linked[self._table_of]
        np.add.at(difference.gains, self.places[apart], alone[apart])
        for table in np.flatnonzero(linked).tolist():
            slots = slice(self._firsts[table], self._firsts[table] + self._arities[table])
            places: list[int] = self.places[slots][changed[slots]].tolist()
            if self.hard and len(places) == 2 and not alone[slots][changed[slots]].all():
                first, second = alone[slots][changed[slots]].tolist()
                one, other = places[::-1] if second else places  # `other` can change alone
                (difference.requires if first or second else difference.excludes).add((one, other))
            else:
                difference.link(places, float(together[table]))
