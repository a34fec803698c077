"""Integers in binary, and circuits of arithmetic on them.

A circuit grows with the number of digits and not of values, but it propagates less than the direct
and order encodings do. Like gates, circuits only define new literals.
"""

from collections.abc import Iterator
from typing import Final, final

from .formula import FALSE, TRUE, Integer, SatFormula, TooLargeError

_MOST_PRODUCT_GATES: Final = 5000
_MOST_BITS_AT_ONCE: Final = 2000  # a longer addition is deferred


@final
class Word:
    """`low` plus the number that the bits spell, the lowest bit first. It never exceeds `high`."""

    def __init__(self, bits: list[int], low: int, high: int) -> None:
        self.bits = bits
        self.low = low
        self.high = high

    def bit(self, place: int) -> int:
        return self.bits[place] if place < len(self.bits) else FALSE


def fixed(value: int) -> Word:
    return Word([], value, value)


def flag(literal: int) -> Word:
    return Word([literal], 0, 1)


def unknown(formula: SatFormula, width: int) -> Word:
    return Word([formula.fresh() for _ in range(width)], 0, (1 << width) - 1)


def from_integer(formula: SatFormula, x: Integer) -> Word:
    low, high = x.values[0], x.values[-1]
    if high - low == 1:
        return Word([x.eq[1]], low, high)
    bits = [
        formula.any_of([x.eq[i] for i, value in enumerate(x.values) if (value - low) >> place & 1])
        for place in range((high - low).bit_length())
    ]
    return Word(bits, low, high)


def linear(formula: SatFormula, terms: list[tuple[int, Word]], offset: int) -> Word:
    """The offset plus each word times its factor."""
    low = high = offset
    for factor, word in terms:
        low += factor * (word.low if factor > 0 else word.high)
        high += factor * (word.high if factor > 0 else word.low)
    return _within(formula, terms, offset, low, high)


def _within(
    formula: SatFormula, terms: list[tuple[int, Word]], offset: int, low: int, high: int
) -> Word:
    """`linear`, for a sum that is known to lie within these bounds. So carries may be dropped."""
    width = (high - low).bit_length()
    columns: list[list[int]] = [[] for _ in range(width)]
    rest = offset - low
    for factor, word in terms:
        rest += factor * word.low
        bits = word.bits
        if factor < 0:  # -b = (not b) - 1
            rest += factor * ((1 << len(bits)) - 1)
            factor, bits = -factor, [-bit for bit in bits]
        for shift in range(factor.bit_length()):
            if factor >> shift & 1:
                for place in range(min(len(bits), width - shift)):
                    columns[shift + place].append(bits[place])
    for place in range(width):
        if rest >> place & 1:
            columns[place].append(TRUE)
    return Word(_digits(formula, columns), low, high)


def _digits(formula: SatFormula, columns: list[list[int]]) -> list[int]:
    job = _add_columns(formula, columns)
    if sum([len(column) for column in columns]) <= _MOST_BITS_AT_ONCE:
        for _ in job:
            pass
        return [column[-1] if column else FALSE for column in columns]
    digits = [formula.fresh() for _ in columns]
    formula.defer(_linked(formula, job, columns, digits))
    return digits


def _linked(
    formula: SatFormula, job: Iterator[None], columns: list[list[int]], digits: list[int]
) -> Iterator[None]:
    yield from job
    for digit, column in zip(digits, columns, strict=True):
        last = column[-1] if column else FALSE
        formula.add([-digit, last])
        formula.add([digit, -last])


def _add_columns(formula: SatFormula, columns: list[list[int]]) -> Iterator[None]:
    """Warners's adders. Post: the last literal in each column is that digit of the sum."""
    for place in range(len(columns)):
        column = columns[place]
        index = 0
        while index + 1 < len(column):
            a, b = column[index], column[index + 1]
            c = column[index + 2] if index + 2 < len(column) else FALSE
            index = min(index + 3, len(column))
            column.append(formula.parity(formula.parity(a, b), c))
            if place + 1 < len(columns):
                columns[place + 1].append(formula.majority(a, b, c))
            if index % 64 == 0:
                yield


def _aligned(formula: SatFormula, a: Word, b: Word) -> tuple[Word, Word]:
    """The same numbers, counted from the same `low`."""
    if a.low < b.low:
        return a, _within(formula, [(1, b)], 0, a.low, b.high)
    return _within(formula, [(1, a)], 0, b.low, a.high), b


