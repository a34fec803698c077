"""The rule behind `-a auto`."""

import pytest

import distcsp
from distcsp import registry
from distcsp.agents.auto import choose, choose_without_parties
from distcsp.coordinator import jobs
from distcsp.protocol import Optimiser
from distcsp.protocol.local import Edge, Outline

RUNTIMES = ("simulator", "ray")
SATISFIERS = [
    name
    for name in registry.names(registry.ALGORITHMS)
    if name != "auto" and not issubclass(registry.load(registry.ALGORITHMS, name), Optimiser)
]


def chain(count, size, agents=None, holder=None, arity=2):
    agents = agents or count
    edges = tuple(Edge(tuple(range(v, v + arity)), holder) for v in range(count - arity + 1))
    owners = tuple(v % agents for v in range(count))
    return Outline(tuple(map(str, range(agents))), owners, (size,) * count, edges)


def clique(count, size):
    edges = tuple(Edge((a, b), None) for a in range(count) for b in range(a))
    return chain(count, size)._replace(edges=edges)


@pytest.mark.parametrize(
    ("outline", "simulated", "on_ray"),
    [
        (Outline(("a0",), (), (), ()), "abt", "learn"),
        (chain(50, 10), "abt", "concdb"),
        (chain(51, 10), "learn", "learn"),
        (chain(8, 10, arity=5), "abt", "learn"),
        (chain(8, 10, arity=6), "learn", "learn"),
        (chain(8, 10, holder=0), "learn", "learn"),
        (chain(8, 10, agents=4), "abt", "learn"),
        (chain(9, 10, agents=4), "learn", "learn"),
        (clique(16, 16), "awc", "awc"),
        (clique(15, 15), "abt", "learn"),
        (clique(16, 15), "abt", "concdb"),
        (chain(16, 16), "abt", "concdb"),
        (chain(16, 21), "abt", "learn"),
        (chain(16, 10, arity=3), "abt", "learn"),
        (chain(2, 10_000), "learn", "learn"),
        (chain(2, 10_001), "learn", "learn"),
        (chain(2, 100_000, holder=0), "learn", "learn"),
        (chain(2, 100_001, holder=0), "learn", "learn"),
        (chain(1000, 1000), "learn", "learn"),
        (chain(2000, 1000), "abt", "abt"),
        (chain(2000, 1000, holder=0), "learn", "learn"),
    ],
)
def test_the_shape_and_the_runtime_decide(outline, simulated, on_ray):
    assert [choose(outline, runtime, ()) for runtime in RUNTIMES] == [simulated, on_ray]


@pytest.mark.parametrize(
    ("outline", "simulated", "on_ray"),
    [
        (chain(8, 8), "abt", "learn"),
        (chain(8, 8, agents=2), "learn", "learn"),
        (chain(9, 8), "learn", "learn"),
        (chain(2, 1000), "learn", "learn"),
        (chain(2000, 1000), "learn", "learn"),
        (clique(63, 63), "learn", "learn"),
        (clique(64, 64), "awc", "awc"),
        (clique(64, 63), "learn", "learn"),
    ],
)
def test_without_parties_learn_takes_all_but_the_extremes(outline, simulated, on_ray):
    chosen = [choose_without_parties(outline, runtime, ()) for runtime in RUNTIMES]
    assert chosen == [simulated, on_ray]


@pytest.mark.parametrize("owners", [(None, None, None), ("a", "b", "c")])
def test_a_chain_over_wide_domains_takes_a_few_messages(owners):
    problem = distcsp.Problem()
    x, y, z = (problem.variable(n, range(500_000), o) for n, o in zip("xyz", owners, strict=True))
    for constraint in (x >= 200_000, x + 90_000 <= y, y + 190_000 <= z):
        problem.add(constraint)
    result = distcsp.simulate(problem, timeout=60)
    assert result.status == "sat"
    assert result.metrics["messages"] < 100


def test_a_pigeonhole_with_an_agent_for_each_pigeon_is_refuted():
    problem = distcsp.Problem()
    problem.add(distcsp.all_different([problem.variable(f"x{i}", range(15)) for i in range(16)]))
    assert distcsp.simulate(problem, timeout=60, verify=False).status == "unsat"


@pytest.mark.parametrize("runtime", RUNTIMES)
@pytest.mark.parametrize("scenario", ["meetings", "office"])
def test_people_get_learn(scenario, runtime):
    assert jobs.prepare(distcsp.load(scenario), "auto", None, None, 0, runtime).algorithm == "learn"


@pytest.mark.parametrize(("n", "name"), [(8, "abt"), (12, "learn")])
def test_the_result_names_the_choice(n, name):
    result = distcsp.simulate("queens", parameters={"n": n})
    assert (result.algorithm, result.verification.verdict) == (name, "confirmed")


@pytest.mark.parametrize("name", SATISFIERS)
def test_the_options_of_any_algorithm_lead_to_a_complete_one_or_to_an_error(name):
    algorithm = registry.load(registry.ALGORITHMS, name)
    options = {parameter.name for parameter in algorithm.parameters}
    for outline in (chain(8, 8), chain(8, 8, holder=0), clique(16, 16)):
        if algorithm.complete:
            chosen = registry.load(registry.ALGORITHMS, choose(outline, "simulator", options))
            assert chosen.complete
            assert options <= {parameter.name for parameter in chosen.parameters}
        else:
            with pytest.raises(distcsp.InputError, match="name one with -a"):
                choose(outline, "simulator", options)


def test_an_option_overrules_the_shape_only_if_it_must():
    assert choose(clique(16, 16), "ray", ["order"]) == "awc"
    assert choose(chain(8, 8, holder=0), "ray", ["order"]) == "abt"
    assert choose(chain(8, 8), "simulator", [" Disclose"]) == "learn"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"disclos": "minimal"}, "did you mean 'disclose'"),
        (
            {"disclose": "minimal", "order": "min-width"},
            "option of learn, order is an option of abt",
        ),
    ],
)
def test_options_that_fit_no_algorithm_are_explained(options, message):
    with pytest.raises(distcsp.InputError, match=message):
        distcsp.simulate("queens", options=options)
