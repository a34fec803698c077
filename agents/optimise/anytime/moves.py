"""What MGM and DSA share: the cost of each value of a variable, while all others keep theirs.

An owner cannot work this out for a constraint that is private to another agent. If the problem has
any such, each cycle has one more exchange, in which holders send the owners these *rows* of costs.
"""

from collections.abc import Iterator
from typing import Any, Final

import numpy as np
from mypy_extensions import mypyc_attr

from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind

from ...common.kinds import extend_kinds, kind_number
from ..arrays import Array
from ..factors import Table
from .cycles import KINDS, AnytimeSearch

MOVE_KINDS: Final[tuple[Kind, ...]] = extend_kinds(KINDS, Kind("rows", rows=Field.DATA))
ROWS: Final[int] = kind_number(MOVE_KINDS, "rows")


@mypyc_attr(allow_interpreted_subclasses=True)
class MoveSearch(AnytimeSearch):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.rows: dict[int, list[float]] = {}  # of its own variables
        self._private: bool = setup.shared
        # For its own variables, and for others' in its private constraints:
        self.tables_of: dict[int, list[Table]] = {variable: [] for variable in self.sizes}
        self._held_rows: dict[int, list[float]] = {}
        self._dependents: dict[int, set[int]] = {}  # the rows that a variable's value bears on

    def prepare(self) -> None:
        for edge, table in self.tables.items():
            for variable in edge.scope:
                if variable in self.sizes or edge.holder is not None:
                    self.tables_of.setdefault(variable, []).append(table)
                    for other in edge.scope:
                        if other != variable:
                            self._dependents.setdefault(other, set()).add(variable)

    def update_rows(self) -> Iterator[int]:
        """Post: `rows` is right for this cycle's values."""
        stale = set() if self._held_rows else set(self.tables_of)
        for variable in self.changed:
            stale.update(self._dependents.get(variable, ()))
        self.changed.clear()
        for variable in stale:
            row = np.zeros(len(self.problem.variables[variable].domain))
            for table in self.tables_of[variable]:
                row += self.section(table, (variable,))
            self._held_rows[variable] = row.tolist()
            self.checks += len(row) * len(self.tables_of[variable])
        self.rows = {variable: self._held_rows[variable] for variable in self.sizes}
        if self._private:
            yield from self._exchange_rows()

    def _exchange_rows(self) -> Iterator[int]:
        items: dict[int, list[Any]] = {}
        for variable in self.tables_of:
            if variable not in self.sizes:
                owner = self.problem.variables[variable].owner
                items.setdefault(owner, []).append((variable, tuple(self._held_rows[variable])))
        heard: list[Any] = []
        yield from self.exchange(ROWS, items, heard)
        for variable, row in heard:
            self.rows[variable] = [a + b for a, b in zip(self.rows[variable], row, strict=True)]

    def section(self, table: Table, free: tuple[int, ...]) -> Array:
        """Its costs when the other variables keep their values."""
        return table.costs[tuple([slice(None) if v in free else self.view[v] for v in table.scope])]

    def best_move(self, variable: int) -> tuple[float, int]:
        """The gain and a best value: the preferred one, or else a new one drawn at random."""
        row, present = self.rows[variable], self.view[variable]
        least = min(row)
        best = [value for value, cost in enumerate(row) if cost == least and value != present]
        preferred = self.problem.variables[variable].preferred
        if preferred is not None and row[preferred] == least:
            best = [preferred]
        return row[present] - least, self.random.choice(best) if best else present
