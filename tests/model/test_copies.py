"""A problem and those derived from it never change each other."""

import copy

import pytest

import distcsp
from distcsp import Problem
from distcsp.protocol import portable


def original():
    problem = Problem()
    x, y = problem.variable("x", range(3), "ana"), problem.variable("y", range(3), "bo")
    problem.add(x != y)
    problem.add_cost(x)
    problem.optional(x, 0)
    problem.labels["x"] = {0: "none", 1: "one", 2: "two"}
    problem.display = {"kind": "graph", "rows": [[1]]}
    return problem


def state(problem):
    relaxed = problem.relaxed
    return repr((portable.to_data(problem), problem.annotations, relaxed and state(relaxed)))


DERIVATIONS = [
    Problem.copy,
    copy.copy,
    copy.deepcopy,
    distcsp.load,
    lambda problem: problem.with_constraints(problem.constraints),
    lambda problem: problem.requiring(["x"]).relaxed,
]
CHANGES = [
    lambda p: p.agent("cy", private="cy.yaml"),
    lambda p: p.variable("z", [1]),
    lambda p: p.array("z", 2, [1]),
    lambda p: p.optional("y", 2, priority=1),
    lambda p: p.add(("eq", "y", 1)),
    lambda p: p.add_cost("y"),
    lambda p: p.minimise("y"),
    lambda p: p.maximise("y"),
    lambda p: p.notes.append("a note"),
    lambda p: p.labels["x"].update({1: "un"}),
    lambda p: p.display["rows"][0].append(2),
    *[
        lambda p, field=field: getattr(p.annotations, field).update(y={})
        for field in vars(Problem().annotations)
    ],
]


@pytest.mark.parametrize("derive", DERIVATIONS)
def test_changing_one_leaves_the_other(derive):
    for change in CHANGES:
        for order in (1, -1):
            problem = original()
            changed, other = [problem, derive(problem)][::order]
            before = state(changed), state(other)
            change(changed)
            assert state(changed) != before[0]
            assert state(other) == before[1]


def test_what_is_added_to_a_loaded_problem_binds_a_partial_answer():
    loaded = distcsp.load(original())
    loaded.add(("lt", "x", 1))
    loaded.add(("eq", "y", 2))
    result = distcsp.simulate(loaded, partial=True)
    assert (result.assignment, result.unassigned) == ({"y": 2}, ["x"])


def test_a_variable_made_optional_after_loading_is_required_too():
    loaded = distcsp.load(original())
    loaded.optional(loaded.variable("z", [0]), 0)
    assert distcsp.simulate(loaded).status == "unsat"
    assert distcsp.simulate(loaded, partial=True).unassigned == ["z"]
