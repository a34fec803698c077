"""Encodes in binary the conditions that are too large for a literal for each value."""

from collections.abc import Callable, Generator, Iterator
from typing import Any, Final, final

from distcsp.model.terms import COMPARISONS, OPERATORS, Term

from . import words
from .formula import FALSE, TRUE, Integer, PauseError, SatFormula, TooLargeError
from .sums import summands
from .words import Word, fixed

_LARGEST_EXPONENT: Final = 64
_SUMMANDS_AT_ONCE: Final = 500


@final
class BinaryEncoder:
    """As in `Encoder`, a number comes with the literals that say that it is defined.

    It calls back for the literal of a condition inside a number, and for a number's `Integer`.
    """

    def __init__(
        self,
        formula: SatFormula,
        truth: Callable[[Term], int],
        integer: Callable[[Term, list[int]], Integer],
    ) -> None:
        self.formula = formula
        self.variables: dict[str, Word] = {}
        self._truth = truth
        self._integer = integer
        self._numbers: dict[Term, tuple[Word, list[int]]] = {}
        self._sums: dict[tuple[tuple[int, Term], ...], Word] = {}

    def post(self, term: tuple[Any, ...], holds: bool, unless: list[int]) -> None:
        """Like `Encoder.post`, for a comparison or a condition on a set or a list."""
        operator: str = term[0]
        defined: list[int] = []
        cases: Iterator[int]  # of which one holds, or none
        if operator in COMPARISONS:
            cases = iter([self._compared(operator, term[1], term[2], defined)])
        elif operator == "in":
            cases = self._intervals(self.number(term[1], defined), sorted(set(term[2][1])))
        elif operator == "alldifferent":
            cases = self._repeats(self._items(term[1], defined))
        elif operator in ("table", "conflicts"):
            cases = self._matches(self._items(term[1], defined), term[2][1])
        else:
            raise TooLargeError
        some = holds != (operator in ("alldifferent", "conflicts"))
        self.formula.defer(self._require(cases, some, self.formula.given(defined, holds, unless)))

    def post_long(self, term: tuple[Any, ...], holds: bool, unless: list[int]) -> Iterator[None]:
        """`post` for a comparison of long sums, which it adds up a stretch at a time."""
        parts: list[tuple[int, Term]] = []
        offset = summands(("sub", term[1], term[2]), 1, parts)
        defined: list[int] = []
        subtotals: list[tuple[int, Word]] = []
        for start in range(0, len(parts), _SUMMANDS_AT_ONCE):
            subtotal = yield from self._subtotal(parts[start : start + _SUMMANDS_AT_ONCE], defined)
            subtotals.append((1, subtotal))
        formula = self.formula
        difference = words.linear(formula, subtotals, offset)
        operator: str = term[0]
        if operator in ("eq", "ne"):
            truth = words.equal(formula, difference, fixed(0))
        else:
            truth = words.at_most(formula, difference, fixed(-1 if operator in ("lt", "ge") else 0))
        wanted = holds == (operator in ("eq", "lt", "le"))
        formula.add([truth if wanted else -truth, *formula.given(defined, holds, unless)])

    def _subtotal(
        self, parts: list[tuple[int, Term]], defined: list[int]
    ) -> Generator[None, None, Word]:
        while True:
            yield
            own: list[int] = []
            try:
                subtotal = self._sum(parts, 0, own)
            except PauseError:
                continue
            defined.extend(own)
            return subtotal

    def _require(self, cases: Iterator[int], some: bool, unless: list[int]) -> Iterator[None]:
        clause = list(unless)
        for case in cases:
            if some:
                clause.append(case)
            else:
                self.formula.add([-case, *unless])
            yield
        if some:
            self.formula.add(clause)

    def _intervals(self, x: Word, members: list[int]) -> Iterator[int]:
        formula = self.formula
        first = 0
        for index, member in enumerate(members):
            if index + 1 == len(members) or members[index + 1] != member + 1:
                above = words.at_most(formula, fixed(members[first]), x)
                yield formula.all_of([above, words.at_most(formula, x, fixed(member))])
                first = index + 1

    def _repeats(self, items: list[Word]) -> Iterator[int]:
        for later in range(len(items)):
            for earlier in range(later):
                yield words.equal(self.formula, items[earlier], items[later])

    def _matches(self, items: list[Word], rows: tuple[tuple[Any, ...], ...]) -> Iterator[int]:
        for row in rows:
            yield self._match(items, row)

    def _match(self, items: list[Word], row: tuple[Any, ...]) -> int:
        cells = [(item, row[i]) for i, item in enumerate(items) if row[i] is not None]
        return self.formula.all_of([words.equal(self.formula, x, fixed(cell)) for x, cell in cells])

    def _items(self, listed: tuple[Any, ...], defined: list[int]) -> list[Word]:
        return [self.number(item, defined) for item in listed[1:]]

    def _compared(self, operator: str, left: Term, right: Term, defined: list[int]) -> int:
        """Moves the negative terms to the other side, since a comparator needs no subtraction."""
        if operator in ("gt", "ge"):
            left, right = right, left
        parts: list[tuple[int, Term]] = []
        offset = summands(("sub", left, right), 1, parts) + (operator in ("lt", "gt"))
        a = self._sum([(factor, term) for factor, term in parts if factor >= 0], offset, defined)
        b = self._sum([(-factor, term) for factor, term in parts if factor < 0], 0, defined)
        if operator in ("eq", "ne"):
            return words.equal(self.formula, a, b) * (1 if operator == "eq" else -1)
        return words.at_most(self.formula, a, b)

    def _sum(self, parts: list[tuple[int, Term]], offset: int, defined: list[int]) -> Word:
        terms = [(factor, self.number(term, defined)) for factor, term in parts]
        key = tuple(parts)
        if key not in self._sums:
            self._sums[key] = words.linear(self.formula, terms, 0)
        total = self._sums[key]
        return Word(total.bits, total.low + offset, total.high + offset)

    def number(self, term: Term, defined: list[int]) -> Word:
        if isinstance(term, int):
            return fixed(term)
        if isinstance(term, str) and term in self.variables:
            return self.variables[term]
        known = self._numbers.get(term)
        if known is None:
            own: list[int] = []
            number = self._compound(term, own)
            known = self._numbers[term] = (number, [literal for literal in own if literal != TRUE])
            self.formula.pause_if_due()
        defined.extend(known[1])
        return known[0]

    def _compound(self, term: Any, defined: list[int]) -> Word:
        formula = self.formula
        if isinstance(term, str) or (term[0] == "pow" and not isinstance(term[2], int)):
            return words.from_integer(formula, self._integer(term, defined))
        operator: str = term[0]
        if OPERATORS[operator].endswith("b"):
            return words.flag(self._truth(term))
        if operator in ("add", "sub", "neg"):
            parts: list[tuple[int, Term]] = []
            offset = summands(term, 1, parts)
            return self._sum(parts, offset, defined)
        if operator == "if":
            condition = self._truth(term[1])
            return self._selected([condition, -condition], term[2:], defined)
        if operator == "element":
            return self._element(term[1][1:], self.number(term[2], defined), defined)
        if operator == "lookup":
            return self._looked_up(term, defined)
        if operator == "pow":
            return self._power(self.number(term[1], defined), term[2], defined)
        return self._folded(operator, self._items(term, defined), defined)

    def _folded(self, operator: str, operands: list[Word], defined: list[int]) -> Word:
        formula = self.formula
        result = operands[0] if operands else fixed(1)
        if operator == "abs":
            return words.magnitude(formula, result)
        if operator in ("div", "mod"):
            defined.append(-words.equal(formula, operands[1], fixed(0)))
            quotient, remainder = words.divided(formula, result, operands[1])
            return quotient if operator == "div" else remainder
        for operand in operands[1:]:
            if operator == "mul":
                result = words.product(formula, result, operand)
            else:
                less = words.at_most(formula, result, operand)
                result = words.either(
                    formula, less if operator == "min" else -less, result, operand
                )
        return result

    def _power(self, base: Word, exponent: int, defined: list[int]) -> Word:
        if exponent > _LARGEST_EXPONENT:
            raise TooLargeError
        defined.append(TRUE if exponent >= 0 else FALSE)
        return self._folded("mul", [base] * exponent, defined)

    def _element(self, items: tuple[Any, ...], index: Word, defined: list[int]) -> Word:
        for item in items:  # first, since they may ask for a pause
            self.number(item, [])
        conditions = [words.equal(self.formula, index, fixed(i)) for i in range(len(items))]
        defined.append(self.formula.any_of(conditions))
        return self._selected(conditions, items, defined)

    def _looked_up(self, term: tuple[Any, ...], defined: list[int]) -> Word:
        items = self._items(term[1], defined)
        default = self.number(term[3], defined)
        # Of rows with one key, the first counts.
        rows = {row[:-1]: row[-1] for row in term[2][1][::-1]}
        conditions = [self._match(items, key) for key in rows]
        results = [*[fixed(value) for value in rows.values()], default]
        return words.selected(
            self.formula, [*conditions, -self.formula.any_of(conditions)], results
        )

    def _selected(
        self, conditions: list[int], branches: tuple[Any, ...], defined: list[int]
    ) -> Word:
        """Only the branch that is taken need be defined."""
        formula = self.formula
        items: list[Word] = []
        for condition, branch in zip(conditions, branches, strict=True):
            needs: list[int] = []
            items.append(self.number(branch, needs))
            defined.append(formula.any_of([-condition, formula.all_of(needs)]))
        return words.selected(formula, conditions, items) if items else fixed(0)
