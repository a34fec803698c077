"""Declares variables and arrays, and says what a word such as `x[2..4][]` stands for."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import product

from distcsp.errors import InputError, unknown
from distcsp.formats import domains, functional
from distcsp.formats.xcsp3 import notation
from distcsp.model import limits
from distcsp.model.problem import Problem
from distcsp.model.terms import Term, Value

_SIZE = re.compile(r"(?:\[[0-9]{1,18}\])+")
_CELLS = re.compile(r"([^\[\]]+)((?:\[[^\[\]]*\])+)")
_REPEAT = re.compile(r"([+-]?[0-9]+)[xX]([0-9]+)")


class Variables:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.shapes: dict[str, list[int]] = {}
        self.symbols: set[str] = set()
        self._domains: dict[tuple[str, bool], Sequence[Value]] = {}
        self._meanings: dict[str, list[Term]] = {}
        self._cells = 0
        self._spent = 0

    def spend(self, items: int) -> None:
        """Called before the items are made."""
        self._spent += items
        if self._spent > limits.XCSP3_ITEMS:
            raise InputError(f"the file expands to more than {limits.XCSP3_ITEMS:,} items")

    # Declaring

    def domain(self, text: str, symbolic: bool) -> Sequence[Value]:
        known = self._domains.get((text, symbolic))
        if known is None:
            words = notation.tidy(text).split()
            if not words:
                raise InputError("the domain is empty")
            known = self._symbolic(words) if symbolic else self._integers(words)
            self._domains[text, symbolic] = known
        return known

    def _symbolic(self, words: list[str]) -> Sequence[Value]:
        for word in words:
            if not notation.NAME.fullmatch(word):
                raise InputError(f"{word[:40]!r} cannot be a symbol")
        _within_domain_limit(len(words))
        self.symbols.update(words)
        return tuple(dict.fromkeys(words))

    def _integers(self, words: list[str]) -> Sequence[Value]:
        spans = notation.spans(words)
        size = sum(span.stop - span.start for span in spans)
        _within_domain_limit(size)
        if len(spans) == 1:
            return spans[0]
        self.spend(5 * size)  # an integer takes the room of five references
        return tuple([value for span in spans for value in span])

    def claim(self, name: str) -> str:
        if not notation.NAME.fullmatch(name):
            raise InputError(f"{name[:40]!r} cannot be an id" if name else "the id is missing")
        if name in self.shapes or name in self.problem.variables:
            raise InputError(f"{name!r} is declared twice")
        return name

    def declare(self, name: str, domain: Sequence[Value]) -> None:
        domains.declare(self.problem, name, domain, None)
        self._meanings[name] = [name]

    def array(self, name: str, size: str) -> list[str]:
        """The names of a new array's cells, none of which is declared yet."""
        size = notation.tidy(size)
        if not _SIZE.fullmatch(size):
            raise InputError(f"the size should read like [3][4], not {size[:40]!r}")
        shape = [int(length) for length in size[1:-1].split("][")]
        if len(shape) > limits.NESTING:
            raise InputError(f"more than {limits.NESTING} dimensions")
        self._cells += math.prod(max(length, 1) for length in shape)
        if self._cells > limits.VARIABLES:
            raise InputError(f"more than {limits.VARIABLES:,} variables")
        self.shapes[self.claim(name)] = shape
        return list(_names(name, [range(length) for length in shape]))

    # Referring

    def cells(self, word: str) -> tuple[list[str], list[int]]:
        """The cells that a reference covers, and its length in each open dimension."""
        match = _CELLS.fullmatch(word)
        if match is None:
            raise InputError(f"{word[:40]!r} does not refer to an array's cells")
        if match[1] not in self.shapes:
            raise unknown("array", match[1], self.shapes)
        shape, indexes = self.shapes[match[1]], match[2][1:-1].split("][")
        if len(indexes) != len(shape):
            raise InputError(f"{word} needs an index for each of {len(shape)} dimensions")
        spans, lengths = [], []
        for index, length in zip(indexes, shape, strict=True):
            low, high = notation.interval(index) if index else (0, length - 1)
            if low < 0 or high >= length:
                size = "".join(f"[{n}]" for n in shape)
                raise InputError(f"{word} is outside the array, whose size is {size}")
            spans.append(range(low, high + 1))
            if not index or ".." in index:
                lengths.append(high + 1 - low)
        self.spend(5 * math.prod(lengths))
        return list(_names(match[1], spans)), lengths

    def meaning(self, word: str) -> list[Term]:
        """The terms that a word without parameters stands for. The list must not be changed.

        An interval is one ("interval", low, high) and a set is one ("set", member, ...), since
        each is a single argument of a template. `spread` lists their values.
        """
        terms = self._meanings.get(word)
        if terms is None:
            terms = self._meanings[word] = self._resolve(word)
        elif len(terms) > 1:
            self.spend(len(terms))
        return terms

    def read(self, text: str) -> list[Term]:
        """The terms of a list without parameters."""
        terms: list[Term] = []
        for word in text.split():  # the usual case: each word has been seen, and is one term
            known = self._meanings.get(word)
            if known is None or len(known) != 1:
                return [term for w in notation.tidy(text).split() for term in self.meaning(w)]
            terms += known
        return terms

    def spread(self, terms: list[Term]) -> list[Term]:
        """The terms, with each interval replaced by its values."""
        items: list[Term] = []
        for term in terms:
            if isinstance(term, tuple) and term[0] == "interval":
                _within_domain_limit(term[2] - term[1] + 1)
                self.spend(5 * (term[2] - term[1] + 1))
                items += range(term[1], term[2] + 1)
            else:
                items.append(term)
        return items

    def _resolve(self, word: str) -> list[Term]:
        declared = self.problem.variables
        if (value := functional.integer(word)) is not None:
            return [value]
        if word.startswith("{") and word.endswith("}") and word.count("{") == 1:
            return [("set", *self.spread(self.read(word[1:-1].replace(",", " "))))]
        if "(" in word:
            return [functional.parse(word, self.meaning)]
        if "[" in word:
            names, lengths = self.cells(word)
            if not lengths and names[0] not in declared:
                raise InputError(f"{word} is given no domain")
            return [declared[name].name for name in names if name in declared]
        if word in self.symbols:
            return [("const", word)]
        if repeat := _REPEAT.fullmatch(word):
            _within_domain_limit(notation.number(repeat[2]))
            self.spend(int(repeat[2]))
            return [notation.number(repeat[1])] * int(repeat[2])
        if word.startswith("%"):
            raise InputError(f"the parameter {word[:40]} is outside any template")
        if not notation.NAME.fullmatch(word):
            return [("interval", *notation.interval(word))]
        if word.lower() in ("true", "false"):
            return [int(word.lower() == "true")]
        if word in self.shapes:
            raise InputError(f"{word} is an array; write {word}{'[]' * len(self.shapes[word])}")
        raise unknown("variable", word[:80], [*list(declared)[:2000], *sorted(self.symbols)[:200]])

    def values(self, items: Sequence[Term]) -> list[Value] | None:
        """All that the items can take, in order; None if one of them is an expression."""
        distinct: dict[int, Sequence[Value]] = {}
        for item in items:
            if isinstance(item, tuple):
                return None
            domain = (item,) if isinstance(item, int) else self.problem.variables[item].domain
            distinct[id(domain)] = domain
        self.spend(sum(map(len, distinct.values())))
        found = {value for domain in distinct.values() for value in domain}
        return sorted(found, key=lambda value: (isinstance(value, str), value))


def _names(array: str, spans: list[range]) -> Iterator[str]:
    indexes = [[f"[{i}]" for i in span] for span in spans]
    return map("".join, product([array], *indexes))


def _within_domain_limit(size: int) -> None:
    if size > limits.DOMAIN_SIZE:
        raise InputError(f"{size:,} values are more than the limit of {limits.DOMAIN_SIZE:,}")
