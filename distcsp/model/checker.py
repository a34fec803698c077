"""The judge of every answer: evaluates constraints as written, slowly and plainly.

It shares no code with the evaluator, the propagators or the encodings, so that one mistake cannot
both produce a wrong answer and approve it.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from distcsp.model.definitions import DEFINITIONS
from distcsp.model.problem import Constraint, Problem
from distcsp.model.terms import OPERATORS, Term, Value


class NoValueError(Exception):
    """The term has no value under this assignment."""


def _quotient(a: int, b: int) -> int:
    if b == 0:
        raise NoValueError
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _power(a: int, b: int) -> int:
    if b < 0:
        raise NoValueError
    return int(a**b)


def _matches(values: Sequence[Value], rows: Sequence[Sequence[Value | None]]) -> bool:
    return tuple(values) in rows or any(
        all(cell is None or cell == value for cell, value in zip(row, values, strict=True))
        for row in rows
        if None in row
    )


def _lookup(values: Sequence[Value], rows: Sequence[tuple[Any, ...]], default: int) -> int:
    return next((row[-1] for row in rows if row[:-1] == tuple(values)), default)


_CONNECTIVES: dict[str, Any] = {
    "not": lambda a: not a,
    "and": lambda *a: all(a),
    "or": lambda *a: any(a),
    "xor": lambda *a: sum(a) % 2 == 1,
    "iff": lambda a, b: a == b,
    "imp": lambda a, b: b or not a,
}

_FUNCTIONS: dict[str, Any] = {
    "list": lambda *a: a,
    "neg": lambda a: -a,
    "abs": abs,
    "add": lambda *a: sum(a),
    "sub": lambda a, b: a - b,
    "mul": lambda *a: math.prod(a),
    "div": _quotient,
    "mod": lambda a, b: a - b * _quotient(a, b),
    "pow": _power,
    "min": lambda *a: min(a),
    "max": lambda *a: max(a),
    "lt": lambda a, b: a < b,
    "le": lambda a, b: a <= b,
    "gt": lambda a, b: a > b,
    "ge": lambda a, b: a >= b,
    "eq": lambda a, b: a == b,
    "ne": lambda a, b: a != b,
    "in": lambda a, values: a in values,
    "lookup": _lookup,
    "alldifferent": lambda values: len(set(values)) == len(values),
    "table": _matches,
    "conflicts": lambda values, rows: not _matches(values, rows),
    **DEFINITIONS,
}


def evaluate(term: Term, assignment: Mapping[str, Value]) -> Any:
    if isinstance(term, int):
        return term
    if isinstance(term, str):
        return assignment[term]
    operator, *arguments = term
    if operator == "const":
        return arguments[0]
    if operator == "if":
        return evaluate(arguments[1 if holds(arguments[0], assignment) else 2], assignment)
    if operator == "element":
        items, index = arguments[0][1:], evaluate(arguments[1], assignment)
        if not 0 <= index < len(items):
            raise NoValueError
        return evaluate(items[index], assignment)
    if operator in _CONNECTIVES:
        return int(_CONNECTIVES[operator](*[holds(a, assignment) for a in arguments]))
    try:
        result = _FUNCTIONS[operator](*[evaluate(a, assignment) for a in arguments])
    except NoValueError:
        if not OPERATORS.get(operator, "").endswith("b"):
            raise
        return 0
    return int(result) if isinstance(result, bool) else result


def holds(term: Term, assignment: Mapping[str, Value]) -> bool:
    try:
        return bool(evaluate(term, assignment))
    except NoValueError:
        return False


def violated(problem: Problem, assignment: Mapping[str, Value]) -> list[Constraint]:
    """The hard constraints that a complete assignment breaks."""
    return [c for c in problem.constraints if c.cost is None and not holds(c.term, assignment)]


def objective_value(problem: Problem, assignment: Mapping[str, Value]) -> int:
    costs = sum(c.cost for c in problem.constraints if c.cost and not holds(c.term, assignment))
    if problem.objective is None:
        return costs
    value: int = evaluate(problem.objective.term, assignment)
    return value - costs if problem.objective.maximise else value + costs


def faults(problem: Problem, assignment: Mapping[str, Value]) -> list[str]:
    """Why the assignment is no solution, a sentence for each reason; empty if it is one."""
    found = [f"{name!r} is no variable" for name in assignment if name not in problem.variables]
    for name, variable in problem.variables.items():
        if name not in assignment:
            found.append(f"{name!r} has no value")
        elif type(assignment[name]) not in (int, str) or assignment[name] not in variable.domain:
            found.append(f"{assignment[name]!r} is not in the domain of {name!r}")
    if found:
        return found
    for constraint in violated(problem, assignment):
        values = ", ".join(f"{name}={assignment[name]}" for name in constraint.scope[:8])
        label = repr(constraint.name) if constraint.name else "a constraint"
        found.append(f"{label} is violated" + (f" by {values}" if values else ""))
    if problem.objective is not None:
        try:
            evaluate(problem.objective.term, assignment)
        except NoValueError:
            found.append("the objective is undefined")
    return found
