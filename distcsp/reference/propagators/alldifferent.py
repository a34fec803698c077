"""All-different: a quick part that removes taken values, and a slow one that finds Hall sets."""

from typing import Final

from distcsp.reference.engine.domain import Domain, count
from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import BOUNDS, FIXED, Var

_FRUITLESS_RUNS_PER_SKIP: Final = 8
_MOST_SKIPS: Final = 32


class _Member:
    """A variable, seen as a mask over the values of all."""

    def __init__(self, var: Var, universe: Domain) -> None:
        self.var = var
        self.outward = var.domain.translation(universe, 0)
        self.inward = universe.translation(var.domain, 0)
        self.mask = 0
        self.match = 0  # one bit or none; only a hint between runs
        self.parent: _Member | None = None  # in the search for an augmenting path

    def exclude(self, store: DomainStore, mask: int) -> bool:
        var = self.var
        gone = self.inward.of(mask) & var.mask
        return gone == 0 or store.keep(var, var.mask ^ gone)


class Distinct(Propagator):
    """Removes the values of fixed variables. The `universe` holds every value, and is not wide."""

    def __init__(self, scope: list[Var], universe: Domain) -> None:
        super().__init__(scope)
        self.members = [_Member(var, universe) for var in scope]
        self.universe = universe
        self.event = FIXED
        self.idempotent = True
        self.done = 0  # so many members, at the front, have had their values removed
        self._history: list[int] = []

    def undo(self) -> None:
        self.done = self._history.pop()

    def propagate(self, store: DomainStore) -> bool:
        members = self.members
        if store.remember(self):
            self._history.append(self.done)
        while True:
            taken = 0
            for i in range(self.done, len(members)):
                member = members[i]
                if member.var.size == 1:
                    bit = 1 << self.universe.index(member.var.low)
                    if taken & bit != 0:
                        return False
                    taken |= bit
                    members[i], members[self.done] = members[self.done], member
                    self.done += 1
            if taken == 0:
                return True
            store.spend(len(members))
            for i in range(self.done, len(members)):
                if not members[i].exclude(store, taken):
                    return False


class Matching(Propagator):
    """Régin's filtering, beside a `Distinct` that has dealt with the fixed variables.

    The longer it finds nothing, the more turns it skips.
    """

    def __init__(self, scope: list[Var], universe: Domain) -> None:
        super().__init__(scope)
        self.members = [_Member(var, universe) for var in scope]
        self.owners: list[_Member | None] = [None] * universe.size
        self.costly = True
        self.idempotent = True
        self._matched = 0
        self._fruitless = 0
        self._skips = 0

    def propagate(self, store: DomainStore) -> bool:
        if self._skips > 0:
            self._skips -= 1
            return True
        free = [member for member in self.members if member.var.size > 1]
        self._fruitless += 1
        if not self._match(store, free):
            self._fruitless = 0
            return False
        self._filter(store, free)
        self._skips = min(self._fruitless // _FRUITLESS_RUNS_PER_SKIP, _MOST_SKIPS)
        return True

    def _match(self, store: DomainStore, free: list[_Member]) -> bool:
        self._matched = 0
        for member in free:
            member.mask = member.outward.of(member.var.mask)
            member.match &= member.mask
            if member.match & self._matched != 0:
                member.match = 0
            elif member.match != 0:
                self._matched |= member.match
                self.owners[member.match.bit_length() - 1] = member
        for member in free:  # noqa: SIM110, as a generator is slow when compiled
            if member.match == 0 and not self._augment(store, member):
                return False
        return True

    def _augment(self, store: DomainStore, root: _Member) -> bool:
        root.parent = None
        queue = [root]
        seen = at = 0
        while at < len(queue):
            member = queue[at]
            at += 1
            fresh = member.mask ^ (member.mask & seen)
            spare = fresh ^ (fresh & self._matched)
            if spare != 0:
                store.spend(len(queue))
                bit = 1 << (spare.bit_length() - 1)
                self._matched |= bit
                link: _Member | None = member
                while link is not None:
                    self.owners[bit.bit_length() - 1] = link
                    link.match, bit = bit, link.match
                    link = link.parent
                return True
            seen |= fresh
            while fresh != 0:
                index = fresh.bit_length() - 1
                fresh ^= 1 << index
                owner = self.owners[index]
                assert owner is not None
                owner.parent = member
                queue.append(owner)
        return False

    def _filter(self, store: DomainStore, free: list[_Member]) -> None:
        """A value stays if it leads to an unmatched one, or lies on an alternating cycle."""
        union = 0
        for member in free:
            union |= member.mask
        loose = self._leading_to(store, free, union ^ self._matched)
        tight: list[_Member] = []
        for member in free:
            if member.match & loose == 0:
                tight.append(member)
            else:
                self._keep(store, member, loose)
        while tight:
            pivot = tight[0].match
            component = self._led_to(store, pivot) & self._leading_to(store, tight, pivot)
            rest: list[_Member] = []
            for member in tight:
                if member.match & component == 0:
                    rest.append(member)
                else:
                    self._keep(store, member, component)
            tight = rest

    def _keep(self, store: DomainStore, member: _Member, mask: int) -> None:
        gone = member.mask ^ (member.mask & mask)
        if gone != 0:
            self._fruitless = 0
            member.mask ^= gone
            member.exclude(store, gone)  # its match stays

    def _leading_to(self, store: DomainStore, members: list[_Member], values: int) -> int:
        before = 0
        while values != before:
            before = values
            store.spend(len(members))
            for member in members:
                if member.mask & values != 0:
                    values |= member.match
        return values

    def _led_to(self, store: DomainStore, values: int) -> int:
        """From values that lead to no unmatched one."""
        visited = 0
        while values != visited:
            index = (values ^ visited).bit_length() - 1
            visited |= 1 << index
            owner = self.owners[index]
            assert owner is not None
            values |= owner.mask
        store.spend(count(values))
        return values


class WideDistinct(Propagator):
    """For any variables: removes taken values, and fails on an overfull interval."""

    def __init__(self, scope: list[Var]) -> None:
        super().__init__(scope)
        self.event = BOUNDS
        self.costly = True

    def propagate(self, store: DomainStore) -> bool:
        free = [var for var in self.scope if var.size > 1]
        taken = {var.low for var in self.scope if var.size == 1}
        if len(taken) + len(free) < len(self.scope):
            return False
        if max([v.high for v in self.scope]) - min([v.low for v in self.scope]) < len(free) - 1:
            return False
        for var in free:
            store.spend(len(taken))
            for value in taken:
                if not store.remove(var, value):
                    return False
        return True


class Precedence(Propagator):
    """Over one domain: a value is used only after every smaller one has been."""

    def __init__(self, scope: list[Var]) -> None:
        super().__init__(scope)
        self.event = BOUNDS
        self.idempotent = True

    def propagate(self, store: DomainStore) -> bool:
        allowed = 1
        for var in self.scope:
            if not store.keep(var, (1 << allowed) - 1):
                return False
            allowed = max(allowed, var.mask.bit_length() + 1)
            if allowed >= var.domain.size:
                break
        return True
