"""Functions with too many tuples for a table: sums are taken apart, and integers become terms."""

import ast
from collections.abc import Container
from itertools import pairwise

from distcsp.model.terms import Term

_OPERATORS: dict[type, str] = {
    ast.Mult: "mul",
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
    ast.And: "and",
    ast.Or: "or",
}


class NoTermError(Exception):
    """No term means exactly what this Python does."""


def addends(node: ast.expr) -> list[ast.expr]:
    """Expressions that add up to this one."""
    found: list[ast.expr] = []
    waiting = [(node, False)]
    while waiting:
        part, negated = waiting.pop()
        match part:
            case ast.BinOp(left, ast.Add() | ast.Sub() as op, right):
                waiting += [(right, negated != isinstance(op, ast.Sub)), (left, negated)]
            case ast.Call(ast.Name("sum"), [ast.List(items) | ast.Tuple(items)]) if items:
                waiting += [(item, negated) for item in reversed(items)]
            case _:
                found.append(ast.UnaryOp(ast.USub(), part) if negated else part)
    return found


def split(node: ast.expr, integers: Container[str], forbidding: float) -> tuple[Term | None, Term]:
    """The condition under which the cost is finite, if it needs one, and that cost."""
    if isinstance(node, ast.IfExp):
        if _infinity(node.orelse) == forbidding:
            return _condition(node.test, integers), _term(node.body, integers)
        if _infinity(node.body) == forbidding:
            return ("not", _condition(node.test, integers)), _term(node.orelse, integers)
    return None, _term(node, integers)


def _infinity(node: ast.expr) -> float | None:
    match node:
        case ast.Call(ast.Name("float"), [ast.Constant("inf" | "-inf" as word)]):
            return float(word)
        case ast.UnaryOp(ast.USub(), operand) if (value := _infinity(operand)) is not None:
            return -value
    return None


def _condition(node: ast.expr, integers: Container[str]) -> Term:
    """Python's `and` and `or` give an operand, so they are translated only where truth counts."""
    if isinstance(node, ast.BoolOp):
        return (_OPERATORS[type(node.op)], *[_condition(item, integers) for item in node.values])
    return _term(node, integers)


def _term(node: ast.expr, integers: Container[str]) -> Term:
    if len(parts := addends(node)) > 1 or parts[0] is not node:
        return ("add", *[_term(part, integers) for part in parts])
    match node:
        case ast.Constant(int(value)):
            return int(value)
        case ast.Name(name) if name in integers:
            return name
        case ast.UnaryOp(ast.USub(), operand):
            return ("neg", _term(operand, integers))
        case ast.UnaryOp(ast.Not(), operand):
            return ("not", _condition(operand, integers))
        case ast.BinOp(left, ast.Mult(), right):
            return ("mul", _term(left, integers), _term(right, integers))
        case ast.BinOp(left, ast.Pow(), ast.Constant(int(exponent))) if exponent <= 64:
            return ("pow", _term(left, integers), int(exponent))
        case ast.IfExp(test, yes, no):
            return ("if", _condition(test, integers), _term(yes, integers), _term(no, integers))
        case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
            pairs = pairwise(_term(item, integers) for item in (left, *others))
            links = [(_OPERATORS[type(op)], *pair) for op, pair in zip(ops, pairs, strict=True)]
            return links[0] if len(links) == 1 else ("and", *links)
        case ast.Call(ast.Name("abs"), [operand]):
            return ("abs", _term(operand, integers))
        case ast.Call(ast.Name("min" | "max" as name), [ast.List([_, *_] as items)] | items):
            return (name, *[_term(item, integers) for item in items])
    raise NoTermError
