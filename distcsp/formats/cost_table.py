"""A table of costs, split into what is forbidden and what merely costs."""

from collections.abc import Mapping, Sequence

from distcsp.model.terms import Term, Value, const

Row = tuple[Value, ...]


class CostTable:
    """Its rows are made once, so that the constraints that use it share them.

    A cost of None forbids.
    """

    def __init__(self, costs: Mapping[Row, int | None], default: int | None) -> None:
        self._operator = "table" if default is None else "conflicts"
        self._rows = tuple(r for r, c in costs.items() if (c is None) != (default is None))
        self._default = usual = default or 0
        self._costs = tuple((*r, c) for r, c in costs.items() if c is not None and c != usual)
        self.highest = max([usual, *(cost for cost in costs.values() if cost is not None)])

    def apply(self, scope: Sequence[str]) -> tuple[Term | None, Term]:
        """The hard constraint, if any, and the cost."""
        items = ("list", *scope)
        forbids = self._rows or self._operator == "table"
        if not scope:
            allowed = bool(self._rows) == (self._operator == "table")
            return None if allowed else 0, self._costs[0][0] if self._costs else self._default
        return (
            (self._operator, items, const(self._rows)) if forbids else None,
            ("lookup", items, const(self._costs), self._default) if self._costs else self._default,
        )
