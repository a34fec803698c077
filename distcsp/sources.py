"""Private constraints that are kept outside the problem, such as a party's own file.

`("external", ("const", (source, data)), ("list", variable, ...))` stands for one. `source` names an
entry point in `distcsp.sources`: a class that each resolving party makes once, and calls as
`source(data, [(name, domain), ...])` to get an ordinary term over those variables. The holder does
so in its own process; the coordinator only to verify, or to solve centrally. Further constants
after the list are further arguments; one that many terms share is sent and saved only once.

An agent's private file becomes such terms once the agent has reported its scopes.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from distcsp import context, registry
from distcsp.errors import InputError
from distcsp.model.problem import Problem
from distcsp.model.terms import Term, Value, const, is_external
from distcsp.model.validation import Validator, sort_of
from distcsp.progress import check_time

MOST_NOTES = 20
FILE = "file"  # the source that reads private files

Scopes = list[tuple[str, ...]]
Declaration = tuple[Scopes, Scopes]  # of a private file's constraints, and of its costs


class UnreachableError(InputError):
    """The data is not on this machine. It may be on its holder's."""


def leave_note(text: str) -> None:
    """Adds a sentence to the result's notes, once however often it is left.

    The note leaves its holder's process, even under `--private`, so it must quote no private data.
    """
    if (site := context.current().site) is not None:
        site.notes.add(text)


@dataclass
class PrivateData:
    """What one process knows of private data, for the length of one command."""

    site: context.Site = field(default_factory=context.Site)
    # Each question is put to its source once. A simulation would otherwise read every file again
    # to verify, and for each further search. The key has the domains of the term's variables.
    answers: dict[tuple[Term, tuple[Sequence[Value], ...]], Term] = field(default_factory=dict)
    # Some party's files are in its node's data folder. A file here that has the name of one there
    # may be quite another, so `resolved` opens nothing.
    is_elsewhere: bool = False

    def notes(self) -> list[str]:
        """For a result. Their order does not depend on where the agents ran."""
        notes = sorted(self.site.notes)
        if len(notes) > MOST_NOTES + 1:
            notes[MOST_NOTES:] = [f"Private sources left {len(notes) - MOST_NOTES:,} more notes."]
        return notes


def has_externals(problem: Problem) -> bool:
    terms = (c.term for listed in (problem.constraints, problem.costs) for c in listed)
    return bool(problem.private_files) or any(map(is_external, terms))


class Resolver:
    """Turns one party's external terms into ordinary ones."""

    def __init__(self, domains: Mapping[str, Sequence[Value]], data: PrivateData) -> None:
        self._domains = domains
        self._answers = data.answers
        self._sources: dict[str, Any] = {}

    def term(self, term: Any) -> Term:
        if not is_external(term):
            same: Term = term
            return same
        check_time()
        question = term, tuple([self._domains[variable] for variable in term[2][1:]])
        if (answer := self._answers.get(question)) is None:
            answer = self._answers[question] = self._ask(term)
        return answer

    def _ask(self, term: Any) -> Term:
        (name, data), variables = term[1][1], term[2][1:]
        if name not in self._sources:
            self._sources[name] = registry.load(registry.SOURCES, name)()
        domains = [(variable, self._domains[variable]) for variable in variables]
        found: Term = self._sources[name](data, domains, *[shared[1] for shared in term[3:]])
        validator = Validator()
        validator.sorts = {variable: sort_of(self._domains[variable][0]) for variable in variables}
        validator.check(found)
        return found


def declarations(requests: Mapping[str, str]) -> dict[str, Declaration]:
    """Opens these agents' private files in this process, and returns only their scopes."""
    files = registry.load(registry.SOURCES, FILE)()
    found: dict[str, Declaration] = {}
    errors: list[InputError] = []
    for agent, request in requests.items():
        try:
            found[agent] = files.scopes(request)
        except InputError as error:
            errors.append(type(error)(f"agent {agent!r}: {error}"))
    if errors:
        # A party that tries its own file has none of the others, and wants to hear of its own.
        raise min(errors, key=lambda error: isinstance(error, UnreachableError))
    return found


def declared(
    problem: Problem, ask: Callable[[dict[str, str]], dict[str, Declaration]] = declarations
) -> Problem:
    """The problem with an external term for each constraint and cost in its private files.

    `ask` does what `declarations` does, wherever the agents are.
    """
    if not problem.private_files:
        return problem
    requests = _requests(problem)
    answers = ask(requests)
    whole = problem.copy()
    whole.private_files = {}
    for agent, request in requests.items():
        shared, counts = const(request), tuple(map(len, answers[agent]))
        for kind, scopes in zip(("constraint", "cost"), answers[agent], strict=True):
            add: Callable[..., None] = whole.add_cost if kind == "cost" else whole.add
            for number, names in enumerate(scopes):
                data = const((FILE, (kind, number, counts)))
                # A raw term is taken as it is, whatever the problem's decimals.
                term = ("external", data, ("list", *names), shared)
                add(term, holder=agent, name=f"{agent}'s private {kind} {number + 1}")
    return whole


def _requests(problem: Problem) -> dict[str, str]:
    """For each agent, as JSON: where its file is, and the variables that the file may name."""
    domains: dict[Sequence[Value], int] = {}
    variables = {
        name: domains.setdefault(variable.domain, len(domains))
        for name, variable in problem.variables.items()
    }
    written = [{"range": (d.start, d.stop, d.step)} if isinstance(d, range) else d for d in domains]
    common = {"decimals": problem.decimals, "domains": written, "variables": variables}
    return {
        agent: json.dumps({**file._asdict(), **common})
        for agent, file in problem.private_files.items()
    }


def resolved(problem: Problem, data: PrivateData | None = None) -> Problem:
    """The problem with every external constraint read in, each at its old position."""
    if not has_externals(problem):
        return problem
    data = data or PrivateData()
    if data.is_elsewhere:
        raise UnreachableError("it is in the data folder of its holder's node")
    problem = declared(problem)
    resolver = Resolver({name: v.domain for name, v in problem.variables.items()}, data)
    whole = problem.with_constraints(
        c._replace(term=resolver.term(c.term)) for c in problem.constraints
    )
    whole.shared_objective = problem.shared_objective
    whole.costs = [c._replace(term=resolver.term(c.term)) for c in problem.costs]
    return whole
