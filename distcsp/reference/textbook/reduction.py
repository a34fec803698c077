"""Problem reduction: removes values and forbids tuples that are in no solution.

    node      values that a unary constraint forbids
    arc       values with no support in some constraint, of any arity
    path, k   also labellings of fewer than k variables (path: k = 3) that some other variable
              cannot extend. This is strong k-consistency.
    minimal   every value, and every tuple of a constraint, that is in no solution

Only hard constraints take part, and not external ones, whose data is elsewhere. Below the minimal
level, the parts of a conjunction and the pairs of an all-different count as constraints too.
"""

import math
from collections.abc import Callable
from itertools import combinations
from typing import Final, NamedTuple

from distcsp.errors import InputError, unknown
from distcsp.model.problem import Constraint, Problem
from distcsp.model.terms import Term, Value, const, is_external
from distcsp.reference.method import OutOfTimeError
from distcsp.reference.search.mac import solve_by_auto
from distcsp.reference.textbook.labelling import Labelling
from distcsp.reference.textbook.model import CompiledTerm, Restriction
from distcsp.reference.textbook.node_consistent import NodeConsistentModel

_MINIMAL: Final = 0
_LEVELS: Final = {"node": 1, "arc": 2, "path": 3, "minimal": _MINIMAL}
_MOST_TUPLES: Final = 2_000_000
_MOST_ENUMERATED: Final = 2000  # over more tuples than this, search looks for a support

_Supported = dict[tuple[int, ...], set[tuple[Value, ...]]]  # for each scope, tuples of solutions


class Reduced(NamedTuple):
    problem: Problem  # the same solutions; every constraint keeps its position
    values: dict[str, list[Value]]  # removed
    tuples: dict[tuple[str, ...], list[tuple[Value, ...]]]  # forbidden, by scope
    refuted: bool  # then nothing is removed, and a false constraint is added
    finished: bool  # False if time ran out; what was removed by then is still in no solution
    skipped: int  # external constraints
    assignments: int
    checks: int


def strength(level: str) -> int:
    """The k of a level's strong k-consistency, and 0 for the minimal problem."""
    name = level.strip().casefold()
    if name.isascii() and name.isdigit() and len(name) < 10 and int(name) > 0:
        return int(name)
    if name not in _LEVELS:
        raise unknown("level", level, [*_LEVELS, "a number k from 1 up"])
    return _LEVELS[name]


def reduce(problem: Problem, level: str, poll: Callable[[int], None]) -> Reduced:
    """`poll(assignments)` is called often. It raises OutOfTimeError to stop early."""
    k = strength(level)
    hard = [c for c in problem.constraints if c.cost is None]
    known = [c for c in hard if not is_external(c.term)]
    skipped = len(hard) - len(known)
    try:
        reducer = _Reducer(
            NodeConsistentModel(problem.with_constraints(known), poll, split=k != _MINIMAL)
        )
    except OutOfTimeError:
        return Reduced(problem, {}, {}, False, False, skipped, 0, 0)
    model, finished = reducer.model, True
    try:
        if k == _MINIMAL:
            reducer.minimal([constraint.scope for constraint in known])
        elif k > 1:
            reducer.consistent(k)
    except OutOfTimeError:
        finished = False
    smaller = problem.copy()
    values: dict[str, list[Value]] = {}
    tuples: dict[tuple[str, ...], list[tuple[Value, ...]]] = {}
    if model.refuted:
        smaller.add(0, name="reduction shows that there is no solution")
    else:
        values, tuples = _narrow(smaller, model), _forbid(smaller, reducer)
    return Reduced(
        smaller, values, tuples, model.refuted, finished, skipped, model.assignments, model.checks
    )


def _narrow(problem: Problem, model: NodeConsistentModel) -> dict[str, list[Value]]:
    removed: dict[str, list[Value]] = {}
    for number, name in enumerate(model.names):
        variable = problem.variables[name]
        if len(model.domains[number]) < len(variable.domain):
            kept = dict.fromkeys([model.spelt(number, code) for code in model.domains[number]])
            removed[name] = [value for value in variable.domain if value not in kept]
            problem.variables[name] = variable._replace(domain=tuple(kept))
    return removed


