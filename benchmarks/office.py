"""A generated office with its calendars: on Ray, and at ten times the size in the simulator.

The office has 200 people in teams of 8, and 300 meetings of 2 to 5 attendees in a week of half-hour
slots; calendars are 30% full. Each figure is of one whole `distcsp` command with default options,
in a fresh process: start-up, reading the calendars, search and verification. Memory is that
process's peak resident size. The last row takes off what an office of two people costs.

A shared machine's speed drifts by more than a short run lasts. So the smaller offices are each the
mean of ten runs, half before the large one and half after it.

Usage: python benchmarks/office.py [PEOPLE]
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from distcsp.parameters import resolve
from distcsp.scenarios.meetings.office import SCENARIO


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


def main():
    people = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    costs = ("seconds", "processor", "megabytes")
    row("Runtime", "People", "Meetings", "Messages", "Rounds", "Seconds", "CPU seconds", "MB")
    row(*["---"] * 8)
    with tempfile.TemporaryDirectory() as folder:
        on_ray = measure(folder, "run", people)
        counts = ("meetings", "messages", "rounds")
        row("Ray", people, *(f"{on_ray[k]:,}" for k in counts), f"{on_ray['seconds']:.1f}", "", "")
        sizes = (2, people, 10 * people)
        runs = {size: [] for size in sizes}
        around = [2, people] * 5
        for size in [*around, 10 * people, *around]:
            runs[size].append(measure(folder, "simulate", size))
    base, small, large = means = [
        {k: statistics.mean(run[k] for run in runs[size]) for k in counts + costs} for size in sizes
    ]
    for size, run in zip(sizes, means, strict=True):
        row("Simulator", size, *(f"{run[k]:,}" for k in counts), *(f"{run[k]:.1f}" for k in costs))
    row("Ratio", "10×", *(f"{large[k] / small[k]:.1f}×" for k in counts + costs))
    net = (f"{(large[k] - base[k]) / (small[k] - base[k]):.1f}×" for k in costs)
    row("Ratio without start-up", "10×", "", "", "", *net)


if __name__ == "__main__":
    main()
