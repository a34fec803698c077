"""An incremental SAT solver, with gates and with integers in the direct and order encodings."""

import marshal
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from typing import Any, Final, final

from pysat.solvers import Minisat22

TRUE: Final = 1
FALSE: Final = -1
CLAUSE_EFFORT: Final = 8  # adding a clause takes about as long as this many propagations
_CLAUSES_AT_ONCE: Final = 50_000
_BATCH: Final = 64


class TooLargeError(Exception):
    """A term would take too many clauses."""


class PauseError(Exception):
    """Encoding has gone on for long enough. A second try finds the finished subterms cached."""


@final
class Integer:
    """`eq[i]` says that it is `values[i]`, and `ge[i]` that it is no less. Values rise.

    `ge` has one more entry than `values`; its first is TRUE and its last FALSE.
    """

    def __init__(self, values: list[int], eq: list[int], ge: list[int]) -> None:
        self.values = values
        self.eq = eq
        self.ge = ge
        self.size = len(values)

    def is_at(self, position: int) -> int:
        return self.eq[position]

    def is_from(self, position: int) -> int:
        """The literal that says that it is at this position or a later one."""
        return self.ge[position]

    def phases(self, position: int) -> list[int]:
        """Its literals, as they are when it is at this position."""
        literals = [-literal for literal in self.eq]
        literals[position] = self.eq[position]
        literals.extend(self.ge[1 : position + 1])
        literals.extend([-literal for literal in self.ge[position + 1 : -1]])
        return literals

    def equals(self, value: int) -> int:
        index = bisect_left(self.values, value)
        return self.eq[index] if index < len(self.values) and self.values[index] == value else FALSE

    def at_least(self, value: int) -> int:
        return self.ge[bisect_left(self.values, value)]

    def at_most(self, value: int) -> int:
        return -self.ge[bisect_right(self.values, value)]

    def affine(self, factor: int, offset: int) -> "Integer":
        """factor * self + offset, over the same literals."""
        if factor == 0:
            return constant(offset)
        values = [factor * value + offset for value in self.values]
        if factor > 0:
            return Integer(values, self.eq, self.ge)
        return Integer(values[::-1], self.eq[::-1], [-literal for literal in self.ge[::-1]])

    def position(self, model: list[int]) -> int:
        low, high = 0, len(self.values) - 1
        while low < high:
            middle = (low + high + 1) // 2
            literal = self.ge[middle]
            if model[abs(literal) - 1] == literal:
                low = middle
            else:
                high = middle - 1
        return low


def constant(value: int) -> Integer:
    return Integer([value], [TRUE], [TRUE, FALSE])


def boolean(literal: int) -> Integer:
    return Integer([0, 1], [-literal, literal], [TRUE, literal, FALSE])


