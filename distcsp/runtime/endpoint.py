"""A group of agents, with channels to the other groups.

An endpoint is everything in an actor except Ray and the threads, so the simulator can run it too.
It lasts for one epoch: the search starts again in a new epoch whenever an actor is lost.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from distcsp.protocol import codec
from distcsp.protocol.agent import Agent, Report, Setup
from distcsp.runtime.agent_group import AgentGroup
from distcsp.runtime.bounds import Bounds
from distcsp.runtime.channel import Channel
from distcsp.runtime.job import Counts, Event, Job
from distcsp.sources import PrivateData

BACKLOG = 50_000  # messages waiting for windows, past which the endpoint's agents are paused

# (epoch, sender, number, batches that the sender has taken in from the receiver, data)
Packet = tuple[int, int, int, int, bytes]


class ActorSetup(NamedTuple):
    """All that one endpoint is told: nothing of other agents' constraints."""

    settings: bytes
    problems: bytes


def actor_setup(job: Job, placement: list[int], agents: list[int]) -> ActorSetup:
    own = [(setup.seed, setup.brief) for setup in map(job.setup, agents)]
    accounts = {a: job.accounts[a] for a in agents if job.accounts and a in job.accounts}
    settings = codec.pack(
        (job.options, job.plan.shared, placement, own, accounts, job.keeps_journals)
    )
    return ActorSetup(settings, codec.pack_problems([job.problems[agent] for agent in agents]))


class Poll(NamedTuple):
    """What the supervisor tells an endpoint when it asks for its status."""

    now: float
    acknowledged: dict[int, int]  # by peer
    unblock: bool  # it is paused in a cycle of paused endpoints, and must take in its mail


class Status(NamedTuple):
    idle: bool
    sent: int  # batches
    received: dict[int, int]  # by peer
    awaited: tuple[int, ...]  # if it is paused, the peers that it waits for
    unread: tuple[int, ...]  # the peers whose mail it has not taken in
    decided: bool
    messages: int
    bounds: Bounds


class FinalReport(NamedTuple):
    reports: dict[int, Report]
    counts: Counts
    bytes: int
    exposed: dict[int, dict[int, float]]
    notes: tuple[str, ...]  # left by private sources
    used_data_folder: bool


class Endpoint:
    """Invariant: it holds at most a window of batches from each peer that it has not taken in."""

    def __init__(
        self,
        index: int,
        epoch: int,
        agent_class: type[Agent],
        setup: ActorSetup,
        before: "Endpoint | None",
        check_interrupt: Callable[[], None],
        data: PrivateData,
    ) -> None:
        """`before` is this endpoint in an earlier epoch, whose agents hand on their memory."""
        options, shared, self._placement, own, accounts, journals = codec.unpack(setup.settings)
        self.index = index
        self.epoch = epoch
        self.events: list[Event] = []
        self._spent: Counts = before.counts() if before else Counts()
        self._bytes: int = before._bytes if before else 0
        self._codec = codec.Codec(agent_class.kinds)
        self._channels: dict[int, Channel] = {}
        self._paused = False
        self._site = data.site
        memories: dict[int, Any] = before.group.memories() if before else {}
        agents = len(self._placement)
        problems = codec.unpack_problems(setup.problems)
        self.group: AgentGroup = AgentGroup(agents, check_interrupt)
        if before:
            self.group.exposures = before.group.exposures
            self.group.journals = before.group.journals
        setups = (
            Setup(problem, agents, options, seed, shared, brief, memories.get(problem.agent))
            for problem, (seed, brief) in zip(problems, own, strict=True)
        )
        self.group.add_agents(agent_class, setups, data, accounts, journals)

    @property
    def runnable(self) -> bool:
        return not (self.group.idle or self.group.decided or self._paused)

    def receive(self, packet: Packet) -> None:
        epoch, sender, number, acknowledged, data = packet
        if epoch == self.epoch:
            channel = self._channel(sender)
            channel.acknowledge(acknowledged)
            channel.arrive(number, data)
            if not self._paused:
                self._take_in(channel)

    def on_poll(self, poll: Poll) -> list[tuple[int, Packet]]:
        """Returns the packets to send again, each with its receiver."""
        again = []
        for peer, channel in self._channels.items():
            channel.acknowledge(poll.acknowledged.get(peer, 0))
            again += self._packets(peer, channel.overdue(poll.now))
            if poll.unblock:
                self._take_in(channel)
        return again

    def work(self, seconds: float, stamp: Callable[[], int] | None) -> list[tuple[int, Packet]]:
        """Takes a turn, and more until `seconds` have passed. With `stamp`, it records events."""
        until = time.monotonic() + seconds
        while self.runnable:
            sent = self.group.turn()
            if stamp is not None:
                now = stamp()
                self.events += [
                    (now, None, e.sender, e.receiver, e.round, e.message)
                    for e in sent
                    if e.sender != e.receiver
                ]
            for envelope in self.group.accept(sent):
                self._channel(self._placement[envelope.receiver]).waiting.append(envelope)
            if time.monotonic() >= until:
                break
        packets = []
        backlog = 0
        for peer, channel in self._channels.items():
            if channel.waiting:
                packets += self._packets(peer, channel.flush(self._codec))
                backlog += len(channel.waiting)
        was_paused, self._paused = self._paused, backlog > BACKLOG
        if was_paused and not self._paused:
            for channel in self._channels.values():
                self._take_in(channel)
        return packets

    def status(self) -> Status:
        channels = self._channels
        blocked = tuple(peer for peer, channel in channels.items() if channel.waiting)
        return Status(
            self.group.idle and not blocked,
            sum(channel.sent for channel in channels.values()),
            {peer: channel.received for peer, channel in channels.items()},
            blocked if self._paused else (),
            tuple(peer for peer, channel in channels.items() if channel.has_mail),
            self.group.decided,
            self._spent.messages + self.group.messages,
            self.group.bounds,
        )

    def counts(self) -> Counts:
        """Epochs follow each other, so even rounds add up."""
        return Counts(*(a + b for a, b in zip(self._spent, self.group.counts(), strict=True)))

    def final_report(self) -> FinalReport:
        group, left = self.group, (tuple(self._site.notes), self._site.used_data_folder)
        return FinalReport(group.reports(), self.counts(), self._bytes, group.exposed(), *left)

    def _channel(self, peer: int) -> Channel:
        if peer not in self._channels:
            self._channels[peer] = Channel()
        return self._channels[peer]

    def _take_in(self, channel: Channel) -> None:
        for data in channel.take():
            self.group.accept(self._codec.decode(data))

    def _packets(self, peer: int, batches: list[tuple[int, bytes]]) -> list[tuple[int, Packet]]:
        received = self._channels[peer].received
        self._bytes += sum(len(data) for _, data in batches)
        return [(peer, (self.epoch, self.index, n, received, data)) for n, data in batches]
