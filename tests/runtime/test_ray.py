"""Real actors, on the private Ray that the test process starts once."""

import asyncio
import gc
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import psutil
import pytest

import distcsp
from distcsp.build import is_compiled
from distcsp.runtime.ray import warm

pytestmark = pytest.mark.xdist_group("ray")
ENDLESS = {"n": 60, "d": 20, "density": 0.3, "tightness": 0.28}
OFFICE = """
scenario: meetings
timezone: UTC
window: {from: 2027-03-24, to: 2027-03-24}
hours: 09:00-12:00
people:
  secret-ana: {calendar: secret-path.ics}
  secret-bo: {calendar: secret-path.ics}
meetings:
  secret-talk: {attendees: [secret-ana, secret-bo], duration: 60}
"""
CALENDAR = """BEGIN:VCALENDAR
VERSION:2.0
PRODID:test
BEGIN:VTIMEZONE
TZID:secret-zone
BEGIN:STANDARD
DTSTART:19700101T000000
TZOFFSETFROM:+0100
TZOFFSETTO:+0100
END:STANDARD
END:VTIMEZONE
BEGIN:VEVENT
UID:secret-id
SUMMARY:secret-title
DTSTART;TZID=secret-zone:20270317T100000
RRULE:FREQ=WEEKLY
DURATION:PT1H
END:VEVENT
END:VCALENDAR
"""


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
    """Whether none is left but those that wait for another run, and those can be ended."""
    warm.end_all()
    deadline = time.monotonic() + 20
    while actors() and time.monotonic() < deadline:
        time.sleep(0.1)
    return not actors()


def test_each_party_has_an_actor_which_later_runs_use_again():
    assert actors_end()
    result = distcsp.run("meetings", algorithm="abt")
    assert (result.status, result.verification.verdict) == ("sat", "confirmed")
    first = actors()
    assert result.metrics["actors"] == result.metrics["agents"] == len(first) > 2
    assert result.metrics["bytes"] > 0
    assert result.compiled == is_compiled()

    assert distcsp.run("meetings").status == "sat"
    assert set(actors()) == set(first)

    with ThreadPoolExecutor() as threads:
        results = threads.map(
            lambda n: distcsp.run("queens", parameters={"n": n}, actors=2), [3, 6]
        )
        assert [result.status for result in results] == ["unsat", "sat"]
    assert set(actors()) == set(first)

    first[0].kill()
    assert distcsp.run("meetings", recoveries=0).status == "sat"
    assert len(set(actors()) - set(first)) == 1


def test_agents_that_nobody_named_share_an_actor_for_each_core():
    result = distcsp.run("queens", parameters={"n": 12})
    assert result.metrics["actors"] == min(12, sys.modules["ray"].cluster_resources()["CPU"])


@pytest.mark.parametrize("private", [False, True])
def test_parties_that_optimise_share_actors_unless_their_data_is_private(private):
    problem = distcsp.Problem()
    xs = [problem.variable(name, range(3), name) for name in ("ana", "bo", "cy")]
    for x in xs:
        problem.add_cost(x)
    problem.add(sum(xs) >= 1)
    result = distcsp.run(problem, optimise=True, private=private)
    cores = sys.modules["ray"].cluster_resources()["CPU"]
    assert (result.objective, result.metrics["actors"]) == (1, 3 if private else min(3, cores))


def test_a_waiting_actor_holds_nothing_of_the_last_problem(tmp_path):
    (tmp_path / "office.yaml").write_text(OFFICE)
    (tmp_path / "secret-path.ics").write_text(CALENDAR)

    def leftovers(actor):
        seen, pending, found = set(), gc.get_objects(), []
        while pending:
            item = pending.pop()
            if id(item) in seen:
                continue
            seen.add(id(item))
            pending += gc.get_referents(item) if type(item) in (tuple, dict, list) else []
            if isinstance(item, str) and "-terces"[::-1] in item:
                found.append(item[:80])
            if type(item).__name__ in ("LocalProblem", "Endpoint", "Implications"):
                found.append(type(item).__name__)
        return found

    def plant(actor):
        actor.planted = [("-terces"[::-1] + "planted",)]

    def everywhere(function):
        calls = [actor.handle.__ray_call__.remote(function) for actor in warm._idle]
        return sys.modules["ray"].get(calls)

    assert distcsp.run(tmp_path / "office.yaml", algorithm="learn").status == "sat"
    assert distcsp.run("queens", algorithm="learn", actors=len(warm._idle)).status == "sat"
    assert everywhere(leftovers) == [[]] * len(warm._idle) != []
    everywhere(plant)
    assert all(everywhere(leftovers))


def test_an_actor_that_ran_a_plug_in_is_not_kept(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text("from distcsp.agents.abt.abt import ABT\nclass Mine(ABT): pass\n")
    used = []

    def note(stage, count):
        used[:] = used or (actors() if stage == "searching" else [])

    assert actors_end()
    assert distcsp.run("queens", algorithm=f"{path}:Mine", actors=1, progress=note).status == "sat"
    assert len(used) == 1
    assert psutil.wait_procs(used, timeout=20)[1] == []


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
    assert actors_end()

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
    warm.end_all()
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
