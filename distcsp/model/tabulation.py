"""Turns a Python function into a table, so that a problem stays data."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

from distcsp.errors import InputError
from distcsp.model import limits
from distcsp.model.expression import Expression
from distcsp.model.functions import cost_table
from distcsp.model.terms import Value, const
from distcsp.model.values import as_decimal, native, shown

Domains = Mapping[str, Sequence[Value]]


def condition(function: Callable[..., Any], names: list[str], domains: Domains) -> Expression:
    """Lists the tuples that the function allows or those that it forbids, whichever are fewer."""
    rows: tuple[list[Any], list[Any]] = ([], [])
    for row, verdict in _calls(function, names, domains).items():
        if not isinstance(verdict := native(verdict), int):
            raise InputError(f"the function gives {shown(verdict)} for {row}, not True or False")
        rows[verdict != 0].append(row)
    allowed = len(rows[1]) <= len(rows[0])
    operator = "table" if allowed else "conflicts"
    return Expression((operator, ("list", *domains), const(tuple(rows[allowed]))))


def cost(function: Callable[..., Any], names: list[str], domains: Domains) -> Expression:
    """The commonest cost is the table's default."""
    costs = _calls(function, names, domains)
    for row, number in costs.items():
        try:
            as_decimal(number)
        except InputError as error:
            raise InputError(f"the function's cost for {row}: {error}") from None
    default = Counter(costs.values()).most_common(1)[0][0]
    others = {row: number for row, number in costs.items() if number != default}
    return cost_table(map(Expression, domains), others, default)


def _calls(function: Callable[..., Any], names: list[str], domains: Domains) -> dict[Any, Any]:
    """The function's result for each tuple of values of the distinct variables."""
    size = 1
    for domain in domains.values():
        size *= len(domain)
        if size > limits.TABULATED:
            raise InputError(
                f"the function would be called more than {limits.TABULATED:,} times; "
                "split it, or write it as an expression"
            )
    places = [list(domains).index(name) for name in names]
    results = {}
    for row in product(*domains.values()):
        try:
            results[row] = function(*[row[place] for place in places])
        except Exception as error:
            raise InputError(f"the function failed for {row}: {error!r}") from error
    return results
