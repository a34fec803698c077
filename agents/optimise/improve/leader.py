"""The leader's side of the stages: it picks the moves, and adds up the cost and the bound."""

import math
from collections.abc import Generator, Iterator
from typing import Any, Final, NamedTuple, final

from . import equalities, messages, moves, stages
from .mailbox import Mailbox
from .moves import Changes, Pairs
from .schedule import Schedule

KEPT_VERSIONS: Final = 8


class Opening(NamedTuple):
    """What an agent tells the leader once, beside its share of the first solution's cost."""

    bound: float | None  # its share
    divisor: int  # its costs differ by multiples of this
    variables: tuple[int, ...]  # its own
    equalities: Pairs
    has_priced_constraints: bool
    has_lazy_constraints: bool


class Summary(NamedTuple):
    """What an agent tells the leader after a stage. It names no value."""

    changes: tuple[Any, ...]  # as in `Changes`
    bound: float | None  # as in `Findings`
    regrets: tuple[float, ...]  # likewise
    work: float


@final
class Leader:
    """A *version* numbers a solution that is better than the one before it."""

    def __init__(self, mailbox: Mailbox, sizes: tuple[int, ...], patience: int) -> None:
        self.schedule = Schedule(sizes, patience)
        self.costs: dict[int, int] = {}  # of the latest versions
        self.settled_cost: int | None = None  # of the latest version that all agents have
        self._mailbox = mailbox
        self._version = 0
        self._moved: dict[int, tuple[int, ...]] = {}  # by agent: the moves on variables it knows
        self._checkers: list[int] = []  # the agents with lazy constraints

    def run(self, agents: int) -> Iterator[int]:
        schedule = self.schedule
        yield from self._open(agents)
        for stage in schedule.stages():
            self._announce(stages.kind_of_stage(stage), tuple(stage))
            received = yield from self._mailbox.collect(messages.SUMMARY, agents)
            summaries = {agent: Summary(*received[agent][1]) for agent in sorted(received)}
            self.settled_cost = schedule.cost
            gain = yield from self._choose({a: Changes(*s.changes) for a, s in summaries.items()})
            if gain:
                self._add_version(schedule.cost - gain)
            self._raise_bound([each.bound for each in summaries.values()])
            schedule.work += sum([each.work for each in summaries.values()])
            regrets = [regret for each in summaries.values() for regret in each.regrets]
            schedule.regrets = regrets or schedule.regrets
        self._announce(messages.STOP, ())

    def _open(self, agents: int) -> Iterator[int]:
        received = yield from self._mailbox.collect(messages.OPENING, agents)
        openings = {agent: Opening(*received[agent][2]) for agent in sorted(received)}
        schedule, told = self.schedule, list(openings.values())
        pairs = [pair for each in told for pair in each.equalities]
        schedule.alone = agents == 1
        schedule.divisor = math.gcd(*[each.divisor for each in told]) or 1
        schedule.has_constraints = any(each.has_priced_constraints for each in told)
        schedule.has_equalities = bool(pairs)
        self._add_version(sum([cost for _, cost, _ in received.values()]))
        self._raise_bound([each.bound for each in told])
        self._moved = dict.fromkeys(openings, ())
        self._checkers = [agent for agent, each in openings.items() if each.has_lazy_constraints]
        owners = {v: agent for agent, each in openings.items() for v in each.variables}
        for agent, roles in equalities.roles(pairs, owners).items():
            self._mailbox.send(agent, (messages.EQUAL, roles))

    def _choose(self, reported: dict[int, Changes]) -> Generator[int, None, int]:
        """Chooses moves until they break no lazy constraint. Returns their gain.

        It ends, because the changes of a broken one are linked, so that it cannot break again.
        """
        told = list(reported.values())
        while True:
            accepted, gain = moves.choose(told)
            for agent, changes in reported.items():
                self._moved[agent] = tuple([v for v, _ in changes.gains if v in accepted])
            asked = [agent for agent in self._checkers if self._moved[agent]]
            for agent in asked:
                self._mailbox.send(agent, (messages.CHECK, self._moved[agent]))
            replies = yield from self._mailbox.collect(messages.CHECKED, len(asked))
            objections = [Changes(*replies[agent][2]) for agent in asked if replies[agent][1]]
            if not objections:
                return gain
            told += objections

    def _announce(self, kind: int, settings: tuple[Any, ...]) -> None:
        for agent, moved in self._moved.items():
            self._mailbox.send(agent, (kind, moved, self._version, settings))

    def _add_version(self, cost: int) -> None:
        self._version += 1
        self.costs[self._version] = self.schedule.cost = cost
        self.costs.pop(self._version - KEPT_VERSIONS, None)

    def _raise_bound(self, shares: list[float | None]) -> None:
        known, schedule = [share for share in shares if share is not None], self.schedule
        if len(known) == len(shares):
            bound = math.ceil(math.fsum(known))
            bound += (schedule.cost - bound) % schedule.divisor  # no cost lies in between
            schedule.bound = bound if schedule.bound is None else max(bound, schedule.bound)
