"""What a message may claim, so that a refutation can be checked without pooling constraints."""

from collections.abc import Sequence
from typing import NamedTuple

from distcsp.model.terms import Term, Value


class NogoodClaim(NamedTuple):
    """In every solution, one of these variables takes a value in its set.

    A set is an integer, whose bit i stands for the value at position i of the domain.
    """

    allowed: tuple[tuple[int, int], ...]  # (variable, set)


class ConstraintClaim(NamedTuple):
    """The sender holds this constraint."""

    term: Term
    scope: tuple[int, ...]


class VariableClaim(NamedTuple):
    """A variable has this name and domain. It must come before any constraint on the variable."""

    id: int
    name: str
    domain: Sequence[Value]  # a range or a tuple


Claim = NogoodClaim | ConstraintClaim | VariableClaim
