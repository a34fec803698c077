"""Integers that are functions of others. An undefined result is encoded as an arbitrary one."""

from .formula import FALSE, Integer, SatFormula, TooLargeError
from .sums import MOST_PAIRS


def _apply(operator: str, a: int, b: int) -> int:
    if operator == "mul":
        return a * b
    if operator == "pow":
        if abs(a) > 1 and b * a.bit_length() > 4096:
            raise TooLargeError
        return int(a**b) if b >= 0 else 0
    if b == 0:
        return 0
    remainder = abs(a) % abs(b) if a >= 0 else -(abs(a) % abs(b))
    return remainder if operator == "mod" else (a - remainder) // b


def mapped(formula: SatFormula, a: Integer, images: list[int]) -> Integer:
    """The integer that is `images[i]` when `a` has its ith value."""
    sources: dict[int, list[int]] = {}
    for index, image in enumerate(images):
        sources.setdefault(image, []).append(a.eq[index])
    result = formula.integer(sorted(sources))
    for index, value in enumerate(result.values):
        formula.add([-result.eq[index], *sources[value]])
        for source in sources[value]:
            formula.add([-source, result.eq[index]])
    return result


def arithmetic(formula: SatFormula, operator: str, a: Integer, b: Integer) -> Integer:
    """mul, div, mod or pow."""
    if len(b.values) == 1:
        return mapped(formula, a, [_apply(operator, x, b.values[0]) for x in a.values])
    if len(a.values) * len(b.values) > MOST_PAIRS:
        raise TooLargeError
    images = [[_apply(operator, x, y) for y in b.values] for x in a.values]
    result = formula.integer(sorted({image for row in images for image in row}))
    for i, row in enumerate(images):
        for j, image in enumerate(row):
            formula.add([-a.eq[i], -b.eq[j], result.equals(image)])
    return result


def maximum(formula: SatFormula, items: list[Integer]) -> Integer:
    if len(items) * max([item.size for item in items]) > MOST_PAIRS:
        raise TooLargeError
    least = max([item.values[0] for item in items])
    result = formula.integer(sorted({v for item in items for v in item.values if v >= least}))
    for index in range(1, len(result.values)):
        reached = [item.at_least(result.values[index]) for item in items]
        formula.add([-result.ge[index], *reached])
        for literal in reached:
            if literal != FALSE:
                formula.add([-literal, result.ge[index]])
    return result


def selected(formula: SatFormula, conditions: list[int], items: list[Integer]) -> Integer:
    """The item whose condition holds. At most one does."""
    if sum([item.size for item in items]) > MOST_PAIRS:
        raise TooLargeError
    result = formula.integer(sorted({value for item in items for value in item.values}))
    offering: dict[int, list[int]] = {}
    for condition, item in zip(conditions, items, strict=True):
        for index, value in enumerate(item.values):
            equal = result.equals(value)
            formula.add([-condition, -item.eq[index], equal])
            if len(item.values) > 1:
                formula.add([-condition, item.eq[index], -equal])
            offering.setdefault(value, []).append(condition)
    none = -formula.any_of(conditions)
    for index, value in enumerate(result.values):
        formula.add([-result.eq[index], none, *offering[value]])
    return result
