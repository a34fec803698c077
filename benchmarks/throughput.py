"""Messages a second of `dsa` with 2,000 agents on 2 actors, against bare one-message actor calls.

Usage: python benchmarks/throughput.py    (with a compiled distcsp installed)

The graph has too many edges for three colours, so every run lasts all its cycles. Searches and bare
calls alternate on one Ray, and the figures are medians. Messages between agents of one actor count
too, as that is what packing is for; those that cross between the actors are also given alone.
"""

import statistics

from runtime import bare_call_seconds

import distcsp
from distcsp.coordinator import jobs
from distcsp.runtime.placement import Placement

GRAPH = {"nodes": 2000, "colours": 3, "degree": 6}
OPTIONS = {"cycles": 100}
RUNS = 3


def crossing_share(problem):
    """Every edge carries the same number of messages, so this is the share of edges that is cut."""
    outline = jobs.prepare(problem, "dsa", OPTIONS, None, 0, "ray").outline
    first = set(Placement(outline, 2, {}).members[0])
    ends = [outline.parties(edge) for edge in outline.edges]
    return sum((a in first) != (b in first) for a, b in ends) / len(ends)


def main():
    problem = distcsp.load("colouring", GRAPH)
    searches, calls = [], []
    for _ in range(RUNS):
        metrics = distcsp.run(problem, algorithm="dsa", options=OPTIONS, actors=2).metrics
        searches.append(metrics["messages"] / metrics["search_seconds"])
        calls.append(1 / bare_call_seconds())
    search, call = statistics.median(searches), statistics.median(calls)
    print("| Carrier | Messages a second | Against bare calls |\n| --- | ---: | ---: |")
    for label, rate in [
        ("bare actor calls", call),
        ("`dsa`, all messages", search),
        ("`dsa`, between the actors", search * crossing_share(problem)),
    ]:
        print(f"| {label} | {rate:,.0f} | {rate / call:,.0f}× |")


if __name__ == "__main__":
    main()
