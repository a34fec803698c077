"""Works out a small part of Python from its syntax tree.

There are no loops, attributes or imports, and arithmetic takes only numbers of limited size, so
an evaluation takes time in proportion to the text. Numbers behave as in Python, floats included,
because a comparison such as `0.1 * x < 0.3` must come out as it does in pyDCOP.
"""

import ast
import operator
import textwrap
import warnings
from collections.abc import Callable, Collection
from typing import Any

from distcsp.errors import InputError, unknown
from distcsp.model import limits

Names = dict[str, Any]
Evaluation = Callable[[Names], Any]

_LONGEST_TEXT = 1_000_000
_MOST_BITS = 1024


def _number(value: Any) -> Any:
    if not isinstance(value, int | float):
        raise TypeError(f"arithmetic needs numbers, not {type(value).__name__}")
    if isinstance(value, int) and value.bit_length() > _MOST_BITS:
        raise OverflowError("a number is too large")
    return value


def _power(base: Any, exponent: Any) -> Any:
    whole = isinstance(_number(base), int) and isinstance(_number(exponent), int)
    if whole and (abs(base).bit_length() - 1) * exponent > _MOST_BITS:
        raise OverflowError("a number is too large")
    return base**exponent


def _round(value: Any, digits: Any = None) -> Any:
    if digits is not None and abs(digits) > _MOST_BITS:
        raise OverflowError("too many digits to round to")
    return round(value, digits)


def _plain(value: Any) -> Any:
    """Containers hold no containers but those written inside them, so none can grow by doubling."""
    if isinstance(value, tuple | dict):
        raise TypeError("a list holds a list that is not written out")
    return value


_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
    ast.BitXor: operator.xor,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
}
_UNARY: dict[type, Callable[[Any], Any]] = {
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
}
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda item, items: item in items,
    ast.NotIn: lambda item, items: item not in items,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "all": all,
    "any": any,
    "bool": bool,
    "float": float,
    "int": int,
    "len": len,
    "max": max,
    "min": min,
    "pow": _power,
    "round": _round,
    "set": lambda items: tuple(dict.fromkeys(items)),
    "str": lambda value: str(_plain(value)),
    "sum": lambda items: sum(map(_number, items)),
}
_CONTAINERS = (ast.List, ast.Tuple, ast.Set, ast.Dict)


