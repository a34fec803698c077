import random
from itertools import combinations, product

import pytest

import distcsp
from distcsp.coordinator import partial
from distcsp.model import checker
from distcsp.result import Result

OUT = 2


def clashing(priorities, pairs):
    """Two slots, and pairs that cannot share one."""
    problem = distcsp.Problem()
    for index, priority in enumerate(priorities):
        problem.variable(f"m{index}", range(OUT + 1), f"a{index % 3}")
        problem.absent[f"m{index}"] = (OUT, priority)
    for a, b in pairs:
        problem.add(
            ("or", ("ne", f"m{a}", f"m{b}"), ("eq", f"m{a}", OUT)), name=f"m{a} avoids m{b}"
        )
    return problem


def cases(count):
    yield clashing([0] * 6, combinations(range(6), 2))
    for seed in range(count):
        rng = random.Random(seed)
        pairs = rng.sample(list(combinations(range(6), 2)), rng.randint(5, 13))
        yield clashing([rng.randrange(1 + seed % 3) for _ in range(6)], pairs)


def possible(problem):
    rows = (dict(zip(problem.variables, row, strict=True)) for row in product(range(3), repeat=6))
    valid = (row for row in rows if not checker.violated(problem, row))
    return {frozenset(name for name in row if row[name] != OUT) for row in valid}


def score(problem, names):
    return [sum(problem.absent[name][1] == level for name in names) for level in (2, 1, 0)]


@pytest.mark.parametrize("algorithm", ["learn", "abt"])
def test_the_claimed_optimum_is_the_optimum(algorithm):
    proved = 0
    for problem in cases(12):
        result = distcsp.simulate(problem, algorithm=algorithm, partial=True)
        assert result.verification.verdict == "confirmed"
        if not result.unassigned or "No better choice" in result.notes[0]:
            assert score(problem, result.assignment) == max(
                score(problem, s) for s in possible(problem)
            )
            proved += bool(result.unassigned)
    assert proved >= 6


def as_it_stands(trial):
    """Loading would require the variables that the trial leaves optional."""
    plain = trial.copy()
    plain.absent = {}
    return plain


def test_without_a_proof_the_answer_is_maximal_and_says_so(monkeypatch):
    monkeypatch.setattr(partial, "PROOF_ATTEMPTS", 0)
    unproved = 0
    for problem in cases(12):
        result = distcsp.simulate(problem, algorithm="learn", partial=True)
        assert not any(other > set(result.assignment) for other in possible(problem))
        unproved += any("not ruled out" in note for note in result.notes)
    assert unproved


def test_separate_clashes_take_one_attempt_each_and_are_explained():
    pairs = [pair for start in (0, 3) for pair in combinations(range(start, start + 3), 2)]
    result = distcsp.simulate(clashing([1, 0, 1, 5, 5, 4], pairs), algorithm="learn", partial=True)
    assert (result.unassigned, result.metrics["attempts"]) == (["m1", "m5"], 3)
    assert result.notes[0].startswith("4 of 6 are assigned. No better choice")
    assert result.notes[1].startswith("m1 is left out, as these cannot all hold: m0 avoids m1; ")


def test_when_time_runs_out_the_best_so_far_stands():
    problem, statuses = clashing([0] * 5, combinations(range(5), 2)), []

    def attempt(trial):
        if "sat" in statuses:
            return Result("unknown")
        result = distcsp.simulate(as_it_stands(trial), algorithm="learn")
        statuses.append(result.status)
        return result

    result = partial.best_effort(problem, attempt)
    assert result.status == "sat"
    assert "cut short" in result.notes[0]
    assert partial.best_effort(problem, attempt).status == "unknown"


def test_an_attempt_that_is_too_hard_is_abandoned():
    problem = clashing([3, 2, 1, 0], combinations(range(4), 2))

    def attempt(trial):
        result = distcsp.simulate(as_it_stands(trial))
        return result if result.status == "sat" else Result("unknown")

    result = partial.best_effort(problem, attempt, lambda: False)
    assert [name for name, value in result.values.items() if value != OUT] == ["m0", "m1"]
    assert "cut short" in result.notes[0]


