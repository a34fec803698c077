"""What the words of an expression stand for.

A bare word is a variable, a symbol of some domain or a number. Where it could be several, what it
is compared with decides: `08` is 8 beside a number, and the symbol "08" beside a symbol.
"""

import re
from collections.abc import Sequence
from itertools import product
from math import prod
from typing import Any

from distcsp.errors import InputError, unknown
from distcsp.formats import domains, yamltree
from distcsp.formats.functional import integer
from distcsp.formats.native.syntax import Tree
from distcsp.formats.source import Source
from distcsp.model import limits
from distcsp.model.problem import Problem
from distcsp.model.terms import OPERATORS, Term, Value, const, parameters

Rows = tuple[tuple[Value | None, ...], ...]

ARRAY = re.compile(r"\[(-?[0-9]{1,18})\.\.(-?[0-9]{1,18})\]")
_TRUTH = {"true": 1, "false": 0}
# What a column of a table holds. "*" means any value, unless the column's variable can be "*".
_NUMBERS, _SYMBOLS, _SYMBOLS_AND_STAR = range(3)


def array_size(name: str) -> int:
    return prod(max(0, int(high) - int(low) + 1) for low, high in ARRAY.findall(name))


def spell_out(name: str, budget: domains.Budget) -> list[str]:
    """q[1..3] stands for q[1], q[2] and q[3]."""
    pieces = ARRAY.split(name)
    spans = [domains.span(int(a), int(b)) for a, b in zip(pieces[1::3], pieces[2::3], strict=True)]
    if (size := array_size(name)) > limits.VARIABLES:
        raise InputError(f"{name} is more than {limits.VARIABLES:,} variables")
    budget.spend(size - 1)
    return [
        pieces[0] + "".join(f"[{i}]{rest}" for i, rest in zip(index, pieces[3::3], strict=True))
        for index in product(*spans)
    ]


