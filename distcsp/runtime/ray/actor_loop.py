"""The inside of a Ray actor: a station, and the thread that works it.

Ray runs the actor's calls one at a time and in order. They only queue work or read a status; a
second thread drains the queue and steps the agents. So batches that arrive during a step are taken
together, and the actor answers during a long search.
"""

import queue
import sys
import threading
import time
from collections import deque
from typing import Any

from distcsp.errors import DistcspError, RunError
from distcsp.plugins import registry
from distcsp.runtime.endpoint import ActorSetup, Endpoint, Packet, Poll, Status, Summary
from distcsp.runtime.job import Event

SLICE_SECONDS = 0.002  # local exchanges go on this long before other actors hear of them


def _yield_to_calls() -> None:
    """Entering interpreted code is what lets the actor's other thread run."""


class ActorLoop:
    def __init__(self, index: int, algorithm: Any, origin: float) -> None:
        """`algorithm` is a class, or a file's name and code. Events are timed from `origin`."""
        self._index = index
        self._class = registry.run_file(*algorithm) if isinstance(algorithm, tuple) else algorithm
        self._origin = origin
        self._station: Endpoint | None = None
        self._thread: threading.Thread | None = None
        self._peers: list[Any] = []
        self._inbox: queue.SimpleQueue[Packet | Poll | None] = queue.SimpleQueue()
        self._events: deque[list[Event]] = deque()
        self._error: BaseException | None = None
        self._stopping = False
        self._advised = False
        sys.setswitchinterval(0.001)

    def load(self, epoch: int, briefed: ActorSetup, peers: list[Any]) -> None:
        self._stop()
        self._peers = peers
        self._inbox = queue.SimpleQueue()
        station = Endpoint(self._index, epoch, self._class, briefed, self._station, _yield_to_calls)
        self._station, self._status = station, station.status()

    def start(self, record: bool) -> None:
        self._stopping = self._advised = False
        self._thread = threading.Thread(target=self._serve, args=[record], daemon=True)
        self._thread.start()

    def deliver(self, packet: Packet) -> None:
        self._inbox.put(packet)

    def poll(self, advice: Poll) -> tuple[Status, list[Event]]:
        self._check()
        if not self._advised:  # or advice would pile up behind a long step
            self._advised = True
            self._inbox.put(advice)
        return self._status, self._take_events()

    def finish(self, _: None) -> tuple[Summary, list[Event]]:
        self._stop()
        assert self._station is not None
        return self._station.summary(), self._take_events()

    def audit(self, values: dict[int, int]) -> list[int]:
        assert self._station is not None
        return self._station.host.audit(values)

    def _stop(self) -> None:
        if self._thread is not None:
            self._stopping = True
            self._inbox.put(None)
            self._thread.join()
        self._check()

    def _check(self) -> None:
        if isinstance(self._error, DistcspError):
            raise self._error
        if self._error is not None:
            raise RunError(f"an actor failed: {type(self._error).__name__}: {self._error}")

    def _take_events(self) -> list[Event]:
        return [event for _ in range(len(self._events)) for event in self._events.popleft()]

    def _stamp(self) -> int:
        return max(0, int((time.time() - self._origin) * 1e6))

    def _serve(self, record: bool) -> None:
        station = self._station
        assert station is not None
        try:
            while True:
                self._send(station.work(SLICE_SECONDS, self._stamp if record else None))
                if station.events:
                    self._events.append(station.events)
                    station.events = []
                self._status = station.status()
                if self._stopping:
                    return
                if not station.runnable:
                    self._absorb(station, self._inbox.get())
                for _ in range(self._inbox.qsize()):
                    self._absorb(station, self._inbox.get())
        except BaseException as error:
            self._error = error

    def _absorb(self, station: Endpoint, item: Packet | Poll | None) -> None:
        if isinstance(item, Poll):
            self._advised = False
            self._send(station.advise(item))
        elif item is not None:
            # Invariant: while the status says idle, its counts are the true ones.
            if self._status.idle:
                self._status = self._status._replace(idle=False)
            station.receive(item)

    def _send(self, packets: list[tuple[int, Packet]]) -> None:
        # The results are not fetched: a failed call leaves a gap, which the channel repairs.
        for peer, packet in packets:
            self._peers[peer].deliver.remote(packet)
