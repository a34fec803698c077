"""Concurrent dynamic backtracking (Zivan and Meisels, "Concurrent search for distributed CSPs",
2006).

Messages: *cpa* hands a current partial assignment to the next position on the route. Several are
under way at once, in disjoint parts of the search space. After a set number of steps a CPA causes a
*split*, which goes down its path to the first variable with an untried value, where a new CPA
starts. *backtrack* takes a nogood to its culprit. *unsolvable* then follows the abandoned path and
cancels every offshoot. A variable backtracks only when all its branches have failed, and unites
their reasons.

It terminates because the parts are finite and disjoint, and no prefix is visited twice. A CPA and
its cancellation take the same channels, so a cancelled one is never revived.

Departures: those of `sbt`. A CPA's prefix is its identifier. The CPAs that part at a variable draw
on one pool of its untried values, instead of halving them. A position asks for no split while it
has `width` CPAs open, which bounds the memory.
"""

from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind, Message, Role

from ..common import priority
from ..common.assignments import culprit_of, length, variable_at
from ..common.kinds import kind_number, kind_of
from .cpa_search import ChoicePoint, CpaSearch
from .route import prefix

KINDS: Final[tuple[Kind, ...]] = (
    Kind(
        "cpa",
        "{assignments}.",
        Role.CPA,
        assignments=Field.ASSIGNMENTS,
        seat=Field.NUMBER,
        steps=Field.NUMBER,
    ),
    Kind(
        "backtrack",
        nogood=Field.NOGOOD,
        path=Field.ASSIGNMENTS,  # the failed CPA, as far as the culprit
        steps=Field.NUMBER,
        seat=Field.NUMBER,  # the sender's position
    ),
    Kind(
        "split",
        "Start another search where {path}.",
        Role.OTHER,
        path=Field.ASSIGNMENTS,
        variable=Field.VARIABLE,
    ),
    Kind(
        "unsolvable",
        "Give up the branch where {path}.",
        Role.NOGOOD,
        path=Field.ASSIGNMENTS,
        seat=Field.NUMBER,
    ),
)
CPA: Final[int] = kind_number(KINDS, "cpa")
BACKTRACK: Final[int] = kind_number(KINDS, "backtrack")
SPLIT: Final[int] = kind_number(KINDS, "split")
UNSOLVABLE: Final[int] = kind_number(KINDS, "unsolvable")


@mypyc_attr(allow_interpreted_subclasses=True)
class ConcDB(CpaSearch):
    summary: ClassVar[str] = "concurrent dynamic backtracking: several partial assignments at once"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS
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
        # For each position, its open choices by their CPAs.
        self._points: dict[int, dict[tuple[int, ...], ChoicePoint]] = {p: {} for p in self.states}

    def begin(self) -> None:
        if 0 in self.states:
            self.send_to(0, (CPA, (), 0, 0))

    def on_message(self, message: Message) -> None:
        kind = kind_of(message)
        if kind == CPA:
            _, assignments, position, steps = message
            self.receive_cpa(assignments, position, steps)
        elif kind == BACKTRACK:
            _, nogood, path, steps, position = message
            self.receive_backtrack(nogood, path, steps, position)
        elif kind == SPLIT:
            _, path, variable = message
            self.perform_split(path, variable)
        else:
            _, path, position = message
            self.mark_unsolvable(path, position)

    def receive_cpa(self, cpa: tuple[int, ...], position: int, steps: int) -> None:
        """Each CPA gets a domain of its own, which no other CPA touches."""
        point = self._points[position][cpa] = self.filter_domain(position, cpa)
        self.assign_cpa(point, steps + 1)

    def receive_backtrack(
        self, nogood: tuple[int, ...], path: tuple[int, ...], steps: int, sender_position: int
    ) -> None:
        """Afterwards the branch `path` is closed, and all that grew from it is being cancelled."""
        position = self.positions[culprit_of(nogood)]
        point = self._points[position].get(prefix(path, length(path) - 1))
        if point is None or path not in point.branches:
            return  # cancelled, or refuted already by another offshoot
        point.branches.remove(path)
        self.merge_conflicts(point, nogood)
        # A sender in the very next position has closed its own choice, and had no branch left.
        if sender_position > position + 1:
            self.send_to(position + 1, (UNSOLVABLE, path, position + 1))
        self.assign_cpa(point, steps + 1)

    def perform_split(self, path: tuple[int, ...], variable: int) -> None:
        """Starts a new CPA here if a value is untried, or else asks the path's next variable."""
        rank = self.ranks[variable]
        point = self._points[self.positions[variable]].get(prefix(path, rank))
        if point is None:
            return
        if point.untried:
            self.assign_cpa(point, 0)
        elif rank + 1 < length(path):
            following = variable_at(path, rank + 1)
            self.send_to(self.positions[following], (SPLIT, path, following))

    def mark_unsolvable(self, path: tuple[int, ...], position: int) -> None:
        """Afterwards the CPA is forgotten here, and the cancellation follows its branches."""
        point = self._points[position].pop(path, None)
        if point is not None:
            for branch in point.branches:
                self.send_to(position + 1, (UNSOLVABLE, branch, position + 1))

    def assign_cpa(self, point: ChoicePoint, steps: int) -> None:
        """Sends an untried value forward. With none, it backtracks once every branch has failed."""
        if not point.untried:
            if not point.branches:
                self.backtrack(point, steps)
            return
        cpa = self.extend(point)
        if cpa is None:
            return
        if steps >= self._split and len(self._points[point.position]) < self._width:
            steps = 0
            self.send_to(0, (SPLIT, cpa, variable_at(cpa, 0)))
        point.branches.append(cpa)
        self.send_to(point.position + 1, (CPA, cpa, point.position + 1, steps))

    def backtrack(self, point: ChoicePoint, steps: int) -> None:
        """Afterwards the choice is closed, and its nogood is sent or proves unsatisfiability."""
        del self._points[point.position][point.cpa]
        nogood = point.nogood()
        if not nogood:
            self.verdict = "unsat"
            return
        culprit = culprit_of(nogood)
        path = prefix(point.cpa, self.ranks[culprit] + 1)
        self.send_to(self.positions[culprit], (BACKTRACK, nogood, path, steps, point.position))
