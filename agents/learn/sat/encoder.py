"""Turns terms of core operators, without symbols, into clauses.

A number comes with the literals that say that it is defined. The nearest condition around it is
false unless they all hold.
"""

from collections.abc import Iterator
from typing import Any, Final, final

from distcsp.model.terms import OPERATORS, Term, scope

from ..masks import all_but, runs
from . import functions, lists, sums
from .binary import BinaryEncoder
from .formula import FALSE, TRUE, Integer, PauseError, SatFormula, TooLargeError, boolean, constant
from .relations import FIRST, SECOND, Implications, implications, renamed, satisfying
from .wide import WideInteger
from .words import Word

# A term, whether it must hold or fail, and the literals of which any one excuses it.
Requirement = tuple[Term, bool, list[int]]

_LONGEST_CIRCUIT: Final = 100
_OPPOSITE: Final = {"lt": "ge", "le": "gt", "gt": "le", "ge": "lt", "eq": "ne", "ne": "eq"}


def restrict(
    formula: SatFormula, x: Integer | WideInteger, allowed: int, unless: list[int]
) -> None:
    edges = runs(all_but(allowed, x.size))
    for index in range(0, len(edges), 2):
        start, end = edges[index], edges[index + 1]
        if end - start > 1:
            formula.add([-x.is_from(start), x.is_from(end), *unless])
        if end - start == 1 or isinstance(x, Integer):
            for position in range(start, end):
                formula.add([-x.is_at(position), *unless])


