"""`--partial` on offices with more meetings than fit into two days.

`count` and `others` set the number scheduled beside what CP-SAT finds on the pooled data, and
CP-SAT's upper bound. `ray` runs a large office on Ray with a time limit, which leaves out the start
of Ray and its actors. Times are of whole commands, in fresh processes.

Usage: python benchmarks/overbooked.py [count] [others] [ray]
"""

import json
import re
import subprocess
import sys
import time
from collections import defaultdict
from itertools import product

import distcsp
from distcsp.model import checker

OFFICES = ((8, 45), (16, 90), (16, 130), (40, 225))  # people and meetings
SEEDS = (0, 1, 2)
OTHER_OFFICES = ((8, 45), (8, 70), (12, 70), (24, 140))  # no default was tuned on these
OTHER_SEEDS = (5, 6, 7)
DAYS = 2
SLOT_MINUTES = 30
TIMEOUT = 30
PEER_EFFORT = 10  # in CP-SAT's deterministic time, so that a busy machine does not weaken it


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def table(*headers):
    print()
    row(*headers)
    row(*["---"] * len(headers))


def measure(command, people, meetings, *flags):
    sizes = ["-p", f"people={people}", "-p", f"meetings={meetings}", "-p", f"days={DAYS}"]
    arguments = [sys.executable, "-Pm", "distcsp", command, "office", *sizes, "--partial", "--json"]
    started = time.monotonic()
    result = json.loads(
        subprocess.run([*arguments, *flags], stdout=subprocess.PIPE, check=True).stdout
    )
    assert result["verification"]["verdict"] == "confirmed"
    return len(result["assignment"]), time.monotonic() - started, result["metrics"]


def peer(people, meetings, seed):
    """CP-SAT's count and bound, with at most one meeting in each slot of each person and room."""
    from ortools.sat.python import cp_model

    problem = distcsp.load("office", {"people": people, "meetings": meetings, "days": DAYS}, seed)
    unary = defaultdict(list)
    for constraint in problem.constraints:
        if len(constraint.scope) == 1:
            unary[constraint.scope[0]].append(constraint.term)
    model, taken, starts = cp_model.CpModel(), defaultdict(list), {}
    for name, details in problem.display["meetings"].items():
        own = []
        for start in problem.variables[name].domain:
            if all(checker.holds(term, {name: start}) for term in unary[name]):
                own.append(starts.setdefault((name, start), model.new_bool_var("")))
                for party in filter(None, [*details["attendees"], details["room"]]):
                    for slot in range(start, start + details["minutes"] // SLOT_MINUTES):
                        taken[party, slot].append(own[-1])
        model.add_at_most_one(own)
    for rivals in taken.values():
        model.add_at_most_one(rivals)
    for constraint in problem.constraints:
        # Orderings and journeys forbid more than an overlap does.
        if len(constraint.scope) == 2 and re.search("comes after|, with ", constraint.name):
            a, b = constraint.scope
            for x, y in product(problem.variables[a].domain, problem.variables[b].domain):
                both = [starts.get((a, x)), starts.get((b, y))]
                possible = all(literal is not None for literal in both)
                if possible and not checker.holds(constraint.term, {a: x, b: y}):
                    model.add_at_most_one(both)
    model.maximize(sum(starts.values()))
    solver = cp_model.CpSolver()
    solver.parameters.max_deterministic_time, solver.parameters.num_workers = PEER_EFFORT, 8
    solver.solve(model)
    values = {name: absent for name, (absent, _) in problem.absent.items()}
    values |= dict(pair for pair, chosen in starts.items() if solver.value(chosen))
    assert not checker.violated(problem.relaxed, values)
    return round(solver.objective_value), int(solver.best_objective_bound)


def count(offices=OFFICES, seeds=SEEDS):
    headers = ("People", "Meetings", "Seed", "Scheduled", "CP-SAT", "Its bound", "Share of CP-SAT")
    table(*headers, "Seconds")
    for office, seed in product(offices, seeds):
        held, seconds, _ = measure("simulate", *office, "--seed", str(seed))
        best, bound = peer(*office, seed)
        row(*office, seed, held, best, bound, f"{held / best:.0%}", f"{seconds:.1f}")


def others():
    count(OTHER_OFFICES, OTHER_SEEDS)


def ray():
    table("People", "Meetings", "Time limit", "Scheduled", "Seconds of search", "Seconds in all")
    held, seconds, metrics = measure("run", 16, 130, "--timeout", str(TIMEOUT))
    row(16, 130, TIMEOUT, held, f"{metrics['search_seconds']:.1f}", f"{seconds:.1f}")


if __name__ == "__main__":
    for part in (count, others, ray):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
