"""The endpoints and supervisor that Ray runs, under the simulator's seeded faults."""

import random
import time
from collections import Counter

import pytest
from problems import network_problem, satisfiable

import distcsp
from distcsp.agents.abt.abt import ABT
from distcsp.progress import check_time
from distcsp.protocol import Optimiser
from distcsp.protocol.agent import Agent
from distcsp.protocol.messages import Field, Kind
from distcsp.runtime import channel, endpoint


@pytest.mark.parametrize("algorithm", ["abt", "learn"])
def test_answers_survive_faults(algorithm):
    seen = Counter()
    for seed in range(400):
        rng = random.Random(seed)
        problem = network_problem(seed)
        faults = f"crash={rng.randint(0, 3)},stall={rng.randint(0, 2)},within=25,length=1500,"
        faults += f"lose={rng.choice([0, 0.1])},repeat=0.2"
        delay = rng.choice(["none", "uniform:1,9"])
        result = distcsp.simulate(
            problem, algorithm=algorithm, faults=faults, delay=delay, seed=seed, timeout=60
        )
        assert result.status == ("sat" if satisfiable(problem) else "unsat"), seed
        assert result.verification.verdict == "confirmed"
        seen[result.status, result.metrics["recoveries"] > 0] += 1
    assert min(seen[status, True] for status in ("sat", "unsat")) >= 10


def test_the_seed_decides_the_faults():
    def counts(seed):
        faults = "crash=2,lose=0.05"
        metrics = distcsp.simulate("queens", algorithm="abt", faults=faults, seed=seed).metrics
        return metrics["messages"], metrics["ticks"], metrics["recoveries"]

    assert counts(1) == counts(1) != counts(2)


def test_past_the_limit_the_run_fails_and_names_the_agent():
    with pytest.raises(distcsp.RunError, match=r"agent 'q\d' was lost, after 2 recoveries"):
        distcsp.simulate("queens", algorithm="abt", faults="crash=30,within=60", recoveries=2)


def test_survivors_hand_on_their_memory():
    handed = []

    class Remembering(ABT):
        def __init__(self, setup):
            super().__init__(setup)
            handed.append(setup.memory)

        def memory(self):
            return self.id

    result = distcsp.simulate("queens", algorithm=Remembering, faults="crash=1,within=40", seed=3)
    assert result.metrics["recoveries"] == 1
    assert handed[:8] == [None] * 8
    assert [memory in (agent, None) for agent, memory in enumerate(handed[-8:])] == [True] * 8
    assert handed[-8:].count(None) == 1


class Flooder(Agent):
    """Sends a numbered stream to the next agent, as fast as it is allowed to."""

    kinds = (Kind("number", number=Field.NUMBER),)
    streams = ()
    total = 10_000

    def on_start(self):
        self.sent = self.got = 0
        self.busy = self.id in self.streams
        type(self).everyone[self.id] = self

    def on_messages(self, batch):
        for envelope in batch:
            assert envelope.message == (0, self.got)
            self.got += 1
        if self.busy:
            for number in range(self.sent, self.sent + 100):
                self.send(1 - self.id, (0, number))
            self.sent += 100
            self.busy = self.sent < self.total
        if len(self.everyone) == 2:
            type(self).leads.append(self.sent - self.everyone[1 - self.id].got)

    def values(self):
        return {self.id: 0}


@pytest.mark.parametrize("streams", [(0,), (0, 1)])
def test_a_fast_sender_is_held_back_and_two_do_not_deadlock(monkeypatch, streams):
    monkeypatch.setattr(channel, "WINDOW", 2)
    monkeypatch.setattr(channel, "BATCH", 20)
    monkeypatch.setattr(endpoint, "BACKLOG", 50)
    agent = type("Flooder", (Flooder,), {"streams": streams, "everyone": {}, "leads": []})
    problem = distcsp.Problem()
    problem.variable("x", [0])
    problem.variable("y", [0])
    result = distcsp.simulate(
        problem, algorithm=agent, faults="lose=0.02,repeat=0.1", delay="uniform:20,40", timeout=60
    )
    assert result.status == "sat"
    assert [agent.everyone[1 - sender].got for sender in streams] == [10_000] * len(streams)
    # Each side's backlog, window and inbox hold under 200; unchecked, the lead is 2,000 or more.
    assert max(agent.leads) <= 600


@pytest.mark.parametrize("text", ["crash", "crsh=1", "lose=1", "crash=-1"])
def test_bad_faults(text):
    with pytest.raises(distcsp.InputError):
        distcsp.simulate("queens", faults=text)


class Counting(Optimiser):
    """Finds a solution that is cheaper by one in each step, and proves nothing."""

    @classmethod
    def conclude(cls, outline, reports, ended):
        (report,) = reports
        return cls.best_found(report.values, report.values[0], None)

    def on_start(self):
        self.best = {0: 999}
        self.busy = True

    def on_messages(self, batch):
        self.best[0] = self.cost_share = self.best[0] - 1
        self.busy = self.best[0] > 0

    def values(self):
        return self.best


class Discouraged(Counting):
    """After a restart, it gives up at its first solution."""

    lives = 0

    def on_start(self):
        super().on_start()
        type(self).lives += 1
        self.busy = self.lives == 1


@pytest.mark.parametrize("recoveries", [0, 1])
def test_the_best_solution_outlives_its_actor(monkeypatch, recoveries):
    monkeypatch.setattr(Discouraged, "lives", 0)
    problem = distcsp.Problem()
    problem.minimise(problem.variable("x", range(1000)))
    result = distcsp.simulate(
        problem, algorithm=Discouraged, faults="crash=1,within=500", recoveries=recoveries, seed=5
    )
    assert (result.status, result.verification.verdict) == ("sat", "confirmed")
    assert 500 < result.objective == result.assignment["x"] < 950
    assert result.metrics["recoveries"] == recoveries
    assert any("was lost" in note for note in result.notes)


def test_the_time_limit_ends_the_building_of_agents():
    class Unbuildable(ABT):
        def __init__(self, setup):
            limit = time.monotonic() + 20
            while time.monotonic() < limit:
                check_time()
            raise AssertionError("nothing stopped it")

    result = distcsp.simulate("queens", algorithm=Unbuildable, faults="crash=1", timeout=0.3)
    assert result.status == "unknown"
