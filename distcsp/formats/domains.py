"""Domains made of ranges: sized before they are spelled out, and shared between variables."""

from collections.abc import Iterable, Sequence
from itertools import chain, groupby

from distcsp.errors import InputError
from distcsp.model import limits
from distcsp.model.problem import Problem, Variable
from distcsp.model.terms import Value


class Budget:
    """Counts what one file's ranges spell out, so that a short file cannot fill the memory."""

    def __init__(self) -> None:
        self._spent = 0

    def spend(self, count: int) -> None:
        self._spent += count
        if self._spent > limits.EXPANSION:
            raise InputError(f"the file's ranges spell out more than {limits.EXPANSION:,} values")


def span(low: int, high: int, step: int = 1) -> range:
    """From `low` to `high`, both included."""
    if high < low:
        raise InputError(f"the range {low}..{high} is empty")
    if step < 1:
        raise InputError("the step of a range is at least 1")
    if (high - low) // step >= limits.DOMAIN_SIZE:
        raise InputError(f"the range {low}..{high} has more than {limits.DOMAIN_SIZE:,} values")
    return range(low, high + 1, step)


def merged(spans: Iterable[range]) -> list[range]:
    """In rising order, with those that touch or overlap joined, unless they have a step."""
    found: list[range] = []
    for part in sorted(spans, key=lambda part: part.start):
        if found and part.step == found[-1].step == 1 and part.start <= found[-1].stop:
            found[-1] = range(found[-1].start, max(found[-1].stop, part.stop))
        else:
            found.append(part)
    return found


def union(spans: Iterable[range], budget: Budget) -> Sequence[int]:
    """The values in rising order, each once; a range wherever they leave no gap."""
    parts = merged(spans)
    size = sum(map(len, parts))
    if not size:
        raise InputError("the domain is empty")
    if size > limits.DOMAIN_SIZE:
        raise InputError(f"the domain has more than {limits.DOMAIN_SIZE:,} values")
    if len(parts) == 1:
        return parts[0]
    budget.spend(size - len(parts))
    return tuple(sorted(set(chain(*parts))))


def abridged(numbers: Sequence[Value]) -> list[Value]:
    """Rising numbers as a file lists them: three or more in a row become the text "3..7"."""
    if isinstance(numbers, range) and numbers.step == 1 and len(numbers) > 2:
        return [f"{numbers[0]}..{numbers[-1]}"]
    parts: list[Value] = []
    for _, pairs in groupby(enumerate(numbers), lambda pair: int(pair[1]) - pair[0]):
        run = [number for _, number in pairs]
        parts += run if len(run) < 3 else [f"{run[0]}..{run[-1]}"]
    return parts


def symbols(problem: Problem) -> dict[str, None]:
    """Those of every domain, in order."""
    distinct = {id(v.domain): v.domain for v in problem.variables.values()}.values()
    return {str(s): None for domain in distinct if isinstance(domain[0], str) for s in domain}


def declare(problem: Problem, name: str, domain: Sequence[Value], owner: str | None) -> None:
    """Adds a variable in constant time. The domain is already in the form that the model keeps."""
    problem.variable(name, domain if isinstance(domain, range) else domain[:1], owner)
    problem.variables[name] = Variable(name, domain, owner)
