"""What the coordinator makes of an algorithm's declarations and of its agents' checks."""

import pytest

import distcsp
from distcsp import registry
from distcsp.coordinator import verification
from distcsp.progress import TimeUp
from distcsp.protocol import Agent, Parameter


class GivingUp(Agent):
    parameters = (Parameter("share", "constraints", "", choices=("constraints", "all")),)

    def on_start(self):
        self.verdict = "unknown"

    def values(self):
        return {}


class Pooling(GivingUp):
    pooling = ("share", "all")


@pytest.mark.parametrize(
    ("algorithm", "options", "advice"),
    [(Pooling, {}, "-o share=all may"), (Pooling, {"share": "all"}, ""), (GivingUp, {}, "")],
)
def test_pooling_is_suggested_as_the_algorithm_declares_it(algorithm, options, advice):
    notes = distcsp.simulate("queens", algorithm=algorithm, options=options).notes
    assert [advice in note for note in notes] == [True] * bool(advice)


@pytest.mark.parametrize("name", ["learn", "improve"])
def test_the_declared_pooling_is_a_choice_of_an_option(name):
    algorithm = registry.load(registry.ALGORITHMS, name)
    option, value = algorithm.pooling
    assert value in {p.name: p.choices for p in algorithm.parameters}[option]


@pytest.mark.parametrize(("problem", "named"), [("queens", False), ("office", True)])
def test_the_display_names_the_private_sources(problem, named):
    notes = distcsp.simulate(problem, algorithm=Pooling, optimise=False).notes
    assert ("from calendars and other private sources" in notes[0]) == named


def test_an_audit_does_not_confirm_an_optimum_when_verifying_runs_out_of_time(
    tmp_path, monkeypatch
):
    def too_slow(*arguments):
        raise TimeUp

    (tmp_path / "ana.yaml").write_text("costs: [x]")
    problem = distcsp.Problem()
    problem.variable("x", range(3), problem.agent("ana", private=tmp_path / "ana.yaml"))
    monkeypatch.setattr(verification, "judge", too_slow)
    result = distcsp.simulate(problem, algorithm="dpop")
    assert (result.status, result.verification) == ("optimal", verification.OUT_OF_TIME)
