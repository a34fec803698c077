"""The objective and the costs of soft constraints, as one variable to minimise."""

from collections import Counter
from typing import Final

from distcsp.errors import InputError
from distcsp.model.costs import addends
from distcsp.model.ordering import components, primal_graph
from distcsp.model.terms import Term, scope
from distcsp.reference.engine.domain import Domain
from distcsp.reference.engine.origin import Origin
from distcsp.reference.engine.variable import Var
from distcsp.reference.posting.builder import Sum
from distcsp.reference.posting.flatten import Flattener, UnboundedError
from distcsp.reference.propagators.costs import BinaryCost, Costs, CostSum

_MOST_PAIRS: Final = 10_000  # of one cost function in a `CostSum`
_MOST_PAIRS_IN_ALL: Final = 1_000_000  # each run of it reads them

# A term of one or two variables, with its weighted value for each tuple.
_Function = tuple[list[Var], list[int]]


def cost_variable(flattener: Flattener, weighted: list[tuple[Term, int]]) -> Var:
    """Equals the sum of weight * term. Every term is required to be defined."""
    store, total = flattener.store, Sum()
    parts: list[tuple[Term, int]] = []
    for term, weight in weighted:
        addends(term, weight, parts)
    scopes: list[tuple[str, ...]] = []
    for term, _ in parts:
        store.spend(3)
        scopes.append(scope(term))
    joint = sum([len(names) == 2 for names in scopes]) > 1
    functions: list[_Function] = []
    pairs = 0
    for (term, weight), names in zip(parts, scopes, strict=True):
        variables = flattener.variables(names)
        store.origin = Origin(variables)
        values = (
            flattener.values(term, names, _MOST_PAIRS) if joint and 1 <= len(names) <= 2 else None
        )
        if values is not None and pairs < _MOST_PAIRS_IN_ALL:
            pairs += len(values)
            store.spend(len(values))
            functions.append((variables, [weight * value for value in values]))
            continue
        try:
            flattener.accumulate(term, weight, total)
        except UnboundedError:
            raise InputError("the objective has a power that is too large to bound") from None
    store.origin = Origin([])
    for var, coefficient in total.coefficients.items():
        var.preferred = var.low if coefficient > 0 else var.high
    if functions:
        _add_jointly(flattener, functions, total)
    return flattener.builder.variable(total)


def _add_jointly(flattener: Flattener, functions: list[_Function], total: Sum) -> None:
    order = [Costs(var) for var in _breadth_first(functions)]
    places = {order[i].var: i for i in range(len(order))}
    matrices: dict[tuple[int, int], list[list[int]]] = {}
    most = 0
    for variables, values in functions:
        least = min(values)
        flattener.store.spend(len(values))
        total.constant += least
        most += max(values) - least
        x, y = places[variables[0]], places[variables[-1]]
        if x == y:
            for a in range(len(values)):
                order[x].own[a] += values[a] - least
            continue
        earlier, later = order[min(x, y)], order[max(x, y)]
        key = (min(x, y), max(x, y))
        if key not in matrices:
            matrices[key] = [[0] * len(later.own) for _ in earlier.own]
            later.links.append(BinaryCost(earlier, matrices[key]))
        matrix, width = matrices[key], len(order[y].own)
        for at in range(len(values)):
            a, b = (at // width, at % width) if x < y else (at % width, at // width)
            matrix[a][b] += values[at] - least
    joint = flattener.store.variable(Domain(0, most, None, True))
    flattener.store.post(CostSum(joint, order))
    total.add(joint, 1)


def _breadth_first(functions: list[_Function]) -> list[Var]:
    """From the best connected, so that costs flow to the variables that search takes first."""
    scopes = [variables for variables, _ in functions]
    degrees: Counter[Var] = Counter()
    for variables in scopes:
        degrees.update(dict.fromkeys(variables, len(variables) - 1))
    ranked = [var for var, _ in degrees.most_common()]
    ranks = {var: rank for rank, var in enumerate(ranked)}
    graph = primal_graph(len(ranked), [[ranks[var] for var in variables] for variables in scopes])
    return [ranked[rank] for component in components(graph) for rank in component]
