"""Nogood-based asynchronous forward checking, AFC-ng, and AFC-tree (Wahbi, Ezzahir, Bessiere and
Bouyakhf, "Nogood-based asynchronous forward checking algorithms", 2013).

Messages: a variable that extends the current partial assignment sends it (*cpa*) to all below it,
with each assigner's counter as a stamp. They filter their domains, and the next one assigns. One
that is left with no value sends a *nogood* straight to its culprit, and waits for a newer CPA.
AFC-tree does this on each branch of a pseudo-tree, and *accept* gathers the subtrees' solutions.

It terminates because every nogood that is accepted removes a value under its prefix, and the stamps
make every variable follow the highest change.

Departures: guards have positions too (see `route`). An agent absorbs a whole batch before it
reacts, and sends only the CPAs that it ends a step with, once to each agent. After a dead end a
variable also ignores extensions of the CPA that it has refuted. AFC-tree has a root for each
component, so it ends in silence, not with a stop message. Its pseudo-tree is the one that keeps the
chosen order along each branch; the order `pseudo-tree` gives the paper's depth-first tree.
"""

import heapq
from typing import Any, ClassVar, Final, final

from distcsp.model.ordering import sparse_graph
from distcsp.progress import check_time
from distcsp.protocol.agent import Plan, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Field, Kind, Message, Role

from ..common import priority
from ..common.assignments import culprit_of, culprit_value, length, value_at, variable_at
from ..common.kinds import kind_number, kind_of
from ..common.nogoods import Nogood
from ..common.variable_state import VariableState
from ..common.view import UNKNOWN, Belief, flatten
from . import route
from .route import GUARD, CpaAgent, prefix, set_view

KINDS: Final[tuple[Kind, ...]] = (
    Kind(
        "cpa",
        "{assignments}.",
        Role.CPA,
        assignments=Field.ASSIGNMENTS,
        stamps=Field.DATA,
        seat=Field.NUMBER,
    ),
    Kind("nogood", nogood=Field.NOGOOD),
)
TREE_KINDS: Final[tuple[Kind, ...]] = (
    *KINDS,
    Kind(
        "accept",
        "My subtree has a solution, where {assignments}.",
        assignments=Field.ASSIGNMENTS,
        stamps=Field.DATA,
        seat=Field.NUMBER,
    ),
)
CPA: Final[int] = kind_number(KINDS, "cpa")
NOGOOD: Final[int] = kind_number(KINDS, "nogood")
ACCEPT: Final[int] = kind_number(TREE_KINDS, "accept")
_REFUTED: Final = 1 << 60  # as a last stamp, it is newer than any extension


@final
class ForwardChecker:
    """A variable or guard. Its descendants are the positions after its own and before `end`."""

    def __init__(self, position: int, state: VariableState, parents: tuple[int, ...]) -> None:
        self.position = position
        self.state = state
        self.ancestors: list[int] = []  # from the root down
        above = parents[position]
        while above >= 0:
            self.ancestors.append(above)
            above = parents[above]
        self.ancestors.reverse()
        self.depth = len(self.ancestors)
        self.children = 0
        self.end = position + 1
        check_time()  # what follows takes time for each descendant
        while self.end < len(parents) and parents[self.end] >= position:
            if parents[self.end] == position:
                self.children += 1
            self.end += 1
        self.receivers: list[int] = []  # the other agents that have descendants
        self.cpa: tuple[int, ...] = ()
        self.stamps: tuple[int, ...] = ()  # as tuples compare, the newer is the greater
        self.counter = 0
        self.waiting = False  # it has sent a nogood, and has had no newer CPA
        self.pending = False  # `check_agent_view` is due
        self.accepted: list[tuple[int, ...]] = []  # from its children, for its present value

    def extended(self) -> tuple[int, ...]:
        """The CPA with its own assignment. A guard adds none."""
        state = self.state
        return self.cpa if state.id == GUARD else self.cpa + (state.id, state.value)

    def extended_stamps(self) -> tuple[int, ...]:
        return self.stamps + (self.counter,)


