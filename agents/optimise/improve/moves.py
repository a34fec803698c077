"""Cuts the difference between the best solution and a trial assignment into moves.

Each variable that differs may change or stay. Holders say what each change gains, and how changes
depend on each other: one meeting *needs* another to vacate its new slot, or two *clash*. A move is
a set of changes with all that they need, such as an ejection chain (Glover, 1996). The gains of its
changes add up exactly, and it breaks no hard constraint unless it has a clash or a refused change.
"""

import math
from collections.abc import Iterable
from typing import Final, NamedTuple, final

import numpy as np

from ..arrays import Array

Pairs = tuple[tuple[int, int], ...]
_LONGEST_CHAIN: Final = 30
_PASSES: Final = 3


class Changes(NamedTuple):
    """What one agent tells the leader about the variables that differ."""

    gains: tuple[tuple[int, int | None], ...] = ()  # (variable, gain); None refuses the change
    links: Pairs = ()  # each needs the other
    needs: Pairs = ()  # the first needs the second
    clashes: Pairs = ()


@final
class Difference:
    """One agent's working notes, by place."""

    def __init__(self, best: Array, trial: Array) -> None:
        self.best = best
        self.trial = trial
        self.changed: Array = best != trial
        self.gains: Array = np.zeros(len(best))  # minus infinity refuses a change
        self.needs: set[tuple[int, int]] = set()
        self.clashes: set[tuple[int, int]] = set()
        self._links: set[tuple[int, int]] = set()

    def link(self, places: list[int], gain: float) -> None:
        """These change together or not at all, for this gain."""
        self.gains[places[0]] += gain
        self._links.update([(places[0], place) for place in places[1:]])

    def changes(self, variables: list[int]) -> Changes:
        def named(pairs: set[tuple[int, int]]) -> Pairs:
            return tuple([(variables[one], variables[other]) for one, other in sorted(pairs)])

        places: list[int] = np.flatnonzero(self.changed).tolist()
        amounts: list[float] = self.gains[places].tolist()
        gains = [
            (variables[place], None if gain == -math.inf else int(gain))
            for place, gain in zip(places, amounts, strict=True)
        ]
        return Changes(tuple(gains), named(self._links), named(self.needs), named(self.clashes))


@final
class Partition:
    """Union-find."""

    def __init__(self, pairs: Iterable[tuple[int, int]]) -> None:
        self._parents: dict[int, int] = {}
        for one, other in pairs:
            self._parents[self.root(one)] = self.root(other)

    def root(self, member: int) -> int:
        parents = self._parents
        while parents.setdefault(member, member) != member:
            parents[member] = parents[parents[member]]
            member = parents[member]
        return member


@final
class _Selection:
    """Chooses moves greedily. Linked variables count as one *group*, named by one of them.

    Invariant: `made` has all that its groups need, and no clash.
    """

    def __init__(self, told: list[Changes]) -> None:
        self.groups = Partition([pair for each in told for pair in each.links])
        self.gains: dict[int, int] = {}
        self.needs: dict[int, list[int]] = {}
        self.clashes: dict[int, list[int]] = {}
        self.refused: set[int] = set()
        self.made: set[int] = set()
        root = self.groups.root
        for each in told:
            for variable, gain in each.gains:
                self.gains[root(variable)] = self.gains.get(root(variable), 0) + (gain or 0)
                if gain is None:
                    self.refused.add(root(variable))
            for one, other in each.needs:
                self.needs.setdefault(root(one), []).append(root(other))
            for one, other in each.clashes:
                self.clashes.setdefault(root(one), []).append(root(other))
                self.clashes.setdefault(root(other), []).append(root(one))

    def select(self) -> None:
        order = sorted(self.gains, key=lambda group: -self.gains[group])
        for _ in range(_PASSES):
            for group in order:
                if group not in self.made:
                    self._try(self._chain(group))
        # Long chains, and changes that pay for what they need only together.
        rest = self._possible([group for group in order if group not in self.made])
        parts = Partition([(a, b) for a in rest for b in self.needs.get(a, ()) if b in rest])
        moves: dict[int, set[int]] = {}
        for group in rest:
            moves.setdefault(parts.root(group), set()).add(group)
        for move in moves.values():
            self._try(move)

    def _chain(self, first: int) -> set[int]:
        """The group with all that it needs and that is not made yet; nothing if that is long."""
        chain, pending = {first}, [first]
        while pending:
            for needed in self.needs.get(pending.pop(), ()):
                if needed not in chain and needed not in self.made:
                    chain.add(needed)
                    pending.append(needed)
            if len(chain) > _LONGEST_CHAIN:
                return set()
        return chain

    def _possible(self, groups: list[int]) -> set[int]:
        """As many of the groups as can be made together, with the earlier ones preferred."""
        kept: set[int] = set()
        needed_by: dict[int, list[int]] = {}
        for group in groups:
            if not self._blocked(group, kept):
                kept.add(group)
            for needed in self.needs.get(group, ()):
                needed_by.setdefault(needed, []).append(group)
        dropped = [group for group in groups if group not in kept]
        while dropped:
            for group in needed_by.get(dropped.pop(), ()):
                if group in kept:
                    kept.remove(group)
                    dropped.append(group)
        return kept

    def _blocked(self, group: int, beside: set[int]) -> bool:
        return group in self.refused or any(
            other == group or other in beside or other in self.made
            for other in self.clashes.get(group, ())
        )

    def _try(self, move: set[int]) -> None:
        gain = sum([self.gains[group] for group in move])
        if gain >= 0 and not any(self._blocked(group, move) for group in move):
            self.made |= move


def choose(told: list[Changes]) -> tuple[set[int], int]:
    """Variables that can change together, and their gain."""
    selection = _Selection(told)
    selection.select()
    root, made = selection.groups.root, selection.made
    accepted = {variable for each in told for variable, _ in each.gains if root(variable) in made}
    return accepted, sum([selection.gains[group] for group in made])
