"""Answers that the agents check among themselves, under `private`."""

from collections import Counter

import pytest

import distcsp
from distcsp import Problem, RefutedError
from distcsp.agents.learn import messages
from distcsp.agents.learn.agent import Learn
from distcsp.protocol import (
    Agent,
    ConstraintClaim,
    Envelope,
    LocalProblem,
    LocalVariable,
    NogoodClaim,
    Optimiser,
)
from distcsp.runtime import journal, proof
from distcsp.runtime.journal import EMPTY_NOGOOD, Journal, ProofStep, digest


def tight(seed):
    return distcsp.load("random", {"n": 8, "d": 4, "density": 0.6, "tightness": 0.55}, seed=seed)


def pair(*held_by_bo):
    problem = Problem()
    x = problem.variable("x", range(3), owner="ana")
    problem.variable("y", range(3), owner="bo")
    problem.add(x != 0, holder="ana")
    for term in held_by_bo:
        problem.add(term, holder="bo")
    return problem


@pytest.mark.parametrize("disclose", ["constraints", "domains", "gradual", "minimal"])
def test_refutations_are_confirmed(disclose):
    statuses = Counter()
    for seed in range(5):
        options = {"disclose": disclose, "reorder": 3, "capacity": 6}
        result = distcsp.simulate(
            tight(seed),
            algorithm="learn",
            options=options,
            private=True,
            delay="uniform:1,5",
            seed=seed,
        )
        assert result.status == distcsp.solve(tight(seed)).status
        assert result.verification.verdict == "confirmed"
        statuses[result.status] += 1
    assert statuses["unsat"] > 2


def test_a_crash_may_lose_steps_but_refutes_nothing():
    verdicts = Counter()
    for seed in range(12):
        result = distcsp.simulate(
            "queens",
            algorithm="learn",
            parameters={"n": 3},
            options={"disclose": "minimal"},
            private=True,
            faults="crash=1,within=8",
            seed=seed,
        )
        assert result.status == "unsat"
        verdicts[result.verification.verdict] += result.metrics["recoveries"]
    assert verdicts["confirmed"] > 0


class Overstating(Agent):
    """`learn`, but every nogood that it sends refuses all values."""

    kinds, parameters, checkable = Learn.kinds, Learn.parameters, True
    plan, conclude, claims_in = Learn.plan, Learn.conclude, Learn.claims_in

    def __init__(self, setup):
        super().__init__(setup)
        self.learner = Learn(setup)

    def values(self):
        return self.learner.values()

    def details(self):
        return self.learner.details()

    def on_start(self):
        self.on_messages([])

    def on_messages(self, batch):
        for envelope in self.learner.step(batch):
            kind, *fields = envelope.message
            if kind in (messages.NOGOOD, messages.DOMAIN):
                fields[0] = tuple((variable, ()) for variable, _ in fields[0])
            self.send(envelope.receiver, (kind, *fields))
        self.busy, self.verdict = self.learner.busy, self.learner.verdict


def test_a_planted_wrong_nogood_is_caught():
    problem = pair(("eq", "x", 2))
    assert (
        distcsp.simulate(problem, algorithm=Overstating, private=True, verify=False).status
        == "unsat"
    )
    with pytest.raises(RefutedError, match=r"a step of agent '(ana|bo)' does not follow"):
        distcsp.simulate(problem, algorithm=Overstating, private=True)


WRONG = NogoodClaim(((0, 0),))


