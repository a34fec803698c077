import itertools
import random
import re

import pytest

import distcsp
from distcsp.protocol.legacy import upgraded
from distcsp.protocol.messages import Field, Kind, Role
from distcsp.report.html.sentences import Narrator
from distcsp.report.html.wording import Wording

# As an algorithm for 0.2.0 declares them, and as its traces hold them.
KINDS = [
    Kind("ok", variable=Field.VARIABLE, value=Field.VALUE, priority=Field.NUMBER),
    Kind("nogood", nogood=Field.NOGOOD),
    Kind("learnt", nogood=Field.CLAUSE, extra=Field.DATA),
    Kind("backtrack", variable=Field.VARIABLE, value=Field.VALUE),
    Kind("token", path=Field.ASSIGNMENTS, boss=Field.AGENT),
    Kind("gossip", about=Field.VARIABLE, rumour=Field.DATA),
    Kind("ping"),
    Kind("hand-over", constraints=Field.DATA),
]


def narrator(problem, *kinds):
    return Narrator(Wording(problem), kinds, ["ana", "bo"])


def speak(problem, *message):
    speech = narrator(problem, *map(upgraded, KINDS)).speak(list(message))
    return speech._replace(sentence=speech.sentence.replace("\t", ""))


@pytest.mark.parametrize(
    ("scenario", "message", "sentence"),
    [
        ("meetings", (0, 0, 2, 7), "Budget review is at 11:00."),
        ("meetings", (1, [1, 0]), "Hiring panel cannot be at 09:00."),
        ("meetings", (1, []), "There is no solution."),
        ("meetings", (2, [], 0), "There is no solution."),
        ("meetings", (2, [[0, [3]]], 0), "Budget review must be at 12:00."),
        ("meetings", (2, [[0, [0, 1, 5, 6, 7]]], 0), "Budget review cannot be at 11:00 to 13:00."),
        ("australia", (1, [0, 0, 1, 1]), "If WA is red, then NT cannot be green."),
        ("australia", (3, 0, 2), "There is no way on from here, where WA is blue."),
        ("queens", (4, [0, 3, 1, -1], 1), "q0 is in column 3 and q1 is without a value."),
        ("queens", (5, 2, [1, 2]), "about: q2; rumour: [1, 2]"),
        ("queens", (5, 2, None), "about: q2"),
        ("queens", (5, 2, "backtracking"), "about: q2; rumour: backtracking"),
        ("queens", (5, 2, [None, "AAAAAAAA8D8="]), "about: q2; rumour: [nothing, 8 bytes]"),
        ("queens", (5, 2, "A" * 32), "about: q2; rumour: 24 bytes"),
        ("queens", (6,), "ping"),
        ("queens", (7, [[0], [1]]), "I hand over 2 constraints."),
        ("meetings", (2, [[0, [-1, 0, 2, 5, 8]]], 0), "Budget review cannot be at 11:00 to 13:00."),
    ],
)
def test_messages_read_in_the_problems_own_names(scenario, message, sentence):
    assert speak(distcsp.load(scenario), *message).sentence == sentence


@pytest.mark.parametrize(
    ("field", "data", "phrase"),
    [
        (Field.NUMBER, 7, "7"),
        (Field.AGENT, 1, "bo"),
        (Field.AGENTS, [1, 0], "bo and ana"),
        (Field.AGENTS, [], "nobody"),
        (Field.AGENTS, [0] * 14, "ana, " * 11 + "ana and 2 more"),
        (Field.VARIABLE, -1, "no variable"),
        (Field.VARIABLES, [0, 2, 1], "\tWA\t, \tSA\t and \tNT\t"),
        (Field.ASSIGNMENTS, [0, 1], "\tWA\t is green"),
        (Field.NOGOOD, [0, 1], "\tWA\t cannot be green"),
        (Field.CLAUSE, [[0, [2]]], "\tWA\t must be blue"),
        (Field.CLAUSES, [[[1, [2]]], [[0, [2]], [1, [0]]]], "2 nogoods on \tWA\t and \tNT\t"),
        (Field.CONSTRAINTS, [[0]], "1 constraint"),
        (Field.CONSTRAINTS, "AQ==", "constraints"),
        (Field.COSTS, 12, "12"),
        (Field.COSTS, None, "infinity"),
        (Field.COSTS, "AAAAAAAA8D8=", "a table of costs"),
        (Field.DATA, None, "nothing"),
    ],
)
def test_a_sentence_reads_each_type_of_field(field, data, phrase):
    kind = Kind("say", "See: {name}!", name=field, sentence=Field.NUMBER, role=Field.DATA)
    speech = narrator(distcsp.load("australia"), kind).speak([0, data, 3, [1, 2]])
    assert (speech.sentence, speech.aside) == (f"See: {phrase}!", "sentence: 3")