def at_most(formula: SatFormula, a: Word, b: Word) -> int:
    if a.high <= b.low or a.low > b.high:
        return TRUE if a.high <= b.low else FALSE
    a, b = _aligned(formula, a, b)
    holds = TRUE  # of the digits so far
    for place in range(max(len(a.bits), len(b.bits))):
        holds = formula.majority(-a.bit(place), b.bit(place), holds)
    return holds


def equal(formula: SatFormula, a: Word, b: Word) -> int:
    if a.high < b.low or a.low > b.high:
        return FALSE
    a, b = _aligned(formula, a, b)
    places = range(max(len(a.bits), len(b.bits)))
    return -formula.any_of([formula.parity(a.bit(place), b.bit(place)) for place in places])


def either(formula: SatFormula, condition: int, a: Word, b: Word) -> Word:
    """`a` if the condition holds, and otherwise `b`."""
    if abs(condition) == TRUE:
        return a if condition == TRUE else b
    a, b = _aligned(formula, a, b)
    places = range(max(len(a.bits), len(b.bits)))
    bits = [formula.either(condition, a.bit(place), b.bit(place)) for place in places]
    return Word(bits, a.low, max(a.high, b.high))


def selected(formula: SatFormula, conditions: list[int], items: list[Word]) -> Word:
    """The item whose condition holds, or the least value of any if none does. At most one does."""
    low, high = min([item.low for item in items]), max([item.high for item in items])
    bits = [formula.fresh() for _ in range((high - low).bit_length())]
    result = Word(bits, low, high)
    none = -formula.any_of(conditions)
    formula.defer(_copied(formula, [*conditions, none], [*items, fixed(low)], result))
    return result


def _copied(
    formula: SatFormula, conditions: list[int], items: list[Word], result: Word
) -> Iterator[None]:
    for condition, item in zip(conditions, items, strict=True):
        source = _within(formula, [(1, item)], 0, result.low, item.high)
        for place, bit in enumerate(result.bits):
            formula.add([-condition, -source.bit(place), bit])
            formula.add([-condition, source.bit(place), -bit])
        yield


def is_negative(formula: SatFormula, a: Word) -> int:
    return at_most(formula, a, fixed(-1))


def negated_if(formula: SatFormula, condition: int, a: Word) -> Word:
    if condition == FALSE:
        return a
    return either(formula, condition, linear(formula, [(-1, a)], 0), a)


def magnitude(formula: SatFormula, a: Word) -> Word:
    turned = negated_if(formula, is_negative(formula, a), a)
    return _within(formula, [(1, turned)], 0, max(turned.low, 0), max(-a.low, a.high))


def product(formula: SatFormula, a: Word, b: Word) -> Word:
    if len(a.bits) * len(b.bits) > _MOST_PRODUCT_GATES:
        raise TooLargeError
    # With a = a.low + p and b = b.low + q, that is a.low * b + b.low * p + p * q.
    terms = [(a.low, b), (b.low, Word(a.bits, 0, a.high - a.low))]
    for place, bit in enumerate(a.bits):
        row = [formula.all_of([bit, other]) for other in b.bits]
        terms.append((1 << place, Word(row, 0, b.high - b.low)))
    corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
    return _within(formula, terms, 0, min(corners), max(corners))


def divided(formula: SatFormula, a: Word, b: Word) -> tuple[Word, Word]:
    """The quotient, rounded towards zero, and the remainder. A divisor of 0 counts as 1."""
    dividend, divisor = magnitude(formula, a), magnitude(formula, b)
    divisor = either(formula, equal(formula, divisor, fixed(0)), fixed(1), divisor)
    quotient = unknown(formula, (dividend.high // max(divisor.low, 1)).bit_length())
    remainder = unknown(formula, (divisor.high - 1).bit_length())
    whole = linear(formula, [(1, product(formula, quotient, divisor)), (1, remainder)], 0)
    formula.add([equal(formula, whole, dividend)])
    formula.add([-at_most(formula, divisor, remainder)])
    negative = is_negative(formula, a)
    opposite = formula.parity(negative, is_negative(formula, b))
    return negated_if(formula, opposite, quotient), negated_if(formula, negative, remainder)