class AFCng(CpaAgent):
    summary: ClassVar[str] = "asynchronous forward checking with nogoods"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        return route.chain(outline, options["order"], "last")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.checkers = {
            p: ForwardChecker(p, self.states[p], self.parents) for p in sorted(self.states)
        }
        for checker in self.checkers.values():
            checker.receivers = sorted(set(self.owners[checker.position : checker.end]) - {self.id})
        self._pending: list[int] = []  # a heap of positions
        self._assigned: set[int] = set()  # the positions that have assigned in this step

    def begin(self) -> None:
        for checker in self.checkers.values():
            self._schedule(checker)

    def on_message(self, message: Message) -> None:
        if kind_of(message) == CPA:
            _, assignments, stamps, position = message
            self._deliver_cpa(assignments, stamps, position)
        else:
            _, nogood = message
            self.process_nogood(nogood)

    # The paper's procedures.

    def process_cpa(
        self, checker: ForwardChecker, cpa: tuple[int, ...], stamps: tuple[int, ...]
    ) -> None:
        """A newer CPA replaces the view and undoes the assignment. An older one changes nothing."""
        if stamps > checker.stamps:
            checker.state.value = UNKNOWN
            self.update_agent_view(checker, cpa, stamps)

    def update_agent_view(
        self, checker: ForwardChecker, cpa: tuple[int, ...], stamps: tuple[int, ...]
    ) -> None:
        """Afterwards the view is the CPA, and only the nogoods that agree with it are left."""
        checker.cpa, checker.stamps = cpa, stamps
        if set_view(checker.state, cpa) or checker.waiting or len(stamps) == checker.depth:
            self._schedule(checker)
        checker.waiting = False

    def process_nogood(self, nogood: tuple[int, ...]) -> None:
        """The culprit stores it if it agrees with the view, and gives up the value named."""
        checker = self.checkers[self.positions[culprit_of(nogood)]]
        state = checker.state
        if length(nogood) == 2 and state.refusals:  # it may be a guard's refusal
            state.learn(nogood)
        if checker.waiting:
            return
        condition: list[Belief] = []
        for place in range(length(nogood) - 1):
            variable, value = variable_at(nogood, place), value_at(nogood, place)
            rank = self.ranks[variable]
            if rank >= length(checker.cpa) or value_at(checker.cpa, rank) != value:
                return
            belief = state.belief(variable)
            belief.rank, belief.value = rank, value
            condition.append(belief)
        refused = culprit_value(nogood)
        state.store.add(refused, Nogood(condition))
        if state.value == refused:
            state.value = UNKNOWN
        self._schedule(checker)

    def check_agent_view(self, checker: ForwardChecker) -> None:
        """It backtracks if no value is left, and assigns if the CPA ends with its parent."""
        live = self.revise(checker.state)
        if not live:
            self.backtrack(checker)
        elif len(checker.stamps) == checker.depth:
            self.assign(checker, live)

    def revise(self, state: VariableState) -> int:
        """The values that agree with the view. Afterwards every other value has a nogood."""
        live = state.prune()
        self.checks += state.checks
        state.checks = 0
        return live

    def assign(self, checker: ForwardChecker, live: int) -> None:
        """Afterwards it has a value, under a stamp that is newer than any it has used."""
        checker.state.value = checker.state.pick(live)
        checker.counter += 1
        checker.accepted = []
        if not checker.children:
            self.on_solved(checker)
            return
        self._assigned.add(checker.position)
        self._deliver_cpa(checker.extended(), checker.extended_stamps(), checker.position)

    def send_cpa(self, checker: ForwardChecker) -> None:
        """To the other agents with descendants. Those in this agent have had it from `assign`."""
        message: Message = (CPA, checker.extended(), checker.extended_stamps(), checker.position)
        for agent in checker.receivers:
            self.send(agent, message)

    def backtrack(self, checker: ForwardChecker) -> None:
        """Afterwards the culprit is told, and the view ends above it until a newer CPA comes."""
        union = checker.state.stored_reasons()
        if not union:
            self.verdict = "unsat"
            return
        nogood = flatten(union)
        culprit = union[-1]
        checker.waiting = True
        checker.stamps = checker.stamps[: culprit.rank + 1] + (_REFUTED,)
        set_view(checker.state, prefix(checker.cpa, culprit.rank))
        owner = self.owners[self.positions[culprit.variable]]
        if owner == self.id:
            self.process_nogood(nogood)
        else:
            self.send(owner, (NOGOOD, nogood))

    def on_solved(self, checker: ForwardChecker) -> None:
        """The position and all its descendants have values."""
        self.record(checker.extended())
        self.verdict = "sat"

    # Several variables in one agent, and batches.

    def _deliver_cpa(self, cpa: tuple[int, ...], stamps: tuple[int, ...], sender: int) -> None:
        """Hands it to each of this agent's positions that is below the position `sender`."""
        for checker in self.checkers.values():
            if len(stamps) <= checker.depth and checker.ancestors[len(stamps) - 1] == sender:
                self.process_cpa(checker, cpa, stamps)

    def _schedule(self, checker: ForwardChecker) -> None:
        if not checker.pending:
            checker.pending = True
            heapq.heappush(self._pending, checker.position)

    def work(self, budget: int) -> bool:
        """Checks the views that are due, highest first, then sends the CPAs that still stand."""
        left = budget
        while self._pending and left and self.verdict is None:
            left -= 1
            checker = self.checkers[heapq.heappop(self._pending)]
            checker.pending = False
            if checker.state.value == UNKNOWN and not checker.waiting:
                self.check_agent_view(checker)
        for position in sorted(self._assigned):
            checker = self.checkers[position]
            if checker.state.value != UNKNOWN:
                self.send_cpa(checker)
        self._assigned.clear()
        return super().work(budget) or bool(self._pending)


