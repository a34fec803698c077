"""Replaces symbols by integers, and globals by core operators, so that solvers handle less."""

from collections.abc import Sequence
from typing import Any, cast

from distcsp.model.decompose import expand
from distcsp.model.terms import GLOBALS, Term, Value, parameters
from distcsp.progress import check_time


class Symbols:
    """One numbering. Valid terms never compare a symbol with a number, so codes cannot clash."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}
        self._tables: dict[int, tuple[object, Term]] = {}

    def code(self, value: Value) -> int:
        if isinstance(value, int):
            return value
        return self._codes.setdefault(value, len(self._codes))

    def domain(self, values: Sequence[Value]) -> Sequence[int]:
        """The codes, position for position. Those of symbols need not be in rising order."""
        if isinstance(values[0], int):
            return cast("Sequence[int]", values)
        return tuple([self.code(value) for value in values])

    def term(self, term: Term) -> Term:
        if not isinstance(term, tuple):
            return term
        operator: str = term[0]
        if operator == "const":
            return self.code(term[1])
        letters = "" if operator == "list" else parameters(operator, len(term) - 1)
        parts: list[Any] = [operator]
        for index in range(1, len(term)):
            if index % 1024 == 0:
                check_time()
            letter = letters[index - 1] if letters else "v"
            if letter == "S":
                parts.append(("const", tuple([self.code(value) for value in term[index][1]])))
            elif letter in "RW":
                parts.append(self._rows(term[index][1]))
            else:
                parts.append(term[index] if letter == "c" else self.term(term[index]))
        return expand(tuple(parts)) if operator in GLOBALS else tuple(parts)

    def _cell(self, cell: Value | None) -> int | None:
        return None if cell is None else self.code(cell)

    def _rows(self, rows: tuple[tuple[Any, ...], ...]) -> Term:
        """Tables that were one object stay one object, so that solvers can share their work."""
        known = self._tables.get(id(rows))
        if known is None:
            coded = rows
            if any(isinstance(cell, str) for row in rows for cell in row):
                coded = tuple([tuple([self._cell(cell) for cell in row]) for row in rows])
            known = self._tables[id(rows)] = (rows, ("const", coded))
        return known[1]
