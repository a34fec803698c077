"""A problem's variables and values in words. Everything returned has passed through `plain`."""

from collections.abc import Mapping

from distcsp.display import display_of
from distcsp.model.problem import Problem
from distcsp.model.terms import Value
from distcsp.report.plain import clipped


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Wording:
    """Variables go by number and values by position, as in messages."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.variables = list(problem.variables.values())
        self.display = display_of(problem)

    def name(self, variable: int) -> str:
        return clipped(self.variables[variable].name)

    def absent(self, variable: int) -> int | None:
        """The position that means "left out", if the domain has one."""
        name, domain, _ = self.variables[variable]
        value = self.problem.absent.get(name, (None,))[0]
        return domain.index(value) if value is not None and value in domain else None

    def value(self, variable: int, position: int) -> str:
        name, domain, _ = self.variables[variable]
        return clipped(self.display.text(name, domain[position]))

    def span(self, variable: int, first: int, last: int) -> str:
        """From one position to another, both included."""
        name, domain, _ = self.variables[variable]
        if short := self.display.span(name, domain[first], domain[last]):
            return clipped(short)
        return f"{self.value(variable, first)} to {self.value(variable, last)}"

    def preposition(self, variable: int) -> str:
        return clipped(self.display.preposition(self.variables[variable].name))

    def verb(self, variable: int, usual: str) -> str:
        return clipped(self.display.verb(self.variables[variable].name, usual))

    def positions(self, assignment: Mapping[str, Value]) -> dict[int, int]:
        """Reads a result's assignment, which shows labels, back into positions."""
        found = {}
        for variable, (name, domain, _) in enumerate(self.variables):
            value = assignment.get(name)
            if name in self.problem.labels:
                labelled = self.problem.labels[name].items()
                value = next((key for key, label in labelled if label == value), value)
            if isinstance(value, type(domain[0])) and value in domain:
                found[variable] = domain.index(value)
        return found
