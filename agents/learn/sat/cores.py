"""From "no solution under these values" to a short nogood over wide sets of values."""

from collections import deque
from collections.abc import Generator, Iterator
from typing import Final, final

from ..masks import all_but, mask_of, positions
from ..nogoods import Refusal
from .formula import Integer
from .solver import LocalSolver

# A clash of several variables seldom extends to values that propagation leaves, and each try that
# fails costs a whole solution. So in a domain of many values, only a few tries may fail.
_MANY_VALUES: Final = 48
_MOST_FAILURES: Final = 2


def shrink(solver: LocalSolver, values: dict[int, int]) -> Generator[None, None, Refusal]:
    """Pre: an attempt under the values has just failed.

    It drops variables from the core, the last first, so that the nogood goes as high as it can.
    """
    literals = solver.literals(values)
    core = set(solver.core)
    for index in range(len(literals) - 1, -1, -1):
        if literals[index] in core:
            rest = literals[:index] + [n for n in literals[index + 1 :] if n in core]
            answer = solver.attempt(rest)
            core = set(solver.core)
            yield
            if answer is None:  # with still fewer values given, it would be harder yet
                break
    allowed = {
        variable: all_but(1 << value, solver.size(variable))
        for (variable, value), literal in zip(values.items(), literals, strict=True)
        if literal in core
    }
    return Refusal(values, allowed, set(solver.reasons))


@final
class Widening:
    """Refuses more values of each variable in a shrunk refusal, for as long as the effort lasts.

    Only a refutation takes a value out of `allowed`, so running out of effort loses strength alone.
    """

    def __init__(self, solver: LocalSolver, refusal: Refusal, effort: int) -> None:
        self._solver = solver
        self._refusal = refusal
        self._effort = effort
        # For each variable, the assumptions that say "not one of its allowed values".
        self._refused = {v: [solver.copies[v].is_at(refusal.values[v])] for v in refusal.allowed}

    def run(self) -> Iterator[None]:
        solver, refusal, effort = self._solver, self._refusal, self._effort
        lowest_first = list(refusal.allowed)[::-1]
        variables = [v for v in lowest_first if isinstance(solver.copies[v], Integer)]
        for variable in lowest_first:
            if variable not in variables:
                yield from self._bisect(variable)
        limit = solver.effort() + effort
        needed = dict.fromkeys(variables, 0)
        # Widening one variable fully leaves the others a single value each. So first they take
        # turns to grow outwards, which refuses far more combinations.
        fronts = deque([(v, refusal.values[v] + step, step) for step in (1, -1) for v in variables])
        while len(variables) > 1 and fronts and solver.effort() < limit:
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
            for value in positions(refusal.allowed[variable] & ~needed[variable]):
                if solver.effort() >= limit or not tries:
                    break
                if not self._refutes(others, variable, value):
                    tries -= 1
                yield
            self._settle(variable)
        refusal.allowed = {v: values for v, values in refusal.allowed.items() if values}

    def _bisect(self, variable: int) -> Iterator[None]:
        """In a wide domain, refuses the longest interval around the value that it can."""
        solver, refusal = self._solver, self._refusal
        copy = solver.copies[variable]
        others = self._others(variable)
        interval = [refusal.values[variable], refusal.values[variable] + 1]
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
                    refusal.reasons |= solver.reasons
                trial[side] = (interval[side] + furthest + side) // 2
        refusal.allowed[variable] = all_but((1 << interval[1]) - (1 << interval[0]), copy.size)

    def _others(self, variable: int) -> list[int]:
        return [n for other, refused in self._refused.items() if other != variable for n in refused]

    def _settle(self, variable: int) -> None:
        copy = self._solver.copies[variable]
        allowed = self._refusal.allowed[variable]
        self._refused[variable] = [-copy.is_at(value) for value in positions(allowed)]

    def _refutes(self, others: list[int], variable: int, value: int) -> bool:
        solver, refusal = self._solver, self._refusal
        given = [*others, solver.copies[variable].is_at(value)]
        if solver.attempt(given, effort=self._effort) is not False:
            return False
        refusal.allowed[variable] ^= 1 << value
        refusal.reasons |= solver.reasons
        return True

    def _propagate(self, others: list[int], variable: int) -> None:
        """Refuses at once every value that the others exclude by propagation: no core has it."""
        solver, refusal = self._solver, self._refusal
        copy = solver.copies[variable]
        values = positions(refusal.allowed[variable])
        given = others + [-copy.is_at(value) for value in values]
        if solver.attempt(given, effort=self._effort) is False:
            core = set(solver.core)
            refusal.allowed[variable] = mask_of(
                [value for value in values if -copy.is_at(value) in core]
            )
            refusal.reasons = set(solver.reasons)
