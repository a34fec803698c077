"""What `improve` reads from the shape of a term. All but `pattern` take core terms without
symbols.
"""

from collections.abc import Mapping
from typing import Any

from distcsp.model.costs import summands
from distcsp.model.decompose import partial
from distcsp.model.terms import Term, scope


def size(term: Term) -> int:
    if not isinstance(term, tuple) or term[0] == "const":
        return 1
    return 1 + sum([size(part) for part in term[1:]])


def pattern(term: Term, numbers: Mapping[str, int]) -> Any:
    """Equal for terms that differ only in the names of their variables, which it numbers.

    A constant counts by its identity, so the result means nothing once the term is gone.
    """
    if not isinstance(term, tuple):
        return ("variable", numbers[term]) if isinstance(term, str) else term
    if term[0] == "const":
        return "const", id(term[1])
    return (term[0], *[pattern(part, numbers) for part in term[1:]])


def has_table(term: Term) -> bool:
    if not isinstance(term, tuple) or term[0] == "const":
        return False
    return term[0] in ("table", "conflicts", "lookup") or any(has_table(t) for t in term[1:])


def inequalities(term: Term) -> list[tuple[list[Term], int]] | None:
    """The condition as (terms, limit) pairs, where each term has one variable at most, or None.

    It holds exactly when each pair's terms add up to no more than its limit.
    """
    if not isinstance(term, tuple) or term[0] not in ("le", "lt", "ge", "gt", "eq", "or"):
        return None
    operator: str = term[0]
    if operator == "or":
        clause: Term = ("ge", ("add", *[("or", part) for part in term[1:]]), 1)
        return inequalities(clause)
    difference: Term = ("sub", term[1], term[2])
    found: list[tuple[list[Term], int]] = []
    for sign in (1, -1) if operator == "eq" else (1,) if operator in ("le", "lt") else (-1,):
        terms, constant = summands(difference, sign)
        if any(len(scope(part)) > 1 or partial(part) for part in terms):
            return None
        found.append((terms, -constant - (operator in ("lt", "gt"))))
    return found
