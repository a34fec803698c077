"""The account of what others learn, against a plain reading of the trace."""

import random
from itertools import combinations

import pytest

import distcsp
from distcsp.protocol import Envelope, Field, Kind, LocalProblem, LocalVariable
from distcsp.runtime.exposure import Exposure

PEOPLE = ("ana", "bo", "chloe", "dev")
WORK = [(0, 12), (15, 30)]


def day(seed, costs=False):
    rng, problem = random.Random(seed), distcsp.Problem()
    diaries = {person: [] for person in PEOPLE}
    for index in range(4):
        attendees = rng.sample(PEOPLE, 2)
        start = problem.variable(f"m{index}", range(10), attendees[0])
        problem.annotations.covers[f"m{index}"] = (3, [(0, 2 + index)])
        for person in attendees:
            diaries[person].append(start)
            problem.add(start.among(rng.sample(range(10), 8)), holder=person)
            if costs:
                problem.add_cost(abs(start - rng.randrange(10)), holder=person)
    for person, diary in diaries.items():
        problem.annotations.periods[problem.agent(person)] = WORK
        for a, b in combinations(diary, 2):
            problem.add(abs(a - b) > 1, holder=person)
    return problem


def from_the_trace(problem, path):
    known = {person: set() for person in PEOPLE}
    for constraint in problem.constraints:
        known[constraint.holder] |= set(constraint.scope)
    moments = {}

    def learn(about, learner, pairs):
        for name, value in pairs:
            if name in known[about]:
                span = range(3 * value, 3 * value + 2 + int(name[1:]))
                moments.setdefault((about, learner), set()).update(span)

    for m in distcsp.read_trace(path).messages():
        if m.kind == "ok":
            fields = m.fields
            pairs = fields.get("values") or {fields["variable"]: fields["value"]}
            learn(m.sender, m.receiver, pairs.items())
            learn(m.receiver, m.sender, pairs.items())
        for name, said in m.fields.get("nogood", {}).items():
            refused = set(range(10)) - set(said) if isinstance(said, list) else {said}
            learn(m.sender, m.receiver, [(name, value) for value in refused])
    work = {moment for start, end in WORK for moment in range(start, end)}
    return {ends: round(len(seen & work) / 27, 4) for ends, seen in moments.items() if seen & work}


def reported(result):
    accounts = result.metrics["exposure"].items()
    return {(about, other): share for about, shares in accounts for other, share in shares.items()}


@pytest.mark.parametrize(
    "settings",
    [
        {"algorithm": "abt"},
        {"algorithm": "learn", "options": {"disclose": "domains"}},
        {"algorithm": "learn", "options": {"disclose": "gradual"}, "faults": "repeat=0.1"},
    ],
)
def test_the_account_matches_the_trace(settings, tmp_path):
    shares = set()
    for seed in range(8):
        problem = day(seed)
        result = distcsp.simulate(problem, trace=tmp_path / "run.trace", **settings)
        assert reported(result) == from_the_trace(problem, tmp_path / "run.trace")
        shares |= set(reported(result).values())
    assert len(shares) > 5


def test_costs_count_for_every_value_of_a_shared_variable():
    problem = day(1, costs=True)
    account = reported(distcsp.simulate(problem, algorithm="improve"))
    last = problem.variables["m3"]  # its starts cover all of the working time
    (guest,) = {c.holder for c in problem.costs if c.scope == ("m3",)} - {last.owner}
    assert account[guest, last.owner] == 1


@pytest.mark.parametrize(
    ("kind", "optimises", "share"),
    [
        (Kind("k", "Hello.", x=Field.CONSTRAINTS), False, 1),
        (Kind("k", "Hello.", x=Field.CLAUSES), False, 0.5),
        (Kind("k", "Hello.", x=Field.COSTS), False, 0.5),
        (Kind("k", "Hello.", x=Field.DATA), True, 0.5),
        (Kind("k", "Hello.", x=Field.VARIABLES), True, None),
        (Kind("k", "Hello.", problem=Field.DATA), False, None),
        # Without a sentence, names count as they did in 0.2.0.
        (Kind("k", constraints=Field.DATA), False, 1),
        (Kind("k", problem=Field.DATA), False, 1),
        (Kind("k", nogoods=Field.DATA), False, 0.5),
        (Kind("k", x=Field.DATA), False, None),
    ],
)
def test_the_types_of_fields_decide_what_counts(kind, optimises, share):
    """Agent 0 has a variable for each half of its time, and shares the first with agent 1."""
    variables = {0: LocalVariable(0, "a", (0, 1), 0), 1: LocalVariable(1, "b", (2, 3), 0)}
    rows = [(0, [0, 1], None, 1, [(0, 1)]), (1, [0], None, 1, [(0, 1)])]
    account = Exposure(LocalProblem(0, "ana", variables, ()), (kind,), optimises, ([(0, 4)], rows))
    account.note([], [Envelope(0, 1, (0, ()))])
    assert account.shares().get(1) == share
