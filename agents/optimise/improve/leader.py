"""The leader's part: it adds up the agents' summaries, and says which moves are made."""

import math
from typing import Any, Final, NamedTuple, final

from . import moves
from .schedule import Schedule, Stage

KEPT_VERSIONS: Final = 8


class Summary(NamedTuple):
    """What an agent tells the leader after a stage. It names no value."""

    changes: tuple[Any, ...] = ()  # as in `Changes`
    regrets: tuple[float, ...] = ()
    bound: float | None = None  # its share, after pricing
    opening: tuple[int, int] | None = None  # at first: its share of the cost, and its cost step


@final
class Leader:
    """A *version* numbers a solution that is better than the one before it."""

    def __init__(self, variables: int, patience: int) -> None:
        self.schedule = Schedule(variables, patience)
        self.version = 0
        self.costs: dict[int, int] = {}  # of the latest versions
        self.settled_cost: int | None = None  # of the latest version that all agents have
        self._stages = self.schedule.stages()
        self.stage: Stage | None = None

    def decide(self, summaries: dict[int, Any]) -> set[int]:
        """Returns the variables that take their trial values, and moves on to the next stage."""
        schedule = self.schedule
        told = [Summary(*summaries[agent]) for agent in sorted(summaries)]
        if self.costs:
            self.settled_cost = schedule.cost
        else:
            openings = [each.opening for each in told if each.opening is not None]
            schedule.cost = sum([cost for cost, _ in openings])
            schedule.step = math.gcd(*[step for _, step in openings]) or 1
        accepted, gain = moves.choose([each.changes for each in told])
        if gain or not self.costs:
            schedule.cost -= gain
            self.version += 1
            self.costs[self.version] = schedule.cost
            self.costs.pop(self.version - KEPT_VERSIONS, None)
        self._raise_bound([each.bound for each in told if each.bound is not None], len(told))
        schedule.regrets = [regret for each in told for regret in each.regrets] or schedule.regrets
        schedule.steps += 0 if self.stage is None else self.stage.steps
        self.stage = None if schedule.cost == schedule.bound else next(self._stages, None)
        return accepted

    def _raise_bound(self, shares: list[float], agents: int) -> None:
        schedule = self.schedule
        if len(shares) == agents:
            bound = math.ceil(math.fsum(shares))
            bound += (schedule.cost - bound) % schedule.step
            if schedule.bound is None:
                schedule.first_bound = bound
            schedule.bound = bound if schedule.bound is None else max(bound, schedule.bound)
