"""The one backtracking loop of the methods that build tables."""

from collections.abc import Iterable, Iterator

from distcsp.reference.textbook.model import Check, Restriction
from distcsp.reference.textbook.node_consistent import NodeConsistentModel


def buckets(variables: list[int], checks: Iterable[Check]) -> list[list[Check]]:
    """At i, the checks that can be made once i variables have values, and no sooner."""
    depths = {variable: index + 1 for index, variable in enumerate(variables)}
    due: list[list[Check]] = [[] for _ in range(len(variables) + 1)]
    for check in checks:
        due[max([depths.get(variable, 0) for variable in check.scope], default=0)].append(check)
    return due


class Labelling:
    """Steps through the labellings of some variables that pass some checks.

    Any other variable of a check keeps the value that it has in `model.values`. Between two steps,
    nobody else may change those or the labelled ones.
    """

    def __init__(
        self, model: NodeConsistentModel, variables: list[int], checks: Iterable[Restriction]
    ) -> None:
        self._model = model
        self._variables = variables
        self._due = buckets(variables, checks)

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        """Each labelling is also in `model.values` until the next is asked for."""
        model, variables, due = self._model, self._variables, self._due
        tried = [0] * (len(variables) + 1)
        depth = 0 if all(map(model.holds, due[0])) else -1
        while depth >= 0:
            if depth == len(variables):
                yield tuple([model.values[variable] for variable in variables])
            elif tried[depth] < len(domain := model.domains[variables[depth]]):
                model.assign(variables[depth], domain[tried[depth]])
                tried[depth] += 1
                if all(map(model.holds, due[depth + 1])):
                    depth += 1
                    tried[depth] = 0
                continue
            depth -= 1
