"""Nogood-based asynchronous forward checking, AFC-ng, and AFC-tree (Wahbi, Ezzahir, Bessiere and
Bouyakhf, "Nogood-based asynchronous forward checking algorithms", 2013).

Messages: a variable that extends the current partial assignment sends it (*cpa*) to all below it,
with each assigner's counter as a stamp. They filter their domains, and the next one assigns. One
that is left with no value sends a *nogood* straight to its culprit, and waits for a newer CPA.
AFC-tree does this on each branch of a pseudo-tree, and *accept* gathers the subtrees' solutions.

It terminates because every nogood that is accepted removes a value under its prefix, and the stamps
make every variable follow the highest change.

Departures: guards have seats (see `seating`). An agent absorbs a whole batch before it reacts, and
sends only the CPAs that it ends a step with, once to each agent. After a dead end a variable also
ignores extensions of the CPA that it has refuted. AFC-tree has a root for each component, so it
ends in silence, not with a stop message. Its pseudo-tree is the one that keeps the chosen order
along each branch; the order `pseudo-tree` gives the paper's depth-first tree.
"""

import heapq
from typing import Any, ClassVar, Final, final

from mypy_extensions import mypyc_attr

from distcsp.model.ordering import primal_graph
from distcsp.protocol.agent import Plan, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Field, Kind, Message

from ..common import priority
from ..common.nogoods import Nogood
from ..common.variable_state import VariableState
from ..common.view import UNKNOWN, Belief, flatten
from . import route
from .route import GUARD, Seated, load

CPA: Final = 0
NOGOOD: Final = 1
ACCEPT: Final = 2
KINDS: Final[tuple[Kind, ...]] = (
    Kind("cpa", assignments=Field.ASSIGNMENTS, stamps=Field.DATA, seat=Field.NUMBER),
    Kind("nogood", nogood=Field.NOGOOD),
)
_REFUTED: Final = 1 << 60  # as a last stamp, it is newer than any extension


@final
class Checker:
    """The process at one seat. Its descendants are the seats after it and before `end`."""

    def __init__(self, seat: int, node: VariableState, parents: tuple[int, ...]) -> None:
        self.seat = seat
        self.node = node
        self.ancestors: list[int] = []  # from the root down
        above = parents[seat]
        while above >= 0:
            self.ancestors.append(above)
            above = parents[above]
        self.ancestors.reverse()
        self.depth = len(self.ancestors)
        self.children = 0
        self.end = seat + 1
        while self.end < len(parents) and parents[self.end] >= seat:
            if parents[self.end] == seat:
                self.children += 1
            self.end += 1
        self.audience: list[int] = []  # the other agents that have descendants
        self.cpa: tuple[int, ...] = ()
        self.stamps: tuple[int, ...] = ()  # as tuples compare, the newer is the greater
        self.counter = 0
        self.waiting = False  # it has sent a nogood, and has had no newer CPA
        self.pending = False
        self.accepted: list[tuple[int, ...]] = []  # from its children, for its present value

    def extended(self) -> tuple[int, ...]:
        node = self.node
        return self.cpa if node.id == GUARD else self.cpa + (node.id, node.value)


