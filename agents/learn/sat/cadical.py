"""A second solver, for a local problem that the first has not settled in a few slices.

CaDiCaL is stronger than MiniSat on long searches, and dearer on short ones. It is given the
selectors as facts. That keeps them out of all that it learns, but its cores cannot name them.
"""

from collections.abc import Iterator
from typing import Any, Final, final

from pysat.solvers import Cadical195

from .formula import CLAUSE_EFFORT, TRUE, SatFormula
from .signals import off_main_thread

_FEWEST_CONFLICTS: Final = 20
_MOST_CONFLICTS: Final = 3000
# Its mode with few restarts complements MiniSat, and a slice is too short for it to change modes.
_OPTIONS: Final = {"stabilizeonly": 1, "rephaseint": 100, "phase": 0, "lucky": 0}


@final
class SecondSolver:
    def __init__(self, formula: SatFormula) -> None:
        self._formula = formula
        self._solver: Any = Cadical195()
        self._solver.configure(_OPTIONS)
        self._solver.add_clause([TRUE])
        self._read = 0  # of the formula's batches
        self._enabled = 0  # of the selectors
        self._conflicts = 5 * _FEWEST_CONFLICTS
        self._propagations = 0

    def add(self, clause: list[int]) -> None:
        self._solver.add_clause(clause)

    def update(self, selectors: list[int]) -> Iterator[None]:
        """Post: it has all the formula's clauses. It may be abandoned at any pause."""
        for selector in selectors[self._enabled :]:
            self.add([selector])
        self._enabled = len(selectors)
        while clauses := self._formula.batch(self._read):
            self._solver.append_formula(clauses)
            self._formula.propagations += CLAUSE_EFFORT * len(clauses)
            self._read += 1
            yield

    def solve(self, assumptions: list[int], budget: int) -> bool | None:
        """CaDiCaL counts only conflicts, so it gets as many as `budget` propagations last gave."""
        solver = self._solver
        solver.conf_budget(self._conflicts)
        answer: bool | None = off_main_thread(lambda: solver.solve_limited(assumptions))
        total: int = solver.accum_stats()["propagations"]
        spent, self._propagations = max(total - self._propagations, 1), total
        self._formula.propagations += spent
        if answer is None:
            fitting = min(self._conflicts * budget // spent, 2 * self._conflicts, _MOST_CONFLICTS)
            self._conflicts = max(fitting, _FEWEST_CONFLICTS)
        return answer

    def model(self) -> list[int]:
        return self._formula.completed(self._solver.get_model())

    def core(self) -> list[int]:
        return self._solver.get_core() or []
