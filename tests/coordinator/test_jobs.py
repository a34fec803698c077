"""What the coordinator makes of an algorithm's declarations."""

import pytest

import distcsp
from distcsp import registry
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
