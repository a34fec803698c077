"""What the papers promise of AFB, MGM and Max-Sum, and what every classical optimiser survives."""

import itertools
import random
from collections import Counter

import pytest

import distcsp
from distcsp.agents.local_search.dsa import DSA
from distcsp.agents.optimise.afb.agent import AFB
from distcsp.agents.optimise.anytime.mgm import MGM
from distcsp.model import checker
from distcsp.testing import check

OPTIONS = {
    "afb": {},
    "dpop": {"entries": 9},
    "dsa": {"cycles": 20},
    "maxsum": {"cycles": 20},
    "mgm": {"cycles": 20, "pairs": True},
}


def network(seed, count=8, extra=6, private=0.0, agents=5):
    """A tree with extra edges."""
    rng, problem = random.Random(seed), distcsp.Problem()
    names = [f"x{index}" for index in range(count)]
    for index, name in enumerate(names):
        problem.variable(name, range(3), f"a{index % agents}")
    scopes = [(names[i], rng.choice(names[:i])) for i in range(1, count)]
    for scope in scopes + [rng.sample(names, rng.choice((2, 2, 3))) for _ in range(extra)]:
        rows = [(*r, rng.randint(-99, 999)) for r in itertools.product(range(3), repeat=len(scope))]
        holder = rng.choice([*problem.agents, "outsider"]) if rng.random() < private else None
        problem.add_cost(("lookup", ("list", *scope), ("const", tuple(rows)), 0), holder=holder)
    return problem


def best_after_moving(problem, values, groups):
    return min(
        checker.objective_value(problem, values | dict(zip(group, row, strict=True)))
        for group in groups
        for row in itertools.product(range(3), repeat=len(group))
    )


def test_afb_jumps_back_and_is_stopped_by_estimates():
    seen = Counter()

    class Watched(AFB):
        def backtrack(self, stop, prefix):
            seen["jumps"] += prefix < stop.depth
            super().backtrack(stop, prefix)

        def on_estimate(self, stop, stamp, rises):
            current = stop.is_current(stamp)
            super().on_estimate(stop, stamp, rises)
            seen["obsolete"] += not current
            seen["refuted"] += current and not stop.is_current(stamp)

    check(Watched, problems=19, seed=200)
    assert min(seen.values()) > 0
    assert len(seen) == 3


@pytest.mark.parametrize("pairs", [False, True])
def test_the_cost_never_rises_under_mgm(pairs):
    class Watched(MGM):
        def has_settled(self, unchanged):
            return False

        def on_cost(self, cycle, cost):
            totals[cycle] += cost
            super().on_cost(cycle, cost)

        def on_messages(self, batch):
            for envelope in batch:
                if self.kinds[envelope.message[0]].name == "cost":
                    totals[envelope.message[1]] -= envelope.message[2]  # its sender has counted it
            super().on_messages(batch)

    for seed in range(6):
        totals = Counter()
        options = {"pairs": pairs, "cycles": 12}
        problem = network(seed, 12, 10, private=0.2)
        distcsp.simulate(problem, algorithm=Watched, options=options, verify=False)
        costs = [totals[cycle] for cycle in range(12)]
        assert costs == sorted(costs, reverse=True)
        assert costs[0] > costs[-1]


@pytest.mark.parametrize("seed", range(3))
def test_mgm_ends_where_no_move_helps(seed):
    problem = network(seed, private=0.5)
    result = distcsp.simulate(problem, algorithm="mgm", verify=False)
    singles = [[name] for name in problem.variables]
    assert best_after_moving(problem, result.values, singles) == result.objective
    assert result.metrics["cycles"] < 30
    problem, options = network(seed), {"pairs": True, "cycles": 120}
    result = distcsp.simulate(problem, algorithm="mgm", options=options, verify=False)
    pairs = itertools.combinations(problem.variables, 2)
    assert best_after_moving(problem, result.values, pairs) == result.objective


@pytest.mark.parametrize("damping", [0, 0.5])
def test_max_sum_is_exact_on_a_tree(damping):
    for seed in range(4):
        problem = network(seed, 10, 0, private=0.3)
        options = {"split": False, "damping": damping, "cycles": 30}
        result = distcsp.simulate(problem, algorithm="maxsum", options=options, verify=False)
        assert result.objective == distcsp.simulate(problem, algorithm="dpop").objective


def test_dsa_optimises_only_when_asked():
    assert distcsp.simulate(network(0), algorithm="dsa").bound is None
    result = distcsp.simulate(network(0), algorithm="dsa", optimise=True, options={"cycles": 9})
    assert result.bound < result.objective < result.metrics["history"][1][2]
    assert type("Variant", (DSA,), {}).with_costs() is None


@pytest.mark.parametrize("name", OPTIONS)
def test_a_lost_actor_changes_nothing_and_the_run_replays(name, tmp_path):
    settings = {"algorithm": name, "options": OPTIONS[name], "optimise": True}
    problem, trace = network(1, 6, private=0.3), tmp_path / "run.trace"
    plain = distcsp.simulate(problem, **settings)
    result = distcsp.simulate(problem, faults="crash=1,within=9,lose=0.05", trace=trace, **settings)
    assert result.metrics["recoveries"] == 1
    assert (result.status, result.objective) == (plain.status, plain.objective)
    assert distcsp.replay(trace).objective == result.objective


@pytest.mark.xdist_group("ray")
@pytest.mark.parametrize("name", OPTIONS)
def test_ray_gives_what_the_simulator_does(name):
    settings = {"algorithm": name, "options": OPTIONS[name], "optimise": True}
    problem = network(2, 6, private=0.3)
    plain, result = (
        distcsp.simulate(problem, **settings),
        distcsp.run(problem, actors=2, **settings),
    )
    assert (result.status, result.objective, result.bound) == (
        plain.status,
        plain.objective,
        plain.bound,
    )
