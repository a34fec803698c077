"""What ABT needs when priorities change: links both ways, a guard, and a way to reorder.

All variables of an agent share one order, as if order messages among them took no time.
"""

from typing import Any, ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.protocol.agent import Envelope, Plan, Setup
from distcsp.protocol.local import Outline
from distcsp.protocol.messages import Kind, Message

from ..common import neighbour_links, priority
from ..common.variable_state import VariableState
from .abt import ABT, ADD_LINK
from .kernel import VariableAgent

REFUSE: Final = 3  # each algorithm declares ok, nogood, add-link and refuse first
SLICE: Final = 200  # its re-evaluations may each build an order


def inverse(permutation: tuple[int, ...]) -> tuple[int, ...]:
    """An order from its ranks, or the ranks from an order."""
    found = [0] * len(permutation)
    for index in range(len(permutation)):
        found[permutation[index]] = index
    return tuple(found)


@mypyc_attr(allow_interpreted_subclasses=True)
class Dynamic(ABT):
    kinds: ClassVar[tuple[Kind, ...]] = ()

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        ranks = priority.ranking(outline, options["order"])
        return Plan((ranks, outline.owners, outline.sizes), neighbour_links.briefs(outline))

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.slice = SLICE
        self.guard = neighbour_links.Guard(setup.problem)

    def make_nodes(self, setup: Setup) -> list[VariableState]:
        ranks: tuple[int, ...] = setup.shared[0]
        nodes = list(neighbour_links.nodes(setup.problem, setup.brief).values())
        for node in nodes:
            node.rank_by(ranks[node.id], ranks)
        return sorted(nodes, key=lambda node: node.rank)

    def on_message(self, sender: int, message: Message) -> None:
        """Any kind but add-link and refuse."""
        raise NotImplementedError

    def on_messages(self, batch: list[Envelope]) -> None:
        for envelope in batch:
            message = envelope.message
            kind: int = message[0]
            if kind == ADD_LINK:
                self.on_other(envelope.sender, message)
            elif kind == REFUSE:
                self._on_refusal(message[1])
            else:
                self.on_message(envelope.sender, message)
        self.settle()

    def _on_refusal(self, nogood: tuple[int, ...]) -> None:
        for variable in nogood[::2]:
            process = self.processes.get(variable)
            if process is not None:
                process.node.learn(nogood)
                self.wake(process)

    def on_ok(self, variable: int, value: int) -> None:
        self.guard.see(variable, value)
        links = self.links.get(variable)
        if links is not None:
            for link in links:
                if link.belief.value != value:
                    node = link.process.node
                    node.store.revise(link.belief, value)
                    if link.belief.rank < node.rank:
                        self.wake(link.process)

    def announce(self, process: VariableAgent) -> None:
        self.guard.see(process.node.id, process.node.value)
        super().announce(process)

    def on_announced(self) -> None:
        for owner, nogood in self.guard.inspect():
            self.send(owner, (REFUSE, nogood))
        self.checks += self.guard.checks
        if self.guard.hopeless:
            self.verdict = "unsat"

    def reorder(self, order: tuple[int, ...]) -> None:
        """Drops the nogoods that no longer fit, and wakes the variables that gain a constraint."""
        self.ranks = inverse(order)
        for process in self.ordered:
            if process.node.rank_by(self.ranks[process.node.id], self.ranks):
                self.wake(process)
        if len(self.ordered) > 1:
            self.sort_processes()
