"""The constraints and costs that one agent evaluates, each in the form that suits it.

A linear constraint on more than two variables becomes inequalities. Any other function becomes a
table if that is small enough, and otherwise a formula.
"""

import math
from collections.abc import Generator, Iterator, Mapping
from typing import Any, Final, final

import numpy as np

from distcsp.model.intervals import extent
from distcsp.model.terms import Term
from distcsp.protocol.local import LocalConstraint, LocalProblem, is_cost

from ..arrays import Array
from ..tabulation import CodedFunction, Tabulator, check_exact
from .batch import Batch
from .formulas import Formula
from .inequalities import Inequalities, Inequality, linear_form
from .layout import Layout
from .moves import Changes, Difference
from .tables import Table, TableBatch

_LARGEST_TABLE: Final = 2**18
_MOST_CELLS: Final = 2**25  # of all the tables that an agent stores
_MOST_AXES: Final = 18
_CALL_EFFORT: Final = 5000  # of setting one function up, in array entries


@final
class Functions:
    """The agent's cost is `constant`, plus `unary`, plus the soft tables and formulas."""

    def __init__(self, problem: LocalProblem, layout: Layout) -> None:
        self.layout = layout
        self.constant = 0
        self.unary: Array = np.zeros(layout.length)  # infinite for a value that is ruled out
        self.hard: list[Table] = []
        self.soft: list[Table] = []
        self.rows: list[Inequality] = []
        self.lazy: list[Formula] = []  # the hard formulas
        self.batches: list[Batch] = []  # all but `constant` and `unary`
        self.least_of_formulas = 0.0  # the soft ones add up to no less
        self.divisor = 0  # any two of its costs differ by a multiple of this
        self._problem = problem
        self._tabulator = Tabulator(problem)
        self._cells = 0
        self._by_content: dict[tuple[bool, tuple[int, ...], bytes], Array] = {}
        self._by_pattern: dict[tuple[Any, ...], tuple[Array, int]] = {}
        numbers: dict[object, int] = {}
        self._domain_numbers = [numbers.setdefault(each, len(numbers)) for each in layout.domains]

    def build(self) -> Iterator[int]:
        layout = self.layout
        groups: dict[tuple[tuple[int, ...], bool], list[LocalConstraint]] = {}
        for constraint in self._problem.constraints:
            if constraint.term == 1:  # a private source may find that it has nothing to ask
                continue
            places, hard = [layout.place[v] for v in constraint.scope], not is_cost(constraint.term)
            rows = None
            if hard and len(places) > 2:
                rows = linear_form(
                    self._tabulator, CodedFunction(self._tabulator, constraint), places
                )
            if rows is None:
                groups.setdefault((tuple(sorted(places)), hard), []).append(constraint)
            self.rows += rows or []
            yield _CALL_EFFORT * len(places)
        for (scope, hard), constraints in groups.items():
            yield from self._add(scope, hard, constraints)
        self._by_content, self._by_pattern = {}, {}
        heights = [float(cells.max()) for _, cells in self.soft]
        check_exact(2 * (sum(heights) + layout.magnitude(self.unary)))
        self._note_divisor(layout.above_minima(self.unary))
        for tables, hard in ((self.hard, True), (self.soft, False)):
            if tables:
                self.batches.append(TableBatch(layout, tables, hard))
        if self.rows:
            self.batches.append(Inequalities(layout, self.rows))

    def _add(
        self, places: tuple[int, ...], hard: bool, constraints: list[LocalConstraint]
    ) -> Iterator[int]:
        """Functions with one scope share a table."""
        shape = [len(self.layout.domains[place]) for place in places]
        room = min(_LARGEST_TABLE, _MOST_CELLS - self._cells)
        if len(places) > _MOST_AXES or (len(places) > 1 and math.prod(shape) > room):
            for constraint in constraints:
                self._add_formula(constraint)
                yield _CALL_EFFORT * len(places)
            return
        # A person's pairs of meetings, say, are mostly alike, and need to be tabulated once.
        scope = [self.layout.variables[place] for place in places]
        axes = {self._problem.variables[variable].name: i for i, variable in enumerate(scope)}
        domains = [self._domain_numbers[place] for place in places]
        key = (hard, *domains, *[_pattern(constraint.term, axes) for constraint in constraints])
        if key not in self._by_pattern:
            total = np.zeros(shape)
            for entries in self._tabulator.add(total, scope, constraints, {}):
                yield 10 * entries
            self._by_pattern[key] = (total, 0) if len(places) == 1 else self._store(total, hard)
        cells, least = self._by_pattern[key]
        self.constant += least
        if len(places) == 1:
            self.unary[self.layout.span(places[0])] += cells
        elif cells.any():
            (self.hard if hard else self.soft).append((places, cells))

    def _store(self, cells: Array, hard: bool) -> tuple[Array, int]:
        """The cells as `TableBatch` keeps them, and the least cost, which is taken out of them."""
        least = 0
        if hard:
            cells = cells > 0
        else:
            # A hard constraint of its own rules out an undefined cost, so any number will do.
            least = int(cells.min())
            cells = np.minimum(cells, cells[cells < math.inf].max()) - least
            self._note_divisor(cells)
        stored: Array = self._by_content.setdefault((hard, cells.shape, cells.tobytes()), cells)
        self._cells += math.prod(stored.shape) if stored is cells else 0
        return stored, least

    def _note_divisor(self, costs: Array) -> None:
        if self.divisor != 1:
            whole = costs[costs < math.inf].astype(np.int64)
            self.divisor = math.gcd(self.divisor, int(np.gcd.reduce(whole)))

    def _add_formula(self, constraint: LocalConstraint) -> None:
        function = CodedFunction(self._tabulator, constraint)
        formula = Formula(self.layout, self.layout.places(constraint.scope), function)
        self.batches.append(formula)
        if function.hard:
            self.lazy.append(formula)
        else:
            self.divisor = 1
            limits = extent(function.term, dict(zip(function.names, function.domains, strict=True)))
            self.least_of_formulas += -math.inf if limits is None else limits[0]

    def cost(self, values: Array) -> int:
        """Of an assignment that breaks no hard constraint."""
        total = self.constant + int(self.unary[self.layout.starts + values].sum())
        return total + sum([batch.cost(values) for batch in self.batches if not batch.hard])

    def changes(self, best: Array, trial: Array) -> Generator[int, None, Changes]:
        """What all but the lazy constraints make of the difference between two assignments."""
        difference = Difference(best, trial)
        if difference.changed.any():
            starts = self.layout.starts
            difference.gains += self.unary[starts + best] - self.unary[starts + trial]
            for batch in self.batches:
                if not (batch.hard and isinstance(batch, Formula)):
                    batch.compare(difference)
                    yield len(batch.literals)
        return difference.changes(self.layout.variables)


def _pattern(term: Term, numbers: Mapping[str, int]) -> Any:
    """Equal for terms that differ only in the names of their variables, which it numbers.

    A constant counts by its identity, so the result means nothing once the term is gone.
    """
    if not isinstance(term, tuple):
        return ("variable", numbers[term]) if isinstance(term, str) else term
    if term[0] == "const":
        return "const", id(term[1])
    return (term[0], *[_pattern(part, numbers) for part in term[1:]])
