"""Propagation by evaluating a term, for constraints that have nothing better."""

from typing import Final

from distcsp.model.evaluator import Evaluator, UndefinedError
from distcsp.reference.engine.domain import Domain
from distcsp.reference.engine.propagator import Propagator
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var

MOST_TUPLES: Final = 4096  # that a predicate will try for one run
_MOST_INPUTS: Final = 256  # that a function will map in one run


def tuples_over(scope: list[Var], limit: int) -> int:
    """The size of the product of the domains, or some number past `limit`."""
    product = 1
    for var in scope:
        product *= var.size
        if product > limit:
            break
    return product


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
    choices = [[domain.value(i) for i in range(domain.size)] for domain in domains]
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


class Predicate(Propagator):
    """Generalised arc consistency with residues, once few enough tuples are left.

    The variables are distinct.
    """

    def __init__(self, scope: list[Var], test: Evaluator) -> None:
        super().__init__(scope)
        self.test = test
        self.costly = True
        self.residues: list[dict[int, list[int]]] = [{} for _ in scope]

    def propagate(self, store: DomainStore) -> bool:
        if tuples_over(self.scope, MOST_TUPLES) > MOST_TUPLES:
            return True
        choices = [var.values() for var in self.scope]
        for i in range(len(choices)):
            kept: list[int] = []
            candidates = choices[i]
            store.spend(len(candidates) * len(choices))
            for value in candidates:
                choices[i] = [value]
                if self._valid(self.residues[i].get(value)) or self._seek(store, choices):
                    kept.append(value)
            choices[i] = kept
            if len(kept) < len(candidates) and not store.keep_values(self.scope[i], kept):
                return False
        return True

    def _valid(self, residue: list[int] | None) -> bool:
        if residue is None:
            return False
        return all(self.scope[i].has(residue[i]) for i in range(len(residue)))

    def _seek(self, store: DomainStore, choices: list[list[int]]) -> bool:
        places = [0] * len(choices)
        values = [choice[0] for choice in choices]
        while True:
            store.checks += 1
            store.spend(2 * len(values))
            if self.test.holds(values):
                for i in range(len(values)):
                    self.residues[i][values[i]] = values
                return True
            if not _advance(choices, places, values):
                return False


class Functional(Propagator):
    """result = f(inputs), for an f that is defined everywhere; waits until few inputs are left."""

    def __init__(self, result: Var, inputs: list[Var], function: Evaluator) -> None:
        super().__init__([*inputs, result])
        self.result = result
        self.inputs = inputs
        self.function = function
        self.costly = True

    def propagate(self, store: DomainStore) -> bool:
        inputs = self.inputs
        count = tuples_over(inputs, _MOST_INPUTS)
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
