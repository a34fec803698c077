"""DPOP beyond the conformance suite: large tables, its limits, and where it keeps constraints."""

import csv
import itertools
import math
import random
import tracemalloc

import numpy as np
import pytest

import distcsp
from distcsp.agents.optimise.dpop.agent import DPOP
from distcsp.agents.optimise.dpop.tables import Join
from distcsp.agents.optimise.dpop.tree import BucketTree
from distcsp.agents.optimise.factors import Table
from distcsp.protocol import Edge, Outline
from distcsp.testing import check


def with_random_costs(pairs, size):
    rng, problem = random.Random(0), distcsp.Problem()
    for variable in sorted({variable for pair in pairs for variable in pair}):
        problem.variable(f"x{variable}", range(size))
    for pair in pairs:
        rows = tuple((*row, rng.randint(0, 9)) for row in itertools.product(range(size), repeat=2))
        problem.add_cost(("lookup", ("list", *[f"x{v}" for v in pair]), ("const", rows), 0))
    return problem


def clique(count, size):
    return with_random_costs(list(itertools.combinations(range(count), 2)), size)


def outline(sizes, edges, outsiders=0):
    agents = tuple(f"a{index}" for index in range(len(sizes) + outsiders))
    return Outline(agents, tuple(range(len(sizes))), tuple(sizes), tuple(edges))


@pytest.mark.parametrize("shape", [(2,) * 19, (3, 7, 2, 5, 11, 4, 6, 9), (3, 200_000), (70,) * 3])
def test_a_join_in_blocks_equals_the_whole_sum(shape):
    rng, axes = np.random.default_rng(0), range(len(shape))
    scopes = [(0, *[v for v in axes[1:] if rng.random() < share]) for share in (0, 0.3, 0.6, 0.9)]
    scopes += [(0, *axes[1::2]), (0, *axes[2::2])]
    tables = [Table(s, rng.integers(-9, 99, [shape[v] for v in s]) * 1.0) for s in scopes]
    whole = sum(t.costs.reshape([shape[v] if v in t.scope else 1 for v in axes]) for t in tables)
    join = Join(tables, tuple(axes))
    least, marginal = np.empty(shape[1:]), np.full(shape[0], math.inf)
    assert len(list(join.eliminate(least))) > 1
    assert sum(join.marginal(marginal)) == whole.size
    assert np.array_equal(least, whole.min(axis=0))
    assert np.array_equal(marginal, whole.min(axis=tuple(axes[1:])))


@pytest.mark.parametrize(
    "levels", [((1, 1, False), (3, 2, False)), ((1, 1, True), (999, 9, False))]
)
def test_several_levels_conform(levels):
    class Levelled(DPOP):
        @classmethod
        def plan(cls, outline, options, seed):
            plan = DPOP.plan(outline, options, seed)
            return plan._replace(shared=(*plan.shared[:2], levels))

    tally = check(Levelled, problems=30, seed=100, states=50)
    assert set(tally.statuses) == {"optimal", "unsat"}
    assert tally.messages["context"] > 0


def test_an_exact_pass_has_three_messages_for_each_edge_of_the_tree():
    result = distcsp.simulate(clique(6, 3), algorithm="dpop")
    assert (result.status, result.metrics["passes"]) == ("optimal", 1)
    assert (result.metrics["messages"], result.metrics["largest_table"]) == (15, 3**5)


def test_conditioning_keeps_the_limit_and_the_optimum():
    exact = distcsp.simulate(clique(7, 3), algorithm="dpop")
    result = distcsp.simulate(clique(7, 3), algorithm="dpop", options={"entries": 27}, wire=True)
    assert (result.status, result.objective) == ("optimal", exact.objective)
    assert result.metrics["largest_table"] <= 27 < exact.metrics["largest_table"]


def test_a_problem_far_too_wide_gets_an_answer_within_the_memory():
    class ThreePasses(DPOP):
        def on_context(self, node, context, limit, best):
            if node.number < 2:
                super().on_context(node, context, limit, best)

    problem = clique(12, 6)  # exact tables would take 3 GB
    distcsp.simulate(clique(4, 6), algorithm=ThreePasses, verify=False)  # imports take memory too
    tracemalloc.start()
    try:
        result = distcsp.simulate(
            problem, algorithm=ThreePasses, options={"memory": 4}, verify=False
        )
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert result.status == "sat"
    assert 0 < result.bound < result.objective
    assert peak < 8 * 2**20


def test_hard_constraints_prune_the_tables():
    problem = clique(5, 6)
    for one, other in itertools.permutations(problem.variables, 2):
        problem.add(("le", ("add", one, other), 1))
    result = distcsp.simulate(problem, algorithm="dpop")
    assert (result.status, result.metrics["largest_table"]) == ("optimal", 2**4)


def test_the_tree_of_a_grid_is_narrow():
    edges = [Edge((v, v + 1), None) for v in range(36) if v % 6 < 5]
    edges += [Edge((v, v + 6), None) for v in range(30)]
    assert BucketTree(outline([10] * 36, edges)).largest == 10**6


def test_a_graph_too_dense_for_min_fill_still_gets_a_tree():
    edges = [Edge(pair, None) for pair in itertools.combinations(range(104), 2)]
    briefs = [b for held in BucketTree(outline([2] * 104, edges)).briefs() for b in held]
    assert sorted(len(brief.children) for brief in briefs) == [0] + [1] * 103
    assert sorted(len(brief.factors) for brief in briefs) == list(range(104))


def test_a_private_constraint_is_reduced_by_its_holder_if_it_can_be():
    alone = BucketTree(outline([3, 3], [Edge((0, 1), 2)], outsiders=1))
    assert not alone.hands_over
    assert [brief.id in (0, 1) for brief in alone.briefs()[2]] == [True]
    assert BucketTree(outline([3, 3], [Edge((0, 1), 0), Edge((0, 1), 1)])).hands_over


@pytest.mark.parametrize("algorithm", ["dpop", "afb", "mgm", "maxsum", "dsa"])
def test_what_no_table_can_hold_is_refused(algorithm):
    wide = distcsp.Problem()
    wide.minimise(("max", *[wide.variable(f"x{i}", range(10)).term for i in range(30)]))
    with pytest.raises(distcsp.InputError, match="over 30 variables"):
        distcsp.simulate(wide, algorithm=algorithm, optimise=True)
    dear = distcsp.Problem()
    x, y, z = (dear.variable(name, range(2)) for name in "xyz")
    for one, other in [(x, y), (y, z), (x, z)]:
        dear.add_cost(abs(one - other) * (2**52 + 1))
    with pytest.raises(distcsp.InputError, match="exact"):
        distcsp.simulate(dear, algorithm=algorithm, optimise=True)


@pytest.mark.parametrize("name", ["example.wcsp", "auction_40.xml", "meetings_peav_12.xml"])
def test_public_instances(corpus, name):
    with open(corpus / "dcop/answers.tsv", encoding="utf-8") as file:
        (row,) = [r for r in csv.DictReader(file, delimiter="\t") if r["path"].endswith(name)]
    result = distcsp.simulate(corpus / "dcop" / row["path"], algorithm="dpop", verify=False)
    assert (result.status, f"optimum={result.objective}") == ("optimal", row["answer"])
