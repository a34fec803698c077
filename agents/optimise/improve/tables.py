"""Constraints and costs that are small enough to tabulate, evaluated all at once."""

import math
from typing import final

import numpy as np

from ..arrays import Array
from .layout import Layout, indices, runs, starts_of
from .moves import Difference
from .weights import Weights

Table = tuple[tuple[int, ...], Array]  # places, and an array with an axis for each


@final
class TableBatch:
    """Hard tables hold True where they are broken. Soft ones hold costs, of which the least is 0.

    The tables lie end to end in one array. A *slot* is one variable of one table, and an *entry*
    is one value of a slot.
    """

    def __init__(self, layout: Layout, tables: list[Table], hard: bool) -> None:
        self.hard = hard
        self._length = layout.length
        bases: dict[int, int] = {}  # a table that is used again is stored once
        stored: list[Array] = []
        size = 0
        places: list[int] = []
        strides: list[int] = []
        for scope, cells in tables:
            if id(cells) not in bases:
                bases[id(cells)] = size
                stored.append(cells.ravel())
                size += int(cells.size)
            places += scope
            strides += [math.prod(cells.shape[axis + 1 :]) for axis in range(len(scope))]
        arities = indices([len(scope) for scope, _ in tables])
        self._cells: Array = np.concatenate(stored)
        self._bases: Array = indices([bases[id(cells)] for _, cells in tables])
        self._firsts: Array = starts_of(arities)
        self._arities: Array = arities
        self._places: Array = indices(places)
        self._strides: Array = indices(strides)
        self._table_of: Array = np.repeat(np.arange(len(tables)), arities)
        self._sizes: Array = layout.sizes[self._places]
        self._literals: Array = layout.literals(self._places)
        values = runs(np.zeros_like(self._sizes), self._sizes)
        self._offsets: Array = values * np.repeat(self._strides, self._sizes)
        self._entries: Array = np.add.reduceat(self._sizes, self._firsts)  # of each table
        self.effort = len(self._literals)
        heights = [math.inf if hard else float(cells.max()) for _, cells in tables]
        self.weights = Weights(np.array(heights))

    def _positions(self, values: Array) -> Array:
        return self._bases + np.add.reduceat(self._strides * values[self._places], self._firsts)

    def cost(self, values: Array) -> int:
        return int(self._cells[self._positions(values)].sum())

    def losses(self, values: Array) -> Array:
        """Each literal's weighted cost, with the other variables as they are. Adapts weights."""
        shifts = self._strides * values[self._places]
        positions = self._bases + np.add.reduceat(shifts, self._firsts)
        cells = self._cells.take(
            (positions[self._table_of] - shifts).repeat(self._sizes) + self._offsets
        )
        weights = self.weights
        if self.hard:
            weights.adapt(self._cells[positions])
            cells = cells * weights.current.repeat(self._entries)
        elif weights.in_use:
            weights.adapt(self._cells[positions] > weights.current)
            cells = np.minimum(cells, weights.current.repeat(self._entries))
        return np.bincount(self._literals, cells, self._length)

    def compare(self, difference: Difference) -> None:
        before = self._positions(difference.best)
        shifts = self._strides * (difference.trial - difference.best)[self._places]
        costs = self._cells[before].astype(float)
        alone = costs[self._table_of] - self._cells[before[self._table_of] + shifts]
        together = costs - self._cells[before + np.add.reduceat(shifts, self._firsts)]
        changed = difference.changed[self._places]
        linked = (np.add.reduceat(changed.astype(int), self._firsts) > 2) | (
            np.add.reduceat(alone, self._firsts) != together
        )
        if self.hard:
            alone, together = np.where(alone, -math.inf, 0.0), np.where(together, -math.inf, 0.0)
        apart = changed & ~linked[self._table_of]
        np.add.at(difference.gains, self._places[apart], alone[apart])
        for table in np.flatnonzero(linked).tolist():
            slots = slice(self._firsts[table], self._firsts[table] + self._arities[table])
            places: list[int] = self._places[slots][changed[slots]].tolist()
            if self.hard and len(places) == 2 and not alone[slots][changed[slots]].all():
                first, second = alone[slots][changed[slots]].tolist()
                if first or second:
                    needy = 0 if first else 1
                    difference.needs.add((places[needy], places[1 - needy]))
                else:
                    difference.clashes.add((places[0], places[1]))
            else:
                difference.link(places, float(together[table]))
