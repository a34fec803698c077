"""Kills an actor or a node at a seeded moment of each run, on a real three-node cluster.

Usage: python cluster/chaos.py [KILLS]

It fails on a wrong answer, a run that does not end, a kill that costs more than one recovery, or a
process left behind.
"""

import contextlib
import functools
import itertools
import os
import random
import signal
import sys
import threading
import time

import psutil
from local import Cluster

import distcsp
from distcsp.runtime.ray import warm

SHAPE = {"n": 16, "d": 8, "density": 0.5, "tightness": 0.4}
# Agents that keep their constraints search for longer, and have nogoods to keep through a restart.
OPTIONS = {("learn", "unsat"): {"disclose": "domains"}}
CASES = [
    ("abt", "sat"),
    ("dpop", "optimal"),
    ("learn", "unsat"),
    ("abt", "unsat"),
    ("improve", "optimal"),
    ("learn", "sat"),
]
TIMEOUT = 120
COLD_EVERY = 7  # one kill in this many comes while the actors are starting


@functools.cache
def problem_for(status):
    """One with this answer, and enough search for a fault to land in."""
    if status == "optimal":
        return weighted_colouring()
    for seed in itertools.count():
        problem = distcsp.load("random", SHAPE, seed)
        if distcsp.solve(problem).status == status:
            metrics = distcsp.simulate(problem, algorithm="abt", verify=False).metrics
            if 100 < metrics["rounds"] < 400:
                return problem


def weighted_colouring(size=18):
    """A chain of different colours, in which it costs to match a vertex two or three further on."""
    rng, problem = random.Random(0), distcsp.Problem()
    colours = [problem.variable(f"v{vertex}", range(3)) for vertex in range(size)]
    for first, second in itertools.combinations(range(size), 2):
        if second - first == 1:
            problem.add(colours[first] != colours[second])
        elif second - first <= 3:
            problem.add(colours[first] != colours[second], cost=rng.randint(1, 9))
    return problem


def processes(cluster):
    for pid in list(cluster.state["nodes"].values()):
        with contextlib.suppress(psutil.NoSuchProcess):
            yield from [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]


def actors(cluster):
    found = []
    for process in processes(cluster):
        with contextlib.suppress(psutil.Error):
            if "Agents" in " ".join(process.cmdline()):
                found.append(process)
    return found


def left_behind(watched):
    alive = psutil.wait_procs(list(watched), timeout=30)[1]
    return [process for process in alive if process.status() != psutil.STATUS_ZOMBIE]


def cut_power(cluster, name):
    """Ends all of a node's processes at one moment, as far as the others can tell."""
    children = psutil.Process(cluster.state["nodes"][name]).children(recursive=True)
    for action in (psutil.Process.suspend, psutil.Process.kill):
        for child in children:
            with contextlib.suppress(psutil.NoSuchProcess):
                action(child)
    cluster.kill(name)


def kill(cluster, victim, rng):
    """Whether there was something to kill."""
    if victim == "actor":
        found = actors(cluster)
        if found:
            rng.choice(found).kill()
        return bool(found)
    name = rng.choice(sorted(set(cluster.state["nodes"]) - {"head"}))
    if victim == "node":
        cut_power(cluster, name)
    else:  # the node's own processes alone, which its actors outlive for a moment
        cluster.kill(name)
    return True


def run(cluster, case, on_stage):
    """Checks the answer. `on_stage` is told when each stage of the run begins, and of its end."""
    algorithm, status = case
    problem, seen = problem_for(status), set()

    def progress(stage, count):
        if stage not in seen:
            seen.add(stage)
            on_stage(stage)

    settings = {"address": cluster.address, "actors": 3, "timeout": TIMEOUT, "verify": False}
    settings |= {"algorithm": algorithm, "options": OPTIONS.get(case)}
    result = distcsp.run(problem, progress=progress, **settings)
    on_stage("ended")
    # Verifying apart from the run keeps kills from landing after the actors have finished.
    assert distcsp.verify(problem, result).verdict == "confirmed"
    # An algorithm that only improves may stop with a solution that it cannot prove best.
    assert result.status in (("sat", status) if algorithm == "improve" else (status,)), result
    assert result.metrics["total_seconds"] < TIMEOUT
    return result


def stage_seconds(cluster, case):
    """How long a run with no fault spends starting its actors, and then until its end."""
    times = {}
    run(cluster, case, lambda stage: times.update({stage: time.monotonic()}))
    return times["searching"] - times["starting actors"], times["ended"] - times["searching"]


def trial(cluster, case, victim, stage, seconds, rng):
    """Kills this long into the stage. Returns the recoveries, or None if the run ended first."""
    struck, ended = [], threading.Event()

    def strike():
        # Early in a start there is no actor to kill yet.
        while not ended.is_set() and not any(struck):
            struck.append(kill(cluster, victim, rng))
            ended.wait(0.02)

    timer = threading.Timer(seconds, strike)

    def on_stage(begun):
        if begun == stage:
            timer.start()
        elif begun == "ended":
            ended.set()
            timer.cancel()
            timer.join()

    result = run(cluster, case, on_stage)
    if not any(struck):
        return None
    recoveries, total = result.metrics["recoveries"], result.metrics["total_seconds"]
    row = (case[0], victim, f"{seconds:.2f} s into {stage}", result.status, recoveries)
    print("|", " | ".join(map(str, row)), f"| {total:.1f} |", flush=True)
    assert recoveries <= 1, result.notes
    return recoveries


def main(kills):
    rng, watched = random.Random(0), set()
    names = (f"w{number}" for number in itertools.count())
    # Actors come first, while each of them is in every run. Lost nodes leave some to spare.
    nodes = itertools.islice(itertools.cycle(["node", "raylet"]), kills // 2)
    victims = ["actor"] * (kills - kills // 2) + list(nodes)
    print("| Algorithm | Killed | When | Status | Recoveries | Seconds |")
    print("| --- | --- | --- | --- | --- | --- |")
    began, restarts, searching = time.monotonic(), 0, {}
    with Cluster() as cluster:
        os.environ.update(cluster.environment)
        for name in ("head", next(names), next(names)):
            cluster.start(name)
        starting = stage_seconds(cluster, CASES[0])[0]
        for number, victim in enumerate(victims):
            # The shift pairs each case with each kind of victim.
            case = CASES[(number + number // len(CASES)) % len(CASES)]
            if len(cluster.state["nodes"]) < 3:
                cluster.start(next(names))
            if case not in searching:
                searching[case] = stage_seconds(cluster, case)[1]
            cold = number % COLD_EVERY == COLD_EVERY - 1
            stage, span = ("starting actors", starting) if cold else ("searching", searching[case])
            recoveries = None
            while recoveries is None:
                watched.update(processes(cluster))
                if cold:
                    ending = actors(cluster)
                    warm.end_all()
                    assert not left_behind(ending)
                recoveries = trial(cluster, case, victim, stage, rng.uniform(0, span), rng)
                span *= 0.8
            restarts += recoveries
        watched.update(processes(cluster))
        waiting = actors(cluster)
        sys.modules["ray"].shutdown()
        assert not left_behind(waiting)
    assert not left_behind(watched)
    assert restarts >= kills // 3, "too few kills came in time to disturb a search"
    print(f"\n{kills} kills cost no answer, and {restarts} of them forced a restart.")
    print(f"That took {time.monotonic() - began:.0f} s, and no process is left.")


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the nodes are taken down
    main(int(sys.argv[1]) if sys.argv[1:] else 60)
