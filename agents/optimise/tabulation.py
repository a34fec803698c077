"""An agent's constraints and costs as numpy arrays.

An array holds floats, so that a forbidden combination can cost infinity. Every other entry is a
whole number below `EXACT` in magnitude. Floats add such numbers without rounding for as long as
the sums stay below it too, which `check_exact` is there to ensure.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Final, final

import numpy as np

from distcsp.errors import InputError
from distcsp.model.evaluator import Compiler, Evaluator, UndefinedError
from distcsp.model.symbols import Symbols
from distcsp.model.terms import Term
from distcsp.protocol.local import LocalConstraint, LocalProblem, Outline, is_cost

from .arrays import Array, ArrayEvaluator, NoArrayFormError, Rows

EXACT: Final = 2**53
MOST_CELLS: Final = 2**24  # of one constraint's array, which then takes 128 MiB
_FEW_CELLS: Final = 32  # up to here, numpy's overhead outweighs its speed
_SLICE_CELLS: Final = 2**15


def check_exact(magnitude: float) -> None:
    if magnitude >= EXACT:
        raise InputError(
            "costs reach 2**53, where this algorithm's tables stop being exact; "
            "use smaller costs or fewer decimals"
        )


def magnitude(costs: Array) -> float:
    """The greatest absolute value of a finite entry."""
    if not costs.size:
        return 0.0
    least, most = float(costs.min()), float(costs.max())
    if most == math.inf:
        most = float(costs.max(where=costs < math.inf, initial=0.0))
    return 0.0 if least == math.inf else max(most, -least)


def check_sizes(outline: Outline, algorithm: str, most_cells: int = MOST_CELLS) -> None:
    """Refuses a problem with a constraint whose array would be too large."""
    for edge in outline.edges:
        if math.prod([outline.sizes[variable] for variable in edge.scope]) > most_cells:
            raise InputError(
                f"{algorithm} keeps each constraint as a table, and one over {len(edge.scope)} "
                f"variables would have more than {most_cells:,} entries; leave out -a"
            )


@final
class Tabulator:
    """Takes constraints as they are in `problem.constraints`, hard ones and costs alike.

    A hard constraint costs 0 where it holds and infinity elsewhere. A cost is infinite where it is
    undefined. An array has an axis for each variable of the scope that is not `fixed`, in order.
    """

    def __init__(self, problem: LocalProblem) -> None:
        self._problem = problem
        self._symbols = Symbols()
        self._compiler = Compiler()
        self._rows: dict[int, Rows] = {}
        self._terms: dict[int, tuple[LocalConstraint, Term]] = {}
        self._evaluators: dict[int, Evaluator] = {}
        self._domains = {v.id: self._symbols.domain(v.domain) for v in problem.variables.values()}

    def table(self, constraint: LocalConstraint, fixed: Mapping[int, int] | None = None) -> Array:
        """`fixed` gives positions in the domains of some variables. Others in it are ignored."""
        costs = self.empty(constraint, fixed or {})
        for _ in self.fill(costs, constraint, fixed or {}):
            pass
        return costs

    def empty(self, constraint: LocalConstraint, fixed: Mapping[int, int]) -> Array:
        shape = [len(self._domains[v]) for v in constraint.scope if v not in fixed]
        if math.prod(shape) > MOST_CELLS:
            raise InputError(f"a constraint's table would have more than {MOST_CELLS:,} entries")
        return np.empty(shape)

    def fill(
        self, costs: Array, constraint: LocalConstraint, fixed: Mapping[int, int]
    ) -> Iterator[int]:
        """Fills an array from `empty` a slice at a time, and yields each slice's entries."""
        for part in slices(costs.shape, _SLICE_CELLS):
            ranges = iter(part)
            domains = [
                self._domains[v][slice(fixed[v], fixed[v] + 1) if v in fixed else next(ranges)]
                for v in constraint.scope
            ]
            block = self._evaluate(constraint, domains)
            costs[part] = block.reshape(costs[part].shape)
            yield int(block.size)

    def _evaluate(self, constraint: LocalConstraint, domains: list[Sequence[int]]) -> Array:
        if math.prod([len(domain) for domain in domains]) > _FEW_CELLS:
            try:
                return self._all_at_once(constraint, domains)
            except NoArrayFormError:
                pass
        return self._one_by_one(constraint, domains)

    def _all_at_once(self, constraint: LocalConstraint, domains: list[Sequence[int]]) -> Array:
        # numpy allows few axes, so a variable with one value gets none.
        shape = [len(domain) for domain in domains if len(domain) > 1]
        axes = iter(np.ix_(*[np.array(d, np.int64) for d in domains if len(d) > 1]))
        variables = {
            name: next(axes) if len(domain) > 1 else np.int64(domain[0])
            for name, domain in zip(self._names(constraint), domains, strict=True)
        }
        evaluator = ArrayEvaluator(variables, self._rows)
        if is_cost(constraint.term):
            values, defined = evaluator.value(self._term(constraint))
            costs = np.where(defined, values, math.inf)
            check_exact(magnitude(costs))
        else:
            costs = np.where(evaluator.holds(self._term(constraint)), 0.0, math.inf)
        return np.broadcast_to(costs, shape)

    def _one_by_one(self, constraint: LocalConstraint, domains: list[Sequence[int]]) -> Array:
        evaluator = self._evaluators.get(id(constraint))
        if evaluator is None:
            evaluator = self._compiler.compile(self._term(constraint), self._names(constraint))
            self._evaluators[id(constraint)] = evaluator
        rows = itertools.product(*domains)
        if is_cost(constraint.term):
            return np.array([_cost(evaluator, list(row)) for row in rows])
        return np.array([0.0 if evaluator.holds(list(row)) else math.inf for row in rows])

    def _names(self, constraint: LocalConstraint) -> list[str]:
        return [self._problem.variables[variable].name for variable in constraint.scope]

    def _term(self, constraint: LocalConstraint) -> Term:
        # Pieces of one constraint share its id, so they are told apart by identity.
        if id(constraint) not in self._terms:
            costs = self._problem._replace(constraints=(constraint,)).costs
            term = self._symbols.term(costs[0].term if costs else constraint.term)
            self._terms[id(constraint)] = (constraint, term)
        return self._terms[id(constraint)][1]


def _cost(evaluator: Evaluator, values: list[int]) -> float:
    try:
        cost = evaluator.value(values)
    except UndefinedError:
        return math.inf
    check_exact(float(min(abs(cost), EXACT)))
    return float(cost)


def slices(shape: Sequence[int], most_cells: int) -> Iterator[tuple[Any, ...]]:
    """Cuts an array into blocks of at most `most_cells`, each given as a slice of every axis."""
    axes: list[list[slice]] = []
    room = most_cells
    for size in reversed(shape):
        step = max(1, min(size, room))
        axes.append([slice(start, start + step) for start in range(0, size, step)])
        room //= max(1, size)
    return itertools.product(*reversed(axes))
