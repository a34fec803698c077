"""`--partial` and `--keep` as costs, so that one optimising search serves them.

The order is lexicographic: each priority from the highest, then the number of moves, then the
problem's own objective. One unit of each outweighs everything after it. Each added cost is on one
variable, and is held by that variable's owner.

The problem's own costs may have no known limit, as when some are private, or too wide a one. The
weights are then the largest that fit, and the ranking is not `exact`.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from distcsp.model import checker
from distcsp.model.decompose import partial
from distcsp.model.intervals import extent
from distcsp.model.problem import CostFunction, Problem
from distcsp.model.terms import Value, literal
from distcsp.result import Result

_LARGEST_TOTAL = 2**50  # optimisers price in floating point, which must still tell costs apart
_LEAST_GUESS = 10**6  # a smaller weight may well not outweigh an ordinary cost


def priority_weights(problem: Problem) -> dict[str, int]:
    """A weight for each optional variable, above the sum of all those of a lower priority."""
    levels = Counter(priority for _, priority in problem.absent.values())
    weights, below = {}, 0
    for level in sorted(levels):
        weights[level] = below + 1
        below += weights[level] * levels[level]
    return {name: weights[priority] for name, (_, priority) in problem.absent.items()}


def left_out(problem: Problem, result: Result) -> list[str]:
    values = result.values or {}
    return [name for name, (absent, _) in problem.absent.items() if values.get(name) == absent]


def cost_range(problem: Problem) -> tuple[int, int] | None:
    """Limits on a solution's total cost. There are none if, say, some cost is private."""
    objective = problem.objective
    ends: dict[str, Any] = {n: (v.domain[0], v.domain[-1]) for n, v in problem.variables.items()}
    term = objective.term if objective else 0
    limits = extent(("neg", term) if problem.maximises else term, ends)
    soft = sum(constraint.cost or 0 for constraint in problem.constraints)
    return None if limits is None else (limits[0], limits[1] + soft)


def without_costs(problem: Problem) -> Problem:
    """The same solutions, each at no cost. The constraints keep their positions."""
    free = problem.with_constraints(c._replace(cost=c.cost and 0) for c in problem.constraints)
    shared = [(problem.shared_objective.term, None)] if problem.shared_objective else []
    for term, holder in [*shared, *((cost.term, cost.holder) for cost in problem.costs)]:
        if partial(term):  # 0 where the term is defined, and undefined elsewhere
            free.add_cost(("element", ("list", 0), ("not", ("eq", term, term))), holder=holder)
    return free


class Ranking:
    """The weights for one problem. All amounts are costs, in the units of its terms."""

    def __init__(self, problem: Problem, leaving_out: bool) -> None:
        self.problem, self.leaving_out = problem, leaving_out
        auxiliary, preferred = problem.annotations.auxiliary, problem.preferred
        self.kept = [name for name in preferred if name not in auxiliary]
        # A change to an auxiliary variable that went with a kept value only breaks ties.
        self._companions = [
            name
            for name, value in preferred.items()
            if preferred.get(auxiliary.get(name, "")) == value
        ]
        weights = priority_weights(problem) if leaving_out else {}
        moves_in_all = (len(self.kept) + 1) * (sum(weights.values()) + 1)
        self.low, self.high = cost_range(problem) or (0, _LARGEST_TOTAL)
        needed = self.high - self.low + len(self._companions) + 1
        self.exact = abs(self.low) + needed * moves_in_all <= _LARGEST_TOTAL
        self.move = needed if self.exact else _LARGEST_TOTAL // moves_in_all
        self.fits = self.exact or self.move >= _LEAST_GUESS
        self.least_loss = self.move * (len(self.kept) + 1)
        self._losses = {name: self.least_loss * weight for name, weight in weights.items()}

    def ranked(self) -> Problem:
        """The problem with the added costs."""
        ranked = self.problem.copy()
        ranked.costs += self._added()
        return ranked

    def settled(self, problem: Problem, values: Mapping[str, Value]) -> Problem:
        """`problem`, made to leave out and to move just what this solution does."""
        settled = problem.copy()
        settled.preferred = dict(values)
        for term, _, holder, _ in self._added():
            settled.add(("eq", term, checker.evaluate(term, values)), holder=holder)
        return settled

    def _added(self) -> list[CostFunction]:
        problem = self.problem

        def cost(name: str, weight: int, test: str, value: Value, words: str) -> CostFunction:
            term = ("mul", weight, (test, name, literal(value)))
            return CostFunction(term, (name,), problem.variables[name].owner, words)

        moves = dict.fromkeys(self.kept, self.move) | dict.fromkeys(self._companions, 1)
        lost, moved = "it is left out", "it does not keep its value"
        return [
            *(cost(n, w, "eq", problem.absent[n][0], lost) for n, w in self._losses.items()),
            *(cost(n, w, "ne", problem.preferred[n], moved) for n, w in moves.items()),
        ]

    def loss(self, result: Result) -> int:
        return sum(self._losses.get(name, 0) for name in left_out(self.problem, result))

    def rank(self, result: Result) -> tuple[int, int]:
        """The loss, and the number of moves. A result without values has neither."""
        values = result.values or self.problem.preferred
        moves = sum(values[name] != self.problem.preferred[name] for name in self.kept)
        return self.loss(result), moves

    def proves(self, bound: float | None, amount: int) -> bool:
        """Whether a bound for `ranked` shows that every solution has this much in added costs.

        `amount` is a whole number of moves or losses, and is compared only to that precision.
        """
        return self.exact and bound is not None and self._cost(bound) >= amount + self.low

    def is_own(self, objective: float | None) -> bool:
        """Whether a value of the ranked objective surely includes no added cost."""
        sure = self.exact and not self._companions and self.problem.optimises
        return sure and objective is not None and self._cost(objective) <= self.high

    def _cost(self, objective: float) -> int:
        """The inverse of `Problem.objective_of`."""
        units: int = round(objective * 10**self.problem.decimals)
        return -units if self.problem.maximises else units

    def restore(self, result: Result) -> None:
        """Turns a result for `ranked` into one for the problem itself."""
        problem, values = self.problem, result.values
        result.problem = problem
        bounded = problem.optimises and not problem.preferred and not self.loss(result)
        result.metrics["history"] = [
            [seconds, rounds, objective, bound if bounded else None]
            for seconds, rounds, objective, bound in result.metrics.get("history", ())
            if self.is_own(objective)
        ]
        if values is None or result.objective is None or not problem.optimises:
            result.objective = None
        else:
            added = sum(checker.evaluate(cost.term, values) for cost in self._added())
            result.objective = problem.objective_of(self._cost(result.objective) - added)
        if not bounded or values is None:
            without_proof(result)


def without_proof(result: Result) -> None:
    """An optimum among the answers that leave out or move the least is not the problem's own."""
    result.bound = None
    if result.status == "optimal":
        result.status = "sat"


def restore_replayed(problem: Problem, result: Result, recorded: Mapping[str, Any] | None) -> None:
    """With optional or kept variables, a trace may hold a ranked problem in place of the user's.

    Its recorded result has the user's own objective.
    """
    if problem.absent or problem.preferred:
        recorded = recorded or {}
        if recorded.get("status") != "optimal":
            without_proof(result)
        same = result.values is not None
        result.objective = recorded.get("objective") if same else None
        result.bound = recorded.get("bound") if same else None
