"""Put marks on a ruler so that no two pairs of them are equally far apart (CSPLib 006)."""

from itertools import combinations
from typing import Any

from distcsp.plugins import Parameter, Problem, Scenario, all_different


def build(values: dict[str, Any], _seed: int) -> Problem:
    count, given = values["marks"], values["length"]
    length = _greedy_length(count) if given is None else given
    problem = Problem(f"Golomb ruler of {count} marks")
    marks = [problem.variable(f"m{i}", range(length + 1) if i else [0]) for i in range(count)]
    gaps = {}
    for i, j in combinations(range(count), 2):
        gaps[i, j] = problem.variable(f"d{i}_{j}", range(1, length + 1))
        problem.add(marks[j] - marks[i] == gaps[i, j], name=f"from m{i} to m{j}")
    problem.add(all_different(gaps.values()), name="the distances differ")
    if count > 2:
        problem.add(gaps[0, 1] < gaps[count - 2, count - 1], name="not the mirror image")
    if given is None:
        problem.minimise(marks[-1])
    return problem


def _greedy_length(count: int) -> int:
    """The length when each mark goes to the first place that fits: a bound on the shortest."""
    marks, place = [0], 0
    distances: set[int] = set()
    while len(marks) < count:
        place += 1
        if distances.isdisjoint(place - mark for mark in marks):
            distances.update(place - mark for mark in marks)
            marks.append(place)
    return place


SCENARIO = Scenario(
    "A ruler whose marks are all different distances apart",
    (
        Parameter("marks", 5, "Marks", low=2, high=50, aliases=("n",)),
        Parameter("length", None, "The most length; without it, minimised", int, low=1, high=10**6),
    ),
    build,
)
