"""Linear inequalities: a cardinality encoding, a tree of partial sums, or binary adders."""

import math
from typing import Final

from pysat.card import CardEnc, EncType

from .formula import FALSE, TRUE, Integer, SatFormula, TooLargeError, constant

MOST_PAIRS: Final = 100_000


def total(formula: SatFormula, parts: list[Integer]) -> Integer:
    if _tree(parts)[0] > MOST_PAIRS:
        raise TooLargeError
    if len(parts) <= 1:
        return parts[0] if parts else constant(0)
    a, b = total(formula, parts[: len(parts) // 2]), total(formula, parts[len(parts) // 2 :])
    values = sorted({x + y for x in a.values for y in b.values})
    index = {value: position for position, value in enumerate(values)}
    result = formula.integer(values)
    for i, x in enumerate(a.values):
        for j, y in enumerate(b.values):
            k = index[x + y]
            formula.add([-a.ge[i], -b.ge[j], result.ge[k]])
            formula.add([a.ge[i + 1], b.ge[j + 1], -result.ge[k + 1]])
    return result


def _tree(parts: list[Integer]) -> tuple[int, int, int, int]:
    """Of `total`: the pairs of values that it adds, and its result's size, span and step."""
    if not parts:
        return 0, 1, 0, 0
    if len(parts) == 1:
        values = parts[0].values
        return 0, len(values), values[-1] - values[0], math.gcd(*[v - values[0] for v in values])
    a, b = _tree(parts[: len(parts) // 2]), _tree(parts[len(parts) // 2 :])
    pairs, span, step = a[1] * b[1], a[2] + b[2], math.gcd(a[3], b[3])
    return a[0] + b[0] + pairs, min(pairs, span // max(step, 1) + 1), span, step


def halves(formula: SatFormula, parts: list[Integer]) -> tuple[Integer, Integer] | None:
    """Two integers with the same sum as the parts, unless they would be too large."""
    left, right = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    if _tree(left)[0] + _tree(right)[0] > MOST_PAIRS:
        return None
    return total(formula, left), total(formula, right)


def pair_at_most(
    formula: SatFormula, a: Integer, b: Integer, bound: int, unless: list[int]
) -> None:
    if len(a.values) > len(b.values):
        a, b = b, a
    for index, value in enumerate(a.values):
        limit = b.at_most(bound - value)
        if limit != TRUE:
            formula.add([-a.ge[index], limit, *unless])


def at_most(formula: SatFormula, parts: list[Integer], bound: int, unless: list[int]) -> None:
    slack = bound - sum([part.values[0] for part in parts])
    spans = [part.values[-1] - part.values[0] for part in parts]
    if slack < 0:
        formula.add(unless)
    elif slack >= sum(spans):
        return
    elif len(parts) > 2 and len(set(spans)) == 1 and all(len(p.values) == 2 for p in parts):
        cardinality(formula, [part.ge[1] for part in parts], slack // spans[0], unless)
    elif (pair := halves(formula, parts)) is not None:
        pair_at_most(formula, pair[0], pair[1], bound, unless)
    else:
        _binary_at_most(formula, parts, slack, unless)


def cardinality(formula: SatFormula, literals: list[int], bound: int, unless: list[int]) -> None:
    """At most `bound` of the literals are true."""
    count = len(literals)
    if bound >= count:
        return
    if bound == 0:
        for literal in literals:
            formula.add([-literal, *unless])
    elif bound == 1 and count <= 6:
        for i in range(count):
            for j in range(i):
                formula.add([-literals[i], -literals[j], *unless])
    else:
        narrow = min(bound, count - bound) <= 8
        encoding = EncType.seqcounter if narrow else EncType.kmtotalizer
        # The library is given literals of its own, since it may assume that they are distinct.
        made = CardEnc.atmost(list(range(1, count + 1)), bound, count, encoding=encoding)
        ours = [0, *literals, *[formula.fresh() for _ in range(count, made.nv)]]
        for clause in made.clauses:
            formula.add([*[ours[n] if n > 0 else -ours[-n] for n in clause], *unless])


def _binary_at_most(
    formula: SatFormula, parts: list[Integer], slack: int, unless: list[int]
) -> None:
    """Adds the bits of each part's excess over its least value, column by column (Warners)."""
    columns: dict[int, list[int]] = {}
    for part in parts:
        excess = [value - part.values[0] for value in part.values]
        formula.add([part.at_most(part.values[0] + slack), *unless])
        for place in range(excess[-1].bit_length()):
            bit = formula.any_of([part.eq[i] for i, e in enumerate(excess) if e >> place & 1])
            if bit != FALSE:
                columns.setdefault(place, []).append(bit)
    digits: list[int] = []
    while columns or len(digits) < slack.bit_length():
        column = columns.pop(len(digits), [FALSE])
        index = 0
        while index + 1 < len(column):
            a, b = column[index], column[index + 1]
            c = column[index + 2] if index + 2 < len(column) else FALSE
            index = min(index + 3, len(column))
            column.append(formula.parity(formula.parity(a, b), c))
            carry = formula.fresh()
            for p, q in ((a, b), (a, c), (b, c)):
                formula.add([-p, -q, carry])
                formula.add([p, q, -carry])
            columns.setdefault(len(digits) + 1, []).append(carry)
        digits.append(column[-1])
    # The sum exceeds the slack if it has a 1 where that has a 0, and all of its higher 1s.
    ones: list[int] = []
    for place in range(len(digits) - 1, -1, -1):
        if slack >> place & 1:
            ones.append(-digits[place])
        else:
            formula.add([-digits[place], *ones, *unless])
