"""Under `disclose=constraints`: what an agent gives its mediator, and what it has been told."""

from typing import Any, Final, final

from distcsp.protocol.local import LocalProblem
from distcsp.protocol.messages import Message

from ..common.assignments import assignments_of
from ..common.handover import may_travel, to_fields
from . import messages
from .provenance import CONSTRAINT, Reason

NOBODY: Final = -1  # the mediator, under the other settings
_PATIENCE: Final = 2  # dead ends that get only a nogood
_CORES: Final = 2  # hand-overs of a core, before it hands over all that may travel


@final
class Handover:
    """Invariant: a constraint from a private source is never among those that it may give."""

    def __init__(self, problem: LocalProblem, mediator: int, saved: Any) -> None:
        self.mediator = mediator
        self.mediated: dict[int, int] = {}  # the values that the mediator has decided
        self.waiting = False  # for the mediator's answer
        self.moved: set[int] = set(saved)  # the ids of all that it ever gave to another agent
        self._problem = problem
        self._ungiven = [c for c in problem.constraints if may_travel(c)]
        self._movable = {constraint.id for constraint in self._ungiven}
        self._described: set[int] = set()
        self._dead_ends = 0
        self._cores = 0

    def count_dead_end(self) -> bool:
        """True once the agent has refused often enough to hand over constraints."""
        self._dead_ends += 1
        return self.mediator != NOBODY and self._dead_ends > _PATIENCE

    def covers(self, reasons: set[Reason]) -> bool:
        """Whether these are all constraints that may travel."""
        return all(sender == CONSTRAINT and n in self._movable for sender, _, n in reasons)

    def core(self, reasons: set[Reason], values: dict[int, int]) -> Message | None:
        """None if the mediator has been given those constraints already."""
        ids = {number for sender, _, number in reasons if sender == CONSTRAINT}
        if not any(constraint.id in ids for constraint in self._ungiven):
            return None
        self._cores += 1
        return self.everything(values) if self._cores > _CORES else self._give(ids, values)

    def everything(self, values: dict[int, int]) -> Message:
        return self._give(self._movable, values)

    def _give(self, ids: set[int], values: dict[int, int]) -> Message:
        given = [constraint for constraint in self._ungiven if constraint.id in ids]
        self._ungiven = [constraint for constraint in self._ungiven if constraint.id not in ids]
        if self.mediator != self._problem.agent:
            self.moved.update([constraint.id for constraint in given])
        new = sorted({v for constraint in given for v in constraint.scope} - self._described)
        self._described.update(new)
        fields = to_fields(given, [self._problem.variables[variable] for variable in new])
        present = assignments_of([v for v in new if v in values], values)
        self.waiting = True
        return (messages.HAND_OVER, *fields, present)
