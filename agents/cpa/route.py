"""The route of a current partial assignment (CPA), for the algorithms that pass one along.

The route is a forest of *seats*, numbered in preorder; a chain is a tree too. Each variable has a
seat. So has each guard: a process with a single value, which evaluates an agent's private
constraints on variables that it does not own, and sits below them (see `priority`). A CPA lists
the variables on a path from a root, so a variable's rank, its depth, is also its place in a CPA.
"""

from collections import deque
from typing import ClassVar, Final, NamedTuple

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Agent, Envelope, Plan, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Message
from distcsp.protocol.relations import Relations

from ..common import priority
from ..common.variable_state import VariableState
from ..common.view import UNKNOWN

GUARD: Final = -1
SLICE: Final = 2000  # messages among an agent's own seats in one step


class Route(NamedTuple):
    ranks: tuple[int, ...]  # of each variable
    seats: tuple[int, ...]  # of each variable
    variables: tuple[int, ...]  # of each seat, or GUARD
    owners: tuple[int, ...]  # of each seat
    parents: tuple[int, ...]  # of each seat, or -1


def plan(outline: Outline, order: list[int], parents: list[int], guards: str) -> Plan:
    """`order` is a preorder of the forest of variables that `parents` gives.

    `guards` says where they sit: "inline" between their lowest variable and the next, "leaves"
    as children of that variable, or "last", one for each agent, at the end of a chain.
    """
    ranks = [0] * len(order)
    for variable in order:
        ranks[variable] = 0 if parents[variable] < 0 else ranks[parents[variable]] + 1
    depths = tuple(ranks)
    holders: dict[int, set[int]] = {variable: set() for variable in order}
    for scope, holder in outline.edges:
        last = priority.lowest(scope, depths)
        if holder is not None and scope and holder != outline.owners[last]:
            holders[order[-1] if guards == "last" else last].add(holder)
    seats = [0] * len(order)
    variables: list[int] = []
    owners: list[int] = []
    above: list[int] = []
    posts: list[dict[int, int]] = [{} for _ in outline.agents]  # a guard's seat, by the variable
    for variable in order:
        seat = seats[variable] = len(variables)
        variables.append(variable)
        owners.append(outline.owners[variable])
        above.append(-1 if parents[variable] < 0 else seats[parents[variable]])
        for guard in sorted(holders[variable]):
            posts[guard][variable] = len(variables)
            variables.append(GUARD)
            owners.append(guard)
            above.append(seat)
    if guards != "leaves":
        above = list(range(-1, len(variables) - 1))
    route = Route(depths, tuple(seats), tuple(variables), tuple(owners), tuple(above))
    return Plan(route, tuple(zip(priority.briefs(outline, depths), posts, strict=True)))


def chain(outline: Outline, order: str, guards: str) -> Plan:
    ranks = priority.ranking(outline, order)
    line = sorted(range(len(ranks)), key=ranks.__getitem__)
    return plan(outline, line, [line[rank - 1] if rank else -1 for rank in ranks], guards)


def load(node: VariableState, cpa: tuple[int, ...]) -> bool:
    """Makes a CPA the node's view. True if any belief changes."""
    changed = False
    for belief in node.view.values():
        place = 2 * belief.rank + 1
        value = cpa[place] if place < len(cpa) else UNKNOWN
        if belief.value != value:
            node.store.revise(belief, value)
            changed = True
    return changed


@mypyc_attr(allow_interpreted_subclasses=True)
class Seated(Agent):
    """An agent with a node at each of its seats. Their messages to each other stay in memory."""

    parameters: ClassVar[tuple[Parameter, ...]] = (priority.ORDER,)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        route = Route(*setup.shared)
        self.ranks, self.seats, self.variables, self.owners, self.parents = route
        self.solution: dict[int, int] = {}
        self._local: deque[Message] = deque()
        brief, posts = setup.brief
        own = priority.own_nodes(setup.problem, brief)
        self.nodes: dict[int, VariableState] = {self.seats[v]: node for v, node in own.items()}
        for seat in posts.values():
            self.nodes[seat] = VariableState(GUARD, 1, None)
        constants = VariableState(GUARD, 1, None)
        relations = Relations(setup.problem)
        for constraint in setup.problem.constraints:
            last = priority.lowest(constraint.scope, self.ranks)
            if last in own:
                own[last].evaluate(relations, constraint)
            elif last < 0:
                constants.evaluate(relations, constraint)
            elif constraint.private:
                seat = posts[last] if last in posts else max(posts.values())
                self.nodes[seat].evaluate(relations, constraint)
        for node in [*self.nodes.values(), constants]:
            node.rank_by(len(self.ranks) if node.id == GUARD else self.ranks[node.id], self.ranks)
        self._hopeless = not constants.permitted(1)

    def begin(self) -> None:
        """Starts the search at its roots."""
        raise NotImplementedError

    def on_message(self, message: Message) -> None:
        raise NotImplementedError

    def work(self, budget: int) -> bool:
        """Does about `budget` units of local work. True if more is left."""
        while self._local and budget and self.verdict is None:
            budget -= 1
            self.on_message(self._local.popleft())
        return bool(self._local)

    def on_start(self) -> None:
        if self._hopeless:
            self.verdict = "unsat"
        else:
            self.begin()
            self.on_messages([])

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            if self.verdict is None:
                self.on_message(envelope.message)
        self.busy = self.work(SLICE) and self.verdict is None

    def post(self, seat: int, message: Message) -> None:
        if self.owners[seat] == self.id:
            self._local.append(message)
        else:
            self.send(self.owners[seat], message)

    def record(self, assignments: tuple[int, ...]) -> None:
        self.solution.update(zip(assignments[::2], assignments[1::2], strict=True))

    def values(self) -> dict[int, int]:
        return self.solution
