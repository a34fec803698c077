"""ABT_all (Bessiere, Maestre, Brito and Meseguer, 2005): every link is made before the search.

Messages: ABT's *ok* and *nogood*. Working upwards from the lowest variable, each variable's
higher neighbours are linked to one another, so no nogood can quote an unlinked variable.

It terminates as ABT does: every belief is corrected in the end.

Departures: those of `abt`. The links are worked out in the plan, not by an exchange of
messages.
"""

from typing import Any, ClassVar

from mypy_extensions import mypyc_attr

from distcsp.progress import check_time
from distcsp.protocol.agent import Plan, Setup
from distcsp.protocol.local import Edge, Outline
from distcsp.protocol.messages import Kind

from ..common import priority
from ..common.variable_state import VariableState
from ..common.view import Belief
from .abt import ABT, KERNEL_KINDS
from .variable_agents import VariableAgent


def _induced_parents(outline: Outline, ranks: tuple[int, ...]) -> list[set[int]]:
    """For each variable, all that a nogood sent to it could quote."""
    parents: list[set[int]] = [set() for _ in ranks]

    def join(variables: tuple[int, ...]) -> None:
        last = priority.lowest(variables, ranks)
        if last >= 0:
            parents[last].update(variables)
            parents[last].discard(last)

    for edge in outline.edges:
        join(edge.scope)
    for variable in sorted(range(len(ranks)), key=ranks.__getitem__, reverse=True):
        check_time()
        join(tuple(parents[variable]))
    return parents


@mypyc_attr(allow_interpreted_subclasses=True)
class ABTAll(ABT):
    summary: ClassVar[str] = "asynchronous backtracking, with every link made beforehand"
    kinds: ClassVar[tuple[Kind, ...]] = KERNEL_KINDS

    @classmethod
    def plan(cls, outline: Outline, options: dict[str, Any], seed: int) -> Plan:
        priority.refuse_wide_scopes(outline)
        ranks = priority.ranking(outline, options["order"])
        parents = [sorted(found) for found in _induced_parents(outline, ranks)]
        links = [Edge((high, low), None) for low, above in enumerate(parents) for high in above]
        linked = outline._replace(edges=(*outline.edges, *links))
        return Plan((ranks, outline.owners, parents), priority.briefs(linked, ranks))

    def make_states(self, setup: Setup) -> list[VariableState]:
        states = super().make_states(setup)
        ranks, _, parents = setup.shared
        for state in states:
            if state.id in setup.brief:  # a guard receives no nogoods
                for variable in parents[state.id]:
                    state.belief(variable).rank = ranks[variable]
        return states

    def check_add_link(self, agent: VariableAgent, belief: Belief) -> None:
        raise AssertionError("the plan links every variable that a nogood can quote")
