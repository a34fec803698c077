"""From "no solution under these values" to a short nogood over wide sets of values."""

from collections import deque
from collections.abc import Iterator
from typing import Final, final

from ..masks import mask_of, positions
from ..provenance import Reason
from .formula import Integer
from .solver import SLICE, LocalSolver

# A clash of several variables seldom extends to values that propagation leaves, and each try that
# fails costs a whole solution. So in a domain of many values, only a few tries may fail.
_MANY_VALUES: Final = 48
_MOST_FAILURES: Final = 2


@final
class Refusal:
    """Shrinks the core of an attempt under `values` that has just failed.

    Invariant: `reasons` imply that some variable in `allowed` takes one of its allowed values. Only
    a refutation takes anything out of `allowed`, so running out of budget loses strength alone.
    """

    def __init__(self, solver: LocalSolver, values: dict[int, int]) -> None:
        self.values = values
        self.allowed: dict[int, int] = {}
        self.reasons: set[Reason] = set()
        self._solver = solver
        self._effort = SLICE  # for widening
        self._refused: dict[int, list[int]] = {}  # assumptions for "not one of its allowed values"

    def shrink(self, widen: bool) -> Iterator[None]:
        """Drops variables, the last first, so that the nogood goes as high as it can."""
        solver = self._solver
        literals = solver.literals(self.values)
        core = set(solver.core)
        for index in range(len(literals) - 1, -1, -1):
            if literals[index] in core:
                rest = literals[:index] + [n for n in literals[index + 1 :] if n in core]
                answer = solver.attempt(rest)
                core = set(solver.core)
                yield
                if answer is None:  # with still fewer values given, it would be harder yet
                    break
        self.reasons = set(solver.reasons)
        for variable, value in self.values.items():
            copy = solver.copies[variable]
            if copy.is_at(value) in core:
                self.allowed[variable] = ((1 << copy.size) - 1) ^ (1 << value)
                self._refused[variable] = [copy.is_at(value)]
        if widen:
            yield from self.widen()

    def widen(self, effort: int = SLICE) -> Iterator[None]:
        """Refuses more values of each variable, for as long as the effort lasts."""
        solver = self._solver
        self._effort = effort
        variables = [v for v in list(self.allowed)[::-1] if isinstance(solver.copies[v], Integer)]
        for variable in list(self.allowed)[::-1]:
            if variable not in variables:
                yield from self._bisect(variable)
        limit = solver.effort + effort
        needed = dict.fromkeys(variables, 0)
        # Widening one variable fully leaves the others a single value each. So first they take
        # turns to grow outwards, which refuses far more combinations.
        fronts = deque([(v, self.values[v] + step, step) for step in (1, -1) for v in variables])
        while len(variables) > 1 and fronts and solver.effort < limit:
            variable, value, step = fronts.popleft()
            if 0 <= value < solver.size(variable):
                if self._refutes(self._others(variable), variable, value):
                    self._settle(variable)
                    fronts.append((variable, value + step, step))
                else:
                    needed[variable] |= 1 << value
                yield
        for variable in variables:
            others = self._others(variable)
            self._propagate(others, variable)
            yield
            size = solver.size(variable)
            tries = _MOST_FAILURES if len(variables) > 1 and size > _MANY_VALUES else size
            for value in positions(self.allowed[variable] & ~needed[variable]):
                if solver.effort >= limit or not tries:
                    break
                if not self._refutes(others, variable, value):
                    tries -= 1
                yield
            self._settle(variable)
        self.allowed = {variable: values for variable, values in self.allowed.items() if values}

    def _bisect(self, variable: int) -> Iterator[None]:
        """In a wide domain, refuses the longest interval around the value that it can."""
        solver = self._solver
        copy = solver.copies[variable]
        others = self._others(variable)
        interval = [self.values[variable], self.values[variable] + 1]
        for side, furthest in enumerate((0, copy.size)):
            trial = list(interval)
            trial[side] = furthest  # the whole rest, which is the commonest case
            while trial != interval:
                bounds = [copy.is_from(trial[0]), -copy.is_from(trial[1])]
                answer = solver.attempt(others + bounds)
                yield
                if answer is None:
                    break
                if answer:
                    furthest = trial[side] + (-1 if side else 1)
                else:
                    interval[side] = trial[side]
                    self._refused[variable] = bounds
                    self.reasons |= solver.reasons
                trial[side] = (interval[side] + furthest + side) // 2
        self.allowed[variable] = ((1 << copy.size) - 1) ^ ((1 << interval[1]) - (1 << interval[0]))

    def _others(self, variable: int) -> list[int]:
        return [n for other, refused in self._refused.items() if other != variable for n in refused]

    def _settle(self, variable: int) -> None:
        copy = self._solver.copies[variable]
        self._refused[variable] = [
            -copy.is_at(value) for value in positions(self.allowed[variable])
        ]

    def _refutes(self, others: list[int], variable: int, value: int) -> bool:
        solver = self._solver
        given = [*others, solver.copies[variable].is_at(value)]
        if solver.attempt(given, effort=self._effort) is not False:
            return False
        self.allowed[variable] ^= 1 << value
        self.reasons |= solver.reasons
        return True

    def _propagate(self, others: list[int], variable: int) -> None:
        """Refuses at once every value that the others exclude by propagation: no core has it."""
        solver = self._solver
        copy = solver.copies[variable]
        values = positions(self.allowed[variable])
        given = others + [-copy.is_at(value) for value in values]
        if solver.attempt(given, effort=self._effort) is False:
            core = set(solver.core)
            self.allowed[variable] = mask_of(
                [value for value in values if -copy.is_at(value) in core]
            )
            self.reasons = set(solver.reasons)
