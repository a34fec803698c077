"""Simulated actors that crash, and whose links stall, lose and repeat, from a seed."""

import copy
import heapq
import itertools
import random
from collections.abc import Callable, Sequence
from typing import Any

from distcsp.errors import InputError
from distcsp.parameters import Parameter, resolve
from distcsp.progress import TimeUp, check_time, checking
from distcsp.runtime.endpoint import ActorSetup, Endpoint, Packet
from distcsp.runtime.job import Job
from distcsp.runtime.simulator.delay import Delay
from distcsp.runtime.supervisor import Expired, LostError

TICKS_PER_SECOND = 1000  # the supervisor's timers are in seconds
MOST_ACTORS = 64  # more agents than this share actors, and crash together
FAULTS = (
    Parameter("crash", 0, "how many actors crash", low=0, high=10_000),
    Parameter("stall", 0, "how many times all of an actor's links stall", low=0, high=10_000),
    Parameter("within", 50, "the tick by which these have begun", low=1),
    Parameter("length", 2000, "the longest stall, in ticks", low=1),
    Parameter("lose", 0.0, "the chance that a batch is lost", low=0, high=0.5),
    Parameter("repeat", 0.0, "the chance that a batch arrives twice", low=0, high=1),
)


def parse_faults(text: str) -> dict[str, Any]:
    pairs = [part.partition("=") for part in text.split(",") if part.strip()]
    if not all(equals for _, equals, _ in pairs):
        raise InputError(f"the faults {text!r} should read like crash=1,stall=2,lose=0.01")
    return resolve(FAULTS, {key: value for key, _, value in pairs}, "fault")


class SimulatedActorPool:
    """Each batch has its own delay, so batches overtake each other too."""

    def __init__(
        self,
        job: Job,
        size: int,
        delay: Delay,
        faults: dict[str, Any],
        check_interrupt: Callable[[], None],
    ) -> None:
        self.messages = 0
        self.longest_pause = 0.1
        self.tick = 0
        self._epoch = 0
        self._job = job
        self._delay = delay
        self._faults = faults
        self._check_interrupt = check_interrupt
        self._random = rng = random.Random(job.seed)
        self._endpoints: list[Endpoint | None] = [None] * size
        self._running: set[int] = set()
        self._due: set[int] = set()  # endpoints that may have work
        self._dead: set[int] = set()
        self._record = False
        self._flying: list[tuple[int, int, int, Packet]] = []
        self._serial = itertools.count()

        def draw() -> tuple[int, int]:
            return rng.randrange(faults["within"]), rng.randrange(size)

        self._crashes = sorted((draw() for _ in range(faults["crash"])), reverse=True)
        self._stalls = [(*draw(), rng.randint(1, faults["length"])) for _ in range(faults["stall"])]

    def now(self) -> float:
        return self.tick / TICKS_PER_SECOND

    def sleep(self, seconds: float, expired: Expired) -> None:
        for _ in range(int(seconds * TICKS_PER_SECOND)):
            self._check(expired)
            self._advance()

    def ensure_actors(self, expired: Expired) -> None:
        """Nothing to do: `load` makes a new endpoint in a lost one's place."""

    def ask(self, method: str, arguments: Sequence[Any], expired: Expired) -> list[Any]:
        self._check(expired)
        self._epoch += method == "load"
        answers = []
        for index, argument in enumerate(arguments):
            # Time passes between answers, as it does on a real network.
            if self._random.random() * len(arguments) < 2:
                self._advance()
            if index in self._dead:
                self._dead.remove(index)
                raise LostError(index, "a simulated crash")
            if method == "load":
                with checking(lambda: self._check(expired)):
                    self._load(index, argument[0])
                answers.append(True)
            else:
                answers.append(self._answer(index, method, argument))
        return answers

    def _check(self, expired: Expired) -> None:
        self._check_interrupt()
        if expired():
            raise TimeUp

    def _load(self, index: int, setup: ActorSetup) -> None:
        def between_steps() -> None:
            self._check_interrupt()
            check_time()  # armed only here: a turn that was cut short would lose its messages

        self._running.discard(index)
        job, before = self._job, self._endpoints[index]
        self._endpoints[index] = Endpoint(
            index, self._epoch, job.agent_class, setup, before, between_steps, job.private_data
        )

    def _answer(self, index: int, method: str, argument: Any) -> Any:
        endpoint = self._endpoints[index]
        assert endpoint is not None
        if method == "audit":
            return endpoint.group.audit(argument)
        if method == "answer":
            return endpoint.group.answer(argument)
        self._due.add(index)
        if method == "start":
            self._record = argument
            self._running.add(index)
            return None
        events, endpoint.events = endpoint.events, []
        if method == "poll":
            self._send(index, endpoint.on_poll(argument))
            return endpoint.status(), events
        self._running.discard(index)
        return copy.deepcopy(endpoint.final_report()), events  # the agents may go on

    def _advance(self) -> None:
        while self._crashes and self._crashes[-1][0] <= self.tick:
            index = self._crashes.pop()[1]
            self._endpoints[index] = None
            self._running.discard(index)
            self._dead.add(index)
        while self._flying and self._flying[0][0] <= self.tick:
            _, _, index, packet = heapq.heappop(self._flying)
            if endpoint := self._endpoints[index]:
                endpoint.receive(packet)
                self._due.add(index)
        for index in sorted(self._due & self._running):
            if endpoint := self._endpoints[index]:
                self._send(index, endpoint.work(0, (lambda: self.tick) if self._record else None))
                if not endpoint.runnable:
                    self._due.remove(index)
        self.tick += 1

    def _send(self, sender: int, packets: list[tuple[int, Packet]]) -> None:
        rng = self._random
        for receiver, packet in packets:
            departure = self.tick
            for start, stalled, length in self._stalls:
                if stalled in (sender, receiver) and start <= self.tick:
                    departure = max(departure, start + length)
            lost = rng.random() < self._faults["lose"]
            for _ in range(0 if lost else 1 + (rng.random() < self._faults["repeat"])):
                arrival = departure + rng.randint(*self._delay)
                heapq.heappush(self._flying, (arrival, next(self._serial), receiver, packet))
