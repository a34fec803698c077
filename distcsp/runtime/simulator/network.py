"""The simulated network: seeded delays, and order kept on each channel."""

import heapq
import random
from typing import final

from distcsp.protocol.agent import Envelope
from distcsp.protocol.codec import Codec
from distcsp.runtime.agent_group import AgentGroup
from distcsp.runtime.job import Event, Observer
from distcsp.runtime.simulator.delay import Delay


@final
class SimulatedNetwork:
    def __init__(
        self, agents: int, delay: Delay, seed: int, codec: Codec | None, observer: Observer | None
    ) -> None:
        self.now = 0
        self.bytes = 0
        self._agents = agents
        self._low = delay.low
        self._spread = delay.high - delay.low + 1
        self._random = random.Random(seed).random
        self._codec = codec
        self._observer = observer
        self._times: list[int] = []  # a heap of the keys of `_due`
        self._due: dict[int, list[Envelope]] = {}
        self._latest: dict[int, int] = {}  # channel -> arrival of its last message

    def run(self, group: AgentGroup) -> None:
        """Returns when an agent has decided, or nothing is left to do anywhere."""
        while True:
            self._post(group.turn())
            if group.decided or (group.idle and not self._times):
                return
            # A slice of local work takes one tick.
            if self._times and (group.idle or self._times[0] <= self.now + 1):
                self.now = heapq.heappop(self._times)
                group.accept(self._due.pop(self.now))
            else:
                self.now += 1

    def _post(self, sent: list[Envelope]) -> None:
        if not sent:
            return
        if self._codec is not None:
            sent = [self._through_wire(self._codec, envelope) for envelope in sent]
        if self._spread == 1 and self._observer is None:
            self._arriving(self.now + self._low).extend(sent)
            return
        events: list[Event] = []
        for e in sent:
            arrival = self.now + self._low
            if self._spread > 1:
                draw: float = self._random()
                channel = e.sender * self._agents + e.receiver
                arrival = max(arrival + int(draw * self._spread), self._latest.get(channel, 0))
                self._latest[channel] = arrival
            self._arriving(arrival).append(e)
            if self._observer is not None and e.sender != e.receiver:
                events.append((self.now, arrival, e.sender, e.receiver, e.round, e.message))
        if self._observer is not None:
            self._observer(events)

    def _arriving(self, time: int) -> list[Envelope]:
        bucket = self._due.get(time)
        if bucket is None:
            bucket = self._due[time] = []
            heapq.heappush(self._times, time)
        return bucket

    def _through_wire(self, codec: Codec, envelope: Envelope) -> Envelope:
        data = codec.encode([envelope])
        if envelope.sender != envelope.receiver:
            self.bytes += len(data)
        return codec.decode(data)[0]
