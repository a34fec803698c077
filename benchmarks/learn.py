"""`learn` under each setting of `disclose`.

  csplib  the 27 meeting instances, an agent for each person, in the lock-step simulator
  rlfap   the 12 radio link files with 32 agents, against `solve`; both as whole processes
  office  generated offices with calendars: what is disclosed, and what that costs
  ray     the 27 meeting instances on Ray

With no argument it runs them all. Seconds are those of the search, which includes encoding, unless
a table says otherwise. Every assignment is checked, and every answer on a public instance is
compared with answers.tsv. Instances are found through DISTCSP_CORPUS.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from public_instances import CORPUS, have_corpus

import distcsp
from distcsp.parameters import resolve
from distcsp.scenarios.meetings.office import SCENARIO

CSPLIB = "meetings/csplib-046.md"
SETTINGS = {"Default (`domains`)": {}, "`constraints`": {"disclose": "constraints"}}
CENTRALIZED = "\n`disclose=constraints` is partial centralization."


def recorded(prefix):
    """The path, parameters and answer of each instance that answers.tsv lists there."""
    with open(CORPUS / "answers.tsv", encoding="utf-8") as file:
        rows = [r for r in csv.DictReader(file, delimiter="\t") if r["path"].startswith(prefix)]
    return [
        (CORPUS / r["path"], dict([r["param"].split("=")] if r["param"] else []), r["answer"])
        for r in rows
    ]


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(title, *cells):
    print(f"\n### {title}\n")
    row(*cells)
    row("---", *["---:"] * (len(cells) - 1))


def measure(solver, problem, answer, options, limit):
    """The metrics, or None if the time ran out."""
    result = solver(problem, algorithm="learn", options=options, timeout=limit, verify=False)
    if result.status == "unknown":
        return None
    refuted = result.status == "sat" and distcsp.verify(problem, result).verdict == "refuted"
    if refuted or result.status != answer:
        sys.exit(f"learn is wrong on {problem.name} with {options}")
    return result.metrics


def command(*arguments):
    """The result of one whole command, and its seconds."""
    started = time.perf_counter()
    line = [sys.executable, "-Pm", "distcsp", *map(str, arguments), "--json"]
    output = subprocess.run(line, stdout=subprocess.PIPE, check=False).stdout
    return json.loads(output), time.perf_counter() - started


def meetings(where, solver, limit):
    title = f"CSPLib 046 {where}: sums over the answered (and the largest); limit {limit:g} s"
    heading(title, "`disclose`", "Answered", "Messages", "Rounds", "Seconds")
    cases = [(distcsp.load(path, given), answer) for path, given, answer in recorded(CSPLIB)]
    for label, options in SETTINGS.items():
        runs = [measure(solver, problem, answer, options, limit) for problem, answer in cases]
        answered = [run for run in runs if run]
        cells = []
        for key, form in (("messages", ","), ("rounds", ","), ("search_seconds", ".2f")):
            figures = [run[key] for run in answered]
            cells.append(f"{sum(figures):{form}} ({max(figures, default=0):{form}})")
        row(label, f"{len(answered)} of {len(runs)}", *cells)
    print(CENTRALIZED)


def csplib(limit=60):
    meetings("in the simulator", distcsp.simulate, limit)


def ray(limit=60):
    meetings("on Ray", distcsp.run, limit)


def rlfap(limit=20):
    title = f"Radio links, 32 agents: seconds of the whole process, unverified; limit {limit:g} s"
    heading(title, "File", "Messages", "Rounds", "Constraints moved", "`simulate`", "`solve`")
    ours = theirs = 0.0
    for path, _, answer in recorded("rlfap"):
        central = command("solve", path)[1]
        flags = ("--agents", 32, "--timeout", limit, "--no-verify")
        result, seconds = command("simulate", path, *flags)
        problem = distcsp.load(path)
        wrong = result["status"] == "sat" and (
            distcsp.verify(problem, result["assignment"]).verdict == "refuted"
        )
        if wrong or result["status"] not in (answer, "unknown"):
            sys.exit(f"learn is wrong on {path.name}")
        ours, theirs, run = ours + seconds, theirs + central, result["metrics"]
        moved = f"{run.get('constraints_moved', 0) / len(problem.constraints):.0%}"
        taken = f"{seconds:.2f}" + " (no answer)" * (result["status"] == "unknown")
        name = path.name.split(".")[0]
        row(name, f"{run['messages']:,}", run["rounds"], moved, taken, f"{central:.2f}")
    row("In all", "", "", "", f"{ours:.1f} ({ours / theirs:.1f}×)", f"{theirs:.1f}")
    print(CENTRALIZED)


def office(limit=60):
    title = f"Offices with calendars, in the simulator; limit {limit:g} s"
    columns = ("Values named", "Messages", "Rounds", "Seconds")
    heading(title, "People, meetings", "`disclose`", *columns)
    offices = {(200, 300): ("domains", "gradual", "minimal"), (40, 240): ("domains", "gradual")}
    for (people, count), settings in offices.items():
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder, "office.yaml"))
            size = {"people": people, "meetings": count}
            SCENARIO.write(resolve(SCENARIO.parameters, size), 0, path)
            problem = distcsp.load(path)
            for setting in settings:
                run = measure(distcsp.simulate, problem, "sat", {"disclose": setting}, limit)
                cells = ["–"] * len(columns)
                if run:
                    named = sum(sum(told.values()) for told in run["disclosure"].values())
                    cells = [f"{n:,}" for n in (named, run["messages"], run["rounds"])]
                    cells.append(f"{run['search_seconds']:.1f}")
                row(f"{people}, {count}", f"`{setting}`", *cells)


def main():
    parts = {part.__name__: part for part in (csplib, rlfap, office, ray)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="all by default")
    parser.add_argument("--limit", type=float, help="seconds for each run")
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    for name in arguments.parts or parts:
        if name == "office" or have_corpus(f"the part {name!r}"):
            parts[name](*[arguments.limit] if arguments.limit else [])


if __name__ == "__main__":
    main()
