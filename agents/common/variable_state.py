"""One variable's state: its view, its nogoods and the constraints that it evaluates."""

from typing import final

from distcsp.protocol.local import LocalConstraint
from distcsp.protocol.relations import Relations

from .assignments import Assignments, length, value_at, variable_at, variables_of
from .nogoods import Nogood, NogoodStore
from .view import UNKNOWN, Belief, ConstraintFilter, Filter, Refusals, count, first, lowest_rank


@final
class VariableState:
    """Build it with `add_constraint`, `watch` and `expect_refusals`, and then `rank_by`."""

    def __init__(self, id_: int, size: int, preferred: int | None) -> None:
        self.id = id_
        self.rank = -1
        self.size = size
        self.domain = (1 << size) - 1
        self.preferred = UNKNOWN if preferred is None else preferred
        self.value = UNKNOWN
        self.view: dict[int, Belief] = {}
        self.store = NogoodStore()
        self.filters: list[Filter] = []
        # The filters whose other variables are all higher: by the lowest of those, highest first.
        self.constraints: list[Filter] = []
        self.refusals: dict[tuple[int, ...], Refusals] = {}  # by scope
        self.watched: list[
            ConstraintFilter
        ] = []  # a guard's binary constraints, higher variable first
        self._refused: set[tuple[int, ...]] = set()
        self.checks = 0

    def belief(self, variable: int) -> Belief:
        """Its belief about a variable; a new one is taken to be linked."""
        if variable not in self.view:
            self.view[variable] = Belief(variable, 0, True)
        return self.view[variable]

    def add_constraint(self, relations: Relations, constraint: LocalConstraint) -> ConstraintFilter:
        beliefs = [self.belief(v) for v in constraint.scope if v != self.id]
        check = ConstraintFilter(relations, constraint, self.id, beliefs)
        self.filters.append(check)
        return check

    def watch(self, relations: Relations, constraint: LocalConstraint, pair: list[int]) -> None:
        self.watched.append(
            ConstraintFilter(relations, constraint, self.id, [self.belief(v) for v in pair])
        )

    def expect_refusals(self, scope: tuple[int, ...]) -> None:
        refusals = Refusals([self.belief(v) for v in scope if v != self.id], self.domain)
        self.refusals[scope] = refusals
        self.filters.append(refusals)

    def learn(self, nogood: Assignments) -> None:
        """Keeps a nogood for good, if it expects refusals on just those variables."""
        refusals = self.refusals.get(variables_of(nogood))
        if refusals is not None:
            refusals.learn(nogood, self.id)

    def learn_pair(self, nogood: Assignments) -> None:
        """Under a fixed order, only refusals on two variables are kept (see `priority`)."""
        if self.refusals and length(nogood) == 2:
            self.learn(nogood)

    def coherent_condition(
        self, nogood: Assignments, ranks: tuple[int, ...]
    ) -> list[Belief] | None:
        """Its beliefs about all of a nogood's variables but the last, which is its own.

        None if the nogood contradicts what it knows of a linked variable. Variables that are new
        to the view join it unlinked, and without a value.
        """
        condition: list[Belief] = []
        for place in range(length(nogood) - 1):
            variable = variable_at(nogood, place)
            belief = self.view.get(variable)
            if belief is None:
                belief = self.view[variable] = Belief(variable, ranks[variable], False)
            elif (
                belief.linked
                and belief.value != UNKNOWN
                and belief.value != value_at(nogood, place)
            ):
                return None
            condition.append(belief)
        return condition

    def rank_by(self, rank: int, ranks: tuple[int, ...]) -> bool:
        """Takes its place in an order. True if a constraint binds it that did not before."""
        for belief in self.view.values():
            belief.rank = ranks[belief.variable]
        gained = False
        binding: list[Filter] = []
        for check in self.filters:
            bound = check.lowest < self.rank
            check.lowest = lowest_rank(check.others)
            if check.lowest < rank:
                gained = gained or not bound
                binding.append(check)
        binding.sort(key=_lowest)
        self.constraints = binding
        self.rank = rank
        self.store.rerank(rank)
        return gained

    def refuse(self) -> list[tuple[int, ...]]:
        """A nogood for each watched pair that is in violation as it never was before."""
        nogoods: list[tuple[int, ...]] = []
        for check in self.watched:
            allowed = check.allowed()
            if allowed != UNKNOWN:
                self.checks += 1
            if allowed == 0:
                high, low = check.others[0], check.others[1]
                nogood: tuple[int, ...] = (high.variable, high.value, low.variable, low.value)
                if nogood not in self._refused:
                    self._refused.add(nogood)
                    nogoods.append(nogood)
        return nogoods

    def pick(self, values: int) -> int:
        """The preferred value if it is among these, or else the first."""
        if self.preferred != UNKNOWN and values >> self.preferred & 1:
            return self.preferred
        return first(values)

    def permitted(self, candidates: int) -> int:
        """Those of `candidates` that no nogood or active constraint excludes."""
        candidates &= ~self.store.excluded
        for check in self.constraints:
            if not candidates:
                break
            allowed = check.allowed()
            if allowed != UNKNOWN:
                self.checks += count(candidates)
                candidates &= allowed
        return candidates

    def is_consistent(self) -> bool:
        """Whether it has a value that no nogood or active constraint excludes."""
        return self.value != UNKNOWN and self.permitted(1 << self.value) != 0

    def choose_value(self) -> bool:
        """Takes another value that is consistent with the view. False: there is none."""
        current = 0 if self.value == UNKNOWN else 1 << self.value
        free = self.permitted(self.domain & ~current)
        if free:
            self.value = self.pick(free)
        return free != 0

    def resolve(self) -> list[Belief]:
        """At a dead end: the union of one reason for each value, with the culprit last.

        Each value gets the reason whose lowest variable is highest, to jump back furthest.
        """
        union: list[Belief] = []
        unexplained = self.domain
        by_nogood = 0
        for check in self.constraints:
            allowed = check.allowed()
            if allowed == UNKNOWN:
                continue
            # The other values were checked on the way to this dead end.
            self.checks += count(unexplained & self.store.excluded)
            rejected = unexplained & ~allowed
            contested = rejected & self.store.excluded
            while contested:
                if self.store.reasons[first(contested)].lowest < check.lowest:
                    by_nogood |= contested & -contested
                contested &= contested - 1
            if rejected & ~by_nogood:
                _unite(union, check.others)
            unexplained &= allowed
            if not unexplained:
                break
        by_nogood |= unexplained
        while by_nogood:
            _unite(union, self.store.reasons[first(by_nogood)].condition)
            by_nogood &= by_nogood - 1
        return union

    def prune(self) -> int:
        """Forward checking: stores a nogood for each value that a constraint excludes."""
        live = self.domain & ~self.store.excluded
        for check in self.constraints:
            allowed = check.allowed()
            if allowed != UNKNOWN:
                self.checks += count(live)
                rejected = live & ~allowed
                live &= allowed
                if rejected:
                    reason = Nogood(check.others)
                    while rejected:
                        self.store.add(first(rejected), reason)
                        rejected &= rejected - 1
        return live

    def stored_reasons(self) -> list[Belief]:
        """The union of its nogoods' conditions, with the culprit last."""
        union: list[Belief] = []
        for nogood in self.store.reasons.values():
            _unite(union, nogood.condition)
        return union

    def remaining(self, union: list[Belief], ignored: int) -> int:
        """The values left with one variable `ignored`; the reasons for the rest join `union`."""
        live = self.domain
        for check in self.constraints:
            allowed = check.allowed()
            if allowed == UNKNOWN or _mentions(check.others, ignored):
                continue
            if ignored == UNKNOWN:  # otherwise it is at a dead end, and has made these checks
                self.checks += count(live & ~self.store.excluded)
            if live & ~allowed:
                live &= allowed
                _unite(union, check.others)
        for value, nogood in self.store.reasons.items():
            if live >> value & 1 and not _mentions(nogood.condition, ignored):
                live ^= 1 << value
                _unite(union, nogood.condition)
        return live


def _lowest(check: Filter) -> int:
    return check.lowest


def _mentions(beliefs: list[Belief], variable: int) -> bool:
    return any(belief.variable == variable for belief in beliefs)


def _unite(union: list[Belief], beliefs: list[Belief]) -> None:
    """Keeps `union` in order of rank, without repeats."""
    for belief in beliefs:
        place = len(union)
        while place and union[place - 1].rank > belief.rank:
            place -= 1
        if not place or union[place - 1] is not belief:
            union.insert(place, belief)
