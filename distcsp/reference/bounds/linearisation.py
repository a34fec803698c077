"""A linear relaxation of a problem, over columns from 0 to 1.

A variable with few values has a column for each, and any other has one that spans its range. Every
solution extends to a point that meets all the rows and has the solution's cost. What has no linear
form is left out, which only weakens the bound.
"""

from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any, Final

import numpy as np

from distcsp.model.costs import addends
from distcsp.model.terms import COMPARISONS, GLOBALS, OPERATORS, Term, scope
from distcsp.reference.bounds.tabulation import LARGEST_EXACT, Tabulation, UnfitError
from distcsp.reference.propagators.shapes import is_linear

_MOST_VALUES: Final = 128  # of a variable with a column for each
_MOST_TUPLES: Final = 4096  # of a term with a column for each
_MOST_ENTRIES: Final = 200_000
_OPPOSITES: Final = {"lt": "ge", "le": "gt", "gt": "le", "ge": "lt"}


class OversizedError(Exception):
    """The relaxation would take too long to solve."""


@dataclass(slots=True)
class Affine:
    """constant + sum of coefficient * column. In any solution it is from `low` to `high`."""

    constant: int
    coefficients: dict[int, int]
    low: int
    high: int


def _sum(parts: list[tuple[Affine, int]], constant: int = 0) -> Affine:
    total = Affine(constant, {}, constant, constant)
    for part, factor in parts:
        total.constant += factor * part.constant
        total.low += factor * (part.low if factor > 0 else part.high)
        total.high += factor * (part.high if factor > 0 else part.low)
        for column, coefficient in part.coefficients.items():
            total.coefficients[column] = total.coefficients.get(column, 0) + factor * coefficient
    return total


def _any_of(columns: list[int]) -> Affine:
    """For columns of which at most one is 1."""
    return Affine(0, dict.fromkeys(columns, 1), 0, 1)


def _not(truth: Affine) -> Affine:
    return _sum([(truth, -1)], 1)


