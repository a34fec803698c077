import json
import random
from collections import Counter
from itertools import combinations

import pytest
from problems import satisfiable, solutions

from distcsp import InputError, registry
from distcsp.model import checker
from distcsp.parameters import resolve
from distcsp.scenarios import sampling
from distcsp.scenarios.meetings.slots import scenario as meetings


def build(name, seed=0, **parameters):
    scenario = registry.load(registry.SCENARIOS, name)
    return scenario.build(resolve(scenario.parameters, parameters), seed)


def backtrack(problem, assignment, dead_ends):
    """Yields every solution, and lists the partial assignments that no value extends."""
    name = next((name for name in problem.variables if name not in assignment), None)
    if name is None:
        yield assignment
        return
    known = {*assignment, name}
    due = [c.term for c in problem.constraints if name in c.scope and known.issuperset(c.scope)]
    tries = [assignment | {name: value} for value in problem.variables[name].domain]
    extensions = [a for a in tries if all(checker.holds(term, a) for term in due)]
    if not extensions:
        dead_ends.append(assignment)
    for extension in extensions:
        yield from backtrack(problem, extension, dead_ends)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("colouring", {}),
        ("colouring", {"planted": True}),
        ("meetings", {"people": 6}),
        ("random", {}),
    ],
)
def test_the_seed_decides_the_problem(name, parameters):
    first, again, other = (build(name, seed, **parameters) for seed in (1, 1, 2))
    assert first.constraints == again.constraints != other.constraints
    assert json.loads(json.dumps(first.display)) == again.display
    assert all(constraint.name for constraint in first.constraints)


@pytest.mark.parametrize("name", ["colouring", "queens", "random"])
def test_academic_families_name_no_owners(name):
    assert build(name).agents == []


@pytest.mark.parametrize(("n", "count"), [(1, 1), (2, 0), (3, 0), (4, 2), (5, 10), (6, 4)])
def test_queens_has_the_known_number_of_solutions(n, count):
    assert len(list(backtrack(build("queens", n=n), {}, []))) == count


def test_every_pair_can_be_drawn():
    assert sampling.pairs(random.Random(0), 30, 435) == list(combinations(range(30), 2))


def test_random_has_the_exact_counts_of_model_b():
    problem = build("random", n=10, d=5, density=0.4, tightness=0.2)
    assert len({c.scope for c in problem.constraints}) == len(problem.constraints) == 18
    assert {len(set(c.term[2][1])) for c in problem.constraints} == {5}
    assert len(list(solutions(build("random", n=2, d=5, density=1, tightness=0.2)))) == 20


@pytest.mark.parametrize("planted", [False, True])
def test_a_large_sparse_graph(planted):
    problem = build("colouring", nodes=10_000, degree=4, colors=5, planted=planted)
    edges = {frozenset(c.scope) for c in problem.constraints}
    assert Counter(map(len, edges)) == {2: 20_000}
    assert problem.variables["v9999"].domain == range(5)


def test_planting_makes_a_dense_graph_colourable():
    for seed in range(5):
        assert satisfiable(build("colouring", seed, nodes=6, density=0.8, planted=True))
    assert not all(satisfiable(build("colouring", s, nodes=6, density=0.8)) for s in range(5))


def assert_keeps_to(agenda, times):
    for person, busy in agenda.busy.items():
        day = sorted(
            (times[title], meeting.place)
            for title, meeting in agenda.meetings.items()
            if person in meeting.attendees
        )
        assert not set(busy) & {time for time, _ in day}
        for (first, here), (second, there) in combinations(day, 2):
            assert first + 1 + agenda.travel.get(frozenset((here, there)), 0) <= second


def test_the_example_is_solved_only_by_backtracking():
    dead_ends = []
    times = next(backtrack(build("meetings"), {}, dead_ends))
    assert dead_ends
    assert_keeps_to(meetings.example(), times)


def test_a_generated_timetable_keeps_to_diaries_and_journeys():
    for seed in range(5):
        agenda = meetings.generate(seed, people=6, travel=2, busy=0.2, slots=32)
        assert_keeps_to(agenda, next(backtrack(meetings.model(agenda), {}, [])))


@pytest.mark.parametrize("parameters", [{}, {"people": 1}, {"people": 45, "meetings": 30}])
def test_people_hold_constraints_only_on_their_own_meetings(parameters):
    problem = build("meetings", **parameters)
    shown = problem.display["meetings"]
    assert len(problem.agents) == parameters.get("people", 5)
    assert all(v.owner in shown[name]["attendees"] for name, v in problem.variables.items())
    assert all(
        c.holder in shown[name]["attendees"] for c in problem.constraints for name in c.scope
    )


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("colouring", {"density": 0.5, "degree": 2}, "not both"),
        ("colouring", {"degree": "inf"}, "at most 11"),
        ("colouring", {"density": 1, "planted": True}, "at most 48 edges"),
        ("colouring", {"nodes": 100_000, "density": 0.5}, "the limit is"),
        ("meetings", {"people": 2, "attendees": 3}, "3 among 2 people"),
        ("meetings", {"people": 3, "meetings": 5000}, "the limit is"),
        ("queens", {"n": 0}, "n: "),
        ("random", {"d": 10_000}, "the limit is"),
        ("random", {"tightness": 1.5}, "tightness: "),
    ],
)
def test_impossible_parameters(name, parameters, message):
    with pytest.raises(InputError, match=message):
        build(name, **parameters)