@final
class SatFormula:
    """Gates and integers only define new literals: they never exclude values of earlier ones."""

    def __init__(self) -> None:
        self.top = TRUE
        self.clauses = 0
        self.propagations = 0
        self._log: list[bytes] = []  # the clauses, in compact batches, for a second solver
        self._batch: list[list[int]] = []
        self.deferred: list[Iterator[None]] = []  # jobs with clauses yet to add
        self._pause_at = _CLAUSES_AT_ONCE
        self._counted = 0  # of the propagations, those of this solver
        self._solver: Any = Minisat22()
        self._add: Callable[[list[int]], object] = self._solver.add_clause
        self._add([TRUE])

    def fresh(self) -> int:
        self.top += 1
        return self.top

    def add(self, clause: list[int]) -> None:
        """The list must not change afterwards."""
        self.clauses += 1
        self._add(clause)
        self._batch.append(clause)
        if len(self._batch) == _BATCH:
            self._close_batch()

    def _close_batch(self) -> None:
        self._log.append(marshal.dumps(self._batch, 2))
        self._batch = []

    def batch(self, number: int) -> list[list[int]]:
        """The clauses that were added, a few at a time. After the last batch it is empty."""
        if number == len(self._log) and self._batch:
            self._close_batch()
        clauses: list[list[int]] = (
            marshal.loads(self._log[number]) if number < len(self._log) else []
        )
        return clauses

    def defer(self, job: Iterator[None]) -> None:
        """For a job of unbounded length. It must be run to its end before the next `solve`."""
        self.deferred.append(job)

    def pause_if_due(self) -> None:
        if self.clauses > self._pause_at:
            self.resume()
            raise PauseError

    def resume(self) -> None:
        self._pause_at = self.clauses + _CLAUSES_AT_ONCE

    def given(self, defined: list[int], holds: bool, unless: list[int]) -> list[int]:
        """A true condition needs its operands defined; a false one is excused if they are not."""
        if not holds:
            return [*unless, *[-literal for literal in defined]]
        for literal in defined:
            self.add([literal, *unless])
        return unless

    def any_of(self, literals: list[int]) -> int:
        if TRUE in literals:
            return TRUE
        live = [literal for literal in literals if literal != FALSE]
        if len(live) <= 1:
            return live[0] if live else FALSE
        gate = self.fresh()
        for literal in live:
            self.add([-literal, gate])
        live.append(-gate)
        self.add(live)
        return gate

    def all_of(self, literals: list[int]) -> int:
        return -self.any_of([-literal for literal in literals])

    def majority(self, a: int, b: int, c: int) -> int:
        for known, p, q in ((a, b, c), (b, a, c), (c, a, b)):
            if abs(known) == TRUE:
                return self.any_of([p, q]) if known == TRUE else self.all_of([p, q])
        gate = self.fresh()
        for p, q in ((a, b), (a, c), (b, c)):
            self.add([-p, -q, gate])
            self.add([p, q, -gate])
        return gate

    def either(self, condition: int, a: int, b: int) -> int:
        if a == b:
            return a
        gate = self.fresh()
        for case, source in ((condition, a), (-condition, b)):
            self.add([-case, -source, gate])
            self.add([-case, source, -gate])
        return gate

    def parity(self, a: int, b: int) -> int:
        if TRUE in (abs(a), abs(b)):
            return -a * b
        gate = self.fresh()
        self.add([-a, -b, -gate])
        self.add([a, b, -gate])
        self.add([-a, b, gate])
        self.add([a, -b, gate])
        return gate

    def integer(self, values: list[int]) -> Integer:
        if len(values) == 1:
            return constant(values[0])
        ge = [TRUE, *[self.fresh() for _ in range(len(values) - 1)], FALSE]
        eq = [-ge[1]]
        for index in range(1, len(values) - 1):
            here, above, equal = ge[index], ge[index + 1], self.fresh()
            eq.append(equal)
            self.add([here, -above])
            self.add([here, -equal])
            self.add([-above, -equal])
            self.add([-here, above, equal])
        eq.append(ge[-2])
        return Integer(values, eq, ge)

    def suggest(self, literals: list[int]) -> None:
        self._solver.set_phases(literals)

    def solve(self, assumptions: list[int], budget: int) -> bool | None:
        """None when `budget` propagations did not settle it."""
        assert not self.deferred
        solver = self._solver
        solver.prop_budget(budget)
        # Expecting an interrupt keeps PySAT from replacing the process's handler of Ctrl-C.
        answer: bool | None = solver.solve_limited(assumptions, True)
        total: int = solver.accum_stats()["propagations"]
        self.propagations += total - self._counted
        self._counted = total
        return answer

    def model(self) -> list[int]:
        return self.completed(self._solver.get_model())

    def completed(self, found: list[int]) -> list[int]:
        """A solver has not met the newest literals if no clause mentions them."""
        found.extend(range(-len(found) - 1, -self.top - 1, -1))
        return found

    def core(self) -> list[int]:
        return self._solver.get_core() or []
