"""Evaluates a core term without symbols for many assignments at once, as `Evaluator` does for one.

Each variable is an array of 64-bit integers, and the arrays broadcast against each other.
"""

import functools
import itertools
import math
from typing import Any, Final, final

import numpy as np

from distcsp.model.terms import Term

Array = Any  # of numpy, which is untyped in the compiled build

_LARGEST: Final = 2**62
_FEW_PAIRS: Final = 20_000  # up to here, comparing them all is faster than `np.isin`
_COMPARISONS: Final[dict[str, Any]] = {
    "lt": np.less,
    "le": np.less_equal,
    "gt": np.greater,
    "ge": np.greater_equal,
    "eq": np.equal,
    "ne": np.not_equal,
}
_FOLDS: Final[dict[str, Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "min": np.minimum,
    "max": np.maximum,
}
_CONNECTIVES: Final = ("not", "and", "or", "xor", "iff", "imp")
_CONDITIONS: Final = ("in", "table", "conflicts", "alldifferent")


class NoArrayFormError(Exception):
    """The term has an operator that arrays do not suit, or could overflow 64 bits."""


@final
class Rows:
    """The rows of a table, as arrays."""

    def __init__(self, rows: Any, width: int) -> None:
        self.source = rows  # keeps the identity of `rows` from being used again
        self.starred = [row for row in rows if None in row]
        exact = [row for row in rows if None not in row] if self.starred else rows
        cells = itertools.chain.from_iterable(exact)
        self.exact: Array = np.fromiter(cells, np.int64).reshape(len(exact), width)


@final
class ArrayEvaluator:
    """`rows` keeps converted tables by their identity, for other evaluators to share."""

    def __init__(self, variables: dict[str, Array], rows: dict[int, Rows]) -> None:
        self._variables = variables
        self._rows = rows

    def holds(self, term: Term) -> Array:
        if isinstance(term, tuple) and term[0] in _CONNECTIVES:
            return _connective(term[0], [self.holds(part) for part in term[1:]])
        if isinstance(term, tuple) and (term[0] in _COMPARISONS or term[0] in _CONDITIONS):
            return self._condition(term)
        values, defined = self.value(term)
        return _both(values != 0, defined)

    def value(self, term: Term) -> tuple[Array, Array]:
        """The values, and where they are defined. Elsewhere they mean nothing."""
        if isinstance(term, int):
            _check_magnitude(abs(term))
            return np.int64(term), np.True_
        if isinstance(term, str):
            return self._variables[term], np.True_
        operator: str = term[0]
        if operator in _CONNECTIVES or operator in _COMPARISONS or operator in _CONDITIONS:
            return self.holds(term).astype(np.int64), np.True_
        if operator == "if":
            return self._element(term[2:], (~self.holds(term[1])).astype(np.int64), np.True_)
        if operator == "element":
            index, defined = self.value(term[2])
            return self._element(term[1][1:], index, defined)
        if operator == "lookup":
            return self._lookup(term)
        if operator in ("regular", "circuit"):
            raise NoArrayFormError
        operands, defined = self._operands(term[1:])
        values, possible = _arithmetic(operator, operands)
        return values, _both(defined, possible)

    def _operands(self, terms: tuple[Any, ...]) -> tuple[list[Array], Array]:
        operands: list[Array] = []
        everywhere: Array = np.True_
        for term in terms:
            values, defined = self.value(term)
            operands.append(values)
            everywhere = _both(everywhere, defined)
        return operands, everywhere

    def _condition(self, term: tuple[Any, ...]) -> Array:
        operator: str = term[0]
        if operator in _COMPARISONS:
            operands, defined = self._operands(term[1:])
            return _both(_COMPARISONS[operator](operands[0], operands[1]), defined)
        if operator == "in":
            values, defined = self.value(term[1])
            return _both(_is_among(values, term[2][1]), defined)
        items, defined = self._operands(term[1][1:])
        if operator == "alldifferent":
            for one, other in itertools.combinations(items, 2):
                defined = defined & (one != other)
            return defined
        matched = self._matching_row(items, self._converted(term[2][1], len(items))) >= 0
        return (matched if operator == "table" else ~matched) & defined

    def _element(self, items: tuple[Any, ...], index: Array, defined: Array) -> tuple[Array, Array]:
        result: Array = np.int64(0)
        found: Array = np.False_
        for place, item in enumerate(items):
            chosen = index == place
            if chosen.any():
                values, possible = self.value(item)
                result = np.where(chosen, values, result)
                found = found | (chosen & possible)
        return result, found & defined

    def _lookup(self, term: tuple[Any, ...]) -> tuple[Array, Array]:
        items, defined = self._operands(term[1][1:])
        default, possible = self.value(term[3])
        rows = self._converted(term[2][1], len(items) + 1)
        if not len(rows.exact):
            return default, defined & possible
        row = self._matching_row(items, rows)
        return np.where(row >= 0, rows.exact[row, -1], default), defined & possible

    def _converted(self, rows: Any, width: int) -> Rows:
        if not rows:
            return Rows(rows, width)  # all empty tuples are one object, whatever their width
        if id(rows) not in self._rows:
            self._rows[id(rows)] = Rows(rows, width)
        return self._rows[id(rows)]

    def _matching_row(self, items: list[Array], rows: Rows) -> Array:
        """The number of a row that matches the items, or -1. A starred row counts as row 0."""
        distinct = [np.unique(item) for item in items]
        shape = [len(values) for values in distinct]
        assignments = np.broadcast_shapes(*{values.shape for values in self._variables.values()})
        if not items or math.prod(shape) > math.prod(assignments):
            raise NoArrayFormError
        numbers = np.arange(len(rows.exact))
        for column, values in enumerate(distinct):
            cells = rows.exact[numbers, column]
            numbers = numbers[values.take(values.searchsorted(cells), mode="clip") == cells]
        grid = np.full(shape, -1)
        places = [values.searchsorted(rows.exact[numbers, i]) for i, values in enumerate(distinct)]
        grid[tuple(places)] = numbers
        if rows.starred:
            positions = [{v: i for i, v in enumerate(values.tolist())} for values in distinct]
            for row in rows.starred:
                part: list[Any] = [
                    slice(None) if cell is None else positions[column].get(cell)
                    for column, cell in enumerate(row)
                ]
                if None not in part:
                    grid[tuple(part)] = 0
        return grid[tuple([distinct[i].searchsorted(item) for i, item in enumerate(items)])]


def _both(one: Array, other: Array) -> Array:
    """Most terms are defined everywhere, which then costs no pass over an array."""
    return one if other is np.True_ else other if one is np.True_ else one & other


def _is_among(values: Array, members: Any) -> Array:
    listed = np.array(members, np.int64)
    if values.size * listed.size > _FEW_PAIRS:
        return np.isin(values, listed)
    return np.equal.outer(values, listed).any(-1)


def _connective(operator: str, truths: list[Array]) -> Array:
    if operator == "not":
        return ~truths[0]
    if operator == "iff":
        return truths[0] == truths[1]
    if operator == "imp":
        return ~truths[0] | truths[1]
    if operator == "and":
        return functools.reduce(_both, truths, np.True_)
    fold: Any = np.logical_or if operator == "or" else np.logical_xor
    return functools.reduce(fold, truths) if truths else np.False_


def _arithmetic(operator: str, operands: list[Array]) -> tuple[Array, Array]:
    if not operands:
        return np.int64(operator == "mul"), np.True_
    sizes = [max(int(operand.max()), -int(operand.min()), 1) for operand in operands]
    _check_magnitude(math.prod(sizes) if operator == "mul" else sum(sizes))
    if operator in _FOLDS:
        return functools.reduce(_FOLDS[operator], operands), np.True_
    if operator in ("neg", "abs"):
        return (-operands[0] if operator == "neg" else np.abs(operands[0])), np.True_
    left, right = operands
    if operator == "pow":
        _check_magnitude(sizes[0] ** min(sizes[1], 64))
        return np.power(left, np.maximum(right, 0)), right >= 0
    divisor = np.where(right == 0, 1, right)
    remainder = np.fmod(left, divisor)  # takes the sign of the dividend
    return (remainder if operator == "mod" else (left - remainder) // divisor), right != 0


def _check_magnitude(magnitude: int) -> None:
    if magnitude > _LARGEST:
        raise NoArrayFormError
