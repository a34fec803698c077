"""Mattern's four counters: how the coordinator learns that nothing is left to do."""

from collections.abc import Sequence


class Detector:
    """Takes waves of answers, each begun after the one before had ended."""

    def __init__(self) -> None:
        self._balanced: int | None = None  # the last wave's total, if it was idle and balanced

    @property
    def awaits_confirmation(self) -> bool:
        """The last wave was idle and balanced, so the next one may prove termination."""
        return self._balanced is not None

    def terminated(self, wave: Sequence[tuple[bool, int, int]]) -> bool:
        """`wave` holds each endpoint's (idle, batches sent, batches received).

        One balanced wave proves nothing, because the endpoints answer at different moments.
        """
        sent = sum(answer[1] for answer in wave)
        received = sum(answer[2] for answer in wave)
        previous = self._balanced
        self._balanced = sent if sent == received and all(answer[0] for answer in wave) else None
        return self._balanced is not None and self._balanced == previous
