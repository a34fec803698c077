"""The named globals that have something better than their decomposition in the model."""

from typing import Any, Final

from distcsp.model.problem import Problem
from distcsp.model.terms import Term, Value, literal
from distcsp.reference.engine.domain import LARGEST_BIT_SET, indices
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.engine.variable import Var
from distcsp.reference.posting.builder import Sum
from distcsp.reference.posting.flatten import Flattener
from distcsp.reference.propagators.arithmetic import Extremum
from distcsp.reference.propagators.cumulative import Cumulative
from distcsp.reference.propagators.inverse import Inverse

_MOST_TASKS_PAIRED: Final = 150
_MOST_ITEMS_COMPARED: Final = 4  # in pairs, to count their values
_MOST_VALUES_FOR_AN_ITEM: Final = 4


def by_values(term: Term, problem: Problem) -> Term:
    """Rewrites each long `nvalues` over few values as the number of values that some item takes."""
    if not isinstance(term, tuple) or term[0] == "const":
        return term
    if term[0] != "nvalues":
        return (term[0], *[by_values(argument, problem) for argument in term[1:]])
    items = term[1][1:]
    if len(items) <= _MOST_ITEMS_COMPARED or not all(isinstance(item, str) for item in items):
        return term
    takers: dict[Value, list[Term]] = {}
    for name in items:
        for value in problem.variables[name].domain:
            takers.setdefault(value, []).append(("eq", name, literal(value)))
            if len(takers) > _MOST_VALUES_FOR_AN_ITEM * len(items):
                return term
    used = [("or", *tests) for value, tests in takers.items() if value not in term[2][1]]
    return ("add", *used)


def post_channel(flattener: Flattener, term: tuple[Any, ...]) -> bool:
    """Its arguments are core terms. False, with nothing posted, unless the lists are as long."""
    builder, size = flattener.builder, len(term[1]) - 1
    if len(term[2]) != len(term[1]) or not 0 < size <= LARGEST_BIT_SET:
        return False
    places = builder.domain(range(size))
    xs = [builder.restricted(var, places) for var in flattener.numbers(term[1][1:])]
    ys = [builder.restricted(var, places) for var in flattener.numbers(term[2][1:])]
    builder.all_different(xs, implied=True)
    flattener.store.post(Inverse(xs, ys))
    return True


def post_cumulative(flattener: Flattener, term: tuple[Any, ...]) -> list[Term]:
    """Its arguments are core terms. Gives the disjunctions that it implies, to branch on."""
    starts, lengths, heights = [flattener.numbers(items[1:]) for items in term[1:4]]
    limit = flattener.numbers(term[4:])[0]
    for amount in [*heights, limit]:
        if not flattener.store.narrow(amount, 0, amount.high):
            flattener.builder.clause([])
            return []
    flattener.store.post(Cumulative(starts, lengths, heights, limit))
    tasks = [i for i in range(len(starts)) if lengths[i].low > 0 and heights[i].low > 0]
    if len(tasks) > _MOST_TASKS_PAIRED:
        return []
    return [
        ("or", _before(term, i, j), _before(term, j, i))
        for i in tasks
        for j in tasks
        if i < j and heights[i].low + heights[j].low > limit.high
    ]


def _before(term: tuple[Any, ...], i: int, j: int) -> Term:
    return ("le", ("add", term[1][i + 1], term[2][i + 1]), term[1][j + 1])


def post_projections(flattener: Flattener, term: tuple[Any, ...]) -> None:
    """Rectangles that do not overlap are, along each axis, tasks that share the other's extent.

    Call it after the other constraints are posted, since they may bound that extent.
    """
    store, builder = flattener.store, flattener.builder
    origins, sides = flattener.numbers(term[1][1:]), flattener.numbers(term[2][1:])
    if any(side.low < 0 for side in sides):
        return
    for axis in range(2):
        across, heights = origins[1 - axis :: 2], sides[1 - axis :: 2]
        floor = min([origin.low for origin in across])
        ends: list[Var] = []
        for i in range(len(across)):
            total = Sum(-floor)
            total.add(across[i], 1)
            total.add(heights[i], 1)
            end = builder.variable(total)
            if not store.narrow(end, end.low, _furthest(store, across[i], heights[i]) - floor):
                builder.clause([])
            ends.append(end)
        extent = builder.hull(ends)
        store.post(Extremum(extent, ends, True))
        store.post(Cumulative(origins[axis::2], sides[axis::2], heights, extent))


def _furthest(store: DomainStore, origin: Var, side: Var) -> int:
    """An upper bound of their sum, by the binary constraints between them."""
    bound = origin.high + side.high
    for arc in side.arcs:
        if arc.target is origin:
            furthest = origin.low + side.low
            for index in indices(side.mask):
                row = store.row(arc.supports, index) & origin.mask
                if row != 0:
                    end = side.domain.value(index) + origin.domain.value(row.bit_length() - 1)
                    furthest = max(furthest, end)
            bound = min(bound, furthest)
    return bound
