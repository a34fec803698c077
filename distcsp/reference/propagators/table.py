"""Generalised arc consistency on tables, by Compact-Table (Demeulenaere et al.).

A set of rows is a list of words. A word is long, since each operation on one has a fixed overhead.
"""

from typing import Any, Final

from distcsp.reference.engine.domain import Domain, count, indices
from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var

_WORD: Final = 960
_STAR: Final = -2


class Columns:
    """For each column and value, the rows that match it. Rows outside the domains are dropped."""

    def __init__(self, store: DomainStore, rows: Any, domains: list[Domain]) -> None:
        width = len(domains)
        kept: list[list[int]] = []
        for row in dict.fromkeys(rows):
            store.spend(2 * width)
            cells = [_STAR if row[i] is None else domains[i].index(row[i]) for i in range(width)]
            if -1 not in cells:
                kept.append(cells)
        self.size: int = len(kept)
        self.all: list[int] = [
            (1 << min(_WORD, len(kept) - at)) - 1 for at in range(0, len(kept), _WORD)
        ]
        self.starred: list[bool] = []
        self.matching: list[list[list[int]]] = []
        for i in range(width):
            self._add_column(store, [cells[i] for cells in kept], domains[i].size)

    def _add_column(self, store: DomainStore, cells: list[int], size: int) -> None:
        stars = [0] * len(self.all)
        for number in range(len(cells)):
            if cells[number] == _STAR:
                stars[number // _WORD] |= 1 << (number % _WORD)
        matching = [stars] * size
        for number in range(len(cells)):
            store.spend(2)
            index = cells[number]
            if index != _STAR:
                if matching[index] is stars:
                    matching[index] = stars.copy()
                matching[index][number // _WORD] |= 1 << (number % _WORD)
        self.starred.append(_STAR in cells)
        self.matching.append(matching)


class _LiveRows:
    """The live rows are those that fit the domains in `seen`."""

    def __init__(self, words: list[int], active: list[int], seen: list[int]) -> None:
        self.words = words
        self.active = active  # the places of the words that are not 0
        self.seen = seen


class CompactTable(Propagator):
    """No variable is wide. Forbidden rows have no stars, because they are counted."""

    def __init__(self, scope: list[Var], columns: Columns, allowed: bool) -> None:
        super().__init__(scope)
        self.columns = columns
        self.allowed = allowed
        self.idempotent = allowed
        self.costly = len(columns.all) > 4
        words = columns.all
        self._state = _LiveRows(words, list(range(len(words))), [var.domain.full for var in scope])
        self._fresh = self._state  # its values have not been checked for supports
        self._history: list[_LiveRows] = []
        # For each value, the word that supported it last.
        self._residues = [[0] * var.domain.size for var in scope] if len(words) > 1 else []

    def undo(self) -> None:
        self._state = self._history.pop()

    def propagate(self, store: DomainStore) -> bool:
        before, scope = self._state, self.scope
        if store.remember(self):
            self._history.append(before)
        state = self._state = _LiveRows(before.words.copy(), before.active, before.seen.copy())
        changes = last = 0
        for i in range(len(scope)):
            if scope[i].mask != state.seen[i]:
                self._update(store, state, i)
                changes += 1
                last = i
        if not state.active:
            return not self.allowed and store.retire(self)
        if not self.allowed:
            return self._remove_covered(store, state)
        for i in range(len(scope)):
            # The only column that changed has lost no row of the values that it has left.
            if changes == 1 and i == last and before is not self._fresh:
                continue
            if scope[i].size > 1 and not self._keep_supported(store, state, i):
                return False
        return True

    def _update(self, store: DomainStore, state: _LiveRows, i: int) -> None:
        var, matching, words = self.scope[i], self.columns.matching[i], state.words
        removed = state.seen[i] ^ var.mask
        state.seen[i] = var.mask
        subtract = not self.columns.starred[i] and count(removed) < var.size
        sets = [matching[index] for index in indices(removed if subtract else var.mask)]
        store.spend(len(sets) * len(state.active))
        active: list[int] = []
        for at in state.active:
            rows = 0
            for each in sets:
                rows |= each[at]
            rows &= words[at]
            if subtract:
                rows ^= words[at]
            words[at] = rows
            if rows != 0:
                active.append(at)
        state.active = active

    def _keep_supported(self, store: DomainStore, state: _LiveRows, i: int) -> bool:
        var, matching, words = self.scope[i], self.columns.matching[i], state.words
        store.spend(var.size)
        unsupported = 0
        rest = var.mask
        while rest != 0:
            index = rest.bit_length() - 1
            bit = 1 << index
            rest ^= bit
            rows = matching[index]
            if len(words) == 1:
                if rows[0] & words[0] == 0:
                    unsupported |= bit
                continue
            residue = self._residues[i][index]
            if rows[residue] & words[residue] == 0:
                store.spend(len(state.active))
                for at in state.active:
                    if rows[at] & words[at] != 0:
                        self._residues[i][index] = at
                        break
                else:
                    unsupported |= bit
        state.seen[i] ^= unsupported
        return store.keep(var, var.mask ^ unsupported)

    def _remove_covered(self, store: DomainStore, state: _LiveRows) -> bool:
        """A value goes when every tuple that has it is forbidden."""
        sizes = [var.size for var in self.scope]  # as they were when the live rows were found
        tuples = 1
        for size in sizes:
            tuples *= size
        forbidden = self._live(state, self.columns.all)
        if forbidden == tuples:
            return False
        for i in range(len(sizes)):
            each = tuples // sizes[i]
            if each <= forbidden and sizes[i] > 1:
                var, matching = self.scope[i], self.columns.matching[i]
                store.spend(var.size * len(state.active))
                kept = var.mask
                for index in indices(kept):
                    if self._live(state, matching[index]) == each:
                        kept ^= 1 << index
                if not store.keep(var, kept):
                    return False
        return True

    def _live(self, state: _LiveRows, rows: list[int]) -> int:
        total = 0
        for at in state.active:
            total += count(state.words[at] & rows[at])
        return total


class Lookup(Propagator):
    """result = the last cell of the row that matches the inputs, or else the default.

    It scans the rows, so it is for tables too sparse to complete, and takes wide variables.
    """

    def __init__(self, result: Var, inputs: list[Var], rows: Any, default: Var) -> None:
        super().__init__([*inputs, default, result])
        self.result = result
        self.inputs = inputs
        self.default = default
        self.costly = True
        self._live: list[tuple[int, ...]] = list(rows)
        self._history: list[list[tuple[int, ...]]] = []

    def undo(self) -> None:
        self._live = self._history.pop()

    def propagate(self, store: DomainStore) -> bool:
        inputs, result, default = self.inputs, self.result, self.default
        store.spend(len(self._live) * len(inputs))
        if store.remember(self):
            self._history.append(self._live)
        live = self._live = [row for row in self._live if self._fits(row)]
        tuples = 1
        for var in inputs:
            tuples *= var.size
        if not live:
            return store.narrow(result, default.low, default.high) and store.narrow(
                default, result.low, result.high
            )
        rows = [row for row in live if result.has(row[-1])]
        results = [row[-1] for row in rows]
        if len(live) < tuples and default.low <= result.high and default.high >= result.low:
            results += [default.low, default.high]
            return store.narrow(result, min(results), max(results))
        for i in range(len(inputs)):
            if not store.keep_values(inputs[i], [row[i] for row in rows]):
                return False
        return store.keep_values(result, results)

    def _fits(self, row: tuple[int, ...]) -> bool:
        for i in range(len(self.inputs)):  # noqa: SIM110, as a generator is slow when compiled
            if not self.inputs[i].has(row[i]):
                return False
        return True
