"""ABT_kernel: what the asynchronous backtracking family shares.

Bessiere, Maestre, Brito and Meseguer, "Asynchronous backtracking without adding links: a new member
in the ABT family", 2005. Each variable takes a value that agrees with its view of higher variables
and announces it (*ok*). At a dead end it sends the reasons (*nogood*) to the lowest variable in
them, and forgets that variable. The kernel alone can loop for ever, on beliefs about strangers that
nobody corrects; each member of the family adds a way to make them expire.

Departures: an agent runs one process for each of its variables and a guard for its private
constraints (see `priority`). Its processes talk in memory. It absorbs a whole batch before it
reacts, and announces only the values that it ends a step with, once to each agent that listens.
"""

import heapq
from typing import Any, ClassVar, Final, final

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Agent, Envelope, Plan, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Field, Kind, Message

from ..common import priority
from ..common.nogoods import Nogood
from ..common.variable_state import VariableState
from ..common.view import UNKNOWN, Belief, flatten

OK: Final = 0
NOGOOD: Final = 1
KINDS: Final[tuple[Kind, ...]] = (
    Kind("ok", variable=Field.VARIABLE, value=Field.VALUE),
    Kind("nogood", nogood=Field.NOGOOD),  # highest variable first, so the culprit is last
)
SLICE: Final = 2000  # re-evaluations in one step


@final
class VariableAgent:
    """A node, with what it has told others."""

    def __init__(self, node: VariableState, position: int, subscribers: list[int]) -> None:
        self.node = node
        self.position = position
        self.subscribers = subscribers
        self.announced = UNKNOWN
        self.owed: list[int] = []  # agents that forgot its value and must hear it again
        self.strangers: list[Belief] = []
        self.pending = False  # awaits re-evaluation
        self.touched = False  # may have something to announce

    def forget_strangers(self) -> None:
        while self.strangers:
            self.node.store.revise(self.strangers.pop(), UNKNOWN)


@final
class Link:
    def __init__(self, process: VariableAgent, belief: Belief) -> None:
        self.process = process
        self.belief = belief