@pytest.mark.parametrize(
    ("heard", "said", "complaint"),
    [
        ((WRONG,), (WRONG,), "form a circle"),  # each has it from the other
        ((WRONG,), (), "never sent"),
        ((), (WRONG,), "agent 'bo' does not follow"),
        ((), (ConstraintClaim(0, ()),), "agent 'bo' does not follow"),  # it holds no such thing
    ],
)
def test_planted_steps_that_do_not_join_up(heard, said, complaint):
    """Ana refutes on Bo's word. `heard` and `said` are what Bo's journal has."""
    journals = {agent: Journal(lambda message: message) for agent in (0, 1)}
    journals[0].note([Envelope(1, 0, said or (WRONG,))], [Envelope(0, 1, (WRONG,))], True)
    journals[1].note([Envelope(0, 1, heard)], [Envelope(1, 0, said)], False)
    variables = {0: LocalVariable(0, "x", range(2), 0)}
    problems = {agent: LocalProblem(agent, "", variables, ()) for agent in journals}

    def justify(steps):
        return proof.Inquiry(60.0, (2,), steps, {}).answers(problems, journals)

    joined = proof.join(ProofStep(0, digest(EMPTY_NOGOOD)), justify, ("ana", "bo"), False)
    verdict, detail = joined.verdict, joined.detail
    assert verdict == "refuted"
    assert complaint in detail


def test_a_nogood_may_not_rest_on_one_that_came_later():
    record = Journal(lambda message: message)
    record.note([], [Envelope(0, 1, (WRONG,))], False)
    record.note([Envelope(1, 0, (WRONG,))], [], False)
    problem = LocalProblem(0, "ana", {}, ())
    assert record.justify(digest(WRONG), problem, (2,), float("inf")).verdict == "wrong"


def test_what_cannot_be_checked_is_unconfirmed(monkeypatch):
    def verification(algorithm):
        result = distcsp.simulate(pair(("eq", "x", 0)), algorithm=algorithm, private=True)
        assert (result.status, result.verification.verdict) == ("unsat", "unconfirmed")
        return result.verification.detail

    assert "no one party sees enough" in verification("abt")
    monkeypatch.setattr(journal, "MOST_CLAIMS", -1)
    assert "too many steps" in verification("learn")
    monkeypatch.undo()
    monkeypatch.setattr("distcsp.coordinator.verification.DEFAULT_SECONDS", 0.0)
    assert "ran out" in verification("learn")


def test_improve_has_its_refutation_checked():
    problem = pair(("eq", "x", 0))
    problem.add_cost("y", holder="bo")
    result = distcsp.simulate(problem, algorithm="improve", private=True)
    assert (result.status, result.verification.verdict) == ("unsat", "confirmed")


OFFICE = """
scenario: meetings
timezone: UTC
window: {from: 2027-03-24, to: 2027-03-24}
hours: 09:00-12:00
people: {ana: {calendar: 09.ics}, bo: {calendar: 10.ics}, cy: {calendar: 11.ics}}
meetings:
  talk: {attendees: [ana, bo, cy], duration: 60}
"""


def test_calendars_that_clash_only_together(tmp_path):
    for hour in ("09", "10", "11"):
        event = f"BEGIN:VEVENT\nUID:1\nDTSTART:20270324T{hour}0000Z\nDURATION:PT1H\nEND:VEVENT\n"
        (tmp_path / f"{hour}.ics").write_text(f"BEGIN:VCALENDAR\n{event}END:VCALENDAR\n")
    (tmp_path / "office.yaml").write_text(OFFICE)
    result = distcsp.simulate(tmp_path / "office.yaml", private=True)
    assert (result.status, result.verification.verdict) == ("unsat", "confirmed")
    assert "steps" in result.verification.detail


def claiming(cost, value):
    class Claimant(Optimiser):
        @classmethod
        def conclude(cls, outline, reports, ended):
            return cls.best_found({0: value, 1: value}, cost, cost)

        def on_start(self):
            pass

        def values(self):
            return {}

    return Claimant


def test_agents_recompute_the_cost_and_confirm_only_a_true_optimum():
    problem = pair()
    problem.add_cost(("add", "x", 10), holder="ana")
    problem.add_cost(("abs", ("sub", "x", "y")))  # both hold it
    problem.add_cost(("eq", "x", "y"))
    with pytest.raises(RefutedError, match="objective to be 12, not 11"):
        distcsp.simulate(problem, algorithm=claiming(1, 1), private=True)
    verdicts = [
        distcsp.simulate(problem, algorithm=claiming(x + 1, x), private=True).verification.verdict
        for x in (1, 2)
    ]
    assert verdicts == ["confirmed", "unconfirmed"]
