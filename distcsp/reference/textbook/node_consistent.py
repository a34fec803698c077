"""The state of the methods that list every value: domains, a labelling, and counts of work."""

from collections.abc import Callable, Iterable, Sequence
from typing import Final

from distcsp.errors import InputError
from distcsp.model.decompose import partial, pieces
from distcsp.model.problem import Problem
from distcsp.model.terms import Term, Value
from distcsp.reference.textbook.model import CompiledTerm, Model, Restriction

_WORK_BETWEEN_POLLS: Final = 2000
_MOST_VALUES: Final = 5_000_000
MOST_PIECES: Final = 500_000


class NodeConsistentModel(Model):
    """Unary constraints filter `domains` at the start, and are then dropped."""

    def __init__(self, problem: Problem, poll: Callable[[int], None], split: bool = True) -> None:
        self.domains: list[list[int]] = []  # the lists are shared: replace one, never change it
        self.values = [0] * len(problem.variables)  # the labelling being tried
        self.constraints: list[CompiledTerm] = []  # each over two variables or more
        self.split: list[Term] = []  # the constraints that `constraints` holds in pieces
        self.refuted = False  # by a constraint over one variable or none
        self.assignments = 0
        self.checks = 0
        self._poll = poll
        self._work = 0
        self._splitting = split
        super().__init__(problem, self.spend)
        self._list_domains()
        for term in self.hard:
            self._require(term)
        self.costs = [self.compile(term) for term in self.soft]  # their sum is minimised
        if self.objective is not None:
            self._add_objective(self.objective)

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > _WORK_BETWEEN_POLLS:
            self.poll()

    def poll(self) -> None:
        self._work = 0
        self._poll(self.assignments)

    def assign(self, variable: int, value: int) -> None:
        self.values[variable] = value
        self.assignments += 1
        self.spend(1)

    def holds(self, check: Restriction) -> bool:
        self.checks += 1
        self.spend(1 + len(check.scope))
        return check.holds(self.values)

    def cost(self, costs: list[CompiledTerm]) -> int:
        total = 0
        for cost in costs:
            self.checks += 1
            self.spend(1 + len(cost.scope))
            total += cost.value(self.values)
        return total

    def incident(self, checks: Iterable[Restriction]) -> list[list[Restriction]]:
        """For each variable, the checks over it."""
        found: list[list[Restriction]] = [[] for _ in self.names]
        for check in checks:
            self.spend(len(check.scope))
            for variable in check.scope:
                found[variable].append(check)
        return found

    def assignment(self) -> dict[str, Value]:
        self.spend(len(self.names))
        return self.named(self.values)

    def _list_domains(self) -> None:
        shared: dict[Sequence[int], list[int]] = {}
        total = 0
        for codes in self.codes:
            self.spend(1)
            if codes not in shared:
                total += len(codes)
                if total > _MOST_VALUES:
                    raise InputError(
                        f"this method lists every value, and the domains hold over {_MOST_VALUES:,}"
                    )
                shared[codes] = list(codes)
            self.domains.append(shared[codes])

    def _add_objective(self, term: Term) -> None:
        for part in term[1:] if isinstance(term, tuple) and term[0] == "add" else (term,):
            if partial(part):
                self._require(("eq", part, part))
            cost: Term = ("neg", part) if self.maximise else part
            self.costs.append(self.compile(cost))

    def _require(self, term: Term) -> None:
        room = len(self.constraints) < MOST_PIECES
        parts = pieces(term) if self._splitting and room else [term]
        if len(parts) > 1:
            self.split.append(term)
        for part in parts:
            check = self.compile(part)
            if len(check.scope) > 1:
                self.constraints.append(check)
            elif check.scope:
                self._filter(check.scope[0], check)
            elif not self.holds(check):
                self.refuted = True

    def _filter(self, variable: int, check: Restriction) -> None:
        kept = []
        for value in self.domains[variable]:
            self.values[variable] = value
            if self.holds(check):
                kept.append(value)
        self.domains[variable] = kept
        self.refuted = self.refuted or not kept
