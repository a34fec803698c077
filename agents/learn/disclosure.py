"""How much an agent reveals beyond the values that it refuses: a policy for each `disclose`."""

from collections.abc import Generator, Iterator
from typing import ClassVar, Final, final

from distcsp.protocol.local import LocalConstraint, LocalProblem
from distcsp.protocol.relations import Relations

from ..common.handover import may_travel
from .chooser import ValueChooser
from .masks import all_but
from .nogoods import Clause, Refusal, SentNogoods
from .order import AgentOrder
from .sat.solver import SLICE, Unary

_EXACT: Final = 10  # refusals of a variable that name the proposed value alone
_CROWDED: Final = 60  # refusals in all, after which an agent holds no value back
_CLASHES: Final = 20  # refusals of several variables together, which have the same effect
_MANY_VARIABLES: Final = 12  # with fewer, an agent waits to see whether refusals repeat
_ROOM: Final = 5  # values for each of its variables, below which it expects them to
_DISPUTED: Final = 3  # refusals between two agents that make a variable disputed
_MOST_PAIRS: Final = 2500  # of values; a larger table costs more than the rounds that it saves


class Disclosure:
    """`minimal`: a refusal names the proposed values alone. The other policies add to this."""

    reports_domains: ClassVar[bool] = False  # see `domain_exchange`
    widens_requests: ClassVar[bool] = False  # for a preferred value

    def widen(self, refusal: Refusal, chooser: ValueChooser) -> Iterator[None]:
        """At a dead end. Post: the refusal names the values that the policy reveals."""
        return iter(())

    def ruled_out(self, unary: Unary, view: dict[int, int]) -> list[int]:
        """The variables whose values in the view it refuses one by one, without a search."""
        return []

    def refusals(self, unary: Unary, values: dict[int, int]) -> list[Refusal]:
        """What to send at once, given the values that it has `ruled_out`."""
        return []

    def note_refusal(self, other: int, nogood: Clause) -> None:
        """The nogood was sent to the other agent, or received from it."""

    def disputed(self) -> dict[int, list[LocalConstraint]]:
        """By receiver, constraints whose `forbidden_pairs` are to be sent. Each comes up once."""
        return {}