def test_a_sentence_is_only_text():
    kind = Kind("say", "{who} says }\t<b>{ %s", who=Field.AGENT)
    assert narrator(distcsp.load("queens"), kind).speak([0, 1]).sentence == "bo says }\\t<b>{ %s"


@pytest.mark.parametrize("sentence", ["{}", "{y}", "{x.__class__}", "{x:>999}", "{x}" * 101])
def test_a_malformed_sentence_is_refused(sentence):
    with pytest.raises(ValueError, match="the sentence of 'say'"):
        Kind("say", sentence, x=Field.NUMBER)


@pytest.mark.parametrize(
    ("name", "field", "sentence", "role"),
    [
        ("cpa", Field.ASSIGNMENTS, "", Role.CPA),
        ("backtrack", Field.NOGOOD, "", Role.NOGOOD),
        ("backtrack", Field.NUMBER, "", Role.NOGOOD),
        ("unsolvable", Field.ASSIGNMENTS, "Give up the branch where {x}.", Role.NOGOOD),
        ("split", Field.ASSIGNMENTS, "Start another search where {x}.", Role.OTHER),
        ("add-link", Field.VARIABLE, "Keep me told of the value of {x}.", Role.OTHER),
        ("collect", Field.DATA, "Hand me all your constraints that may be shared.", Role.OTHER),
        ("ok", Field.ASSIGNMENTS, "", Role.ASSIGNMENT),
    ],
)
def test_a_name_keeps_its_old_meaning_only_without_a_sentence(name, field, sentence, role):
    old = upgraded(Kind(name, x=field))
    assert (old.sentence, old.role) == (sentence, role)
    declared = Kind(name, "Hello.", x=field)
    assert upgraded(declared) is declared


def test_other_fields_are_an_aside():
    assert speak(distcsp.load("queens"), 0, 0, 2, 7).aside == "priority: 7"
    assert speak(distcsp.load("queens"), 4, [0, 0], 1).aside == "boss: bo"


def test_dated_meetings_start_or_are_left_out():
    problem = distcsp.load("office").relaxed
    name, domain, _ = next(iter(problem.variables.values()))
    assert problem.labels[name][domain[0]] == "2027-03-01T09:00:00+01:00"
    last = len(domain) - 1
    assert speak(problem, 1, [0, 0]).sentence == f"{name} cannot start at Mon 1 Mar 09:00."
    assert speak(problem, 0, 0, last, 0).sentence == f"{name} is left out."
    expected = f"{name} must be at Fri 5 Mar 15:30–16:30 or left out."
    assert speak(problem, 2, [[0, list(range(last - 3, last + 1))]], 0).sentence == expected


def holds(sentence, values):
    """Evaluates a sentence as a reader would."""
    claims = []
    pattern = r"(x\d) (is not|is|must be|cannot be) (\d(?:(?:, | to | or )\d)*)"
    for name, verb, listed in re.findall(pattern, sentence):
        spans = [part.split(" to ") for part in re.split(", | or ", listed)]
        inside = any(int(span[0]) <= values[name] <= int(span[-1]) for span in spans)
        claims.append(inside == (verb in ("is", "must be")))
    return bool(claims) and (claims[-1] or not all(claims[:-1]))


def test_a_clause_and_its_sentence_allow_the_same_assignments():
    problem, rng, domain = distcsp.Problem(), random.Random(0), [0, 1, 2, 4, 5, 7]
    for index in range(3):
        problem.variable(f"x{index}", domain)
    said = set()
    for _ in range(150):
        variables = rng.sample(range(3), rng.randint(1, 3))
        clause = [[v, rng.sample(range(6), rng.randint(0, 6))] for v in variables]
        sentence = speak(problem, 2, clause, 0).sentence
        said.update(re.findall("is not|must be|cannot be| to |no solution", sentence))
        for positions in itertools.product(range(6), repeat=3):
            values = {f"x{v}": domain[p] for v, p in enumerate(positions)}
            expected = any(positions[v] in some for v, some in clause)
            assert holds(sentence, values) == expected, (clause, sentence)
    assert len(said) == 5


def test_long_nogoods_say_what_they_leave_out():
    problem = distcsp.Problem()
    for index in range(30):
        problem.variable(f"x{index}", range(1000))
    sentence = speak(problem, 1, [n for v in range(30) for n in (v, 0)]).sentence
    assert sentence.endswith("x10 is 0 and 18 more conditions (not shown), then x29 cannot be 0.")
    sentence = speak(problem, 2, [[0, list(range(1, 200, 2))]], 0).sentence
    assert sentence == "x0 must be 1, 3, 5, 7, 9 or 95 other values."
