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
strongest                `auto`, for methods that restate their question as another problem
"""

from dataclasses import replace

from distcsp.reference.method import Method
from distcsp.reference.textbook import dynamic, local, overconstrained, structural, synthesis
from distcsp.reference.textbook.run import MOST_TUPLES, ORDER
from distcsp.reference.textbook.structural import GREEDY_ORDER

_ELIMINATION = replace(ORDER, default=GREEDY_ORDER, choices=(GREEDY_ORDER, *ORDER.choices))

METHODS = {
    "dbt": Method("dynamic backtracking", (ORDER,), dynamic.dbt),
    "podb": Method("partial-order dynamic backtracking", (ORDER,), dynamic.podb),
    "gpodb": Method("generalised partial-order dynamic backtracking", (ORDER,), dynamic.gpodb),
    "tree": Method("directional arc consistency, without cycles", (MOST_TUPLES,), structural.tree),
    "cutset": Method("a tree for each labelling of a cutset", (MOST_TUPLES,), structural.cutset),
    "tree-decomposition": Method(
        "clusters of variables, solved as a tree",
        (_ELIMINATION, MOST_TUPLES),
        structural.tree_decomposition,
    ),
    "synthesis": Method(
        "all solutions at once, a variable at a time", (ORDER, MOST_TUPLES), synthesis.synthesis
    ),
    "min-conflicts": Method(
        "local search; never unsat", (ORDER, local.STEPS, local.NOISE), local.min_conflicts
    ),
    "breakout": Method(
        "local search with weights; never unsat", (ORDER, local.STEPS), local.breakout
    ),
    "max-csp": Method("the least cost of violated constraints", (), overconstrained.max_csp),
    "max-assigned": Method(
        "the most variables assigned", (overconstrained.WEIGHTS,), overconstrained.max_assigned
    ),
}
