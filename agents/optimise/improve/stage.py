"""What the leader tells all agents to do next."""

import math
from typing import NamedTuple


class Stage(NamedTuple):
    """Some steps of pricing or of search. Amounts are in units of cost."""

    pricing: bool
    steps: int
    first_temperature: float
    last_temperature: float
    weight: float  # in search, the least weight; in pricing, about the most that a price moves
    fresh: bool = False  # weights, or the owners' leanings, start anew
    from_best: bool = False  # the trial assignment starts as the best solution
    decay: float = 1.0  # of a weight, in a step in which its constraint holds
    growth: float = 1.0  # and in one in which it is broken
    guidance: float = 0.0  # the share of the inequalities' prices that the search pays
    leaning: float = 0.0  # in pricing, the discount that a value in full demand comes to have
    anchored: float = 0.0  # the share of variables that also favour their best solution's values
    tied: bool = False  # variables that must be equal move as one
    reach: float = 0.0  # unless 0, no variable tries to save more than this in unary costs

    def temperature(self, step: int) -> float:
        ratio = self.last_temperature / self.first_temperature
        return self.first_temperature * math.pow(ratio, step / self.steps)
