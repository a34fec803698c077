"""Branch and bound in which a linear relaxation bounds the cost and chooses the branches."""

import math
from random import Random
from typing import Any, Final

import numpy as np

from distcsp.reference.bounds.linearisation import Affine, Linearisation
from distcsp.reference.bounds.programme import LinearProgramme
from distcsp.reference.bounds.prover import Prover
from distcsp.reference.engine.origin import Origin
from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var
from distcsp.reference.posting.network import ConstraintNetwork
from distcsp.reference.search.depth_first import EXHAUSTED, SOLUTION
from distcsp.reference.search.heuristics import Scored
from distcsp.reference.search.inference import Inference
from distcsp.reference.search.optimise import ObjectiveSearch
from distcsp.reference.search.two_way import TwoWaySearch
from distcsp.reference.search.values import ValueOrder

_MOST_CALLS: Final = 10  # of the simplex method, at a node below the root
_TURN_FAILURES: Final = 2
_PROBE_FAILURES: Final = 5
_TRIAL_TURNS: Final = 10  # before it may be given up
_NEARLY_WHOLE: Final = 1e-5
_LEAST_GAP_CLOSED: Final = 0.3  # of that between propagation's bound and the best solution
_MOST_GAP_CLOSED: Final = 0.8  # from here on it does most of the work
_LARGE_SHARE: Final = 6