class AFCTree(AFCng):
    summary: ClassVar[str] = "asynchronous forward checking on each branch of a pseudo-tree"
    kinds: ClassVar[tuple[Kind, ...]] = TREE_KINDS

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        order, parents = _elimination_tree(outline, priority.ranking(outline, options["order"]))
        return route.plan(outline, order, parents, "leaves")

    def on_message(self, message: Message) -> None:
        if kind_of(message) == ACCEPT:
            _, assignments, stamps, position = message
            self.process_accept(self.checkers[position], assignments, stamps)
        else:
            super().on_message(message)

    def process_accept(
        self, checker: ForwardChecker, assignments: tuple[int, ...], stamps: tuple[int, ...]
    ) -> None:
        """Counts a child's solution only if it extends the present assignment."""
        if checker.state.value != UNKNOWN and stamps == checker.extended_stamps():
            checker.accepted.append(assignments)
            if len(checker.accepted) == checker.children:
                self.on_solved(checker)

    def on_solved(self, checker: ForwardChecker) -> None:
        """Afterwards the subtree's solution is sent to the parent, or recorded at a root."""
        assignments = checker.extended()[len(checker.cpa) :]
        for subtree in checker.accepted:
            assignments += subtree
        parent = self.parents[checker.position]
        if parent < 0:
            self.record(assignments)
        else:
            self.send_to(parent, (ACCEPT, assignments, checker.stamps, parent))


def _elimination_tree(outline: Outline, ranks: tuple[int, ...]) -> tuple[list[int], list[int]]:
    """The pseudo-tree that keeps an order along each branch, in preorder, and its parents.

    From the lowest variable up, each becomes the parent of the subtrees that it has a neighbour in.
    """
    # Scopes are in order of rank, so that a path through one gives the same tree as its clique.
    scopes = [sorted(edge.scope, key=ranks.__getitem__) for edge in outline.edges]
    graph = sparse_graph(len(ranks), scopes)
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
