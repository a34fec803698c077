"""An agent's private file. Of its content, only scopes and the line of a mistake leave here."""

import json
import os
from collections.abc import Sequence
from typing import Any

from distcsp.errors import InputError
from distcsp.formats.native.reader import parse_private
from distcsp.formats.source import Source, SourceError
from distcsp.model.costs import summands
from distcsp.model.decompose import partial
from distcsp.model.problem import Problem
from distcsp.model.terms import Term, Value, scope
from distcsp.runtime.data_folder import party_path
from distcsp.sources import Declaration, UnreachableError

QUOTE = "DISTCSP_QUOTE_PRIVATE"  # set where the file is opened, it lets errors say what is wrong

_Content = dict[str, list[tuple[Term, tuple[str, ...]]]]  # terms and scopes, by kind


class PrivateFiles:
    """The source `file`. `sources.declared` writes its requests and its terms."""

    def __init__(self) -> None:
        self._read: dict[str, _Content] = {}

    def scopes(self, request: str) -> Declaration:
        content = self._content(request)
        return [s for _, s in content["constraint"]], [s for _, s in content["cost"]]

    def __call__(
        self,
        data: tuple[str, int, tuple[int, int]],
        variables: list[tuple[str, Sequence[Value]]],
        request: str,
    ) -> Term:
        kind, number, counts = data
        content = self._content(request)
        if tuple(map(len, content.values())) == counts:
            term, names = content[kind][number]
            if names == tuple(name for name, _ in variables):
                return term
        path = json.loads(request)["path"]
        raise UnreachableError(f"the private file {path!r} is not the one whose scopes were given")

    def _content(self, request: str) -> _Content:
        if request not in self._read:
            self._read[request] = _terms(_read(json.loads(request)))
        return self._read[request]


def _read(request: dict[str, Any]) -> Problem:
    written = request["path"]
    path = party_path(written, request["beside"])
    # A pipe or a device could be read only once, or for ever.
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        raise UnreachableError(f"cannot open the private file {path!r}")
    problem = Problem()
    domains = [range(*d["range"]) if isinstance(d, dict) else d for d in request["domains"]]
    for name, number in request["variables"].items():
        problem.variable(name, domains[number])
    try:
        parse_private(Source.open(path), problem, request["decimals"])
    except InputError as error:
        complaint, line = str(error), error.line if isinstance(error, SourceError) else None
    else:
        return problem
    # Raised outside the handler, so that the first error is not kept as its context.
    if os.environ.get(QUOTE) == "1":
        raise InputError(complaint)
    where = f" on line {line}" if line else ""
    raise InputError(
        f"the private file {written!r} has a mistake{where}; "
        f"its holder can see it with {QUOTE}=1 distcsp solve"
    )


def _terms(problem: Problem) -> _Content:
    """A soft constraint becomes a cost function, so that its price stays private too."""
    hard = [c.term for c in problem.constraints if c.cost is None]
    costs: list[Term] = [("mul", c.cost, ("not", c.term)) for c in problem.constraints if c.cost]
    parts, constant = summands(("add", *[function.term for function in problem.costs]), 1)
    hard += [("eq", part, part) for part in parts if partial(part)]  # a cost must be defined
    costs += parts
    if constant:
        costs[:1] = [("add", constant, *costs[:1])]
    # Optimisers expect every cost function to have a variable.
    any_variable = tuple(problem.variables)[:1]
    return {
        "constraint": [(term, scope(term)) for term in hard],
        "cost": [(term, scope(term) or any_variable) for term in costs],
    }
