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
from distcsp.protocol.local import LocalConstraint, LocalProblem, Outline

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


def check_sizes(outline: Outline, algorithm: str) -> None:
    """Refuses a problem with a constraint whose array would be too large."""
    for edge in outline.edges:
        if math.prod([outline.sizes[variable] for variable in edge.scope]) > MOST_CELLS:
            raise InputError(
                f"{algorithm} keeps each constraint as a table, and one over {len(edge.scope)} "
                f"variables would have more than {MOST_CELLS:,} entries; leave out -a"
            )


@final
class CodedFunction:
    """A constraint or a cost, as a function of the values of its scope, with symbols as numbers.

    A hard constraint costs 0 where it holds and infinity elsewhere. A cost is infinite where it is
    undefined.
    """

    def __init__(self, tabulator: "Tabulator", constraint: LocalConstraint) -> None:
        costs = tabulator.problem._replace(constraints=(constraint,)).costs
        self.hard = not costs
        self.term: Term = tabulator.symbols.term(costs[0].term if costs else constraint.term)
        self.names = [tabulator.problem.variables[variable].name for variable in constraint.scope]
        self.domains = [tabulator.domains[variable] for variable in constraint.scope]
        self._tabulator = tabulator
        self._evaluator: Evaluator | None = None

    def at(self, values: list[int]) -> float:
        if self._evaluator is None:
            self._evaluator = self._tabulator.compiler.compile(self.term, self.names)
        if self.hard:
            return 0.0 if self._evaluator.holds(values) else math.inf
        try:
            return float(max(-EXACT, min(self._evaluator.value(values), EXACT)))
        except UndefinedError:
            return math.inf

    def at_all(self, values: list[Array]) -> Array:
        """`at` for arrays of values that broadcast against each other. Raises NoArrayFormError."""
        evaluator = ArrayEvaluator(dict(zip(self.names, values, strict=True)), self._tabulator.rows)
        if self.hard:
            return np.where(evaluator.holds(self.term), 0.0, math.inf)
        costs, defined = evaluator.value(self.term)
        return np.where(defined, costs, math.inf)

    def over(self, domains: list[Sequence[int]]) -> Array:
        """`at` for every combination of these values."""
        # numpy allows few axes, so a variable with one value gets none.
        shape = [len(domain) for domain in domains if len(domain) > 1]
        if math.prod(shape) > _FEW_CELLS:
            axes = iter(np.ix_(*[np.array(d, np.int64) for d in domains if len(d) > 1]))
            values = [next(axes) if len(d) > 1 else np.int64(d[0]) for d in domains]
            try:
                return np.broadcast_to(self.at_all(values), shape)
            except NoArrayFormError:
                pass
        return np.array([self.at(list(row)) for row in itertools.product(*domains)])


@final
class Tabulator:
    """Takes constraints as they are in `problem.constraints`, hard ones and costs alike."""

    def __init__(self, problem: LocalProblem) -> None:
        self.problem = problem
        self.symbols = Symbols()
        self.compiler = Compiler()
        self.rows: dict[int, Rows] = {}
        self.domains = {v.id: self.symbols.domain(v.domain) for v in problem.variables.values()}

    def add(
        self,
        total: Array,
        scope: Sequence[int],
        constraints: list[LocalConstraint],
        fixed: Mapping[int, int],
    ) -> Iterator[int]:
        """Adds their tables to `total` a slice at a time, and yields each slice's entries.

        `total` has an axis for each variable of `scope`. Their other variables are `fixed`, each
        at a position in its domain.
        """
        largest = 0.0
        for constraint in constraints:
            function, earlier = CodedFunction(self, constraint), largest
            view = total.transpose([scope.index(v) for v in constraint.scope if v not in fixed])
            for part in slices(view.shape, _SLICE_CELLS):
                ranges = iter(part)
                domains = [
                    self.domains[v][slice(fixed[v], fixed[v] + 1) if v in fixed else next(ranges)]
                    for v in constraint.scope
                ]
                block = function.over(domains)
                if not function.hard:
                    largest = max(largest, earlier + magnitude(block))
                    check_exact(largest)
                view[part] += block.reshape(view[part].shape)
                yield int(block.size)


def slices(shape: Sequence[int], most_cells: int) -> Iterator[tuple[Any, ...]]:
    """Cuts an array into blocks of at most `most_cells`, each given as a slice of every axis."""
    axes: list[list[slice]] = []
    room = most_cells
    for size in reversed(shape):
        step = max(1, min(size, room))
        axes.append([slice(start, start + step) for start in range(0, size, step)])
        room //= max(1, size)
    return itertools.product(*reversed(axes))
