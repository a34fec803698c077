"""The cost of a run and of a round on Ray, and compiled against interpreted simulation.

Usage: python benchmarks/runtime.py    (with a compiled distcsp installed, and DISTCSP_CORPUS set)

`python benchmarks/runtime.py ray` stops after the first two tables.
"""

import contextlib
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import psutil
from public_instances import CORPUS, have_corpus

import distcsp

CHECKOUT = Path(__file__).parent.parent
PROBLEM = "meetings/csplib-046.md"
PARAMETERS = {"instance": 7, "agents": "meetings"}
RUNS = 7
ROUNDS_OF = {"n": 12, "d": 8, "density": 0.8, "tightness": 0.4}


def simulated(compiled):
    """Metrics from a fresh process, which runs the checkout's source if not `compiled`."""
    flags = [f"-p{key}={value}" for key, value in PARAMETERS.items()]
    command = [
        sys.executable,
        *["-P"] * compiled,
        "-m",
        "distcsp",
        "simulate",
        CORPUS / PROBLEM,
        *flags,
    ]
    command += ["-a", "abt", "--json", "--no-verify"]
    result = json.loads(subprocess.check_output(command, cwd=CHECKOUT))
    assert result["compiled"] == compiled
    return result["metrics"]


def bare_call_seconds(calls=1000):
    """One hop of an empty message that two actors pass back and forth."""
    import ray

    @ray.remote(num_cpus=0, enable_task_events=False)
    class Bouncer:
        def meet(self, peer):
            self.peer, self.finished = peer, None

        def bounce(self, left, started):
            if left:
                self.peer.bounce.remote(left - 1, started or time.time())
            else:
                self.finished = time.time() - started

        def elapsed(self):
            return self.finished

    a, b = Bouncer.remote(), Bouncer.remote()
    for hops in (50, calls):  # the first opens the connections
        ray.get([a.meet.remote(b), b.meet.remote(a)])
        a.bounce.remote(hops, None)
        while (seconds := ray.get(a.elapsed.remote())) is None:
            time.sleep(0.2)
    ray.kill(a)
    ray.kill(b)
    return seconds / calls


def bare_start_seconds(count=5):
    """Until this many new actors, which import nothing, have all answered."""
    import ray

    @ray.remote(num_cpus=0)
    class Bare:
        def hello(self):
            return None

    began = time.monotonic()
    actors = [Bare.remote() for _ in range(count)]
    ray.get([actor.hello.remote() for actor in actors])
    seconds = time.monotonic() - began
    for actor in actors:
        ray.kill(actor)
    return seconds


def second_run():
    def timed():
        began = time.monotonic()
        assert distcsp.run("meetings").verification.verdict == "confirmed"
        return time.monotonic() - began

    first, second = timed(), timed()
    pairs = [(bare_start_seconds(), timed()) for _ in range(3)]
    bare, later = (statistics.median(column) for column in zip(*pairs, strict=True))
    print("| In one process | Seconds | Against five bare actors |\n| --- | ---: | ---: |")
    for label, seconds in [
        ("Starting five bare actors", bare),
        ('The first `run("meetings")`, which starts Ray', first),
        ("The second", second),
        ("Later ones", later),
    ]:
        print(f"| {label} | {seconds:.2f} | {seconds / bare:.2f}× |", flush=True)


def cpu_seconds():
    """Of this process and all that it has started."""
    total = 0.0
    for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
        with contextlib.suppress(psutil.Error):
            total += sum(process.cpu_times()[:2])
    return total


def round_costs(actors):
    """The actors, and the seconds and CPU seconds for each round that the simulator needs."""
    problem = distcsp.load("random", ROUNDS_OF)
    rounds = distcsp.simulate(problem, algorithm="abt").metrics["rounds"]
    samples = []

    def sample(stage, messages):
        if stage == "searching" and (not samples or time.monotonic() > samples[-1][0] + 0.25):
            samples.append((time.monotonic(), cpu_seconds()))

    metrics = distcsp.run(problem, algorithm="abt", actors=actors, progress=sample).metrics
    (began, before), (ended, after) = samples[0], samples[-1]
    seconds = metrics["search_seconds"] / rounds
    busy = (after - before) / (ended - began) if ended > began else None
    return metrics["actors"], seconds, busy and busy * seconds


def cost_of_a_round():
    print("\n| Actors | A round, ms | CPU, ms | Against a bare call |")
    print("| --- | ---: | ---: | ---: |")
    for actors in (None, "each"):
        runs = [round_costs(actors) for _ in range(3)]
        count, seconds, cpu = sorted(runs, key=lambda run: run[1])[1]
        spent = "too short to sample" if cpu is None else f"{cpu * 1000:.1f}"
        row = f"{actors or 'default'}: {count} | {seconds * 1000:.1f} | {spent}"
        print(f"| {row} | {seconds / bare_call_seconds(300):.1f}× |", flush=True)


def main():
    second_run()
    cost_of_a_round()
    if sys.argv[1:] == ["ray"]:
        return
    print()
    if not have_corpus("the speed of the runtimes"):
        return
    pairs = [(simulated(True), simulated(False)) for _ in range(RUNS)]
    messages, rounds = pairs[0][0]["messages"], pairs[0][0]["rounds"]
    fast, slow = (statistics.median(p[i]["search_seconds"] for p in pairs) for i in (0, 1))
    print(f"simulator: {messages:,} messages in {rounds:,} rounds")
    print(f"  compiled {messages / fast:,.0f} messages/s, interpreted {messages / slow:,.0f}")
    print(f"  compiled is {slow / fast:.1f}x interpreted")
    searches, calls = [], []
    for _ in range(RUNS):
        result = distcsp.run(CORPUS / PROBLEM, parameters=PARAMETERS, algorithm="abt", actors=2)
        searches.append(result.metrics["search_seconds"])
        calls.append(bare_call_seconds())
    search, call = statistics.median(searches), statistics.median(calls)
    print(f"Ray, 2 actors: search {search:.3f} s; one bare call {call * 1000:.2f} ms")
    print(f"  the search takes {search / (rounds * call):.2f} of rounds x one call")


if __name__ == "__main__":
    main()
