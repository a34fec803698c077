"""An agent's own constraints and the nogoods that it keeps, in one incremental SAT solver.

The solver has a copy of every variable that they mention, whoever decides it. Each constraint and
each group of nogoods (see `provenance`) has a selector literal. All selectors are assumed true, so
an unsatisfiable core names the constraints and groups that it needs.

Long jobs are generators that pause after each bounded piece of work.
"""

import random
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Final, final

from distcsp.model.evaluator import Compiler
from distcsp.model.symbols import Symbols
from distcsp.model.terms import Term, scope
from distcsp.protocol.local import LocalConstraint, LocalProblem, LocalVariable

from ..masks import WIDE, all_but, mask_of, positions, runs
from ..nogoods import Clause
from ..provenance import CONSTRAINT, Reason
from . import symmetry
from .cadical import SecondSolver
from .encoder import Encoder, restrict
from .formula import CLAUSE_EFFORT, Integer, SatFormula, TooLargeError
from .functions import mapped
from .pigeonholes import Pigeonholes
from .relations import satisfying
from .unencoded import Unencoded
from .wide import WideInteger

SLICE: Final = 200_000  # of effort: one for a propagation, more for a clause
PAUSE_EFFORT: Final = 20  # for each pause, so that work outside the solver also ends a slice
_WELL_USED: Final = 20  # propagations for each clause, after which redundant clauses pay
_SLICES_ALONE: Final = 3  # of a search, before the second solver joins it
_SECOND_SHARE: Final = 3  # its slices for each of the first solver's
_MOST_UNSETTLED_WISHES: Final = 8

# For a variable: what the agent's constraints on it alone allow, and which they are.
Unary = dict[int, tuple[int, set[Reason]]]