class Linearisation:
    def __init__(self, tabulation: Tabulation) -> None:
        """May raise OversizedError, or UnfitError if the cost has no linear form."""
        self.columns = 0
        self.rows: list[Affine] = []  # each is at least 0, or is 0
        self.equations: list[bool] = []
        self.indicators: dict[str, dict[int, int]] = {}  # a variable's column for each value
        self.spans: dict[str, Affine] = {}  # the other variables
        self._tabulation = tabulation
        self._entries = 0
        self._known: dict[object, Affine] = {}
        self._pairs: dict[tuple[str, ...], list[int]] = {}
        for name, var in tabulation.variables.items():
            if var.wide or var.size > _MOST_VALUES:
                self.spans[name] = self._between(var.low, var.high)
            else:
                self.indicators[name] = {value: self._column() for value in var.values()}
                self._row(_sum([(_any_of(list(self.indicators[name].values())), 1)], -1), True)
        self.cost = _sum([(self._number(term), weight) for term, weight in tabulation.costs])
        if not _is_exact(self.cost):
            raise UnfitError
        for term in tabulation.hard:
            # The other globals decompose into much that has no useful linear form.
            if not (isinstance(term, tuple) and term[0] in GLOBALS):
                self._require(tabulation.core(term))

    def _column(self) -> int:
        self.columns += 1
        return self.columns - 1

    def _between(self, low: int, high: int) -> Affine:
        return Affine(low, {self._column(): high - low}, low, high)

    def _row(self, row: Affine, equation: bool = False) -> None:
        self._tabulation.store.spend(20 + 5 * len(row.coefficients))
        if (equation or row.low < 0) and _is_exact(row):
            self.rows.append(row)
            self.equations.append(equation)
            self._entries += len(row.coefficients)
            if self._entries > _MOST_ENTRIES:
                raise OversizedError

    def _is_small(self, names: tuple[str, ...]) -> bool:
        indicated = all(name in self.indicators for name in names)
        return indicated and self._tabulation.flattener.tuples(names) <= _MOST_TUPLES

    # Hard constraints

    def _require(self, term: Term) -> None:
        names = scope(term)
        if not isinstance(term, tuple) or len(names) < 2:
            return  # propagation has taken it out of the domain
        with suppress(UnfitError):
            if term[0] == "and":
                for part in term[1:]:
                    self._require(part)
            elif term[0] == "alldifferent":
                self._all_different(term[1][1:])
            elif term[0] == "regular":
                self._flow(term[1][1:], term[2][1])
            elif len(names) == 2 and self._is_small(names):
                self._binary(term, names)
            elif term[0] in COMPARISONS and term[0] != "ne":
                self._row(self._slack(term[0], term[1], term[2]), term[0] == "eq")
            elif term[0] in ("table", "conflicts") and self._is_small(names):
                self._tuples(names, self._tabulation.allowed(term, names).ravel().tolist())
            else:
                self._row(_sum([(truth, 1) for truth in self._disjuncts(term)], -1))

    def _binary(self, term: Term, names: tuple[str, ...]) -> None:
        """Values that conflict with the same values of the other variable exclude all of those."""
        allowed = self._tabulation.allowed(term, names)
        columns = [list(self.indicators[name].values()) for name in names]
        cliques: dict[tuple[int, ...], None] = {}
        for side in range(2):
            groups: dict[tuple[int, ...], list[int]] = {}
            rows: list[list[bool]] = (allowed.T if side else allowed).tolist()
            others = columns[1 - side]
            for i in range(len(rows)):
                conflicts = tuple([others[j] for j in range(len(others)) if not rows[i][j]])
                groups.setdefault(conflicts, []).append(columns[side][i])
            for conflicts, group in groups.items():
                if conflicts:
                    cliques[tuple(sorted([*conflicts, *group]))] = None
        for clique in cliques:
            self._at_most_one(list(clique))

    def _at_most_one(self, columns: list[int]) -> None:
        self._row(Affine(1, dict.fromkeys(columns, -1), 1 - len(columns), 1))

    def _all_different(self, items: tuple[Any, ...]) -> None:
        takers: dict[int, list[int]] = {}
        for item in items:
            if isinstance(item, str) and item in self.indicators:
                for value, column in self.indicators[item].items():
                    takers.setdefault(value, []).append(column)
        for columns in takers.values():
            self._at_most_one(columns)

    def _flow(self, items: tuple[Any, ...], automaton: Any) -> None:
        """One unit flows through the unrolled automaton, by the values that the items take."""
        if not all(isinstance(item, str) and item in self.indicators for item in items):
            return
        start, finals, transitions = automaton
        arriving: dict[int, Affine] = {start: Affine(1, {}, 1, 1)}
        for position in range(len(items)):
            indicators = self.indicators[items[position]]
            leaving: dict[int, list[int]] = {state: [] for state in arriving}
            reading: dict[int, list[int]] = {value: [] for value in indicators}
            entering: dict[int, list[int]] = {}
            self._tabulation.store.spend(len(transitions))
            for state, value, target in transitions:
                ends_well = position < len(items) - 1 or target in finals
                if state in leaving and value in reading and ends_well:
                    column = self._column()
                    leaving[state].append(column)
                    reading[value].append(column)
                    entering.setdefault(target, []).append(column)
            for state, columns in leaving.items():
                self._equate(_any_of(columns), arriving[state])
            for value, columns in reading.items():
                self._equate(_any_of(columns), _any_of([indicators[value]]))
            arriving = {state: _any_of(columns) for state, columns in entering.items()}

    def _equate(self, a: Affine, b: Affine) -> None:
        self._row(_sum([(a, 1), (b, -1)]), True)

    def _tuples(self, names: tuple[str, ...], allowed: list[bool]) -> list[int]:
        """A column for each allowed tuple. Those with a value add up to that value's column."""
        indicators = [list(self.indicators[name].values()) for name in names]
        members: dict[int, list[int]] = {column: [] for own in indicators for column in own}
        columns: list[int] = []
        for index, row in enumerate(product(*indicators)):
            if allowed[index]:
                columns.append(self._column())
                for indicator in row:
                    members[indicator].append(columns[-1])
        for indicator, group in members.items():
            self._equate(_any_of(group), _any_of([indicator]))
        return columns

    # Numbers and truth values

    def _slack(self, operator: str, left: Term, right: Term) -> Affine:
        """It is at least 0 exactly when an inequality holds, and 0 when an equation does."""
        sign = -1 if operator in ("lt", "le") else 1
        parts = [(self._number(left), sign), (self._number(right), -sign)]
        return _sum(parts, -1 if operator in ("lt", "gt") else 0)

    def _number(self, term: Term) -> Affine:
        found: list[tuple[Term, int]] = []
        addends(term, 1, found)
        return _sum([(self._addend(part), factor) for part, factor in found])

    def _addend(self, term: Term) -> Affine:
        if isinstance(term, int):
            return Affine(term, {}, term, term)
        if isinstance(term, str) and term in self.spans:
            return self.spans[term]
        names = scope(term)
        self._tabulation.store.spend(20 + 5 * len(names))
        key = (self._tabulation.flattener.shapes.of(term, names), names)
        if key not in self._known:
            self._known[key] = self._function(term, names)
        return self._known[key]

    def _function(self, term: Term, names: tuple[str, ...]) -> Affine:
        operator: str = term[0] if isinstance(term, tuple) else ""
        small = self._is_small(names)
        if small and (len(names) < 2 or (len(names) == 2 and operator not in ("and", "or", "not"))):
            return self._tabulated(term, names)
        if not isinstance(term, tuple):
            raise UnfitError
        if operator == "not":
            return _not(self._truth(term[1]))
        if operator in ("or", "imp"):
            return self._either(self._disjuncts(term))
        if operator == "and":
            return _not(self._either([_not(self._truth(part)) for part in term[1:]]))
        if operator in ("max", "min", "abs"):
            operands = [self._number(part) for part in term[1:]]
            if operator == "abs":
                operands.append(_sum([(operands[0], -1)]))
            return self._extremum(operands, -1 if operator == "min" else 1)
        if operator == "if" and isinstance(term[2], int) and isinstance(term[3], int):
            return _sum([(self._truth(term[1]), term[2] - term[3])], term[3])
        if small and not is_linear(term):
            return self._tabulated(term, names)
        if operator in COMPARISONS:
            return self._comparison(operator, term[1], term[2])
        if OPERATORS[operator].endswith("b"):
            return self._between(0, 1)
        raise UnfitError

    def _tabulated(self, term: Term, names: tuple[str, ...]) -> Affine:
        order = tuple(sorted(names))
        table = self._tabulation.table(term, names).transpose([names.index(name) for name in order])
        values: list[int] = table.astype(np.int64).ravel().tolist()
        low = min(values)
        if not names:
            return Affine(low, {}, low, low)
        if len(names) == 1:
            columns = list(self.indicators[names[0]].values())
        else:
            if order not in self._pairs:
                self._pairs[order] = self._tuples(order, [True] * len(values))
            columns = self._pairs[order]
        above = {columns[i]: values[i] - low for i in range(len(values)) if values[i] != low}
        return Affine(low, above, low, max(values))

    def _truth(self, term: Term) -> Affine:
        condition = isinstance(term, tuple) and OPERATORS[term[0]].endswith("b")
        return self._addend(term if condition else ("ne", term, 0))

    def _disjuncts(self, term: Term) -> list[Affine]:
        if isinstance(term, tuple) and term[0] == "or":
            return [truth for part in term[1:] for truth in self._disjuncts(part)]
        if isinstance(term, tuple) and term[0] == "imp":
            return self._disjuncts(("not", term[1])) + self._disjuncts(term[2])
        if isinstance(term, tuple) and term[0] == "not":
            inner = term[1]
            if isinstance(inner, tuple) and inner[0] == "and":
                return [truth for part in inner[1:] for truth in self._disjuncts(("not", part))]
        return [self._truth(term)]

    def _either(self, truths: list[Affine]) -> Affine:
        flag = self._between(0, 1)
        for truth in truths:
            self._row(_sum([(flag, 1), (truth, -1)]))
        self._row(_sum([(flag, -1), *[(truth, 1) for truth in truths]]))
        return flag

    def _extremum(self, operands: list[Affine], sign: int) -> Affine:
        """A maximum is only known to be at least each operand, and a minimum at most."""
        pick = max if sign > 0 else min
        result = self._between(pick([o.low for o in operands]), pick([o.high for o in operands]))
        for operand in operands:
            self._row(_sum([(result, sign), (operand, -sign)]))
        return result

    def _comparison(self, operator: str, left: Term, right: Term) -> Affine:
        if operator == "ne":
            return _not(self._addend(("eq", left, right)))
        flag = self._between(0, 1)
        with suppress(UnfitError):
            if operator == "eq":
                self._imply(flag, self._slack("le", left, right))
                self._imply(flag, self._slack("ge", left, right))
            else:
                self._imply(flag, self._slack(operator, left, right))
                self._imply(_not(flag), self._slack(_OPPOSITES[operator], left, right))
        return flag

    def _imply(self, truth: Affine, slack: Affine) -> None:
        if slack.low < 0:
            self._row(_sum([(slack, 1), (_not(truth), -slack.low)]))


def _is_exact(form: Affine) -> bool:
    sizes = [abs(coefficient) for coefficient in form.coefficients.values()]
    return abs(form.constant) + sum(sizes) <= LARGEST_EXACT
