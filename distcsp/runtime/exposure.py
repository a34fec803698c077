"""What share of an agent's time each other agent could have learnt about.

It is counted beside the agent, from the declared fields of the messages, so it works for any
algorithm, and only the shares leave the agent's process. A value counts towards what B knows of A:

- when A names it to B, in a proposal or a refusal;
- when B proposes it to A, since A's silence then says that it fits;
- when A sends B all its nogoods (CLAUSES) or COSTS, or optimises and sends only free DATA, which
  may be costs. That counts for every value of the variables that both know;
- when A hands B its CONSTRAINTS. That counts for every value of all A's variables.
"""

from collections.abc import Sequence
from typing import Any, Final, final

from distcsp.model.problem import Problem
from distcsp.protocol.agent import Envelope
from distcsp.protocol.legacy import implied_fields
from distcsp.protocol.local import LocalProblem
from distcsp.protocol.messages import Field, Kind, Message, value_runs

_ALL: Final = -1  # as a mask of values
_VALUED: Final = (Field.VALUE, Field.ASSIGNMENTS, Field.NOGOOD, Field.CLAUSE)


def accounts(problem: Problem, problems: list[LocalProblem]) -> dict[int, Any]:
    """For each agent whose time the problem describes, the data of its `Exposure`."""
    periods, covers = problem.annotations.periods, problem.annotations.covers
    knowing: dict[int, list[int]] = {}
    for local in problems if periods else []:
        for variable in local.variables:
            knowing.setdefault(variable, []).append(local.agent)
    return {
        local.agent: (
            periods[local.name],
            [
                (v.id, knowing[v.id], problem.absent.get(v.name, (None,))[0], *covers[v.name])
                for v in local.variables.values()
                if v.name in covers
            ],
        )
        for local in problems
        if local.name in periods
    }


@final
class _Reading:
    """What the messages of one kind reveal."""

    def __init__(self, kind: Kind, optimises: bool) -> None:
        meanings = list(kind.fields.values())
        names_values = any(meaning in _VALUED for meaning in meanings)
        self.meanings: list[Field] = meanings if names_values else []
        carried = meanings + implied_fields(kind)
        free_data = optimises and Field.DATA in meanings and not names_values
        self.all_variables = Field.CONSTRAINTS in carried
        self.shared_variables = Field.CLAUSES in carried or Field.COSTS in carried or free_data


@final
class Exposure:
    def __init__(
        self, problem: LocalProblem, kinds: tuple[Kind, ...], optimises: bool, data: Any
    ) -> None:
        self._problem = problem
        self._periods: Sequence[Any] = data[0]
        self._variables: dict[int, Any] = {row[0]: row for row in data[1]}
        self._readings = [_Reading(kind, optimises) for kind in kinds]
        self._told: dict[int, dict[int, int]] = {}  # by agent and variable, a mask of positions
        self._told_shared: set[int] = set()  # who knows every value of the variables it shares

    def note(self, received: list[Envelope], sent: list[Envelope]) -> None:
        for envelope in received:
            self._note_values(envelope.sender, envelope.message, False)
        for envelope in sent:
            self._note_values(envelope.receiver, envelope.message, True)
            self._note_data(envelope.receiver, self._readings[envelope.message[0]])

    def _note_values(self, other: int, message: Message, own: bool) -> None:
        subject = -1
        for place, meaning in enumerate(self._readings[message[0]].meanings, 1):
            data = message[place]
            if meaning is Field.VARIABLE:
                subject = data
            elif meaning is Field.VALUE:
                self._add(other, subject, _bit(data))
            elif meaning is Field.ASSIGNMENTS or (own and meaning is Field.NOGOOD):
                for index in range(0, len(data), 2):
                    self._add(other, data[index], _bit(data[index + 1]))
            elif own and meaning is Field.CLAUSE:
                for variable, values in data:
                    allowed = 0
                    for run in value_runs(values):
                        allowed |= (1 << run.stop) - (1 << run.start)
                    self._add(other, variable, ~allowed)

    def _note_data(self, other: int, reading: _Reading) -> None:
        if reading.all_variables or (reading.shared_variables and other not in self._told_shared):
            self._told_shared.add(other)
            for variable, row in self._variables.items():
                if reading.all_variables or other in row[1]:
                    self._add(other, variable, _ALL)

    def _add(self, other: int, variable: int, mask: int) -> None:
        if variable in self._variables and other != self._problem.agent:
            masks = self._told.setdefault(other, {})
            masks[variable] = masks.get(variable, 0) | mask

    def shares(self) -> dict[int, float]:
        total = _overlap(list(self._periods), self._periods)
        known = {other: self._time_known(masks) for other, masks in sorted(self._told.items())}
        return {other: round(time / total, 4) for other, time in known.items() if time}

    def _time_known(self, masks: dict[int, int]) -> int:
        covered: list[Any] = []
        for variable, mask in masks.items():
            _, _, absent, unit, stretches = self._variables[variable]
            domain: Sequence[Any] = self._problem.variables[variable].domain
            digits = bin(mask & ((1 << len(domain)) - 1))[:1:-1]
            for position in range(len(digits)):
                if digits[position] == "1" and domain[position] != absent:
                    start: int = domain[position] * unit
                    for begin, end in stretches:
                        covered.append((start + begin, start + end))
        return _overlap(sorted(covered), self._periods)


def _bit(position: int) -> int:
    return 1 << position if position >= 0 else 0


def _overlap(covered: list[Any], periods: Sequence[Any]) -> int:
    """The length of `periods` that is covered. Both are sorted, and periods do not overlap."""
    length, first = 0, 0
    reached: int = covered[0][0] if covered else 0
    for interval in covered:
        start: int = max(interval[0], reached)
        end: int = interval[1]
        if start >= end:
            continue
        reached = end
        while first < len(periods) and periods[first][1] <= start:
            first += 1
        at = first
        while at < len(periods) and periods[at][0] < end:
            length += min(end, periods[at][1]) - max(start, periods[at][0])
            at += 1
    return length
