"""Small random problems with costs, and what an optimiser may claim about them."""

import itertools
import random
from typing import Any

from distcsp.model import checker
from distcsp.model.problem import Problem
from distcsp.model.terms import Term
from distcsp.protocol.agent import Agent
from distcsp.protocol.optimiser import Optimiser
from distcsp.protocol.split import cost_offset
from distcsp.result import Result
from distcsp.testing.problems import random_problem, solutions


def costed_problem(rng: random.Random, tiny: bool) -> Problem:
    """It has some of every kind of cost. The sparser ones fall into several components."""
    size = rng.choice((2, 3) if tiny else (0, 1, 2, 3, 4, 5, 5, 6, 6, 7))
    domains = (2,) if tiny else (1, 2, 2, 2, 3, 3)
    problem = random_problem(rng, size, domains, rng.randint(0, size), (1, 2, 2, 2, 3), 0.3)
    privacy = rng.choice((0, 0, 0.3, 1))
    for _ in range(rng.randint(1, 3 if tiny else 3 * size + 1)):
        scope = rng.sample(list(problem.variables), min(size, rng.choice((1, 2, 2, 2, 2, 3))))
        holder = rng.choice([*problem.agents, "outsider"]) if rng.random() < privacy else None
        product = list(itertools.product(*(problem.variables[name].domain for name in scope)))
        if rng.random() < 0.25:
            rows = tuple(row for row in product if rng.random() < 0.5)
            soft = ("conflicts", ("list", *scope), ("const", rows))
            problem.add(soft, cost=rng.randint(1, 9), holder=holder)
        else:
            costs = tuple((*row, rng.randint(-5, 9)) for row in product if rng.random() < 0.8)
            function = ("lookup", ("list", *scope), ("const", costs), rng.randint(-2, 4))
            problem.add_cost(function, holder=holder)
    numbers = [name for name, v in problem.variables.items() if isinstance(v.domain[0], int)]
    if rng.random() < 0.4:
        objective: Term = rng.randint(-9, 9)
        if len(numbers) >= 2:
            x, y = rng.sample(numbers, 2)
            part = rng.choice([("mul", x, y), ("max", x, y), ("div", 6, x), ("neg", y)])
            objective = ("add", objective, part, ("mul", rng.randint(-3, 3), x))
        rng.choice((problem.minimise, problem.maximise))(objective)
    return problem


class CostJudge:
    """Judges the claims of one run. Each method says what is wrong, or returns None.

    All its figures are costs, which is to say that a maximised objective is negated.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._sign = -1 if problem.maximises else 1
        self._offset = cost_offset(problem)
        self._promised: int | None = None  # the least cost that the shares have added up to
        self._optimum = min(map(self._cost, solutions(problem)), default=None)

    def _cost(self, values: Any) -> int:
        return self._sign * checker.objective_value(self._problem, values)

    def fault_in_shares(self, agents: list[Agent]) -> str | None:
        optimisers = [agent for agent in agents if isinstance(agent, Optimiser)]
        cost = self._total([agent.cost_share for agent in optimisers])
        if cost is not None:
            if self._optimum is None or cost < self._optimum:
                return f"shared out a cost of {cost}, but no solution is so cheap"
            self._promised = cost if self._promised is None else min(cost, self._promised)
        return self._fault_in_bound(self._total([agent.bound_share for agent in optimisers]))

    def _total(self, shares: list[int | None]) -> int | None:
        known = [share for share in shares if share is not None]
        return sum(known) + self._offset if len(known) == len(shares) else None

    def _fault_in_bound(self, bound: float | None) -> str | None:
        if bound is not None and self._optimum is not None and bound > self._optimum:
            return f"gave {bound} as a bound on the cost, but a solution costs {self._optimum}"
        return None

    def fault_in_result(self, result: Result) -> str | None:
        """Pre: if the result claims a solution, it has one."""
        cost = self._cost(result.values) if result.status in ("sat", "optimal") else None
        if cost is not None and result.objective != self._sign * cost:
            return f"answered {result.objective}, but {result.values} gives {self._sign * cost}"
        if result.status == "optimal" and cost != self._optimum:
            return f"answered optimal at a cost of {cost}, but a solution costs {self._optimum}"
        if self._promised is not None and (cost is None or cost > self._promised):
            return f"answered with a cost of {cost}, after it had shared out {self._promised}"
        return self._fault_in_bound(None if result.bound is None else self._sign * result.bound)
