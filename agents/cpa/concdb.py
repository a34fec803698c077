"""Concurrent dynamic backtracking (Zivan and Meisels, "Concurrent search for distributed CSPs",
2006).

Messages: *cpa* hands a current partial assignment to the next seat; several are under way at once,
in disjoint parts of the search space. After a set number of steps a CPA causes a *split*, which
goes down its path to the first variable with an untried value, where a new CPA starts. *backtrack*
takes a nogood to its culprit. *unsolvable* then follows the abandoned path and cancels every
offshoot. A variable backtracks only when all its branches have failed, and unites their reasons.

It terminates because the parts are finite and disjoint, and no prefix is visited twice. A CPA and
its cancellation take the same channels, so a cancelled one is never revived.

Departures: those of `sbt`. A CPA's prefix is its identifier. The CPAs that part at a variable draw
on one pool of its untried values, instead of halving them. A seat asks for no split while it has
`width` CPAs open, which bounds the memory.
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
SPLIT: Final = 2
UNSOLVABLE: Final = 3


@mypyc_attr(allow_interpreted_subclasses=True)
class ConcDB(Relay):
    summary: ClassVar[str] = "concurrent dynamic backtracking: several partial assignments at once"
    kinds: ClassVar[tuple[Kind, ...]] = (
        Kind("cpa", assignments=Field.ASSIGNMENTS, seat=Field.NUMBER, steps=Field.NUMBER),
        Kind(
            "backtrack",
            nogood=Field.NOGOOD,
            path=Field.ASSIGNMENTS,
            steps=Field.NUMBER,
            seat=Field.NUMBER,
        ),
        Kind("split", path=Field.ASSIGNMENTS, variable=Field.VARIABLE),
        Kind("unsolvable", path=Field.ASSIGNMENTS, seat=Field.NUMBER),
    )
    parameters: ClassVar[tuple[Parameter, ...]] = (
        priority.ORDER,
        Parameter("split", 20, "the steps after which a partial assignment starts another", low=1),
        Parameter(
            "width", 32, "the open partial assignments at which a variable stops that", low=1
        ),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._split: int = setup.options["split"]
        self._width: int = setup.options["width"]
        self._visits: dict[int, dict[tuple[int, ...], Visit]] = {seat: {} for seat in self.nodes}

    def begin(self) -> None:
        if 0 in self.nodes:
            self.post(0, (CPA, (), 0, 0))

    def on_message(self, message: Message) -> None:
        kind: int = message[0]
        if kind == CPA:
            visit = self._visits[message[2]][message[1]] = self.visit(message[2], message[1])
            self._advance(visit, message[3] + 1)
        elif kind == BACKTRACK:
            self._on_backtrack(message[1], message[2], message[3], message[4])
        elif kind == SPLIT:
            self._on_split(message[1], message[2])
        else:
            cancelled = self._visits[message[2]].pop(message[1], None)
            if cancelled is not None:
                for branch in cancelled.branches:
                    self.post(cancelled.seat + 1, (UNSOLVABLE, branch, cancelled.seat + 1))

    def _on_backtrack(
        self, nogood: tuple[int, ...], path: tuple[int, ...], steps: int, origin: int
    ) -> None:
        """`path` is the failed CPA as far as the culprit, and `origin` the sender's seat."""
        seat = self.seats[nogood[-2]]
        visit = self._visits[seat].get(path[:-2])
        if visit is None or path not in visit.branches:
            return  # cancelled, or refuted already by another offshoot
        visit.branches.remove(path)
        self.blame(visit, nogood)
        # A sender in the very next seat has closed its own visit, and had no branch left.
        if origin > seat + 1:
            self.post(seat + 1, (UNSOLVABLE, path, seat + 1))
        self._advance(visit, steps + 1)

    def _on_split(self, path: tuple[int, ...], variable: int) -> None:
        place = 2 * self.ranks[variable]
        visit = self._visits[self.seats[variable]].get(path[:place])
        if visit is None:
            return
        if visit.untried:
            self._advance(visit, 0)
        elif place + 2 < len(path):
            self.post(self.seats[path[place + 2]], (SPLIT, path, path[place + 2]))

    def _advance(self, visit: Visit, steps: int) -> None:
        visits = self._visits[visit.seat]
        if visit.untried:
            cpa = self.extend(visit)
            if cpa is None:
                return
            if steps >= self._split and len(visits) < self._width:
                steps = 0
                self.post(0, (SPLIT, cpa, cpa[0]))
            visit.branches.append(cpa)
            self.post(visit.seat + 1, (CPA, cpa, visit.seat + 1, steps))
        elif not visit.branches:
            del visits[visit.cpa]
            nogood = visit.nogood()
            if not nogood:
                self.verdict = "unsat"
                return
            path = visit.cpa[: 2 * self.ranks[nogood[-2]] + 2]
            self.post(self.seats[nogood[-2]], (BACKTRACK, nogood, path, steps, visit.seat))