def _forbid(
    problem: Problem, reducer: "_Reducer"
) -> dict[tuple[str, ...], list[tuple[Value, ...]]]:
    """Leaves out tuples with a value that went later."""
    model = reducer.model
    forbidden: dict[tuple[str, ...], list[tuple[Value, ...]]] = {}
    for scope, nogoods in reducer.nogoods.items():
        spellings = [{code: model.spelt(v, code) for code in model.domains[v]} for v in scope]
        rows = [
            tuple([spellings[i][code] for i, code in enumerate(row)])
            for row in sorted(nogoods.rows)
            if all(code in spellings[i] for i, code in enumerate(row))
        ]
        if rows:
            names = tuple([model.names[v] for v in scope])
            forbidden[names] = rows
            term: Term = ("conflicts", ("list", *names), const(tuple(rows)))
            problem.add(term, name=f"no solution has these values of {', '.join(names)}")
    return forbidden


class _Nogoods(Restriction):
    def __init__(self, variables: list[int]) -> None:
        super().__init__(variables)
        self.rows: set[tuple[int, ...]] = set()

    def holds(self, values: list[int]) -> bool:
        return self.key(values) not in self.rows


class _Reducer:
    """Every step keeps all solutions, so it may stop anywhere."""

    def __init__(self, model: NodeConsistentModel) -> None:
        self.model = model
        self.nogoods: dict[tuple[int, ...], _Nogoods] = {}
        # A whole constraint supports fewer values than its pieces, which forbid shorter tuples.
        wholes = [model.compile(term) for term in model.split]
        self._terms = [*model.constraints, *[c for c in wholes if len(c.scope) > 1]]
        self._incident = model.incident(self._terms)
        self._stale = dict.fromkeys(self._terms)  # to revise
        self._removals = 0
        self._forbidden = 0

    def consistent(self, k: int) -> None:
        model = self.model
        self._arcs()
        size = 1
        # Short labellings are cheap, so any removal sends the work back to them.
        while size < min(k, len(model.names)) and not model.refuted:
            before = self._removals
            for variable in range(len(model.names)):
                self._extend(variable, size)
            self._arcs()
            size = size + 1 if self._removals == before else 1

    def minimal(self, constrained: list[tuple[str, ...]]) -> None:
        model = self.model
        self._arcs()
        if model.refuted:
            return
        scopes: list[tuple[int, ...]] = [(variable,) for variable in range(len(model.names))]
        scopes += dict.fromkeys(
            [tuple(sorted([model.numbers[n] for n in s])) for s in constrained if len(s) > 1]
        )
        for scope in scopes:
            if self._size(list(scope)) > _MOST_TUPLES:
                raise InputError(
                    f"the minimal problem lists each constraint's tuples, and one on "
                    f"{model.names[scope[0]]!r} has over {_MOST_TUPLES:,}"
                )
        self._support(scopes, self._terms, True)

    def _arcs(self) -> None:
        """AC-3, for any arity."""
        while self._stale:
            for check in list(self._stale):
                if self.model.refuted:
                    return
                self._revise(check)
                del self._stale[check]  # it took only values that were in none of its own tuples

    def _revise(self, check: CompiledTerm) -> None:
        if len(check.scope) > 2 and self._size(check.scope) > _MOST_ENUMERATED:
            self._support([(variable,) for variable in check.scope], [check], False)
            return
        for variable in check.scope:
            others = [other for other in check.scope if other != variable]
            self._prune([variable], [], Labelling(self.model, others, [check]))

    def _extend(self, variable: int, size: int) -> None:
        """Only a variable's neighbours can keep it from extending a labelling."""
        checks = list(self._incident[variable])
        neighbours = {other for check in checks for other in check.scope} - {variable}
        for chosen in combinations(sorted(neighbours), size):
            if self.model.refuted:
                return
            scope = list(chosen)
            deciding = self._among(checks, {variable, *scope})
            if len(deciding) == 1 and isinstance(deciding[0], CompiledTerm) and size == 1:
                continue  # arc consistency has seen to it
            # If one of them is not involved, the smaller sizes have dealt with the rest.
            if len({other for check in deciding for other in check.scope}) > size:
                self._prune(scope, self._within(scope), Labelling(self.model, [variable], deciding))

    def _prune(self, scope: list[int], checks: list[Restriction], extension: Labelling) -> None:
        """Rules out the labellings of `scope` that pass `checks` and have no extension."""
        rows: list[tuple[int, ...]] = []
        for row in Labelling(self.model, scope, checks):
            if next(iter(extension), None) is None:
                rows.append(row)
                if len(scope) > 1 and len(rows) > _MOST_TUPLES:
                    break
        self._rule_out(scope, rows)

    def _support(
        self, scopes: list[tuple[int, ...]], terms: list[CompiledTerm], whole: bool
    ) -> None:
        """Rules out the labellings of each scope that no solution of `terms` extends."""
        model, names = self.model, self.model.names
        problem = Problem()
        for variable in sorted(set().union(*scopes)):
            problem.variable(names[variable], model.domains[variable])
        problem.constraints = [
            Constraint(c.term, tuple([names[v] for v in c.scope]), None, None, None) for c in terms
        ]
        seen: _Supported = {scope: set() for scope in scopes}
        model.refuted = not self._witness(problem, seen)
        for scope in map(list, scopes):
            if model.refuted:
                return
            rows: list[tuple[int, ...]] = []
            for row in Labelling(model, scope, self._within(scope) if whole else []):
                if row not in seen[tuple(scope)]:
                    trial = problem.copy()
                    for variable, value in zip(scope, row, strict=True):
                        name = names[variable]
                        trial.variables[name] = trial.variables[name]._replace(domain=(value,))
                    if not self._witness(trial, seen):
                        rows.append(row)
            self._rule_out(scope, rows)

    def _witness(self, problem: Problem, seen: _Supported) -> bool:
        """Looks for a solution, and notes all that it supports."""
        model = self.model
        model.poll()
        solved = solve_by_auto(problem, lambda _: model.poll())
        model.assignments += solved.metrics["assignments"]
        model.checks += solved.metrics["checks"]
        if solved.status == "unknown":
            raise OutOfTimeError
        if solved.assignment is None:
            return False
        for scope, rows in seen.items():
            rows.add(tuple([solved.assignment[model.names[variable]] for variable in scope]))
        return True

    def _rule_out(self, scope: list[int], rows: list[tuple[int, ...]]) -> None:
        if not rows:
            return
        self._removals += 1
        if len(scope) == 1:
            self._remove(scope[0], {row[0] for row in rows})
            return
        self._forbidden += len(rows)
        if self._forbidden > _MOST_TUPLES:
            raise InputError(f"this level forbids over {_MOST_TUPLES:,} tuples; try a lower one")
        if tuple(scope) not in self.nogoods:
            nogoods = self.nogoods[tuple(scope)] = _Nogoods(scope)
            for variable in scope:
                self._incident[variable].append(nogoods)
        self.nogoods[tuple(scope)].rows.update(rows)

    def _remove(self, variable: int, values: set[int]) -> None:
        model = self.model
        model.domains[variable] = [v for v in model.domains[variable] if v not in values]
        model.refuted = model.refuted or not model.domains[variable]
        for check in self._incident[variable]:
            if isinstance(check, CompiledTerm):
                self._stale[check] = None

    def _within(self, scope: list[int]) -> list[Restriction]:
        checks = dict.fromkeys([check for v in scope for check in self._incident[v]])
        return self._among(list(checks), set(scope))

    def _among(self, checks: list[Restriction], variables: set[int]) -> list[Restriction]:
        self.model.spend(10 + len(checks))
        return [check for check in checks if variables.issuperset(check.scope)]

    def _size(self, scope: list[int]) -> int:
        return math.prod([len(self.model.domains[variable]) for variable in scope])
