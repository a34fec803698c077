"""A generated office with its calendars: on Ray, and at 10 and 50 times the size in the simulator.

The office has 200 people in teams of 8, and 300 meetings of 2 to 5 attendees in a week of half-hour
slots; calendars are 30% full. Each figure is of one whole `distcsp` command with default options,
in a fresh process: start-up, reading the calendars, search and verification. Memory is that
process's peak resident size.

Usage: python benchmarks/office.py [PEOPLE]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from distcsp.parameters import resolve
from distcsp.scenarios.meetings.office import SCENARIO

COUNTS = ("meetings", "messages", "rounds")
COSTS = ("seconds", "processor", "megabytes")


def measure(folder, command, people):
    path = Path(folder, f"office-{people}.yaml")
    if not path.exists():
        SCENARIO.write(resolve(SCENARIO.parameters, {"people": people}), 0, str(path))
    started = time.monotonic()
    arguments = [sys.executable, "-P", "-m", "distcsp", command, path, "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as process:
        result = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    assert (result["status"], result["verification"]["verdict"]) == ("sat", "confirmed")
    return {
        **result["metrics"],
        "meetings": len(result["assignment"]),
        "seconds": time.monotonic() - started,
        "processor": usage.ru_utime + usage.ru_stime,
        "megabytes": usage.ru_maxrss / 1024,
    }


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def show(title, people, run, costs=COSTS):
    figures = (f"{run[key]:.1f}" if key in costs else "" for key in COSTS)
    row(title, f"{people:,}", *(f"{run[key]:,}" for key in COUNTS), *figures)


def main():
    people = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    row("Runtime", "People", "Meetings", "Messages", "Rounds", "Seconds", "CPU seconds", "MB")
    row(*["---"] * 8)
    with tempfile.TemporaryDirectory() as folder:
        # The actors are other processes, so only the time on the clock is known.
        show("Ray", people, measure(folder, "run", people), ["seconds"])
        for size in (people, 10 * people, 50 * people):
            show("Simulator", size, measure(folder, "simulate", size))


if __name__ == "__main__":
    main()
