"""Distributed dynamic backtracking (Bessiere, Maestre and Meseguer, 2001), also called ABT_not.

Messages: the kernel's *ok* and *nogood*. No link is ever added. A variable takes on trust what
nogoods say about strangers, and forgets all strangers whenever it backtracks.

It terminates because a stale belief is either harmless or erased by the dead end that it causes,
and each erasure passes it only to a higher variable.

Departures: those of the kernel. It follows the later account, as ABT_not (see `kernel`), and its
order comes from the plan, with no exchange of messages.
"""

from typing import ClassVar

from mypy_extensions import mypyc_attr

from ..common.view import Belief
from .kernel import Kernel, VariableAgent


@mypyc_attr(allow_interpreted_subclasses=True)
class DisDB(Kernel):
    summary: ClassVar[str] = "distributed dynamic backtracking, which adds no links"

    def on_stranger(self, process: VariableAgent, belief: Belief) -> None:
        process.strangers.append(belief)

    def on_backtrack(self, process: VariableAgent) -> None:
        process.forget_strangers()
