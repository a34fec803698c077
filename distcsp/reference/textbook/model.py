"""A problem as every textbook method sees it: constraints that can only be evaluated."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from distcsp.model.evaluator import Compiler, Evaluator
from distcsp.model.problem import Problem
from distcsp.model.symbols import Symbols
from distcsp.model.terms import Term, Value, scope


class Restriction:
    """A hard constraint over variables known by number."""

    def __init__(self, variables: list[int]) -> None:
        self.scope = variables

    def key(self, values: list[int]) -> tuple[int, ...]:
        return tuple([values[variable] for variable in self.scope])

    def holds(self, values: list[int]) -> bool:
        """`values` has a place for every variable of the problem."""
        raise NotImplementedError


Check = TypeVar("Check", bound=Restriction)


class CompiledTerm(Restriction):
    """A constraint or a cost. `evaluator` takes the values of the scope alone, in its order."""

    def __init__(self, variables: list[int], term: Term, evaluator: Evaluator) -> None:
        super().__init__(variables)
        self.term = term
        self.evaluator = evaluator

    def holds(self, values: list[int]) -> bool:
        return self.evaluator.holds([values[variable] for variable in self.scope])

    def value(self, values: list[int]) -> int:
        return self.evaluator.value([values[variable] for variable in self.scope])


class Model:
    """Variables are numbered in the problem's order, and symbols are replaced by integer codes.

    Terms are left whole, because each method chooses how to divide them before `compile`.
    """

    def __init__(self, problem: Problem, spend: Callable[[int], None]) -> None:
        """`spend(work)` accounts for simple steps, and may raise to stop the method."""
        self.names = list(problem.variables)
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.codes: list[Sequence[int]] = []  # each variable's domain, as declared
        self.spellings: dict[int, dict[int, Value]] = {}  # for the variables that take symbols
        self.hard: list[Term] = []
        self.soft: list[Term] = []  # the cost of each soft constraint
        self.objective: Term | None = None
        self.maximise = problem.maximises
        self._spend = spend
        self._compiler = Compiler()
        symbols = Symbols()
        for number, variable in enumerate(problem.variables.values()):
            spend(10)
            codes = symbols.domain(variable.domain)
            self.codes.append(codes)
            if isinstance(variable.domain[0], str):
                self.spellings[number] = dict(zip(codes, variable.domain, strict=True))
        for constraint in problem.constraints:
            spend(1 + len(constraint.scope))
            term = symbols.term(constraint.term)
            if constraint.cost is None:
                self.hard.append(term)
            elif constraint.cost > 0:
                self.soft.append(("if", term, 0, constraint.cost))
        if problem.objective is not None:
            self.objective = symbols.term(problem.objective.term)

    def compile(self, term: Term) -> CompiledTerm:
        names = scope(term)
        self._spend(20 + len(names))
        variables = [self.numbers[name] for name in names]
        return CompiledTerm(variables, term, self._compiler.compile(term, names))

    def spelt(self, variable: int, code: int) -> Value:
        return self.spellings[variable][code] if variable in self.spellings else code

    def named(self, values: list[int]) -> dict[str, Value]:
        """The assignment that a code for each variable stands for."""
        return {name: self.spelt(v, values[v]) for v, name in enumerate(self.names)}
