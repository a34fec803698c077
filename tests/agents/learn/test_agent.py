"""learn against exhaustive search and the published answers."""

import random
from collections import Counter

import pytest
from learning import crowded_problem, office, only, traced
from problems import CSPLIB_SATISFIABLE, expression_problem, network_problem, satisfiable

import distcsp
from distcsp.agents.learn import messages
from distcsp.agents.learn.agent import Learn
from distcsp.coordinator import jobs
from distcsp.model import checker
from distcsp.protocol.agent import Report
from distcsp.protocol.codec import pack, unpack
from distcsp.runtime.simulator import simulation
from distcsp.runtime.simulator.delay import parse_delay
from distcsp.testing.schedules import DELAYS


@pytest.mark.parametrize("make", [network_problem, expression_problem, crowded_problem])
def test_agrees_with_exhaustive_search(make):
    seen = Counter()
    for seed in range(120 if make is crowded_problem else 300):
        rng = random.Random(seed)
        problem = make(seed)
        for name, variable in problem.variables.items():
            if seed % 3 == 0 and rng.random() < 0.7:
                problem.preferred[name] = rng.choice(variable.domain)
        options = {
            "disclose": rng.choice(("constraints", "domains", "gradual", "minimal")),
            "reorder": rng.choice((0, 1)),
            "capacity": rng.choice((0, 4, 1000)),
        }
        job = jobs.prepare(problem, Learn, options, None, seed, "simulator")
        events = []
        delay = parse_delay(rng.choice(DELAYS))
        outcome = simulation.simulate(job, delay, wire=True, timeout=20, observer=events.extend)
        result = jobs.collect(problem, job, outcome)
        if result.status == "sat":
            assert checker.faults(problem, result.assignment) == [], seed
        else:
            assert result.status == "unsat", seed
            part = only(problem, Learn.conclude(job.outline, outcome.reports, True).conflict)
            if make is crowded_problem:
                assert distcsp.solve(part).status == "unsat", seed
            else:
                assert not satisfiable(part), seed
        seen.update({result.status, *(Learn.kinds[e[5][0]].name for e in events)})
    assert min(seen["sat"], seen["unsat"]) >= 20
    if make is crowded_problem:
        assert (
            min(
                seen[kind] for kind in ("nogood", "add-link", "forget", "order", "domain", "prefer")
            )
            >= 10
        )


def test_answers_and_conflicts_survive_faults():
    seen = Counter()
    for seed in range(80):
        problem = crowded_problem(seed)
        job = jobs.prepare(problem, "learn", {"reorder": 1}, None, seed, "simulator")
        rng = random.Random(seed)
        agents = [Learn(job.setup(agent)) for agent in range(len(job.problems))]
        mail, faults, lost = [], {rng.randint(2, 12), rng.randint(2, 25)}, False
        for tick in range(100_000):
            if tick in faults:
                victim = rng.choice([None, rng.randrange(len(agents))])
                lost |= victim is not None
                kept = [None if a.id == victim else unpack(pack(a.memory())) for a in agents]
                agents = [Learn(job.setup(a)._replace(memory=m)) for a, m in enumerate(kept)]
                mail = []
            mail = [e for a in agents for e in a.step([m for m in mail if m.receiver == a.id])]
            if any(a.verdict for a in agents) or not (mail or any(a.busy for a in agents)):
                break
        reports = [Report(a.verdict, a.values(), unpack(pack(a.details()))) for a in agents]
        conclusion = Learn.conclude(job.outline, reports, True)
        assert conclusion.status == distcsp.solve(problem).status, seed
        if conclusion.status == "sat":
            values = {name: conclusion.values[i] for i, name in enumerate(problem.variables)}
            assert checker.faults(problem, values) == [], seed
        elif conclusion.conflict is None:
            assert lost, seed
        else:
            assert distcsp.solve(only(problem, conclusion.conflict)).status == "unsat", seed
        if conclusion.status == "unsat" and tick > min(faults):
            seen[conclusion.conflict is None] += 1
    assert min(seen[True], seen[False]) >= 5


def test_degenerate_problems():
    problem = distcsp.Problem()
    assert distcsp.simulate(problem, algorithm="learn").assignment == {}
    problem.variable("alone", ["only"])
    problem.agent("bystander")
    assert distcsp.simulate(problem, algorithm="learn").assignment == {"alone": "only"}
    problem.add(0)
    assert distcsp.simulate(problem, algorithm="learn").status == "unsat"


def test_symbols_in_different_orders():
    problem = distcsp.Problem()
    for name, domain in (("x", "abc"), ("y", "cba"), ("z", "bca")):
        problem.variable(name, list(domain))
    problem.add(("in", "y", ("const", ("a", "b"))), holder="x")
    problem.add(("ne", "z", ("const", "a")), holder="x")
    problem.add(("eq", "x", "y"))
    problem.add(("eq", "y", "z"))
    assert distcsp.simulate(problem, algorithm="learn").assignment == dict.fromkeys("xyz", "b")


def test_large_domains():
    problem = distcsp.Problem()
    x, y, z = (problem.variable(name, range(3000)) for name in "xyz")
    problem.add(x + y == 3100)
    problem.add(z == y - 1, holder="x")
    problem.add(x * z > 2_300_000)  # too large to encode, so checked on each model
    assert distcsp.simulate(problem, algorithm="learn").verification.verdict == "confirmed"


