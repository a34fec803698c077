"""Conditions that are too large to encode. Models are checked against them instead."""

from collections.abc import Sequence
from typing import final

from distcsp.model.evaluator import Evaluator

from .formula import Integer, SatFormula
from .wide import WideInteger


@final
class Unencoded:
    def __init__(
        self,
        evaluator: Evaluator,
        variables: list[Integer | WideInteger],
        domains: list[Sequence[int]],
        unless: list[int],
    ) -> None:
        self.evaluator = evaluator
        self.variables = variables
        self.domains = domains
        self.unless = unless

    def enforce(self, formula: SatFormula, model: list[int]) -> bool:
        """True if the model satisfies it. Otherwise adds clauses that exclude the model.

        Each says which values of one of the larger variables go with the model's other values.
        """
        for literal in self.unless:
            if model[abs(literal) - 1] == literal:
                return True
        variables = self.variables
        taken = [x.position(model) for x in variables]
        values = [domain[taken[place]] for place, domain in enumerate(self.domains)]
        if self.evaluator.holds(values):
            return True
        changed = [-x.is_at(taken[place]) for place, x in enumerate(variables)]
        narrow = [(-x.size, place) for place, x in enumerate(variables) if isinstance(x, Integer)]
        if not narrow:
            formula.add([*changed, *self.unless])
        for _, place in sorted(narrow)[:3]:
            clause = changed[:place] + changed[place + 1 :]
            varied = list(values)
            for index, value in enumerate(self.domains[place]):
                varied[place] = value
                if self.evaluator.holds(varied):
                    clause.append(variables[place].is_at(index))
            formula.add([*clause, *self.unless])
        return False
