"""Known ways to get these algorithms wrong, put in on purpose: the suite must notice each."""

import pytest

from distcsp.agents.abt.abt import ABT
from distcsp.agents.abt.abt_do import ABTDO
from distcsp.agents.abt.agile_abt import AgileABT
from distcsp.agents.abt.kernel import Kernel
from distcsp.agents.awc import AWC
from distcsp.agents.common import priority
from distcsp.agents.cpa.afc import AFCng
from distcsp.testing import ConformanceError, check


class LeavesNogoodsUnanswered(ABT):
    def on_nogood(self, sender, nogood):
        process = self.processes[nogood[-2]]
        owed = list(process.owed)
        super().on_nogood(sender, nogood)
        process.owed = owed


class LetsMessagesOvertake(ABT):
    def on_messages(self, batch):
        super().on_messages(batch[::-1])


class TakesOnlyNewerOks(ABT):
    def __init__(self, setup):
        super().__init__(setup)
        self.heard = {}

    def on_ok(self, variable, value):
        if variable in self.processes or self.heard.get(variable) != value:
            self.heard[variable] = value
            super().on_ok(variable, value)


class NeverRefreshesStrangers(Kernel):
    def __init__(self, setup):
        super().__init__(setup)
        self.slice = 10  # it also loops inside one agent, and long steps would make that slow


class TellsOnlyThoseFirstBelow(ABTDO):
    @classmethod
    def plan(cls, outline, options, seed):
        plan = ABTDO.plan(outline, options, seed)
        if any(edge.holder is not None for edge in outline.edges):
            return plan
        return plan._replace(briefs=priority.briefs(outline, plan.shared[0]))


class BreaksNoTies(AgileABT):
    def on_order(self, order, termination):
        if termination < self.termination:
            super().on_order(order, termination)


class AddsNoLinks(AWC):
    def on_stranger(self, process, belief):
        pass


class AcceptsOlderCpas(AFCng):
    def offer(self, checker, cpa, stamps):
        checker.stamps = ()
        super().offer(checker, cpa, stamps)


class KeepsItsAssignment(AFCng):
    def offer(self, checker, cpa, stamps):
        if stamps > checker.stamps:
            self.adopt(checker, cpa, stamps)


@pytest.mark.parametrize(
    "mistake",
    [
        LeavesNogoodsUnanswered,
        LetsMessagesOvertake,
        TakesOnlyNewerOks,
        NeverRefreshesStrangers,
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
