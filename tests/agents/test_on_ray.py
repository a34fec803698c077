"""Every registered algorithm on real actors, on the private Ray that the test process starts."""

import pytest

import distcsp
from distcsp import registry

pytestmark = pytest.mark.xdist_group("ray")


def puzzle(total):
    """Several variables to an agent, ternary constraints, and private ones with an outside holder.

    The first three variables differ and are at most 3, so they sum to 6 at most.
    """
    problem = distcsp.Problem()
    a, b, c, d, e = (
        problem.variable(n, range(4), o) for n, o in zip("abcde", "ppqrr", strict=True)
    )
    problem.agent("outsider")
    for one, other in [(a, b), (a, c), (b, c), (d, e)]:
        problem.add(one != other)
    problem.add(a + b + c == total, holder="outsider")
    problem.add(c + d == e)
    problem.add(a > d, holder="r")
    return problem


@pytest.mark.parametrize("name", registry.names(registry.ALGORITHMS))
def test_runs_on_ray(name):
    result = distcsp.run(puzzle(6), algorithm=name, actors=2)
    assert (result.status, result.verification.verdict) == ("sat", "confirmed")
    assert result.metrics["actors"] == 2
    assert result.metrics["bytes"] > 0


def test_unsat_crosses_actors():
    result = distcsp.run(puzzle(7), algorithm="afc-tree", actors=2)
    assert (result.status, result.verification.verdict) == ("unsat", "confirmed")


def test_local_search_reports_its_best_from_actors():
    result = distcsp.run(puzzle(7), algorithm="dba", options={"cycles": 30}, actors=2)
    assert (result.status, len(result.assignment)) == ("unknown", 5)
    assert result.metrics["violations"] > 0
