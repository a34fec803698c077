"""The best objective and the best bound of a search, as they improve."""

import time
from collections.abc import Callable

from distcsp.result import Result

Number = int | float
OnBounds = Callable[[Number | None, Number | None], None]
Objective = Callable[[int | None], Number | None]  # of a cost

_MOST_ROWS = 400


class History:
    """Is told costs, which are minimised, and keeps them as values of the problem's objective."""

    def __init__(self, objective: Objective, on_bounds: OnBounds | None) -> None:
        self.rows: list[list[Number | None]] = []  # seconds, rounds, objective, bound
        self._objective = objective
        self._on_bounds = on_bounds
        self._cost: int | None = None
        self._bound: int | None = None
        self._began = time.monotonic()

    @property
    def feasible(self) -> bool:
        return self._cost is not None

    def ending_with(self, result: Result) -> list[list[Number | None]]:
        """The rows, timed from the start of the search, and a last one for the result."""
        seconds, rounds = round(result.metrics["search_seconds"], 4), result.metrics["rounds"]
        startup = time.monotonic() - self._began - seconds
        rows = [[round(max(0.0, (s or 0) - startup), 4), *rest] for s, *rest in self.rows]
        return [*rows, [seconds, rounds, result.objective, result.bound]]

    def note(self, bounds: tuple[int | None, int | None, int]) -> None:
        cost, bound, rounds = bounds
        cheaper = cost is not None and (self._cost is None or cost < self._cost)
        tighter = bound is not None and (self._bound is None or bound > self._bound)
        if not (cheaper or tighter):
            return
        self._cost = cost if cheaper else self._cost
        self._bound = bound if tighter else self._bound
        if len(self.rows) >= _MOST_ROWS:
            del self.rows[1::2]
        best = self._objective(self._cost), self._objective(self._bound)
        self.rows.append([round(time.monotonic() - self._began, 4), rounds, *best])
        if self._on_bounds is not None:
            self._on_bounds(*best)
