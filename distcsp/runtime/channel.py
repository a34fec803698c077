"""Makes a link that may lose, repeat or reorder batches into one that does not, with a window."""

from collections import deque

from distcsp.protocol.agent import Envelope
from distcsp.protocol.codec import Codec

WINDOW = 32  # batches sent but not yet taken in by the peer
BATCH = 4096  # messages
RESEND_SECONDS = 1.0


class Channel:
    """One endpoint's end of the link to a peer. Batches are numbered from 0 in each direction."""

    def __init__(self) -> None:
        self.waiting: list[Envelope] = []  # for room in the window
        self.sent = 0
        self.received = 0
        self._unacknowledged: deque[bytes] = deque()
        self._arrived: dict[int, bytes] = {}
        self._since: float | None = None  # when the peer was first seen to lag, and not gain since
        self._patience = RESEND_SECONDS

    def flush(self, codec: Codec) -> list[tuple[int, bytes]]:
        batches = []
        while self.waiting and len(self._unacknowledged) < WINDOW:
            data = codec.encode(self.waiting[:BATCH])
            del self.waiting[:BATCH]
            self._unacknowledged.append(data)
            batches.append((self.sent, data))
            self.sent += 1
        return batches

    def acknowledge(self, count: int) -> None:
        """The peer has taken in `count` batches."""
        while self.sent - len(self._unacknowledged) < count:
            self._unacknowledged.popleft()
            self._since, self._patience = None, RESEND_SECONDS

    def overdue(self, now: float) -> list[tuple[int, bytes]]:
        """What to send again. The wait doubles, so a peer that is only slow gets few copies."""
        if not self._unacknowledged:
            return []
        if self._since is None:
            self._since = now
        if now - self._since < self._patience:
            return []
        self._since, self._patience = now, self._patience * 2
        return list(enumerate(self._unacknowledged, self.sent - len(self._unacknowledged)))

    def arrive(self, number: int, data: bytes) -> None:
        if number >= self.received:
            self._arrived[number] = data

    @property
    def has_mail(self) -> bool:
        return self.received in self._arrived

    def take(self) -> list[bytes]:
        """The batches that are next in order; those after a gap wait for it to be filled."""
        taken = []
        while self.has_mail:
            taken.append(self._arrived.pop(self.received))
            self.received += 1
        return taken
