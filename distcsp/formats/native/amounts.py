"""Costs and objectives with fractions, as terms in units of 10 ** -decimals."""

import re

from distcsp.errors import InputError
from distcsp.formats.native.meaning import Meaning
from distcsp.formats.native.syntax import Tree
from distcsp.model.terms import Term

_NUMBER = re.compile(r"([+-]?[0-9]{1,30})(?:\.([0-9]{1,30}))?")


def number(text: str, decimals: int) -> int | None:
    """None if the text is no number."""
    if (found := _digits(text)) is None:
        return None
    digits, places = found
    if places > decimals:
        raise InputError(f"{text} has more decimal places than `decimals` allows")
    return int(digits * 10 ** (decimals - places))


def spelled(units: int, decimals: int) -> str:
    """Of a number from 0 up."""
    whole, fraction = divmod(units, 10**decimals)
    return f"{whole}.{fraction:0{decimals}d}".rstrip("0").rstrip(".")


def amount(tree: Tree, decimals: int, meaning: Meaning) -> Term:
    """A fraction may stand as a term of a sum, as a factor, or as a branch of `if`."""
    operator, *operands = tree
    if not _has_fraction(tree):
        term, factor = meaning.term(tree), 10**decimals
        if isinstance(term, int):
            return int(factor * term)
        return ("mul", factor, term) if decimals else term
    if operator == "word" and (units := number(tree[1], decimals)) is not None:
        return units
    if operator in ("add", "sub", "neg", "abs", "min", "max"):
        return (operator, *[amount(operand, decimals, meaning) for operand in operands])
    if operator == "if" and len(operands) == 3:
        branches = [amount(operand, decimals, meaning) for operand in operands[1:]]
        return ("if", meaning.term(operands[0]), *branches)
    if operator == "mul":
        first = next(operand for operand in operands if _has_fraction(operand))
        operands.remove(first)
        rest = operands[0] if len(operands) == 1 else ("mul", *operands)
        if first[0] != "word":
            return ("mul", amount(first, decimals, meaning), meaning.term(rest))
        digits, places = _digits(first[1]) or (0, 0)
        number(first[1], decimals)
        scaled = amount(rest, decimals - places, meaning)
        return scaled if digits == 1 else ("mul", digits, scaled)
    return meaning.term(tree)  # which refuses the fraction, unless it is a symbol


def _digits(text: str) -> tuple[int, int] | None:
    """1.250 gives (125, 2)."""
    match = _NUMBER.fullmatch(text)
    if match is None:
        return None
    fraction = (match[2] or "").rstrip("0")
    return int(match[1] + fraction), len(fraction)


def _has_fraction(tree: Tree) -> bool:
    if tree[0] == "word":
        return "." in tree[1] and _digits(tree[1]) is not None
    arithmetic = ("add", "sub", "neg", "abs", "min", "max", "mul", "if")
    return tree[0] in arithmetic and any(map(_has_fraction, tree[1:]))
