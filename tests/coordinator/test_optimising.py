"""Costs on their way to the agents, and objectives and bounds on their way back."""

import itertools
import os
import signal

import pytest

import distcsp
from distcsp.protocol import Conclusion, Optimiser


class Enumerating(Optimiser):
    """One agent that tries one assignment in each step."""

    error = 0

    @classmethod
    def conclude(cls, outline, reports, ended):
        ((_, values, cost),) = reports
        if ended and cost is None:
            return Conclusion("unsat")
        return cls.best_found(values, cost, cost if ended else None)

    def on_start(self):
        self.best, self.busy = {}, True
        self.own, self.hard, self.costs = self.problem.own, self.problem.hard, self.problem.costs
        self.untried = itertools.product(*[range(len(v.domain)) for v in self.own])

    def on_messages(self, batch):
        positions = next(self.untried, None)
        self.busy = positions is not None
        if positions is None:
            return
        values = dict(enumerate(positions))
        if all(self.allows(constraint, values) for constraint in self.hard):
            cost = sum(self.cost_of(function, values) for function in self.costs) + self.error
            if self.cost_share is None or cost < self.cost_share:
                self.cost_share, self.best = cost, values

    def values(self):
        return self.best

    def details(self):
        return self.cost_share


def problem_with_costs(maximise, size=4):
    problem = distcsp.Problem()
    x, y = (problem.variable(name, range(size), "ana") for name in "xy")
    problem.add(x != y)
    problem.add(x > 2, cost=5)
    problem.add_cost(abs(y - 2) * 3 + 1, holder="ana")
    (problem.maximise if maximise else problem.minimise)(7 + 2 * x - y)
    return problem


@pytest.mark.parametrize(("maximise", "optimum"), [(False, 11), (True, 10)])
def test_every_kind_of_cost_reaches_the_agents(maximise, optimum, tmp_path):
    problem, seen, trace = problem_with_costs(maximise), [], tmp_path / "run.trace"
    result = distcsp.simulate(
        problem, algorithm=Enumerating, on_bounds=lambda best, _: seen.append(best), trace=trace
    )
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)
    assert result.verification.verdict == "confirmed"
    assert seen == sorted(set(seen), reverse=not maximise)
    assert [row[2] for row in result.metrics["history"]] == [*seen, optimum]
    assert distcsp.solve(problem).objective == optimum
    assert distcsp.read_trace(trace).search.problem.costs == problem.costs


def test_decimal_objectives_are_shown_and_verified():
    problem = problem_with_costs(False)
    problem.decimals = 2
    result = distcsp.simulate(problem, algorithm=Enumerating)
    assert result.objective == result.bound == distcsp.solve(problem).objective == 0.11


def test_a_wrong_cost_or_bound_is_refuted():
    problem = problem_with_costs(False)
    with pytest.raises(distcsp.RefutedError, match="its objective is 11, not 12"):
        distcsp.simulate(problem, algorithm=type("Off", (Enumerating,), {"error": 1}))
    claim = distcsp.Result("sat", {"x": 0, "y": 2}, objective=11, bound=12)
    assert "passes its bound" in distcsp.verify(problem, claim).detail


def test_agents_that_only_satisfy_are_given_no_costs():
    result = distcsp.simulate(problem_with_costs(False), algorithm="abt")
    assert (result.status, result.bound) == ("sat", None)
    assert "--optimise" in result.notes[0]
    with pytest.raises(distcsp.InputError, match="abt does not optimise"):
        distcsp.simulate(problem_with_costs(False), algorithm="abt", optimize=True)


def test_ctrl_c_keeps_the_best_solution():
    sent = []

    def interrupt_once(objective, bound):
        if not sent:
            sent.append(objective)
            os.kill(os.getpid(), signal.SIGINT)

    problem = problem_with_costs(False, size=3000)
    with pytest.raises(distcsp.Interrupted) as caught:
        distcsp.simulate(problem, algorithm=Enumerating, on_bounds=interrupt_once)
    result = caught.value.result
    assert (result.status, result.verification.verdict) == ("sat", "confirmed")
    assert result.objective <= sent[0]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_solve_reports_each_better_solution():
    seen = []
    result = distcsp.solve(problem_with_costs(True, size=30), on_improvement=seen.append)
    objectives = [each.objective for each in seen]
    assert objectives == sorted(set(objectives))
    assert (seen[-1].objective, seen[-1].assignment) == (result.objective, result.assignment)


@pytest.mark.parametrize(("limit", "status"), [(4, "optimal"), (3, "unsat")])
def test_a_ceiling_on_the_total_is_kept_from_optimisers(limit, status):
    class Watching(Enumerating):
        def on_start(self):
            assert all(len(constraint.scope) < 2 for constraint in self.problem.hard)
            super().on_start()

    problem = distcsp.Problem()
    x, y = (problem.variable(name, range(1, 4), "ana") for name in "xy")
    problem.minimise(x + 2 * y)
    problem.add(x + 2 * y < limit)
    for algorithm, expected in ((Watching, status), ("abt", status.replace("optimal", "sat"))):
        result = distcsp.simulate(problem, algorithm=algorithm)
        assert (result.status, result.verification.verdict) == (expected, "confirmed")
