"""The functional syntax of XCSP 2.1 and XCSP3, such as `eq(add(x,y),3)`.

`read` finds the syntax tree once. `build` makes a term of it, and may be called again for each
use of a template: its `atom` says what every name or parameter stands for.

    build(read("lt(X,add(Y,1))"), {"X": "a", "Y": 4}.__getitem__) == ("lt", "a", ("add", 4, 1))
"""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from distcsp.errors import InputError
from distcsp.model import limits
from distcsp.model.terms import Term

Tree = int | str | tuple[Any, ...]  # a number, a name, or (operator, argument, ...)
Atom = Callable[[str], Term | list[Term]]  # a list stands for several arguments

_TOKEN = re.compile(r"[(),]|[^\s(),]+")
_INTEGER = re.compile(r"[+-]?[0-9]+")
_MANY = 1 << 62
# The fewest and the most arguments.
_ARITY = {
    **dict.fromkeys(("neg", "abs", "sqr", "not"), (1, 1)),
    **dict.fromkeys(("sub", "div", "mod", "pow", "dist", "imp", "in", "notin"), (2, 2)),
    **dict.fromkeys(("add", "mul", "min", "max", "and", "or", "xor"), (1, _MANY)),
    **dict.fromkeys(("lt", "le", "gt", "ge", "eq", "ne", "iff"), (2, _MANY)),
    "if": (3, 3),
    "set": (0, _MANY),
}
_CHAINED = frozenset(("lt", "le", "gt", "ge", "eq", "iff"))


def integer(word: str) -> int | None:
    """The word's value if it is written as an integer."""
    if not _INTEGER.fullmatch(word):
        return None
    if len(word) > 40 or abs(number := int(word)) > limits.INTEGER:
        raise InputError(f"the integer {word[:40]} is beyond the limit of ±{limits.INTEGER}")
    return number


def read(text: str) -> Tree:
    tokens = _TOKEN.findall(text)
    stack: list[list[Any]] = [[]]
    expecting = True  # an operand, and not a comma or a closing bracket
    for position, token in enumerate(tokens):
        if token == "(" and expecting and position and tokens[position - 1] not in "(,":
            continue
        if token == "," and not expecting and len(stack) > 1:
            expecting = True
        elif token == ")" and len(stack) > 1 and (not expecting or len(stack[-1]) == 1):
            call = tuple(stack.pop())
            stack[-1].append(call)
            expecting = False
        elif token in "(,)" or not expecting:
            before = "".join(tokens[max(0, position - 8) : position])[-40:]
            raise InputError(f"unexpected {token[:40]!r} after {before!r} in an expression")
        elif tokens[position + 1 : position + 2] == ["("]:
            if token.lower() not in _ARITY:
                raise InputError(f"the operator {token[:40]!r} is not supported")
            if len(stack) > limits.NESTING:
                raise InputError(f"an expression is nested more than {limits.NESTING} deep")
            stack.append([token.lower()])
        else:
            number = integer(token)
            stack[-1].append(token if number is None else number)
            expecting = False
    if len(stack) > 1:
        raise InputError(f"the bracket after {stack[-1][0]!r} is not closed")
    if expecting:
        raise InputError("the expression is empty")
    tree: Tree = stack[0][0]
    return tree


def build(tree: Tree, atom: Atom) -> Term:
    if isinstance(tree, int):
        return tree
    if isinstance(tree, str):
        found = atom(tree)
        return single(tree, found) if isinstance(found, list) else found
    operator = tree[0]
    arguments: list[Any] = []
    for child in tree[1:]:
        found = atom(child) if isinstance(child, str) else build(child, atom)
        if isinstance(found, list):
            arguments += found
        else:
            arguments.append(found)
    fewest, most = _ARITY[operator]
    if not fewest <= len(arguments) <= most:
        raise InputError(f"{operator} cannot take {len(arguments)} arguments")
    if operator == "sqr":
        return ("pow", arguments[0], 2)
    if operator == "dist":
        return ("abs", ("sub", *arguments))
    if operator in ("in", "notin"):
        return compare(operator, *arguments)
    if len(arguments) > 2:
        if operator in _CHAINED:
            return ("and", *[(operator, a, b) for a, b in pairwise(arguments)])
        if operator == "ne":
            return ("alldifferent", ("list", *arguments))
    return (operator, *arguments)


def single(word: str, terms: list[Term]) -> Term:
    if len(terms) != 1:
        raise InputError(f"{word[:40]} stands for {len(terms)} values where one is needed")
    return terms[0]


def parse(text: str, atom: Atom = str) -> Term:
    """By default every name is a variable."""
    return build(read(text), atom)


def is_set(term: Term) -> bool:
    """Whether it is ("set", member, ...) or ("interval", low, high), which only readers know."""
    return isinstance(term, tuple) and term[0] in ("set", "interval")


def compare(operator: str, a: Term, b: Any) -> Term:
    """A comparison, or `in` or `notin` of a set, whose members may be any terms."""
    if operator not in ("in", "notin"):
        return (operator, a, b)
    if not is_set(b):
        raise InputError(f"{operator} needs set(...) as its second argument")
    kind, *members = b
    if kind == "interval":
        low, high = members
        if operator == "in":
            return ("and", ("ge", a, low), ("le", a, high))
        return ("or", ("lt", a, low), ("gt", a, high))
    if operator == "notin":  # not the negation of `in`: both are false of an undefined value
        return ("and", *[("ne", a, member) for member in members]) if members else ("eq", a, a)
    values = [m for m in members if isinstance(m, int)]
    values += [m[1] for m in members if isinstance(m, tuple) and m[0] == "const"]
    if len(values) == len(members):
        return ("in", a, ("const", tuple(dict.fromkeys(values))))
    return ("or", *[("eq", a, member) for member in members])
