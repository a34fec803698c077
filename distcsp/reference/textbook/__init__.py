"""The methods of the literature, for teaching and comparison, and problem reduction.

model                    a problem as constraints that can only be evaluated; all methods share it

backtracking             the tree searches, from generate-and-test to full look-ahead
lookahead, backjumping   what they infer from an assignment, and where they go from a dead end

node_consistent          the domains and counts of the methods below
labelling, run           their one backtracking loop, and their answer
dynamic                  dbt, podb, gpodb
structural, clusters     tree, cutset, tree-decomposition
synthesis, local         synthesis; min-conflicts, breakout
overconstrained          max-csp, max-assigned
reduction                node, arc, path and strong k-consistency, and the minimal problem
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from distcsp.errors import InputError
from distcsp.reference.method import Method, Request, Solved
from distcsp.reference.textbook import overconstrained
from distcsp.reference.textbook.dynamic import Dynamic, PartialOrder
from distcsp.reference.textbook.local import NOISE, STEPS, Breakout, MinConflicts
from distcsp.reference.textbook.run import MOST_TUPLES, ORDER, Run, answer
from distcsp.reference.textbook.structural import GREEDY_ORDER, cutset, tree, tree_decomposition
from distcsp.reference.textbook.synthesis import synthesis

_ELIMINATION = replace(ORDER, default=GREEDY_ORDER, choices=(GREEDY_ORDER, *ORDER.choices))


def _first(
    name: str, make: Callable[[Run], Dynamic | MinConflicts | Breakout], complete: bool = True
) -> Callable[[Request], Solved]:
    """For a method that stops at its first solution."""

    def solve(request: Request) -> Solved:
        if request.counting:
            raise InputError(f"{name} stops at one solution, so it cannot count or list them")
        if request.problem.optimises:
            raise InputError(f"{name} stops at one solution, so it cannot optimise; try -a auto")
        return answer(lambda run: make(run).search(), request, complete)

    return solve


METHODS = {
    "dbt": Method("dynamic backtracking", (ORDER,), _first("dbt", Dynamic)),
    "podb": Method("partial-order dynamic backtracking", (ORDER,), _first("podb", PartialOrder)),
    "gpodb": Method(
        "generalised partial-order dynamic backtracking",
        (ORDER,),
        _first("gpodb", partial(PartialOrder, general=True)),
    ),
    "tree": Method(
        "directional arc consistency, without cycles", (MOST_TUPLES,), partial(answer, tree)
    ),
    "cutset": Method(
        "a tree for each labelling of a cutset", (MOST_TUPLES,), partial(answer, cutset)
    ),
    "tree-decomposition": Method(
        "clusters of variables, solved as a tree",
        (_ELIMINATION, MOST_TUPLES),
        partial(answer, tree_decomposition),
    ),
    "synthesis": Method(
        "all solutions at once, a variable at a time",
        (ORDER, MOST_TUPLES),
        partial(answer, synthesis),
    ),
    "min-conflicts": Method(
        "local search; never unsat",
        (ORDER, STEPS, NOISE),
        _first("min-conflicts", MinConflicts, False),
    ),
    "breakout": Method(
        "local search with weights; never unsat",
        (ORDER, STEPS),
        _first("breakout", Breakout, False),
    ),
    "max-csp": Method("the least cost of violated constraints", (), overconstrained.max_csp),
    "max-assigned": Method(
        "the most variables assigned", (overconstrained.WEIGHTS,), overconstrained.max_assigned
    ),
}
