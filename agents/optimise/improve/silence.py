"""Detects from the inside that `learn` has ended, by counting the messages on each channel."""

from typing import final


@final
class Silence:
    """The leader's record. An agent reports its traffic whenever it becomes idle.

    Suppose that by the latest reports, each channel has delivered all that was sent on it. Then
    none of those reports counts a message sent after another of them, and no message is on its way
    between them. Every agent was idle when it reported, so none can have acted since.
    """

    def __init__(self, agents: int) -> None:
        self._unheard = set(range(agents))
        self._balances: dict[tuple[int, int], int] = {}  # sent less received, where it is not 0

    @property
    def reached(self) -> bool:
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
