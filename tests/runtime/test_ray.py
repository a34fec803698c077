"""Real actors, on the private Ray that the test process starts once."""

import asyncio
import sys
import time
from types import SimpleNamespace

import psutil
import pytest

import distcsp
from distcsp.build import is_compiled

pytestmark = pytest.mark.xdist_group("ray")
ENDLESS = {"n": 60, "d": 20, "density": 0.3, "tightness": 0.28}


def actors():
    found = []
    for process in psutil.Process().children(recursive=True):
        try:
            if "Agents" in " ".join(process.cmdline()):
                found.append(process)
        except psutil.Error:
            continue
    return found


def actors_end():
    deadline = time.monotonic() + 20
    while actors() and time.monotonic() < deadline:
        time.sleep(0.1)
    return not actors()


def test_one_actor_per_agent():
    result = distcsp.run("meetings", algorithm="abt")
    assert (result.status, result.verification.verdict) == ("sat", "confirmed")
    assert result.metrics["actors"] == result.metrics["agents"] > 2
    assert result.metrics["bytes"] > 0
    assert result.compiled == is_compiled()
    assert actors_end()


@pytest.mark.parametrize("algorithm", ["abt", "disdb"])
def test_csplib(corpus, algorithm):
    cases = [("meetings", 1, "sat"), ("meetings", 20, "sat")]
    cases += [("meetings", 7, "unsat"), ("meetings", 10, "unsat")]
    for agents, instance, status in cases + [("people", i, "sat") for i in (3, 4, 5)]:
        parameters = {"instance": instance, "agents": agents}
        path = corpus / "meetings/csplib-046.md"
        result = distcsp.run(path, parameters=parameters, algorithm=algorithm, actors=2)
        assert (result.status, result.verification.verdict) == (status, "confirmed")


def test_timeout_gives_unknown():
    result = distcsp.run("random", parameters=ENDLESS, algorithm="abt", actors=2, timeout=4)
    assert (result.status, result.assignment) == ("unknown", None)
    assert actors_end()


def test_past_the_limit_a_dead_actor_ends_the_run():
    def kill(stage, messages):
        if messages:
            for process in actors()[:1]:
                process.kill()

    with pytest.raises(distcsp.RunError, match="actor of agent"):
        distcsp.run(
            "random", parameters=ENDLESS, algorithm="abt", actors=2, recoveries=0, progress=kill
        )
    assert actors_end()


def test_an_actor_that_cannot_be_placed_ends_the_run(monkeypatch):
    distcsp.run("queens", actors=1)
    launcher = sys.modules["distcsp.runtime.ray.launcher"]
    needy = launcher.actor_class().options(resources={"absent": 1})
    shell = SimpleNamespace(options=lambda **ignored: needy)
    monkeypatch.setattr(launcher, "actor_class", lambda: shell)
    monkeypatch.setattr(launcher, "READY_SECONDS", 1)
    with pytest.raises(distcsp.RunError, match="could not be placed"):
        distcsp.run("queens", actors=1)


async def test_run_async_answers():
    result = await distcsp.run_async("queens", parameters={"n": 3}, actors=1)
    assert (result.status, result.verification.verdict) == ("unsat", "confirmed")


async def test_run_async_is_cancellable():
    counts = [0]
    task = asyncio.create_task(
        distcsp.run_async(
            "random",
            parameters=ENDLESS,
            algorithm="abt",
            actors=2,
            progress=lambda stage, count: counts.append(count),
        )
    )
    for _ in range(1200):
        if counts[-1] or task.done():
            break
        await asyncio.sleep(0.1)
    assert actors()
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert actors_end()
