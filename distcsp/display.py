"""How the answer to a problem is put into words, listed and drawn.

`Problem.display` is JSON data, so that files and traces can hold it. Its "kind" is one of

    board  "size": n. The i-th variable is row i, and its value the column from 0.
    graph  Variables are vertices, binary constraints edges, and values colours.
    grid   "columns": n. The variables are the cells, row by row.

or it names an entry point in `distcsp.displays`: a subclass of `Display`, which reads the rest.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from distcsp import registry
from distcsp.errors import InputError
from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.model.what_if import WhatIf
from distcsp.result import Result

BUILT_IN = ("board", "graph", "grid")
LEFT_OUT = "left out"


@dataclass(frozen=True)
class Listing:
    """An answer as a table. The report escapes its text, and cuts it short if it is long."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""  # a sentence under the table, or in its place if there are no rows
    unbroken: int = 0  # a terminal does not wrap this many columns, from the left


@dataclass(frozen=True)
class Drawing:
    """An answer as a picture on the report's page. shapes.js says what `script` must do."""

    kind: str  # `script` sets SHAPES[kind]
    data: dict[str, Any]  # JSON data for the script
    # Where a value lies, as JSON data, or None. It takes a variable's number and a position in
    # its domain, as messages do.
    spot: Callable[[int, int], Any]
    listing: Callable[[Mapping[str, Value]], Listing]  # for notebooks, and under the picture
    script: str
    style: str = ""
    tinted: bool = False  # each agent gets a colour, which the script is given for its variables


class Display:
    """The plain way to show a problem. A subclass overrides what it can say better."""

    value_noun = "value"
    assigned_word = "assigned"  # what an optional variable is, if it is not left out
    partial_advice = "use --partial to assign as many optional variables as can be"
    private_sources = "private sources"
    lists_concessions = False  # whether its cost functions are named as what their holders give up

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def read(self, typed: dict[str, Any], written: dict[str, Any]) -> dict[str, Any]:
        """Checks the `display` section of a problem file, and returns what is to be kept.

        `typed` is the section with numbers and truth values recognised, and `written` is the
        same with every scalar as text.
        """
        return typed

    def listing(self, result: Result, person: str | None) -> Listing | None:
        """The answer for a terminal. `person` is what `--person` gave."""
        return None

    def write_csv(self, result: Result, path: str | os.PathLike[str], person: str | None) -> bool:
        """False leaves it to the report, which writes each variable with its value."""
        return False

    def notes(self, result: Result) -> list[str]:
        """Sentences about the answer, which are added to its notes."""
        return []

    def reasons(self, what_if: WhatIf, result: Result) -> Iterable[tuple[str, str]]:
        """Variables that are left out or that clash, each with a note on why. Time may run out."""
        values = result.values or {}
        for name in result.unassigned if result.status == "sat" else ():
            if name not in self.problem.absent or name in result.reasons:
                continue
            obstacles = {
                value: what_if.broken(what_if.constraints_on(name), {**values, name: value})
                for value in self.problem.variables[name].domain
                if not self.is_absent(name, value)
            }
            if obstacles and all(obstacles.values()):
                best = min(obstacles, key=lambda value: len(obstacles[value]))
                words = [
                    c.name or f"a constraint on {', '.join(c.scope[:8])}" for c in obstacles[best]
                ]
                closest = f"The closest, {self.text(name, best)}, breaks: {'; '.join(words)}."
                cause = f"no {self.value_noun} fits beside the rest"
                yield name, f"{name} is left out, as {cause}. {closest}"

    def alternatives(self, what_if: WhatIf, result: Result, name: str) -> list[dict[str, Any]]:
        """A variable's next best values, as in `Result.alternatives`."""
        return []

    def check_request(self, earlier: Result | None, alternatives: str | None) -> None:
        """Raises InputError, before the search, if these cannot be served after it."""
        if alternatives is not None:
            raise InputError("--alternatives is not offered for this kind of problem")

    def record(self, result: Result, earlier: Result | None) -> dict[str, Any]:
        """JSON data to save with the result. `earlier` is the result that `--keep` named."""
        return {}

    def write_invitations(
        self, result: Result, folder: str | os.PathLike[str], person: str | None
    ) -> None:
        raise InputError(f"cannot write to {folder}: this kind of problem makes no invitations")

    def drawing(self) -> Drawing | None:
        return None

    def text(self, name: str, value: Value) -> str:
        """A variable's value, as the page says it."""
        if self.is_absent(name, value):
            return LEFT_OUT
        return str(self.problem.labels.get(name, {}).get(value, value))

    def span(self, name: str, first: Value, last: Value) -> str | None:
        """A run of values, if it has a shorter form than "first to last"."""
        return None

    def preposition(self, name: str) -> str:
        """What comes between "is" and a value."""
        if isinstance(self.problem.variables[name].domain[0], str) or name in self.problem.labels:
            return ""
        kind = str(self.problem.display.get("kind"))
        return {"board": "in column ", "graph": "colour "}.get(kind, "")

    def verb(self, name: str, usual: str) -> str:
        """What the page says for "is", "is not", "must be" or "cannot be"."""
        return usual

    def is_absent(self, name: str, value: Value) -> bool:
        return name in self.problem.absent and value == self.problem.absent[name][0]


def kinds() -> list[str]:
    return sorted({*BUILT_IN, *registry.names(registry.DISPLAYS)})


def display_class(kind: object) -> type[Display]:
    """A kind that is not installed is shown plainly, so that any trace can be reported."""
    if kind is None or kind in BUILT_IN or kind not in kinds():
        return Display
    found: type[Display] = registry.load(registry.DISPLAYS, str(kind))
    return found


def display_of(problem: Problem) -> Display:
    return display_class(problem.display.get("kind"))(problem)
