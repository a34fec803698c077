"""What the agents do next, and when they stop. Only the leader runs this.

After a descent and some pricing, it shares the work out among several *methods*. A turn that finds
a better solution counts as less work. Each turn is longer than the last, at another temperature.
"""

import math
from collections.abc import Iterator
from typing import Final, final

from .stage import Stage

_TIED_ANNEALING: Final = 0
_ROUNDING: Final = 1
_ANNEALING: Final = 2
_FINE_ANNEALING: Final = 3
_METHODS: Final = (_TIED_ANNEALING, _ROUNDING, _ANNEALING, _FINE_ANNEALING)

_STEPS: Final = 10  # in a stage
_SHORTEST: Final = 5  # stages of one method
_LONGEST: Final = 20  # and ten times that for an agent alone
_FIRST_ROUNDING: Final = 3  # stages; it is short, since it is often enough
_LATER_ROUNDING: Final = 7
_ROUNDING_RATE: Final = 0.33  # its work counts for less, so it gets more turns
_HEATS: Final = (1.0, 2.0, 1.0, 4.0, 0.5, 10.0)  # factors on the temperature, tried in turn
_TIERS: Final = 30.0  # costs that are this many times apart are improved separately

# Temperatures and weights, as multiples of a method's scale.
_HOT: Final = 0.4
_COLD: Final = 0.1
_LEAST_WEIGHT: Final = 0.5
_LEAST_TIED_WEIGHT: Final = 4.0  # several variables gain from breaking one constraint
_COLD_ROUNDING: Final = 0.42
_HOT_ROUNDING: Final = 0.3
_REPAIR_WEIGHT: Final = 20.0

_DECAY: Final = 0.98
_GROWTH: Final = 1.3
_GUIDANCE: Final = 0.7
_LEANING: Final = 10.0  # at the start of a rounding, in temperatures
_LEANING_RISE: Final = 3.0
_ANCHORED: Final = 0.3  # the share of variables, in every rounding but the first

# Amounts of work, as multiples of the patience. A step of one small agent is one unit of work.
_WORK_ALONE: Final = 10.0  # that an agent alone spends in vain, as its steps cost no message
_MOST_WORK: Final = 50.0  # that is ever spent in vain
_WORK_PER_PERCENT: Final = 1.5  # after which a gap of 1% more is accepted
_WORK_PER_PERCENT_ALONE: Final = 5.0

_WIDEST_PERCENT: Final = 8.0
_WIDEST_PERCENT_ALONE: Final = 5.0
_FEW_LITERALS: Final = 1200  # a smaller problem gets less patience
_LAST_STEP_PATIENCE: Final = 0.1  # the share that is left when only one better cost is possible


