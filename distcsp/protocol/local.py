"""What each party is told about a problem.

Agents, variables and constraints go by number, and a value by its position in its domain.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from distcsp.model.terms import Term, Value


class LocalVariable(NamedTuple):
    id: int
    name: str
    domain: Sequence[Value]
    owner: int
    preferred: int | None = None  # a value to keep if it can be; only its owner is told


class LocalConstraint(NamedTuple):
    """The pieces of one constraint share its id."""

    id: int  # its position in Problem.constraints, or a later one for a part of the objective
    term: Term
    scope: tuple[int, ...]
    private: bool  # no other agent has it; otherwise every owner of its scope does


class SourcedConstraint(LocalConstraint):
    """One that its holder has read from a private source. No option lets it leave that agent."""

    __slots__ = ()


class LocalProblem(NamedTuple):
    """An agent's variables, the constraints that it holds, and the variables that they mention.

    Only an `Optimiser` is given costs. They are among `constraints`, with the term ("cost", term)
    or ("soft", condition, cost), so it should read `hard` and `costs`.
    """

    agent: int
    name: str
    variables: dict[int, LocalVariable]
    constraints: tuple[LocalConstraint, ...]

    @property
    def own(self) -> list[LocalVariable]:
        return [variable for variable in self.variables.values() if variable.owner == self.agent]

    @property
    def hard(self) -> list[LocalConstraint]:
        return [c for c in self.constraints if not is_cost(c.term)]

    @property
    def costs(self) -> list[LocalConstraint]:
        """Each term's value is a cost. Where it has none, a hard constraint is broken too."""
        return [c._replace(term=_cost(c.term)) for c in self.constraints if is_cost(c.term)]


def is_cost(term: Term) -> bool:
    return isinstance(term, tuple) and term[0] in ("cost", "soft")


def _cost(marked: Any) -> Term:
    term: Term = marked[1] if marked[0] == "cost" else ("if", marked[1], 0, marked[2])
    return term


class Edge(NamedTuple):
    """A constraint without its content."""

    scope: tuple[int, ...]
    holder: int | None  # None: the owners of its scope


class Outline(NamedTuple):
    """Who constrains what, but not how: all that may be used to plan a run."""

    agents: tuple[str, ...]
    owners: tuple[int, ...]  # of each variable
    sizes: tuple[int, ...]  # of each variable's domain
    edges: tuple[Edge, ...]

    def holders(self, edge: Edge) -> list[int]:
        if edge.holder is not None:
            return [edge.holder]
        return sorted({self.owners[variable] for variable in edge.scope})

    def parties(self, edge: Edge) -> list[int]:
        """The agents that must talk for this constraint to be satisfied."""
        return sorted({*self.holders(edge), *(self.owners[variable] for variable in edge.scope)})
