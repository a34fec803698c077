"""Tries every schedule of a tiny job: every order of deliveries, cut into batches in every way.

An agent is deterministic, so the batches that it has taken stand for its state, and schedules that
differ only in the order of different agents' steps meet in one state. Agents are never copied,
which compiled ones do not allow: a state is reached by replaying one agent's history.
"""

from collections.abc import Iterator
from typing import NamedTuple

from distcsp.protocol.agent import Envelope, Report
from distcsp.testing.schedules import Cast

Mail = tuple[Envelope, ...]
DEPTH = 60  # an unfair schedule may never end, even for a correct algorithm


class _History:
    """One agent after some batches. Equal histories are the same object."""

    def __init__(self, cast: Cast, index: int, batches: tuple[Mail, ...]) -> None:
        self._cast, self._index, self._batches = cast, index, batches
        self._next: dict[Mail, _History] = {}
        self.sent: list[Envelope] = []
        self.ready = True  # it may step without mail
        self.report = Report(None, {}, None)
        if batches:
            agent = cast.agent(index)
            for batch in batches[:-1]:
                agent.step(list(batch))
            self.sent = cast.step(agent, list(batches[-1]))
            self.ready, self.report = agent.busy, cast.report(agent)

    def after(self, batch: Mail) -> "_History":
        if batch not in self._next:
            self._next[batch] = _History(self._cast, self._index, (*self._batches, batch))
        return self._next[batch]

    @property
    def started(self) -> bool:
        return bool(self._batches)


class _GlobalState(NamedTuple):
    histories: tuple[_History, ...]
    channels: tuple[tuple[Mail, ...], ...]  # by receiver, then by sender


class ScheduleExplorer:
    def __init__(self, cast: Cast, states: int) -> None:
        self._cast = cast
        self._most = states
        self._letters: dict[str, Envelope] = {}
        self.exhausted = True  # no schedule was left out or cut short

    def endings(self) -> Iterator[list[Report]]:
        """The reports of each state in which a run ends."""
        size = self._cast.size
        histories = tuple(_History(self._cast, index, ()) for index in range(size))
        path = [self._successors(_GlobalState(histories, (((),) * size,) * size))]
        seen: set[_GlobalState] = set()
        while path:
            state = next(path[-1], None)
            if state is None:
                path.pop()
                continue
            if state in seen:
                continue
            seen.add(state)
            silent = not any(h.ready for h in state.histories) and not any(map(any, state.channels))
            decided = any(h.report.verdict for h in state.histories)
            if silent or (decided and all(h.started for h in state.histories)):
                yield [history.report for history in state.histories]
            elif len(path) < DEPTH:
                path.append(self._successors(state))
            else:
                self.exhausted = False
            if len(seen) >= self._most:
                self.exhausted = False
                return

    def _successors(self, state: _GlobalState) -> Iterator[_GlobalState]:
        # After a verdict only the unstarted step, because every agent must give a report.
        decided = any(history.report.verdict for history in state.histories)
        for index, history in enumerate(state.histories):
            if decided and history.started:
                continue
            for batch, left in _batches((), state.channels[index]):
                if not batch and not history.ready:
                    continue
                after = history.after(batch)
                channels = [*state.channels[:index], left, *state.channels[index + 1 :]]
                for envelope in after.sent:
                    mail = channels[envelope.receiver]
                    longer = (*mail[index], self._letter(envelope))
                    channels[envelope.receiver] = (*mail[:index], longer, *mail[index + 1 :])
                histories = (*state.histories[:index], after, *state.histories[index + 1 :])
                yield _GlobalState(histories, tuple(channels))

    def _letter(self, envelope: Envelope) -> Envelope:
        """One object for all envelopes that say the same between the same agents."""
        key = repr((envelope.sender, envelope.receiver, envelope.message))
        return self._letters.setdefault(key, envelope)


def _batches(taken: Mail, mail: tuple[Mail, ...]) -> Iterator[tuple[Mail, tuple[Mail, ...]]]:
    """Every interleaving of the channels' prefixes, with what it leaves."""
    yield taken, mail
    for sender, queue in enumerate(mail):
        if queue:
            yield from _batches(
                (*taken, queue[0]), (*mail[:sender], queue[1:], *mail[sender + 1 :])
            )
