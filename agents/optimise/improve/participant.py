"""One agent's part in the stages of search and pricing.

Its generators yield the effort that they have spent, or `WAITING`.
"""

import math
from collections.abc import Callable, Generator, Iterator
from typing import Final, final

import numpy as np

from distcsp.protocol.local import LocalProblem
from distcsp.protocol.messages import Message

from ..arrays import Array
from . import messages
from .channels import Channels
from .choices import Choices
from .functions import Functions
from .layout import Holders, Layout
from .leader import KEPT_VERSIONS, Leader, Opening, Summary
from .messages import LEADER
from .priced_tables import ROUNDING
from .prices import Prices
from .stage import Stage
from .ties import Ties

_STEP_EFFORT: Final = 20_000  # of a step's calls to numpy, in array entries
_FORBIDDING: Final = 1e100  # a loss that is finite, so that a variable always has a least one


@final
class Participant:
    """Invariant: between stages, all agents have the same best solution, and it is feasible."""

    def __init__(
        self,
        problem: LocalProblem,
        holders: Holders,
        seed: int,
        send: Callable[[int, Message], None],
    ) -> None:
        layout = self._layout = Layout(problem)
        self.channels = Channels(layout, holders, send)
        self.variables = tuple(layout.variables[: layout.owned])
        self.versions: dict[int, tuple[int, ...]] = {}  # the values of `variables` in each
        self._own = layout.edges[layout.owned]  # the number of its own literals
        self._preferred = {v.id: v.preferred for v in problem.own if v.preferred is not None}
        self._functions = Functions(problem, layout)
        self._prices = Prices(self._functions)
        self._choices = Choices(layout, seed)
        self._ties = Ties(layout, ((), ()))
        self._effort = 0  # in this stage
        self._best: Array = np.zeros(len(layout.variables), int)
        self._trial: Array = self._best
        # Sums over all agents, less each variable's least.
        self._unary: Array = None
        self._totals: Array = None  # of prices, which include the unary costs

    def run(self, values: dict[int, int], leader: Leader | None, agents: int) -> Iterator[int]:
        """Improves a solution, of which it is given its own values, until the leader says stop."""
        for effort in self._take_part(values, leader, agents):
            self._effort += max(effort, 0)
            yield effort

    def _take_part(
        self, values: dict[int, int], leader: Leader | None, agents: int
    ) -> Iterator[int]:
        channels = self.channels
        summary = yield from self._open(values)
        while True:
            channels.send(LEADER, (messages.SUMMARY, tuple(summary)))
            if leader is None:
                yield from self._answer_check(summary)
            else:
                yield from self._lead(leader, agents, summary)
            received = yield from channels.wait(messages.STAGE, 1)
            _, accepted, version, settings, roles = received[LEADER]
            self._commit(accepted, version)
            if roles is not None:
                self._ties = Ties(self._layout, roles)
            if settings is None:
                return
            stage, self._effort = Stage(*settings), 0
            summary = yield from (self._price(stage) if stage.pricing else self._search(stage))

    def _lead(self, leader: Leader, agents: int, own: Summary) -> Iterator[int]:
        channels = self.channels
        received = yield from channels.wait(messages.SUMMARY, agents)
        summaries = {agent: Summary(*received[agent][1]) for agent in sorted(received)}
        checks = leader.checks(summaries)
        for agent, check in checks.items():
            channels.send(agent, check)
        yield from self._answer_check(own)
        answers = yield from channels.wait(messages.CHECKED, len(checks))
        allowed = all(answer[1] for answer in answers.values())
        for agent, reply in leader.decide(summaries, allowed).items():
            channels.send(agent, reply)

    def _answer_check(self, summary: Summary) -> Iterator[int]:
        if summary.doubts:
            received = yield from self.channels.wait(messages.CHECK, 1)
            values = self._moved(received[LEADER][1])
            self.channels.send(LEADER, (messages.CHECKED, self._functions.allows(values)))

    def _moved(self, variables: tuple[int, ...]) -> Array:
        """The best solution, with these variables at their trial values."""
        values, places = self._best.copy(), self._layout.places(variables)
        values[places] = self._trial[places]
        return values

    def _open(self, values: dict[int, int]) -> Generator[int, None, Summary]:
        """The first prices are the unary costs. They also tell everyone what is ruled out."""
        layout, functions = self._layout, self._functions
        self._best[: layout.owned] = [values[variable] for variable in self.variables]
        self._best = yield from self.channels.propose(self._best)
        yield from functions.build()
        sums = yield from self.channels.add_up(messages.PRICES, functions.unary)
        self._unary = self._totals = yield from self.channels.hand_back(layout.above_minima(sums))
        self._trial = self._best.copy()
        self._trial[layout.places(self._preferred)] = list(self._preferred.values())
        self._trial = yield from self.channels.propose(self._trial)
        bound = yield from self._bound_share(sums)
        ties = functions.find_ties(self._unary)
        cost, constrains = functions.cost(self._best), bool(functions.hard or functions.rows)
        opening = Opening(cost, functions.step, self.variables, ties, constrains)
        return Summary((), (), bound, tuple(opening))

    def _commit(self, accepted: tuple[int, ...], version: int) -> None:
        if accepted:
            self._best = self._moved(accepted)
        if version not in self.versions:
            self.versions[version] = tuple(self._best[: self._layout.owned].tolist())
            self.versions.pop(version - KEPT_VERSIONS, None)

    def _summary(
        self, regrets: tuple[float, ...], bound: float | None
    ) -> Generator[int, None, Summary]:
        functions, variables = self._functions, self._layout.variables
        difference = yield from functions.compare(self._best, self._trial)
        changes = tuple(difference.changes(variables))
        summary = Summary(changes, regrets, bound, (), self._effort / _STEP_EFFORT)
        if not functions.has_doubts(self._best, self._trial):
            return summary
        doubts = yield from functions.doubts(self._best, self._trial)
        return summary._replace(doubts=tuple(doubts.changes(variables)))

    # Search.

    def _search(self, stage: Stage) -> Generator[int, None, Summary]:
        layout, functions, channels = self._layout, self._functions, self.channels
        if stage.from_best:
            self._trial = self._best.copy()
        functions.begin(stage)
        base = self._fixed_losses(stage)
        losses: Array = None
        for step in range(stage.steps):
            vector = yield from functions.losses(self._trial, base)
            if layout.owners:
                vector = layout.above_minima(vector)
            losses = yield from channels.add_up(messages.LOSSES, vector)
            if stage.tied:
                losses = yield from self._pooled(losses)
            if layout.owned:
                own = self._trial[: layout.owned]
                own[:] = self._choices.anneal(own, losses, stage.temperature(step))
            if stage.tied:
                yield from self._follow()
            self._trial = yield from channels.propose(self._trial)
            yield _STEP_EFFORT + 10 * layout.length
        settled = layout.owned > 0 and stage.decay == 1 and not stage.guidance
        return (yield from self._summary(self._choices.regrets(losses) if settled else (), None))

    def _fixed_losses(self, stage: Stage) -> Array:
        layout, losses = self._layout, self._functions.unary
        if stage.guidance:
            losses = losses + stage.guidance * self._prices.of_rows
        if stage.reach:
            savings = self._unary[layout.starts + self._best][layout.place_of] - self._unary
            losses = np.where(savings > stage.reach, math.inf, losses)
        return losses

    def _pooled(self, losses: Array) -> Generator[int, None, Array]:
        """The losses, with those of its followers added to each leading variable's."""
        pooled = np.minimum(losses, _FORBIDDING)
        for agent, (_, literals) in self._ties.following.items():
            self.channels.send(agent, (messages.POOL, pooled[literals].tobytes()))
        received = yield from self.channels.wait(messages.POOL, len(self._ties.leading))
        for agent, (_, literals) in self._ties.leading.items():
            pooled += np.bincount(literals, np.frombuffer(received[agent][1]), self._own)
        return pooled

    def _follow(self) -> Iterator[int]:
        for agent, (places, _) in self._ties.leading.items():
            self.channels.send(agent, (messages.FOLLOW, tuple(self._trial[places].tolist())))
        received = yield from self.channels.wait(messages.FOLLOW, len(self._ties.following))
        for agent, (places, _) in self._ties.following.items():
            self._trial[places] = received[agent][1]

    # Pricing.

    def _price(self, stage: Stage) -> Generator[int, None, Summary]:
        layout, prices, channels = self._layout, self._prices, self.channels
        if prices.counts is None:
            counts = yield from prices.build(self._unary < math.inf)
            self._effort = 0
            counts = yield from channels.add_up(messages.TABLES, counts)
            prices.counts = yield from channels.hand_back(np.maximum(counts, 1.0))
        if stage.leaning and stage.fresh and layout.owned:
            self._choices.begin_rounding(self._best[: layout.owned], self._unary, stage)
        sums: Array = None
        for step in range(stage.steps):
            yield from prices.update(self._totals, stage, step)
            totals = sums = yield from channels.add_up(messages.PRICES, prices.vector)
            if layout.owned:
                if stage.leaning:
                    totals = sums + self._choices.leanings(self._totals, stage, step)
                totals = layout.above_minima(totals)
            self._totals = yield from channels.hand_back(totals)
            yield _STEP_EFFORT + 10 * layout.length
        bound = yield from self._bound_share(sums)
        if layout.owned:
            self._trial[: layout.owned] = self._choices.cheapest(self._totals[: self._own])
        self._trial = yield from channels.propose(self._trial)
        return (yield from self._summary((), bound))

    def _bound_share(self, sums: Array) -> Generator[int, None, float | None]:
        """Its variables' least prices, and the least that its functions keep."""
        rest = yield from self._prices.least_rest()
        least = self._layout.minima(sums)
        share = rest + float(least.sum() - ROUNDING * np.abs(least).sum())
        return share if math.isfinite(share) else None
