"""Every message of a tiny run of each classical optimiser, so that a change shows as a diff.

To write the transcripts again, run this file, and read the diff.
"""

import tempfile
import textwrap
from pathlib import Path

import pytest

import distcsp

FOLDER = Path(__file__).with_name("transcripts")
PAIR = {"ab": (1, 5, 4, 0)}
TRIANGLE = {"ab": (2, 0, 0, 3), "bc": (4, 0, 0, 1), "ac": (3, 0, 0, 5)}
# The algorithm, its options, the costs, what to look for, and a line where it shows.
EXAMPLES = {
    "dpop": (
        "dpop",
        {},
        TRIANGLE,
        "Tables go up, values come down, and their cost goes up. Buckets count variables from 0.",
        "tables: (((0 1) (0 1 4 0)))",
    ),
    "dpop-split": (
        "dpop",
        {"entries": 2},
        TRIANGLE,
        "The first bucket sends two small tables, whose bound falls short. The cost names the gap, "
        "and the root tries each value of that bucket's variable as a context.",
        "context bucket: 2, domains: ((2 (1)))",
    ),
    "afb": (
        "afb",
        {},
        TRIANGLE,
        "Each assignment goes to the next variable, and a copy to all later ones for estimates.",
        "C -> B estimate",
    ),
    "dsa": ("dsa", {"cycles": 4}, PAIR, "Only values and each cycle's cost are sent.", "cost"),
    "mgm": ("mgm", {}, PAIR, "Both could gain, and only the greater gain moves.", "gain"),
    "mgm-pairs": (
        "mgm",
        {"pairs": True, "cycles": 4},
        {"ab": (4, 0, 1, 5)},
        "No single move gains from a=2 b=1, but an accepted offer does.",
        "go partners: (0)",
    ),
    "maxsum": (
        "maxsum",
        {"split": False, "damping": 0},
        PAIR,
        "A keeps the factor. Its r tells B what each value of b costs at least.",
        "r costs: ((1 0 0 (1 0)))",
    ),
}


def build(costs):
    problem = distcsp.Problem()
    for name in sorted(set("".join(costs))):
        problem.variable(name, [1, 2], name.upper())
    for scope, entries in costs.items():
        rows = tuple((1 + i // 2, 1 + i % 2, cost) for i, cost in enumerate(entries))
        problem.add_cost(("lookup", ("list", *scope), ("const", rows), 0))
    return problem


def spell(data):
    if isinstance(data, dict):
        return " ".join(f"{name}={value}" for name, value in data.items())
    if isinstance(data, tuple | list):
        return f"({' '.join(map(spell, data))})"
    return f"{round(data, 1):g}" if isinstance(data, float) else str(data)


def transcript(name):
    algorithm, options, costs, shows, _ = EXAMPLES[name]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.trace")
        settings = {"algorithm": algorithm, "options": options, "optimise": True, "seed": 0}
        result = distcsp.simulate(build(costs), trace=path, **settings)
        messages = list(distcsp.read_trace(path).messages())
    tables = ", ".join(f"{scope} {spell(entries)}" for scope, entries in costs.items())
    lines = [
        f"Algorithm: {algorithm} {spell(options)}",
        f"Costs of the values 11, 12, 21 and 22: {tables}.",
        "Agent A owns a, and so on. Each line is a message, with the tick at which it is sent.",
        textwrap.fill(shows, 100),
        "",
    ]
    for m in messages:
        said = [f"{key}: {text}" for key, data in m.fields.items() if (text := spell(data)) != "()"]
        lines.append(f"{m.sent:<2} {m.sender} -> {m.receiver}  {m.kind:<9}  {', '.join(said)}")
    lines += ["", f"{result.status}: {spell(result.assignment)}, cost {result.objective}"]
    return "".join(f"{line.rstrip()}\n" for line in lines)


@pytest.mark.parametrize("name", EXAMPLES)
def test_transcript(name):
    text = transcript(name)
    assert text == (FOLDER / f"{name}.txt").read_text(encoding="utf-8")
    assert EXAMPLES[name][-1] in " ".join(text.split("\n\n")[1].split())


if __name__ == "__main__":
    for example in EXAMPLES:
        (FOLDER / f"{example}.txt").write_text(transcript(example), encoding="utf-8")
