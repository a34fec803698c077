"""The options that every tree search takes, and the search that they describe."""

from typing import Any

from distcsp.parameters import Parameter
from distcsp.reference.engine.variable import Var
from distcsp.reference.search.depth_first import DepthFirstSearch
from distcsp.reference.search.enumeration import Enumeration
from distcsp.reference.search.heuristics import ORDERINGS
from distcsp.reference.search.inference import Inference
from distcsp.reference.search.lookback import LookBack
from distcsp.reference.search.two_way import TwoWaySearch
from distcsp.reference.search.values import VALUE_ORDERS, Guided, ValueOrder


def search_options(var: str, branch: str, strongest: bool = False) -> tuple[Parameter, ...]:
    values = ("guided", *VALUE_ORDERS) if strongest else tuple(VALUE_ORDERS)
    return (
        Parameter("var", var, "the variable ordering", choices=tuple(ORDERINGS)),
        Parameter("val", values[0], "the value ordering", choices=values),
        Parameter("branch", branch, "how to branch", choices=("enumeration", "binary", "split")),
        Parameter("components", strongest, "solve independent components apart"),
    )


def make_search(
    inference: Inference, variables: list[Var], options: dict[str, Any], look_back: LookBack
) -> DepthFirstSearch:
    ordering = ORDERINGS[options["var"]](inference, variables)
    values: ValueOrder = VALUE_ORDERS.get(options["val"], Guided)(inference, variables)
    if options["branch"] == "enumeration":
        return Enumeration(ordering, values, look_back)
    restarts, last_conflict = options.get("restarts", False), options.get("last-conflict", False)
    return TwoWaySearch(ordering, values, restarts, last_conflict, options["branch"] == "split")
