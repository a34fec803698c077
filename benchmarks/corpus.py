"""Agents against the centralized solver, on answers.tsv in the folder named by DISTCSP_CORPUS.

Each run is one `distcsp ... --timeout SECONDS --json` process, timed from start to exit. `solve`
runs on every row, and again with `--count` where the number of solutions is recorded. Its answer is
right if the status, optimum and count are the recorded ones; the command itself checks each
assignment.

`simulate` runs on the rows that name no agents, with default options and with `--agents 8`. Its
status is compared with the recorded one, and its assignment is checked outside the time limit.
Where an optimum is recorded, agents are asked only for a solution.

Prints the comparison and each row that is lost, then `solve` by folder. Exits with 1 on a wrong
answer or an error.
"""

import argparse
import csv
import json
import re
import subprocess
import sys
import time

from public_instances import CORPUS, have_corpus

import distcsp
from distcsp.model import checker

WITH_AGENTS = ("meetings/", "xcsp2/agents/")
SIMULATIONS = {"`simulate`": [], "`simulate --agents 8`": ["--agents", "8"]}
VERDICTS = ("right", "unknown", "wrong", "error")


def call(verb, row, timeout, *flags):
    """Gives the result and the seconds that its process took."""
    command = [sys.executable, "-Pm", "distcsp", verb, str(CORPUS / row["path"]), "--json"]
    command += ["--timeout", str(timeout), *flags, *(["-p", row["param"]] if row["param"] else [])]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    result = json.loads(done.stdout) if done.returncode in (0, 3) else {"status": "error"}
    return result, time.perf_counter() - start


def judge_solve(row, timeout):
    """Gives one of VERDICTS, and the seconds of the longest process."""
    result, seconds = call("solve", row, timeout)
    status = result["status"]
    if status in ("unknown", "error"):
        return status, seconds
    if status == "sat" and row["answer"].startswith("optimum"):
        return "unknown", seconds
    if row["answer"] != (f"optimum={result['objective']}" if status == "optimal" else status):
        return "wrong", seconds
    if recorded := re.search(r"solutions=(\d+)", row["how_known"]):
        result, counting = call("solve", row, timeout, "--count")
        seconds = max(seconds, counting)
        if result["status"] in ("unknown", "error"):
            return result["status"], seconds
        if result["metrics"]["solutions"] != int(recorded[1]):
            return "wrong", seconds
    return "right", seconds


def judge_agents(row, timeout, flags):
    result, seconds = call("simulate", row, timeout, "--no-verify", *flags)
    if result["status"] in ("unknown", "error"):
        return result["status"], seconds
    if (result["status"] == "unsat") != (row["answer"] == "unsat"):
        return "wrong", seconds
    if result["status"] != "unsat":
        parameters = dict([row["param"].split("=")]) if row["param"] else None
        problem = distcsp.load(CORPUS / row["path"], parameters)
        if checker.faults(problem, result["assignment"]):
            return "wrong", seconds
    return "right", seconds


def print_totals(heading, groups):
    """Each group is a name, and a list of (verdict, seconds)."""
    print(f"| {heading} | Rows | Right | Unknown | Wrong | Errors | Total s | Longest s |")
    print("| --- |" + " ---: |" * 7)
    for name, runs in groups:
        verdicts, seconds = [run[0] for run in runs], [run[1] for run in runs]
        counts = " | ".join(str(verdicts.count(verdict)) for verdict in VERDICTS)
        longest = max(seconds, default=0)
        print(f"| {name} | {len(runs)} | {counts} | {sum(seconds):.1f} | {longest:.1f} |")
    print()


def print_losses(rows, columns):
    """The rows that some command did not answer. A cell is seconds, or else the verdict."""
    print(f"| Row | {' | '.join(columns)} |\n| --- |" + " ---: |" * len(columns))
    for row, *runs in zip(rows, *columns.values(), strict=True):
        if any(verdict != "right" for verdict, _ in runs):
            cells = [f"{seconds:.1f}" if v == "right" else v for v, seconds in runs]
            print(f"| {row['path']} {row['param']} | {' | '.join(cells)} |")
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timeout", type=float, default=5)
    parser.add_argument("--only", default="", help="a regular expression for the paths to run")
    arguments = parser.parse_args()
    if not have_corpus("the recorded answers"):
        return 0
    with open(CORPUS / "answers.tsv", encoding="utf-8") as file:
        rows = [
            r for r in csv.DictReader(file, delimiter="\t") if re.search(arguments.only, r["path"])
        ]
    solved = [(row, judge_solve(row, arguments.timeout)) for row in rows]
    compared = [(row, run) for row, run in solved if not row["path"].startswith(WITH_AGENTS)]
    columns = {"`solve`": [run for _, run in compared]}
    for name, flags in SIMULATIONS.items():
        columns[name] = [judge_agents(row, arguments.timeout, flags) for row, _ in compared]
    print_totals("Command", columns.items())
    print_losses([row for row, _ in compared], columns)
    folders = {}
    for row, run in solved:
        folders.setdefault(row["path"].rpartition("/")[0], []).append(run)
    print_totals("`solve`, by folder", [*folders.items(), ("all", [run for _, run in solved])])
    runs = [run for part in (*folders.values(), *columns.values()) for run in part]
    return int(any(verdict in ("wrong", "error") for verdict, _ in runs))


if __name__ == "__main__":
    sys.exit(main())
