"""One agent's part in the stages of search and pricing.

An agent is the *owner* of its variables and the *holder* of its functions. In a step, holders send
vectors to owners, and owners reply. Neither sends again before it has heard from all of the other
kind, so at most one message of each kind is ever waiting from one sender.
"""

import math
from collections.abc import Callable, Generator, Iterator
from typing import Any, Final, final

import numpy as np

from distcsp.protocol.local import LocalProblem
from distcsp.protocol.messages import Message

from ...common.kinds import kind_of
from ..arrays import Array
from . import messages
from .choices import Choices
from .functions import Functions
from .layout import Holders, Layout, indices
from .leader import KEPT_VERSIONS, Leader, Summary
from .messages import LEADER
from .moves import Changes
from .prices import ROUNDING, Prices
from .schedule import Stage

WAITING: Final = -1  # yielded in place of an effort, when only a message can help
_STEP_EFFORT: Final = 10_000  # of a step's calls to numpy, in array entries


@final
class _Holder:
    """Another agent with functions of some of this agent's variables."""

    def __init__(self, layout: Layout, agent: int, variables: tuple[int, ...]) -> None:
        self.agent = agent
        self.places: list[int] = [layout.place[variable] for variable in variables]
        self.literals: Array = layout.literals(indices(self.places))


