"""The state of a search: current domains, the trail that restores them, and propagation.

Every method that narrows a variable returns False if it would leave no value, and then changes
nothing. Binary constraints over bit sets are `Arc`s and disjunctions are `Clause`s, both revised by
the loop itself because most of the time goes there. Every other constraint is a `Propagator`.
"""

from collections.abc import Callable, Sequence
from typing import Final

from distcsp.reference.engine.arc import Arc, Supports
from distcsp.reference.engine.clause import Clause, Literal
from distcsp.reference.engine.domain import Domain, count, lowest
from distcsp.reference.engine.origin import Origin
from distcsp.reference.engine.propagator import Propagator, PropagatorQueue
from distcsp.reference.engine.variable import BOUNDS, DOMAIN, FIXED, Var

_WORK_BETWEEN_POLLS: Final = 2000


class DomainStore:
    def __init__(self, poll: Callable[[int], None]) -> None:
        """`poll(assignments)` is interpreted code that is called often and may raise."""
        self.variables: list[Var] = []
        self.assignments = 0
        self.checks = 0  # tuples evaluated, masks of supports consulted and propagators run
        self.origin = Origin([])  # of whatever is being posted
        self.residues = True  # otherwise arcs are revised pair by pair, as in AC-3
        self.refuted = False  # at the root, while constraints were being posted
        self._poll = poll
        self._work = 0  # since the last poll
        self._earlier_work = 0
        self._first: Var | None = None  # the queue of changed variables
        self._last: Var | None = None
        self._cheap = PropagatorQueue()
        self._costly = PropagatorQueue()
        self._remembered: list[Propagator] = []
        self._trail: list[Var] = []
        self._saved: list[int] = []  # mask, size, low and high for each entry of the trail
        self._levels: list[int] = []  # the lengths of `_trail` and `_remembered` at each push
        self._epoch = 0  # a variable is saved once between two pushes or pops

    def spend(self, work: int) -> None:
        """Accounts for about `work` simple steps."""
        self._work += work
        if self._work > _WORK_BETWEEN_POLLS:
            self._earlier_work += self._work
            self._work = 0
            self._poll(self.assignments)

    def work(self) -> int:
        return self._earlier_work + self._work

    def variable(self, domain: Domain) -> Var:
        self.spend(10 if domain.wide or domain.contiguous else 10 + (domain.size >> 4))
        var = Var(len(self.variables), domain)
        self.variables.append(var)
        return var

    def post(self, propagator: Propagator) -> None:
        self.spend(10 + len(propagator.scope))
        propagator.origin = self.origin
        free = [var for var in propagator.scope if var.size > 1]
        if len(set(free)) < len(free):
            propagator.idempotent = False
        for var in free:
            if propagator.event == DOMAIN:
                var.watchers.append(propagator)
            elif propagator.event == BOUNDS:
                var.bound_watchers.append(propagator)
            else:
                var.fix_watchers.append(propagator)
        (self._costly if propagator.costly else self._cheap).add(propagator)

    def link(self, x: Var, y: Var, forward: Supports, backward: Supports) -> None:
        """Posts a binary constraint on two different variables."""
        x.arcs.append(Arc(y, forward, backward, self.origin))
        y.arcs.append(Arc(x, backward, forward, self.origin))
        self._enqueue(x)
        self._enqueue(y)

    def add_clause(self, variables: list[Var], masks: list[int]) -> None:
        """Some variable is in its mask. Only at the root; no variable is wide."""
        self.spend(5 + len(variables))
        merged: dict[Var, int] = {}
        for i in range(len(variables)):
            var = variables[i]
            mask = merged.get(var, 0) | (masks[i] & var.mask)
            if mask == var.mask:
                return
            if mask != 0:
                merged[var] = mask
        literals = [Literal(var, mask) for var, mask in merged.items()]
        if len(literals) > 1:
            clause = Clause(literals, self.origin)
            clause.first.var.clauses.append(clause)
            clause.second.var.clauses.append(clause)
        elif not literals or not self.keep(literals[0].var, literals[0].mask):
            self.refuted = True

    # The trail

    def push(self) -> None:
        """Opens a level. Call it only at a fixed point: `pop` does not restore the queues."""
        self._levels.append(len(self._trail))
        self._levels.append(len(self._remembered))
        self._epoch += 1

    def pop(self) -> None:
        for _ in range(len(self._remembered) - self._levels.pop()):
            propagator = self._remembered.pop()
            if propagator.retired:  # which is the last thing that it did
                propagator.retired = False
            else:
                propagator.undo()
        trail, saved = self._trail, self._saved
        for _ in range(len(trail) - self._levels.pop()):
            var = trail.pop()
            var.high = saved.pop()
            var.low = saved.pop()
            var.size = saved.pop()
            var.mask = saved.pop()
        self._epoch += 1

    def touched(self) -> list[Var]:
        """The variables narrowed since the last push; none at the root."""
        return self._trail[self._levels[-2] :] if self._levels else []

    def remember(self, propagator: Propagator) -> bool:
        """Has its `undo` called when this level is left. False at the root, which never is."""
        if not self._levels:
            return False
        self._remembered.append(propagator)
        return True

    def retire(self, propagator: Propagator) -> bool:
        """Rests a propagator whose constraint now holds whatever happens. Returns True."""
        self.remember(propagator)
        propagator.retired = True
        return True

    def _change(self, var: Var, mask: int, size: int, low: int, high: int) -> None:
        if var.saved_in != self._epoch and self._levels:
            var.saved_in = self._epoch
            self._trail.append(var)
            saved = self._saved
            saved.append(var.mask)
            saved.append(var.size)
            saved.append(var.low)
            saved.append(var.high)
        event = FIXED if size == 1 else DOMAIN if low == var.low and high == var.high else BOUNDS
        if event > var.event:
            var.event = event
        var.mask = mask
        var.size = size
        var.low = low
        var.high = high
        self._enqueue(var)

    def _enqueue(self, var: Var) -> None:
        if not var.queued:
            var.queued = True
            last = self._last
            if last is None:
                self._first = var
            else:
                last.next = var
            self._last = var

    # Narrowing

    def keep(self, var: Var, mask: int) -> bool:
        """Not for wide variables."""
        mask &= var.mask
        if mask == var.mask:
            return True
        if mask == 0:
            return False
        low, high = var.domain.value(lowest(mask)), var.domain.value(mask.bit_length() - 1)
        self._change(var, mask, 1 if low == high else count(mask), low, high)
        return True

    def keep_values(self, var: Var, values: Sequence[int]) -> bool:
        if not var.wide:
            return self.keep(var, var.domain.mask(values))
        left = [value for value in values if var.has(value)]
        return len(left) > 0 and self.narrow(var, min(left), max(left))

    def narrow(self, var: Var, low: int, high: int) -> bool:
        if low <= var.low:
            if high >= var.high:
                return True
            low = var.low
        if high > var.high:
            high = var.high
        if low > high:
            return False
        first, end = var.domain.rank(low), var.domain.rank(high + 1)
        if not var.wide:
            return self.keep(var, (1 << end) - (1 << first))
        if first == end:
            return False
        self._change(var, 0, end - first, var.domain.value(first), var.domain.value(end - 1))
        return True

    def fix(self, var: Var, value: int) -> bool:
        return self.narrow(var, value, value)

    def remove(self, var: Var, value: int) -> bool:
        if value < var.low or value > var.high:
            return True
        if not var.wide:
            index = var.domain.index(value)
            return index < 0 or self.keep(var, var.domain.full ^ (1 << index))
        if value == var.low:
            return self.narrow(var, value + 1, var.high)
        return value < var.high or self.narrow(var, var.low, value - 1)

    # Propagation

    def propagate(self) -> bool:
        """Runs to a fixed point or a failure. Either way the queues are left empty."""
        alive = not self.refuted
        while True:
            var = self._first
            if var is not None:
                self._first, var.next = var.next, None
                if self._first is None:
                    self._last = None
                var.queued = False
                alive = alive and self._spread(var)
                var.event = 0
                continue
            propagator = self._cheap.take()
            if propagator is None:
                propagator = self._costly.take()
            if propagator is None:
                return alive
            alive = alive and self._run(propagator)

    def _run(self, propagator: Propagator) -> bool:
        self.checks += 1
        self.spend(2 + len(propagator.scope))
        if not propagator.propagate(self):
            propagator.origin.blame()
            return False
        if propagator.idempotent:
            # The queue was empty, so all in it is the propagator's own doing: tell only the others.
            propagator.queued = True
            var = self._first
            while var is not None:
                self._wake(var)
                var = var.next
            propagator.queued = False
        return True

    def _wake(self, var: Var) -> None:
        if var.event >= DOMAIN:
            self._schedule(var.watchers)
        if var.event >= BOUNDS:
            self._schedule(var.bound_watchers)
        if var.event == FIXED:
            self._schedule(var.fix_watchers)
        var.event = 0

    def _schedule(self, propagators: list[Propagator]) -> None:
        self._work += len(propagators) >> 2
        for propagator in propagators:
            if not (propagator.queued or propagator.retired):
                (self._costly if propagator.costly else self._cheap).add(propagator)

    def _spread(self, var: Var) -> bool:
        """Changes other variables only."""
        if var.clauses and not self._visit_clauses(var):
            return False
        for arc in var.arcs:
            if self.residues:
                target = arc.target
                # A fixed target that has left the queue has already removed what it conflicts with.
                if var.size > arc.supports.harmless_above or not (target.size > 1 or target.queued):
                    continue
                residue, covered = arc.residue, arc.covered
                if var.mask & residue == residue and target.mask | covered == covered:
                    continue
                supported = self._supported(var, arc)
            else:
                supported = self._supported_pairwise(var, arc)
            if not self.keep(arc.target, supported):
                arc.origin.blame()
                return False
        self._wake(var)
        self.spend(1 + (len(var.arcs) >> 2))
        return True

    def row(self, supports: Supports, index: int) -> int:
        row = supports.rows[index]
        return row if row >= 0 else supports.build(self, index)

    def _supported(self, var: Var, arc: Arc) -> int:
        """Gathers rows of supports until they cover the target, and keeps them as the residue."""
        supports, reverse = arc.supports, arc.reverse
        doubtful = arc.target.mask
        residue = covered = checks = 0
        if var.size <= 2 or 2 * var.size <= arc.target.size:
            rest = var.mask
            while rest != 0 and doubtful | covered != covered:
                index = rest.bit_length() - 1
                bit = 1 << index
                rest ^= bit
                covered |= self.row(supports, index)
                residue |= bit
                checks += 1
        else:
            while doubtful != 0:
                index = doubtful.bit_length() - 1
                partners = self.row(reverse, index) & var.mask
                checks += 1
                if partners == 0:
                    doubtful ^= 1 << index
                else:
                    index = partners.bit_length() - 1
                    covered |= self.row(supports, index)
                    residue |= 1 << index
                    doubtful ^= doubtful & covered
        arc.residue, arc.covered = residue, covered
        self.checks += checks
        self.spend(checks)
        return covered

    def _supported_pairwise(self, var: Var, arc: Arc) -> int:
        """Mackworth's REVISE: seeks each value's support from the start, one check for a pair."""
        supported = 0
        doubtful = arc.target.mask
        while doubtful != 0:
            bit = 1 << lowest(doubtful)
            doubtful ^= bit
            rest = var.mask
            self.spend(var.size)
            while rest != 0:
                self.checks += 1
                if self.row(arc.supports, lowest(rest)) & bit != 0:
                    supported |= bit
                    break
                rest &= rest - 1
        return supported

    def _visit_clauses(self, var: Var) -> bool:
        """Leaves a failed literal watched only if the other watched one holds, or on a failure."""
        clauses = var.clauses
        self.spend(len(clauses))
        at = len(clauses)
        while at > 0:
            at -= 1
            clause = clauses[at]
            if clause.first.var is var:
                mine, other = clause.first, clause.second
            else:
                mine, other = clause.second, clause.first
            if not mine.fails() or other.holds():
                continue
            self.checks += 1
            others = clause.others
            for i in range(len(others)):
                literal = others[i]
                if not literal.fails():
                    clause.first, clause.second, others[i] = other, literal, mine
                    literal.var.clauses.append(clause)
                    clauses[at] = clauses[-1]
                    clauses.pop()
                    break
            else:
                if not self.keep(other.var, other.mask):
                    clause.origin.blame()
                    return False
        return True
