"""The one backtracking loop of the methods that build tables."""

from collections.abc import Iterable

from distcsp.reference.textbook.model import Restriction
from distcsp.reference.textbook.node_consistent import NodeConsistentModel


def buckets(variables: list[int], checks: Iterable[Restriction]) -> list[list[Restriction]]:
    """At i, the checks that can be made once i variables have values, and no sooner."""
    depths = {variable: index + 1 for index, variable in enumerate(variables)}
    due: list[list[Restriction]] = [[] for _ in range(len(variables) + 1)]
    for check in checks:
        depth = 0
        for variable in check.scope:
            depth = max(depth, depths.get(variable, 0))
        due[depth].append(check)
    return due


class Labelling:
    """Steps through the labellings of some variables that pass some checks.

    Any other variable of a check keeps the value that it has in `model.values`. Between a
    `first` and each `next`, nobody else may change those or the labelled ones.
    """

    def __init__(
        self, model: NodeConsistentModel, variables: list[int], checks: Iterable[Restriction]
    ) -> None:
        self._model = model
        self._variables = variables
        self._due = buckets(variables, checks)
        self._tried = [0] * (len(variables) + 1)

    def first(self) -> bool:
        self._tried[0] = 0
        return self._passes(0) and self._search(0)

    def next(self) -> bool:
        """Call it only after a success."""
        return self._search(len(self._variables) - 1)

    def _search(self, depth: int) -> bool:
        model, variables, tried = self._model, self._variables, self._tried
        while 0 <= depth < len(variables):
            domain = model.domains[variables[depth]]
            if tried[depth] == len(domain):
                depth -= 1
                continue
            model.assign(variables[depth], domain[tried[depth]])
            tried[depth] += 1
            if self._passes(depth + 1):
                depth += 1
                tried[depth] = 0
        return depth >= 0

    def _passes(self, depth: int) -> bool:
        return all(self._model.holds(check) for check in self._due[depth])
