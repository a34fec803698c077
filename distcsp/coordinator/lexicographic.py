"""`--partial` and `--keep` as costs, so that one optimising search serves them.

The order is lexicographic: each priority from the highest, then the number of moves, then the
problem's own objective. One unit of each outweighs everything after it. Each added cost is on one
variable, and is held by that variable's owner.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from distcsp.model import checker
from distcsp.model.problem import CostFunction, Problem
from distcsp.model.terms import Value, literal
from distcsp.progress import check_time
from distcsp.result import Result

_LARGEST_TOTAL = 2**50  # optimisers price in floating point, which must still tell costs apart
_ASSUMED_COST = 10**6  # the most that a term is taken to cost if its range is unknown
_LEFT_OUT, _MOVED = "it is left out", "it does not keep its value"
_CONDITIONS = {"eq", "ne", "lt", "le", "gt", "ge", "in", "not", "and", "or"}


def priority_weights(problem: Problem) -> dict[str, int]:
    """A weight for each optional variable, above the sum of all those of a lower priority."""
    levels = Counter(priority for _, priority in problem.absent.values())
    weights, below = {}, 0
    for level in sorted(levels):
        weights[level] = below + 1
        below += weights[level] * levels[level]
    return {name: weights[priority] for name, (_, priority) in problem.absent.items()}


class Ranking:
    """The weights for one problem. All amounts are costs, in the units of its terms."""

    def __init__(self, problem: Problem, partial: bool) -> None:
        self.problem = problem
        auxiliary, preferred = problem.annotations.auxiliary, problem.preferred
        self.kept = [name for name in preferred if name not in auxiliary]
        # A change to what went with a kept value, such as a meeting's room, only breaks ties.
        self._companions = [
            name
            for name, value in preferred.items()
            if preferred.get(auxiliary.get(name, "")) == value
        ]
        self.exact = True  # whether the range of the objective is known, and so the order certain
        self.low, self.high = self._objective_range()
        self.move = self.high - self.low + len(self._companions) + 1
        self.least_loss = self.move * (len(self.kept) + 1)
        weights = priority_weights(problem) if partial else {}
        self._losses = {name: self.least_loss * weight for name, weight in weights.items()}

    @property
    def fits(self) -> bool:
        return abs(self.low) + self.least_loss + sum(self._losses.values()) <= _LARGEST_TOTAL

    def ranked(self) -> Problem:
        """The problem with the added costs."""
        ranked = self.problem.copy()
        ranked.costs += self._added()
        return ranked

    def _added(self) -> list[CostFunction]:
        problem = self.problem

        def cost(name: str, weight: int, test: str, value: Value, words: str) -> CostFunction:
            term = ("mul", weight, (test, name, literal(value)))
            return CostFunction(term, (name,), problem.variables[name].owner, words)

        moves = dict.fromkeys(self.kept, self.move) | dict.fromkeys(self._companions, 1)
        return [
            *(cost(n, w, "eq", problem.absent[n][0], _LEFT_OUT) for n, w in self._losses.items()),
            *(cost(n, w, "ne", problem.preferred[n], _MOVED) for n, w in moves.items()),
        ]

    def loss(self, values: Mapping[str, Value]) -> int:
        return sum(
            w for name, w in self._losses.items() if values[name] == self.problem.absent[name][0]
        )

    def moves(self, values: Mapping[str, Value]) -> int:
        return sum(values[name] != self.problem.preferred[name] for name in self.kept)

    def proves(self, result: Result, amount: int) -> bool:
        """Whether a result for `ranked` shows that every solution has this much in added costs.

        `amount` is a whole number of moves or losses, and is compared only to that precision.
        """
        bound = result.bound
        return self.exact and bound is not None and self._cost(bound) >= amount + self.low

    def is_own(self, objective: float | None) -> bool:
        """Whether a value of the ranked objective surely includes no added cost."""
        sure = self.exact and not self._companions and self.problem.optimises
        return sure and objective is not None and self._cost(objective) <= self.high

    def restore(self, result: Result) -> None:
        """Turns a result for `ranked` into one for the problem itself."""
        problem, values = self.problem, result.values
        result.problem = problem
        bounded = problem.optimises and not problem.preferred and not (values and self.loss(values))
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

    def _cost(self, objective: float) -> int:
        units: int = round(objective * 10**self.problem.decimals)
        return -units if self.problem.maximises else units

    def _objective_range(self) -> tuple[int, int]:
        problem = self.problem
        terms = [cost.term for cost in problem.costs]
        if shared := problem.shared_objective:
            terms.append(("neg", shared.term) if shared.maximise else shared.term)
        low, high = self._range(("add", 0, *terms))
        return low, high + sum(constraint.cost or 0 for constraint in problem.constraints)

    def _range(self, term: Any) -> tuple[int, int]:
        """By interval arithmetic."""
        if isinstance(term, int):
            return term, term
        if isinstance(term, str):
            domain = self.problem.variables[term].domain
            return int(domain[0]), int(domain[-1])
        check_time()
        operator, *arguments = term
        if operator in _CONDITIONS:
            return 0, 1
        if operator == "lookup" and isinstance(arguments[2], int):
            amounts = [arguments[2], *(row[-1] for row in arguments[1][1])]
            return min(amounts), max(amounts)
        if operator == "sub":
            return self._range(("add", arguments[0], ("neg", arguments[1])))
        if operator == "element":
            arguments = arguments[0][1:]
        elif operator == "if":
            arguments = arguments[1:]
        elif operator not in ("add", "neg", "abs", "mul", "min", "max"):
            self.exact = False
            return 0, _ASSUMED_COST
        lows, highs = zip(*map(self._range, arguments), strict=True)
        if operator == "add":
            return sum(lows), sum(highs)
        if operator == "neg":
            return -highs[0], -lows[0]
        if operator == "abs":
            return 0, max(-lows[0], highs[0])
        if operator == "mul":
            ends = [1]
            for pair in zip(lows, highs, strict=True):
                ends = [a * b for a in (min(ends), max(ends)) for b in pair]
            return min(ends), max(ends)
        return min(lows), max(highs)


def without_proof(result: Result) -> None:
    """An optimum among the answers that leave out or move the least is not the problem's own."""
    result.bound = None
    if result.status == "optimal":
        result.status = "sat"


def restore_replayed(problem: Problem, result: Result, recorded: Mapping[str, Any] | None) -> None:
    """A trace holds the ranked problem. Its recorded result has the problem's own objective."""
    if any(cost.name in (_LEFT_OUT, _MOVED) for cost in problem.costs):
        recorded = recorded or {}
        if recorded.get("status") != "optimal":
            without_proof(result)
        same = result.values is not None
        result.objective = recorded.get("objective") if same else None
        result.bound = recorded.get("bound") if same else None
