"""The constraints and costs that one agent evaluates, each in the form that suits it."""

import math
from collections.abc import Generator, Iterator
from typing import Any, Final, final

import numpy as np

from distcsp.model.evaluator import Compiler
from distcsp.model.intervals import extent
from distcsp.model.symbols import Symbols
from distcsp.model.terms import Term, scope
from distcsp.protocol.local import LocalConstraint, LocalProblem, is_cost

from ..arrays import Array
from ..tabulation import EXACT, Tabulator, check_exact, magnitude
from .formulas import Formula
from .layout import Layout
from .moves import Difference, Pairs
from .rows import Inequalities, Inequality
from .stage import Stage
from .tables import Table, TableBatch
from .terms import inequalities, pattern
from .ties import is_equality
from .weights import Weights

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
        self.least: int | None = 0  # of the soft formulas' sum, if that is known
        self.step = 0  # any two costs differ by a multiple of this
        self._problem = problem
        self._tabulator = Tabulator(problem)
        self._symbols = Symbols()
        self._compiler = Compiler()
        self._formulas: list[Formula] = []
        self._formula_weights = Weights(np.zeros(0))
        self._batches: list[TableBatch | Inequalities] = []
        self._stored: dict[tuple[bool, tuple[int, ...], bytes], Array] = {}
        self._cells = 0
        self._tabulated: dict[tuple[Any, ...], tuple[Array, int]] = {}
        numbers: dict[object, int] = {}
        self._domain_numbers = [numbers.setdefault(each, len(numbers)) for each in layout.domains]

    def build(self) -> Iterator[int]:
        """Like every generator here, it yields the effort spent since it last did."""
        groups: dict[tuple[tuple[int, ...], bool], list[LocalConstraint]] = {}
        for constraint in self._problem.constraints:
            if constraint.term == 1:  # a private source may find that it has nothing to ask
                continue
            places = tuple(sorted([self.layout.place[variable] for variable in constraint.scope]))
            groups.setdefault((places, not is_cost(constraint.term)), []).append(constraint)
            yield 100
        for (places, hard), constraints in groups.items():
            yield from self._add(places, hard, constraints)
        self._stored, self._tabulated = {}, {}
        finite = np.where(self.unary < math.inf, np.abs(self.unary), 0.0)
        heights = [float(cells.max()) for _, cells in self.soft]
        check_exact(2 * (sum(heights) - float(self.layout.minima(-finite).sum())))
        self._note_steps(self.layout.above_minima(self.unary))
        for tables, hard in ((self.hard, True), (self.soft, False)):
            if tables:
                self._batches.append(TableBatch(self.layout, tables, hard))
        if self.rows:
            self._batches.append(Inequalities(self.layout, self.rows))
        self._formula_weights = Weights(np.full(len(self._formulas), math.inf))

    def _add(
        self, places: tuple[int, ...], hard: bool, constraints: list[LocalConstraint]
    ) -> Iterator[int]:
        """Functions with one scope share a table."""
        others: list[LocalConstraint] = []
        for constraint in constraints:
            if not (hard and len(places) > 2 and self._add_rows(constraint)):
                others.append(constraint)
            yield _CALL_EFFORT * len(places)
        shape = [len(self.layout.domains[place]) for place in places]
        room = min(_LARGEST_TABLE, _MOST_CELLS - self._cells)
        if len(places) > _MOST_AXES or (len(places) > 1 and math.prod(shape) > room):
            for constraint in others:
                self._add_formula(constraint, hard)
                yield _CALL_EFFORT * len(places)
        elif others:
            # A person's pairs of meetings, say, are mostly alike, and need to be tabulated once.
            variables = [self._problem.variables[self.layout.variables[p]] for p in places]
            numbers = {variable.name: axis for axis, variable in enumerate(variables)}
            domains = [self._domain_numbers[place] for place in places]
            key = (hard, *domains, *[pattern(constraint.term, numbers) for constraint in others])
            if key not in self._tabulated:
                total = np.zeros(shape)
                for count in self._tabulator.add(total, [v.id for v in variables], others, {}):
                    yield 10 * count
                self._tabulated[key] = (total, 0) if len(places) == 1 else self._table(total, hard)
            cells, least = self._tabulated[key]
            self.constant += least
            if len(places) == 1:
                self.unary[self.layout.span(places[0])] += cells
            elif cells.any():
                (self.hard if hard else self.soft).append((places, cells))

    def _table(self, cells: Array, hard: bool) -> tuple[Array, int]:
        """The cells as `TableBatch` keeps them, and the least cost, which is taken out of them."""
        least = 0
        if hard:
            cells = cells > 0
        else:
            # A hard constraint of its own rules out an undefined cost, so any number will do.
            defined = cells < math.inf
            cells = np.where(defined, cells, cells[defined].max())
            check_exact(magnitude(cells))
            least = int(cells.min())
            cells = cells - least
            self._note_steps(cells)
        stored: Array = self._stored.setdefault((hard, cells.shape, cells.tobytes()), cells)
        self._cells += math.prod(stored.shape) if stored is cells else 0
        return stored, least

    def _note_steps(self, costs: Array) -> None:
        if self.step != 1:
            steps = costs[costs < math.inf].astype(np.int64)
            self.step = math.gcd(self.step, int(np.gcd.reduce(steps)))

    def _add_rows(self, constraint: LocalConstraint) -> bool:
        """False if the constraint is not linear."""
        found = inequalities(self._symbols.term(constraint.term))
        if found is None:
            return False
        variables = [self._problem.variables[variable] for variable in constraint.scope]
        domains = {v.name: self._symbols.domain(v.domain) for v in variables}
        places = {v.name: self.layout.place[v.id] for v in variables}
        rows: list[Inequality] = []
        for terms, limit in found:
            parts: dict[str, list[Term]] = {}
            for term in terms:
                parts.setdefault((*scope(term), variables[0].name)[0], []).append(term)
            kept: dict[int, Array] = {}
            most = 0
            for name, addends in parts.items():
                evaluator = self._compiler.compile(("add", *addends), [name])
                amounts = [evaluator.value([code]) for code in domains[name]]
                least = min(amounts)
                limit -= least
                most += max(amounts) - least
                if most >= EXACT:
                    return False
                if max(amounts) > least:
                    kept[places[name]] = np.array([amount - least for amount in amounts], float)
            if most > limit:
                rows.append(Inequality(list(kept), list(kept.values()), float(limit)))
        self.rows += rows
        return True

    def _add_formula(self, constraint: LocalConstraint, hard: bool) -> None:
        alone = self._problem._replace(constraints=(constraint,))
        term = self._symbols.term(constraint.term if hard else alone.costs[0].term)
        variables = [self._problem.variables[variable] for variable in constraint.scope]
        domains = {v.name: self._symbols.domain(v.domain) for v in variables}
        places = [self.layout.place[v.id] for v in variables]
        evaluator = self._compiler.compile(term, list(domains))
        self._formulas.append(Formula(self.layout, places, domains, term, evaluator, hard))
        if not hard:
            self.step = 1
            limits = extent(term, domains)
            self.least = None if limits is None or self.least is None else self.least + limits[0]

    def find_ties(self, unary: Array) -> Pairs:
        """The pairs of variables that must be equal. `unary` holds all agents' unary costs."""
        layout = self.layout
        pairs: list[tuple[int, int]] = []
        for batch in self._batches:
            if isinstance(batch, TableBatch):
                for number, (places, cells) in enumerate(self.hard if batch.hard else self.soft):
                    if is_equality(cells, [unary[layout.span(place)] for place in places]):
                        batch.weights.ties[number] = True
                        pairs.append((layout.variables[places[0]], layout.variables[places[1]]))
        return tuple(pairs)

    def cost(self, values: Array) -> int:
        """Of an assignment that breaks no hard constraint."""
        total = self.constant + int(self.unary[self.layout.starts + values].sum())
        for batch in self._batches:
            if isinstance(batch, TableBatch) and not batch.hard:
                total += batch.cost(values)
        for formula in self._formulas:
            if not formula.hard:
                value = formula.value(values)
                check_exact(abs(value))
                total += int(value)
        return total

    def begin(self, stage: Stage) -> None:
        for batch in self._batches:
            batch.weights.begin(stage)
        if self._formulas:
            self._formula_weights.begin(stage)

    def losses(self, values: Array, total: Array) -> Generator[int, None, Array]:
        """`total`, plus what each literal would cost and break beside the others' values."""
        for batch in self._batches:
            total = total + batch.losses(values)
            yield batch.effort
        if self._formulas:
            total = total.copy()
            broken = np.zeros(len(self._formulas), bool)
            for number, formula in enumerate(self._formulas):
                amounts = yield from formula.neighbours(values)
                if amounts is None:
                    continue
                if formula.hard:
                    broken[number] = amounts[values[formula.places[0]]]
                    amounts = amounts * self._formula_weights.current[number]
                total[formula.literals] += amounts
                yield _CALL_EFFORT
            self._formula_weights.adapt(broken)
        return total

    def compare(self, best: Array, trial: Array) -> Generator[int, None, Difference]:
        difference = Difference(best, trial)
        if difference.changed.any():
            starts = self.layout.starts
            difference.gains += self.unary[starts + best] - self.unary[starts + trial]
            for batch in self._batches:
                batch.compare(difference)
                yield batch.effort
            yield from self._compare_formulas(difference, False)
        return difference

    def doubts(self, best: Array, trial: Array) -> Generator[int, None, Difference]:
        """What `compare` leaves out: a hard formula is sure to hold only if its changes are linked.

        Most sets of changes keep it anyway, so the leader first asks whether `allows` them.
        """
        difference = Difference(best, trial)
        yield from self._compare_formulas(difference, True)
        return difference

    def _compare_formulas(self, difference: Difference, hard: bool) -> Iterator[int]:
        for formula in self._formulas:
            if formula.hard == hard:
                formula.compare(difference)
                yield _CALL_EFFORT

    def has_doubts(self, best: Array, trial: Array) -> bool:
        return any(f.hard and (best[f.places] != trial[f.places]).any() for f in self._formulas)

    def allows(self, values: Array) -> bool:
        """Whether the hard formulas hold."""
        # Each is asked, because a formula remembers that it refused.
        verdicts = [formula.allows(values) for formula in self._formulas if formula.hard]
        return all(verdicts)
