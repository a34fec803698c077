"""The first solution: every variable's last value, or every one's first, or what `learn` finds.

The first two need no search. One of them often leaves everything out, where that is allowed.
"""

from collections.abc import Callable, Generator, Iterator
from typing import Final, final

from distcsp.protocol.agent import Agent, Envelope
from distcsp.protocol.local import LocalProblem
from distcsp.protocol.messages import Message

from ...common.kinds import kind_of
from ...common.slices import WAIT
from . import messages
from .mailbox import Mailbox
from .messages import LEADER

_CHECK_EFFORT: Final = 5000


@final
class FirstSolution:
    """Every agent's part. `send` bypasses the mailbox, and carries the messages of `learn`."""

    def __init__(
        self, learner: Agent, mailbox: Mailbox, send: Callable[[int, Message], None]
    ) -> None:
        self.learner = learner
        self.unread: list[Envelope] = []  # for the learner
        self._mailbox = mailbox
        self._send = send

    def find(self, problem: LocalProblem) -> Generator[int, None, dict[int, int]]:
        """Returns the values of its own variables, unless the learner gives a verdict."""
        first = yield from self._holds_at(problem, 0)
        last = yield from self._holds_at(problem, -1)
        self._mailbox.send(LEADER, (messages.TRIVIAL, first, last))
        order = yield from self._mailbox.order()
        if kind_of(order) == messages.LEARN:
            yield from self._learn()
            values = self.learner.values()
            return {variable.id: values[variable.id] for variable in problem.own}
        return {variable.id: order[1] % len(variable.domain) for variable in problem.own}

    def _holds_at(self, problem: LocalProblem, position: int) -> Generator[int, None, bool]:
        values = {v.id: position % len(v.domain) for v in problem.variables.values()}
        for constraint in problem.hard:
            if not self.learner.allows(constraint, values):
                return False
            yield _CHECK_EFFORT
        return True

    def _learn(self) -> Iterator[int]:
        """Runs the learner until the leader says that it has ended everywhere."""
        receivers: list[int] = []  # of its messages since it was last idle
        senders: list[int] = []
        while not self._mailbox.orders:
            batch, self.unread = self.unread, []
            senders += [envelope.sender for envelope in batch]
            for envelope in self.learner.step(batch):
                receivers.append(envelope.receiver)
                self._send(envelope.receiver, envelope.message)
            if not self.learner.busy and self.learner.verdict is None:
                self._mailbox.send(LEADER, (messages.IDLE, tuple(receivers), tuple(senders)))
                receivers, senders = [], []
            yield WAIT  # the learner has had a whole slice
            while not (self.unread or self.learner.busy or self._mailbox.orders):
                yield WAIT
        self._mailbox.orders.popleft()


def lead(mailbox: Mailbox, agents: int) -> Iterator[int]:
    """The leader's part."""
    reports = yield from mailbox.collect(messages.TRIVIAL, agents)
    position: int | None = None
    if all(last for _, _, last in reports.values()):
        position = -1
    elif all(first for _, first, _ in reports.values()):
        position = 0
    else:
        for agent in range(agents):
            mailbox.send(agent, (messages.LEARN,))
        detector = TerminationDetector(agents)
        while not detector.has_terminated:
            yield WAIT
            for envelope in mailbox.take(messages.IDLE):
                detector.note(envelope.sender, *envelope.message[1:])
    for agent in range(agents):
        mailbox.send(agent, (messages.FEASIBLE, position))


@final
class TerminationDetector:
    """Channel counting (Mattern, 1987). An agent reports its traffic whenever it becomes idle.

    Suppose that by the latest reports, each channel has delivered all that was sent on it. Then
    none of those reports counts a message sent after another of them, and no message is on its way
    between them. Every agent was idle when it reported, so none can have acted since.
    """

    def __init__(self, agents: int) -> None:
        self._unheard = set(range(agents))
        self._balances: dict[tuple[int, int], int] = {}  # sent less received, where it is not 0

    @property
    def has_terminated(self) -> bool:
        return not self._unheard and not self._balances

    def note(self, agent: int, receivers: tuple[int, ...], senders: tuple[int, ...]) -> None:
        self._unheard.discard(agent)
        for receiver in receivers:
            self._add((agent, receiver), 1)
        for sender in senders:
            self._add((sender, agent), -1)

    def _add(self, channel: tuple[int, int], count: int) -> None:
        balance = self._balances.pop(channel, 0) + count
        if balance:
            self._balances[channel] = balance
