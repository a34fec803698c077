"""The interface of a propagator, and the queue in which propagators wait to run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from distcsp.reference.engine.origin import Origin
from distcsp.reference.engine.variable import DOMAIN, Var

if TYPE_CHECKING:
    from distcsp.reference.engine.store import DomainStore


class Propagator:
    """Removes values that are in no solution of one constraint.

    It runs once when posted, and again after each `event` in its scope, its own included, so one
    run need not reach a fixed point. It may be as weak as it likes, except that:

    - with its whole scope fixed, it fails exactly if the constraint is violated;
    - if it defines an auxiliary variable, it fixes that once its inputs are fixed.

    A variable may occur twice in a scope. Removing an inner value of a wide variable does nothing.
    State is restored on backtracking only through `store.remember`. Long loops call `store.spend`.
    """

    def __init__(self, scope: list[Var]) -> None:
        self.scope = scope
        self.origin = _NOBODY
        self.event = DOMAIN  # the least that wakes it
        self.costly = False  # then it waits until nothing cheaper is left to run
        self.idempotent = False  # over distinct variables, a second run would find nothing
        self.queued = False
        self.retired = False
        self.next: Propagator | None = None  # in the queue

    def propagate(self, store: DomainStore) -> bool:
        raise NotImplementedError

    def undo(self) -> None:
        """Takes back the latest change of state that was announced by `store.remember`."""
        raise NotImplementedError


_NOBODY: Final = Origin([])


class PropagatorQueue:
    def __init__(self) -> None:
        self.first: Propagator | None = None
        self.last: Propagator | None = None

    def add(self, propagator: Propagator) -> None:
        propagator.queued = True
        last = self.last
        if last is None:
            self.first = propagator
        else:
            last.next = propagator
        self.last = propagator

    def take(self) -> Propagator | None:
        propagator = self.first
        if propagator is not None:
            self.first, propagator.next = propagator.next, None
            if self.first is None:
                self.last = None
            propagator.queued = False
        return propagator
