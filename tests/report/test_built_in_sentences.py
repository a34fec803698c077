"""Every message of every built-in algorithm reads as a sentence."""

import itertools
import random
import re

import pytest

import distcsp
from distcsp import registry
from distcsp.protocol import Optimiser
from distcsp.protocol.legacy import implied_fields, upgraded
from distcsp.report.html.sentences import Narrator
from distcsp.report.html.wording import Wording
from distcsp.testing.costs import costed_problem
from distcsp.testing.problems import small_problem

# Options that bring out the rarer kinds of message. Each choice and switch is tried too.
OPTIONS = {
    "abt-temp": {"lease": 1},
    "concdb": {"split": 1},
    "dpop": {"entries": 1},
    "improve": {"patience": 20},
    "learn": {"reorder": 1, "capacity": 0},
}
NOT_WORDS = re.compile(r"None|(^|; )\w+: |[\[\]{}=]|[A-Za-z0-9+/]{20}|\d bytes?\b")


def forms():
    for name in registry.names(registry.ALGORITHMS):
        found = registry.load(registry.ALGORITHMS, name)
        if isinstance(found, type):  # `auto` only chooses one of the others
            for form in filter(None, (found, found.with_costs())):
                label = name if form is found else f"{name} with costs"
                yield pytest.param(name, form, id=label)


def crowded(rng, costs):
    """Many private differences for three values, so that agents meet many dead ends."""
    problem = distcsp.Problem()
    variables = [problem.variable(f"x{i}", range(4), f"a{i % 5}") for i in range(10)]
    for index, variable in enumerate(variables):
        problem.preferred[f"x{index}"] = rng.randrange(3)
        problem.add(variable != 3, holder=f"a{rng.randrange(5)}")
        if costs:
            problem.add_cost(abs(variable - rng.choice(variables)))
    for one, other in rng.sample(list(itertools.combinations(variables, 2)), 20):
        problem.add(one != other, holder=f"a{rng.randrange(5)}")
    return problem


def copies_and_a_wide_constraint():
    """`improve` moves equal variables jointly, and asks before it moves those of a formula."""
    problem = distcsp.Problem()
    xs = [problem.variable(f"x{i}", range(6), f"a{i % 3}") for i in range(9)]
    problem.add(xs[0] == xs[1])
    problem.add(sum(one * other for one, other in itertools.pairwise(xs)) <= 30, holder="a1")
    problem.maximise(sum(xs))
    return problem


def runs(name, form):
    if name == "improve":
        yield copies_and_a_wide_constraint(), {"algorithm": name, "options": OPTIONS[name]}
    optimise = issubclass(form, Optimiser)
    for seed in range(200):
        rng = random.Random(seed)
        if seed % 3 == 2:
            problem = crowded(rng, optimise)
        else:
            problem = costed_problem(rng, False) if optimise else small_problem(rng)
        options = dict(OPTIONS.get(name, {}))
        for parameter in form.parameters:
            if parameter.choices or isinstance(parameter.default, bool):
                options[parameter.name] = rng.choice(parameter.choices or (False, True))
            elif parameter.name == "cycles":
                options["cycles"] = 5
        yield problem, {"algorithm": name, "options": options, "optimise": optimise}


@pytest.mark.parametrize(("name", "form"), list(forms()))
def test_every_kind_reads_as_a_sentence(name, form, tmp_path):
    for kind in form.kinds:
        assert kind.sentence or kind.topic, kind.name
        assert (vars(upgraded(kind)), implied_fields(kind)) == (vars(kind), []), kind.name
    unseen = {kind.name for kind in form.kinds}
    if name == "improve":  # the kinds that it inherits have their own case
        unseen -= {kind.name for kind in registry.load(registry.ALGORITHMS, "learn").kinds}
    for count, (problem, settings) in enumerate(runs(name, form)):
        if count >= 2 and not unseen:
            break
        distcsp.simulate(problem, trace=tmp_path / "run.trace", verify=False, **settings)
        search = distcsp.read_trace(tmp_path / "run.trace").search
        narrator = Narrator(Wording(search.problem), search.kinds, search.agents)
        for *_, message in search.rows():
            sentence, aside, _ = narrator.speak(message)
            assert re.fullmatch(r"[A-Z\t].*[.?]", sentence), sentence
            assert not NOT_WORDS.search(sentence), sentence
            assert not re.search(r"None|=|\[", aside), aside
            unseen.discard(search.kinds[message[0]].name)
    assert not unseen
