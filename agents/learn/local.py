"""An agent's own constraints and the nogoods that it keeps, in one incremental SAT solver.

The solver has a copy of every variable that they mention, whoever decides it. Each constraint and
each group of nogoods (see `provenance`) has a selector literal. All selectors are assumed true, so
an unsatisfiable core names the constraints and groups that it needs.

Long jobs are generators that pause after each bounded piece of work.
"""

import random
from collections.abc import Generator, Iterable, Iterator
from typing import Final, final

from distcsp.model.evaluator import Compiler, Evaluator
from distcsp.model.symbols import Symbols
from distcsp.protocol.local import LocalConstraint, LocalProblem, LocalVariable

from .encoder import Encoder, restrict
from .formula import Integer, SatFormula, TooLargeError
from .functions import mapped
from .nogoods import Clause
from .provenance import CONSTRAINT, Reason
from .relations import positions, runs, satisfying

SLICE: Final = 200_000  # of effort: one for a propagation, more for a clause
_CLAUSE_EFFORT: Final = 8


@final
class _Unencoded:
    """A constraint that is too large to encode. Models are checked against it instead."""

    def __init__(self, evaluator: Evaluator, variables: list[Integer], selector: int) -> None:
        self.evaluator = evaluator
        self.variables = variables
        self.selector = selector

    def enforce(self, formula: SatFormula, model: list[int]) -> bool:
        """True if the model satisfies it. Otherwise adds clauses that exclude the model.

        Each says which values of one of the widest variables go with the model's other values.
        """
        variables = self.variables
        taken = [x.position(model) for x in variables]
        values = [x.values[taken[place]] for place, x in enumerate(variables)]
        if self.evaluator.holds(values):
            return True
        for _, place in sorted([(-len(x.values), i) for i, x in enumerate(variables)])[:3]:
            clause = [-x.eq[taken[i]] for i, x in enumerate(variables) if i != place]
            varied = list(values)
            for index, value in enumerate(variables[place].values):
                varied[place] = value
                if self.evaluator.holds(varied):
                    clause.append(variables[place].eq[index])
            formula.add([*clause, -self.selector])
        return False


