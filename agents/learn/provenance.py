"""Which of the user's constraints a refutation rests on.

The nogoods on one channel are numbered. The first few each form a *group* of their own; all later
ones share the last group, so the record stays small. The sender notes what each group was derived
from, and the coordinator follows these notes back from the empty nogood. No note travels in a
message.

A fault restarts the numbering, so every note has an age: how many faults ago it was made. A lost
agent has no old notes, and then there is no conflict to name.
"""

from collections.abc import Iterable
from typing import Any, Final, final

from distcsp.protocol.local import LocalConstraint

# (sender, age, group), or (CONSTRAINT, 0, the constraint's id)
Reason = tuple[int, int, int]
CONSTRAINT: Final = -1
_GROUPS: Final = 24


def because_of(constraints: Iterable[LocalConstraint]) -> set[Reason]:
    return {(CONSTRAINT, 0, constraint.id) for constraint in constraints}


def aged(reason: Any) -> Reason:
    """The same reason after one more fault."""
    sender, age, number = reason
    return sender, age + (sender != CONSTRAINT), number


@final
class Derivations:
    """One agent's notes of what the nogoods that it sent were derived from."""

    def __init__(self, saved: Any) -> None:
        self.final: set[Reason] = set()  # what the empty nogood was derived from
        self._notes: dict[Reason, set[Reason]] = {}  # by (receiver, age, group)
        self._sent: dict[tuple[int, int], int] = {}  # by (receiver, age)
        self._received: dict[tuple[int, int], int] = {}  # by (sender, age)
        if saved is not None:
            _, notes, sent, received = saved
            self._notes = {aged(group): {aged(r) for r in reasons} for group, reasons in notes}
            self._sent = {(other, age + 1): count for (other, age), count in sent}
            self._received = {(other, age + 1): count for (other, age), count in received}

    def sending(self, receiver: int, reasons: set[Reason]) -> None:
        count = self._sent[receiver, 0] = self._sent.get((receiver, 0), 0) + 1
        self._notes.setdefault((receiver, 0, min(count, _GROUPS)), set()).update(reasons)

    def receiving(self, sender: int) -> Reason:
        """Call it once for each nogood, in the order of arrival."""
        count = self._received[sender, 0] = self._received.get((sender, 0), 0) + 1
        return sender, 0, min(count, _GROUPS)

    def saved(self) -> tuple[Any, ...]:
        notes = tuple([(group, tuple(reasons)) for group, reasons in self._notes.items()])
        return tuple(self.final), notes, tuple(self._sent.items()), tuple(self._received.items())


def conflict(records: list[Any], refuter: int) -> tuple[int, ...] | None:
    """The constraints behind the refuter's empty nogood, from every agent's `Derivations.saved`."""
    finals, all_notes, all_sent, all_received = zip(*records, strict=True)
    notes = [dict(pairs) for pairs in all_notes]
    sent = [dict(pairs) for pairs in all_sent]
    received = [dict(pairs) for pairs in all_received]
    pending: list[tuple[int, Any]] = [(refuter, reason) for reason in finals[refuter]]
    seen = set(pending)
    found: set[int] = set()
    while pending:
        holder, (sender, age, number) = pending.pop()
        if sender == CONSTRAINT:
            found.add(number)
            continue
        if sent[sender].get((holder, age), 0) < received[holder][sender, age]:
            return None
        for reason in notes[sender][holder, age, number]:
            if (sender, reason) not in seen:
                seen.add((sender, reason))
                pending.append((sender, reason))
    return tuple(sorted(found))
