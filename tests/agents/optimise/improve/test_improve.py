"""`improve` as a whole, and `auto`'s rule for runs that optimise."""

import base64
import itertools
import os
import random
from pathlib import Path

import numpy as np
import pytest

import distcsp
from distcsp.agents.optimise.improve.leader import Opening, Summary
from distcsp.agents.optimise.improve.moves import Changes
from distcsp.parameters import resolve
from distcsp.scenarios.meetings import office

TRANSCRIPT = Path(__file__).with_name("transcript.txt")
BRIEF = {"patience": 30}


def timetable(people=5, meetings=9, slots=6, seed=0):
    """Each person privately keeps their meetings apart, and has their own cost for each slot."""
    rng, problem = random.Random(seed), distcsp.Problem()
    diaries = {f"p{person}": [] for person in range(people)}
    for number in range(meetings):
        attendees = rng.sample(sorted(diaries), 2)
        start = problem.variable(f"m{number}", range(slots), attendees[0])
        for person in attendees:
            diaries[person].append(start)
    for person, starts in diaries.items():
        for one, other in itertools.combinations(starts, 2):
            problem.add(one != other, holder=person)
        liked = rng.randrange(slots)
        for start in starts:
            problem.add_cost(abs(start - liked), holder=person)
    return problem


def sent(problem, tmp_path, **arguments):
    result = distcsp.simulate(problem, algorithm="improve", trace=tmp_path / "t", **arguments)
    return result, list(distcsp.read_trace(tmp_path / "t").messages())


def test_a_timetable_is_near_its_optimum_and_no_constraint_travels(tmp_path):
    problem = timetable()
    result, messages = sent(problem, tmp_path)
    optimum = distcsp.solve(problem).objective
    assert 0.9 * optimum <= result.bound <= optimum <= result.objective <= 1.05 * optimum
    assert result.metrics["constraints_moved"] == 0
    assert not {"gather", "hand-over"} & {message.kind for message in messages}


def test_a_seed_gives_the_same_run_in_memory_and_over_the_wire():
    problem = timetable(seed=3)
    one, other = (
        distcsp.simulate(problem, algorithm="improve", seed=5, options=BRIEF, wire=wire)
        for wire in (False, True)
    )
    assert one.assignment == other.assignment
    assert one.metrics["messages"] == other.metrics["messages"]


def test_constraints_are_gathered_only_where_no_party_is_named():
    problem = distcsp.Problem()
    xs = [problem.variable(f"x{i}", range(3)) for i in range(5)]
    for one, other in itertools.pairwise(xs):
        problem.add(one != other)
    problem.minimise(sum(xs))
    gathered = distcsp.simulate(problem, algorithm="improve")
    apart = distcsp.simulate(problem, algorithm="improve", options={"disclose": "prices"})
    assert gathered.objective == apart.objective == 2
    # The leader had the first constraint and the first cost already.
    assert (gathered.metrics["constraints_moved"], apart.metrics["constraints_moved"]) == (7, 0)


def test_calendars_stay_with_their_holders_even_when_the_rest_is_gathered(tmp_path):
    path, settings = tmp_path / "office.yaml", {"people": 4, "days": 2, "preferences": True}
    office.write(resolve(office.SCENARIO.parameters, settings), 0, str(path))
    result, messages = sent(path, tmp_path, options={"disclose": "constraints", **BRIEF})
    assert result.verification.verdict == "confirmed"
    assert result.metrics["constraints_moved"] > 0
    keepers = {m.sender for m in messages if m.kind == "gather" and m.fields["kept"]}
    assert len(keepers) >= 3
    assert keepers == {m.sender for m in messages if m.kind == "prices"}


def test_asking_for_a_link_tells_no_values(tmp_path):
    settings = {"people": 6, "days": 2, "preferences": True}
    result, messages = sent("office", tmp_path, parameters=settings, options=BRIEF, verify=False)
    links = {(m.sender, m.receiver) for m in messages if m.kind == "add-link"}
    assert ("Farid", "Chloe") in links  # he sends her no prices, and few of his values
    assert 0 < result.metrics["exposure"]["Farid"]["Chloe"] < 1


@pytest.mark.parametrize("penalty", [None, 1000])
def test_the_copies_of_a_meeting_move_together(penalty, tmp_path):
    problem = distcsp.Problem()
    copies = [[problem.variable(f"{p}{m}", range(5), p) for p in "abcd"] for m in range(3)]
    for meeting in copies:
        for one, other in itertools.pairwise(meeting):
            problem.add(one == other, cost=penalty)
        for copy in meeting:
            problem.add_cost(abs(copy - 3))
    for one, other in itertools.combinations(copies, 2):
        problem.add(one[1] != other[1])
    result, messages = sent(problem, tmp_path, options=BRIEF)
    assert result.objective == 8
    assert {"pool", "follow"} <= {message.kind for message in messages}


