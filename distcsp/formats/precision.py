"""Decimal costs as whole numbers of units of 10 ** -decimals."""

from collections.abc import Iterable
from decimal import Decimal

from distcsp.errors import InputError
from distcsp.model import limits
from distcsp.parameters import Parameter

Number = int | float | Decimal

DECIMALS = Parameter("decimals", None, "Decimal places kept of each cost", kind=int, low=0, high=18)

_PLACES = 9
_FEWEST_PLACES = 6
# Solvers add and subtract totals in 64 bits, so a total leaves them some room.
_LARGEST_TOTAL = 2**60


def choose_decimals(costs: Iterable[Number], largest_total: Number) -> int:
    """The fewest decimal places that keep what nine would keep of these costs.

    More are kept if every cost is small, and down to six if a total would not fit.
    """
    distinct = {Decimal(cost) for cost in costs if cost}
    places = _PLACES - min(0, max((cost.adjusted() + 1 for cost in distinct), default=0))
    places = min(places, 2 * _PLACES)
    while places > _FEWEST_PLACES and largest_total > _LARGEST_TOTAL // 10**places:
        places -= 1
    needed = 0
    for cost in distinct:
        whole = round(cost.scaleb(places))
        while whole % 10 ** (places - needed):
            needed += 1
    return needed


def in_units(cost: Number, decimals: int) -> int:
    """The nearest whole number of units."""
    if isinstance(cost, int):
        units: int = cost * 10**decimals
    else:
        units = round(Decimal(cost).scaleb(decimals))
    if abs(units) > limits.INTEGER:
        advice = f" with {decimals} decimals; keep fewer with -p decimals=N" if decimals else ""
        raise InputError(f"the cost {Decimal(cost):.6g} is too large{advice}")
    return units
