"""Reads the parts of one constraint: its lists, matrices, conditions and attributes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from distcsp.errors import InputError
from distcsp.formats import functional
from distcsp.formats.xcsp3 import notation
from distcsp.formats.xcsp3.variables import Variables
from distcsp.formats.xmltree import XmlElement
from distcsp.model.terms import COMPARISONS, Term, Value

_CONDITION = re.compile(r"\((\w+),(.+)\)")
_INTERVAL = re.compile(r"([%+-]?[0-9]+)\.\.([%+-]?[0-9]+)")
_PARAMETER = re.compile(r"%([0-9]{1,9}|\.\.\.)")


class Condition(NamedTuple):
    operator: str
    operand: Any  # a term, or for `in` and `notin` a set or an interval

    def on(self, term: Term) -> Term:
        return functional.compare(self.operator, term, self.operand)


def parameters(template: XmlElement) -> tuple[int, bool]:
    """How many arguments a template takes by number, and whether it takes the rest with `%...`."""
    found = set(_PARAMETER.findall(" ".join([template.text, template.get("reifiedby")])))
    count = max((int(number) + 1 for number in found - {"..."}), default=0)
    inner = [(count, "..." in found), *map(parameters, template.children)]
    return max(count for count, _ in inner), any(rest for _, rest in inner)


@dataclass
class Parts:
    """A constraint's element. If it is a template, `bindings` says what `%0` and `%...` are.

    Where a method takes a tag, the element's own text stands for a missing <list>.
    """

    variables: Variables
    # `once(function, *texts)` gives the same object all through a file, which solvers index once.
    once: Callable[..., Any]
    element: XmlElement
    bindings: dict[str, list[Term]] = field(default_factory=dict)

    def has(self, tag: str) -> bool:
        return self.element.find(tag) is not None

    def child(self, tag: str) -> XmlElement:
        child = self.element.find(tag)
        if child is not None:
            return child
        if tag in ("list", "function") and not self.element.children:
            return self.element
        raise InputError(f"<{tag}> is missing")

    def one_of(self, *tags: str) -> str:
        """Which of the alternatives is given; the first, if none is."""
        given = [tag for tag in tags if self.has(tag)]
        if len(given) > 1:
            raise InputError(f"<{given[0]}> and <{given[1]}> cannot go together")
        return given[0] if given else tags[0]

    def atom(self, word: str) -> list[Term]:
        terms = self.bindings.get(word)
        if terms is not None:
            self.variables.spend(len(terms))
            return terms
        if "%" not in word:
            return self.variables.meaning(word)
        if "(" in word:
            return [self.expression(word)]
        if interval := _INTERVAL.fullmatch(word):
            low, high = self.single(interval[1]), self.single(interval[2])
            if isinstance(low, int) and isinstance(high, int):
                return [("interval", low, high)]
            raise InputError(f"the bounds of {word} should be integers")
        raise InputError(f"{word[:40]} is not a parameter of any template around it")

    def expression(self, text: str) -> Term:
        return functional.build(self.once(_tree, text) if "%" in text else _tree(text), self.atom)

    def rows(self, tag: str) -> tuple[notation.Row, ...]:
        rows: tuple[notation.Row, ...] = self.once(notation.rows, self.child(tag).text)
        return rows

    def words(self, tag: str) -> list[str]:
        return notation.tidy(self.child(tag).text).split()

    def read(self, text: str) -> list[Term]:
        words = notation.tidy(text).split()
        return self.variables.spread([term for word in words for term in self.atom(word)])

    def items(self, tag: str = "list", count: int | None = None) -> list[Term]:
        items = self.read(self.child(tag).text)
        if count is not None and len(items) != count:
            raise InputError(f"<{tag}> has {len(items)} items, and should have {count}")
        return items

    def item(self, tag: str) -> Term:
        return self.items(tag, 1)[0]

    def constants(self, tag: str) -> tuple[Value, ...]:
        """Empty if the child is missing."""
        values: list[Value] = []
        for item in self.items(tag) if self.has(tag) else ():
            if isinstance(item, str) or (isinstance(item, tuple) and item[0] != "const"):
                raise InputError(f"<{tag}> takes only constants")
            values.append(item if isinstance(item, int) else item[1])
        return tuple(values)

    def lists(self) -> list[list[Term]]:
        """Several <list>, of one length."""
        return _rectangular([self.read(child.text) for child in self.element.findall("list")])

    def matrix(self, tag: str = "matrix") -> list[list[Term]]:
        text = notation.tidy(self.child(tag).text)
        if text.startswith("("):
            rows = notation.tuples(text)
            return _rectangular([[t for word in row for t in self.atom(word)] for row in rows])
        if " " in text or "[" not in text:
            raise InputError(f"<{tag}> should read like x[][] or (a,b)(c,d)")
        names, lengths = self.variables.cells(text)
        if len(lengths) != 2 or not names:
            raise InputError(f"{text} is not a matrix: it should leave two dimensions open")
        cells = [self.atom(name)[0] for name in names]
        return [cells[at : at + lengths[1]] for at in range(0, len(cells), lengths[1])]

    def single(self, word: str) -> Term:
        return functional.single(word, self.atom(word))

    def amounts(self, tag: str, count: int) -> list[Condition]:
        """Values, variables or intervals, each as the condition of being equal to it or in it."""
        terms = [term for word in self.words(tag) for term in self.atom(word)]
        found = [Condition("in" if functional.is_set(term) else "eq", term) for term in terms]
        if len(found) != count:
            raise InputError(f"<{tag}> has {len(found)} items, and should have {count}")
        return found

    def condition(self, text: str | None = None) -> Condition:
        text = notation.tidy(self.child("condition").text if text is None else text)
        match = _CONDITION.fullmatch(text)
        if match is None:
            raise InputError(f"a condition should read like (le,10), not {text[:40]!r}")
        operator, operand = match[1].lower(), match[2]
        if operator in COMPARISONS:
            return Condition(operator, self.single(operand))
        if operator not in ("in", "notin"):
            raise InputError(f"the operator {match[1][:40]!r} is not supported in a condition")
        if operand.startswith("{") and operand.endswith("}"):
            return Condition(operator, ("set", *self.read(operand[1:-1].replace(",", " "))))
        if functional.is_set(members := self.single(operand)):
            return Condition(operator, members)
        raise InputError(f"{operator} needs an interval or a set, not {operand[:40]!r}")

    def operator(self) -> str:
        word = self.child("operator").text.strip().lower()
        if word not in COMPARISONS[:4]:
            raise InputError(f"the operator is lt, le, gt or ge, not {word[:40]!r}")
        return word


def choice(element: XmlElement, attribute: str, options: Sequence[str]) -> str:
    """In lower case. The first option is the default."""
    word = element.get(attribute, options[0]).lower()
    if word not in options:
        raise InputError(f"{attribute}={element.get(attribute)[:40]!r} is not supported")
    return word


def flag(element: XmlElement, attribute: str, default: bool = False) -> bool:
    options = ("true", "false", "1", "0") if default else ("false", "true", "1", "0")
    return choice(element, attribute, options) in ("true", "1")


def first_index(element: XmlElement, attribute: str = "startindex") -> int:
    return notation.number(element.get(attribute, "0"))


def _tree(text: str) -> functional.Tree:
    return functional.read(notation.tidy(text))


def _rectangular(rows: list[list[Term]]) -> list[list[Term]]:
    for row in rows:
        if len(row) != len(rows[0]):
            raise InputError(
                f"lists of {len(rows[0])} and {len(row)} items should be of one length"
            )
    return rows
