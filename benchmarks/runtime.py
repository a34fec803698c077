"""Compiled against interpreted simulation, and a search on Ray against bare actor calls.

Usage: python benchmarks/runtime.py    (with a compiled distcsp installed, and DISTCSP_CORPUS set)
"""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

from public_instances import CORPUS, have_corpus

import distcsp

CHECKOUT = Path(__file__).parent.parent
PROBLEM = "meetings/csplib-046.md"
PARAMETERS = {"instance": 7, "agents": "meetings"}
RUNS = 7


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


def main():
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
