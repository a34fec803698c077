"""ABT with dynamic ordering (Zivan and Meisels, "Dynamic ordering for asynchronous backtracking on
DisCSPs", 2006).

Messages: ABT's *ok*, *nogood* and *add-link*, with oks going to all neighbours, and *order*. A
variable that changes value may rearrange those below it, and tells them. An order has a counter for
each position; the proposer raises its own and zeroes the later ones, and the lexicographically
greatest counters win. A nogood that reaches the wrong end of its members is forwarded.

It terminates because the highest variable never moves and proposes finitely often. Its last
proposal fixes the second position, and so on down; ABT's argument follows behind.

Departures: those of the kernel and of `peers`. A proposal that would change nothing is not sent.
For the smallest-domain heuristic, sizes travel on oks (*sized-ok*), so a variable knows those of
its neighbours and takes the others to be full.
"""

import random
from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind, Message

from ..common import neighbour_links, priority
from ..common.view import UNKNOWN, count
from .abt import KINDS
from .dynamic_order import Dynamic, inverse
from .kernel import NOGOOD, VariableAgent

ORDER: Final = 4
SIZED_OK: Final = 5


@mypyc_attr(allow_interpreted_subclasses=True)
class ABTDO(Dynamic):
    summary: ClassVar[str] = "asynchronous backtracking, where a variable reorders those below it"
    kinds: ClassVar[tuple[Kind, ...]] = (
        KINDS[0],
        Kind("nogood", nogood=Field.NOGOOD, source=Field.VARIABLE),
        KINDS[2],
        neighbour_links.REFUSAL,
        Kind("order", order=Field.DATA, counters=Field.DATA),
        Kind("sized-ok", variable=Field.VARIABLE, value=Field.VALUE, size=Field.NUMBER),
    )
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
        self._sizes: list[int] = list(setup.shared[2])
        self._triggers: dict[int, int] = {}  # whose nogood has just ruled out a variable's value
        self._moved: set[int] = set()  # the variables below this step's proposers

    def on_message(self, sender: int, message: Message) -> None:
        kind: int = message[0]
        if kind == NOGOOD:
            self._receive_nogood(sender, message[1], message[2])
        elif kind == ORDER:
            if message[2] > self.counters:
                self._adopt(message[1], message[2])
        else:
            if kind == SIZED_OK:
                self._sizes[message[1]] = message[3]
            self.on_ok(message[1], message[2])

    def _receive_nogood(self, sender: int, nogood: tuple[int, ...], source: int) -> None:
        process = self.processes[nogood[-2]]
        node = process.node
        last = 0
        for index in range(0, len(nogood), 2):
            if self.ranks[nogood[index]] > self.ranks[nogood[last]]:
                last = index
        if nogood[last] == node.id:
            self.on_nogood(sender, nogood)
            if node.value != UNKNOWN and node.store.excluded >> node.value & 1:
                self._triggers.setdefault(node.id, source)
            return
        if sender in process.subscribers:
            self.owe(process, sender)
        self.send_nogood(nogood[:last] + nogood[last + 2 :] + nogood[last : last + 2], source)

    def send_nogood(self, nogood: tuple[int, ...], source: int) -> None:
        owner = self.owners[nogood[-2]]
        if owner == self.id:
            self._receive_nogood(owner, nogood, source)
        else:
            self.send_up(owner, (NOGOOD, nogood, source))

    def send_ok(self, process: VariableAgent, audience: list[int]) -> None:
        if self._heuristic != "domain":
            super().send_ok(process, audience)
            return
        node = process.node
        for agent in audience:
            self.send(agent, (SIZED_OK, node.id, node.value, self._sizes[node.id]))

    def evaluate(self, process: VariableAgent) -> None:
        node = process.node
        before = node.value
        trigger = self._triggers.pop(node.id, UNKNOWN)
        super().evaluate(process)
        if node.value == before:
            return
        if self._heuristic == "domain":
            self._sizes[node.id] = count(node.permitted(node.domain))
        if before != UNKNOWN:
            self._propose(node.rank, trigger)

    def _propose(self, position: int, trigger: int) -> None:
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

    def on_announced(self) -> None:
        super().on_announced()
        if self._moved:
            message: Message = (ORDER, self.order, self.counters)
            for agent in sorted({self.owners[variable] for variable in self._moved}):
                if agent != self.id:
                    self.send(agent, message)
            self._moved.clear()
