"""ABT_temp (Bessiere, Maestre, Brito and Meseguer, 2005): added links lapse.

Messages: ABT's *ok*, *nogood* and *add-link*, and *last-ok*, with which an added link ends after a
fixed number of oks. The variable is then a stranger again, and is forgotten at the next backtrack.

It terminates because a stale belief is corrected while its link lasts, as in ABT, and afterwards is
harmless or erased by the dead end that it causes, as in DisDB.

Departures: those of the kernel. Only the sender counts. Marking the last ok keeps both ends in step
when several variables of one agent ask for the same link.
"""

from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind, Message

from ..common import priority
from .abt import ABT, KINDS
from .kernel import OK, VariableAgent

LAST_OK: Final = 3


@mypyc_attr(allow_interpreted_subclasses=True)
class ABTTemp(ABT):
    summary: ClassVar[str] = "asynchronous backtracking, with added links that lapse"
    kinds: ClassVar[tuple[Kind, ...]] = (
        *KINDS,
        Kind("last-ok", variable=Field.VARIABLE, value=Field.VALUE),
    )
    parameters: ClassVar[tuple[Parameter, ...]] = (
        priority.ORDER,
        Parameter("lease", 5, "the ok messages that an added link carries", low=1),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._lease: int = setup.options["lease"]
        # For each variable, its temporary subscribers and the oks that they have left.
        self._leases: dict[int, dict[int, int]] = {variable: {} for variable in self.processes}

    def on_other(self, sender: int, message: Message) -> None:
        variable: int = message[1]
        if message[0] == LAST_OK:
            self.on_ok(variable, message[2])
            for link in self.links.pop(variable, []):
                link.belief.linked = False
                link.process.strangers.append(link.belief)
            return
        leases = self._leases[variable]
        if sender in leases or sender not in self.processes[variable].subscribers:
            leases[sender] = self._lease
        super().on_other(sender, message)

    def on_backtrack(self, process: VariableAgent) -> None:
        process.forget_strangers()

    def send_ok(self, process: VariableAgent, audience: list[int]) -> None:
        node = process.node
        leases = self._leases[node.id]
        message: Message = (OK, node.id, node.value)
        for agent in audience.copy():
            left = leases.get(agent, 0)
            if left == 1:
                del leases[agent]
                process.subscribers.remove(agent)
                self.send(agent, (LAST_OK, node.id, node.value))
                continue
            if left:
                leases[agent] = left - 1
            self.send(agent, message)
