"""The suite itself: what it catches, and what it says then."""

import math
import random

import pytest
from problems import satisfiable

import distcsp
from distcsp.coordinator import jobs
from distcsp.protocol import Agent, Conclusion, Field, Kind
from distcsp.testing import ConformanceError, check, problems
from distcsp.testing.explorer import ScheduleExplorer
from distcsp.testing.schedules import ARBITRARY, DELAYS, Cast, play


class Careless(Agent):
    def on_start(self):
        pass

    def on_messages(self, batch):
        pass

    def values(self):
        return {variable.id: 0 for variable in self.problem.own}


def verdict_of(verdict, complete):
    def on_start(self):
        self.verdict = verdict

    return type("Hasty", (Careless,), {"on_start": on_start, "complete": complete})


class Restless(Careless):
    def on_start(self):
        self.busy = True


class Undeclared(Careless):
    def on_start(self):
        self.send(0, (0,))


class Boastful(Restless):
    complete = False

    @classmethod
    def conclude(cls, outline, reports, ended):
        return Conclusion("sat", dict.fromkeys(range(len(outline.owners)), 0))


@pytest.mark.parametrize(
    ("algorithm", "complaint"),
    [
        (Careless, "answered sat with .* is violated"),
        (verdict_of("unsat", True), "answered unsat, but .* is a solution"),
        (verdict_of("unsat", False), "declared incomplete"),
        (verdict_of("unknown", True), "an answer was due"),
        (Restless, "did not end in 500 steps"),
        (Undeclared, "no declared kind"),
        (Boastful, "answered sat with"),
    ],
)
def test_catches(algorithm, complaint):
    with pytest.raises(ConformanceError, match=complaint):
        check(algorithm, steps=500)


def test_an_incomplete_algorithm_may_give_up_or_run_on():
    assert check(verdict_of("unknown", False), problems=10).statuses == {"unknown": 10}
    endless = type("Endless", (Restless,), {"complete": False})
    assert check(endless, problems=10, steps=100).overruns == 10


def test_a_failure_is_shrunk_and_its_text_replays_it():
    with pytest.raises(ConformanceError) as first:
        check(Careless, seed=40)
    shrunk = first.value.problem
    assert len(shrunk.constraints) == 1
    assert set(shrunk.variables) == set(shrunk.constraints[0].scope)
    *lines, replay = str(first.value).splitlines()
    names = {"distcsp": distcsp, "Careless": Careless}
    exec("\n".join(lines[2:]), names)  # noqa: S102
    assert names["problem"].constraints == shrunk.constraints
    with pytest.raises(ConformanceError) as second:
        exec(replay.removeprefix("replay: "), names)  # noqa: S102
    assert str(second.value) == str(first.value)


@pytest.mark.parametrize("bad", [{"options": {"colour": 1}}, {"problems": 0}])
def test_bad_usage_is_not_blamed_on_the_algorithm(bad):
    with pytest.raises(distcsp.InputError):
        check("abt", **bad)


def test_its_brute_force_agrees_with_plain_enumeration():
    seen = set()
    for seed in range(150):
        problem = problems.small_problem(random.Random(seed))
        if math.prod(len(v.domain) for v in problem.variables.values()) < 500:
            seen.add(satisfiable(problem))
            assert (problems.solution(problem) is not None) == satisfiable(problem)
    assert seen == {True, False}


class Listener(Careless):
    """Agents 1 and 2 each send two messages to agent 0, which reports its batches."""

    kinds = (Kind("say", word=Field.NUMBER),)

    def on_start(self):
        self.heard = ()
        for word in (10 * self.id, 10 * self.id + 1) if self.id else ():
            self.send(0, (0, word))

    def on_messages(self, batch):
        self.heard += (tuple(envelope.message[1] for envelope in batch),)

    def details(self):
        return self.heard


@pytest.fixture
def listeners():
    problem = distcsp.Problem()
    for name in "abc":
        problem.agent(name)
    return Cast(jobs.prepare(problem, Listener, None, None, 0, "simulator"))


def test_the_explorer_tries_every_order_and_every_batching(listeners):
    explorer = ScheduleExplorer(listeners, 10_000)
    assert len({reports[0].details for reports in explorer.endings()}) == math.comb(4, 2) * 2**3
    assert explorer.exhausted
    limited = ScheduleExplorer(listeners, 20)
    assert len(list(limited.endings())) < 20
    assert not limited.exhausted


@pytest.mark.parametrize("schedule", [*ARBITRARY, *DELAYS[2:]])
def test_schedules_keep_each_channel_in_order_and_nothing_else(listeners, schedule):
    orders = set()
    for seed in range(300):
        agents = [listeners.agent(index) for index in range(3)]
        list(play(listeners, agents, schedule, random.Random(seed)))
        orders.add(sum(agents[0].heard, ()))
    assert len(orders) == math.comb(4, 2)
    assert all(o.index(10) < o.index(11) and o.index(20) < o.index(21) for o in orders)