@final
class Schedule:
    """The leader keeps the public attributes up to date between stages."""

    def __init__(self, sizes: tuple[int, ...], patience: int) -> None:
        self.alone = False  # one agent has the whole problem
        self.has_ties = False
        self.has_constraints = False  # hard ones that charge prices
        self.cost = 0
        self.bound: int | None = None
        self.step = 1  # any two costs differ by a multiple of this
        self.regrets: list[float] = []  # how much worse variables find their next best values
        self.steps = 0
        self.work = 0.0
        self._variables = max(1, len(sizes))
        self._patience = patience
        self._share_of_patience = min(1.0, sum(sizes) / _FEW_LITERALS)
        self._first_bound: int | None = None
        self._improved_at = (0, 0.0)  # in steps and in work
        self._hot = True  # the kind of rounding that comes next
        self._turns = [0] * len(_METHODS)

    def stages(self) -> Iterator[Stage]:
        self._first_bound = self.bound
        for stage in self._all_stages():
            before = self.cost
            yield stage
            self.steps += stage.steps
            if self.cost < before:
                self._improved_at = (self.steps, self.work)
            if self.work - self._improved_at[1] > _MOST_WORK * self._patience:
                return
            if self.regrets and not stage.leaning and self._is_close_enough():
                return

    def _all_stages(self) -> Iterator[Stage]:
        faint = self.step / 100
        descent = Stage(False, _STEPS, faint, faint, 10 * self._gap, True)
        yield descent._replace(tied=self.has_ties)
        yield from self._pricing(self._gap / self._variables / 2, 0.2, 3)
        spent = [0.0] * len(_METHODS)
        while True:
            method = min([each for each in _METHODS if self._suits(each)], key=spent.__getitem__)
            cost, gap, work = self.cost, self._gap, self.work
            yield from self._run(method)
            if self._has_stalled():
                return
            if method != _ROUNDING and self._gap < gap / 3:
                continue  # it was too hot for the gap that is left, so the turn is taken again
            rate = 0.25 if self.cost < cost else 1.0
            if method == _ROUNDING:
                # Without hard constraints its turn only raises the bound.
                rate = rate * _ROUNDING_RATE if self.has_constraints else 5.0
            spent[method] += rate * (self.work - work)
            self._turns[method] += 1

    # When to stop.

    @property
    def _gap(self) -> float:
        gap = abs(self.cost) if self.bound is None else self.cost - self.bound
        return float(max(self.step, gap))

    def _has_stalled(self) -> bool:
        patience = self._patience * self._share_of_patience
        if self._gap <= self.step:
            patience = min(patience, _LAST_STEP_PATIENCE * self._patience)
        steps, work = self._improved_at
        if self.alone and self.work - work < _WORK_ALONE * patience:
            return False
        return self.steps - steps >= patience

    def _is_close_enough(self) -> bool:
        """The more work has been done, the wider a gap it accepts.

        Large costs that no solution avoids would make any gap look narrow. So the gap must also be
        narrow beside what variables could typically lose.
        """
        work = _WORK_PER_PERCENT_ALONE if self.alone else _WORK_PER_PERCENT
        widest = _WIDEST_PERCENT_ALONE if self.alone else _WIDEST_PERCENT
        percent = min(widest, self.work / (work * self._patience))
        size = min(float(abs(self.cost)), _median(self.regrets) * self._variables)
        return self.bound is not None and self._gap <= size * percent / 100

    # Scales for temperatures and weights.

    @property
    def _contention(self) -> float:
        """How much prices have raised the bound, for each variable."""
        if self.bound is None or self._first_bound is None:
            return 0.0
        return (self.bound - self._first_bound) / self._variables

    @property
    def _regret(self) -> float:
        """A typical one, of those that are small enough to be part of a better solution."""
        small = [regret for regret in self.regrets if regret <= self._gap / 2]
        return _median(small) if 3 * len(small) > self._variables else self._gap / self._variables

    # The methods.

    def _suits(self, method: int) -> bool:
        if method == _TIED_ANNEALING:
            return self.has_ties
        if method == _ROUNDING:
            return self.has_constraints or self._contention > 0
        return method == _ANNEALING or self._gap / self._variables > _TIERS * self._regret

    def _run(self, method: int) -> Iterator[Stage]:
        turns = self._turns[method]
        stages = min(_SHORTEST << turns, 10 * _LONGEST if self.alone else _LONGEST)
        mean = self._gap / self._variables
        if method == _ROUNDING:
            if turns and (not self.has_constraints or turns.bit_count() == 1):
                # Leanings distort the prices. Ever more rarely, this restores and cools them.
                scale = self._contention or mean
                cooling = min(1.0, mean / scale) / 5
                yield from self._pricing(scale, cooling, max(2, stages // 3))
            if self.has_constraints:
                yield from self._rounding(not turns)
        elif method == _FINE_ANNEALING:
            yield from self._annealing(stages, self._regret, False, _TIERS * self._regret)
        else:
            scale = _HEATS[turns % len(_HEATS)] * max(mean, self._regret)
            yield from self._annealing(stages, scale, method == _TIED_ANNEALING, 0.0)

    def _pricing(self, temperature: float, cooling: float, stages: int) -> Iterator[Stage]:
        for number, (first, last) in enumerate(_geometric(temperature, cooling, stages)):
            if number < 2 or self._contention:
                yield Stage(True, _STEPS, first, last, 2 * self._gap)

    def _rounding(self, first: bool) -> Iterator[Stage]:
        """Owners settle on values while prices keep them apart. Then a search repairs the rest."""
        scale = self._contention or self._gap / self._variables
        stages, anchored = (_FIRST_ROUNDING, 0.0) if first else (_LATER_ROUNDING, _ANCHORED)
        before = self.cost
        warm = max(_COLD_ROUNDING * scale, _HOT_ROUNDING * self._regret * self._hot)
        for number, (_, leaning) in enumerate(_geometric(_LEANING, _LEANING_RISE, stages)):
            stage = Stage(True, _STEPS, warm, warm, 2 * self._gap, number == 0)
            yield stage._replace(leaning=leaning, anchored=anchored)
        faint = min(scale, self._regret) / 10
        yield Stage(False, _STEPS, faint, faint / 10, _REPAIR_WEIGHT * scale, True, growth=1.6)
        if self.cost == before or first:
            self._hot = not self._hot

    def _annealing(self, stages: int, scale: float, tied: bool, reach: float) -> Iterator[Stage]:
        """Its last stage is cold, and drives out what is still broken."""
        cold, weight = _COLD * scale, (_LEAST_TIED_WEIGHT if tied else _LEAST_WEIGHT) * scale
        closing = Stage(False, _STEPS, cold / 2, cold / 100, weight, growth=2.0)
        closing = closing._replace(tied=tied, reach=reach)
        for number, (first, last) in enumerate(_geometric(_HOT * scale, _COLD / _HOT, stages)):
            yield closing._replace(
                first_temperature=first,
                last_temperature=last,
                fresh=number == 0,
                from_best=number == 0,
                decay=_DECAY,
                growth=_GROWTH,
                guidance=0.0 if reach else _GUIDANCE * (1 - number / stages / 2),
            )
        yield closing


def _geometric(start: float, factor: float, stages: int) -> list[tuple[float, float]]:
    """An amount at the start and end of each stage, such that it changes by the factor in all."""
    points = [start * math.pow(factor, number / stages) for number in range(stages + 1)]
    return [(points[number], points[number + 1]) for number in range(stages)]


def _median(numbers: list[float]) -> float:
    return sorted(numbers)[len(numbers) // 2]
