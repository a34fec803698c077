"""The judge of every answer: evaluates constraints as written, slowly and plainly.

It shares no code with the evaluator, the propagators or the encodings, so that one mistake cannot
both produce a wrong answer and approve it.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from distcsp.errors import InputError
from distcsp.model import limits
from distcsp.model.definitions import DEFINITIONS
from distcsp.model.problem import Constraint, Problem
from distcsp.model.terms import COMPARISONS, OPERATORS, Term, Value
from distcsp.progress import check_time


class NoValueError(Exception):
    """The term has no value under this assignment."""


class _HugePowerError(InputError):
    def __init__(self) -> None:
        super().__init__(f"a power has more than {limits.POWER_BITS:,} bits; narrow its domains")


def _quotient(a: int, b: int) -> int:
    if b == 0:
        raise NoValueError
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _power(a: int, b: int) -> int:
    if b < 0:
        raise NoValueError
    if abs(a) > 1 and b > limits.POWER_BITS // (abs(a).bit_length() - 1):
        raise _HugePowerError
    check_time()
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
    except _HugePowerError:
        if operator not in COMPARISONS:
            raise
        try:
            result = _FUNCTIONS[operator](_stand_in(("sub", *arguments), assignment, 0), 0)
        except NoValueError:
            return 0
    return int(result) if isinstance(result, bool) else result


def _stand_in(term: Any, assignment: Mapping[str, Value], reach: int) -> int:
    """For a term with one huge power: its value, or one that is on the same side of ±reach."""
    operator, *arguments = term
    known: list[Any] = []
    for argument in arguments:
        try:
            known.append(evaluate(argument, assignment))
        except _HugePowerError:
            known.append(None)
    if operator == "pow" and None not in known:
        if reach.bit_length() > limits.POWER_BITS:
            raise _HugePowerError
        return (reach + 1) * (-1 if known[0] < 0 and known[1] % 2 else 1)
    monotonic = operator in ("add", "sub", "mul", "neg", "abs", "min", "max")
    if known.count(None) != 1 or not (
        monotonic or (operator in ("div", "pow") and known[0] is None)
    ):
        raise _HugePowerError
    at = known.index(None)
    further = (reach + 1) * (1 + sum(abs(number) for number in known if number is not None))
    known[at] = _stand_in(arguments[at], assignment, further)
    if operator == "pow" and known[1] > 2:  # only the exponent's parity can matter
        known[1] = 2 - known[1] % 2 if abs(known[0]) > further else known[1]
    return int(_FUNCTIONS[operator](*known))


def holds(term: Term, assignment: Mapping[str, Value]) -> bool:
    try:
        return bool(evaluate(term, assignment))
    except NoValueError:
        return False


def violated(problem: Problem, assignment: Mapping[str, Value]) -> list[Constraint]:
    """The hard constraints that a complete assignment breaks."""
    found = []
    for constraint in problem.constraints:
        check_time()
        if constraint.cost is None and not holds(constraint.term, assignment):
            found.append(constraint)
    return found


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
