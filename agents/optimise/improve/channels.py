"""An agent's exchanges with the others during the stages.

An agent is the *owner* of its variables and the *holder* of its functions. In a step, holders send
vectors to owners, and owners reply. Neither sends again before it has heard from all of the other
kind, so at most one message of each kind is ever waiting from one sender.
"""

from collections.abc import Callable, Generator
from typing import Final, final

import numpy as np

from distcsp.protocol.messages import Message

from ...common.kinds import kind_of
from ..arrays import Array
from . import messages
from .layout import Holders, Layout, indices

WAITING: Final = -1  # yielded in place of an effort, when only a message can help


@final
class _Holder:
    """Another agent with functions of some of this agent's variables."""

    def __init__(self, layout: Layout, agent: int, variables: tuple[int, ...]) -> None:
        self.agent = agent
        self.places: list[int] = [layout.place[variable] for variable in variables]
        self.literals: Array = layout.literals(indices(self.places))


@final
class Channels:
    def __init__(
        self, layout: Layout, holders: Holders, send: Callable[[int, Message], None]
    ) -> None:
        self.send = send
        self._layout = layout
        self._holders = [_Holder(layout, agent, variables) for agent, variables in holders]
        self._own = layout.edges[layout.owned]  # the number of its own literals
        self._targets: Array = np.concatenate(
            [np.arange(self._own), *[holder.literals for holder in self._holders]]
        )
        self._inbox: dict[int, dict[int, Message]] = {}  # by kind, then by sender

    def receive(self, sender: int, message: Message) -> None:
        self._inbox.setdefault(kind_of(message), {})[sender] = message

    def wait(self, kind: int, senders: int) -> Generator[int, None, dict[int, Message]]:
        while senders and len(self._inbox.get(kind, ())) < senders:
            yield WAITING
        return self._inbox.pop(kind, {})

    def add_up(self, kind: int, vector: Array) -> Generator[int, None, Array]:
        """Gives each owner its part of the vector. Returns the sums for its own literals."""
        layout = self._layout
        data: bytes = vector.tobytes()
        for owner, (first, last) in layout.owners.items():
            self.send(owner, (kind, data[8 * layout.edges[first] : 8 * layout.edges[last]]))
        if not self._holders:
            return vector[: self._own]
        received = yield from self.wait(kind, len(self._holders))
        parts: list[bytes] = [data[: 8 * self._own]]
        parts += [received[holder.agent][1] for holder in self._holders]
        return np.bincount(self._targets, np.frombuffer(b"".join(parts)))

    def hand_back(self, sums: Array) -> Generator[int, None, Array]:
        """Gives each holder its part of the sums. Returns those for all literals known here."""
        layout = self._layout
        if self._holders:
            data: bytes = sums[self._targets].tobytes()
            start = 8 * self._own
            for holder in self._holders:
                end = start + 8 * len(holder.literals)
                self.send(holder.agent, (messages.TOTALS, data[start:end]))
                start = end
        if not layout.owners:
            return sums
        received = yield from self.wait(messages.TOTALS, len(layout.owners))
        parts: list[bytes] = [sums.tobytes(), *[received[owner][1] for owner in layout.owners]]
        return np.frombuffer(b"".join(parts))

    def propose(self, trial: Array) -> Generator[int, None, Array]:
        """Tells the holders its own values in the assignment. Returns it with the others'."""
        layout = self._layout
        if not self._holders and not layout.owners:
            return trial
        values: list[int] = trial.tolist()
        for holder in self._holders:
            flat = [n for place in holder.places for n in (layout.variables[place], values[place])]
            self.send(holder.agent, (messages.PROPOSE, tuple(flat)))
        received = yield from self.wait(messages.PROPOSE, len(layout.owners))
        for owner, (first, last) in layout.owners.items():
            values[first:last] = received[owner][1][1::2]
        return indices(values)
