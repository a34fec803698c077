"""`distcsp solve` against ACE, CP-SAT and python-constraint on the 12 radio-link instances.

Usage: python benchmarks/ace.py [--runs N] [--limit SECONDS] [--only NAME]

It needs a compiled distcsp, DISTCSP_CORPUS, java, and the `bench` extra, whose pycsp3 holds ACE.

Each figure is the wall-clock time of a whole process, from its start to its exit. ACE does not
read .xz, so it alone gets the file unpacked beforehand. distcsp and ACE run with their defaults, by
turns, and the median is shown. The other two run once, through _rlfap_peers.py. A run stopped at
the limit counts as the limit, which flatters it. The exit code is 1 if distcsp takes over half of
ACE's time (geometric mean), or 200 MB of resident memory on scen11.
"""

import argparse
import csv
import lzma
import os
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from public_instances import CORPUS, have_corpus

from distcsp.build import is_compiled

PEERS = Path(__file__).resolve().with_name("_rlfap_peers.py")
# As distcsp, ACE and _rlfap_peers.py print it.
ANSWER = re.compile(r"\((un)?sat\)|s (UN)?SATISFIABLE|^(un)?sat$")
UNPACKED = "instance.xml"


class Run(NamedTuple):
    seconds: float
    megabytes: float
    status: str | None  # None if it was stopped


def measure(command, path, limit):
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        Path(folder, UNPACKED).write_bytes(lzma.decompress(path.read_bytes()))
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, cwd=folder)
        timer = threading.Timer(limit, process.kill)
        timer.start()
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        timer.cancel()
        output.seek(0)
        answer = ANSWER.search(output.read())
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    if seconds >= limit:
        return Run(limit, megabytes, None)
    assert answer, f"no answer from {command}"
    return Run(seconds, megabytes, "unsat" if any(answer.groups()) else "sat")


def commands(path):
    # Found without importing pycsp3, which runs the importing script as a model.
    ace = next(Path(find_spec("pycsp3").origin).parent.glob("solvers/ace/ACE-*.jar"))
    return {
        "distcsp": [Path(sys.executable).with_name("distcsp"), "solve", path],
        "ACE": ["java", "-jar", ace, UNPACKED],
        "CP-SAT": [sys.executable, PEERS, "cp-sat", path],
        "python-constraint": [sys.executable, PEERS, "python-constraint", path],
    }


def instances(only):
    with open(CORPUS / "answers.tsv", encoding="utf-8") as table:
        for file, _, answer, *_ in csv.reader(table, delimiter="\t"):
            if file.startswith("rlfap/") and only in file:
                yield CORPUS / file, answer


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=3, help="of distcsp and of ACE")
    parser.add_argument("--limit", type=float, default=6, help="seconds, for the other two")
    parser.add_argument("--only", default="", help="a part of the instances' names")
    arguments = parser.parse_args()
    if not have_corpus("the comparison with other solvers"):
        return 0
    assert is_compiled(), "install a compiled distcsp"

    times = {solver: [] for solver in commands("")}
    peaks = {}
    print("| Instance | Answer | " + " | ".join(f"{solver} (s)" for solver in times) + " |")
    print("| --- | --- |" + " ---: |" * len(times))
    for path, answer in instances(arguments.only):
        name, runs = path.name.split(".")[0], {solver: [] for solver in times}
        for solver in ["distcsp", "ACE"] * arguments.runs + ["CP-SAT", "python-constraint"]:
            limit = 60 if solver in ("distcsp", "ACE") else arguments.limit
            runs[solver].append(measure(commands(path)[solver], path, limit))
            assert runs[solver][-1].status in (answer, None), (name, solver)
        cells = [name, answer]
        for solver, some in runs.items():
            times[solver].append(statistics.median(run.seconds for run in some))
            stopped = all(run.status is None for run in some)
            cells.append(f"{'over ' * stopped}{times[solver][-1]:.2f}")
            if name == "scen11":
                peaks[solver] = max(run.megabytes for run in some)
        print("| " + " | ".join(cells) + " |", flush=True)
    means = {solver: statistics.geometric_mean(some) for solver, some in times.items()}
    print("| Geometric mean | | " + " | ".join(f"{mean:.2f}" for mean in means.values()) + " |")
    if peaks:
        print("| Peak MB on scen11 | | " + " | ".join(f"{mb:.0f}" for mb in peaks.values()) + " |")
    ratio = means["distcsp"] / means["ACE"]
    print(f"\ndistcsp takes {ratio:.2f} of ACE's time (target: at most 0.5).")
    return 0 if ratio <= 0.5 and peaks.get("distcsp", 0) < 200 else 1


if __name__ == "__main__":
    sys.exit(main())
