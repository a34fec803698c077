"""Runs the centralized solver on every row of answers.tsv, in the folder named by DISTCSP_CORPUS.

Each row is one `distcsp solve --timeout SECONDS --json` process, timed from start to exit, and a
second one with `--count` where the number of solutions is recorded. An answer is right if its
status, optimum and count are the recorded ones; the command itself checks each assignment. Prints a
table by folder, then the slowest rows and every miss. Exits with 1 on a wrong answer or an error.
"""

import argparse
import csv
import json
import re
import subprocess
import sys
import time

from public_instances import CORPUS, have_corpus


def solve(row, timeout, *flags):
    command = [sys.executable, "-Pm", "distcsp", "solve", str(CORPUS / row["path"]), "--json"]
    command += ["--timeout", str(timeout), *flags, *(["-p", row["param"]] if row["param"] else [])]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return json.loads(done.stdout) if done.returncode in (0, 3) else {"status": "error"}


def judge(row, timeout):
    """Gives "right", "wrong", "unknown" or "error", and the seconds of the longest process."""
    start = time.perf_counter()
    result = solve(row, timeout)
    seconds, status = time.perf_counter() - start, result["status"]
    if status in ("unknown", "error"):
        return status, seconds
    if row["answer"] != (f"optimum={result['objective']}" if status == "optimal" else status):
        return "wrong", seconds
    if recorded := re.search(r"solutions=(\d+)", row["how_known"]):
        start = time.perf_counter()
        result = solve(row, timeout, "--count")
        seconds = max(seconds, time.perf_counter() - start)
        if result["status"] in ("unknown", "error"):
            return result["status"], seconds
        if result["metrics"]["solutions"] != int(recorded[1]):
            return "wrong", seconds
    return "right", seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timeout", type=float, default=20)
    parser.add_argument("--only", default="", help="a regular expression for the paths to run")
    arguments = parser.parse_args()
    if not have_corpus("the recorded answers"):
        return 0
    with open(CORPUS / "answers.tsv", encoding="utf-8") as file:
        rows = [
            r for r in csv.DictReader(file, delimiter="\t") if re.search(arguments.only, r["path"])
        ]
    runs = [(row, *judge(row, arguments.timeout)) for row in rows]
    folders = {}
    for run in runs:
        folders.setdefault(run[0]["path"].rpartition("/")[0], []).append(run)
    print("| Folder | Rows | Right | Unknown | Wrong | Errors | Total s | Longest s |")
    print("| --- |" + " ---: |" * 7)
    for folder, part in [*folders.items(), ("all", runs)]:
        verdicts, seconds = [run[1] for run in part], [run[2] for run in part]
        counts = " | ".join(str(verdicts.count(v)) for v in ("right", "unknown", "wrong", "error"))
        longest = max(seconds, default=0)
        print(f"| {folder} | {len(part)} | {counts} | {sum(seconds):.1f} | {longest:.1f} |")
    print("\n| Row | Verdict | Seconds |\n| --- | --- | ---: |")
    for rank, (row, verdict, seconds) in enumerate(sorted(runs, key=lambda run: -run[2])):
        if rank < 5 or verdict != "right":
            print(f"| {row['path']} {row['param']} | {verdict} | {seconds:.1f} |")
    return int(any(verdict in ("wrong", "error") for _, verdict, _ in runs))


if __name__ == "__main__":
    sys.exit(main())