@mypyc_attr(allow_interpreted_subclasses=True)
class Kernel(Agent):
    """Invariant: whoever forgets a linked variable will hear its value again."""

    kinds: ClassVar[tuple[Kind, ...]] = KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (priority.ORDER,)

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        ranks = priority.ranking(outline, options["order"])
        return Plan((ranks, outline.owners), priority.briefs(outline, ranks))

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.ranks: tuple[int, ...] = setup.shared[0]
        self.owners: tuple[int, ...] = setup.shared[1]
        self.ordered = [
            VariableAgent(
                node, position, list(setup.brief[node.id][0]) if node.id in setup.brief else []
            )
            for position, node in enumerate(self.make_nodes(setup))
        ]
        self.processes = {process.node.id: process for process in self.ordered}
        self.links: dict[int, list[Link]] = {}
        for process in self.ordered:
            for belief in process.node.view.values():
                self.link(process, belief)
        self.slice = SLICE
        self._pending: list[int] = []  # a heap of positions, so that higher variables settle first
        self._touched: list[VariableAgent] = []
        self._upward: list[tuple[int, Message]] = []

    def make_nodes(self, setup: Setup) -> list[VariableState]:
        return priority.nodes(setup.problem, setup.shared[0], setup.brief)

    def on_stranger(self, process: VariableAgent, belief: Belief) -> None:
        """An accepted nogood has just given a value to a variable that `process` has no link to."""

    def on_backtrack(self, process: VariableAgent) -> None:
        """`process` has sent a nogood and forgotten its culprit."""

    def on_announced(self) -> None:
        """This step's oks have left, and its nogoods have not."""

    def on_other(self, sender: int, message: Message) -> None:
        raise ValueError(f"unexpected message {message!r}")

    def on_start(self) -> None:
        for process in self.ordered:
            self.wake(process)
        self.settle()

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            message = envelope.message
            kind: int = message[0]
            if kind == OK:
                self.on_ok(message[1], message[2])
            elif kind == NOGOOD:
                self.on_nogood(envelope.sender, message[1])
            else:
                self.on_other(envelope.sender, message)
        self.settle()

    def values(self) -> dict[int, int]:
        return {v.id: self.processes[v.id].node.value for v in self.problem.own}

    def link(self, process: VariableAgent, belief: Belief) -> None:
        belief.linked = True
        self.links.setdefault(belief.variable, []).append(Link(process, belief))

    def send_up(self, receiver: int, message: Message) -> None:
        """Held until this step's oks have left, because it may quote the values in them."""
        self._upward.append((receiver, message))

    def owe(self, process: VariableAgent, agent: int) -> None:
        if agent not in process.owed:
            process.owed.append(agent)
            self.wake(process)

    def on_ok(self, variable: int, value: int) -> None:
        links = self.links.get(variable)
        if links is not None:
            for link in links:
                if link.belief.value != value:
                    link.process.node.store.revise(link.belief, value)
                    self.wake(link.process)

    def on_nogood(self, sender: int, nogood: tuple[int, ...]) -> None:
        last = len(nogood) - 2
        process = self.processes[nogood[last]]
        node = process.node
        if last == 2 and node.refusals:
            node.learn(nogood)
        if sender == self.id:
            self.wake(process)  # its value is repeated in memory after every re-evaluation
        if nogood[last + 1] != node.value:
            return  # the correction is on its way
        if sender in process.subscribers:
            self.owe(process, sender)
        condition: list[Belief] = []
        for index in range(0, last, 2):
            variable = nogood[index]
            belief = node.view.get(variable)
            if belief is None:
                belief = Belief(variable, self.ranks[variable], False)
                node.view[variable] = belief
            elif belief.linked and belief.value != UNKNOWN and belief.value != nogood[index + 1]:
                return
            condition.append(belief)
        for index in range(len(condition)):
            belief = condition[index]
            met = not belief.linked and belief.value == UNKNOWN
            node.store.revise(belief, nogood[2 * index + 1])
            if met:
                self.on_stranger(process, belief)
        node.store.add(node.value, Nogood(condition))
        self.wake(process)

    def wake(self, process: VariableAgent) -> None:
        if not process.pending:
            process.pending = True
            if self._pending:
                heapq.heappush(self._pending, process.position)
            else:
                self._pending.append(process.position)

    def sort_processes(self) -> None:
        """After a change of order, so that higher variables still settle first."""
        waiting = [self.ordered[position] for position in self._pending]
        self.ordered.sort(key=lambda process: process.node.rank)
        for position, process in enumerate(self.ordered):
            process.position = position
        self._pending = sorted([process.position for process in waiting])

    def settle(self) -> None:
        budget = self.slice
        while self._pending and budget and self.verdict is None:
            budget -= 1
            position = (
                heapq.heappop(self._pending) if len(self._pending) > 1 else self._pending.pop()
            )
            self.evaluate(self.ordered[position])
        self.busy = bool(self._pending) and self.verdict is None
        while self._touched:
            self.announce(self._touched.pop())
        self.on_announced()
        if self._upward:
            for receiver, message in self._upward:
                self.send(receiver, message)
            self._upward = []

    def evaluate(self, process: VariableAgent) -> None:
        """Leaves the process with a value that its view allows, unless the problem is refuted."""
        node = process.node
        if node.watched:
            for nogood in node.refuse():
                self.send_up(self.owners[nogood[2]], (NOGOOD, nogood))
        while not node.choose():
            union = node.resolve()
            if not union:
                self.verdict = "unsat"
                break
            self.backtrack(process, union)
        self.publish(process)

    @final
    def publish(self, process: VariableAgent) -> None:
        """Ends a re-evaluation. Siblings hear the value now, and other agents after the step."""
        node = process.node
        process.pending = False
        self.checks += node.checks
        node.checks = 0
        if len(self.ordered) > 1:
            self.on_ok(node.id, node.value)
        if not process.touched:
            process.touched = True
            self._touched.append(process)

    def backtrack(self, process: VariableAgent, union: list[Belief]) -> None:
        """The last of `union` is the culprit."""
        flat = flatten(union)
        culprit = union[-1]
        process.node.store.revise(culprit, UNKNOWN)
        self.on_backtrack(process)
        self.send_nogood(flat, process.node.id)
        if self.owners[culprit.variable] == self.id:
            return
        # Its siblings forget too, or they would quote the culprit back and repeat this nogood.
        if len(self.ordered) > 1 and culprit.variable in self.links:
            for link in self.links[culprit.variable]:
                if link.belief.value == flat[-1]:
                    link.process.node.store.revise(link.belief, UNKNOWN)

    def send_nogood(self, nogood: tuple[int, ...], source: int) -> None:
        owner = self.owners[nogood[-2]]
        if owner == self.id:
            self.on_nogood(owner, nogood)
        else:
            self.send_up(owner, (NOGOOD, nogood))

    def send_ok(self, process: VariableAgent, audience: list[int]) -> None:
        message: Message = (OK, process.node.id, process.node.value)
        for agent in audience:
            self.send(agent, message)

    def announce(self, process: VariableAgent) -> None:
        node = process.node
        process.touched = False
        audience = process.owed if node.value == process.announced else process.subscribers
        if audience:
            self.send_ok(process, audience)
        process.announced = node.value
        if process.owed:
            process.owed = []
