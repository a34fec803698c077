"""Every message of a tiny run of each algorithm, so that a change of behaviour shows as a diff.

To write the transcripts again, run `python tests/agents/test_transcripts.py`, and read the diff.
"""

import operator
import tempfile
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

import distcsp
from distcsp import registry
from distcsp.protocol import Optimiser

FOLDER = Path(__file__).with_name("transcripts")
COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
}
IN_ORDER = {"order": "lexicographic"}
UNLINKED = "a = c, b < c"  # a and b share no constraint, yet a nogood joins them


class Example(NamedTuple):
    constraints: str
    options: dict
    shows: str  # what to look for
    lines: tuple[str, ...]  # where to see it


EXAMPLES = {
    "abt": Example(
        UNLINKED,
        IN_ORDER,
        "C's nogood quotes a to B, which has no link to a and asks for one.",
        ("B -> A add-link a", "A -> B ok a=1"),
    ),
    "abt-all": Example(
        UNLINKED,
        IN_ORDER,
        "B hears a from the start, although they share no constraint.",
        ("0 A -> B ok a=1",),
    ),
    "abt-do": Example(
        "a <= b, a <= c, a > d",
        IN_ORDER,
        "D's nogood changes a, so A moves d up behind itself.",
        ("D -> A nogood a=1", "A -> B order (order: a d b c)"),
    ),
    "abt-temp": Example(
        UNLINKED,
        IN_ORDER | {"lease": 1},
        "The link from a to b lapses after one ok, so B has to ask for it again.",
        ("3 A -> B last-ok a=1", "6 B -> A add-link a"),
    ),
    "afc-ng": Example(
        UNLINKED,
        IN_ORDER,
        "A's partial assignment goes to C as well as to B, so that C can check ahead.",
        ("0 A -> B cpa a=1", "0 A -> C cpa a=1", "B -> A nogood a=1"),
    ),
    "afc-tree": Example(
        "a <= b, a <= c, b > d",
        IN_ORDER,
        "The branch of c and the branch of b and d are searched apart, and each is accepted.",
        ("C -> A accept c=1", "B -> A accept b=2 d=1"),
    ),
    "agile-abt": Example(
        "a != b, b > c",
        IN_ORDER | {"var": "dom"},
        "At its dead end, C moves b above a, which was first.",
        ("C -> A order (order: b a c)", "C -> B nogood b=1"),
    ),
    "awc": Example(
        UNLINKED,
        IN_ORDER,
        "At a dead end, a variable sends its nogood to every member and raises its priority.",
        ("C -> A nogood a=1 b=1", "C -> B nogood a=1 b=1", "C -> A ok c=1 (priority: 1)"),
    ),
    "concdb": Example(
        "a <= b, a > c",
        IN_ORDER | {"split": 2},
        "A split starts a second search with a=2. The first fails, and is cancelled.",
        ("B -> A split", "A -> B cpa a=2", "C -> A backtrack a=1", "A -> B unsolvable"),
    ),
    "dba": Example(
        "a = b",
        {},
        "Values and gains alternate. Both would gain 1, and only one moves. "
        "Each gain follows its variable's number, counted from 0.",
        ("A -> B improve (gains: 0 1)", "B -> A improve (gains: 1 1)", "2 A -> B ok a=1"),
    ),
    "disdb": Example(
        UNLINKED,
        IN_ORDER,
        "B takes C's word for the value of a, and sends A a nogood without ever hearing from it.",
        ("C -> B nogood a=1 b=1", "B -> A nogood a=1"),
    ),
    "dsa": Example(
        "a < b",
        {},
        "Only values are sent, once a cycle, until the quiet counter proves a solution.",
        ("A -> B ok a=1", "B -> A ok b=2"),
    ),
    "learn": Example(
        "a != b, b != c, c != d, a = d",
        {},
        "A nogood is a clause: at least one of its variables must take a value that it lists.",
        ("D -> C nogood a in [2] c in [2]", "C -> A add-link", "B -> A nogood a in [2]"),
    ),
    "sbt": Example(
        UNLINKED,
        IN_ORDER,
        "One message is under way at a time, and a dead end goes back one step.",
        ("B -> C cpa a=1 b=1", "C -> B backtrack b=1", "B -> A backtrack a=1"),
    ),
}


def build(constraints):
    comparisons = [constraint.split() for constraint in constraints.split(",")]
    names = sorted({name for left, _, right in comparisons for name in (left, right)})
    problem = distcsp.Problem()
    variables = {name: problem.variable(name, [1, 2], name.upper()) for name in names}
    for left, sign, right in comparisons:
        problem.add(COMPARISONS[sign](variables[left], variables[right]))
    return problem


def spell(data):
    if isinstance(data, dict):
        return " ".join(
            f"{name} in {value}" if isinstance(value, list) else f"{name}={value}"
            for name, value in data.items()
        )
    return " ".join(map(str, data)) if isinstance(data, tuple) else str(data)


def show(fields):
    """The assignments that a message is about, and then its other fields that are not empty."""
    if "value" in fields:
        fields = {**fields, "variable": {fields["variable"]: fields["value"]}, "value": ""}
    words = []
    for name, data in fields.items():
        if text := spell(data):
            is_subject = not words and name in ("variable", "nogood", "assignments", "values")
            words.append(text if is_subject else f"({name}: {text})")
    return " ".join(words)


def transcript(algorithm):
    constraints, options, shows, _ = EXAMPLES[algorithm]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.trace")
        problem = build(constraints)
        result = distcsp.simulate(problem, algorithm=algorithm, options=options, trace=path)
        messages = list(distcsp.read_trace(path).messages())
    width = max(len(message.kind) for message in messages)
    preface = [
        f"Algorithm: {algorithm} {spell(options)}",
        f"Constraints: {constraints}. Each variable is 1 or 2. Agent A owns a, and so on.",
        "Each line is a message, with the tick at which it is sent. It arrives one tick later.",
        textwrap.fill(shows, 100),
    ]
    lines = [
        f"{m.sent:<2} {m.sender} -> {m.receiver}  {m.kind:<{width}}  {show(m.fields)}"
        for m in messages
    ]
    answer = f"sat: {spell(result.assignment)}" if result.status == "sat" else result.status
    return "".join(f"{line.rstrip()}\n" for line in [*preface, "", *lines, "", answer])


def test_every_algorithm_has_a_transcript():
    # `auto` only chooses one of the others, and those that optimise have their own transcripts.
    names = set(registry.names(registry.ALGORITHMS)) - {"auto"}
    found = {name: registry.load(registry.ALGORITHMS, name) for name in names}
    assert set(EXAMPLES) == {name for name in names if not issubclass(found[name], Optimiser)}


@pytest.mark.parametrize("algorithm", EXAMPLES)
def test_transcript(algorithm):
    text = transcript(algorithm)
    assert text == (FOLDER / f"{algorithm}.txt").read_text(encoding="utf-8")
    _, messages, _ = text.split("\n\n")
    for line in EXAMPLES[algorithm].lines:
        assert line in " ".join(messages.split())


def test_disdb_adds_no_link():
    assert "A -> B" not in transcript("disdb")


if __name__ == "__main__":
    for name in EXAMPLES:
        (FOLDER / f"{name}.txt").write_text(transcript(name), encoding="utf-8")
