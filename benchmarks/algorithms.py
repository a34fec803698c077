"""Messages, rounds and non-concurrent constraint checks (NCCCs) of every algorithm.

Usage: python benchmarks/algorithms.py [--set SET] [--order ORDER] [--instances N] [ALGORITHM ...]
       (with a compiled distcsp installed, and DISTCSP_CORPUS set for the meeting instances)

All run in the lock-step simulator, on the same instances and from the same starting order. The
sets are random binary problems with 20 variables and 10 values, an agent for each variable, and the
first CSPLib meeting instances, with an agent for each meeting or for each person. Every algorithm
runs from the default order, and those that should beat `abt` also from the lexicographic one.

A run is stopped after a number of messages and counted as it stands, so a row with unanswered runs
is a lower bound. Figures are means; they do not depend on the machine. Answers must agree with the
reference solver's.
"""

import argparse
import statistics

from public_instances import CORPUS, have_corpus

import distcsp
from distcsp import registry
from distcsp.coordinator import jobs
from distcsp.model import checker
from distcsp.model.ordering import ORDERS
from distcsp.runtime.agent_group import AgentGroup
from distcsp.runtime.job import Outcome

VARIANTS = {
    "abt-do": [{"heuristic": heuristic} for heuristic in ("nogood", "domain", "random")],
    "agile-abt": [{"var": "dom"}, {"var": "dom/wdeg"}],
    "sbt": [{}, {"backjump": True}],
    "auto": [],
}
RIVALS = ("abt", "abt-do heuristic=nogood", "afc-tree", "agile-abt var=dom/wdeg")
RANDOM = {"sparse": (0.2, 0.65), "dense": (0.7, 0.3)}
# The number of instances, and the messages after which a run is stopped.
SETS = {
    "sparse": (25, 3_000_000),
    "dense": (5, 10_000_000),
    "meetings": (10, 1_000_000),
    "people": (5, 300_000),
}
AWC_MESSAGES = 200_000  # it slows down as its nogoods pile up


def instances(name, count):
    if name in RANDOM:
        shape = {"n": 20, "d": 10, "density": RANDOM[name][0], "tightness": RANDOM[name][1]}
        return [distcsp.load("random", shape, seed) for seed in range(count)]
    path = CORPUS / "meetings/csplib-046.md"
    numbers = range(1, min(count, 27) + 1)
    return [distcsp.load(path, {"instance": number, "agents": name}) for number in numbers]


def rows(order):
    for name in registry.names(registry.ALGORITHMS):
        declared = getattr(registry.load(registry.ALGORITHMS, name), "parameters", ())
        start = {"order": order} if any(p.name == "order" for p in declared) else {}
        for options in VARIANTS.get(name, [{}]):
            label = " ".join([name, *(f"{key}={value}".lower() for key, value in options.items())])
            yield label, name, start | options


def measure(problem, algorithm, options, seed, most):
    """The lock-step simulator's run, with a bound on messages in place of one on time."""
    job = jobs.prepare(problem, algorithm, options, None, seed, "simulator")
    group = AgentGroup(len(job.problems), lambda: None)
    group.add_agents(job.agent_class, map(job.setup, range(len(job.problems))), job.private_data)
    while not (group.decided or group.idle) and group.messages < most:
        group.accept(group.turn())
    reports = list(group.reports().values())
    outcome = Outcome(group.decided or group.idle, reports, group.counts(), 0.0, False, {})
    return jobs.collect(problem, job, outcome)


def cells(problems, truths, algorithm, options, most):
    results = [measure(p, algorithm, options, seed, most) for seed, p in enumerate(problems)]
    for problem, result, truth in zip(problems, results, truths, strict=True):
        assert result.status in (truth, "unknown"), algorithm
        assert result.status != "sat" or not checker.faults(problem, result.values), algorithm
    yield sum(result.status != "unknown" for result in results)
    for metric in ("messages", "rounds", "nccc"):
        yield round(statistics.mean(result.metrics[metric] for result in results))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("algorithms", nargs="*", help="all by default")
    parser.add_argument("--set", action="append", choices=SETS, dest="sets")
    parser.add_argument("--order", choices=ORDERS, help="only this starting order")
    parser.add_argument("--instances", type=int)
    parser.add_argument("--messages", type=int, help="after which a run is stopped")
    arguments = parser.parse_args()
    for name in arguments.sets or SETS:
        if name not in RANDOM and not have_corpus(f"the set {name!r}"):
            continue
        count, most = arguments.instances or SETS[name][0], arguments.messages or SETS[name][1]
        problems = instances(name, count)
        truths = [distcsp.solve(problem).status for problem in problems]
        chosen = list(rows(arguments.order or "max-cardinality"))
        if not arguments.order and name != "people":
            chosen += [row for row in rows("lexicographic") if row[0] in RIVALS]
        print(f"\n{name}: {len(truths)} instances, {truths.count('sat')} sat\n")
        print("| Algorithm | Starting order | Answered | Messages | Rounds | NCCCs |")
        print("| --- | --- |" + " ---: |" * 4)
        for label, algorithm, options in chosen:
            if arguments.algorithms and algorithm not in arguments.algorithms:
                continue
            bound = min(most, AWC_MESSAGES) if algorithm == "awc" else most
            figures = cells(problems, truths, algorithm, options, arguments.messages or bound)
            line = [f"`{label}`", options.get("order", ""), *(f"{n:,}" for n in figures)]
            print("| " + " | ".join(line) + " |", flush=True)


if __name__ == "__main__":
    main()
