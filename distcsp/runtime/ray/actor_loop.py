"""The inside of a Ray actor: an endpoint, and the thread that steps its agents.

Ray runs the actor's calls one at a time and in order. They only queue work or read a status; a
second thread drains the queue and steps the agents. So batches that arrive during a step are taken
together, and the actor answers during a long search.
"""

import os
import queue
import struct
import sys
import threading
import time
from collections import deque
from typing import Any

from distcsp import context, registry, sources
from distcsp.errors import DistcspError, RunError
from distcsp.progress import TimeUp, check_time, checking, time_check
from distcsp.runtime import data_folder
from distcsp.runtime.endpoint import ActorSetup, Endpoint, FinalReport, Packet, Poll, Status
from distcsp.runtime.job import Audit, Event
from distcsp.runtime.proof import Inquiry

SLICE_SECONDS = 0.002  # local exchanges go on this long before other actors hear of them
_HEADER = struct.Struct("<4q")  # the numbers that a packet begins with


class ActorLoop:
    """Lasts for one run."""

    def __init__(self, index: int, algorithm: Any, origin: float, pinned: bool) -> None:
        """`algorithm` is a class, or a file's name and code. Events are timed from `origin`."""
        self._index = index
        self._class = registry.run_file(*algorithm) if isinstance(algorithm, tuple) else algorithm
        self._origin = origin
        # An agent that is not pinned may be on anybody's node, whose files are not its own.
        self._site = context.Site(os.environ.get(data_folder.VARIABLE) if pinned else None)
        self._endpoint: Endpoint | None = None
        self._thread: threading.Thread | None = None
        self._peers: list[Any] = []
        self._inbox: queue.SimpleQueue[Packet | Poll | None] = queue.SimpleQueue()
        self._events: deque[list[Event]] = deque()
        self._error: BaseException | None = None
        self._stopping = False
        self._poll_queued = False
        sys.setswitchinterval(0.001)

    def declare(self, requests: dict[str, str]) -> dict[str, sources.Declaration]:
        with context.using(site=self._site):
            return sources.declarations(requests)

    def load(self, work: tuple[ActorSetup, float | None], epoch: int, peers: list[Any]) -> bool:
        setup, seconds = work
        self._stop()
        self._peers = peers
        self._inbox = queue.SimpleQueue()
        before, data = self._endpoint, sources.PrivateData(self._site)
        try:
            # `check_time` is armed in this thread alone. In the other, between steps, it only
            # enters interpreted code, which is what lets this one answer calls.
            with checking(time_check(seconds, None, "loading")):
                endpoint = Endpoint(
                    self._index, epoch, self._class, setup, before, check_time, data
                )
        except TimeUp:
            return False
        self._endpoint, self._status = endpoint, endpoint.status()
        return True

    def start(self, record: bool) -> None:
        self._stopping = self._poll_queued = False
        self._thread = threading.Thread(target=self._serve, args=[record], daemon=True)
        self._thread.start()

    def deliver(self, packet: bytes) -> None:
        epoch, sender, number, acknowledged = _HEADER.unpack_from(packet)
        self._inbox.put((epoch, sender, number, acknowledged, packet[_HEADER.size :]))

    def poll(self, poll: Poll) -> tuple[Status, list[Event]]:
        self._check()
        if not self._poll_queued:  # or polls would pile up behind a long step
            self._poll_queued = True
            self._inbox.put(poll)
        return self._status, self._take_events()

    def finish(self, _: None) -> tuple[FinalReport, list[Event]]:
        self._stop()
        assert self._endpoint is not None
        return self._endpoint.final_report(), self._take_events()

    def audit(self, values: dict[int, int]) -> Audit:
        assert self._endpoint is not None
        return self._endpoint.group.audit(values)

    def answer(self, inquiry: Inquiry) -> dict[Any, Any]:
        assert self._endpoint is not None
        return self._endpoint.group.answer(inquiry)

    def _stop(self) -> None:
        if self._thread is not None:
            self._stopping = True
            self._inbox.put(None)
            self._thread.join()
            self._thread = None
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
        endpoint = self._endpoint
        assert endpoint is not None
        try:
            while True:
                self._send(endpoint.work(SLICE_SECONDS, self._stamp if record else None))
                if endpoint.events:
                    self._events.append(endpoint.events)
                    endpoint.events = []
                self._status = endpoint.status()
                if self._stopping:
                    return
                if not endpoint.runnable:
                    self._absorb(endpoint, self._inbox.get())
                for _ in range(self._inbox.qsize()):
                    self._absorb(endpoint, self._inbox.get())
        except BaseException as error:
            self._error = error

    def _absorb(self, endpoint: Endpoint, item: Packet | Poll | None) -> None:
        if isinstance(item, Poll):
            self._poll_queued = False
            self._send(endpoint.on_poll(item))
        elif item is not None:
            # Invariant: while the status says idle, its counts are the true ones.
            if self._status.idle:
                self._status = self._status._replace(idle=False)
            endpoint.receive(item)

    def _send(self, packets: list[tuple[int, Packet]]) -> None:
        # Nothing is returned: a failed call leaves a gap, which the channel repairs.
        for peer, packet in packets:
            self._peers[peer].deliver.remote(_HEADER.pack(*packet[:4]) + packet[4])