def parse(text: str) -> list[ast.stmt]:
    """A function's body. A lone expression is returned by it."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"the function is longer than {_LONGEST_TEXT:,} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            body = ast.parse(textwrap.dedent(text).strip()).body
    except (SyntaxError, ValueError) as error:
        raise InputError(f"the function is not valid Python: {error.args[0]}") from None
    except (RecursionError, MemoryError):
        raise InputError("the function is nested too deeply") from None
    if len(body) == 1 and isinstance(body[0], ast.Expr):
        return [ast.Return(body[0].value)]
    return body


class PythonFunction:
    """A body that has been checked. `scope` lists the variables that it reads."""

    def __init__(self, body: list[ast.stmt], variables: Collection[str]) -> None:
        self._variables = variables
        self._assigned: set[str] = set()
        self._read: dict[str, int] = {}
        # Functions with one shape differ only in the names of their variables.
        self._shape: list[object] = []
        self._run = self._block(body, 0)
        self.scope = tuple(self._read)
        self.shape = tuple(self._shape)

    def __call__(self, values: tuple[Any, ...]) -> Any:
        try:
            return self._run(dict(zip(self.scope, values, strict=True)))
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            reason = f"nothing is found for {error}" if isinstance(error, KeyError) else error
            raise InputError(f"the function fails{self.where(values)}: {reason}") from None

    def where(self, values: tuple[Any, ...]) -> str:
        pairs = ", ".join(f"{n} = {v!r}" for n, v in zip(self.scope, values, strict=True))
        return f" for {pairs}" if pairs else ""

    def _block(self, body: list[ast.stmt], depth: int) -> Evaluation:
        """Evaluates to what is returned, or to None if the end is reached."""
        self._shape.append(len(body))
        steps = [self._statement(node, depth + 1) for node in body]

        def run(names: Names) -> Any:
            for step in steps:
                if (result := step(names)) is not None:
                    return result
            return None

        return steps[0] if len(steps) == 1 else run

    def _enter(self, node: ast.AST, depth: int) -> None:
        if depth > limits.NESTING:
            raise InputError(f"the function is nested more than {limits.NESTING} deep")
        self._shape.append(type(node))

    def _statement(self, node: ast.stmt, depth: int) -> Evaluation:
        self._enter(node, depth)
        match node:
            case ast.Return(value) if value is not None:
                return self._expression(value, depth)
            case ast.If(test, body, otherwise):
                holds = self._expression(test, depth)
                yes, no = self._block(body, depth), self._block(otherwise, depth)
                return lambda names: yes(names) if holds(names) else no(names)
            case ast.Assign([ast.Name(name)], value):
                return self._assignment(name, value, depth)
            case ast.AugAssign(ast.Name(name), op, value):
                return self._assignment(name, ast.BinOp(ast.Name(name), op, value), depth)
            case ast.Pass() | ast.Expr(ast.Constant()):
                return lambda names: None
            case ast.Expr():
                raise InputError("a function of several lines needs `return` before its value")
        raise _unsupported(node)

    def _assignment(self, name: str, value: ast.expr, depth: int) -> Evaluation:
        evaluate = self._expression(value, depth)
        if name in self._read:
            raise InputError(f"the function assigns to the variable {name!r}")
        self._assigned.add(name)
        self._shape.append(name)
        return lambda names: names.__setitem__(name, evaluate(names))

    def _expression(self, node: ast.expr, depth: int) -> Evaluation:
        depth += 1
        self._enter(node, depth)
        match node:
            case ast.Constant(value) if isinstance(value, int | float | str):
                self._shape.append((type(value), value))
                return lambda names: value
            case ast.Name(name):
                if name not in self._assigned and name not in self._variables:
                    raise unknown("variable", name, self._variables)
                local = name in self._assigned
                self._shape.append(name if local else self._read.setdefault(name, len(self._read)))
                return operator.itemgetter(name)
            case ast.BinOp():
                return self._arithmetic(node, depth)
            case ast.UnaryOp(op, operand) if type(op) in _UNARY:
                self._shape.append(type(op))
                apply, inner = _UNARY[type(op)], self._expression(operand, depth)
                return lambda names: apply(inner(names))
            case ast.IfExp(test, body, otherwise):
                holds, yes, no = self._each([test, body, otherwise], depth)
                return lambda names: yes(names) if holds(names) else no(names)
            case ast.BoolOp():
                return self._connective(node, depth)
            case ast.Compare(_, ops) if all(type(op) in _COMPARISONS for op in ops):
                return self._comparison(node, depth)
            case ast.Call(ast.Name(name), arguments, []):
                if name not in _FUNCTIONS:
                    raise unknown("function", name, _FUNCTIONS)
                self._shape.append(name)
                function, given = _FUNCTIONS[name], self._each(arguments, depth)
                return lambda names: function(*[argument(names) for argument in given])
            case ast.List(items) | ast.Tuple(items):
                return self._items(items, depth)
            case ast.Set(items):
                members = self._items(items, depth)
                return lambda names: tuple(dict.fromkeys(members(names)))
            case ast.Dict(keys, items) if None not in keys:
                left = self._items([key for key in keys if key is not None], depth)
                right = self._items(items, depth)
                return lambda names: dict(zip(left(names), right(names), strict=True))
            case ast.Subscript(container, index):
                whole, key = self._each([container, index], depth)
                return lambda names: whole(names)[key(names)]
        raise _unsupported(node)

    def _each(self, nodes: list[ast.expr], depth: int) -> list[Evaluation]:
        self._shape.append(len(nodes))
        return [self._expression(node, depth + 1) for node in nodes]

    def _items(self, nodes: list[ast.expr], depth: int) -> Evaluation:
        written = [isinstance(node, _CONTAINERS) for node in nodes]
        items = list(zip(self._each(nodes, depth), written, strict=True))
        return lambda names: tuple(f(names) if nested else _plain(f(names)) for f, nested in items)

    def _arithmetic(self, node: ast.expr, depth: int) -> Evaluation:
        # A long sum leans to the left, and is followed in a loop so that it counts as one level.
        chain: list[ast.BinOp] = []
        while isinstance(node, ast.BinOp):
            if type(node.op) not in _ARITHMETIC:
                raise _unsupported(node)
            chain.append(node)
            node = node.left
        chain.reverse()
        self._shape.append(tuple(type(link.op) for link in chain))
        first, *others = self._each([node, *(link.right for link in chain)], depth)
        steps = list(zip([_ARITHMETIC[type(link.op)] for link in chain], others, strict=True))

        def evaluate(names: Names) -> Any:
            result = _number(first(names))
            for apply, operand in steps:
                result = _number(apply(result, _number(operand(names))))
            return result

        return evaluate

    def _connective(self, node: ast.BoolOp, depth: int) -> Evaluation:
        decisive = isinstance(node.op, ast.Or)
        self._shape.append(decisive)
        operands = self._each(node.values, depth)

        def evaluate(names: Names) -> Any:
            for operand in operands:
                if bool(result := operand(names)) == decisive:
                    break
            return result

        return evaluate

    def _comparison(self, node: ast.Compare, depth: int) -> Evaluation:
        self._shape.append(tuple(map(type, node.ops)))
        first, *others = self._each([node.left, *node.comparators], depth)
        steps = list(zip([_COMPARISONS[type(op)] for op in node.ops], others, strict=True))

        def evaluate(names: Names) -> bool:
            left = first(names)
            for holds, operand in steps:
                if not holds(left, right := operand(names)):
                    return False
                left = right
            return True

        return evaluate


def _unsupported(node: ast.AST) -> InputError:
    try:
        shown = ast.unparse(node).split("\n")[0][:60]
    except RecursionError:
        shown = type(node).__name__
    return InputError(f"{shown!r} is not supported: functions are interpreted, never run as Python")