@final
class Constraints(Disclosure):
    """Refusals are wide, and a mediator is handed the constraints behind them: see `handover`."""

    widens_requests: ClassVar[bool] = True

    def widen(self, refusal: Refusal, chooser: ValueChooser) -> Iterator[None]:
        # With a mediator at hand, a long search for a wide nogood does not pay.
        return chooser.widen(refusal, SLICE // 20)


@final
class Domains(Disclosure):
    """Refusals are as wide as they can be.

    Two agents that keep disagreeing on some variables tell each other every pair of their values
    that their own constraints rule out. Nothing that was received goes into that, and nothing from
    a private source.
    """

    reports_domains: ClassVar[bool] = True
    widens_requests: ClassVar[bool] = True

    def __init__(self, problem: LocalProblem) -> None:
        self._problem = problem
        self._refusals: dict[tuple[int, int], int] = {}  # by other agent and variable
        self._due: dict[int, list[LocalConstraint]] = {}

    def widen(self, refusal: Refusal, chooser: ValueChooser) -> Iterator[None]:
        return chooser.widen(refusal)

    def note_refusal(self, other: int, nogood: Clause) -> None:
        for variable, _ in nogood:
            count = self._refusals[other, variable] = self._refusals.get((other, variable), 0) + 1
            if count == _DISPUTED:
                for constraint in self._problem.constraints:
                    if variable in constraint.scope and self._concerns(other, constraint):
                        self._due.setdefault(other, []).append(constraint)

    def _concerns(self, other: int, constraint: LocalConstraint) -> bool:
        if len(constraint.scope) != 2 or not may_travel(constraint):
            return False
        x, y = [self._problem.variables[variable] for variable in constraint.scope]
        if not constraint.private and other in (x.owner, y.owner):
            return False  # it holds this one too
        disputed = all(self._refusals.get((other, v), 0) >= _DISPUTED for v in constraint.scope)
        return disputed and len(x.domain) * len(y.domain) <= _MOST_PAIRS

    def disputed(self) -> dict[int, list[LocalConstraint]]:
        due, self._due = self._due, {}
        return due


def forbidden_pairs(
    problem: LocalProblem, constraints: list[LocalConstraint]
) -> Generator[None, None, list[Clause]]:
    """Binary constraints as nogoods: one for all first values that allow the same second values."""
    relations = Relations(problem)
    nogoods: list[Clause] = []
    for constraint in constraints:
        evaluator = relations.evaluator(constraint)
        x, y = constraint.scope
        firsts, seconds = relations.domains[x], relations.domains[y]
        alike: dict[int, int] = {}
        for position, first in enumerate(firsts):
            allowed = 0
            for index, second in enumerate(seconds):
                if evaluator.holds([first, second]):
                    allowed |= 1 << index
            alike[allowed] = alike.get(allowed, 0) | 1 << position
            yield
        alike.pop(all_but(0, len(seconds)), None)
        nogoods += [((x, all_but(xs, len(firsts))), (y, ys)) for ys, xs in alike.items()]
    return nogoods


@final
class Gradual(Disclosure):
    """The number of values that a refusal names doubles as it repeats.

    Once the problem has proved *crowded*, it holds no value back.
    """

    def __init__(
        self, sizes: dict[int, int], order: AgentOrder, sent: SentNogoods, has_mediator: bool
    ) -> None:
        self._sizes = sizes
        self._order = order
        self._sent = sent
        self._has_mediator = has_mediator
        self._refusals: dict[int, int] = {}  # by variable
        self._total = 0
        self._clashes = 0
        self._most = _CROWDED
        self._told: set[tuple[int, int]] = set()  # (receiver, variable)

    @property
    def crowded(self) -> bool:
        return self._total > self._most or self._clashes > _CLASHES

    def count(self, variables: list[int]) -> None:
        """Notes a refusal of these variables."""
        for variable in variables:
            self._refusals[variable] = self._refusals.get(variable, 0) + 1
        self._total += 1
        if len(variables) > 1:
            self._clashes += 1

    def is_exact(self, variables: list[int]) -> bool:
        """Whether the next refusal of these variables is to name the proposed values alone."""
        return not self.crowded and all(self._refusals.get(v, 0) < _EXACT for v in variables)

    def widen(self, refusal: Refusal, chooser: ValueChooser) -> Iterator[None]:
        self.count(list(refusal.allowed))
        if self.crowded or any(self._refusals[v] > _EXACT for v in refusal.allowed):
            yield from chooser.widen(refusal)
            self._narrow(refusal)

    def _narrow(self, refusal: Refusal) -> None:
        """Of the values that it refuses, keeps those that are nearest to the proposed ones."""
        if self.crowded:
            return
        for variable, allowed in refusal.allowed.items():
            size, doublings = self._sizes[variable], max(0, self._refusals[variable] - _EXACT)
            most = 1 << min(doublings, size.bit_length())
            refused = _nearest(all_but(allowed, size), refusal.values[variable], most)
            refusal.allowed[variable] = all_but(refused, size)

    def ruled_out(self, unary: Unary, view: dict[int, int]) -> list[int]:
        """One refusal at a time would make the deciders take turns."""
        found: list[int] = []
        for variable, (allowed, _) in unary.items():
            if allowed and variable in view and not allowed >> view[variable] & 1:
                found.append(variable)
        return found

    def refusals(self, unary: Unary, values: dict[int, int]) -> list[Refusal]:
        found: list[Refusal] = []
        for variable, value in values.items():
            if not self._sent.covers({variable: value}):
                allowed, reasons = unary[variable]
                found.append(Refusal(values, {variable: allowed}, reasons))
                self.count([variable])
                self._narrow(found[-1])
        return found if self._has_mediator else found + self._whole_domains(unary)

    def _whole_domains(self, unary: Unary) -> list[Refusal]:
        """If crowded: for each higher decider, once, all that it rules out of a single variable."""
        choices = sum([allowed.bit_count() for allowed, _ in unary.values()])
        if len(unary) >= _MANY_VARIABLES and choices < _ROOM * len(unary) ** 2:
            self._most = 0  # many variables compete for few values, so one refusal shows it crowded
        if not self.crowded:
            return []
        found: list[Refusal] = []
        for variable, (allowed, reasons) in unary.items():
            excluded = all_but(allowed, self._sizes[variable])
            told = (self._order.decider(variable), variable)
            if allowed and excluded and self._order.above(variable) and told not in self._told:
                self._told.add(told)
                example = {variable: excluded.bit_length() - 1}
                found.append(Refusal(example, {variable: allowed}, reasons))
        return found


def _nearest(members: int, centre: int, most: int) -> int:
    """The members of a set in the widest interval around `centre` that has at most `most`."""
    found = 1 << centre
    low, high = 0, max(centre, members.bit_length())
    while low < high:
        radius = (low + high + 1) // 2
        within = members & (1 << centre + radius + 1) - (1 << max(centre - radius, 0))
        if within.bit_count() <= most:
            low, found = radius, within
        else:
            high = radius - 1
    return found


def policy(
    name: str, problem: LocalProblem, sizes: dict[int, int], order: AgentOrder, sent: SentNogoods
) -> Disclosure:
    if name == "minimal":
        return Disclosure()
    if name == "domains":
        return Domains(problem)
    # A wide refusal could be a copy of a constraint from a private source.
    if name == "constraints" and all(may_travel(c) for c in problem.constraints):
        return Constraints()
    return Gradual(sizes, order, sent, name == "constraints")
