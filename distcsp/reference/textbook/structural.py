"""Methods that use the shape of the constraint graph. All count, list and optimise.

Soft constraints and each addend of the objective are edges too. A variable with one value left is
no vertex.
"""

import math
from typing import Final

from distcsp.errors import InputError
from distcsp.model import elimination, ordering
from distcsp.model.elimination import Bag
from distcsp.reference.textbook.clusters import ClusterTree
from distcsp.reference.textbook.node_consistent import NodeConsistentModel
from distcsp.reference.textbook.run import ORDERS, Run

GREEDY_ORDER: Final = "min-induced-width"
_MOST_EDGES: Final = 5_000_000
_WIDEST: Final = 64


def tree(run: Run) -> None:
    """Makes each parent consistent with its children, then labels without backtracking.

    Constraints of any arity are allowed, as long as they form no cycle with each other.
    """
    model = run.model
    graph = _graph(model)
    # Under this order an acyclic hypergraph's bags all lie within scopes (Tarjan and Yannakakis).
    order = _free(model, ordering.max_cardinality(graph))
    place = elimination.places(order)
    covers = model.incident([*model.constraints, *model.costs, *map(model.compile, model.split)])
    for variable in order:
        earlier = {other for other in graph[variable] if place[other] < place[variable]}
        model.spend(1 + len(earlier))
        if len(earlier) > 1 and not any(earlier.issubset(c.scope) for c in covers[variable]):
            raise InputError(
                f"tree needs constraints that form no cycle, and {model.names[variable]!r} is on "
                "one; try -a cutset or -a tree-decomposition"
            )
    _solve(run, _bags(graph, order, len(order)), [])


def cutset(run: Run) -> None:
    """Tries each labelling of a cycle cutset, and solves the forest that is left."""
    graph = _graph(run.model)
    cut = ordering.cutset(graph)
    forest = [variable for part in ordering.components(graph, without=cut) for variable in part]
    run.notes.append(f"The cycle cutset holds {len(cut):,} of {len(graph):,} variables.")
    # Joined variables go together, so that the cutset's own constraints fail early.
    place = elimination.places(ordering.max_cardinality(graph))
    _solve(run, _bags(graph, _free(run.model, forest), 1), sorted(cut, key=place.__getitem__))


def tree_decomposition(run: Run) -> None:
    """Groups the variables into a tree of clusters, and solves that as `tree` does."""
    graph, name = _graph(run.model), run.request.options["var"]
    order = elimination.min_induced_width(graph)[0] if name == GREEDY_ORDER else ORDERS[name](graph)
    bags = _bags(graph, _free(run.model, order), _WIDEST)
    width = max([len(bag.separator) + len(bag.own) - 1 for bag in bags], default=0)
    run.notes.append(f"The decomposition has width {width}.")
    _solve(run, bags, [])


def _free(model: NodeConsistentModel, variables: list[int]) -> list[int]:
    return [variable for variable in variables if len(model.domains[variable]) > 1]


def _graph(model: NodeConsistentModel) -> ordering.Graph:
    scopes = [_free(model, check.scope) for check in [*model.constraints, *model.costs]]
    if sum([math.comb(len(scope), 2) for scope in scopes]) > _MOST_EDGES:
        raise InputError(f"the constraints join over {_MOST_EDGES:,} pairs, too many to decompose")
    return ordering.primal_graph(len(model.names), scopes)


def _bags(graph: ordering.Graph, order: list[int], widest: int) -> list[Bag]:
    bags = elimination.decomposition(graph, order, widest)
    if bags is None:
        raise InputError(f"the decomposition found has a width above {widest}; try -a auto")
    return bags


def _solve(run: Run, bags: list[Bag], cut: list[int]) -> None:
    domains, most = run.model.domains, run.request.options["max-tuples"]
    tuples = sum([math.prod([len(domains[v]) for v in bag.separator]) for bag in bags])
    if tuples > most:
        raise InputError(
            f"the tables between clusters could hold about 10^{round(math.log10(tuples))} tuples, "
            f"more than max-tuples={most}; try -a auto"
        )
    fixed = [variable for variable, domain in enumerate(domains) if len(domain) == 1]
    ClusterTree(run, bags, fixed + cut).search()
