"""Asynchronous backtracking (Yokoo, Durfee, Ishida and Kuwabara, "Distributed constraint
satisfaction for formalizing distributed problem solving", 1992).

Messages: the kernel's *ok* and *nogood*, and *add-link*, by which a variable subscribes to a
stranger that a nogood has quoted.

It terminates because every belief is then corrected in the end. The highest variable receives only
unconditional nogoods, so it changes finitely often; once the first k have settled and that news has
spread, the next can only lose values.

Departures: those of the kernel. A variable keeps one nogood for each value, as in Bessiere et al.
(2005), not all that it has received. Success is detected by the runtime, which counts messages.
"""

from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.protocol.messages import Field, Kind, Message

from ..common.view import Belief
from . import kernel
from .kernel import Kernel, VariableAgent

ADD_LINK: Final = 2
KINDS: Final[tuple[Kind, ...]] = (*kernel.KINDS, Kind("add-link", variable=Field.VARIABLE))


@mypyc_attr(allow_interpreted_subclasses=True)
class ABT(Kernel):
    summary: ClassVar[str] = "asynchronous backtracking, adding links on demand"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS

    def on_stranger(self, process: VariableAgent, belief: Belief) -> None:
        self.link(process, belief)
        owner = self.owners[belief.variable]
        if owner == self.id:
            self.wake(self.processes[belief.variable])
        else:
            self.send_up(owner, (ADD_LINK, belief.variable))

    def on_other(self, sender: int, message: Message) -> None:
        process = self.processes[message[1]]
        if sender not in process.subscribers:
            process.subscribers.append(sender)
        self.owe(process, sender)
