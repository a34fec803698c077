"""Synchronous backtracking (Yokoo, Durfee, Ishida and Kuwabara, 1992), with conflict-directed
backjumping as an option (Zivan and Meisels, 2003).

Messages: *cpa* hands the one current partial assignment to the next position on the route.
*backtrack* returns it to the previous variable. With backjumping, *nogood* returns it to the lowest
variable in the conflict set, which merges the rest into its own. A complete CPA is the solution.

It terminates because each return removes a value for good under one prefix.

Departures: guards have positions in the chain (see `route`), and a variable filters its whole
domain when a CPA arrives, not one value at a time.
"""

from typing import ClassVar, Final

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind, Message, Role

from ..common import priority
from ..common.assignments import culprit_of, culprit_value
from ..common.kinds import kind_number, kind_of
from .cpa_search import ChoicePoint, CpaSearch

KINDS: Final[tuple[Kind, ...]] = (
    Kind("cpa", "{assignments}.", Role.CPA, assignments=Field.ASSIGNMENTS, seat=Field.NUMBER),
    Kind(
        "backtrack",
        "There is no way on from here, where {value}.",
        Role.NOGOOD,
        variable=Field.VARIABLE,
        value=Field.VALUE,
    ),
    Kind("nogood", nogood=Field.NOGOOD),
)
CPA: Final[int] = kind_number(KINDS, "cpa")
BACKTRACK: Final[int] = kind_number(KINDS, "backtrack")
NOGOOD: Final[int] = kind_number(KINDS, "nogood")


class SBT(CpaSearch):
    summary: ClassVar[str] = (
        "synchronous backtracking: one partial assignment goes from agent to agent"
    )
    kinds: ClassVar[tuple[Kind, ...]] = KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (
        priority.ORDER,
        Parameter("backjump", False, "go back to the cause of a dead end, not just one step"),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._backjump: bool = setup.options["backjump"]
        self._points: dict[int, ChoicePoint] = {}  # by position

    def begin(self) -> None:
        if 0 in self.states:
            self.send_to(0, (CPA, (), 0))

    def on_message(self, message: Message) -> None:
        kind = kind_of(message)
        if kind == CPA:
            _, assignments, position = message
            self.receive_cpa(assignments, position)
        elif kind == BACKTRACK:
            _, variable, _value = message
            self.assign_cpa(self._points[self.positions[variable]])
        else:
            _, nogood = message
            self.receive_nogood(nogood)

    def receive_cpa(self, cpa: tuple[int, ...], position: int) -> None:
        """The position starts afresh: nothing that it knew under an earlier CPA is kept."""
        point = self._points[position] = self.filter_domain(position, cpa)
        self.assign_cpa(point)

    def receive_nogood(self, nogood: tuple[int, ...]) -> None:
        """The culprit inherits the conflict set, or else a later jump could skip solutions."""
        point = self._points[self.positions[culprit_of(nogood)]]
        self.merge_conflicts(point, nogood)
        self.assign_cpa(point)

    def assign_cpa(self, point: ChoicePoint) -> None:
        """Afterwards the CPA has gone on with an untried value, or back, or the run is over."""
        if not point.untried:
            self.backtrack(point)
            return
        cpa = self.extend(point)
        if cpa is not None:
            self.send_to(point.position + 1, (CPA, cpa, point.position + 1))

    def backtrack(self, point: ChoicePoint) -> None:
        """Afterwards the CPA is on its way to the culprit. Without one, there is no solution."""
        nogood = point.nogood() if self._backjump else point.cpa
        if not nogood:
            self.verdict = "unsat"
            return
        culprit = culprit_of(nogood)
        if self._backjump:
            self.send_to(self.positions[culprit], (NOGOOD, nogood))
        else:
            self.send_to(self.positions[culprit], (BACKTRACK, culprit, culprit_value(nogood)))
