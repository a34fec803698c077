"""ABT with dynamic ordering (Zivan and Meisels, "Dynamic ordering for asynchronous backtracking on
DisCSPs", 2006).

Messages: ABT's *ok*, *nogood* and *add-link*, with oks going to all neighbours, and *order*. A
variable that changes value may rearrange those below it, and tells them. An order has a counter for
each position; the proposer raises its own and zeroes the later ones, and the lexicographically
greatest counters win. A nogood that reaches the wrong end of its members is forwarded.

It terminates because the highest variable never moves and proposes finitely often. Its last
proposal fixes the second position, and so on down; ABT's argument follows behind.

Departures: those of `abt` and `dynamic_order`. A proposal that would change nothing is not sent.
For the smallest-domain heuristic, sizes travel on oks (*sized-ok*), so a variable knows those of
its neighbours and takes the others to be full.
"""

import random
from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind, Message

from ..common import priority
from ..common.assignments import Assignments, culprit_of, lowest_place, moved_last, variable_at
from ..common.kinds import extend_kinds, kind_number, kind_of
from ..common.view import UNKNOWN, count
from .abt import NOGOOD
from .dynamic_order import DYNAMIC_ORDER_KINDS, DynamicOrderABT, inverse
from .variable_agents import VariableAgent

KINDS: Final[tuple[Kind, ...]] = extend_kinds(
    DYNAMIC_ORDER_KINDS,
    Kind("nogood", nogood=Field.NOGOOD, source=Field.VARIABLE),
    Kind("order", "The order is now {order}.", order=Field.VARIABLES, counters=Field.DATA),
    Kind("sized-ok", variable=Field.VARIABLE, value=Field.VALUE, size=Field.NUMBER),
)
ORDER: Final[int] = kind_number(KINDS, "order")
SIZED_OK: Final[int] = kind_number(KINDS, "sized-ok")


@mypyc_attr(allow_interpreted_subclasses=True)
class ABTDO(DynamicOrderABT):
    summary: ClassVar[str] = "asynchronous backtracking, where a variable reorders those below it"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (
        priority.ORDER,
        Parameter(
            "heuristic",
            "nogood",
            "what comes next: the sender of a nogood, the smallest domains, or any at random",
            choices=("nogood", "domain", "random"),
        ),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.order = inverse(self.ranks)
        self.counters: tuple[int, ...] = (0,) * len(self.order)
        self._heuristic: str = setup.options["heuristic"]
        self._random = random.Random(setup.seed)
        _, _, sizes = setup.shared
        self._sizes: list[int] = list(sizes)
        self._triggers: dict[int, int] = {}  # whose nogood has just ruled out a variable's value
        self._moved: set[int] = set()  # the variables below this step's proposers

    def receive(self, sender: int, message: Message) -> None:
        kind = kind_of(message)
        if kind == NOGOOD:
            _, nogood, source = message
            self.receive_nogood(sender, nogood, source)
        elif kind == ORDER:
            _, order, counters = message
            self.receive_order(order, counters)
        elif kind == SIZED_OK:
            _, variable, value, size = message
            self._sizes[variable] = size
            self.process_info(variable, value)
        else:
            super().receive(sender, message)

    def receive_order(self, order: tuple[int, ...], counters: tuple[int, ...]) -> None:
        """Post: it holds the order with the greatest counters that it has seen."""
        if counters > self.counters:
            self._adopt(order, counters)

    def receive_nogood(self, sender: int, nogood: Assignments, source: int) -> None:
        """Post: the nogood is resolved here, or sent on to its lowest member under this order."""
        agent = self.own[culprit_of(nogood)]
        state = agent.state
        lowest = lowest_place(nogood, self.ranks)
        if variable_at(nogood, lowest) == state.id:
            self.resolve_conflict(sender, nogood)
            if state.value != UNKNOWN and state.store.excluded >> state.value & 1:
                self._triggers.setdefault(state.id, source)
            return
        if sender in agent.subscribers:
            self.resend_ok(agent, sender)
        self.send_nogood(moved_last(nogood, lowest), source)

    def send_nogood(self, nogood: Assignments, source: int) -> None:
        owner = self.owners[culprit_of(nogood)]
        if owner == self.id:
            self.receive_nogood(owner, nogood, source)
        else:
            self.send_after_oks(owner, (NOGOOD, nogood, source))

    def send_ok(self, agent: VariableAgent, receivers: list[int]) -> None:
        if self._heuristic != "domain":
            super().send_ok(agent, receivers)
            return
        state = agent.state
        for receiver in receivers:
            self.send(receiver, (SIZED_OK, state.id, state.value, self._sizes[state.id]))

    def check_agent_view(self, agent: VariableAgent) -> None:
        """Post: as in ABT. If the value changed, those below it may have a new order."""
        state = agent.state
        before = state.value
        trigger = self._triggers.pop(state.id, UNKNOWN)
        super().check_agent_view(agent)
        if state.value == before:
            return
        if self._heuristic == "domain":
            self._sizes[state.id] = count(state.permitted(state.domain))
        if before != UNKNOWN:
            self._propose_order(state.rank, trigger)

    def _propose_order(self, position: int, trigger: int) -> None:
        """Post: the order is unchanged down to `position`; a new one has greater counters."""
        if self._heuristic == "nogood" and (trigger < 0 or self.ranks[trigger] <= position + 1):
            return
        below = list(self.order[position + 1 :])
        if self._heuristic == "nogood":
            below.remove(trigger)
            below.insert(0, trigger)
        elif self._heuristic == "domain":
            below.sort(key=self._sizes.__getitem__)
        else:
            self._random.shuffle(below)
        order = self.order[: position + 1] + tuple(below)
        if order != self.order:
            counters = [*self.counters[:position], self.counters[position] + 1] + [0] * len(below)
            self._adopt(order, tuple(counters))
            self._moved.update(below)

    def _adopt(self, order: tuple[int, ...], counters: tuple[int, ...]) -> None:
        self.order, self.counters = order, counters
        self.reorder(order)

    def after_oks(self) -> None:
        super().after_oks()
        if self._moved:
            message: Message = (ORDER, self.order, self.counters)
            for receiver in sorted({self.owners[variable] for variable in self._moved}):
                if receiver != self.id:
                    self.send(receiver, message)
            self._moved.clear()
