"""The route of a current partial assignment (CPA), for the algorithms that pass one along.

The route is a forest of *positions*, numbered in preorder; a chain is a tree too. Each variable has
a position. So has each guard (see `common.guard`), below the variables that it checks. Messages
carry a position in the field `seat`.

A CPA lists the assignments on a path from a root (see `common.assignments`). A variable's rank is
its depth, and so also its place in a CPA. A nogood has the same order, so its culprit comes last.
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
from ..common.assignments import length, value_at, values_of, variables_of
from ..common.guard import guard_state
from ..common.variable_state import VariableState
from ..common.view import UNKNOWN

GUARD: Final = -1
SLICE: Final = 2000  # messages among an agent's own positions in one step


class Route(NamedTuple):
    ranks: tuple[int, ...]  # of each variable
    positions: tuple[int, ...]  # of each variable
    variables: tuple[int, ...]  # of each position, or GUARD
    owners: tuple[int, ...]  # of each position
    parents: tuple[int, ...]  # of each position, or -1


def plan(outline: Outline, order: list[int], parents: list[int], guards: str) -> Plan:
    """`order` is a preorder of the forest of variables that `parents` gives.

    `guards` says where guards go: "inline" between their lowest variable and the next, "leaves"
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
    positions = [0] * len(order)
    variables: list[int] = []
    owners: list[int] = []
    above: list[int] = []
    # For each agent, the position of its guard below each variable.
    guard_positions: list[dict[int, int]] = [{} for _ in outline.agents]
    for variable in order:
        position = positions[variable] = len(variables)
        variables.append(variable)
        owners.append(outline.owners[variable])
        above.append(-1 if parents[variable] < 0 else positions[parents[variable]])
        for guard in sorted(holders[variable]):
            guard_positions[guard][variable] = len(variables)
            variables.append(GUARD)
            owners.append(guard)
            above.append(position)
    if guards != "leaves":
        above = list(range(-1, len(variables) - 1))
    route = Route(depths, tuple(positions), tuple(variables), tuple(owners), tuple(above))
    return Plan(route, tuple(zip(priority.briefs(outline, depths), guard_positions, strict=True)))


def chain(outline: Outline, order: str, guards: str) -> Plan:
    ranks = priority.ranking(outline, order)
    line = sorted(range(len(ranks)), key=ranks.__getitem__)
    return plan(outline, line, [line[rank - 1] if rank else -1 for rank in ranks], guards)


def prefix(cpa: tuple[int, ...], size: int) -> tuple[int, ...]:
    """The first `size` assignments."""
    return cpa[: 2 * size]


def set_view(state: VariableState, cpa: tuple[int, ...]) -> bool:
    """Makes a CPA the state's view. True if any belief changes."""
    changed = False
    assigned = length(cpa)
    for belief in state.view.values():
        value = value_at(cpa, belief.rank) if belief.rank < assigned else UNKNOWN
        if belief.value != value:
            state.store.revise(belief, value)
            changed = True
    return changed


@mypyc_attr(allow_interpreted_subclasses=True)
class CpaAgent(Agent):
    """An agent with a state at each of its positions. Messages among them stay in memory."""

    parameters: ClassVar[tuple[Parameter, ...]] = (priority.ORDER,)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        route = Route(*setup.shared)
        self.ranks, self.positions, self.variables, self.owners, self.parents = route
        self.solution: dict[int, int] = {}
        self._local: deque[Message] = deque()
        brief, guards = setup.brief  # the position of its guard below each variable
        own = priority.own_states(setup.problem, brief)
        self.states: dict[int, VariableState] = {self.positions[v]: own[v] for v in own}
        for position in guards.values():
            self.states[position] = guard_state(GUARD)
        constants = guard_state(GUARD)  # it has the constraints without variables
        relations = Relations(setup.problem)
        for constraint in setup.problem.constraints:
            last = priority.lowest(constraint.scope, self.ranks)
            if last in own:
                own[last].add_constraint(relations, constraint)
            elif last < 0:
                constants.add_constraint(relations, constraint)
            elif constraint.private:
                position = guards[last] if last in guards else max(guards.values())
                self.states[position].add_constraint(relations, constraint)
        for state in [*self.states.values(), constants]:
            rank = len(self.ranks) if state.id == GUARD else self.ranks[state.id]
            state.rank_by(rank, self.ranks)
        self._trivially_unsat = not constants.permitted(1)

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
        if self._trivially_unsat:
            self.verdict = "unsat"
        else:
            self.begin()
            self.on_messages([])

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            if self.verdict is None:
                self.on_message(envelope.message)
        self.busy = self.work(SLICE) and self.verdict is None

    def send_to(self, position: int, message: Message) -> None:
        if self.owners[position] == self.id:
            self._local.append(message)
        else:
            self.send(self.owners[position], message)

    def record(self, assignments: tuple[int, ...]) -> None:
        self.solution.update(zip(variables_of(assignments), values_of(assignments), strict=True))

    def values(self) -> dict[int, int]:
        return self.solution
