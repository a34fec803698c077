"""ABT_temp (Bessiere, Maestre, Brito and Meseguer, 2005): added links lapse.

Messages: ABT's *ok*, *nogood* and *add-link*, and *last-ok*, with which an added link ends after a
fixed number of oks. The variable is then unlinked again, and is forgotten at the next backtrack.

It terminates because a stale belief is corrected while its link lasts, as in ABT, and afterwards is
harmless or erased by the dead end that it causes, as in DisDB.

Departures: those of `abt`. Only the sender counts. Marking the last ok keeps both ends in step
when several variables of one agent ask for the same link.
"""

from typing import ClassVar, Final

from mypy_extensions import mypyc_attr

from distcsp.parameters import Parameter
from distcsp.protocol.agent import Setup
from distcsp.protocol.messages import Field, Kind, Message

from ..common import priority
from ..common.kinds import extend_kinds, kind_number, kind_of
from .abt import ABT, OK
from .abt import KINDS as ABT_KINDS
from .variable_agents import VariableAgent

KINDS: Final[tuple[Kind, ...]] = extend_kinds(
    ABT_KINDS,
    Kind("last-ok", "{value}, and our link ends here.", variable=Field.VARIABLE, value=Field.VALUE),
)
LAST_OK: Final[int] = kind_number(KINDS, "last-ok")


@mypyc_attr(allow_interpreted_subclasses=True)
class ABTTemp(ABT):
    summary: ClassVar[str] = "asynchronous backtracking, with added links that lapse"
    kinds: ClassVar[tuple[Kind, ...]] = KINDS
    parameters: ClassVar[tuple[Parameter, ...]] = (
        priority.ORDER,
        Parameter("lease", 5, "the ok messages that an added link carries", low=1),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._lease: int = setup.options["lease"]
        # For each variable, its temporary subscribers and the oks that they have left.
        self._leases: dict[int, dict[int, int]] = {variable: {} for variable in self.own}

    def receive(self, sender: int, message: Message) -> None:
        if kind_of(message) == LAST_OK:
            _, variable, value = message
            self.process_info(variable, value)
            self.drop_link(variable)
        else:
            super().receive(sender, message)

    def backtrack(self, agent: VariableAgent) -> None:
        """Post: as in ABT, and it has forgotten the variables whose links have lapsed."""
        super().backtrack(agent)
        agent.forget_unlinked()

    def add_link(self, sender: int, variable: int) -> None:
        """Post: unless its link is permanent, the sender will hear the next `lease` oks."""
        leases = self._leases[variable]
        if sender in leases or sender not in self.own[variable].subscribers:
            leases[sender] = self._lease
        super().add_link(sender, variable)

    def drop_link(self, variable: int) -> None:
        """Post: each belief about the variable lasts until its holder's next backtrack at most."""
        for subscription in self.subscriptions.pop(variable, []):
            subscription.belief.linked = False
            subscription.agent.unlinked.append(subscription.belief)

    def send_ok(self, agent: VariableAgent, receivers: list[int]) -> None:
        state = agent.state
        leases = self._leases[state.id]
        message: Message = (OK, state.id, state.value)
        for receiver in receivers.copy():
            left = leases.get(receiver, 0)
            if left == 1:
                del leases[receiver]
                agent.subscribers.remove(receiver)
                self.send(receiver, (LAST_OK, state.id, state.value))
                continue
            if left:
                leases[receiver] = left - 1
            self.send(receiver, message)
