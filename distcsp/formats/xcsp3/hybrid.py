"""Hybrid tables (Mairy, Deville and Lecoutre's smart tables), whose cells are conditions.

A cell is `*`, a value, a set `{1,4}`, an interval `1..4`, the complement of either (`∁{1,4}`), or
a comparison such as `≠2` or `≥c0+3`, in which c0 is the table's first column.
"""

import re

from distcsp.errors import InputError
from distcsp.formats import functional
from distcsp.formats.xcsp3 import notation
from distcsp.formats.xcsp3.parts import Parts
from distcsp.model.terms import Term, const

_ROW = re.compile(r"\(([^()]*)\)")
_CELL_END = re.compile(r",(?![^{]*\})")
_SIGNS = {"=": "eq", "≠": "ne", "≤": "le", "≥": "ge", "﹤": "lt", "﹥": "gt", "<": "lt", ">": "gt"}
_OPERAND = r"(c[0-9]{1,9}|[+-]?[0-9]+)"
_SUM = re.compile(rf"{_OPERAND}(?:([+-]){_OPERAND})?")


def is_hybrid(parts: Parts, text: str) -> bool:
    """Sets and intervals in tuples need no `type`: they are XCSP3's compressed tuples."""
    return "type" in parts.element.attributes or ("(" in text and ("{" in text or ".." in text))


def some_row_matches(parts: Parts, items: list[Term], text: str) -> Term:
    parts.variables.spend(len(text))
    text = notation.tidy(text)
    if "(" in text and (rest := _ROW.sub("", text).strip()):
        raise InputError(f"expected tuples such as (1,2)(3,4), not {rest[:40]!r}")
    rows = []
    for row in _ROW.findall(text) if "(" in text else text.split():
        cells = [cell.replace(" ", "") for cell in _CELL_END.split(row)]
        if len(cells) != len(items):
            raise InputError(f"the tuple ({row[:40]}) should have {len(items)} values")
        pairs = zip(items, cells, strict=True)
        rows.append(("and", *[_test(parts, items, *pair) for pair in pairs if pair[1] != "*"]))
    return ("or", *rows)


def _test(parts: Parts, items: list[Term], item: Term, cell: str) -> Term:
    operator, collection = ("notin", cell[1:]) if cell.startswith("∁") else ("in", cell)
    if collection.startswith("{") and collection.endswith("}"):
        words = filter(None, collection[1:-1].split(","))
        return functional.compare(operator, item, ("set", *map(_constant, words)))
    if ".." in collection:
        return functional.compare(operator, item, ("interval", *notation.interval(collection)))
    operator, operand = (_SIGNS[cell[0]], cell[1:]) if cell[:1] in _SIGNS else ("eq", cell)
    match = _SUM.fullmatch(operand)
    if match is None or operand in parts.variables.symbols:
        return (operator, item, _constant(operand))
    value = _operand(items, match[1])
    if match[2]:
        value = ("add" if match[2] == "+" else "sub", value, _operand(items, match[3]))
    return (operator, item, value)


def _constant(word: str) -> Term:
    return const(word) if notation.NAME.fullmatch(word) else notation.number(word)


def _operand(items: list[Term], word: str) -> Term:
    if not word.startswith("c"):
        return notation.number(word)
    if int(word[1:]) >= len(items):
        raise InputError(f"the table has no column {word}")
    return items[int(word[1:])]