def test_a_knapsack_is_too_wide_for_a_table():
    rng, problem = random.Random(1), distcsp.Problem()
    items = [
        (problem.variable(f"x{i}", [0, 1], f"a{i % 3}"), rng.randint(5, 30)) for i in range(40)
    ]
    worths = [weight + rng.randint(-4, 10) for _, weight in items]
    problem.add(sum(x * weight for x, weight in items) <= 200, holder="porter")
    problem.maximise(sum(x * worth for (x, _), worth in zip(items, worths, strict=True)))
    best = [0] * 201
    for (_, weight), worth in zip(items, worths, strict=True):
        best = [max(b, best[i - weight] + worth) if i >= weight else b for i, b in enumerate(best)]
    result = distcsp.simulate(problem, optimise=True, options={"patience": 300}, verify=False)
    assert 0.95 * best[200] <= result.objective <= best[200] <= result.bound <= 1.05 * best[200]


def test_soft_constraints_are_annealed_before_a_short_patience_ends(tmp_path):
    problem = colouring(lambda xs: itertools.combinations(xs, 2), 3)
    for number, variable in enumerate(problem.variables):
        problem.add_cost(("mul", number % 3, variable))
    _, messages = sent(problem, tmp_path, options=BRIEF, verify=False)
    assert "anneal" in {message.kind for message in messages}


def wide_products():
    problem = distcsp.Problem()
    xs = [problem.variable(f"x{i}", range(1, 7), f"a{i % 2}") for i in range(8)]
    problem.add(xs[0] * xs[1] + xs[2] * xs[3] + xs[4] * xs[5] + xs[6] * xs[7] <= 24, holder="h")
    problem.maximise(sum(xs))
    return problem


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_formula_that_no_single_change_mends_does_not_trap_the_search(seed):
    """The first solution is worth 8, and the best 28. All sixes break it by far."""
    assert distcsp.simulate(wide_products(), algorithm="improve", seed=seed).objective >= 26


def test_a_wide_constraint_that_is_not_linear_is_checked_before_each_move(tmp_path):
    result, messages = sent(wide_products(), tmp_path, options={"patience": 1000})
    assert (result.objective, result.verification.verdict) == (28, "confirmed")
    assert {m.fields["broken"] for m in messages if m.kind == "checked"} == {0, 1}


@pytest.mark.parametrize("seed", range(3))
def test_small_costs_are_improved_beside_huge_ones(seed):
    problem = distcsp.Problem()
    starts = [problem.variable(f"m{i}", range(7), f"p{i % 2}") for i in range(8)]
    for one, other in itertools.combinations(starts, 2):
        problem.add((one != other) | (one == 6), holder="room")
    for number, start in enumerate(starts):
        problem.add_cost((start == 6) * 10**9 + (start != 6) * abs(start - number))
    result = distcsp.simulate(problem, algorithm="improve", verify=False, seed=seed)
    assert (result.status, result.objective) == ("optimal", 2 * 10**9)


@pytest.mark.parametrize("disclose", ["prices", "constraints"])
def test_the_search_starts_from_the_preferred_values(disclose, tmp_path):
    """Only one combination pays, and no single change leads towards it."""
    problem = distcsp.Problem()
    xs = [problem.variable(f"x{i}", range(10), f"a{i}") for i in range(8)]
    problem.add_cost(sum(abs(x - 4) for x in xs) > 0)
    problem.preferred.update(dict.fromkeys(problem.variables, 4))
    options = {"disclose": disclose, **BRIEF}
    assert sent(problem, tmp_path, options=options, verify=False)[0].objective == 0


def test_unsat_comes_with_its_conflict():
    problem = timetable(people=2, meetings=3, slots=2)
    result = distcsp.simulate(problem, algorithm="improve")
    assert (result.status, result.verification.verdict) == ("unsat", "confirmed")
    assert len(result.conflict) == 3


@pytest.mark.parametrize(("disclose", "within"), [("prices", 200), ("constraints", 8)])
def test_it_recovers_from_lost_actors(disclose, within):
    problem = timetable(people=4, meetings=6)
    optimum, recoveries = distcsp.solve(problem).objective, 0
    for seed in range(4):
        result = distcsp.simulate(
            problem,
            algorithm="improve",
            options={"disclose": disclose},
            faults=f"crash=1,within={within}",
            seed=seed,
        )
        assert result.bound <= optimum <= result.objective <= optimum + 1
        recoveries += result.metrics["recoveries"]
    assert recoveries