@mypyc_attr(allow_interpreted_subclasses=True)
class AFCng(Seated):
    summary: ClassVar[str] = "asynchronous forward checking with nogoods"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        return route.chain(outline, options["order"], "last")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.checkers = {s: Checker(s, self.nodes[s], self.parents) for s in sorted(self.nodes)}
        for checker in self.checkers.values():
            checker.audience = sorted(set(self.owners[checker.seat : checker.end]) - {self.id})
        self._pending: list[int] = []  # a heap of seats
        self._assigned: set[int] = set()  # the seats that have assigned in this step

    def begin(self) -> None:
        for checker in self.checkers.values():
            self._wake(checker)

    def on_message(self, message: Message) -> None:
        if message[0] == CPA:
            self._on_cpa(message[1], message[2], message[3])
        else:
            self._on_nogood(message[1])

    def on_solved(self, checker: Checker) -> None:
        """The seat and all its descendants have values."""
        self.record(checker.extended())
        self.verdict = "sat"

    def _on_cpa(self, cpa: tuple[int, ...], stamps: tuple[int, ...], sender: int) -> None:
        for checker in self.checkers.values():
            if len(stamps) <= checker.depth and checker.ancestors[len(stamps) - 1] == sender:
                self.offer(checker, cpa, stamps)

    def offer(self, checker: Checker, cpa: tuple[int, ...], stamps: tuple[int, ...]) -> None:
        if stamps > checker.stamps:
            checker.node.value = UNKNOWN
            self.adopt(checker, cpa, stamps)

    def adopt(self, checker: Checker, cpa: tuple[int, ...], stamps: tuple[int, ...]) -> None:
        checker.cpa, checker.stamps = cpa, stamps
        if load(checker.node, cpa) or checker.waiting or len(stamps) == checker.depth:
            self._wake(checker)
        checker.waiting = False

    def _on_nogood(self, nogood: tuple[int, ...]) -> None:
        checker = self.checkers[self.seats[nogood[-2]]]
        node = checker.node
        if len(nogood) == 4 and node.refusals:
            node.learn(nogood)
        if checker.waiting:
            return
        condition: list[Belief] = []
        for index in range(0, len(nogood) - 2, 2):
            variable, value = nogood[index], nogood[index + 1]
            rank = self.ranks[variable]
            if 2 * rank >= len(checker.cpa) or checker.cpa[2 * rank + 1] != value:
                return
            belief = node.belief(variable)
            belief.rank, belief.value = rank, value
            condition.append(belief)
        node.store.add(nogood[-1], Nogood(condition))
        if node.value == nogood[-1]:
            node.value = UNKNOWN
        self._wake(checker)

    def _wake(self, checker: Checker) -> None:
        if not checker.pending:
            checker.pending = True
            heapq.heappush(self._pending, checker.seat)

    def work(self, budget: int) -> bool:
        left = budget
        while self._pending and left and self.verdict is None:
            left -= 1
            checker = self.checkers[heapq.heappop(self._pending)]
            checker.pending = False
            if checker.node.value == UNKNOWN and not checker.waiting:
                self._revise(checker)
        for seat in sorted(self._assigned):
            checker = self.checkers[seat]
            if checker.node.value != UNKNOWN:
                stamps = checker.stamps + (checker.counter,)
                message: Message = (CPA, checker.extended(), stamps, seat)
                for agent in checker.audience:
                    self.send(agent, message)
        self._assigned.clear()
        return super().work(budget) or bool(self._pending)

    def _revise(self, checker: Checker) -> None:
        node = checker.node
        live = node.prune()
        self.checks += node.checks
        node.checks = 0
        if not live:
            self._backtrack(checker)
        elif len(checker.stamps) == checker.depth:
            node.value = node.pick(live)
            checker.counter += 1
            checker.accepted = []
            if not checker.children:
                self.on_solved(checker)
                return
            self._assigned.add(checker.seat)
            self._on_cpa(checker.extended(), checker.stamps + (checker.counter,), checker.seat)

    def _backtrack(self, checker: Checker) -> None:
        union = checker.node.stored_reasons()
        if not union:
            self.verdict = "unsat"
            return
        nogood = flatten(union)
        culprit = union[-1]
        checker.waiting = True
        checker.stamps = checker.stamps[: culprit.rank + 1] + (_REFUTED,)
        load(checker.node, checker.cpa[: 2 * culprit.rank])
        owner = self.owners[self.seats[culprit.variable]]
        if owner == self.id:
            self._on_nogood(nogood)
        else:
            self.send(owner, (NOGOOD, nogood))


@mypyc_attr(allow_interpreted_subclasses=True)
class AFCTree(AFCng):
    summary: ClassVar[str] = "asynchronous forward checking on each branch of a pseudo-tree"
    kinds: ClassVar[tuple[Kind, ...]] = (
        *KINDS,
        Kind("accept", assignments=Field.ASSIGNMENTS, stamps=Field.DATA, seat=Field.NUMBER),
    )

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        order, parents = _elimination_tree(outline, priority.ranking(outline, options["order"]))
        return route.plan(outline, order, parents, "leaves")

    def on_message(self, message: Message) -> None:
        if message[0] != ACCEPT:
            super().on_message(message)
            return
        checker = self.checkers[message[3]]
        if checker.node.value != UNKNOWN and message[2] == checker.stamps + (checker.counter,):
            checker.accepted.append(message[1])
            if len(checker.accepted) == checker.children:
                self.on_solved(checker)

    def on_solved(self, checker: Checker) -> None:
        assignments = checker.extended()[len(checker.cpa) :]
        for subtree in checker.accepted:
            assignments += subtree
        parent = self.parents[checker.seat]
        if parent < 0:
            self.record(assignments)
        else:
            self.post(parent, (ACCEPT, assignments, checker.stamps, parent))


def _elimination_tree(outline: Outline, ranks: tuple[int, ...]) -> tuple[list[int], list[int]]:
    """The pseudo-tree that keeps an order along each branch, in preorder, and its parents.

    From the lowest variable up, each becomes the parent of the subtrees that it has a neighbour in.
    """
    graph = primal_graph(len(ranks), [edge.scope for edge in outline.edges])
    parents = [-1] * len(ranks)
    shortcuts = list(range(len(ranks)))  # towards the root so far
    children: list[list[int]] = [[] for _ in ranks]
    rising = sorted(range(len(ranks)), key=ranks.__getitem__, reverse=True)
    for variable in rising:
        for other in sorted(graph[variable]):
            while ranks[other] > ranks[variable]:
                above = shortcuts[other]
                shortcuts[other] = variable
                if above == other:
                    parents[other] = variable
                    children[variable].append(other)
                    break
                other = above
    order: list[int] = []
    stack = [variable for variable in rising if parents[variable] < 0]
    while stack:
        order.append(stack.pop())
        stack.extend(children[order[-1]])
    return order, parents
