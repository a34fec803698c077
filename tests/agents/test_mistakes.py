"""Known ways to get these algorithms wrong, put in on purpose: the suite must notice each."""

import pytest

from distcsp.agents.abt.abt import ABT
from distcsp.agents.abt.abt_do import ABTDO
from distcsp.agents.abt.agile_abt import AgileABT
from distcsp.agents.awc import AWC
from distcsp.agents.common import priority
from distcsp.agents.cpa.afc import AFCng
from distcsp.testing import ConformanceError, check


class LeavesNogoodsUnanswered(ABT):
    def resolve_conflict(self, sender, nogood):
        agent = self.own[nogood[-2]]
        before = list(agent.resend_to)
        super().resolve_conflict(sender, nogood)
        agent.resend_to = before


class LetsMessagesOvertake(ABT):
    def on_messages(self, batch):
        super().on_messages(batch[::-1])


class TakesOnlyNewerOks(ABT):
    def __init__(self, setup):
        super().__init__(setup)
        self.heard = {}

    def process_info(self, variable, value):
        if variable in self.own or self.heard.get(variable) != value:
            self.heard[variable] = value
            super().process_info(variable, value)


class NeverRefreshesUnlinkedVariables(ABT):
    """ABT_kernel."""

    def check_add_link(self, agent, belief):
        pass

    def __init__(self, setup):
        super().__init__(setup)
        self.step_budget = 10  # it also loops inside one agent, and long steps would make that slow


class TellsOnlyThoseFirstBelow(ABTDO):
    @classmethod
    def plan(cls, outline, options, seed):
        plan = ABTDO.plan(outline, options, seed)
        if any(edge.holder is not None for edge in outline.edges):
            return plan
        return plan._replace(briefs=priority.briefs(outline, plan.shared[0]))


class BreaksNoTies(AgileABT):
    def receive_order(self, order, termination):
        if termination < self.termination:
            super().receive_order(order, termination)


class AddsNoLinks(AWC):
    def check_add_link(self, agent, belief):
        pass


class AcceptsOlderCpas(AFCng):
    def process_cpa(self, checker, cpa, stamps):
        checker.stamps = ()
        super().process_cpa(checker, cpa, stamps)


class KeepsItsAssignment(AFCng):
    def process_cpa(self, checker, cpa, stamps):
        if stamps > checker.stamps:
            self.update_agent_view(checker, cpa, stamps)


@pytest.mark.parametrize(
    "mistake",
    [
        LeavesNogoodsUnanswered,
        LetsMessagesOvertake,
        TakesOnlyNewerOks,
        NeverRefreshesUnlinkedVariables,
        TellsOnlyThoseFirstBelow,
        BreaksNoTies,
        AddsNoLinks,
        AcceptsOlderCpas,
        KeepsItsAssignment,
    ],
)
def test_the_suite_catches(mistake):
    with pytest.raises(ConformanceError, match=r"answered|did not end|without a value"):
        check(mistake, problems=2000, steps=5000)
