"""Constraints that one agent hands to another, under `disclose=constraints`.

They travel in three fields. A constraint is (id, term, scope). Its term refers to the constants by
position, so that a table which many share is sent once. A variable is (id, name, owner, whether
its domain is a range, the domain).
"""

from collections.abc import Iterable
from typing import Any

from distcsp.protocol.codec import Payloads, lowered
from distcsp.protocol.local import LocalConstraint, LocalVariable, SourcedConstraint

Rows = tuple[Any, ...]


def may_travel(constraint: LocalConstraint) -> bool:
    """What was read from a private source stays with its holder."""
    return not isinstance(constraint, SourcedConstraint)


def to_fields(
    constraints: list[LocalConstraint], variables: Iterable[LocalVariable]
) -> tuple[Rows, Rows, Rows]:
    """The constraints, the constants and the variables of a message."""
    assert all(may_travel(constraint) for constraint in constraints)
    payloads = Payloads()
    rows = tuple([(c.id, payloads.hoisted(c.term), c.scope) for c in constraints])
    return rows, tuple(payloads.items), tuple([_describe(variable) for variable in variables])


def read_constraints(rows: Rows, constants: Rows) -> list[LocalConstraint]:
    return [
        LocalConstraint(number, lowered(term, constants), scope, True)
        for number, term, scope in rows
    ]


def read_variables(rows: Rows) -> list[LocalVariable]:
    return [
        LocalVariable(number, name, range(*values) if is_range else values, owner)
        for number, name, owner, is_range, values in rows
    ]


def _describe(variable: LocalVariable) -> Rows:
    """Messages carry no ranges, so a range goes as its start, stop and step."""
    domain: Any = variable.domain
    is_range = isinstance(domain, range)
    values = (domain.start, domain.stop, domain.step) if is_range else tuple(domain)
    return variable.id, variable.name, variable.owner, is_range, values