@final
class LocalSolver:
    def __init__(self, problem: LocalProblem, seed: int) -> None:
        self.formula = SatFormula()
        self.copies: dict[int, Integer] = {}  # their ith literal stands for the ith value
        self.model: list[int] = []  # after a satisfiable attempt
        self.core: list[int] = []  # after an unsatisfiable one: the caller's assumptions in it ...
        self.reasons: set[Reason] = set()  # ... and the constraints and groups
        # What the agent's constraints on a single variable allow, and which they are.
        self.unary: dict[int, tuple[int, set[Reason]]] = {}
        self._problem = problem
        self._encoder = Encoder(self.formula)
        self._symbols = Symbols()
        self._names: dict[int, str] = {}
        self._codes: dict[int, list[int]] = {}
        self._coded: dict[int, Integer] = {}
        self._random = random.Random(seed)
        self._selectors: dict[Reason, int] = {}
        self._reason_of: dict[int, Reason] = {}
        self._all_selectors: list[int] = []
        self._unencoded: list[_Unencoded] = []
        self._stalls = 0

    @property
    def effort(self) -> int:
        return self.formula.propagations + _CLAUSE_EFFORT * self.formula.clauses

    def encode(self) -> Iterator[None]:
        return self.extend(self._problem.variables.values(), self._problem.constraints)

    def extend(
        self, variables: Iterable[LocalVariable], constraints: Iterable[LocalConstraint]
    ) -> Iterator[None]:
        """Adds constraints, after the variables that they mention and that it does not know."""
        for variable in variables:
            if variable.id not in self._names:
                self._declare(variable)
                yield
        for constraint in constraints:
            self._post(constraint)
            yield

    def _declare(self, variable: LocalVariable) -> None:
        values = self._codes[variable.id] = list(self._symbols.domain(variable.domain))
        copy = self.copies.get(variable.id) or self._add_copy(variable.id, list(range(len(values))))
        if values == sorted(values):
            coded = Integer(values, copy.eq, copy.ge)
        else:
            coded = mapped(self.formula, copy, values)
        self._names[variable.id] = variable.name
        self._coded[variable.id] = coded
        self._encoder.declare(variable.name, coded)

    def _post(self, constraint: LocalConstraint) -> None:
        term = self._symbols.term(constraint.term)
        reason = (CONSTRAINT, 0, constraint.id)
        selector = self._selector(reason)
        names = [self._names[variable] for variable in constraint.scope]
        if len(names) == 1:
            only = constraint.scope[0]
            allowed = satisfying(term, names[0], self._codes[only])
            restrict(self.formula, self.copies[only], allowed, [-selector])
            before, reasons = self.unary.get(only) or (-1, set())
            reasons.add(reason)
            self.unary[only] = (before & allowed, reasons)
        else:
            try:
                self._encoder.post(term, True, [-selector])
            except TooLargeError:
                variables = [self._coded[variable] for variable in constraint.scope]
                evaluator = Compiler().compile(term, names)
                self._unencoded.append(_Unencoded(evaluator, variables, selector))

    def size(self, variable: int) -> int:
        return len(self.copies[variable].eq)

    def _add_copy(self, variable: int, values: list[int]) -> Integer:
        copy = self.copies[variable] = self.formula.integer(values)
        # Agents that all began with the first value would all clash.
        self.suggest(variable, self._random.randrange(len(values)))
        return copy

    def suggest(self, variable: int, value: int) -> None:
        copy = self.copies[variable]
        phases = [-literal for literal in copy.eq]
        phases[value] = copy.eq[value]
        phases.extend(copy.ge[1 : value + 1])
        phases.extend([-literal for literal in copy.ge[value + 1 : -1]])
        self.formula.suggest(phases)

    def _selector(self, reason: Reason) -> int:
        selector = self._selectors.get(reason)
        if selector is None:
            selector = self._selectors[reason] = self.formula.fresh()
            self._reason_of[selector] = reason
            self._all_selectors.append(selector)
        return selector

    def learn(self, clause: Clause, reason: Reason, sizes: dict[int, int]) -> None:
        literals: list[int] = []
        for variable, allowed in clause:
            size = sizes[variable]
            copy = self.copies.get(variable) or self._add_copy(variable, list(range(size)))
            if len(clause) == 1:
                restrict(self.formula, copy, allowed, [-self._selector(reason)])
                return
            gaps = runs(allowed ^ ((1 << size) - 1))
            if len(gaps) != 2:
                literals.extend([copy.eq[value] for value in positions(allowed)])
            elif gaps[1] - gaps[0] == 1:
                literals.append(-copy.eq[gaps[0]])
            else:
                literals.extend([-copy.ge[gaps[0]], copy.ge[gaps[1]]])
        literals.append(-self._selector(reason))
        self.formula.add(literals)

    def attempt(self, assumptions: list[int], selectors: list[int] | None = None) -> bool | None:
        """One slice of search. None settles nothing: only False is a refutation."""
        formula = self.formula
        # The budget creeps up, since the solver may drop what it learnt in an earlier slice.
        budget = SLICE + 4 * formula.top + 16 * self._stalls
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
        if not answer:
            return answer
        model = self.formula.model()
        for constraint in self._unencoded:
            if not constraint.enforce(self.formula, model):
                return None
        self.model = model
        return True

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
        while (answer := self.solution(given)) is None:
            yield
        if not answer:
            return False
        kept = list(given)
        settled: set[int] = set()
        for variable, value in wanted:
            if variable in settled:
                continue
            kept.append(self.copies[variable].eq[value])
            if self.value(variable) != value:
                yield
                if not self.solution(kept):
                    kept.pop()
                    continue
            settled.add(variable)
        return True

    def literals(self, values: dict[int, int]) -> list[int]:
        return [self.copies[variable].eq[value] for variable, value in values.items()]

    def value(self, variable: int) -> int:
        return self.copies[variable].position(self.model)

    def trimmed(self, reasons: set[Reason]) -> Generator[None, None, set[Reason]]:
        """Of reasons that are unsatisfiable together, a part that still is.

        It tries to do without each in turn, for as long as two slices of effort last.
        """
        limit = self.effort + 2 * SLICE
        needed: list[int] = []
        doubtful = sorted([self._selectors[reason] for reason in reasons])
        while doubtful and self.effort < limit:
            selector = doubtful.pop()
            if self.attempt([], needed + doubtful[::-1]) is False:
                doubtful = [other for other in doubtful if self._reason_of[other] in self.reasons]
            else:
                needed.append(selector)
            yield
        return {self._reason_of[selector] for selector in needed + doubtful}
