"""An agent's view of other variables, and its constraints as seen from one of its own.

A set of values is an integer with one bit for each position in the domain.
"""

from typing import Final, final

from distcsp.model import limits
from distcsp.progress import check_time
from distcsp.protocol.local import LocalConstraint
from distcsp.protocol.relations import Relations

from .assignments import Assignments, length, value_at, variable_at

UNKNOWN: Final = -1
_WIDE_SCOPE: Final = 64
_ROWS_KEPT: Final = 1024
_RADIX: Final[int] = limits.DOMAIN_SIZE
_BITS: Final = [bin(byte).count("1") for byte in range(4096)]


def count(values: int) -> int:
    return _BITS[values] if values < 4096 else values.bit_count()


def first(values: int) -> int:
    return (values & -values).bit_length() - 1


def tally(costs: list[int], values: int, weight: int) -> None:
    """Adds `weight` to the cost of each of `values`."""
    if len(costs) > 60:  # shifting a long integer bit by bit is quadratic
        for value, digit in enumerate(bin(values)[:1:-1]):
            if digit == "1":
                costs[value] += weight
        return
    value = 0
    while values:
        if values & 1:
            costs[value] += weight
        values >>= 1
        value += 1


@final
class Belief:
    """What one variable believes about another variable."""

    def __init__(self, variable: int, rank: int, linked: bool) -> None:
        self.variable = variable
        self.rank = rank  # smaller is higher
        self.linked = linked  # its owner reports every change
        self.value = UNKNOWN
        self.blamed = 0  # the believer's values whose nogoods mention it


def lowest_rank(beliefs: list[Belief]) -> int:
    found = -1
    for belief in beliefs:
        if belief.rank > found:
            found = belief.rank
    return found


def flatten(beliefs: list[Belief]) -> Assignments:
    """As messages carry them: variable, value, variable, value, ..."""
    flat: list[int] = []
    for belief in beliefs:
        flat.append(belief.variable)
        flat.append(belief.value)
    return tuple(flat)


class Filter:
    """Rules out values of one variable, the subject, given beliefs about others."""

    def __init__(self, others: list[Belief]) -> None:
        self.others = others
        self.lowest = -1  # the rank of the lowest of `others`, once the subject is ranked

    def allowed(self) -> int:
        """The subject's values that pass; UNKNOWN, which has every bit, while it is inactive."""
        raise NotImplementedError


@final
class Refusals(Filter):
    """What has been learned, from nogoods, of others' private constraints on one scope."""

    def __init__(self, others: list[Belief], domain: int) -> None:
        super().__init__(others)
        self._domain = domain
        self._rows: dict[int, int] = {}

    def learn(self, nogood: Assignments, subject: int) -> None:
        """`nogood` names the subject, and `others` in their order."""
        key = ours = 0
        for place in range(length(nogood)):
            if variable_at(nogood, place) == subject:
                ours = value_at(nogood, place)
            else:
                key = key * _RADIX + value_at(nogood, place)
        self._rows[key] = self._rows.get(key, self._domain) & ~(1 << ours)

    def allowed(self) -> int:
        key = 0
        for belief in self.others:
            if belief.value == UNKNOWN:
                return UNKNOWN
            key = key * _RADIX + belief.value
        return self._rows.get(key, UNKNOWN)


@final
class ConstraintFilter(Filter):
    """A constraint that the agent holds.

    A `subject` outside the scope has a single value, allowed when the constraint holds.
    """

    def __init__(
        self, relations: Relations, constraint: LocalConstraint, subject: int, others: list[Belief]
    ) -> None:
        super().__init__(others)
        self.constraint = constraint
        scope = constraint.scope
        self._evaluator = relations.evaluator(constraint)
        self._domains = [relations.domains[variable] for variable in scope]
        self._sizes = [len(relations.domains[belief.variable]) for belief in others]
        places = {variable: place for place, variable in enumerate(scope)}
        self._places = [places[belief.variable] for belief in others]
        self._place = places.get(subject, -1)
        if len(scope) > _WIDE_SCOPE:
            check_time()
        self._only: Belief | None = None
        self._rows: list[int] = []  # by the value of `_only`
        self._cache: dict[int, int] = {}  # otherwise, by the values of all the others
        if len(others) == 1 and self._sizes[0] <= _ROWS_KEPT:
            self._only = others[0]
            self._rows = [UNKNOWN] * self._sizes[0]

    def allowed(self) -> int:
        only = self._only
        if only is not None:
            if only.value == UNKNOWN:
                return UNKNOWN
            row = self._rows[only.value]
            if row == UNKNOWN:
                row = self._rows[only.value] = self._evaluate()
            return row
        key = 0
        for index in range(len(self.others)):
            value = self.others[index].value
            if value == UNKNOWN:
                return UNKNOWN
            key = key * self._sizes[index] + value
        row = self._cache.get(key, UNKNOWN)
        if row == UNKNOWN:
            if len(self._cache) >= _ROWS_KEPT:
                self._cache.clear()
            row = self._cache[key] = self._evaluate()
        return row

    def _evaluate(self) -> int:
        values = [0] * len(self._domains)
        for index in range(len(self.others)):
            place = self._places[index]
            values[place] = self._domains[place][self.others[index].value]
        if self._place < 0:
            return 1 if self._evaluator.holds(values) else 0
        # Digits, because setting bits one by one is quadratic on a large domain.
        digits: list[str] = []
        for value in self._domains[self._place]:
            values[self._place] = value
            digits.append("1" if self._evaluator.holds(values) else "0")
        digits.reverse()
        return int("".join(digits), 2)
