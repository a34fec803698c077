"""Breaks the symmetry of a colouring, where any solution stays one if its values are permuted."""

from collections.abc import Generator
from typing import Final

from distcsp.model.terms import Term

from .formula import FALSE, Integer, SatFormula
from .pigeonholes import Pigeonholes

_MOST_ORDERED: Final = 60  # variables; precedence among some of them is as sound as among all


def compares_only(term: Term) -> bool:
    """Whether the term only asks which variables are equal."""
    if not isinstance(term, tuple):
        return False
    if term[0] in ("not", "and", "or", "imp", "iff", "xor"):
        return all(compares_only(operand) for operand in term[1:])
    if term[0] in ("eq", "ne", "alldifferent"):
        items = term[1][1:] if term[0] == "alldifferent" else term[1:]
        return all(isinstance(item, str) for item in items)
    return False


def precedence(formula: SatFormula, graph: Pigeonholes) -> Generator[None, None, list[list[int]]]:
    """Law and Lee's value precedence: no value is used before the one below it.

    The graph's numbers must be variables with one domain. The clauses exclude solutions, so they
    are returned and not added. They order a clique first, and then whatever has most neighbours
    among those before it.
    """
    order = graph.largest[:_MOST_ORDERED]
    chosen = sum([1 << vertex for vertex in order])
    while len(order) < min(_MOST_ORDERED, len(graph.numbers)):
        scores = [
            ((near & chosen).bit_count(), near.bit_count(), vertex)
            for vertex, near in enumerate(graph.neighbours)
            if not chosen >> vertex & 1
        ]
        order.append(max(scores)[2])
        chosen |= 1 << order[-1]
        yield
    variables: list[Integer] = [graph.numbers[vertex] for vertex in order]
    clauses: list[list[int]] = []
    for position in range(1, min(variables[0].size, _MOST_ORDERED) if variables else 0):
        used = FALSE  # an earlier variable is at the position below, or higher
        for x in variables:
            clauses.append([-x.ge[position], used])
            earlier, used = used, formula.fresh()
            clauses.append([-used, earlier, x.ge[position - 1]])
    return clauses