def ranked_case(seed):
    rng = random.Random(seed)
    problem = list(cases(seed + 1))[-1]
    prices = {name: rng.randint(-9, 9) for name in problem.variables}
    total = ("add", *(("mul", price, name) for name, price in prices.items()))
    (problem.maximise if seed % 2 else problem.minimise)(total)
    return problem, {name: rng.randrange(2) for name in rng.sample(list(prices), seed % 4)}


@pytest.mark.parametrize("algorithm", ["auto", "dpop"])
def test_one_run_orders_priorities_then_moves_then_the_objective(algorithm):
    for seed in range(8):
        problem, kept = ranked_case(seed)

        def rank(values, problem=problem, kept=kept):
            held = [name for name in values if values[name] != OUT]
            unmoved = sum(values[name] == kept[name] for name in kept)
            objective = checker.objective_value(problem, values)
            return score(problem, held), unmoved, objective if problem.maximises else -objective

        rows = (dict(zip(problem.variables, r, strict=True)) for r in product(range(3), repeat=6))
        best = max(rank(row) for row in rows if not checker.violated(problem, row))
        settings = {"algorithm": algorithm, "optimise": True, "keep": kept or None}
        result = distcsp.simulate(problem, partial=True, **settings)
        assert rank(result.values) == best
        assert result.objective == checker.objective_value(problem, result.values)
        if result.unassigned or kept:
            assert (result.status, result.bound) == ("sat", None)
        assert distcsp.verify(problem, result).verdict == "confirmed"


def test_an_optimum_is_claimed_only_if_nothing_is_left_out():
    for pairs, status in (([(0, 1)], "optimal"), (combinations(range(3), 2), "sat")):
        problem = clashing([0] * 3, pairs)
        problem.maximise(("add", *problem.variables))
        for result in (
            distcsp.solve(problem, partial=True),
            distcsp.simulate(problem, partial=True, algorithm="dpop"),
        ):
            assert (result.status, result.verification.verdict) == (status, "confirmed")


def test_too_many_priorities_for_one_sum_are_searched_in_turn():
    result = distcsp.simulate(clashing(range(70), combinations(range(3), 2)), partial=True)
    assert result.unassigned == ["m0"]
    assert partial.PROVED in result.notes[0]


@pytest.mark.parametrize(
    ("options", "algorithm"),
    [({"Patience": 50}, "improve"), ({"memory": 8}, "dpop"), ({"disclose": "domains"}, "learn")],
)
def test_options_choose_the_search_that_has_them(options, algorithm):
    problem = clashing([1, 0, 1], combinations(range(3), 2))
    result = distcsp.simulate(problem, partial=True, options=options)
    assert (result.algorithm, result.unassigned) == (algorithm, ["m1"])


def test_an_optimisers_option_is_explained_when_nothing_is_optimised():
    with pytest.raises(distcsp.InputError, match="only a run that optimises takes patience"):
        distcsp.simulate("queens", options={"patience": 50})


def test_one_run_explains_and_is_replayed(tmp_path):
    problem, trace = clashing([1, 0, 1], combinations(range(3), 2)), tmp_path / "run.trace"
    result = distcsp.simulate(problem, partial=True, trace=trace)
    assert (result.unassigned, result.metrics["attempts"]) == (["m1"], 1)
    assert result.notes[1].startswith("m1 is left out, as no value fits beside the rest.")
    again = distcsp.replay(trace)
    assert (again.status, again.objective, again.assignment) == ("sat", None, result.assignment)


@pytest.mark.parametrize("algorithm", ["auto", "learn", "abt"])
def test_each_variable_gets_one_reason_whatever_its_name(algorithm):
    problem, names = distcsp.Problem(), ["a is left out, as b", "a"]
    for name in names:
        problem.variable(name, range(OUT + 1), "owner")
        problem.optional(name, OUT)
        problem.add(("eq", name, OUT), name="closed")
    result = distcsp.simulate(problem, algorithm=algorithm, partial=True)
    assert sorted(result.reasons) == sorted(names)
    assert result.notes[1:] == list(result.reasons.values())
