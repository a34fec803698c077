"""Tables of costs over several variables: their sums, and their minima.

The axes of every table are in the order of elimination, so the tables of one bucket all have its
variable first, and adding them needs no transposition. An axis runs over the values left to its
variable, and one with a single value left has no axis. Long operations are generators, which yield
the number of entries that they have just dealt with.
"""

import math
from collections.abc import Iterator
from typing import Any, Final, final

import numpy as np

from ..arrays import Array
from ..factors import Table, real, whole
from ..tabulation import check_exact, magnitude, slices

# A table as messages carry it: its scope, and its entries. Few are numbers, with None for
# infinity, so that a trace can be read; many are the bytes of the array.
Packed = tuple[Any, ...]
# The values left to each variable that has lost some.
Domains = dict[int, tuple[int, ...]]

_FEW_ENTRIES: Final = 16
_BLOCK_ENTRIES: Final = 2**17  # a block stays in the processor's cache
_RUN_ENTRIES: Final = 64  # numpy is slow unless its innermost loop is about this long


def pack(table: Table) -> Packed:
    if table.costs.size > _FEW_ENTRIES:
        return table.scope, table.costs.astype("<f8", copy=False).tobytes()
    entries: list[float] = table.costs.ravel().tolist()
    return table.scope, tuple([whole(cost) for cost in entries])


def unpack(packed: Packed, domains: Domains, sizes: tuple[int, ...]) -> Table:
    scope, entries = packed
    if isinstance(entries, bytes):
        costs = np.frombuffer(entries, "<f8")
    else:
        costs = np.array([real(cost) for cost in entries])
    shape = [len(domains[v]) if v in domains else sizes[v] for v in scope]
    return Table(scope, costs.reshape(shape))


def restrict(table: Table, old: Domains, new: Domains) -> Table:
    """Pre: `new` leaves no value that `old` has lost, and leaves each variable some value."""
    scope: list[int] = []
    costs = table.costs
    for variable in table.scope:
        values = new.get(variable)
        if values is not None and len(values) < costs.shape[len(scope)]:
            places = np.searchsorted(old[variable], values) if variable in old else values
            costs = costs.take(places if len(values) > 1 else places[0], axis=len(scope))
        if values is None or len(values) > 1:
            scope.append(variable)
    return Table(tuple(scope), costs)


def supports(table: Table) -> Domains:
    """The places along each axis that have a finite entry, for the axes where not all do."""
    found: Domains = {}
    if table.costs.max() < math.inf:
        return found
    finite = table.costs < math.inf
    for variable in table.scope:
        rows = finite.reshape(len(finite), -1).any(axis=1)
        if not rows.all():
            found[variable] = tuple(np.flatnonzero(rows).tolist())
        finite = finite.any(axis=0)
    return found


@final
class Join:
    """The sum of tables that have the same first variable. Only a block of it exists at a time."""

    def __init__(self, tables: list[Table], ranks: tuple[int, ...]) -> None:
        self._tables = sorted(tables, key=lambda table: int(table.costs.size))
        sizes = {v: int(n) for t in tables for v, n in zip(t.scope, t.costs.shape, strict=True)}
        self.scope = tuple(sorted(sizes, key=ranks.__getitem__))
        self.shape = [sizes[variable] for variable in self.scope]
        check_exact(sum([magnitude(table.costs) for table in tables]))

    def eliminate(self, least: Array) -> Iterator[int]:
        """Fills `least`, which has the other axes, with the minimum over the first variable."""
        for part, block in self._blocks():
            least[part] = block.min(axis=0).reshape(least[part].shape)
            yield int(block.size)

    def marginal(self, least: Array) -> Iterator[int]:
        """Lowers `least`, for each value of the first variable, to the minimum over the others."""
        for _, block in self._blocks():
            np.minimum(least, block.reshape(len(least), -1).min(axis=1), out=least)
            yield int(block.size)

    def _blocks(self) -> Iterator[tuple[tuple[Any, ...], Array]]:
        """Each slice of the other axes, and the sum there. The next block overwrites it."""
        operands = self._operands()
        if len(operands) == 1 and operands[0].size <= _BLOCK_ENTRIES:
            yield (), operands[0]
            return
        room = max(1, _BLOCK_ENTRIES // self.shape[0])
        head = len(self.shape) - self._axes_to_merge(room)
        spreads = [_spread(costs.shape[head:], self.shape[head:]) for costs in operands]
        operands = [costs.reshape([*costs.shape[:head], -1]) for costs in operands]
        scratch = np.empty(room * self.shape[0])
        for part in slices(self.shape[1:], room):
            pieces: list[Array] = []
            for costs, spread in zip(operands, spreads, strict=True):
                cut = [part[i - 1] if costs.shape[i] > 1 else slice(None) for i in range(1, head)]
                piece = costs[(slice(None), *cut)]
                pieces.append(piece if spread is None else piece.take(spread, -1, mode="clip"))
            shape = np.broadcast_shapes(*[piece.shape for piece in pieces])
            total = pieces[0]
            for piece in pieces[1:]:
                total = np.add(total, piece, out=scratch[: math.prod(shape)].reshape(shape))
            yield part, total

    def _operands(self) -> list[Array]:
        """The tables with all the axes of the sum. Small ones are added here, once and for all."""
        operands: list[Array] = []
        for table in self._tables:
            shape = [self.shape[i] if v in table.scope else 1 for i, v in enumerate(self.scope)]
            costs = table.costs.reshape(shape)
            if operands and math.prod(map(max, operands[-1].shape, shape)) <= _BLOCK_ENTRIES:
                costs = costs + operands.pop()
            operands.append(costs)
        return operands

    def _axes_to_merge(self, room: int) -> int:
        """The last few axes are treated as one, to lengthen numpy's innermost loop."""
        merged, entries = 0, 1
        for size in self.shape[:0:-1]:
            if entries >= _RUN_ENTRIES or entries * size > room:
                break
            merged, entries = merged + 1, entries * size
        return merged


def _spread(shape: tuple[int, ...], whole_shape: list[int]) -> Array:
    """Where each entry of the whole shape lies in one that lacks some axes; None if it is plain."""
    if math.prod(shape) in (1, math.prod(whole_shape)):
        return None
    return np.broadcast_to(np.arange(math.prod(shape)).reshape(shape), whole_shape).ravel()
