"""What the agents do next, and when they stop. Only the leader runs this.

After a descent and some pricing, several *strategies* take turns, each with its share of the work.
A turn is a sequence of stages. Its temperatures follow from the *gap* between cost and bound.
"""

import math
from collections.abc import Iterator
from enum import Enum
from itertools import pairwise
from statistics import median_high
from typing import final

from .stages import Annealing, Descent, Pricing, Rounding, Stage, geometric
from .tuning import TUNING


class Strategy(Enum):
    JOINT_ANNEALING = 0  # variables that must be equal move as one
    ROUNDING = 1
    PRICING = 2
    ANNEALING = 3


@final
class Schedule:
    """The leader keeps the public attributes up to date between stages."""

    def __init__(self, sizes: tuple[int, ...], patience: int) -> None:
        self.alone = False  # one agent has the whole problem
        self.has_equalities = False
        self.has_constraints = False  # hard ones that charge prices
        self.cost = 0
        self.bound: int | None = None
        self.divisor = 1  # any two costs differ by a multiple of this
        self.regrets: list[float] = []  # of the variables, after the latest descent
        self.steps = 0
        self.work = 0.0
        self._variables = max(1, len(sizes))
        self._patience = patience
        self._literals = sum(sizes)
        self._first_bound: int | None = None
        self._improved_at = (0, 0.0)  # in steps and in work

    def stages(self) -> Iterator[Stage]:
        self._first_bound = self.bound
        if self.cost == self.bound:
            return
        for stage in self._turns():
            before = self.cost
            yield stage
            self.steps += TUNING.steps
            if self.cost < before:
                self._improved_at = (self.steps, self.work)
            idle_work = self.work - self._improved_at[1]
            if self.cost == self.bound or idle_work > TUNING.most_idle_work * self._patience:
                return
            if isinstance(stage, Descent | Annealing) and self._is_close_enough():
                return

    def _turns(self) -> Iterator[Stage]:
        yield Descent(10 * self._gap, self.has_equalities)  # nothing is worth a broken constraint
        gap = math.inf
        while self._gap < gap / TUNING.reprice:
            gap = self._gap
            yield from self._pricing(self._mean_gap / 2, TUNING.pricing_cooling, 3)
        spent = dict.fromkeys(Strategy, 0.0)  # work, divided by the strategy's share
        turns = dict.fromkeys(Strategy, 0)
        spent[Strategy.PRICING] = self.work / TUNING.pricing_share  # it has just had a turn
        while True:
            strategy = min([each for each in Strategy if self._share(each)], key=spent.__getitem__)
            share, gap, work = self._share(strategy), self._gap, self.work
            yield from self._turn(strategy, turns[strategy])
            if self._has_stalled():
                return
            if self._gap >= gap / TUNING.retake:  # otherwise the turn is taken again
                spent[strategy] += (self.work - work) / share
                turns[strategy] += 1

    def _share(self, strategy: Strategy) -> float:
        """Of the work; 0 if the strategy does not suit the problem."""
        if strategy is Strategy.ROUNDING:
            return TUNING.rounding_share * self.has_constraints
        if strategy is Strategy.PRICING:
            return TUNING.pricing_share * (self._contention > 0 and not self.has_constraints)
        return float(strategy is Strategy.ANNEALING or self.has_equalities)

    def _turn(self, strategy: Strategy, number: int) -> Iterator[Stage]:
        longest = TUNING.longest_turn_alone if self.alone else TUNING.longest_turn
        stages = min(TUNING.shortest_turn << number, longest)
        if strategy in (Strategy.ANNEALING, Strategy.JOINT_ANNEALING):
            scale = TUNING.heats[number % len(TUNING.heats)] * max(self._mean_gap, self._regret)
            yield from self._annealing(scale, stages, strategy is Strategy.JOINT_ANNEALING)
            return
        # Rounding distorts the prices, so its turns 1, 2, 4 and so on first restore and cool them.
        if self._contention and (strategy is Strategy.PRICING or number.bit_count() == 1):
            cooling = TUNING.pricing_cooling * min(1.0, self._mean_gap / self._contention)
            yield from self._pricing(self._contention, cooling, max(3, stages // 3))
        if strategy is Strategy.ROUNDING:
            yield from self._rounding(self._contention or self._mean_gap, number == 0)

    def _pricing(self, temperature: float, cooling: float, stages: int) -> Iterator[Stage]:
        for temperatures in _cooling(temperature, cooling * temperature, stages):
            yield Pricing(temperatures, 2 * self._gap)

    def _rounding(self, scale: float, is_first: bool) -> Iterator[Stage]:
        """Owners settle on values while prices keep them apart. Then a descent repairs the rest."""
        temperature, (first, last) = TUNING.rounding_temperature * scale, TUNING.amplification
        stages = TUNING.first_rounding_stages if is_first else TUNING.rounding_stages
        anchored = 0.0 if is_first else TUNING.anchored
        for number, amplification in enumerate(geometric(first, last, stages)):
            yield Rounding(temperature, 2 * self._gap, amplification, None if number else anchored)
        yield Descent(TUNING.descent_weight * scale, False)

    def _annealing(self, scale: float, stages: int, joint: bool) -> Iterator[Stage]:
        """A descent at the end drives out what is still broken."""
        weight = (TUNING.joint_weight if joint else TUNING.weight) * scale
        cooling = _cooling(TUNING.hot * scale, TUNING.cold * scale, stages)
        for number, temperatures in enumerate(cooling):
            guidance = TUNING.guidance * (1 - number / stages / 2)
            yield Annealing(None if number else weight, joint, temperatures, guidance)
        yield Descent(None, joint)

    # Scales for temperatures and weights.

    @property
    def _gap(self) -> float:
        gap = abs(self.cost) if self.bound is None else self.cost - self.bound
        return float(max(self.divisor, gap))

    @property
    def _mean_gap(self) -> float:
        return self._gap / self._variables

    @property
    def _contention(self) -> float:
        """How much prices have raised the bound, for each variable."""
        if self.bound is None or self._first_bound is None:
            return 0.0
        return (self.bound - self._first_bound) / self._variables

    @property
    def _regret(self) -> float:
        """A typical one, if a third of them are small enough to be part of a better solution."""
        small = [regret for regret in self.regrets if regret <= self._gap / 2]
        return median_high(small) if 3 * len(small) > self._variables else self._mean_gap

    # When to stop.

    def _has_stalled(self) -> bool:
        share = 0.0 if self._gap <= self.divisor else min(1.0, self._literals / TUNING.few_literals)
        patience = self._patience * max(share, TUNING.least_patience)
        steps, work = self._improved_at
        if self.alone and self.work - work < TUNING.idle_work_alone * patience:
            return False
        return self.steps - steps >= patience

    def _is_close_enough(self) -> bool:
        """The more work has been done, the wider a gap it accepts.

        Large costs that no solution avoids would make any gap look narrow. So the gap must also be
        narrow beside what variables could typically lose.
        """
        if self.bound is None or not self.regrets:
            return False
        idle_steps = self.steps - self._improved_at[0]
        is_small = self._literals < TUNING.few_literals
        if is_small and idle_steps < TUNING.least_patience * self._patience:
            return False  # a turn or two may well find its optimum
        work = TUNING.work_per_percent_alone if self.alone else TUNING.work_per_percent
        widest = TUNING.widest_percent_alone if self.alone else TUNING.widest_percent
        percent = min(widest, self.work / (work * self._patience))
        size = min(float(abs(self.cost)), median_high(self.regrets) * self._variables)
        return self._gap <= size * percent / 100


def _cooling(first: float, last: float, stages: int) -> list[tuple[float, float]]:
    """The temperatures at the start and end of each stage."""
    return list(pairwise([*geometric(first, last, stages), last]))
