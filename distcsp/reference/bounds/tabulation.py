"""A problem's terms without symbols, and their values over the domains at the root."""

from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from distcsp.model.costs import addends
from distcsp.model.problem import Problem
from distcsp.model.terms import Term
from distcsp.reference.engine.domain import Domain
from distcsp.reference.posting.network import ConstraintNetwork

# Integers are kept in floats, which have an infinity. Up to here their sums are exact.
LARGEST_EXACT: Final = 1 << 49

_MOST_EVALUATED: Final = 1 << 16
MOST_LISTED: Final = 1 << 20


class UnfitError(Exception):
    """A term, or the whole problem, cannot be put in the form that a bound needs."""


class Tabulation:
    """It must be made and used while the network's store is at its root."""

    def __init__(self, problem: Problem, network: ConstraintNetwork) -> None:
        self.store = network.store
        self.variables = network.flattener.named
        self.costs: list[tuple[Term, int]] = []  # terms that are no sums, and their weights
        self.hard: list[Term] = []  # as the problem has them, but with no conjunction
        self.ceiling: int | None = None  # a constraint keeps the total cost below this
        self.flattener = network.flattener
        self.core = network.coded
        self._tables: dict[object, NDArray[np.float64] | None] = {}
        for term, weight in network.weighted_costs:
            addends(term, weight, self.costs)
        objective = problem.objective
        total: Term | None = None
        if objective is not None and not objective.maximise and len(network.weighted_costs) == 1:
            total = objective.term
        for constraint in problem.constraints:
            if constraint.cost is None:
                self._require(constraint.term, total)

    def _require(self, term: Term, total: Term | None) -> None:
        self.store.spend(5)
        if not isinstance(term, tuple):
            self.hard.append(term)
        elif term[0] == "and":
            for part in term[1:]:
                self._require(part, total)
        elif term[0] == "lt" and isinstance(term[2], int) and term[1] == total:
            self.ceiling = term[2] if self.ceiling is None else min(self.ceiling, term[2])
        else:
            self.hard.append(term)

    def table(self, term: Term, names: tuple[str, ...]) -> NDArray[np.float64]:
        """A core term's values, with an axis for each name and the values that it has left.

        Raises UnfitError if there are too many, or if one is undefined or too large.
        """
        if self.flattener.tuples(names) > MOST_LISTED:
            raise UnfitError
        key = self.flattener.key(term, names)
        if key not in self._tables:
            self._tables[key] = self._whole_table(term, names)
        table = self._tables[key]
        if table is None:
            raise UnfitError
        self.store.spend(50 + (int(table.size) >> 3))
        for axis, var in enumerate(self.flattener.variables(names)):
            if var.size < var.domain.size:
                table = table.take([var.domain.index(value) for value in var.values()], axis)
        return table

    def allowed(self, term: Term, names: tuple[str, ...]) -> NDArray[np.bool_]:
        """As `table`, with whether a condition holds."""
        listed = isinstance(term, tuple) and term[0] in ("table", "conflicts")
        return self.table(term if listed else ("and", term), names).astype(np.bool_)

    def _whole_table(self, term: Term, names: tuple[str, ...]) -> NDArray[np.float64] | None:
        domains = self.flattener.domains(names)
        listed = isinstance(term, tuple) and term[0] in ("lookup", "table", "conflicts")
        if listed and isinstance(term, tuple) and names and term[1][1:] == names:
            table = self._listed(term, domains)
            if table is not None:
                return table
        values = self.flattener.values(term, names, _MOST_EVALUATED)
        if values is None or max(max(values), -min(values)) > LARGEST_EXACT:
            return None
        return np.array(values, np.float64).reshape([domain.size for domain in domains])

    def _listed(self, term: tuple[Any, ...], domains: list[Domain]) -> NDArray[np.float64] | None:
        """Fills in the rows all at once, unless one has a star or a huge number."""
        lookup = term[0] == "lookup"
        default = term[3] if lookup else int(term[0] == "conflicts")
        self.store.spend(len(term[2][1]) * len(domains))
        rows = np.array(term[2][1], np.float64).reshape(-1, len(domains) + int(lookup))
        if not isinstance(default, int) or abs(default) > LARGEST_EXACT:
            return None
        if not (np.abs(rows) <= LARGEST_EXACT).all():  # a star has become NaN
            return None
        inside = np.ones(len(rows), np.bool_)
        places: list[Any] = []
        for axis, domain in enumerate(domains):
            values = np.array(domain.values(), np.float64)
            place = np.minimum(np.searchsorted(values, rows[:, axis]), domain.size - 1)
            inside &= values[place] == rows[:, axis]
            places.append(place)
        table = np.full([domain.size for domain in domains], default, np.float64)
        at = tuple([place[inside] for place in places])
        table[at] = rows[inside, -1] if lookup else 1 - default
        return table
