"""A linear programme, solved by HiGHS's dual simplex method from the last basis.

No proof rests on HiGHS or its tolerances. It only suggests multipliers, and the bound is worked
out from them here, by Lagrangian duality, which holds for any multipliers.
"""

import math
from typing import Any, Final

import highspy
import numpy as np
from numpy.typing import NDArray

from distcsp.reference.bounds.linearisation import Linearisation
from distcsp.reference.engine.store import DomainStore

# A sum of n floats is wrong by at most n * 2 ** -53 of their sizes. This allows eight times that.
_ROUNDING: Final = 2.0**-50
_PIVOTS: Final = 300  # in one call, which nothing can interrupt


class LinearProgramme:
    """Minimises costs . x, for lower <= x <= upper and matrix . x >= (or =) targets."""

    def __init__(self, model: Linearisation) -> None:
        cells = [
            (number, column, coefficient)
            for number, row in enumerate(model.rows)
            for column, coefficient in row.coefficients.items()
            if coefficient != 0
        ]
        self._rows, self._columns, entries = np.array(cells, np.int64).reshape(-1, 3).T.copy()
        self._entries = entries.astype(np.float64)
        starts = np.searchsorted(self._rows, np.arange(len(model.rows)))
        self._targets = np.array([-row.constant for row in model.rows], np.float64)
        self._equations = np.array(model.equations, np.bool_)
        self._constant = float(model.cost.constant)
        self._costs = np.zeros(model.columns)
        for column, coefficient in model.cost.coefficients.items():
            self._costs[column] = coefficient
        sizes = np.bincount(self._rows, np.abs(self._entries), len(starts))
        self._row_sizes = sizes + np.abs(self._targets)
        # HiGHS works best with costs that are not huge.
        self._unit = max(1.0, float(np.abs(self._costs).max(initial=0.0)) / 1e4)
        self._pivot_work = 300 + (model.columns + len(starts)) // 3
        self._all = np.arange(model.columns, dtype=np.int32)
        self.lower: NDArray[np.float64] = np.zeros(model.columns)
        self.upper: NDArray[np.float64] = np.ones(model.columns)
        self.point: NDArray[np.float64] = np.zeros(model.columns)
        self._multipliers: Any = np.zeros(len(starts))
        untyped: Any = highspy.Highs
        highs = untyped()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_iteration_limit", _PIVOTS)
        highs.addVars(model.columns, self.lower, self.upper)
        highs.changeColsCost(model.columns, self._all, self._costs / self._unit)
        ceilings = np.where(self._equations, self._targets, np.inf)
        matrix = (starts.astype(np.int32), self._columns.astype(np.int32), self._entries)
        highs.addRows(len(starts), self._targets, ceilings, len(entries), *matrix)
        self._highs = highs
        self.infeasible = False  # proved by the last call of `solve`

    def solve(self, store: DomainStore) -> bool:
        """Takes some pivots. False if more are needed."""
        highs = self._highs
        highs.changeColsBounds(len(self._costs), self._all, self.lower, self.upper)
        highs.run()
        pivots = max(0, int(highs.getInfo().simplex_iteration_count))
        store.spend(3000 + len(self._entries) + (10 + pivots) * self._pivot_work)
        status = highs.getModelStatus()
        self.infeasible = status == highspy.HighsModelStatus.kInfeasible and self._refuted()
        solution = highs.getSolution()
        if solution.value_valid and solution.dual_valid:
            self.point = np.nan_to_num(np.array(solution.col_value))
            self._multipliers = np.array(solution.row_dual) * self._unit
        return bool(status != highspy.HighsModelStatus.kIterationLimit)

    def _refuted(self) -> bool:
        """By Farkas's lemma: without any costs, the bound is still above 0."""
        _, found, ray = self._highs.getDualRay()
        return bool(found) and self._lagrangian(0.0, 0 * self._costs, np.array(ray))[0] > 0

    def bound(self) -> tuple[float, Any]:
        """A lower bound within the current limits, and the reduced costs.

        A point costs at least the bound plus |reduced cost| times the distance of each column
        from its cheaper end.
        """
        return self._lagrangian(self._constant, self._costs, self._multipliers)

    def _lagrangian(self, constant: float, costs: Any, multipliers: Any) -> tuple[float, Any]:
        multipliers = np.where(self._equations, multipliers, np.maximum(multipliers, 0.0))
        priced = self._entries * multipliers[self._rows]
        reduced = costs - np.bincount(self._columns, priced, len(costs))
        least = np.minimum(reduced * self.lower, reduced * self.upper).sum()
        bound = constant + float((multipliers * self._targets).sum() + least)
        sizes = (np.abs(multipliers) * self._row_sizes).sum() + np.abs(costs).sum()
        terms = len(costs) + len(multipliers) + 4
        bound -= (abs(constant) + float(sizes)) * terms * _ROUNDING
        return bound if math.isfinite(bound) else -math.inf, reduced
