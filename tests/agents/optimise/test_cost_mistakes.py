"""Ways to get an optimiser wrong, put in on purpose: the suite must notice each."""

import itertools

import pytest

from distcsp.model import checker
from distcsp.protocol import Conclusion, Field, Kind, Optimiser
from distcsp.testing import ConformanceError, check


class Pooling(Optimiser):
    """All send what they hold to the first agent, which tries one assignment in each step."""

    kinds = (Kind("pool", domains=Field.DATA, hard=Field.DATA, costs=Field.DATA),)

    @classmethod
    def conclude(cls, outline, reports, ended):
        _, values, cost = reports[0]
        if ended and cost is None:
            return Conclusion("unsat")
        return cls.best_found(None if cost is None else values, cost, cls.bound(cost, ended))

    @classmethod
    def bound(cls, cost, ended):
        return cost if ended else None

    def __init__(self, setup):
        super().__init__(setup)
        self.awaited, self.best = setup.agents, {}
        self.domains, self.hard, self.costs = [], [], []

    def counts(self, cost):
        return cost.private or self.problem.variables[cost.scope[0]].owner == self.id

    def on_start(self):
        self.cost_share = self.bound_share = 0 if self.id else None
        domains = tuple((v.id, v.name, tuple(v.domain)) for v in self.problem.own)
        costs = tuple(cost.term for cost in self.problem.costs if self.counts(cost))
        self.send(0, (0, domains, tuple(c.term for c in self.problem.hard), costs))

    def on_messages(self, batch):
        for envelope in batch:
            _, domains, hard, costs = envelope.message
            self.domains = sorted([*self.domains, *domains])
            self.hard += hard
            self.costs += costs
            self.awaited -= 1
            self.untried = itertools.product(*[enumerate(d) for _, _, d in self.domains])
        row = None if self.awaited else next(self.untried, None)
        self.busy = row is not None
        if self.busy:
            named = {name: row[number][1] for number, name, _ in self.domains}
            if all(checker.holds(term, named) for term in self.hard):
                cost = sum(self.cost_of(term, named) for term in self.costs)
                self.found({number: position for number, (position, _) in enumerate(row)}, cost)

    def cost_of(self, term, named):
        return checker.evaluate(term, named)

    def found(self, values, cost):
        if self.cost_share is None or cost < self.cost_share:
            self.best, self.cost_share = values, cost

    def values(self):
        return self.best

    def details(self):
        return self.cost_share


def test_a_correct_optimiser_passes():
    tally = check(Pooling, problems=40, states=100)
    assert set(tally.statuses) == {"optimal", "unsat"}


class CountsSharedCostsAtBothEnds(Pooling):
    def counts(self, cost):
        return True


class ForgetsTheCostsOfOutsiders(Pooling):
    def counts(self, cost):
        return bool(self.problem.own) and super().counts(cost)


class DropsNegativeCosts(Pooling):
    def cost_of(self, term, named):
        return max(0, super().cost_of(term, named))


class StopsAtTheFirstSolution(Pooling):
    def found(self, values, cost):
        super().found(values, cost)
        self.busy = False


class ClaimsAProofWhenCutShort(Pooling):
    @classmethod
    def bound(cls, cost, ended):
        return cost


class TakesZeroForABound(Pooling):
    def on_start(self):
        super().on_start()
        self.bound_share = 0


class ReturnsItsLastState(Pooling):
    def found(self, values, cost):
        self.best, self.cost_share = values, cost

    @classmethod
    def bound(cls, cost, ended):
        return None


class BreaksHardConstraints(Pooling):
    def cost_of(self, term, named):
        self.hard = self.hard[:-1]
        return super().cost_of(term, named)


@pytest.mark.parametrize(
    ("mistake", "complaint"),
    [
        (CountsSharedCostsAtBothEnds, "gives|so cheap"),
        (ForgetsTheCostsOfOutsiders, "gives|so cheap"),
        (DropsNegativeCosts, "gives"),
        (StopsAtTheFirstSolution, "answered optimal"),
        (ClaimsAProofWhenCutShort, "answered optimal"),
        (TakesZeroForABound, "as a bound"),
        (ReturnsItsLastState, "after it had shared out"),
        (BreaksHardConstraints, "violated|so cheap"),
    ],
)
def test_the_suite_catches(mistake, complaint):
    with pytest.raises(ConformanceError, match=complaint):
        check(mistake)
