"""Kills an actor or a node at a seeded moment of each run, on a real three-node cluster.

Usage: python cluster/chaos.py [RUNS]

It fails on a wrong answer, a run that does not end or did not recover, or a process left behind.
"""

import contextlib
import itertools
import os
import random
import sys
import time

import psutil
from local import Cluster

import distcsp

SHAPES = {
    "abt": {"n": 16, "d": 8, "density": 0.5, "tightness": 0.4},
    "learn": {"n": 16, "d": 8, "density": 0.5, "tightness": 0.41},
}
CASES = [
    ("abt", "sat", "actor"),
    ("learn", "unsat", "node"),
    ("learn", "sat", "actor"),
    ("abt", "unsat", "node"),
    ("abt", "sat", "node"),
    ("learn", "unsat", "actor"),
    ("learn", "sat", "node"),
    ("abt", "unsat", "actor"),
]


def problem_for(algorithm, status, seed):
    """One with this answer, and enough search for a fault to land in; also its messages."""
    for attempt in itertools.count(1000 * seed):
        problem = distcsp.load("random", SHAPES[algorithm], attempt)
        if distcsp.solve(problem).status == status:
            metrics = distcsp.simulate(problem, algorithm=algorithm, verify=False).metrics
            if 100 < metrics["rounds"] < 400:
                return problem, metrics["messages"]


def processes(cluster):
    for pid in cluster.state["nodes"].values():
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
    """Left alone, a node's processes outlive it for long enough to finish a short search."""
    children = psutil.Process(cluster.state["nodes"][name]).children(recursive=True)
    for child in children:
        with contextlib.suppress(psutil.NoSuchProcess):
            child.kill()
    cluster.kill(name)


def trial(cluster, case, seed, watched):
    rng = random.Random(seed)
    algorithm, status, victim = case
    problem, messages = problem_for(algorithm, status, seed)
    moment = [int(rng.uniform(0, 0.15) * messages)]

    def strike(stage, count):
        if stage == "searching" and moment and count >= moment[0]:
            moment.clear()
            watched.update(processes(cluster))
            if victim == "actor":
                rng.choice(actors(cluster)).kill()
            else:
                cut_power(cluster, rng.choice(sorted(set(cluster.state["nodes"]) - {"head"})))

    result = distcsp.run(
        problem,
        algorithm=algorithm,
        address=cluster.address,
        actors=3,
        timeout=120,
        progress=strike,
    )
    recoveries, seconds = result.metrics["recoveries"], result.metrics["total_seconds"]
    row = (seed, algorithm, victim, result.status, result.verification.verdict, recoveries)
    print("|", " | ".join(map(str, row)), f"| {seconds:.1f} |", flush=True)
    assert (result.status, result.verification.verdict) == (status, "confirmed")
    assert not left_behind(actors(cluster))
    return recoveries > 0 and not moment


def main(runs):
    watched, names = set(), (f"w{number}" for number in itertools.count())
    print("| Seed | Algorithm | Killed | Status | Verdict | Recoveries | Seconds |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    began, recovered = time.monotonic(), 0
    with Cluster() as cluster:
        os.environ.update(cluster.environment)
        cluster.start("head")
        # A search may end before its moment comes; its case is then tried again.
        for seed in range(4 * runs):
            while len(cluster.state["nodes"]) < 3:
                cluster.start(next(names))
            recovered += trial(cluster, CASES[recovered % len(CASES)], seed, watched)
            if recovered == runs:
                break
        watched.update(processes(cluster))
        sys.modules["ray"].shutdown()
    assert recovered == runs
    assert not left_behind(watched)
    print(f"\n{runs} runs recovered, in {time.monotonic() - began:.0f} s; no process is left")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 32)
