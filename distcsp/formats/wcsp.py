"""toulbar2's .wcsp: cost tables as numbers between blanks. Variable 0 is x0."""

import dataclasses
import math
import re
from itertools import islice

from distcsp.errors import InputError
from distcsp.formats import domains
from distcsp.formats.cost_table import CostTable, Row
from distcsp.formats.source import Source
from distcsp.model import limits
from distcsp.model.problem import Problem
from distcsp.progress import check_time

_NUMBER = re.compile(r"[+-]?[0-9]{1,30}")
_WORDS_PER_CHECK = 30_000


def parse(source: Source) -> Problem:
    if "#" in source.text:
        source = dataclasses.replace(source, text=re.sub(r"(?m)^[ \t]*#.*", "", source.text))
    reader = _WcspReader(source.text.split())
    try:
        return reader.read()
    except InputError as error:
        last = next(islice(re.finditer(r"\S+", source.text), reader.position - 1, None))
        raise source.blame(error, source.line_at(last.start())) from None


class _WcspReader:
    def __init__(self, words: list[str]) -> None:
        self.words = words
        self.position = 1  # an error is reported at the word before this one
        self.problem = Problem(words[0])
        self.sizes: list[int] = []
        self.top = 0
        # By the domains' sizes, the default cost and the words of the tuples.
        self.tables: dict[tuple[tuple[int, ...], int, str], CostTable] = {}
        self.shared: list[tuple[int, int, int, int]] = []  # arity, default, position, tuples

    def read(self) -> Problem:
        count = self._number("the number of variables", 1, limits.VARIABLES)
        self._number("the largest domain size")
        functions = self._number("the number of cost functions", 0, limits.CONSTRAINTS)
        self.top = self._number("the upper bound", 0)
        for index in range(count):
            check_time()
            size = self._number("a domain size")
            if size < 0:
                raise InputError("interval domains, which have a negative size, are not supported")
            self.sizes.append(size)
            domains.declare(self.problem, f"x{index}", domains.span(0, size - 1), None)
        highest = sum(self._function() for _ in range(functions))
        if self.position < len(self.words):
            self.position += 1
            raise InputError(f"the file goes on after the {functions:,} functions that it promises")
        if not self.problem.costs:
            self.problem.minimise(0)
        objective = self.problem.objective
        # This constraint joins every variable, so it is left out unless a total can break it.
        if objective is not None and highest >= self.top:
            self.problem.add(("lt", objective.term, self.top), name="upper bound")
        self.problem.optimised_by_default = True
        return self.problem

    def _number(self, what: str, low: float = -math.inf, high: float = math.inf) -> int:
        if self.position >= len(self.words):
            raise InputError(f"the file ends where {what} should be")
        word = self.words[self.position]
        self.position += 1
        if not _NUMBER.fullmatch(word):
            raise InputError(f"{what} should be a whole number, not {word[:40]!r}")
        if not low <= int(word) <= high:
            allowed = f"{low} or more" if high == math.inf else f"from {low} to {high:,}"
            raise InputError(f"{what} should be {allowed}, not {word}")
        return int(word)

    def _function(self) -> int:
        """Adds the next cost function, and returns its highest cost that does not forbid."""
        check_time()
        arity = self._number("an arity")
        last = len(self.sizes) - 1
        scope = [self._number("a variable's index", 0, last) for _ in range(abs(arity))]
        sizes = tuple(self.sizes[index] for index in scope)
        default = self._number("a default cost", -1)
        if default == -1:
            keyword = " ".join(self.words[self.position : self.position + 1])[:40]
            raise InputError(f"the global cost function {keyword!r} is not supported")
        count = self._number("a number of tuples")
        if count >= 0:
            start = self.position
            table = self._table(sizes, default, count)
        else:
            if -count > len(self.shared):
                raise InputError(f"no shared table {-count} has been declared")
            if self.shared[-count - 1][:2] != (len(scope), default):
                raise InputError(f"the shared table {-count} has another arity or default cost")
            resume, (start, count) = self.position, self.shared[-count - 1][2:]
            self.position = start
            table = self._table(sizes, default, count)
            self.position = resume
        if arity < 0:
            self.shared.append((-arity, default, start, count))
        hard, cost = table.apply([f"x{index}" for index in scope])
        if hard is not None:
            self.problem.add(hard)
        if cost != 0:
            self.problem.add_cost(cost)
        return table.highest

    def _table(self, sizes: tuple[int, ...], default: int, count: int) -> CostTable:
        end = self.position + count * (len(sizes) + 1)
        if end > len(self.words):
            raise InputError(f"the file ends before the {count:,} tuples that are promised here")
        key = (sizes, default, " ".join(self.words[self.position : end]))
        if key not in self.tables:
            costs = self._tuples_at_once(sizes, end) or self._tuples_in_turn(sizes, count)
            usual = default if default < self.top else None
            if len(costs) == math.prod(sizes):
                usual = 0  # no tuple has the default, so it must not count as the highest cost
            self.tables[key] = CostTable(costs, usual)
        self.position = end
        return self.tables[key]

    def _tuples_at_once(self, sizes: tuple[int, ...], end: int) -> dict[Row, int | None] | None:
        """The quick way. It gives None for anything irregular, which is then read in turn."""
        width, top = len(sizes) + 1, self.top
        step = width * (_WORDS_PER_CHECK // width + 1)
        costs: dict[Row, int | None] = {}
        for start in range(self.position, end, step):
            check_time()
            words = self.words[start : min(start + step, end)]
            digits = "".join(words)
            if not (digits.isascii() and digits.isdigit()) or max(map(len, words)) > 30:
                return None
            *columns, prices = (list(map(int, words[i::width])) for i in range(width))
            if any(max(column) >= size for column, size in zip(columns, sizes, strict=True)):
                return None
            finite = [price if price < top else None for price in prices]
            costs.update(zip(zip(*columns, strict=True), finite, strict=False))
        return costs if len(costs) * width == end - self.position else None

    def _tuples_in_turn(self, sizes: tuple[int, ...], count: int) -> dict[Row, int | None]:
        costs: dict[Row, int | None] = {}
        for _ in range(count):
            check_time()
            row = tuple(self._number("a value's index", 0, size - 1) for size in sizes)
            price = self._number("a cost", 0)
            cost = price if price < self.top else None
            if costs.setdefault(row, cost) != cost:
                raise InputError(f"the tuple {' '.join(map(str, row))!r} is given two costs")
        return costs
