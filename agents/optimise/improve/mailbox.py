"""Where messages wait, so that the protocol can be written as straight-line code."""

from collections import deque
from collections.abc import Callable, Generator
from typing import final

from distcsp.protocol.agent import Envelope
from distcsp.protocol.messages import Message

from ...common.kinds import kind_of
from ...common.slices import WAIT
from .messages import FIRST_ORDER


@final
class Mailbox:
    def __init__(self, agent: int, send: Callable[[int, Message], None]) -> None:
        self.arrivals = 0
        self._agent = agent
        self._send = send
        self.orders: deque[Message] = deque()
        self._others: dict[int, list[Envelope]] = {}  # by kind

    def send(self, receiver: int, message: Message) -> None:
        """A message to itself needs no round."""
        if receiver == self._agent:
            self.receive(Envelope(receiver, receiver, message))
        else:
            self._send(receiver, message)

    def receive(self, envelope: Envelope) -> None:
        self.arrivals += 1
        kind = kind_of(envelope.message)
        if kind >= FIRST_ORDER:
            self.orders.append(envelope.message)
        else:
            self._others.setdefault(kind, []).append(envelope)

    def order(self) -> Generator[int, None, Message]:
        """The leader's next."""
        while not self.orders:
            yield WAIT
        return self.orders.popleft()

    def take(self, kind: int) -> list[Envelope]:
        return self._others.pop(kind, [])

    def collect(self, kind: int, senders: int) -> Generator[int, None, dict[int, Message]]:
        """One message from each of that many agents. Pre: none sends a second one meanwhile."""
        while senders and len(self._others.get(kind, ())) < senders:
            yield WAIT
        return {envelope.sender: envelope.message for envelope in self.take(kind)}