@pytest.mark.xdist_group("ray")
def test_on_ray():
    problem = timetable()
    result = distcsp.run(problem, optimise=True, actors=2)
    optimum = distcsp.solve(problem).objective
    assert (result.algorithm, result.verification.verdict) == ("improve", "confirmed")
    assert 0.9 * optimum <= result.bound <= optimum <= result.objective <= 1.1 * optimum


def colouring(pairs, size):
    problem = distcsp.Problem()
    xs = [problem.variable(f"x{i}", range(size), f"a{i}") for i in range(12)]
    for one, other in pairs(xs):
        problem.add(one != other, cost=1)
    return problem


@pytest.mark.parametrize(
    ("problem", "options", "expected"),
    [
        (colouring(itertools.pairwise, 12), {}, "dpop"),
        (colouring(itertools.pairwise, 12), BRIEF, "improve"),
        (colouring(lambda xs: itertools.combinations(xs, 2), 12), {}, "improve"),
        (colouring(itertools.pairwise, 3), {"memory": 1}, "dpop"),
        (timetable(people=3, meetings=3), {}, "improve"),
    ],
    ids=["narrow", "an option of improve", "wide", "an option of dpop", "private"],
)
def test_auto_proves_where_tables_fit_and_give_nothing_away(problem, options, expected):
    result = distcsp.simulate(problem, optimise=True, options=options, verify=False)
    assert result.algorithm == expected


# The transcript. To write it again, run this file, and read the diff.

PREFACE = """\
Algorithm: improve. A owns a, and B owns b. Each is 1, 2 or 3.
B privately holds a != b, and pays 1 unless b = 1. A pays 5 unless a = 1.
Each line is a message, with the tick at which it is sent. Variables are numbered from 0.
Only the start and the end of each stage are shown. A is the leader, and tells itself nothing.
"""


def spell(name, data):
    if name == "vector":
        return " ".join(f"{x:.1f}" for x in np.frombuffer(base64.b64decode(data)))
    if name == "summary":
        summary = Summary(*data)
        told = {key: part for key, part in Changes(*summary.changes)._asdict().items() if part}
        told |= {} if summary.bound is None else {"bound": round(summary.bound, 1) + 0.0}
        return " ".join(f"({key}: {part})" for key, part in told.items())
    if name == "opening":
        return f"(bound: {round(Opening(*data).bound, 1) + 0.0})"
    if name == "settings":
        return ""
    if isinstance(data, dict):
        return " ".join(f"{variable}={value}" for variable, value in data.items())
    return f"({name}: {data})" if data or data == 0 else ""


def transcript(folder):
    problem = distcsp.Problem()
    a, b = problem.variable("a", [1, 2, 3], "A"), problem.variable("b", [1, 2, 3], "B")
    problem.add(a != b, holder="B")
    problem.add_cost((a != 1) * 5)
    problem.add_cost(b != 1)
    result, messages = sent(problem, folder)
    first = next(i for i, message in enumerate(messages) if message.kind == "feasible")
    lines, since = [], -10
    for m in messages[first:]:
        since = 0 if m.kind in ("opening", "summary") or "settings" in m.fields else since + 1
        if since <= 4:
            fields = " ".join(filter(None, itertools.starmap(spell, m.fields.items())))
            lines.append(f"{m.sent:<3} {m.sender} -> {m.receiver}  {m.kind:<8}  {fields}".rstrip())
        elif since == 5:
            lines.append("...")
    answer = f"{result.status}: {spell('', result.assignment)}, at a cost of {result.objective}"
    return "\n".join([PREFACE, *lines, "", answer, ""])


def test_transcript(tmp_path):
    assert transcript(tmp_path) == TRANSCRIPT.read_text(encoding="utf-8")


if __name__ == "__main__":
    import tempfile

    with tempfile.TemporaryDirectory() as temporary:
        TRANSCRIPT.write_text(transcript(Path(temporary)), encoding="utf-8")


@pytest.mark.skipif("DISTCSP_CORPUS" not in os.environ, reason="needs the public instances")
def test_pricing_between_roundings_proves_a_warehouse_optimum():
    path = Path(os.environ["DISTCSP_CORPUS"], "dcop/wcsp/cap131.wcsp")
    result = distcsp.simulate(path, algorithm="improve", verify=False)
    assert (result.status, result.objective) == ("optimal", 7_934_385)
