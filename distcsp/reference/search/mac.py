"""The searches that maintain arc consistency: `mac`, and `auto`, which is the strongest."""

from collections.abc import Callable
from random import Random
from typing import Final

from distcsp.errors import InputError
from distcsp.model.problem import Problem
from distcsp.parameters import Parameter, resolve
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.method import Method, Request, Solved
from distcsp.reference.posting.network import ConstraintNetwork
from distcsp.reference.search.driver import Driver, PreparedSearch
from distcsp.reference.search.heuristics import listed
from distcsp.reference.search.inference import Inference
from distcsp.reference.search.lookback import LookBack
from distcsp.reference.search.optimise import ObjectiveSearch
from distcsp.reference.search.options import make_search, search_options
from distcsp.reference.search.portfolio import MOST_VARIABLES, Portfolio
from distcsp.reference.search.two_way import TwoWaySearch


def _maintaining(request: Request, strongest: bool) -> Solved:
    options, random = dict(request.options), Random(request.seed)
    two_way = options["branch"] != "enumeration"
    for name in ("restarts", "last-conflict"):
        if options[name] is None:
            options[name] = two_way
        elif options[name] and not two_way:
            raise InputError(
                f"{name} needs two-way branching, where a refuted value frees the choice of"
                " variable; use branch=binary or branch=split"
            )

    def build(problem: Problem, store: DomainStore) -> PreparedSearch:
        if strongest:
            network = ConstraintNetwork(problem, store, cliques=True, symmetry=not request.counting)
        else:
            network = ConstraintNetwork(problem, store, ac=options["ac"])
        variables = listed(options["var"], problem, network.decisions)
        if strongest:
            variables += network.branching[len(variables) :]
        search = make_search(Inference(store, network.cost), variables, options, LookBack())
        prepared = PreparedSearch(search, network.decisions, network.assignment)
        if network.cost is not None and not request.counting:
            prepared.bound = network.cost.low
            if isinstance(search, TwoWaySearch):
                prepared.search = ObjectiveSearch(search, network.cost, strongest, random)
            if strongest and options["bounds"] and len(network.decisions) <= MOST_VARIABLES:
                prepared.portfolio = Portfolio(problem)
        return prepared

    return Driver(request, build).run(options["components"])


_RESTARTS: Final = "restart after ever more failures, keeping weights and nogoods"
_LAST_CONFLICT: Final = "branch first on the variable that failed last"
_UNLESS: Final = "; on unless branch=enumeration"

MAC_SEARCHES: Final[dict[str, Method]] = {
    "auto": Method(
        "MAC with dom/wdeg, restarts, nogoods, last conflict and components",
        (
            *search_options("dom/wdeg", "binary", strongest=True),
            Parameter("restarts", None, _RESTARTS + _UNLESS, kind=bool),
            Parameter("last-conflict", None, _LAST_CONFLICT + _UNLESS, kind=bool),
            Parameter("bounds", True, "with costs, also use mini-buckets and a linear relaxation"),
        ),
        lambda request: _maintaining(request, True),
    ),
    "mac": Method(
        "backtracking that maintains arc consistency",
        (
            *search_options("dom/wdeg", "binary"),
            Parameter("ac", "residue", "how arcs are revised", choices=("residue", "ac3")),
            Parameter("restarts", False, _RESTARTS),
            Parameter("last-conflict", False, _LAST_CONFLICT),
        ),
        lambda request: _maintaining(request, False),
    ),
}


def solve_by_auto(problem: Problem, poll: Callable[[int], None]) -> Solved:
    """For methods that restate their question. It is "unknown" only if `poll` ran out of time."""
    auto = MAC_SEARCHES["auto"]
    return auto.run(Request(problem, resolve(auto.parameters, None), 0, poll, False, None))