class Meaning:
    def __init__(self, source: Source, problem: Problem, budget: domains.Budget) -> None:
        self.source, self.variables, self.budget = source, problem.variables, budget
        self.symbols: dict[str, None] = {}
        self.tables: dict[str, yamltree.Node] = {}
        self._rows: dict[tuple[yamltree.Node, tuple[int, ...], bool], Rows] = {}

    def __contains__(self, word: object) -> bool:
        return word in self.variables or word in self.symbols

    def term(self, tree: Tree, symbolic: bool = False) -> Term:
        operator = tree[0]
        if operator == "word":
            return self._word(tree[1], symbolic)
        if operator == "name":
            return str(tree[1]) if symbolic else self._as_number(tree[1])
        if operator == "text":
            return const(tree[1])
        if operator in ("list", "range", "star"):
            raise InputError(f"a {operator} stands where one value is needed")
        if operator == "notin":
            return ("not", self.term(("in", *tree[1:])))
        if operator == "in" and len(tree) == 3 and tree[2][0] == "range":
            return self.term(("and", ("ge", tree[1], tree[2][1]), ("le", tree[1], tree[2][2])))
        signature, arguments = OPERATORS[operator], list(tree[1:])
        if "*" in signature:  # sum([a, b], c)
            arguments = [x for a in arguments for x in self._items(a if a[0] == "list" else (0, a))]
        elif signature[:-2] in ("I", "V") and [a[0] for a in arguments] != ["list"]:
            arguments = [("list", *arguments)]
        letters = parameters(operator, len(arguments))
        if letters is None:
            raise InputError(f"{operator} cannot take {len(arguments)} arguments")
        compared: list[Tree] = []
        for index, letter in enumerate(letters):
            if letter in "IVL":
                arguments[index] = ("list", *self._list(operator, arguments[index]))
            if letter in "vV":
                compared += arguments[index][1:] if letter == "V" else [arguments[index]]
        symbolic = (symbolic and signature[-1] == "v") or any(map(self._is_symbol, compared))
        parts: list[Any] = [operator]
        columns: list[int] = []
        for letter, argument in zip(letters, arguments, strict=True):
            if letter in "iv":
                parts.append(self.term(argument, symbolic and letter == "v"))
            elif letter in "IV":
                symbols = symbolic and letter == "V"
                parts.append(("list", *[self.term(item, symbols) for item in argument[1:]]))
            elif letter == "L":
                columns = [self._column(item) for item in argument[1:]]
                pairs = zip(argument[1:], columns, strict=True)
                parts.append(("list", *[self.term(item, bool(kind)) for item, kind in pairs]))
            elif letter == "S":
                parts.append(const(self._set(argument, symbolic)))
            elif letter in "RW":
                weighted = letter == "W"
                parts.append(
                    const(self._table(argument, columns + [_NUMBERS] * weighted, weighted))
                )
            else:
                parts.append(const(self._data(argument)))
        return tuple(parts)

    def _word(self, word: str, symbolic: bool) -> Term:
        variable = self.variables.get(word)
        if symbolic and word in self.symbols:
            if variable is not None and isinstance(variable.domain[0], str):
                raise InputError(f"{word} is a variable and a symbol; write `{word}` or '{word}'")
            return const(word)
        number = integer(word)
        if variable is not None and number is None:
            return word if symbolic else self._as_number(word)
        if variable is not None and word.isdigit():
            raise InputError(f"{word} is a variable and a number; write `{word}` or +{word}")
        if symbolic:
            raise unknown("variable or symbol", word, [*self.symbols, *self.variables])
        if number is not None:
            return number
        if word.lower() in _TRUTH:
            return _TRUTH[word.lower()]
        if word in self.symbols:
            return const(word)
        if re.fullmatch(r"-?[0-9]+\.[0-9]+", word):
            raise InputError(f"{word} is not a whole number")
        raise unknown("variable", word, self.variables)

    def _as_number(self, name: str) -> Term:
        """A variable over the symbols true and false can serve as a condition."""
        domain = self.variables[name].domain if name in self.variables else ()
        if not domain or isinstance(domain[0], int):
            return name
        spelled = {str(value).lower(): value for value in domain[:3]}
        if len(domain) == 2 and spelled.keys() == _TRUTH.keys():
            return ("eq", name, const(spelled["true"]))
        odd = next((v for v in domain if not str(v).isdigit()), domain[0])
        raise InputError(
            f"a number is needed, but the values of {name!r} are symbols, like {odd!r}"
        )

    def _is_symbol(self, tree: Tree) -> bool:
        """Whether it can only be a symbol."""
        if tree[0] in ("word", "name"):
            if tree[0] == "word" and integer(tree[1]) is not None:
                return False
            if (variable := self.variables.get(tree[1])) is not None:
                return isinstance(variable.domain[0], str)
            return tree[1] in self.symbols and tree[1].lower() not in _TRUTH
        if tree[0] in ("if", "list"):
            return any(map(self._is_symbol, tree[2 if tree[0] == "if" else 1 :]))
        if tree[0] == "element" and len(tree) > 1:
            return any(map(self._is_symbol, self._list("element", tree[1])))
        return bool(tree[0] == "text")

    def _items(self, listed: Tree) -> list[Tree]:
        items: list[Tree] = []
        for item in listed[1:]:
            if item[0] == "word" and ".." in item[1]:
                items += [("name", name) for name in spell_out(item[1], self.budget)]
            else:
                items.append(item)
        return items

    def _list(self, operator: str, tree: Tree) -> list[Tree]:
        if tree[0] != "list" and not (tree[0] == "word" and ".." in tree[1]):
            raise InputError(f"{operator} needs a list in square brackets")
        return self._items(tree if tree[0] == "list" else ("list", tree))

    def _value(self, tree: Tree, symbolic: bool) -> Value:
        if tree[0] == "text" or (tree[0] == "word" and symbolic and tree[1] in self.symbols):
            return str(tree[1])
        if tree[0] == "word" and not symbolic and (number := integer(tree[1])) is not None:
            return number
        term = self.term(tree, symbolic)
        if isinstance(term, int):
            return term
        if isinstance(term, tuple) and term[0] == "const":
            return str(term[1])
        raise InputError("sets and tables hold constants, not variables or expressions")

    def _set(self, tree: Tree, symbolic: bool) -> tuple[Value, ...]:
        values: list[Value] = []
        for item in tree[1:] if tree[0] == "list" else [tree]:
            if item[0] == "range":
                low, high = self._value(item[1], False), self._value(item[2], False)
                if not isinstance(low, int) or not isinstance(high, int):
                    raise InputError("a range runs between two integers")
                self.budget.spend(len(part := domains.span(low, high)))
                values += part
            else:
                values.append(self._value(item, symbolic))
        return tuple(values)

    def _data(self, tree: Tree) -> object:
        return tuple(map(self._data, tree[1:])) if tree[0] == "list" else self._value(tree, False)

    def _column(self, tree: Tree) -> int:
        if not self._is_symbol(tree):
            return _NUMBERS
        variable = self.variables.get(tree[1]) if tree[0] in ("word", "name") else None
        starred = "*" in self.symbols and variable is not None and "*" in variable.domain
        return _SYMBOLS_AND_STAR if starred else _SYMBOLS

    def _table(self, tree: Tree, columns: list[int], weighted: bool) -> Rows:
        if tree[0] in ("word", "name"):
            return self._node_rows(self._named(tree[1]), columns, weighted)
        if tree[0] != "list":
            raise InputError("a table is a list of rows, or the name of one under `tables`")
        rows = []
        for row in tree[1:]:
            cells = row[1:] if row[0] == "list" else [row]
            _check_width(cells, columns)
            pairs = zip(cells, columns, strict=True)
            rows.append(
                tuple(None if c == ("star",) else self._value(c, bool(k)) for c, k in pairs)
            )
        return tuple(rows)

    def _named(self, name: str) -> yamltree.Node:
        if name not in self.tables:
            raise unknown("table", name, self.tables)
        return self.tables[name]

    def table(self, operator: str, scope: list[str], node: yamltree.Node) -> Term:
        """A constraint whose rows are YAML, or the name of a table."""
        items = self._items(
            ("list", *[("name" if n in self.variables else "word", n) for n in scope])
        )
        if isinstance(node, yamltree.Scalar):
            node = self._named(node.text)
        terms = [item[1] for item in items]
        for name in terms:
            if name not in self.variables:
                raise unknown("variable", str(name), self.variables)
        rows = self._node_rows(node, [self._column(item) for item in items], False)
        return (operator, ("list", *terms), const(rows))

    def _node_rows(self, node: yamltree.Node, columns: list[int], weighted: bool) -> Rows:
        """Every use of a table over the same sorts gets the same rows, which solvers share."""
        key = (node, tuple(columns), weighted)
        if key not in self._rows:
            if not isinstance(node, yamltree.Sequence):
                raise self.source.error("a table is a list of rows", node.line)
            rows = []
            for row in node.items:
                cells = row.items if isinstance(row, yamltree.Sequence) else [row]
                try:
                    _check_width(cells, columns)
                    rows.append(tuple(map(self._cell, cells, columns)))
                except InputError as error:
                    raise self.source.blame(error, row.line) from None
            self._rows[key] = tuple(rows)
        return self._rows[key]

    def _cell(self, node: yamltree.Node, column: int) -> Value | None:
        if not isinstance(node, yamltree.Scalar):
            raise InputError("a row holds values, not lists or mappings")
        if node.text == "*" and column != _SYMBOLS_AND_STAR:
            return None
        if column != _NUMBERS:
            if not node.quoted and node.text not in self.symbols:
                raise unknown("symbol", node.text, self.symbols)
            return node.text
        number = integer(node.text)
        if number is None and (number := _TRUTH.get(node.text.lower())) is None:
            raise InputError(f"{node.text[:40]!r} is not a whole number")
        return number


def _check_width(cells: Sequence[object], columns: list[int]) -> None:
    if len(cells) != len(columns):
        raise InputError(f"a row has {len(cells)} values where {len(columns)} are needed")
