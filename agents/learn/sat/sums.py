"""Linear inequalities, by a cardinality encoding or a tree of partial sums."""

import math
from collections.abc import Iterator
from typing import Final

from pysat.card import CardEnc, EncType

from distcsp.caches import forgetful_cache
from distcsp.model.terms import Term

from .formula import TRUE, Integer, SatFormula, TooLargeError, constant
from .signals import off_main_thread

MOST_PAIRS: Final = 100_000
MOST_COUNTED: Final = 2000  # literals in one call of the library, which cannot pause


def summands(term: Term, factor: int, parts: list[tuple[int, Term]]) -> int:
    """Appends multiples of terms that add up to factor * term, but for the constant returned."""
    if isinstance(term, int):
        return factor * term
    if isinstance(term, tuple):
        operator: str = term[0]
        if operator in ("add", "sub", "neg"):
            offset = 0
            for index in range(1, len(term)):
                minus = operator == "neg" or (operator == "sub" and index == 2)
                offset += summands(term[index], -factor if minus else factor, parts)
            return offset
        if operator == "mul":
            others = [operand for operand in term[1:] if not isinstance(operand, int)]
            if len(others) <= 1:
                for operand in term[1:]:
                    factor *= operand if isinstance(operand, int) else 1
                return summands(others[0] if others else 1, factor, parts)
    parts.append((factor, term))
    return 0


def total(formula: SatFormula, parts: list[Integer]) -> Integer:
    if len(parts) > MOST_COUNTED or _tree(parts)[0] > MOST_PAIRS:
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


def has_halves(parts: list[Integer]) -> bool:
    left, right = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    return len(parts) <= MOST_COUNTED and _tree(left)[0] + _tree(right)[0] <= MOST_PAIRS


def halves(formula: SatFormula, parts: list[Integer]) -> tuple[Integer, Integer]:
    """Two integers with the same sum as the parts."""
    if not has_halves(parts):
        raise TooLargeError
    left, right = parts[: len(parts) // 2], parts[len(parts) // 2 :]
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
    else:
        a, b = halves(formula, parts)
        pair_at_most(formula, a, b, bound, unless)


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
    elif bound == 1:
        formula.defer(_at_most_one(formula, literals, unless))
    elif bound == count - 1:
        formula.add([*[-literal for literal in literals], *unless])
    elif count > MOST_COUNTED:
        raise TooLargeError
    else:
        top, clauses = _counter(count, bound)
        ours = [0, *literals, *[formula.fresh() for _ in range(count, top)]]
        for clause in clauses:
            formula.add([*[ours[n] if n > 0 else -ours[-n] for n in clause], *unless])


def _at_most_one(formula: SatFormula, literals: list[int], unless: list[int]) -> Iterator[None]:
    """Sinz's sequential counter."""
    seen = literals[0]
    for index in range(1, len(literals)):
        formula.add([-seen, -literals[index], *unless])
        if index + 1 < len(literals):
            earlier, seen = seen, formula.fresh()
            formula.add([-earlier, seen])
            formula.add([-literals[index], seen])
        if index % 256 == 0:
            yield


@forgetful_cache(32)
def _counter(count: int, bound: int) -> tuple[int, list[list[int]]]:
    """The last literal and the clauses that let at most `bound` of literals 1 to `count` hold."""
    encoding = EncType.seqcounter if min(bound, count - bound) <= 8 else EncType.kmtotalizer
    literals = list(range(1, count + 1))
    made = off_main_thread(lambda: CardEnc.atmost(literals, bound, count, encoding=encoding))
    return made.nv, made.clauses
