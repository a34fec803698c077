"""The leader's part: it adds up the agents' summaries, and says which moves are made."""

import math
from typing import Any, Final, NamedTuple, final

from distcsp.protocol.messages import Message

from . import messages, moves, ties
from .schedule import Schedule
from .stage import Stage

KEPT_VERSIONS: Final = 8


class Opening(NamedTuple):
    """What an agent tells the leader once, about the first solution."""

    cost: int
    step: int  # its costs differ by multiples of this
    variables: tuple[int, ...]  # its own
    ties: moves.Pairs
    constrains: bool  # it has hard constraints that charge prices


class Summary(NamedTuple):
    """What an agent tells the leader after a stage. It names no value."""

    changes: tuple[Any, ...] = ()  # as in `Changes`
    regrets: tuple[float, ...] = ()
    bound: float | None = None  # its share, after pricing
    opening: tuple[Any, ...] = ()  # as in `Opening`
    work: float = 0.0  # in this stage
    doubts: tuple[Any, ...] = ()  # further `Changes`, which count only if a check fails


@final
class Leader:
    """A *version* numbers a solution that is better than the one before it."""

    def __init__(self, sizes: tuple[int, ...], patience: int) -> None:
        self.schedule = Schedule(sizes, patience)
        self.stage: Stage | None = None
        self.costs: dict[int, int] = {}  # of the latest versions
        self.settled_cost: int | None = None  # of the latest version that all agents have
        self._version = 0
        self._stages = self.schedule.stages()

    def checks(self, summaries: dict[int, Summary]) -> dict[int, Message]:
        """For each agent with doubts, the moves that will be made if no agent objects."""
        doubting = [agent for agent, each in summaries.items() if each.doubts]
        accepted = _choose(summaries, True)[0] if doubting else set()
        return {agent: (messages.CHECK, _known(summaries[agent], accepted)) for agent in doubting}

    def decide(self, summaries: dict[int, Summary], allowed: bool) -> dict[int, Message]:
        """Returns the reply to each agent. `allowed` says that no check has failed."""
        schedule = self.schedule
        roles: dict[int, ties.Roles] = {}
        if self.costs:
            self.settled_cost = schedule.cost
        else:
            roles = self._open({a: Opening(*each.opening) for a, each in summaries.items()})
        accepted, gain = _choose(summaries, allowed)
        if gain or not self.costs:
            schedule.cost -= gain
            self._version += 1
            self.costs[self._version] = schedule.cost
            self.costs.pop(self._version - KEPT_VERSIONS, None)
        shares = [each.bound for each in summaries.values() if each.bound is not None]
        if len(shares) == len(summaries):
            self._raise_bound(math.ceil(math.fsum(shares)))
        regrets = [regret for each in summaries.values() for regret in each.regrets]
        schedule.work += sum([each.work for each in summaries.values()])
        schedule.regrets = regrets or schedule.regrets
        self.stage = None if schedule.cost == schedule.bound else next(self._stages, None)
        stage = None if self.stage is None else tuple(self.stage)
        return {
            agent: (messages.STAGE, _known(each, accepted), self._version, stage, roles.get(agent))
            for agent, each in summaries.items()
        }

    def _open(self, openings: dict[int, Opening]) -> dict[int, ties.Roles]:
        schedule = self.schedule
        schedule.alone = len(openings) == 1
        schedule.cost = sum([each.cost for each in openings.values()])
        schedule.step = math.gcd(*[each.step for each in openings.values()]) or 1
        pairs = [pair for each in openings.values() for pair in each.ties]
        schedule.has_constraints = any(each.constrains for each in openings.values())
        schedule.has_ties = bool(pairs)
        return ties.roles(pairs, {v: a for a, each in openings.items() for v in each.variables})

    def _raise_bound(self, bound: int) -> None:
        schedule = self.schedule
        bound += (schedule.cost - bound) % schedule.step
        schedule.bound = bound if schedule.bound is None else max(bound, schedule.bound)


def _choose(summaries: dict[int, Summary], trusting: bool) -> tuple[set[int], int]:
    told = [moves.Changes(*each.changes) for each in summaries.values()]
    if not trusting:
        told += [moves.Changes(*each.doubts) for each in summaries.values()]
    return moves.choose(told)


def _known(summary: Summary, accepted: set[int]) -> tuple[int, ...]:
    """Those of the variables that the summary's sender has heard of."""
    return tuple([v for v, _ in moves.Changes(*summary.changes).gains if v in accepted])
