"""The agents' default optimiser on published problems, beside toulbar2 on the pooled problem.

    python benchmarks/optimising.py [SECONDS [PART OF A NAME ...]]

The problems are those under DISTCSP_CORPUS/dcop. Each solver has SECONDS (10) for each. The agents'
time includes reading the file, and their answers are checked by the checker. toulbar2 runs with its
default options in a process of its own, on tables that are made for it beforehand. Its limit is on
processor time, and it has a proof if it ends before that.
"""

import csv
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from public_instances import CORPUS, have_corpus

import distcsp
from distcsp.agents.optimise.tabulation import Tabulator
from distcsp.coordinator.ceiling import ceiling_of
from distcsp.model import checker
from distcsp.protocol.split import split

TOULBAR2 = """
import json, sys, time, pytoulbar2
network = pytoulbar2.CFN(verbose=-1)
network.Read(sys.argv[1])
limit, began = int(sys.argv[2]), time.process_time()
found = network.Solve(timeLimit=limit)
taken = time.process_time() - began
print(json.dumps([found and found[0], taken < 0.95 * limit, taken]))
"""


def pooled(problem):
    """The text of a .wcsp file. Each table's least cost is taken off, as none may be negative."""
    ceiling = ceiling_of(problem)
    problem = ceiling.relaxed if ceiling else problem
    outline, parts = split(problem, dict.fromkeys(problem.variables, "pool"), True, True)
    tables = []
    for part in parts:
        tabulator = Tabulator(part)
        for constraint in filter(lambda c: c.scope, part.constraints):
            cells = np.zeros([outline.sizes[variable] for variable in constraint.scope])
            list(tabulator.add(cells, constraint.scope, [constraint], {}))
            least = cells.min()
            tables.append((constraint.scope, cells - (least if least < math.inf else 0)))
    top = 1 + sum(int(cells.max(where=cells < math.inf, initial=0)) for _, cells in tables)
    lines = [("pooled", len(outline.sizes), max(outline.sizes), len(tables), top), outline.sizes]
    for scope, cells in tables:
        listed = np.argwhere(cells).tolist()
        lines.append((len(scope), *scope, 0, len(listed)))
        costs = np.minimum(cells[cells != 0], top).astype(np.int64).tolist()
        lines += [(*row, cost) for row, cost in zip(listed, costs, strict=True)]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def toulbar2(problem, seconds):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pooled.wcsp")
        path.write_text(pooled(problem), encoding="ascii")
        command = [sys.executable, "-c", TOULBAR2, path, str(math.ceil(seconds))]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    positions, proved, taken = json.loads(output.splitlines()[-1])
    if not positions:
        return ("unsat" if proved else "unknown"), None, taken
    pairs = zip(problem.variables.items(), positions, strict=True)
    values = {name: variable.domain[position] for (name, variable), position in pairs}
    objective = problem.in_decimals(checker.objective_value(problem, values))
    return ("optimal" if proved else "sat"), objective, taken


def shortfall(row, status, objective):
    """How much worse than the known answer, as a share of it."""
    if row["answer"] == "unsat" or objective is None:
        return 0.0 if status == row["answer"] else math.inf
    known = float(row["answer"].partition("=")[2])
    worse = objective - known if row["sense"] == "min" else known - objective
    return 0.0 if abs(worse) <= 1e-6 else worse / max(abs(known), 1e-9)


def is_wrong(row, problem, result):
    if result.status in ("unsat", "unknown"):
        return result.status == "unsat" != row["answer"]
    if row["answer"] == "unsat" or checker.faults(problem, result.values):
        return True
    if result.objective != problem.in_decimals(checker.objective_value(problem, result.values)):
        return True
    beats_optimum = row["answer"].startswith("optimum") and shortfall(row, "", result.objective) < 0
    return beats_optimum or (result.bound is not None and shortfall(row, "", result.bound) > 0)


def summarise(outcomes):
    print("\n| Solver | Known answers proved | Worst of the rest | Others within 10% | Median |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for solver, rows in outcomes.items():
        known = [(proved, worse) for is_known, proved, worse in rows if is_known]
        others = [worse for is_known, _, worse in rows if not is_known]
        worst = max((worse for proved, worse in known if not proved), default=0.0)
        print(
            f"| {solver} | {sum(proved for proved, _ in known)} of {len(known)} | {worst:.1%} "
            f"| {sum(worse <= 0.1 for worse in others)} of {len(others)} "
            f"| {statistics.median(others or [0.0]):.1%} |"
        )


def main():
    if not have_corpus("the published problems"):
        return
    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 10.0
    with open(CORPUS / "dcop" / "answers.tsv", encoding="utf-8") as answers:
        rows = list(csv.DictReader(answers, delimiter="\t"))
    outcomes = {"distcsp's agents": [], "toulbar2": []}
    print("| Problem | Known | Algorithm | Agents' answer | Bound | s | toulbar2's answer | s |")
    print("| --- | --- | --- | --- | ---: | ---: | --- | ---: |")
    for row in rows:
        if not any(part in row["path"] for part in sys.argv[2:] or [""]):
            continue
        path, began = CORPUS / "dcop" / row["path"], time.monotonic()
        result = distcsp.simulate(path, optimise=True, timeout=seconds, verify=False)
        ours = (result.status, result.objective, time.monotonic() - began)
        problem = distcsp.load(path)
        if is_wrong(row, problem, result):
            sys.exit(f"{row['path']}: {ours[:2]}, bound {result.bound}, but {row['answer']}")
        cells = []
        for solver, answer in zip(outcomes, (ours, toulbar2(problem, seconds)), strict=True):
            status, objective, taken = answer
            proved, is_known = status in ("optimal", "unsat"), not row["answer"].startswith("best")
            outcomes[solver].append((is_known, proved, shortfall(row, status, objective)))
            cells += [status if objective is None else f"{status} {objective:.10g}", f"{taken:.1f}"]
        cells.insert(1, "" if result.bound is None else f"{result.bound:.10g}")
        algorithm = result.algorithm + ", gathered" * bool(result.metrics.get("constraints_moved"))
        print(f"| {path.name} | {row['answer']} | {algorithm} | {' | '.join(cells)} |", flush=True)
    summarise(outcomes)


if __name__ == "__main__":
    main()
