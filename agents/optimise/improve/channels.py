"""The exchanges of one step: holders send vectors to owners, and owners reply.

An agent is the *owner* of its variables and the *holder* of its constraints and costs. Neither
role sends again before it has heard from all of the other, which keeps the agents in step.
"""

from collections.abc import Generator, Iterator
from typing import final

import numpy as np

from ..arrays import Array
from . import messages
from .layout import Contacts, Layout
from .mailbox import Mailbox


@final
class _Group:
    """Some agents, with the places and literals that concern each, laid end to end."""

    def __init__(self, layout: Layout, contacts: Contacts) -> None:
        self.variables = dict(contacts)
        self.places: Array = layout.places([v for _, variables in contacts for v in variables])
        self.literals: Array = layout.literals(self.places)
        self._bytes = [8 * int(layout.sizes[layout.places(each)].sum()) for _, each in contacts]

    def send(self, mailbox: Mailbox, kind: int, vector: Array) -> None:
        data: bytes = vector[self.literals].tobytes()
        start = 0
        for agent, length in zip(self.variables, self._bytes, strict=True):
            mailbox.send(agent, (kind, data[start : start + length]))
            start += length

    def collect(self, mailbox: Mailbox, kind: int) -> Generator[int, None, Array]:
        """An entry for each of `literals`."""
        received = yield from mailbox.collect(kind, len(self.variables))
        return np.frombuffer(b"".join([received[agent][1] for agent in self.variables]))


@final
class Channels:
    """An agent's links to the owners of variables that it holds, and to the holders of its own."""

    def __init__(
        self, layout: Layout, mailbox: Mailbox, owners: Contacts, holders: Contacts
    ) -> None:
        self._own = layout.own_length
        self._mailbox = mailbox
        self._owners = _Group(layout, owners)
        self._holders = _Group(layout, holders)

    def add_up(self, kind: int, vector: Array) -> Generator[int, None, Array]:
        """Gives each owner its part of the vector. Returns the sums for its own literals."""
        if self._owners.variables:
            self._owners.send(self._mailbox, kind, vector)
        if not self._holders.variables:
            return vector[: self._own]
        parts = yield from self._holders.collect(self._mailbox, kind)
        return vector[: self._own] + np.bincount(self._holders.literals, parts, self._own)

    def hand_back(self, sums: Array) -> Generator[int, None, Array]:
        """Gives each holder its part of the sums. Returns them, followed by the other owners'."""
        if self._holders.variables:
            self._holders.send(self._mailbox, messages.TOTALS, sums)
        if not self._owners.variables:
            return sums
        others = yield from self._owners.collect(self._mailbox, messages.TOTALS)
        return np.concatenate((sums, others))

    def share_values(self, kind: int, assignment: Array) -> Iterator[int]:
        """Tells the holders its own values in the assignment, and writes in the owners'."""
        values = iter(assignment[self._holders.places].tolist())
        for holder, variables in self._holders.variables.items():
            pairs = tuple([n for variable in variables for n in (variable, next(values))])
            self._mailbox.send(holder, (kind, pairs))
        if owners := self._owners.variables:
            received = yield from self._mailbox.collect(kind, len(owners))
            assignment[self._owners.places] = [n for o in owners for n in received[o][1][1::2]]
