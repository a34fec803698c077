"""Every registered algorithm passes the suite, and sometimes takes its characteristic step."""

from collections import Counter

import pytest

from distcsp import registry
from distcsp.agents.abt.abt_all import ABTAll
from distcsp.agents.abt.disdb import DisDB
from distcsp.agents.cpa.afc import AFCng, AFCTree
from distcsp.agents.local_search.dba import DBA
from distcsp.testing import check

BRIEF = {"cycles": 40}
# The algorithm, its options, and the kinds of message that it must send. The suite draws `order`.
CASES = [
    ("abt", {}, "nogood add-link"),
    ("abt-all", {}, "nogood"),
    ("abt-do", {"heuristic": "nogood"}, "nogood order refuse"),
    ("abt-do", {"heuristic": "domain"}, "sized-ok order"),
    ("abt-do", {"heuristic": "random"}, "order"),
    ("abt-temp", {}, "add-link"),
    ("abt-temp", {"lease": 1}, "last-ok"),
    ("abt-temp", {"lease": 2}, "last-ok"),
    ("afc-ng", {}, "cpa nogood"),
    ("afc-tree", {}, "nogood accept"),
    ("agile-abt", {"var": "dom"}, "nogood order refuse"),
    ("agile-abt", {"var": "dom/wdeg"}, "nogood order refuse"),
    ("auto", {}, "nogood"),
    ("auto", {"order": "min-width"}, "nogood add-link"),
    ("awc", {}, "nogood add-link refuse"),
    ("concdb", {}, "backtrack"),
    ("concdb", {"split": 1}, "split unsolvable"),
    ("concdb", {"split": 2, "width": 2}, "split unsolvable"),
    ("dba", BRIEF, "improve refuse"),
    ("disdb", {}, "nogood"),
    ("dsa", BRIEF | {"variant": "a"}, "ok refuse"),
    ("dsa", BRIEF | {"variant": "b"}, "ok refuse"),
    ("dsa", BRIEF | {"variant": "c", "probability": 0.4}, "ok refuse"),
    ("learn", {"disclose": "domains"}, "domain nogood add-link"),
    ("learn", {"disclose": "minimal", "capacity": 0}, "nogood forget"),
    ("learn", {"disclose": "constraints"}, "hand-over mediated collect objection"),
    ("learn", {"disclose": "gradual"}, "nogood"),
    ("learn", {"reorder": 1}, "alarm order"),
    ("sbt", {"backjump": False}, "backtrack"),
    ("sbt", {"backjump": True}, "nogood"),
]

# The same for the algorithms that optimise, on problems with costs.
OPTIMISING = [
    ("afb", {}, "fb-cpa estimate backtrack solution"),
    ("dpop", {"memory": 1}, "util value cost"),
    ("dpop", {"entries": 1}, "context same-util"),
    ("dpop", {"entries": 4}, "context"),
    ("dsa", {"cycles": 6}, "ok rows cost"),
    ("improve", {"disclose": "prices", "patience": 20}, "learn idle losses prices price stop"),
    ("improve", {"disclose": "constraints", "patience": 20}, "learn idle gather"),
    ("maxsum", {"cycles": 6, "damping": 0.5, "split": True}, "q r"),
    ("maxsum", {"cycles": 6, "damping": 0, "split": False}, "q r"),
    ("mgm", {"cycles": 6, "pairs": False}, "rows gain"),
    ("mgm", {"cycles": 4, "pairs": True}, "offer accept go"),
]


def label(case):
    return " ".join([case[0], *(f"{key}={value}" for key, value in case[1].items())])


@pytest.mark.parametrize(("name", "options", "kinds"), CASES, ids=map(label, CASES))
def test_conforms(name, options, kinds):
    complete = name not in ("dba", "dsa")
    tally = check(name, options, problems=100, states=300)
    assert set(tally.statuses) == {"sat", "unsat" if complete else "unknown"}
    assert min(tally.statuses.values()) >= 10
    assert set(kinds.split()) <= set(tally.messages)
    assert tally.exhausted > 0 or not complete
    assert tally.overruns == 0


@pytest.mark.parametrize(("name", "options", "kinds"), OPTIMISING, ids=map(label, OPTIMISING))
def test_conforms_with_costs(name, options, kinds):
    tally = check(name, options, problems=40, states=50, optimise=True)
    complete = name not in ("dsa", "maxsum", "mgm")
    unproved = ["sat"] if name == "improve" else [] if complete else ["sat", "unknown"]
    assert set(tally.statuses) == {"optimal", *unproved, *["unsat"] * complete}
    assert set(kinds.split()) <= set(tally.messages)
    assert tally.overruns == 0


@pytest.mark.parametrize("name", registry.names(registry.ALGORITHMS))
def test_every_algorithm_and_option_has_a_case(name):
    tried = [options for algorithm, options, _ in CASES + OPTIMISING if algorithm == name]
    assert tried
    for parameter in getattr(registry.load(registry.ALGORITHMS, name), "parameters", ()):
        values = {options[parameter.name] for options in tried if parameter.name in options}
        if parameter.name != "order":
            assert values
            assert values >= set(parameter.choices or ())


# Some steps have no message of their own, and are watched from a subclass.


def test_abt_all_links_beforehand_and_so_meets_no_unlinked_variable():
    seen = Counter()

    class Watched(ABTAll):
        def on_start(self):
            for agent in self.by_priority:
                neighbours = {b.variable for f in agent.state.filters for b in f.others}
                seen["added links"] += len(agent.state.view.keys() - neighbours)
            super().on_start()

        def check_add_link(self, agent, belief):
            seen["unlinked"] += 1

    check(Watched, problems=100, states=100)
    assert seen["added links"] > 0
    assert seen["unlinked"] == 0


def test_disdb_forgets_unlinked_variables_when_it_backtracks():
    forgotten = []

    class Watched(DisDB):
        def backtrack(self, agent):
            believed = [b for b in agent.state.view.values() if not b.linked and b.value >= 0]
            super().backtrack(agent)
            forgotten.extend(belief.value < 0 for belief in believed)

    check(Watched, problems=100, states=100)
    assert set(forgotten) == {True}


@pytest.mark.parametrize(("algorithm", "branches"), [(AFCng, False), (AFCTree, True)])
def test_afc_finds_dead_ends_ahead_of_the_assignment(algorithm, branches):
    seen = Counter()

    class Watched(algorithm):
        def backtrack(self, checker):
            seen["ahead"] += len(checker.stamps) < checker.depth
            seen["at a fork"] += checker.children > 1
            super().backtrack(checker)

    check(Watched, problems=100, states=100)
    assert seen["ahead"] > 0
    assert (seen["at a fork"] > 0) == branches


def test_dba_breaks_out():
    weights = set()

    class Watched(DBA):
        def details(self):
            weights.update(weight for v in self.variables.values() for weight in v.weights)
            return super().details()

    check(Watched, BRIEF, problems=19)
    assert max(weights) > 1
