"""Who evaluates each constraint, and where a variable's values lie in an agent's vectors."""

from collections.abc import Iterable, Sequence
from typing import Final, final

import numpy as np

from distcsp.protocol.local import LocalConstraint, LocalProblem, Outline

from ..arrays import Array

INDEX: Final = np.int64

# For an agent that owns variables: each other agent that evaluates constraints on them, with those
# variables.
Holders = tuple[tuple[int, tuple[int, ...]], ...]


def holders(outline: Outline) -> list[Holders]:
    """A constraint that several agents have is left to the owner of its first variable."""
    found: list[dict[int, set[int]]] = [{} for _ in outline.agents]
    for edge in outline.edges:
        holder = outline.owners[min(edge.scope)] if edge.holder is None else edge.holder
        for variable in edge.scope:
            if outline.owners[variable] != holder:
                found[outline.owners[variable]].setdefault(holder, set()).add(variable)
    return [tuple([(h, tuple(sorted(each[h]))) for h in sorted(each)]) for each in found]


def share(problem: LocalProblem) -> LocalProblem:
    """The constraints that `holders` leaves to this agent, their variables, and its own."""
    kept: list[LocalConstraint] = []
    needed = {variable.id for variable in problem.own}
    for constraint in problem.constraints:
        if constraint.private or problem.variables[min(constraint.scope)].owner == problem.agent:
            kept.append(constraint)
            needed.update(constraint.scope)
    variables = {variable: problem.variables[variable] for variable in sorted(needed)}
    return LocalProblem(problem.agent, problem.name, variables, tuple(kept))


def indices(numbers: Sequence[int]) -> Array:
    return np.array(numbers, INDEX)


def starts_of(sizes: Array) -> Array:
    """Where each run begins, if runs of these sizes are laid end to end."""
    return np.cumsum(sizes) - sizes


def runs(starts: Array, sizes: Array) -> Array:
    """range(start, start + size) for each pair, end to end."""
    return np.repeat(starts - starts_of(sizes), sizes) + np.arange(int(sizes.sum()))


@final
class Layout:
    """A *literal* is a variable with one of its values. A vector has an entry for each literal.

    Variables go by their *place*. The agent's own come first, and then those of each other owner,
    so that all that concerns one owner is a slice. An assignment is an array of values, by place.
    """

    def __init__(self, problem: LocalProblem) -> None:
        me = problem.agent
        known = sorted([(v.owner != me, v.owner, v.id) for v in problem.variables.values()])
        self.variables = [variable for _, _, variable in known]
        self.place = {variable: place for place, variable in enumerate(self.variables)}
        self.domains = [problem.variables[variable].domain for variable in self.variables]
        self.sizes: Array = indices([len(domain) for domain in self.domains])
        self.starts: Array = starts_of(self.sizes)
        self.edges: list[int] = [*self.starts.tolist(), int(self.sizes.sum())]
        self.length = self.edges[-1]
        self.place_of: Array = np.repeat(np.arange(len(known)), self.sizes)  # by literal
        self.owned = len(problem.own)
        self.owners: dict[int, tuple[int, int]] = {}  # the places of each other owner
        for place in range(self.owned, len(known)):
            owner = known[place][1]
            self.owners[owner] = (self.owners.get(owner, (place, 0))[0], place + 1)

    def places(self, variables: Iterable[int]) -> Array:
        return indices([self.place[variable] for variable in variables])

    def literals(self, places: Array) -> Array:
        return runs(self.starts[places], self.sizes[places])

    def span(self, place: int) -> slice:
        return slice(self.edges[place], self.edges[place + 1])

    def minima(self, vector: Array) -> Array:
        """The least entry of each variable, in a vector that may stop after the agent's own."""
        count = len(self.variables) if len(vector) == self.length else self.owned
        return np.minimum.reduceat(vector, self.starts[:count])

    def above_minima(self, vector: Array) -> Array:
        return vector - self.minima(vector)[self.place_of[: len(vector)]]
