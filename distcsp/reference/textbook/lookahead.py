"""The textbook inferences, from none at all to full look-ahead, for constraints of any arity.

Each evaluation of a constraint is one check. Every variable is assigned by the search, even one
with a single value left. A conjunction is checked part by part and an all-different pair by pair,
as soon as can be.
"""

from collections.abc import Sequence

from distcsp.model.decompose import pieces
from distcsp.model.evaluator import UndefinedError
from distcsp.reference.engine.domain import Domain
from distcsp.reference.engine.origin import Origin
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var
from distcsp.reference.search.inference import Inference
from distcsp.reference.textbook.model import CompiledTerm, Model


class TermState:
    """How far the search has come with one of the model's terms."""

    def __init__(self, term: CompiledTerm, variables: list[Var]) -> None:
        self.scope: list[Var] = [variables[number] for number in term.scope]
        self.test = term.evaluator
        self.origin = Origin([])
        self.open = len(term.scope)  # how many of its variables are unassigned
        self.rest: int = sum(term.scope)  # with one open, that one's number
        self.pruned = False  # whether it took values from that one

    def values(self) -> list[int]:
        return [var.low for var in self.scope]


class Checking(Inference):
    """Checks a constraint when its last variable is assigned.

    The store holds the model's variables, in its order, and no propagator.
    """

    def __init__(self, model: Model, store: DomainStore) -> None:
        super().__init__(store)
        self.variables: list[Var] = _declare(model, store)
        self.constraints: list[TermState] = []  # the hard ones
        for term in model.hard:
            for part in pieces(term, unsplit=0):
                check = TermState(model.compile(part), self.variables)
                check.origin = Origin(check.scope)
                self.constraints.append(check)
        self.order: list[Var] = self.variables  # in which look-ahead visits the future
        self.depth = 0
        self.depths: list[int] = [-1] * len(self.variables)  # -1 while unassigned
        self.hard: list[list[TermState]] = _by_variable(self.constraints, len(self.variables))
        # The constraints that wait for one variable alone, in the order in which they came to.
        # So the first of them to fail has the earliest culprit.
        self.ready: list[list[TermState]] = [[c for c in some if c.open == 1] for some in self.hard]
        self._priced = [TermState(model.compile(term), self.variables) for term in model.soft]
        self._objective: TermState | None = None
        if model.objective is not None:
            cost = ("neg", model.objective) if model.maximise else model.objective
            self._objective = TermState(model.compile(cost), self.variables)
            self._priced.append(self._objective)
        self._priced_by_variable = _by_variable(self._priced, len(self.variables))
        self._costs: list[int] = [0]  # at each depth, of what is fully assigned
        self._blamed: list[TermState] | None = None

    def future(self, var: Var) -> bool:
        return self.depths[var.number] < 0

    def start(self) -> bool:
        constant = [check for check in self.constraints if not check.scope]
        return self.satisfied(constant) and self._pay(self._priced)

    def assign(self, var: Var, value: int) -> bool:
        self._enter(var, value)
        alive = self._pay(self._priced_by_variable[var.number]) and self.infer(var)
        return self.narrowed() and alive

    def trial(self, var: Var, value: int) -> bool:
        self._enter(var, value)
        alive = self.satisfied(self.ready[var.number]) and self.check_forward(self.hard[var.number])
        return self.narrowed() and alive

    def infer(self, var: Var) -> bool:
        return self.satisfied(self.ready[var.number])

    def _enter(self, var: Var, value: int) -> None:
        number = var.number
        self.store.push()
        self.store.fix(var, value)
        self.store.spend(5 + len(self.hard[number]))
        self.depths[number] = self.depth
        self.depth += 1
        self._costs.append(self._costs[-1])
        for check in self.hard[number]:
            check.open -= 1
            check.rest -= number
            if check.open == 1:
                self.ready[check.rest].append(check)
        for check in self._priced_by_variable[number]:
            check.open -= 1

    def retract(self, var: Var) -> None:
        number = var.number
        for check in self.hard[number]:
            if check.open == 1:
                self.ready[check.rest].pop()
                check.pruned = False
            check.open += 1
            check.rest += number
        for check in self._priced_by_variable[number]:
            check.open += 1
        self._costs.pop()
        self.depth -= 1
        self.depths[number] = -1
        self.store.pop()

    # Costs

    def cost(self) -> int:
        return self._costs[-1]

    def _pay(self, priced: list[TermState]) -> bool:
        """Adds the costs that have just become known. False if no better solution can follow."""
        self._blamed = None
        for check in priced:
            if check.open == 0:
                self._count(check)
                try:
                    self._costs[-1] += check.test.value(check.values())
                except UndefinedError:
                    return False
        limit = self.limit
        return limit is None or not self.bounded() or self._costs[-1] <= limit

    def bounded(self) -> bool:
        """Whether the cost so far can only rise."""
        objective = self._objective
        return objective is None or objective.open == 0

    # Checking

    def _count(self, check: TermState) -> None:
        self.store.checks += 1
        self.store.spend(2 + len(check.scope))

    def satisfied(self, assigned: list[TermState]) -> bool:
        for check in assigned:
            self._count(check)
            if not check.test.holds(check.values()):
                check.origin.blame()
                self._blamed = [check]
                return False
        return True

    def check_forward(self, candidates: list[TermState]) -> bool:
        """Filters by those with one variable left, unless that is too wide to have holes."""
        for check in candidates:
            if check.open != 1:
                continue
            var = self.variables[check.rest]
            if var.wide:
                continue
            values, place = check.values(), check.scope.index(var)
            kept: list[int] = []
            for value in var.values():
                values[place] = value
                self._count(check)
                if check.test.holds(values):
                    kept.append(value)
            if len(kept) < var.size:
                check.pruned = True
                if not self.store.keep_values(var, kept):
                    check.origin.blame()
                    self._blamed = [other for other in self.ready[var.number] if other.pruned]
                    return False
        return True

    def revise(self, check: TermState, var: Var, other: Var) -> bool:
        """Keeps the values of `var` that `other`, the only other future variable, supports."""
        values, supports = check.values(), other.values()
        mine, theirs = check.scope.index(var), check.scope.index(other)
        kept: list[int] = []
        for value in var.values():
            values[mine] = value
            for support in supports:
                values[theirs] = support
                self._count(check)
                if check.test.holds(values):
                    kept.append(value)
                    break
        if self.store.keep_values(var, kept):
            return True
        check.origin.blame()
        self._blamed = None
        return False

    # Blame, in depths of assigned variables

    def culprits(self) -> set[int] | None:
        """Those to blame for the last failure. None: any of them may be."""
        return None if self._blamed is None else self._past(self._blamed)

    def pruners(self, var: Var) -> set[int]:
        """Those that took values from a future variable."""
        return self._past([check for check in self.ready[var.number] if check.pruned])

    def parents(self, var: Var) -> set[int]:
        """Those that share a constraint with a future variable."""
        return self._past(self.hard[var.number])

    def _past(self, checks: list[TermState]) -> set[int]:
        depths = {self.depths[var.number] for check in checks for var in check.scope}
        depths.discard(-1)
        return depths


