"""Runs a job under one seeded schedule of deliveries.

Every schedule keeps the order on each channel and is fair: whatever waits is delivered in the end.
A schedule is a generator that yields after each step of an agent, so its caller sets the bound.
"""

import random
from collections import Counter, defaultdict, deque
from collections.abc import Iterator

from distcsp.protocol.agent import Agent, Envelope, Plan, Report
from distcsp.protocol.codec import Codec, pack, unpack
from distcsp.runtime.job import Job
from distcsp.runtime.simulator.delay import Delay, parse_delay

DELAYS = ("none", "fixed:3", "uniform:1,20", "uniform:0,3")
ARBITRARY = ("one-by-one", "batched")


class Cast:
    """Makes and steps a job's agents. All that would cross between processes is encoded."""

    def __init__(self, job: Job) -> None:
        self.job = job._replace(plan=Plan(*unpack(pack(job.plan))))
        self.size = len(job.problems)
        self.sent: Counter[int] = Counter()  # by kind
        self._codec = Codec(job.agent_class.kinds)

    def agent(self, index: int) -> Agent:
        return self.job.agent_class(self.job.setup(index))

    def step(self, agent: Agent, batch: list[Envelope]) -> list[Envelope]:
        sent = agent.step(batch)
        for envelope in sent:
            if not 0 <= envelope.receiver < self.size:
                raise ValueError(f"there is no agent {envelope.receiver} to send to")
            self.sent[envelope.message[0]] += 1
        return self._codec.decode(self._codec.encode(sent)) if sent else sent

    def report(self, agent: Agent) -> Report:
        return Report(*unpack(pack((agent.verdict, agent.values(), agent.details()))))


def play(cast: Cast, agents: list[Agent], schedule: str, rng: random.Random) -> Iterator[Agent]:
    """Yields each agent that has stepped, until nothing is left to do."""
    if schedule in ARBITRARY:
        return _arbitrary(cast, agents, schedule == "batched", rng)
    return _timed(cast, agents, parse_delay(schedule), rng)


def _timed(cast: Cast, agents: list[Agent], delay: Delay, rng: random.Random) -> Iterator[Agent]:
    due: dict[int, dict[int, list[Envelope]]] = defaultdict(lambda: defaultdict(list))
    due[0].update({index: [] for index in range(cast.size)})
    latest: dict[tuple[int, int], int] = {}
    while due:
        now = min(due)
        for index, batch in due.pop(now).items():
            agent = agents[index]
            if now and not batch and not agent.busy:
                continue
            for envelope in cast.step(agent, batch):
                channel = (index, envelope.receiver)
                arrival = max(now + rng.randint(*delay), latest.get(channel, 0))
                latest[channel] = arrival
                due[arrival][envelope.receiver].append(envelope)
            if agent.busy:
                due[now + 1].setdefault(index, [])
            yield agent


def _arbitrary(
    cast: Cast, agents: list[Agent], batched: bool, rng: random.Random
) -> Iterator[Agent]:
    """Some channels are far slower than others, and agents start at any time."""
    slowest = rng.choice((1, 5, 30))
    speeds: dict[tuple[int, int], float] = defaultdict(lambda: slowest ** rng.random())
    # The channel from -1 stands for the call that an unstarted or busy agent is owed.
    waiting: dict[tuple[int, int], deque[Envelope]] = {(-1, i): deque() for i in range(cast.size)}
    while waiting:
        channel = rng.choices(list(waiting), [speeds[channel] for channel in waiting])[0]
        index = channel[1]
        waiting.pop((-1, index), None)
        batch: list[Envelope] = []
        while channel in waiting:
            batch.append(waiting[channel].popleft())
            if not waiting[channel]:
                del waiting[channel]
            if not batched or rng.random() < 0.25:
                break
            channel = rng.choice([other for other in waiting if other[1] == index] or [channel])
        for envelope in cast.step(agents[index], batch):
            waiting.setdefault((index, envelope.receiver), deque()).append(envelope)
        if agents[index].busy:
            waiting[-1, index] = deque()
        yield agents[index]