class RelaxationBound(Propagator):
    """Raises the cost's lower bound, and removes the values whose reduced cost is too high."""

    def __init__(self, model: Linearisation, named: dict[str, Var], cost: Var) -> None:
        super().__init__([*named.values(), cost])
        self.costly = True
        self.programme = LinearProgramme(model)
        self.cost = cost
        self.indicators = {named[name]: columns for name, columns in model.indicators.items()}
        self.spans: dict[Var, Affine] = {named[name]: span for name, span in model.spans.items()}
        self.shares: list[float] = [0.0] * model.columns  # the latest point
        self._masks = dict.fromkeys(self.indicators, -1)  # as the programme has them
        self._owners = {
            column: (var, value)
            for var, columns in self.indicators.items()
            for value, column in columns.items()
        }
        self._solved = False  # at this node or above it

    def undo(self) -> None:
        self._solved = False

    def propagate(self, store: DomainStore) -> bool:
        programme = self.programme
        self._restrict(store)
        outside = np.maximum(programme.point - programme.upper, programme.lower - programme.point)
        bound, reduced = programme.bound()
        if bound <= self.cost.high and (not self._solved or outside.max() > _NEARLY_WHOLE):
            store.remember(self)
            self._solved = True
            for _ in range(_MOST_CALLS):
                if programme.solve(store):
                    break
            if programme.infeasible:
                return False
            bound, reduced = programme.bound()
            self.shares = programme.point.tolist()
        if not math.isfinite(bound):
            return True
        if not store.narrow(self.cost, math.ceil(bound), self.cost.high):
            return False
        return self._fix(store, reduced, self.cost.high - bound)

    def _restrict(self, store: DomainStore) -> None:
        lower, upper = self.programme.lower, self.programme.upper
        store.spend(1000 + len(self.shares) // 4)
        for var, columns in self.indicators.items():
            if var.mask != self._masks[var]:
                self._masks[var] = var.mask
                store.spend(5 * len(columns))
                for value, column in columns.items():
                    upper[column] = 1.0 if var.has(value) else 0.0
                    lower[column] = 1.0 if var.low == value == var.high else 0.0
        for var, span in self.spans.items():
            for column, width in span.coefficients.items():
                lower[column] = (var.low - span.low) / max(width, 1)
                upper[column] = (var.high - span.low) / max(width, 1)

    def _fix(self, store: DomainStore, reduced: Any, slack: float) -> bool:
        free = self.programme.lower < self.programme.upper
        costly: list[int] = np.flatnonzero(free & (np.abs(reduced) > slack)).tolist()
        store.spend(len(costly))
        for column in costly:
            if column in self._owners:
                var, value = self._owners[column]
                if not (store.remove(var, value) if reduced[column] > 0 else store.fix(var, value)):
                    return False
        return True

    def favourite(self, var: Var) -> tuple[int, float]:
        """The value nearest to the latest point, and how far that is from it, from 0 to 1."""
        if var in self.spans:
            span = self.spans[var]
            point = float(span.low)
            for column, width in span.coefficients.items():
                point += width * self.shares[column]
            return min(max(round(point), var.low), var.high), abs(point - round(point))
        best, most = var.low, -1.0
        for value, column in self.indicators[var].items():
            if self.shares[column] > most and var.has(value):
                best, most = value, self.shares[column]
        return best, 1.0 - most


class _Fractional(Scored):
    """Takes the most fractional variable, weighted by failures as in dom/wdeg."""

    def __init__(
        self, inference: Inference, variables: list[Var], relaxation: RelaxationBound
    ) -> None:
        super().__init__(inference, variables)
        self._relaxation = relaxation

    def score(self, var: Var) -> float:
        self.inference.store.spend(5 + var.size if not var.wide else 5)
        distance = self._relaxation.favourite(var)[1]
        return -(distance + 0.001) * (var.weight + 1)


class _Nearest(ValueOrder):
    def __init__(
        self, inference: Inference, variables: list[Var], relaxation: RelaxationBound
    ) -> None:
        super().__init__(inference, variables)
        self._relaxation = relaxation

    def best(self, var: Var) -> int:
        value = self._relaxation.favourite(var)[0]
        return value if var.has(value) else var.low


class LinearSearch(Prover):
    """It first solves the relaxation at the root, and gives up if that bound is weak."""

    def __init__(
        self, model: Linearisation, network: ConstraintNetwork, least_gap: float = _LEAST_GAP_CLOSED
    ) -> None:
        super().__init__(network.store)
        assert network.cost is not None
        self._decisions = network.decisions
        self._cost = network.cost
        self._relaxation = RelaxationBound(model, network.flattener.named, network.cost)
        self._turns = 0
        self._least_gap = least_gap
        self._propagated = network.cost.low  # the bound without the relaxation
        self._root = -math.inf
        self._root_solved = False
        self._search: ObjectiveSearch | None = None

    def advance(self, best: int | None) -> int | None:
        if not self._root_solved:
            self._solve_root()
            return None
        self._turns += 1
        if best is not None and self._least_gap > 0:
            closed, gap = self._root - self._propagated, best - self._propagated
            self.useful = self._turns <= _TRIAL_TURNS or closed >= self._least_gap * gap
            self.share = _LARGE_SHARE if closed >= _MOST_GAP_CLOSED * gap else 1
        search = self._search or self._start()
        if best is not None:
            search.inference.require_below(best)
        outcome = search.advance(_TURN_FAILURES)
        self.exhausted = outcome == EXHAUSTED
        if outcome != SOLUTION:
            return None
        self.values = search.values()
        cost = search.inference.cost()
        search.improve()
        return cost if best is None or cost < best else None

    def _solve_root(self) -> None:
        programme = self._relaxation.programme
        self._root_solved = programme.solve(self.store)
        bound = programme.bound()[0]
        if bound > self._root:
            self._root, self.bound = bound, math.ceil(bound)

    def _start(self) -> ObjectiveSearch:
        store, relaxation = self.store, self._relaxation
        store.origin = Origin([])
        store.post(relaxation)
        inference = Inference(store, self._cost)
        values = _Nearest(inference, self._decisions, relaxation)
        ordering = _Fractional(inference, self._decisions, relaxation)
        search = TwoWaySearch(ordering, values, restarts=True, last_conflict=True)
        self._search = ObjectiveSearch(search, self._cost, True, Random(0), _PROBE_FAILURES)
        return self._search