@final
class Search:
    """Invariant: between stages, all agents have the same best solution, and it is feasible."""

    def __init__(
        self,
        problem: LocalProblem,
        holders: Holders,
        seed: int,
        send: Callable[[int, Message], None],
    ) -> None:
        layout = self._layout = Layout(problem)
        self._send = send
        self._holders = [_Holder(layout, agent, variables) for agent, variables in holders]
        self._own = layout.edges[layout.owned]  # the number of its own literals
        self._targets: Array = np.concatenate(
            [np.arange(self._own), *[holder.literals for holder in self._holders]]
        )
        self._functions = Functions(problem, layout)
        self._prices: Prices | None = None
        self._choices = Choices(layout, seed)
        self._inbox: dict[int, dict[int, Message]] = {}  # by kind, then by sender
        self._best: Array = np.zeros(len(layout.variables), int)
        self._trial: Array = self._best
        self._totals: Array = np.zeros(layout.length)  # of all agents' prices
        self._counts: Array = np.zeros(len(layout.variables), int)  # of all agents' priced tables
        self.versions: dict[int, tuple[int, ...]] = {}  # the values of its own variables in each

    @property
    def variables(self) -> tuple[int, ...]:
        return tuple(self._layout.variables[: self._layout.owned])

    def receive(self, sender: int, message: Message) -> None:
        self._inbox.setdefault(kind_of(message), {})[sender] = message

    def _wait(self, kind: int, count: int) -> Generator[int, None, dict[int, Message]]:
        while count and len(self._inbox.get(kind, ())) < count:
            yield WAITING
        return self._inbox.pop(kind, {})

    def run(
        self, values: dict[int, int], leader: Leader | None, members: list[int]
    ) -> Iterator[int]:
        """Improves a solution, of which it is given its own values, until the leader says stop."""
        layout = self._layout
        self._trial[: layout.owned] = [values[variable] for variable in self.variables]
        yield from self._exchange_values()
        self._best = self._trial.copy()
        yield from self._functions.build()
        summary = yield from self._open()
        while True:
            self._send(LEADER, (messages.SUMMARY, tuple(summary)))
            if leader is not None:
                yield from self._lead(leader, members)
            replies = yield from self._wait(messages.STAGE, 1)
            _, accepted, version, settings = replies[LEADER]
            self._commit(accepted, version)
            if settings is None:
                return
            stage = Stage(*settings)
            if stage.pricing:
                summary = yield from self._price(stage)
            else:
                summary = yield from self._search(stage)

    def _open(self) -> Generator[int, None, Summary]:
        """The first prices are the unary costs. They also tell everyone what is ruled out."""
        prices = Prices(self._functions)
        least = yield from self._exchange_prices(prices.vector, None)
        bound = yield from self._bound_share(prices, least)
        opening = (self._functions.cost(self._best), self._functions.step)
        return Summary((), (), bound, opening)

    def _lead(self, leader: Leader, members: list[int]) -> Iterator[int]:
        received = yield from self._wait(messages.SUMMARY, len(members))
        summaries = {agent: message[1] for agent, message in received.items()}
        accepted = leader.decide(summaries)
        stage = None if leader.stage is None else tuple(leader.stage)
        for agent in members:
            changes = Changes(*Summary(*summaries[agent]).changes)
            known = [variable for variable, _ in changes.gains if variable in accepted]
            self._send(agent, (messages.STAGE, tuple(known), leader.version, stage))

    def _commit(self, accepted: tuple[int, ...], version: int) -> None:
        if accepted:
            places = self._layout.places(accepted)
            self._best[places] = self._trial[places]
        if version not in self.versions:
            self.versions[version] = tuple(self._best[: self._layout.owned].tolist())
            self.versions.pop(version - KEPT_VERSIONS, None)

    # Search.

    def _search(self, stage: Stage) -> Generator[int, None, Summary]:
        layout, functions = self._layout, self._functions
        if stage.from_best:
            self._trial = self._best.copy()
            self._choices.reset()
        functions.begin(stage)
        guide: Array = None
        if stage.guidance and self._prices is not None:
            guide = stage.guidance * self._prices.of_rows
        losses: Array = None
        for step in range(stage.steps):
            vector = yield from functions.losses(self._trial)
            if guide is not None:
                vector = vector + guide
            if layout.owners:
                vector = layout.above_minima(vector)
            for owner, (first, last) in layout.owners.items():
                part = vector[layout.edges[first] : layout.edges[last]]
                self._send(owner, (messages.LOSSES, part.tobytes()))
            received = yield from self._wait(messages.LOSSES, len(self._holders))
            if layout.owned:
                losses = self._added(vector, received)
                own = self._trial[: layout.owned]
                own[:] = self._choices.choose(own, losses, stage.temperature(step))
            yield from self._exchange_values()
            yield _STEP_EFFORT + 10 * self._own
        difference = yield from functions.compare(self._best, self._trial)
        regrets = () if losses is None or stage.decay < 1 else self._choices.regrets(losses)
        return Summary(tuple(difference.changes(layout.variables)), regrets, None, None)

    def _added(self, vector: Array, received: dict[int, Message]) -> Array:
        """For each of its own literals, the sum of its own vector and those of all holders."""
        if not received:
            return vector[: self._own]
        parts = [vector[: self._own].tobytes(), *[received[h.agent][1] for h in self._holders]]
        return np.bincount(self._targets, np.frombuffer(b"".join(parts)))

    def _exchange_values(self) -> Iterator[int]:
        layout = self._layout
        if not self._holders and not layout.owners:
            return
        values: list[int] = self._trial.tolist()
        for holder in self._holders:
            flat = [n for place in holder.places for n in (layout.variables[place], values[place])]
            self._send(holder.agent, (messages.PROPOSE, tuple(flat)))
        received = yield from self._wait(messages.PROPOSE, len(layout.owners))
        for owner, (first, last) in layout.owners.items():
            values[first:last] = received[owner][1][1::2]
        self._trial = indices(values)

    # Pricing.

    def _price(self, stage: Stage) -> Generator[int, None, Summary]:
        layout, prices = self._layout, self._prices
        if prices is None:
            prices = self._prices = Prices(self._functions)
            yield from prices.build(self._totals < math.inf)
            yield from self._exchange_prices(prices.vector, prices.counts)
        least: Array = None
        for step in range(stage.steps):
            yield from prices.update(self._totals, self._counts, stage, step)
            bias = None
            if stage.guidance and layout.owned:
                bias = self._choices.bias(self._totals[: self._own], stage, step)
            least = yield from self._exchange_prices(prices.vector, None, bias)
        bound = yield from self._bound_share(prices, least)
        if layout.owned:
            self._trial[: layout.owned] = self._choices.cheapest(self._totals[: self._own])
        yield from self._exchange_values()
        difference = yield from self._functions.compare(self._best, self._trial)
        return Summary(tuple(difference.changes(layout.variables)), (), bound, None)

    def _bound_share(self, prices: Prices, least: Array) -> Generator[int, None, float | None]:
        rest = yield from prices.least_rest()
        share = rest + float(least.sum() - ROUNDING * np.abs(least).sum())
        return share if math.isfinite(share) else None

    def _exchange_prices(
        self, vector: Array, counts: Array, bias: Array = None
    ) -> Generator[int, None, Array]:
        """Afterwards `_totals` is current, and so is `_counts` if it was given its own.

        Returns the least total of each of its own variables.
        """
        layout = self._layout
        for owner, (first, last) in layout.owners.items():
            part = vector[layout.edges[first] : layout.edges[last]]
            tables = None if counts is None else tuple(counts[first:last].tolist())
            self._send(owner, (messages.PRICES, part.tobytes(), tables))
        received = yield from self._wait(messages.PRICES, len(self._holders))
        totals = self._added(vector, received)
        least = layout.minima(totals)
        totals = (
            totals - least[layout.place_of[: self._own]]
            if bias is None
            else layout.above_minima(totals + bias)
        )
        if counts is not None:
            self._counts = counts.copy()
            for holder in self._holders:
                self._counts[holder.places] += received[holder.agent][2]
        for holder in self._holders:
            tables = None if counts is None else tuple(self._counts[holder.places].tolist())
            self._send(holder.agent, (messages.TOTALS, totals[holder.literals].tobytes(), tables))
        received = yield from self._wait(messages.TOTALS, len(layout.owners))
        parts: list[Any] = [totals.tobytes(), *[received[owner][1] for owner in layout.owners]]
        self._totals = np.frombuffer(b"".join(parts))
        if counts is not None:
            for owner, (first, last) in layout.owners.items():
                self._counts[first:last] = received[owner][2]
        yield _STEP_EFFORT + 10 * layout.length
        return least
