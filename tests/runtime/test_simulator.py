import pytest

import distcsp
from distcsp.coordinator import jobs
from distcsp.protocol.agent import Agent
from distcsp.runtime.simulator import simulation
from distcsp.runtime.simulator.delay import Delay, parse_delay
from distcsp.runtime.termination import Detector


def job_for(seed=0):
    return jobs.prepare(distcsp.load("queens"), "abt", None, None, seed, "simulator")


def trace(seed, delay):
    events = []
    outcome = simulation.simulate(job_for(seed), parse_delay(delay), observer=events.extend)
    return events, outcome


def test_the_seed_decides_the_trace():
    assert trace(1, "uniform:1,20")[0] == trace(1, "uniform:1,20")[0]
    assert trace(1, "uniform:1,20")[0] != trace(2, "uniform:1,20")[0]


def test_delays_are_in_range_and_channels_keep_order():
    latest = {}
    events, _ = trace(1, "uniform:3,20")
    for sent, arrival, sender, receiver, _, _ in events:
        assert arrival >= latest.get((sender, receiver), 0)
        latest[sender, receiver] = arrival
        assert 3 <= arrival - sent <= 20
    assert {arrival - sent for sent, arrival, *_ in events} == set(range(3, 21))


def test_rounds_are_ticks_in_lock_step():
    _, outcome = trace(0, "none")
    _, slower = trace(0, "fixed:5")
    assert outcome.counts == slower.counts
    assert outcome.counts.rounds == outcome.metrics["ticks"] == slower.metrics["ticks"] / 5
    assert 0 < outcome.counts.nccc < outcome.counts.checks


def test_the_wire_changes_only_the_bytes():
    plain, wired = (distcsp.simulate("meetings", wire=wire) for wire in (False, True))
    assert plain.metrics["bytes"] is None
    assert wired.metrics["bytes"] > wired.metrics["messages"] == plain.metrics["messages"]


@pytest.mark.parametrize("text", ["fixed", "fixed:-1", "uniform:9,1", "none:1", "unifrom:1,2"])
def test_bad_delays(text):
    with pytest.raises(distcsp.InputError, match="delay"):
        parse_delay(text)


class Broken(Agent):
    def on_start(self):
        raise ZeroDivisionError("oops")


class Misaddressed(Agent):
    def on_start(self):
        self.send(-1, (0,))


@pytest.mark.parametrize(("agent", "cause"), [(Broken, "oops"), (Misaddressed, "no agent -1")])
def test_a_failing_agent_is_named(agent, cause):
    with pytest.raises(distcsp.RunError, match=f"agent 'q0' failed.*{cause}"):
        simulation.simulate(job_for()._replace(agent_class=agent), Delay())


def test_termination_needs_two_equal_idle_waves():
    detector = Detector()
    waves = [
        [(True, 1, 0), (True, 0, 1)],
        [(True, 2, 1), (True, 1, 2)],  # balanced again, but something happened in between
        [(False, 2, 1), (True, 1, 2)],
        [(True, 3, 1), (True, 1, 2)],
        [(True, 3, 1), (True, 1, 2)],  # unchanged, but a batch is still travelling
        [(True, 3, 1), (True, 1, 3)],
        [(True, 3, 1), (True, 1, 3)],
    ]
    assert [detector.terminated(wave) for wave in waves] == [False] * 6 + [True]
