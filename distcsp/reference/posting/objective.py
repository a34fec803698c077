"""The objective and the costs of soft constraints, as one variable to minimise."""

from typing import Final

from distcsp.errors import InputError
from distcsp.model.costs import addends
from distcsp.model.terms import Term, scope
from distcsp.reference.engine.domain import Domain
from distcsp.reference.engine.origin import Origin
from distcsp.reference.engine.variable import Var
from distcsp.reference.posting.builder import Sum
from distcsp.reference.posting.flatten import Flattener, UnboundedError
from distcsp.reference.propagators.costs import BinaryCost, Costs, CostSum

_MOST_PAIRS: Final = 10_000  # of one cost function in a `CostSum`
_MOST_PAIRS_IN_ALL: Final = 1_000_000  # each run of it reads them


class _Function:
    """A term of one or two variables, with its weighted value for each tuple."""

    def __init__(self, variables: list[Var], values: list[int]) -> None:
        self.variables = variables
        self.values = values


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
    known: dict[object, list[int] | None] = {}
    pairs = 0
    for i in range(len(parts)):
        (term, weight), names = parts[i], scopes[i]
        variables = flattener.variables(names)
        store.origin = Origin(variables)
        values = _values(flattener, term, names, known) if joint else None
        if values is not None and pairs < _MOST_PAIRS_IN_ALL:
            pairs += len(values)
            store.spend(len(values))
            functions.append(_Function(variables, [weight * value for value in values]))
            continue
        try:
            flattener.add_defined(term, weight, total)
        except UnboundedError:
            raise InputError("the objective has a power that is too large to bound") from None
    store.origin = Origin([])
    for var, coefficient in total.coefficients.items():
        var.preferred = var.low if coefficient > 0 else var.high
    if functions:
        _add_jointly(flattener, functions, total)
    return flattener.builder.variable(total)


def _values(
    flattener: Flattener, term: Term, names: tuple[str, ...], known: dict[object, list[int] | None]
) -> list[int] | None:
    domains = [var.domain for var in flattener.variables(names)]
    if not 1 <= len(names) <= 2 or any(domain.wide for domain in domains):
        return None
    if domains[0].size * (domains[1].size if len(names) == 2 else 1) > _MOST_PAIRS:
        return None
    key = (flattener.shapes.of(term, names), tuple(domains))
    if key not in known:
        known[key] = flattener.values(term, names, domains)
    return known[key]


def _add_jointly(flattener: Flattener, functions: list[_Function], total: Sum) -> None:
    order = [Costs(var) for var in _breadth_first(functions)]
    places = {order[i].var: i for i in range(len(order))}
    matrices: dict[tuple[int, int], list[list[int]]] = {}
    most = 0
    for function in functions:
        values, least = function.values, min(function.values)
        flattener.store.spend(len(values))
        total.constant += least
        most += max(values) - least
        x, y = places[function.variables[0]], places[function.variables[-1]]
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
    neighbours: dict[Var, list[Var]] = {}
    for function in functions:
        for var in function.variables:
            neighbours.setdefault(var, []).extend([v for v in function.variables if v is not var])
    ranks = {var: -len(others) for var, others in neighbours.items()}
    order: list[Var] = []
    seen: set[Var] = set()
    for root in sorted(neighbours, key=ranks.__getitem__):
        at, fresh = len(order), [root]
        while True:
            for var in fresh:
                if var not in seen:
                    seen.add(var)
                    order.append(var)
            if at == len(order):
                break
            fresh = sorted(neighbours[order[at]], key=ranks.__getitem__)
            at += 1
    return order
