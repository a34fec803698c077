"""Synchronous cycles without a clock, for DBA, DSA, MGM and Max-Sum.

In each cycle an agent sends its values to every neighbouring agent and waits for theirs, so the
values of one cycle are a consistent snapshot. It evaluates them, decides, and moves. There are two
evaluators: `violations` counts broken constraints, and `optimise.anytime.costs` adds up costs.

Agents log their moves, so that `conclude` can replay the best cycle wherever a run is cut short.
"""

import random
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Any, Final, Protocol, final

from distcsp.model.ordering import primal_graph
from distcsp.parameters import Parameter
from distcsp.protocol.agent import Envelope, Setup
from distcsp.protocol.local import Edge, Outline
from distcsp.protocol.messages import Message

from ..common.assignments import assignments_of
from ..common.kinds import kind_of
from ..common.slices import WAIT, run_slice

CYCLES: Final[Parameter] = Parameter("cycles", 1000, "the cycles after which it gives up", low=1)

# For each neighbour of an agent, the agent's variables whose values it needs.
Needs = dict[int, tuple[int, ...]]


class CyclingAgent(Protocol):
    """An evaluator, with an algorithm's `decide`. The generators are as `run_slice` wants them."""

    def send(self, receiver: int, message: Message) -> None: ...

    def set_up(self) -> Iterator[int]:
        """What comes before the first cycle."""

    def evaluate(self) -> Generator[int, None, int]:
        """Returns the effort of deciding.

        Post: the view has this cycle's values, and the agent has counted its share of their cost.
        """

    def decide(self) -> Iterator[int]:
        """Makes the algorithm's own exchanges, and then its moves."""


def agent_graph(outline: Outline, edges: Sequence[Edge]) -> list[set[int]]:
    return primal_graph(len(outline.agents), [outline.parties(edge) for edge in edges])


def plan_needs(outline: Outline, edges: Sequence[Edge], graph: list[set[int]]) -> list[Needs]:
    needing: list[set[int]] = [set() for _ in outline.owners]
    for edge in edges:
        parties = outline.parties(edge)
        for variable in edge.scope:
            needing[variable].update(parties)
    needs: list[dict[int, list[int]]] = [{a: [] for a in sorted(near)} for near in graph]
    for variable, owner in enumerate(outline.owners):
        for agent in needing[variable] - {owner}:
            needs[owner][agent].append(variable)
    return [{agent: tuple(wanted) for agent, wanted in each.items()} for each in needs]


def values_at(moves: Iterable[tuple[int, int, int]], cycle: int) -> dict[int, int]:
    """Replays an agent's `Cycles.moves` up to a cycle."""
    return {variable: value for moved, variable, value in moves if moved <= cycle}


@final
class Cycles:
    """One agent's cycles.

    Invariant: all agents make the same exchanges in the same order, and channels keep their order,
    so the first message of a kind that waits from a neighbour belongs to the present exchange.
    """

    def __init__(self, agent: CyclingAgent, setup: Setup, needs: Needs) -> None:
        self.own = [variable.id for variable in setup.problem.own]
        self.needs = needs
        self.options = setup.options
        self.random = random.Random(setup.seed)
        self.cycle = 0  # also the number of cycles that it has evaluated
        self.stopped = False  # once it is set, the neighbours are left waiting
        self.view: dict[int, int] = {}  # its own values too
        self.changed: dict[int, None] = {}  # the variables of the view, until the agent clears it
        self.moves: list[tuple[int, int, int]] = []  # cycle, variable, value
        self.received: dict[int, Message] = {}  # in the last exchange, by sender
        self._agent = agent
        self._id = setup.problem.agent
        self._mail: dict[int, list[dict[int, Message]]] = {}  # by kind, exchange and sender
        self._steps = self._search()
        for own in setup.problem.own:
            drawn = self.random.randrange(len(own.domain))
            self.move(own.id, drawn if own.preferred is None else own.preferred)

    def _search(self) -> Iterator[int]:
        yield from self._agent.set_up()
        while True:
            effort = yield from self._agent.evaluate()
            self.cycle += 1
            if self.stopped or self.cycle >= self.options["cycles"]:
                return
            yield effort
            yield from self._agent.decide()

    def resume(self, budget: int, least: int = 0) -> bool:
        """Runs one slice. Returns whether the agent is still busy."""
        return not self.stopped and run_slice(self._steps, budget, least) >= budget

    def move(self, variable: int, value: int) -> None:
        """Takes effect in the next cycle."""
        if self.view.get(variable) != value:
            self.view[variable] = value
            self.changed[variable] = None
            self.moves.append((self.cycle, variable, value))

    def values(self) -> dict[int, int]:
        return {variable: self.view[variable] for variable in self.own}

    def deliver(self, envelope: Envelope) -> None:
        exchanges = self._mail.setdefault(kind_of(envelope.message), [])
        for heard in exchanges:
            if envelope.sender not in heard:
                heard[envelope.sender] = envelope.message
                return
        exchanges.append({envelope.sender: envelope.message})

    def has_heard(self, kind: int, senders: int) -> bool:
        exchanges = self._mail.get(kind)
        return senders == (len(exchanges[0]) if exchanges else 0)

    def receive(self, kind: int, senders: int) -> Iterator[int]:
        """Post: `received` has a message of this kind from so many agents, as they arrived."""
        while not self.has_heard(kind, senders):
            yield WAIT
        self.received = self._mail[kind].pop(0) if senders else {}

    def announce(self, kind: int, numbers: dict[int, int], *fields: int) -> None:
        """Sends every neighbour (variable, number, ...) for the variables that it needs."""
        previous: tuple[int, ...] | None = None
        message: Message = ()
        for neighbour, wanted in self.needs.items():
            if wanted != previous:
                previous, message = wanted, (kind, assignments_of(wanted, numbers), *fields)
            self._agent.send(neighbour, message)

    def update_view(self) -> None:
        """Pre: `received` has the neighbours' announcements of their values."""
        view = self.view
        for message in self.received.values():
            flat: tuple[int, ...] = message[1]
            for index in range(0, len(flat), 2):
                variable, value = flat[index], flat[index + 1]
                if view.get(variable) != value:
                    view[variable] = value
                    self.changed[variable] = None

    def exchange(self, kind: int, items: dict[int, list[Any]]) -> Generator[int, None, list[Any]]:
        """Sends every neighbour its items, even none. Returns all that are for this agent."""
        for neighbour in self.needs:
            self._agent.send(neighbour, (kind, tuple(items.get(neighbour, ()))))
        yield from self.receive(kind, len(self.needs))
        heard = list(items.get(self._id, ()))
        for neighbour in self.needs:  # in an order that the network's delays cannot change
            heard += self.received[neighbour][1]
        return heard
