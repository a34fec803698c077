"""An agent's constraints, ready to evaluate."""

from collections.abc import Sequence
from typing import final

from distcsp.model.evaluator import Compiler, Evaluator, UndefinedError
from distcsp.model.symbols import Symbols
from distcsp.protocol.local import LocalConstraint, LocalProblem


@final
class Relations:
    def __init__(self, problem: LocalProblem) -> None:
        self._problem = problem
        self._symbols = Symbols()
        self._compiler = Compiler()
        self._compiled: dict[int, tuple[LocalConstraint, Evaluator]] = {}
        self.domains: dict[int, Sequence[int]] = {
            variable.id: self._symbols.domain(variable.domain)
            for variable in problem.variables.values()
        }

    def evaluator(self, constraint: LocalConstraint) -> Evaluator:
        """Takes the values from `domains`, in the order of the constraint's scope."""
        names = [self._problem.variables[variable].name for variable in constraint.scope]
        return self._compiler.compile(self._symbols.term(constraint.term), names)

    def allows(self, constraint: LocalConstraint, values: dict[int, int]) -> bool:
        return self._kept(constraint).holds([self.domains[v][values[v]] for v in constraint.scope])

    def value(self, function: LocalConstraint, values: dict[int, int]) -> int | None:
        try:
            return self._kept(function).value([self.domains[v][values[v]] for v in function.scope])
        except UndefinedError:
            return None

    def _kept(self, constraint: LocalConstraint) -> Evaluator:
        # Pieces of one constraint share its id, so they are told apart by identity.
        known = self._compiled.get(id(constraint))
        if known is None:
            known = self._compiled[id(constraint)] = (constraint, self.evaluator(constraint))
        return known[1]