class Testing(Checking):
    """Checks nothing until every variable is assigned."""

    def infer(self, var: Var) -> bool:
        return not self.bounded() or self.satisfied(self.constraints)

    def bounded(self) -> bool:
        return self.depth == len(self.depths)


class ForwardChecking(Checking):
    """Filters a variable as soon as it is the last one of a constraint."""

    def start(self) -> bool:
        alive = super().start() and self.check_forward(self.constraints)
        return self.narrowed() and alive

    def infer(self, var: Var) -> bool:
        if var.wide and not self.satisfied(self.ready[var.number]):
            return False
        return self.check_forward(self.hard[var.number])


class PartialLookAhead(ForwardChecking):
    """Then revises each future variable once, against the later ones (Haralick and Elliott)."""

    looks_back = False

    def infer(self, var: Var) -> bool:
        if not super().infer(var):
            return False
        visited: set[Var] = set()
        for mine in self.order:
            self.store.spend(1)
            if mine.wide or not self.future(mine):
                continue
            visited.add(mine)
            self.store.spend(len(self.hard[mine.number]))
            for check in self.hard[mine.number]:
                if check.open == 2:
                    other = self.variables[check.rest - mine.number]
                    skipped = other.wide or (other in visited and not self.looks_back)
                    if not skipped and not self.revise(check, mine, other):
                        return False
        return True


class FullLookAhead(PartialLookAhead):
    """Revises each future variable once, against all the others."""

    looks_back = True


def _declare(model: Model, store: DomainStore) -> list[Var]:
    shared: dict[Sequence[int], Domain] = {}
    variables: list[Var] = []
    for number, codes in enumerate(model.codes):
        if number in model.spellings:
            codes = tuple(sorted(codes))
        if codes not in shared:
            shared[codes] = Domain(codes[0], codes[-1], codes, False)
        variables.append(store.variable(shared[codes]))
    return variables


def _by_variable(checks: list[TermState], size: int) -> list[list[TermState]]:
    lists: list[list[TermState]] = [[] for _ in range(size)]
    for check in checks:
        for var in check.scope:
            lists[var.number].append(check)
    return lists
