"""Turns what Python and numpy programs hand over into the plain values that the model keeps."""

import operator
from collections.abc import Iterable
from itertools import islice
from typing import Any

from distcsp.errors import InputError
from distcsp.model import limits
from distcsp.model.terms import Value


def native(given: Any) -> Any:
    """A numpy scalar or a member of an enumeration as a built-in value. Anything else stays."""
    if type(given) in (int, str, bool, float):
        return given
    if isinstance(given, str):
        return str.__str__(given)  # `str()` gives a member's name
    if isinstance(given, int):
        return int(given)
    if getattr(given, "shape", None) == () and given.dtype.kind in "biufUO":
        return given.item()
    return given


def as_value(value: Any) -> Value:
    value = native(value)
    if isinstance(value, str):
        return value
    try:
        return int(operator.index(value))
    except TypeError:
        raise InputError(f"{shown(value)} is neither an integer nor a symbol") from None


def as_integer(what: str, given: Any) -> int:
    try:
        return int(operator.index(native(given)))
    except TypeError:
        raise InputError(f"{what} is a whole number, not {shown(given)}") from None


def as_decimal(number: Any) -> tuple[int, int]:
    """The number's digits, and how many of them follow the point: 1.25 gives (125, 2)."""
    number = native(number) if "float" not in str(getattr(number, "dtype", "")) else number
    if isinstance(number, int):
        return int(number), 0
    from fractions import Fraction

    try:
        if isinstance(number, str):
            raise TypeError
        if isinstance(number, float) and not number.is_integer():
            exact = Fraction(f"{number:.15g}")  # so 0.1 + 0.2 is 0.3
            if exact != Fraction(f"{number:.13g}"):
                raise InputError(f"{number} has too many decimals to be exact; round it")
        else:
            exact = Fraction(str(number))
    except (TypeError, ValueError):
        raise InputError(f"{shown(number)} is not a finite number") from None
    for places in range(limits.DECIMALS + 1):
        if (exact * 10**places).denominator == 1:
            return int(exact * 10**places), places
    raise InputError(f"{number} has more than {limits.DECIMALS} decimals; round it")


def is_collection(given: Any) -> bool:
    return (
        isinstance(given, Iterable)
        and not isinstance(given, str | bytes)
        and getattr(given, "shape", None) != ()
    )


def listed(what: str, given: Any) -> list[Any]:
    """The items of a collection, without running an endless one until the memory is full."""
    if not is_collection(given):
        kind = "the one string " if isinstance(given, str) else ""
        raise InputError(f"{what} needs a list of values, not {kind}{shown(given)}")
    if hasattr(given, "to_numpy"):  # iterating over a data frame would give its column names
        given = given.to_numpy()
    items = list(islice(given, limits.DOMAIN_SIZE + 1))
    if len(items) > limits.DOMAIN_SIZE:
        raise InputError(f"{what} is given more than {limits.DOMAIN_SIZE:,} values")
    return items


def shown(given: object) -> str:
    text = " ".join(repr(given).split())
    return text if len(text) <= 60 else f"{text[:57]}..."