@final
class LocalSolver:
    def __init__(self, problem: LocalProblem, seed: int) -> None:
        self.formula = SatFormula()
        self.copies: dict[int, Integer | WideInteger] = {}  # over positions in the domains
        self.model: list[int] = []  # after a satisfiable attempt
        self.core: list[int] = []  # after an unsatisfiable one: the caller's assumptions in it ...
        self.reasons: set[Reason] = set()  # ... and the constraints and groups
        self.unary: Unary = {}
        self._problem = problem
        self._encoder = Encoder(self.formula)
        self._symbols = Symbols()
        self._names: dict[int, str] = {}
        self._ids: dict[str, int] = {}
        self._codes: dict[int, Sequence[int]] = {}
        self._unsorted: set[int] = set()  # variables whose symbols' codes do not rise
        self._random = random.Random(seed)
        self._selectors: dict[Reason, int] = {}
        self._reason_of: dict[int, Reason] = {}
        self._all_selectors: list[int] = []
        self._unencoded: list[Unencoded] = []
        self._posted: list[tuple[Term, int]] = []  # each constraint, with its selector
        self._pigeonholes = Pigeonholes(self.formula)
        self._graphed = 0  # of the posted constraints, those that `_pigeonholes` has seen ...
        self._counted = 0  # ... and those that it has drawn its conclusions from
        self._second: SecondSolver | None = None
        self._symmetry_broken = False  # in the second solver
        self._has_nogoods = False
        self._stalls = 0

    def effort(self) -> int:
        return self.formula.propagations + CLAUSE_EFFORT * self.formula.clauses

    def encode(self) -> Iterator[None]:
        return self.extend(self._problem.variables.values(), self._problem.constraints)

    def extend(
        self, variables: Iterable[LocalVariable], constraints: Iterable[LocalConstraint]
    ) -> Iterator[None]:
        """Adds constraints, after the variables that they mention and that it does not know."""
        self._change()
        for variable in variables:
            if variable.name not in self._ids:
                yield from self._declare(variable)
                yield
        for constraint in constraints:
            self._post(constraint)
            yield from self._encoder.finish()
            while self._encoder.unencoded:
                self._check_instead(*self._encoder.unencoded.pop())
            yield

    def _change(self) -> None:
        """What is about to be added may tell values apart that were interchangeable."""
        if self._symmetry_broken:
            self._second, self._symmetry_broken = None, False

    def read_unary(self) -> Iterator[None]:
        """Fills `unary`, as `encode` would, but adds no clause. No domain may be wide."""
        for variable in self._problem.variables.values():
            self._read_domain(variable)
        for constraint in self._problem.constraints:
            if len(constraint.scope) == 1:
                self._note_unary(constraint, self._symbols.term(constraint.term))
                yield

    def _read_domain(self, variable: LocalVariable) -> Sequence[int]:
        codes = self._codes[variable.id] = self._symbols.domain(variable.domain)
        if isinstance(variable.domain[0], str) and any(a > b for a, b in pairwise(codes)):
            self._unsorted.add(variable.id)
        self._names[variable.id] = variable.name
        return codes

    def _declare(self, variable: LocalVariable) -> Iterator[None]:
        codes = self._read_domain(variable)
        copy = self._copy(variable.id, len(codes))
        if isinstance(copy, WideInteger):
            word = yield from copy.value(codes)
            self._encoder.declare(variable.name, word)
        elif variable.id in self._unsorted:
            self._encoder.declare(variable.name, mapped(self.formula, copy, list(codes)))
        else:
            self._encoder.declare(variable.name, Integer(list(codes), copy.eq, copy.ge))
        self._ids[variable.name] = variable.id

    def _post(self, constraint: LocalConstraint) -> None:
        term = self._symbols.term(constraint.term)
        selector = self._selector((CONSTRAINT, 0, constraint.id))
        self._posted.append((term, selector))
        allowed = self._note_unary(constraint, term) if len(constraint.scope) == 1 else None
        if allowed is None:
            self._encoder.post(term, True, [-selector])
        else:
            restrict(self.formula, self.copies[constraint.scope[0]], allowed, [-selector])

    def _note_unary(self, constraint: LocalConstraint, term: Term) -> int | None:
        only = constraint.scope[0]
        allowed = self._allowed(term, only)
        if allowed is not None:
            before, reasons = self.unary.get(only) or (-1, set())
            reasons.add((CONSTRAINT, 0, constraint.id))
            self.unary[only] = (before & allowed, reasons)
        return allowed

    def _allowed(self, term: Term, variable: int) -> int | None:
        """Where a term over one variable holds, unless there are too many values to try."""
        name, codes = self._names[variable], self._codes[variable]
        try:
            if variable not in self._unsorted:
                return satisfying(term, name, codes)
            order = sorted([(code, position) for position, code in enumerate(codes)])
            held = satisfying(term, name, [code for code, _ in order])
        except TooLargeError:
            return None
        return mask_of([order[index][1] for index in positions(held)])

    def _check_instead(self, term: Term, holds: bool, unless: list[int]) -> None:
        names = scope(term)
        evaluator = Compiler().compile(term if holds else ("not", term), names)
        copies = [self.copies[self._ids[name]] for name in names]
        domains = [self._codes[self._ids[name]] for name in names]
        self._unencoded.append(Unencoded(evaluator, copies, domains, unless))

    def size(self, variable: int) -> int:
        return self.copies[variable].size

    def _copy(self, variable: int, size: int) -> Integer | WideInteger:
        if variable not in self.copies:
            formula = self.formula
            wide = size > WIDE
            self.copies[variable] = (
                WideInteger(formula, size) if wide else formula.integer(list(range(size)))
            )
            # Agents that all began with the first value would all clash.
            self.suggest(variable, self._random.randrange(size))
        return self.copies[variable]

    def suggest(self, variable: int, value: int) -> None:
        self.formula.suggest(self.copies[variable].phases(value))

    def _selector(self, reason: Reason) -> int:
        selector = self._selectors.get(reason)
        if selector is None:
            selector = self._selectors[reason] = self.formula.fresh()
            self._reason_of[selector] = reason
            self._all_selectors.append(selector)
        return selector

    def learn(self, clause: Clause, reason: Reason, sizes: dict[int, int]) -> None:
        self._change()
        self._has_nogoods = True
        literals: list[int] = []
        for variable, allowed in clause:
            copy = self._copy(variable, sizes[variable])
            if len(clause) == 1:
                restrict(self.formula, copy, allowed, [-self._selector(reason)])
                return
            literals.extend(self._within(copy, allowed))
        literals.append(-self._selector(reason))
        self.formula.add(literals)

    def _within(self, copy: Integer | WideInteger, allowed: int) -> list[int]:
        """Literals of which one holds just if the copy is at an allowed position."""
        gaps = runs(all_but(allowed, copy.size))
        if len(gaps) == 2 and gaps[1] - gaps[0] == 1:
            return [-copy.is_at(gaps[0])]
        if len(gaps) == 2:
            return [-copy.is_from(gaps[0]), copy.is_from(gaps[1])]
        if isinstance(copy, Integer):
            return [copy.eq[value] for value in positions(allowed)]
        edges = runs(allowed)
        return [
            self.formula.all_of([copy.is_from(edges[index]), -copy.is_from(edges[index + 1])])
            for index in range(0, len(edges), 2)
        ]

    def attempt(
        self, assumptions: list[int], selectors: list[int] | None = None, effort: int = SLICE
    ) -> bool | None:
        """One slice of search. None settles nothing: only False is a refutation."""
        formula = self.formula
        # The budget creeps up, since the solver may drop what it learnt in an earlier slice.
        budget = effort + 2 * formula.top + 16 * self._stalls
        enabled = self._all_selectors if selectors is None else selectors
        answer = formula.solve(enabled + assumptions, budget)
        if answer is None:
            self._stalls += 1
        elif not answer:
            core = formula.core()
            self.reasons = {self._reason_of[n] for n in core if n in self._reason_of}
            needed = set(core)
            self.core = [literal for literal in assumptions if literal in needed]
        return answer

    def solution(self, assumptions: list[int]) -> bool | None:
        """An attempt that leaves a model of all constraints, the unencoded ones too."""
        answer = self.attempt(assumptions)
        return self._accept(self.formula.model()) if answer else answer

    def _accept(self, model: list[int]) -> bool | None:
        for constraint in self._unencoded:
            if not constraint.enforce(self.formula, model):
                return None
        self.model = model
        return True

    def search(self, assumptions: list[int]) -> Generator[None, None, bool]:
        """`solution`, for as many slices as it takes, with stronger means as they run out."""
        before = self._stalls
        if self.formula.propagations > _WELL_USED * self.formula.clauses:
            yield from self._encoder.add_converses()
        while True:
            stalls = self._stalls
            answer = self.solution(assumptions)
            if answer is not None:
                return answer
            yield
            if self._stalls == stalls:
                continue  # a model was found, and failed an unencoded constraint
            if self._counted < len(self._posted):
                yield from self._encoder.add_converses()
                yield from self.count_pigeonholes()
            elif self._stalls - before >= _SLICES_ALONE:
                answer = yield from self.ask_second_solver(assumptions)
                if answer is not None:
                    return answer

    def count_pigeonholes(self) -> Iterator[None]:
        encoder, graph = self._encoder, self._pigeonholes
        while self._graphed < len(self._posted):
            term, selector = self._posted[self._graphed]
            names = scope(term)
            if len(names) != 1:
                graph.differ(encoder.kept_apart(term), selector)
            elif (number := encoder.variables.get(names[0])) is not None:
                graph.restrict(number, satisfying(term, names[0], number.values), selector)
            self._graphed += 1
            yield
        yield from graph.count()
        self._counted = self._graphed

    def ask_second_solver(self, assumptions: list[int]) -> Generator[None, None, bool | None]:
        if assumptions:
            self._change()
        second = self._second
        if second is None:
            second = SecondSolver(self.formula)
            if not assumptions and self._is_symmetric():
                clauses = yield from symmetry.precedence(self.formula, self._pigeonholes)
                for clause in clauses:
                    second.add(clause)
                self._symmetry_broken = True
            self._second = second
        yield from second.update(self._all_selectors)
        for _ in range(_SECOND_SHARE):
            answer = second.solve(assumptions, SLICE + 2 * self.formula.top)
            if answer:
                model = second.model()
                self.formula.suggest(model)  # so that the first solver can go on from there
                return self._accept(model)
            if answer is not None:
                needed = set(second.core())
                self.core = [literal for literal in assumptions if literal in needed]
                self.reasons = set(self._selectors)
                return False
            yield
        return None

    def _is_symmetric(self) -> bool:
        """Whether permuting the values of a solution always gives another."""
        domains = list(self._codes.values())
        return (
            not self._has_nogoods
            and all(domain == domains[0] for domain in domains)
            and all(symmetry.compares_only(term) for term, _ in self._posted)
        )

    def choose(
        self, view: dict[int, int], wanted: list[tuple[int, int]]
    ) -> Generator[None, None, bool]:
        """Finds a model under the view that takes each wanted value in turn, if it can.

        Without a model it returns False, and the core is a part of the view.
        """
        given = self.literals(view)
        first = dict(wanted[::-1])
        if first:
            answer = self.solution(given + self.literals(first))
            if answer or (answer is not None and set(self.core) <= set(given)):
                return bool(answer)
            for variable, value in first.items():
                self.suggest(variable, value)
        found = yield from self.search(given)
        if not found:
            return False
        limit = self._stalls + _MOST_UNSETTLED_WISHES
        kept = list(given)
        settled: set[int] = set()
        for variable, value in wanted:
            if variable in settled or self._stalls >= limit:
                continue
            kept.append(self.copies[variable].is_at(value))
            if self.value(variable) != value:
                yield
                if not self.solution(kept):
                    kept.pop()
                    continue
            settled.add(variable)
        return True

    def literals(self, values: dict[int, int]) -> list[int]:
        return [self.copies[variable].is_at(value) for variable, value in values.items()]

    def value(self, variable: int) -> int:
        return self.copies[variable].position(self.model)

    def trimmed(self, reasons: set[Reason]) -> Generator[None, None, set[Reason]]:
        """Of reasons that are unsatisfiable together, a part that still is.

        It tries to do without each in turn, for as long as two slices of effort last.
        """
        limit = self.effort() + 2 * SLICE
        needed: list[int] = []
        doubtful = sorted([self._selectors[reason] for reason in reasons])
        while doubtful and self.effort() < limit:
            selector = doubtful.pop()
            if self.attempt([], needed + doubtful[::-1]) is False:
                doubtful = [other for other in doubtful if self._reason_of[other] in self.reasons]
            else:
                needed.append(selector)
            yield
        return {self._reason_of[selector] for selector in needed + doubtful}
