"""Cuts the difference between the best solution and a trial assignment into moves.

Each variable that differs may change or stay. Holders say what each change gains, and how changes
depend on each other: one meeting *requires* another to vacate its new slot, or two *exclude* each
other. A move is a change with all that it requires: an ejection chain (Glover, 1996). The gains of
its changes add up exactly. It breaks no hard constraint unless one is excluded or refused.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple, final

import numpy as np

from ..arrays import Array
from .tuning import TUNING

Pairs = tuple[tuple[int, int], ...]


class Changes(NamedTuple):
    """What one agent tells the leader about the variables that differ."""

    gains: tuple[tuple[int, int | None], ...] = ()  # (variable, gain); None refuses the change
    links: Pairs = ()  # each requires the other
    requires: Pairs = ()  # the first requires the second
    excludes: Pairs = ()


@final
class Difference:
    """One agent's working notes, by place."""

    def __init__(self, best: Array, trial: Array) -> None:
        self.best = best
        self.trial = trial
        self.changed: Array = best != trial
        self.gains: Array = np.zeros(len(best))  # minus infinity refuses a change
        self.requires: set[tuple[int, int]] = set()
        self.excludes: set[tuple[int, int]] = set()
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
        return Changes(tuple(gains), named(self._links), named(self.requires), named(self.excludes))


@final
class UnionFind:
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

    Invariant: `made` has all that its groups require, and none that they exclude.
    """

    def __init__(self, told: list[Changes]) -> None:
        self.groups = UnionFind([pair for each in told for pair in each.links])
        self.gains: dict[int, int] = {}
        self.requires: dict[int, list[int]] = {}
        self.excludes: dict[int, list[int]] = {}
        self.refused: set[int] = set()
        self.made: set[int] = set()
        root = self.groups.root
        for each in told:
            for variable, gain in each.gains:
                self.gains[root(variable)] = self.gains.get(root(variable), 0) + (gain or 0)
                if gain is None:
                    self.refused.add(root(variable))
            for one, other in each.requires:
                self.requires.setdefault(root(one), []).append(root(other))
            for one, other in each.excludes:
                self.excludes.setdefault(root(one), []).append(root(other))
                self.excludes.setdefault(root(other), []).append(root(one))

    def select(self) -> None:
        for group in sorted(self.gains, key=lambda group: -self.gains[group]):
            if group not in self.made:
                self._try(self._chain(group))
        # So a trial assignment that is a better solution is never missed.
        self._try(set(self.gains) - self.made)

    def _chain(self, first: int) -> set[int]:
        """The group with all that it requires and that is not made yet; nothing if that is long."""
        chain, pending = {first}, [first]
        while pending:
            for required in self.requires.get(pending.pop(), ()):
                if required not in chain and required not in self.made:
                    chain.add(required)
                    pending.append(required)
            if len(chain) > TUNING.longest_chain:
                return set()
        return chain

    def _try(self, move: set[int]) -> None:
        excluded = {other for group in move for other in self.excludes.get(group, ())}
        allowed = move.isdisjoint(self.refused) and excluded.isdisjoint(move)
        if allowed and excluded.isdisjoint(self.made) and sum([self.gains[g] for g in move]) >= 0:
            self.made |= move


def choose(told: list[Changes]) -> tuple[set[int], int]:
    """Variables that can change together, and their gain."""
    selection = _Selection(told)
    selection.select()
    root, made = selection.groups.root, selection.made
    accepted = {variable for each in told for variable, _ in each.gains if root(variable) in made}
    return accepted, sum([selection.gains[group] for group in made])