@pytest.mark.parametrize(("successor", "status"), [(2, "sat"), (1, "unsat")])
def test_a_constraint_without_an_encoding_is_still_obeyed(successor, status):
    problem = distcsp.Problem()
    for name, domain in (("x", [1]), ("y", [2]), ("z", range(successor))):
        problem.variable(name, domain)
    problem.add(("not", ("circuit", ("list", "x", "y", "z"))))
    result = distcsp.simulate(problem, algorithm="learn")
    assert (result.status, result.verification.verdict) == (status, "confirmed")


@pytest.mark.parametrize(("product", "status"), [(317 * 331, "sat"), (104_729, "unsat")])
def test_a_constraint_without_an_encoding_excludes_many_combinations_at_once(product, status):
    problem = distcsp.Problem()
    x, y = (problem.variable(name, range(2, 340), "owner") for name in "xy")
    problem.add(x * y == product)  # the second is a prime
    result = distcsp.simulate(problem, algorithm="learn")
    assert (result.status, result.verification.verdict) == (status, "confirmed")
    # Excluding the 114,244 pairs one at a time takes hundreds of propagations for each.
    assert result.metrics["checks"] < 1_000_000


def test_the_seed_decides_the_run():
    def run(seed):
        result = distcsp.simulate(office(12), algorithm="learn", seed=seed, delay="uniform:1,9")
        return result.assignment, result.metrics["messages"], result.metrics["checks"]

    assert run(1) == run(1) != run(2)


def test_the_conflict_names_only_what_clashes():
    problem = office(24)
    first = len(problem.constraints)
    for name, owner in (("a", "p1"), ("b", "p7")):
        problem.variable(name, range(20), owner)
    problem.add(("lt", "a", 3), holder="p2")
    problem.add(("gt", "a", "b"), holder="p13")
    problem.add(("gt", "b", 5), holder="p20")
    for disclose in ("domains", "minimal"):
        result, _ = traced(problem, disclose=disclose)
        assert [c["constraint"] - first for c in result.conflict] == [0, 1, 2]


def test_an_easy_office_needs_no_broadcast_and_few_messages_for_each_meeting():
    result, sent = traced(office(60))
    assert (result.status, result.metrics["reorderings"]) == ("sat", 0)
    assert len(sent) < 8 * 60


def test_domains_go_to_the_owner_and_the_report_counts_them():
    problem = distcsp.Problem()
    problem.variable("meeting", range(10), "owner")
    problem.add(("gt", "meeting", 3), holder="ana")
    problem.add(("lt", "meeting", 8), holder="bo")
    result, sent = traced(problem)
    assert [(s, r, m[1]) for s, r, m in sent if m[0] == messages.DOMAIN] == [
        ("ana", "owner", ((0, (4, 5, 6, 7, 8, 9)),)),
        ("bo", "owner", ((0, (0, 1, 2, 3, 4, 5, 6, 7)),)),
    ]
    assert result.metrics["disclosure"] == {"owner": {}, "ana": {"owner": 4}, "bo": {"owner": 2}}


def test_minimal_disclosure_names_only_values_that_were_proposed():
    problem = office(24)
    result, sent = traced(problem, disclose="minimal")
    proposed, refusals = set(), 0
    for _, _, message in sent:
        assert message[0] != messages.DOMAIN
        if message[0] == messages.OK:
            proposed.update(zip(message[1][::2], message[1][1::2], strict=True))
        elif message[0] == messages.NOGOOD:
            refusals += 1
            for variable, allowed in message[1]:
                (refused,) = set(range(20)) - set(allowed)
                assert (variable, refused) in proposed
    assert refusals >= 10

    def total(result):
        return sum(sum(told.values()) for told in result.metrics["disclosure"].values())

    assert 0 < total(result) < total(traced(problem)[0]) / 2


@pytest.mark.parametrize("disclose", ["domains", "minimal"])
def test_preferred_values_are_kept(disclose):
    before = distcsp.simulate(office(24, slots=40), algorithm="learn").assignment
    for seed, displaced in enumerate([None, *before]):
        problem = office(24, slots=40)
        problem.preferred = dict(before)
        if displaced:
            problem.add(("ne", displaced, before[displaced]), holder="p0")
        options = {"disclose": disclose}
        after = distcsp.simulate(problem, algorithm="learn", options=options, seed=seed).assignment
        assert [m for m in before if after[m] != before[m]] == [displaced] * bool(displaced)


@pytest.mark.parametrize("instance", [1, 3, 14, 18, 19, 24, 25, 27])
def test_csplib(corpus, instance):
    path = corpus / "meetings/csplib-046.md"
    result = distcsp.simulate(path, parameters={"instance": instance}, algorithm="learn")
    assert result.status == ("sat" if instance in CSPLIB_SATISFIABLE else "unsat")
    assert result.verification.verdict == "confirmed"
    assert result.metrics["messages"] < 4000


@pytest.mark.parametrize(
    ("name", "status"), [("scen02-f24", "sat"), ("scen02-f25", "unsat"), ("scen07-w1-f4", "sat")]
)
def test_radio_links(corpus, name, status):
    result = distcsp.simulate(corpus / f"rlfap/{name}.xml.xz", algorithm="learn", agents=8)
    assert (result.status, result.verification.verdict) == (status, "confirmed")
    assert result.metrics["messages"] <= 2000
