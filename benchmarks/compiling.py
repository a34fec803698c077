"""What compiling gains, and which modules are worth it.

Usage: python benchmarks/compiling.py [PART OF A NAME ...]    (with a compiled distcsp installed)
       python benchmarks/compiling.py --profile               (with an interpreted one)

The first form times each run in this installation and in the checkout's interpreted source, or in
DISTCSP_BASELINE if that names the python of another installation. They take turns, and each figure
is the least CPU time of three fresh processes. It includes loading the problem.

The second form samples where an interpreted run spends its time. It lists each module's largest
share of any run, from which the list in setup.py is chosen.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from public_instances import CORPUS, have_corpus

import distcsp
from distcsp import registry
from distcsp.parameters import resolve

CHECKOUT = Path(__file__).resolve().parent.parent
CSPLIB = "meetings/csplib-046.md"
OPTIMISE = {"optimise": True, "verify": False}
OVERBOOKED = {"people": 8, "meetings": 45, "days": 2}
# A name, then the function, the problem, its parameters and the other arguments.
RUNS = {
    "`abt`, CSPLib 7": ("simulate", CSPLIB, {"instance": 7}, {"algorithm": "abt"}),
    "`abt`, 16 queens": ("simulate", "queens", {"n": 16}, {"algorithm": "abt"}),
    "`agile-abt`, CSPLib 3": ("simulate", CSPLIB, {"instance": 3}, {"algorithm": "agile-abt"}),
    "`afc-ng`, CSPLib 7": ("simulate", CSPLIB, {"instance": 7}, {"algorithm": "afc-ng"}),
    "`dba`, CSPLib 7": ("simulate", CSPLIB, {"instance": 7}, {"algorithm": "dba"}),
    "Default, 200 people": ("simulate", "office", {"people": 200, "meetings": 300}, {}),
    "Default, 100 with preferences": (
        "simulate", "office", {"people": 100, "meetings": 150, "preferences": True}, {},
    ),
    "Default, overbooked": ("simulate", "office", OVERBOOKED, {"partial": True}),
    "Default, CSPLib 13": ("simulate", CSPLIB, {"instance": 13}, {}),
    "Default, scen11": ("simulate", "rlfap/scen11.xml.xz", {}, {}),
    "Default, graph14-f27": ("simulate", "rlfap/graph14-f27.xml.xz", {}, {"agents": 32}),
    "Default, 80 queens": ("simulate", "queens", {"n": 80}, {}),
    "Default, magic square": ("simulate", "xcsp3/csp/MagicSquare-6-mdd.xml.lzma", {}, {}),
    "Default, strip packing": ("simulate", "xcsp3/csp/StripPacking-C1P1.xml.lzma", {}, {}),
    "Default, 404": ("simulate", "dcop/wcsp/404.wcsp.xz", {}, OPTIMISE),
    "Default, 505": ("simulate", "dcop/wcsp/505.wcsp.xz", {}, OPTIMISE),
    "Default, random costs": ("simulate", "dcop/xcsp/RandomDCOP_25_10_1.xml.xz", {}, OPTIMISE),
    "`solve`, scen11": ("solve", "rlfap/scen11.xml.xz", {}, {}),
    "`solve`, CSPLib 13": ("solve", CSPLIB, {"instance": 13}, {}),
    "`solve`, 200 people": ("solve", "office", {"people": 200, "meetings": 300}, {}),
    "`solve`, magic square": ("solve", "xcsp3/csp/MagicSquare-6-mdd.xml.lzma", {}, {}),
    "`solve`, Golomb ruler": ("solve", "golomb", {"marks": 8}, {}),
    "`solve`, 404": ("solve", "dcop/wcsp/404.wcsp.xz", {}, {}),
}  # fmt: skip


def run(name):
    """Returns the CPU seconds."""
    function, source, parameters, arguments = RUNS[name]
    with tempfile.TemporaryDirectory() as folder:
        if source == "office":  # as a file with calendars, which is how users have it
            source, office = f"{folder}/office.yaml", registry.load(registry.SCENARIOS, "office")
            office.write(resolve(office.parameters, parameters), 0, source)
            parameters = {}
        elif "/" in source:
            source = CORPUS / source
        started = time.process_time()
        getattr(distcsp, function)(source, parameters=parameters, **arguments)
        return time.process_time() - started


def in_fresh_process(name, python, folders):
    script = f"import compiling; print(compiling.run({name!r}))"
    path = os.pathsep.join([str(CHECKOUT / "benchmarks"), *folders])
    command = [python, "-Pc", script]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": path}))


def compare(names):
    baseline = os.environ.get("DISTCSP_BASELINE")
    other = (baseline, []) if baseline else (sys.executable, [str(CHECKOUT)])
    print(f"| Run | This build, s | {'Baseline' if baseline else 'Interpreted'}, s | Ratio |")
    print("| --- | ---: | ---: | ---: |")
    for name in names:
        builds = [(sys.executable, []), other]
        times = [[in_fresh_process(name, *build) for build in builds] for _ in range(3)]
        ours, theirs = map(min, zip(*times, strict=True))
        print(f"| {name} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} |", flush=True)


def profile(names):
    largest = {}
    for name in names:
        samples = Counter()
        signal.signal(
            signal.SIGPROF, lambda _, frame, s=samples: s.update([frame.f_globals["__name__"]])
        )
        signal.setitimer(signal.ITIMER_PROF, 0.002, 0.002)
        run(name)
        signal.setitimer(signal.ITIMER_PROF, 0)
        for module, count in samples.items():
            largest[module] = max(largest.get(module, (0, "")), (count / samples.total(), name))
    for module, (share, name) in sorted(largest.items(), key=lambda item: item[1], reverse=True):
        if share >= 0.01 and module.startswith("distcsp"):
            print(f"{share:4.0%}  {module}  ({name})")


if __name__ == "__main__":
    wanted = [part for part in sys.argv[1:] if part != "--profile"] or [""]
    chosen = [name for name in RUNS if any(part in name for part in wanted)]
    if not have_corpus("the runs on public instances"):
        chosen = [name for name in chosen if "/" not in RUNS[name][1]]
    (profile if "--profile" in sys.argv else compare)(chosen)
