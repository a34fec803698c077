"""Who evaluates each constraint, and where a variable's values lie in an agent's vectors."""

import math
from collections.abc import Iterable, Sequence
from typing import final

import numpy as np

from distcsp.protocol.local import LocalConstraint, LocalProblem, Outline

from ..arrays import Array

# Other agents, each with the variables that concern it.
Contacts = tuple[tuple[int, tuple[int, ...]], ...]


def holders(outline: Outline) -> list[Contacts]:
    """For each agent, the others that evaluate constraints on its variables.

    A constraint that several agents have is left to the owner of its first variable.
    """
    found: list[set[tuple[int, int]]] = [set() for _ in outline.agents]
    for edge in outline.edges:
        holder = outline.owners[min(edge.scope)] if edge.holder is None else edge.holder
        for variable in edge.scope:
            if outline.owners[variable] != holder:
                found[outline.owners[variable]].add((holder, variable))
    return [contacts(sorted(pairs)) for pairs in found]


def contacts(pairs: Iterable[tuple[int, int]]) -> Contacts:
    """Groups (agent, variable) pairs by the agent, and keeps their order."""
    found: dict[int, list[int]] = {}
    for agent, variable in pairs:
        found.setdefault(agent, []).append(variable)
    return tuple([(agent, tuple(variables)) for agent, variables in found.items()])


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
    return np.array(numbers, np.int64)


def starts_of(sizes: Array) -> Array:
    """Where each run begins, if runs of these sizes are laid end to end."""
    return np.cumsum(sizes) - sizes


def runs(starts: Array, sizes: Array) -> Array:
    """range(start, start + size) for each pair, end to end."""
    return np.repeat(starts - starts_of(sizes), sizes) + np.arange(int(sizes.sum()))


@final
class Layout:
    """A *literal* is a variable with one of its values. A vector has an entry for each literal.

    Variables go by their *place*. The agent's own come first, and then those of each other owner.
    An assignment is an array of values, by place.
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
        self.own_length = self.edges[self.owned]
        self.owners = contacts([(owner, variable) for _, owner, variable in known[self.owned :]])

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

    def cheapest(self, vector: Array) -> Array:
        """For each of its own variables, a value with the least entry in a vector of their own."""
        if self.owned == 1:
            return vector.argmin(keepdims=True)
        least = np.flatnonzero(vector == self.minima(vector)[self.place_of[: len(vector)]])
        literals = np.empty(self.owned, int)
        literals[self.place_of[least]] = least
        return literals - self.starts[: self.owned]

    def magnitude(self, vector: Array) -> float:
        """A limit on the absolute sum of one finite entry for each variable."""
        return -float(self.minima(np.where(vector < math.inf, -np.abs(vector), 0.0)).sum())
