"""Nogoods over sets of values: those that an agent derives, keeps and has sent."""

from typing import Any, final

from .masks import all_but, packed, unpacked
from .provenance import Reason

# Some variable must take a value in its set, whose members are an integer's bits.
Clause = tuple[tuple[int, int], ...]


def to_wire(clause: Clause) -> tuple[Any, ...]:
    return tuple([(variable, packed(allowed)) for variable, allowed in clause])


def from_wire(field: tuple[Any, ...]) -> Clause:
    return tuple([(variable, unpacked(values)) for variable, values in field])


def violated(clause: Clause, view: dict[int, int]) -> bool:
    for variable, allowed in clause:
        value = view.get(variable, -1)
        if value < 0 or allowed >> value & 1:
            return False
    return True


@final
class Refusal:
    """A nogood in the making, which answers the proposed `values`.

    Invariant: `reasons` imply that some variable in `allowed` takes one of its allowed values. The
    variables of higher deciders come first.
    """

    def __init__(
        self, values: dict[int, int], allowed: dict[int, int], reasons: set[Reason]
    ) -> None:
        self.values = values
        self.allowed = allowed
        self.reasons = reasons

    def nogood(self) -> Clause:
        return tuple(self.allowed.items())


@final
class ClauseStore:
    """The nogoods that an agent has received, oldest first."""

    def __init__(self, capacity: int) -> None:
        self.reasons: dict[Clause, Reason] = {}
        self.unlearnt: list[Clause] = []  # not yet in the solver
        self.senders: set[int] = set()
        self._capacity = capacity
        self._limit = capacity

    def add(self, clause: Clause, reason: Reason) -> bool:
        if clause in self.reasons:
            return False
        self.reasons[clause] = reason
        self.unlearnt.append(clause)
        return True

    @property
    def full(self) -> bool:
        return len(self.reasons) > self._limit

    def reduce(self, view: dict[int, int], decided: set[int]) -> list[int]:
        """Keeps the nogoods that bind the agent now, and the shortest others up to half capacity.

        One binds if the view violates all of it but the variables that the agent decides. Returns
        the agents who may have sent the others.
        """
        spare: list[Clause] = []
        for clause in self.reasons:
            foreign = tuple([literal for literal in clause if literal[0] not in decided])
            if len(clause) > 1 and not violated(foreign, view):
                spare.append(clause)
        spare.reverse()
        spare.sort(key=len)
        for clause in spare[self._capacity // 2 :]:
            del self.reasons[clause]
        self._limit = len(self.reasons) + (self._capacity + 1) // 2
        self.unlearnt = list(self.reasons)
        senders, self.senders = sorted(self.senders), set()
        return senders


@final
class SentNogoods:
    """The nogoods that others are known to hold, and how much each has been told in all."""

    def __init__(self, saved: Any) -> None:
        self._held: list[tuple[Clause, int]] = []
        self._introduced: set[tuple[int, int]] = set()
        self._named: dict[tuple[int, int], int] = {
            (receiver, variable): unpacked(values) for receiver, variable, values in saved
        }

    def add(self, clause: Clause, receiver: int) -> None:
        self._held.append((clause, receiver))

    def covers(self, view: dict[int, int]) -> bool:
        """Whether the view has been refused already, to an agent that will put it right."""
        for index in range(len(self._held) - 1, -1, -1):
            if violated(self._held[index][0], view):
                return True
        return False

    def forget(self, receiver: int | None) -> None:
        self._held = [] if receiver is None else [h for h in self._held if h[1] != receiver]

    def introduces(self, receiver: int, variable: int) -> bool:
        """True the first time only."""
        new = (receiver, variable) not in self._introduced
        self._introduced.add((receiver, variable))
        return new

    def disclose(self, clause: Clause, receiver: int, sizes: dict[int, int]) -> None:
        for variable, allowed in clause:
            refused = all_but(allowed, sizes[variable])
            self._named[receiver, variable] = self._named.get((receiver, variable), 0) | refused

    def disclosure(self) -> dict[int, int]:
        counts: dict[int, int] = {}
        for (receiver, _), refused in self._named.items():
            counts[receiver] = counts.get(receiver, 0) + refused.bit_count()
        return counts

    def saved(self) -> tuple[Any, ...]:
        return tuple([(*key, packed(refused)) for key, refused in self._named.items()])