@final
class Encoder:
    """It prefers a literal for each value, and turns to binary where that is too large."""

    def __init__(self, formula: SatFormula) -> None:
        self.formula = formula
        self.unencoded: list[Requirement] = []  # too large for either; the caller must check them
        self._binary = BinaryEncoder(formula, self.truth, self.number)
        self._pending: list[Requirement] = []
        self.variables: dict[str, Integer] = {}  # all but the wide ones
        self._domains: dict[str, tuple[int, ...]] = {}
        self._numbers: dict[Term, tuple[Integer, list[int]]] = {}
        self._converses: list[tuple[Term, str, str, list[int]]] = []
        self._too_large: set[Term] = set()
        self._truths: dict[Term, int] = {}

    def declare(self, name: str, variable: Integer | Word) -> None:
        if isinstance(variable, Word):
            self._binary.variables[name] = variable
        else:
            self.variables[name] = variable
            self._domains[name] = tuple(variable.values)

    def post(self, term: Term, holds: bool, unless: list[int]) -> None:
        """Requires that the term holds, or that it does not, unless one of the literals is true.

        It takes effect in `finish`.
        """
        self._pending.append((term, holds, unless))

    def finish(self) -> Iterator[None]:
        """Adds the clauses of all that has been posted, and pauses after each bounded piece."""
        formula = self.formula
        while self._pending or formula.deferred:
            if formula.deferred:
                yield from formula.deferred.pop()
                continue
            term, holds, unless = self._pending.pop()
            formula.resume()
            # What an abandoned try has added is implied by the requirement, so it may stay.
            try:
                self._encode(term, holds, unless)
            except PauseError:
                self.post(term, holds, unless)
            except TooLargeError:
                self.unencoded.append((term, holds, unless))
            yield

    def _encode(self, term: Term, holds: bool, unless: list[int]) -> None:
        names = scope(term)
        if len(names) <= 2 and self._post_relation(term if holds else ("not", term), names, unless):
            return
        if not isinstance(term, tuple) or not OPERATORS[term[0]].endswith("b"):
            self.post(("ne", term, 0), holds, unless)
            return
        formula = self.formula
        operator: str = term[0]
        if operator == "not":
            self.post(term[1], not holds, unless)
        elif operator == "imp":
            self.post(("or", ("not", term[1]), term[2]), holds, unless)
        elif operator == ("and" if holds else "or"):
            for operand in term[:0:-1]:
                self.post(operand, holds, unless)
        elif operator in ("and", "or"):
            cases = [formula.fresh() for _ in range(len(term) - 1)]
            for index, case in enumerate(cases):
                self.post(term[index + 1], holds, [-case])
            formula.add([*cases, *unless])
        elif operator in ("xor", "iff"):
            odd = TRUE if operator == "iff" else FALSE
            for operand in term[1:]:
                odd = formula.parity(odd, self.truth(operand))
            formula.add([odd if holds else -odd, *unless])
        elif operator in _OPPOSITE and len(names) > sums.MOST_COUNTED:
            formula.defer(self._post_long(term, holds, unless))
        else:
            try:
                self._post_atom(term, holds, unless)
            except TooLargeError:
                self._binary.post(term, holds, unless)

    def _post_long(self, term: tuple[Any, ...], holds: bool, unless: list[int]) -> Iterator[None]:
        try:
            yield from self._binary.post_long(term, holds, unless)
        except TooLargeError:
            self.unencoded.append((term, holds, unless))

    def _post_atom(self, term: tuple[Any, ...], holds: bool, unless: list[int]) -> None:
        formula = self.formula
        if term[0] in _OPPOSITE:
            self._post_comparison(term, holds, unless)
        elif term[0] == "in":
            defined: list[int] = []
            x = self.number(term[1], defined)
            members = satisfying(("in", FIRST, term[2]), FIRST, x.values)
            allowed = members if holds else all_but(members, x.size)
            restrict(formula, x, allowed, formula.given(defined, holds, unless))
        else:
            self._post_list(term, holds, unless)

    def truth(self, term: Term) -> int:
        literal = self._truths.get(term)
        if literal is None:
            literal = self._simple_truth(term)
            if not literal:
                literal = self.formula.fresh()
                self.post(term, True, [-literal])
                self.post(term, False, [literal])
            self._truths[term] = literal
        return literal

    def _simple_truth(self, term: Term) -> int:
        """The literal that a variable already has for the term, or 0."""
        names = scope(term)
        if len(names) != 1 or names[0] not in self.variables:
            return 0
        x = self.variables[names[0]]
        members = satisfying(term, names[0], x.values)
        for sign, mask in ((1, members), (-1, all_but(members, x.size))):
            edges = runs(mask)
            if not edges:
                return -sign * TRUE
            if len(edges) == 2 and edges[1] == len(x.values):
                return sign * x.ge[edges[0]]
            if len(edges) == 2 and edges[1] == edges[0] + 1:
                return sign * x.eq[edges[0]]
        return 0

    def _post_relation(self, term: Term, names: tuple[str, ...], unless: list[int]) -> bool:
        """False if two domains are too large to go through."""
        for name in names:
            if name not in self.variables:
                return False
        if len(names) < 2:
            name = names[0] if names else FIRST
            x = self.variables[name] if names else constant(0)
            restrict(self.formula, x, satisfying(term, name, x.values), unless)
            return True
        try:
            forward = self._implications(term, names[0], names[1])
        except TooLargeError:
            return False
        forward.post(self.formula, self.variables[names[0]], self.variables[names[1]], unless)
        if not forward.pairwise:
            self._converses.append((term, names[1], names[0], unless))
        return True

    def add_converses(self) -> Iterator[None]:
        """Says each relation from its other side too, which only helps propagation."""
        while self._converses:
            term, x, y, unless = self._converses.pop()
            converse = self._implications(term, x, y)
            converse.post(self.formula, self.variables[x], self.variables[y], unless)
            yield

    def kept_apart(self, term: Term) -> list[Integer]:
        """Numbers that all differ if the term holds, as far as its form shows."""
        if not isinstance(term, tuple):
            return []
        if term[0] in ("ne", "alldifferent"):
            items = term[1:] if term[0] == "ne" else term[1][1:]
            numbers = [self._known(item) for item in items]
            return [number for number in numbers if number is not None]
        names = scope(term)
        if len(names) != 2 or names[0] not in self.variables or names[1] not in self.variables:
            return []
        try:
            differ = self._implications(term, names[0], names[1]).differ
        except TooLargeError:
            return []
        return [self.variables[name] for name in names] if differ else []

    def _known(self, term: Term) -> Integer | None:
        """The number, if that takes no new clause: it is encoded, or a shifted variable."""
        if isinstance(term, str):
            return self.variables.get(term)
        if term not in self._numbers:
            parts: list[tuple[int, Term]] = []
            offset = sums.summands(term, 1, parts)
            if len(parts) != 1 or parts[0][1] not in self.variables:
                return None
            factor, name = parts[0]
            self._numbers[term] = (self.variables[str(name)].affine(factor, offset), [])
        return self._numbers[term][0]

    def _implications(self, term: Term, x: str, y: str) -> Implications:
        shape = renamed(term, {x: FIRST, y: SECOND})
        return implications(shape, self._domains[x], self._domains[y])

    def _post_comparison(self, term: tuple[Any, ...], holds: bool, unless: list[int]) -> None:
        formula = self.formula
        defined: list[int] = []
        parts: list[Integer] = []
        bound = -self._summands(("sub", term[1], term[2]), parts, defined)
        unless = formula.given(defined, holds, unless)
        operator: str = term[0] if holds else _OPPOSITE[term[0]]
        if operator in ("lt", "le"):
            sums.at_most(formula, parts, bound - (operator == "lt"), unless)
            return
        negated = [part.affine(-1, 0) for part in parts]
        if operator in ("gt", "ge"):
            sums.at_most(formula, negated, -bound - (operator == "gt"), unless)
        elif sums.has_halves(parts):
            pair = sums.halves(formula, parts)
            for a, b in (pair, (pair[1], pair[0])) if operator == "eq" else (pair,):
                for index, value in enumerate(a.values):
                    rest = b.equals(bound - value)
                    formula.add([-a.eq[index], rest if operator == "eq" else -rest, *unless])
            if operator == "eq" and len(parts) > 2:  # partial sums propagate only their bounds
                a, b = pair
                sums.pair_at_most(formula, a, b, bound, unless)
                sums.pair_at_most(formula, a.affine(-1, 0), b.affine(-1, 0), -bound, unless)
        elif operator == "eq":
            sums.at_most(formula, parts, bound, unless)
            sums.at_most(formula, negated, -bound, unless)
        else:
            below = formula.fresh()
            sums.at_most(formula, parts, bound - 1, [-below, *unless])
            sums.at_most(formula, negated, -bound - 1, [below, *unless])

    def _post_list(self, term: tuple[Any, ...], holds: bool, unless: list[int]) -> None:
        formula = self.formula
        operator: str = term[0]
        defined: list[int] = []
        items = [self.number(item, defined) for item in term[1][1:]]
        unless = formula.given(defined, holds, unless)
        if operator == "alldifferent":
            formula.defer(
                (lists.all_different if holds else lists.some_equal)(formula, items, unless)
            )
        elif operator in ("table", "conflicts"):
            matching = holds == (operator == "table")
            encode = lists.some_row if matching else lists.no_row
            formula.defer(encode(formula, items, term[2][1], unless))
        elif operator == "regular" and holds:
            formula.defer(lists.some_path(formula, items, term[2][1], unless))
        elif operator == "regular":
            formula.add([-lists.accepted(formula, items, term[2][1]), *unless])
        elif operator == "circuit" and holds and len(items) <= _LONGEST_CIRCUIT:
            formula.defer(lists.circuit(formula, items, unless))
        else:
            raise TooLargeError  # "no circuit" has no compact encoding here

    def _summands(self, term: Term, parts: list[Integer], defined: list[int]) -> int:
        """Appends integers that add up to the term, but for the constant that it returns."""
        terms: list[tuple[int, Term]] = []
        offset = sums.summands(term, 1, terms)
        for factor, summand in terms:
            part = self.number(summand, defined)
            part = part if factor == 1 else part.affine(factor, 0)
            if part.size == 1:
                offset += part.values[0]
            else:
                parts.append(part)
        return offset

    def number(self, term: Term, defined: list[int]) -> Integer:
        if isinstance(term, int):
            return constant(term)
        if isinstance(term, str):
            if term not in self.variables:
                raise TooLargeError
            return self.variables[term]
        known = self._numbers.get(term)
        if known is None:
            if term in self._too_large:
                raise TooLargeError
            own: list[int] = []
            try:
                number = self._compound(term, own)
            except TooLargeError:
                self._too_large.add(term)
                raise
            known = self._numbers[term] = (number, [literal for literal in own if literal != TRUE])
            self.formula.pause_if_due()
        defined.extend(known[1])
        return known[0]

    def _compound(self, term: tuple[Any, ...], defined: list[int]) -> Integer:
        formula = self.formula
        operator: str = term[0]
        if OPERATORS[operator].endswith("b"):
            return boolean(self.truth(term))
        if operator == "if":
            condition = self.truth(term[1])
            return self._selected([condition, -condition], term[2:], defined)
        if operator == "element":
            index = self.number(term[2], defined)
            conditions = [index.equals(position) for position in range(len(term[1]) - 1)]
            defined.extend([index.at_least(0), index.at_most(len(conditions) - 1)])
            return self._selected(conditions, term[1][1:], defined)
        if operator == "lookup":
            return self._looked_up(term, defined)
        if operator in ("add", "sub", "neg") or (
            operator == "mul" and sum([not isinstance(operand, int) for operand in term[1:]]) <= 1
        ):
            parts: list[Integer] = []
            offset = self._summands(term, parts, defined)
            return sums.total(formula, parts).affine(1, offset)
        operands = [self.number(operand, defined) for operand in term[1:]]
        result = operands[0]
        if operator == "abs":
            return functions.mapped(formula, result, [abs(value) for value in result.values])
        if operator == "max":
            return functions.maximum(formula, operands)
        if operator == "min":
            return functions.maximum(formula, [x.affine(-1, 0) for x in operands]).affine(-1, 0)
        if operator != "mul":
            defined.append(operands[1].at_least(0) if operator == "pow" else -operands[1].equals(0))
        for operand in operands[1:]:
            result = functions.arithmetic(formula, operator, result, operand)
        return result

    def _selected(
        self, conditions: list[int], branches: tuple[Any, ...], defined: list[int]
    ) -> Integer:
        """Only the branch that is taken need be defined."""
        formula = self.formula
        items: list[Integer] = []
        for condition, branch in zip(conditions, branches, strict=True):
            needs: list[int] = []
            items.append(self.number(branch, needs))
            defined.append(formula.any_of([-condition, formula.all_of(needs)]))
        return functions.selected(formula, conditions, items) if items else constant(0)

    def _looked_up(self, term: tuple[Any, ...], defined: list[int]) -> Integer:
        formula = self.formula
        items = [self.number(item, defined) for item in term[1][1:]]
        matches: dict[int, list[int]] = {}
        # Of rows with one key, the first counts.
        for key, value in {row[:-1]: row[-1] for row in term[2][1][::-1]}.items():
            matches.setdefault(value, []).append(formula.all_of(lists.cells(items, key)))
        conditions = [formula.any_of(literals) for literals in matches.values()]
        results = [*[constant(value) for value in matches], self.number(term[3], defined)]
        return functions.selected(formula, [*conditions, -formula.any_of(conditions)], results)
