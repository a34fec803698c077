"""Distributed dynamic backtracking (Bessiere, Maestre and Meseguer, 2001), also called ABT_not.

Messages: ABT's *ok* and *nogood*. No link is ever added. A variable takes on trust what nogoods say
about unlinked variables, and forgets all of those whenever it backtracks.

It terminates because a stale belief is either harmless or erased by the dead end that it causes,
and each erasure passes it only to a higher variable.

Departures: those of `abt`. It follows the later account, as ABT_not (Bessiere, Maestre, Brito and
Meseguer, 2005), and its order comes from the plan, with no exchange of messages.
"""

from typing import ClassVar

from mypy_extensions import mypyc_attr

from distcsp.protocol.messages import Kind

from ..common.view import Belief
from .abt import ABT, KERNEL_KINDS
from .variable_agents import VariableAgent


@mypyc_attr(allow_interpreted_subclasses=True)
class DisDB(ABT):
    summary: ClassVar[str] = "distributed dynamic backtracking, which adds no links"
    kinds: ClassVar[tuple[Kind, ...]] = KERNEL_KINDS

    def check_add_link(self, agent: VariableAgent, belief: Belief) -> None:
        """Asks for no link. Post: the belief lasts until the next backtrack at most."""
        agent.unlinked.append(belief)

    def backtrack(self, agent: VariableAgent) -> None:
        """Post: as in ABT, and neither its view nor its nogoods name an unlinked variable."""
        super().backtrack(agent)
        agent.forget_unlinked()
