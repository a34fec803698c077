"""What the agents do next, and when they stop. Only the leader runs this."""

import math
from collections.abc import Iterator
from typing import Final, NamedTuple, final

_STEPS: Final = 10


class Stage(NamedTuple):
    """Some steps of search or of pricing, which all agents take together."""

    pricing: bool
    steps: int
    first_temperature: float
    last_temperature: float
    weight: float  # in search, the least weight; in pricing, the most that a price changes
    restart: bool = False  # from the best solution, with all weights at their least
    decay: float = 1.0
    growth: float = 1.0
    guidance: float = 0.0  # the share of the prices that the search pays
    from_best: bool = False

    def temperature(self, step: int) -> float:
        ratio = self.last_temperature / self.first_temperature
        return self.first_temperature * math.pow(ratio, step / self.steps)


@final
class Schedule:
    """The leader keeps the public attributes up to date between stages."""

    def __init__(self, variables: int, patience: int) -> None:
        self.cost = 0
        self.bound: int | None = None
        self.step = 1  # any two costs differ by a multiple of this
        self.regrets: list[float] = []  # how much worse variables find their next best values
        self.steps = 0
        self.first_bound = 0
        self._variables = max(1, variables)
        self._patience = patience

    @property
    def gap(self) -> float:
        return float(
            max(self.step, abs(self.cost) if self.bound is None else self.cost - self.bound)
        )

    def stages(self) -> Iterator[Stage]:
        unit = self.gap / self._variables
        yield Stage(False, 8, unit / 1000, unit / 1000, 1e6 * self.gap, True)
        yield from self._pricing(4, 0.5)
        length, improved = 3, self.steps
        while self.steps - improved < self._patience:
            before = self.cost
            yield from self._rounding(length + 1)
            yield from self._cycle(length, self._scale(0))
            if self.cost < before:
                improved = self.steps
            length = min(2 * length, 50)

    def _rounding(self, stages: int) -> Iterator[Stage]:
        scale = (
            min(self.gap, max(self.step, (self.bound or 0) - self.first_bound)) / self._variables
        )
        t = 0.3 * scale
        yield Stage(True, _STEPS, 2 * t, t, 2 * self.gap)
        for number in range(stages):
            yield Stage(True, _STEPS, t, t, 2 * self.gap, number == 0, guidance=0.5)
        w = 1.0 * scale
        for number in range(1):
            yield Stage(
                False, _STEPS, scale / 10, scale / 100, w, number == 0, 1.0, 1.6, 0 * (number == 0)
            )

    def _pricing(self, stages: int, heat: float) -> Iterator[Stage]:
        temperature = heat * self.gap / self._variables
        for _ in range(stages):
            cooler = temperature * 0.7
            yield Stage(True, _STEPS, temperature, cooler, 2 * self.gap)
            temperature = cooler

    def _scale(self, cycle: int) -> float:
        mean = self.gap / self._variables
        regrets = sorted([regret for regret in self.regrets if regret <= self.gap / 2])
        usual = regrets[len(regrets) // 2] if 3 * len(regrets) > self._variables else mean
        return max(mean, usual) * 1.0

    def _cycle(self, stages: int, scale: float) -> Iterator[Stage]:
        hot, cold = 0.4 * scale, 0.1 * scale
        weight = 1.0 * scale
        for number in range(stages):
            first = hot * math.pow(cold / hot, number / stages)
            last = hot * math.pow(cold / hot, (number + 1) / stages)
            guidance = 0.7 * (1 - 0.5 * number / stages)
            yield Stage(
                False, _STEPS, first, last, weight, number == 0, 0.97, 1.3, guidance, number == 0
            )
        yield Stage(False, _STEPS, cold / 2, cold / 100, weight, False, 1.0, 2.0)
