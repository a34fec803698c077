"""Propagation by evaluating a term, for constraints that have nothing better."""

from typing import Final

from distcsp.model.evaluator import Evaluator, UndefinedError
from distcsp.reference.engine.domain import Domain
from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var

MOST_TUPLES: Final = 4096  # of a term that is written out as a table
_MOST_INPUTS: Final = 256  # that a function will map in one run


def _advance(choices: list[list[int]], places: list[int], values: list[int]) -> bool:
    """Moves to the next tuple of a product; False after the last."""
    for i in range(len(choices) - 1, -1, -1):
        places[i] += 1
        if places[i] < len(choices[i]):
            values[i] = choices[i][places[i]]
            return True
        places[i] = 0
        values[i] = choices[i][0]
    return False


def tabulate(store: DomainStore, function: Evaluator, domains: list[Domain]) -> list[int] | None:
    """Its value for each tuple, in lexicographic order. None if it is undefined for some."""
    choices = [domain.values() for domain in domains]
    places = [0] * len(choices)
    values = [choice[0] for choice in choices]
    results: list[int] = []
    while True:
        store.checks += 1
        store.spend(2 * len(values))
        try:
            results.append(function.value(values))
        except UndefinedError:
            return None
        if not _advance(choices, places, values):
            return results


class Functional(Propagator):
    """result = f(inputs), for an f that is defined everywhere; waits until few inputs are left."""

    def __init__(self, result: Var, inputs: list[Var], function: Evaluator) -> None:
        super().__init__([*inputs, result])
        self.result = result
        self.inputs = inputs
        self.function = function
        self.costly = True

    def propagate(self, store: DomainStore) -> bool:
        inputs, count = self.inputs, 1
        for var in inputs:
            count *= var.size
            if count > _MOST_INPUTS:
                return True
        store.checks += count
        store.spend(count * (2 + len(inputs)))
        choices = [var.values() for var in inputs]
        places = [0] * len(inputs)
        values = [choice[0] for choice in choices]
        supported = [0] * len(inputs)  # masks over `choices`
        results: list[int] = []
        for _ in range(count):
            value = self.function.value(values)
            if self.result.has(value):
                results.append(value)
                for i in range(len(inputs)):
                    supported[i] |= 1 << places[i]
            _advance(choices, places, values)
        for i in range(len(inputs)):
            choice, mask = choices[i], supported[i]
            if mask != (1 << len(choice)) - 1:
                kept = [choice[k] for k in range(len(choice)) if (mask >> k) & 1]
                if not store.keep_values(inputs[i], kept):
                    return False
        return store.keep_values(self.result, results)
