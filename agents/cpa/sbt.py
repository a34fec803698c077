"""Synchronous backtracking (Yokoo, Durfee, Ishida and Kuwabara, 1992), with conflict-directed
backjumping as an option (Zivan and Meisels, 2003).

Messages: *cpa* hands the one current partial assignment to the next seat. *backtrack* returns it
to the previous variable. With backjumping, *nogood* returns it to the lowest variable in the
conflict set, which merges the rest into its own. A complete CPA is the solution.

It terminates because each return removes a value for good under one prefix.

Departures: guards sit in the chain (see `seating`), and a variable filters its whole domain when a
CPA arrives, not one value at a time.
"""

from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind, Message

from ..common import priority
from .cpa_search import Relay, Visit

CPA: Final = 0
BACKTRACK: Final = 1
NOGOOD: Final = 2


@mypyc_attr(allow_interpreted_subclasses=True)
class SBT(Relay):
    summary: ClassVar[str] = (
        "synchronous backtracking: one partial assignment goes from agent to agent"
    )
    kinds: ClassVar[tuple[Kind, ...]] = (
        Kind("cpa", assignments=Field.ASSIGNMENTS, seat=Field.NUMBER),
        Kind("backtrack", variable=Field.VARIABLE, value=Field.VALUE),
        Kind("nogood", nogood=Field.NOGOOD),
    )
    parameters: ClassVar[tuple[Parameter, ...]] = (
        priority.ORDER,
        Parameter("backjump", False, "go back to the cause of a dead end, not just one step"),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._backjump: bool = setup.options["backjump"]
        self._visits: dict[int, Visit] = {}  # by seat

    def begin(self) -> None:
        if 0 in self.nodes:
            self.post(0, (CPA, (), 0))

    def on_message(self, message: Message) -> None:
        kind: int = message[0]
        if kind == CPA:
            visit = self._visits[message[2]] = self.visit(message[2], message[1])
        elif kind == BACKTRACK:
            visit = self._visits[self.seats[message[1]]]
        else:
            visit = self._visits[self.seats[message[1][-2]]]
            self.blame(visit, message[1])
        if visit.untried:
            cpa = self.extend(visit)
            if cpa is not None:
                self.post(visit.seat + 1, (CPA, cpa, visit.seat + 1))
            return
        failed = visit.nogood() if self._backjump else visit.cpa
        if not failed:
            self.verdict = "unsat"
        elif self._backjump:
            self.post(self.seats[failed[-2]], (NOGOOD, failed))
        else:
            self.post(self.seats[failed[-2]], (BACKTRACK, failed[-2], failed[-1]))
